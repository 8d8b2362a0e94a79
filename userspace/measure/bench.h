/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the benchmark's parts share */
#ifndef POLYRATE_BENCH_H
#define POLYRATE_BENCH_H

#include "timing.h"

/**
 * struct bench - the command line's choices
 * @rounds: timed slices for each converter
 * @only: the converters to run, with commas between, or NULL for the usual ones
 * @verbose: whether to print the core's plans
 */
struct bench {
	unsigned int rounds;
	const char *only;
	bool verbose;
};

/* Stereo S32 in blocks of 256 frames: the job that the targets are set for */
#define STEREO_JOB(in, out, ...) { .in_rate = (in), .out_rate = (out), .channels = 2, __VA_ARGS__ }
#define USUAL_JOB(in, out, ...) STEREO_JOB(in, out, .bits = 32, .block = 256, __VA_ARGS__)

#define USUAL_PAIRS 7
#define MOVING_PAIRS 3
extern const struct job usual_pairs[USUAL_PAIRS], moving_pairs[MOVING_PAIRS], odd_job;

/* Whether the command line leaves this converter in */
bool bench_chosen(const struct bench *bench, const char *name);

/* Whether a speed target was missed */
extern bool bench_missed;

/* Print the tables of speed targets and of limits, each line with its verdict. */
void bench_targets(const struct bench *bench);
void bench_limits(const struct bench *bench);

#endif /* POLYRATE_BENCH_H */
