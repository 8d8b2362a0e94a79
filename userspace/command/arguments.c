// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"

#define DIGITS		"0123456789"
/* As it is copied from a manual */
#define MINUS_SIGN	"\u2212"

noreturn void bad_usage(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsay(format, arguments);
	va_end(arguments);
	exit(EXIT_USAGE);
}

static bool is_negative_number(const char *text)
{
	return text[0] == '-' && (isdigit((unsigned char)text[1]) || text[1] == '.');
}

int next_argument(int argc, char **argv, const struct option *options, const char *help)
{
	static bool only_operands;
	const char *word = argv[optind];
	int option;

	if (!word)
		return -1;
	if (only_operands || is_negative_number(word)) {
		optarg = argv[optind++];
		return 1;
	}

	option = getopt_long(argc, argv, "-:h", options, NULL);
	switch (option) {
	case -1:
		only_operands = true;
		return next_argument(argc, argv, options, help);
	case 'h':
		exit(fputs(help, stdout) < 0 || fflush(stdout));
	case ':':
		bad_usage("%s needs a value; see \"polyrate %s --help\"", word, argv[0]);
	case '?':
		bad_usage("%s has no option %s; see \"polyrate %s --help\"", argv[0], word, argv[0]);
	default:
		return option;
	}
}

double parse_quantity(const char *text, const struct unit *units)
{
	double sign = 1, number;
	char *unit;

	if (!strncmp(text, MINUS_SIGN, strlen(MINUS_SIGN))) {
		text += strlen(MINUS_SIGN);
		sign = -1;
	}
	number = strtod(text, &unit);
	/* strtod() also takes "inf" and hexadecimal numbers. */
	if (unit == text || unit > text + strspn(text, " +-." DIGITS))
		return NAN;
	unit += strspn(unit, " ");
	for (; units->name; units++)
		if (!strcasecmp(unit, units->name))
			return sign * number * units->factor;
	return NAN;
}

int parse_count(const char *text)
{
	size_t digits = strspn(text, DIGITS);

	return digits && digits < 9 && !text[digits] ? atoi(text) : -1;
}
