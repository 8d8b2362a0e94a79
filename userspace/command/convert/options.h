/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The command line of "convert" */
#ifndef POLYRATE_OPTIONS_H
#define POLYRATE_OPTIONS_H

#include <stdbool.h>

/* Zero is "as the input", where that has a meaning. */
struct options {
	const char *input, *output;
	int rate, channels;
	/* From find_type() and find_encoding() */
	int type, encoding;
	unsigned int quality;
	double decibels;
	bool force;
};

void read_options(struct options *options, int argc, char **argv);

#endif /* POLYRATE_OPTIONS_H */
