/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reading the command line. A mistake in it ends the program. */
#ifndef POLYRATE_ARGUMENTS_H
#define POLYRATE_ARGUMENTS_H

#include <getopt.h>
#include <stdbool.h>
#include <stdnoreturn.h>

#include "text.h"

#define EXIT_USAGE 2
#define HELP_OPTION { "help", no_argument, NULL, 'h' }

/* A list of them ends with a NULL name. */
struct unit {
	const char *name;
	double factor;
};

noreturn void bad_usage(const char *format, ...) __printf(1, 2);

/* As getopt_long(), but --help prints @help and exits. An operand is returned as 1, in optarg. */
int next_argument(int argc, char **argv, const struct option *options, const char *help);

/* A decimal number and one of @units, in any letter case. Return: NAN if @text is not that. */
double parse_quantity(const char *text, const struct unit *units);
/* Return: -1 if @text is not only digits, or is too great. */
int parse_count(const char *text);
/* Return: NAN if @text is not a number, with or without "dB". */
double parse_decibels(const char *text);

/* The values of --rate and --channels */
unsigned int read_rate(const char *text);
unsigned int read_channels(const char *text, int most);

#endif /* POLYRATE_ARGUMENTS_H */
