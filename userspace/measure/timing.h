/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Time converters against each other on a machine that may be busy */
#ifndef POLYRATE_TIMING_H
#define POLYRATE_TIMING_H

#include "converter.h"

#define MAX_ROUNDS	999
#define MAX_RUNNERS	256

/**
 * struct runner - one converter on one job
 * @converter: the converter
 * @job: the job as it was asked for
 * @noise: the input, a few blocks that are played in a loop
 * @noise_blocks: how many
 * @blocks: blocks converted so far
 * @slice_blocks: blocks in one timed slice
 * @slices: each round's nanoseconds for an output frame
 */
struct runner {
	struct converter converter;
	struct job job;
	u8 *noise;
	size_t noise_blocks, blocks, slice_blocks;
	double slices[MAX_ROUNDS];
};

/* Runners that take turns, so that whatever else the machine does slows them alike */
struct race {
	struct runner *runners[MAX_RUNNERS];
	size_t count;
	unsigned int rounds;
};

/* Repeated measurements; the spread is half the distance between the quartiles, over the median. */
struct figure {
	double median, spread, least;
};

/* What it takes to set a converter up: CPU time, and heap memory once it runs */
struct setup_cost {
	double ms;
	double kib;
};

/* Add a runner, or find the same one again; NULL if it cannot do @job here. */
struct runner *race_enter(struct race *race, const char *name, const struct job *job);
void race_run(struct race *race, unsigned int rounds);
void race_clear(struct race *race);

/* After race_run(): nanoseconds for an output frame, and throughput as a multiple of a peer's */
struct figure race_time(const struct race *race, const struct runner *r);
struct figure race_speed(const struct race *race, const struct runner *r,
			 const struct runner *peer);

struct setup_cost time_setup(const char *name, const struct job *job, unsigned int rounds);

#endif /* POLYRATE_TIMING_H */
