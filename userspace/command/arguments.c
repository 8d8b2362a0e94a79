// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <math.h>
#include <polyrate/polyrate.h>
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

/* A negative number, or a file such as "-take.wav" */
static bool only_looks_like_option(const char *text)
{
	return text[0] == '-' && text[1] != '-' &&
	       (isdigit((unsigned char)text[1]) || strchr(text, '.'));
}

int next_argument(int argc, char **argv, const struct option *options, const char *help)
{
	static bool only_operands;
	const char *word = argv[optind];
	int option;

	if (!word)
		return -1;
	if (only_operands || only_looks_like_option(word)) {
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

double parse_decibels(const char *text)
{
	static const struct unit units[] = { { "dB", 1 }, { "", 1 }, { } };

	return parse_quantity(text, units);
}

unsigned int read_rate(const char *text)
{
	static const struct unit units[] = {
		{ "", 1 }, { "Hz", 1 }, { "k", 1000 }, { "kHz", 1000 }, { }
	};
	double rate = parse_quantity(text, units);

	if (!(rate >= POLYRATE_MIN_RATE && rate <= POLYRATE_MAX_RATE &&
	      fabs(rate - round(rate)) < 1e-6))
		bad_usage("--rate \"%s\": give a whole number of Hz from %d to %d", text,
			  POLYRATE_MIN_RATE, POLYRATE_MAX_RATE);
	return lround(rate);
}

unsigned int read_channels(const char *text, int most)
{
	int channels = parse_count(text);

	if (channels < 1 || channels > most)
		bad_usage("--channels \"%s\": give a number from 1 to %d", text, most);
	return channels;
}
