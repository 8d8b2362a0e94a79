/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* From the input's frames to the output's: resampler, gain, limiter, dither and format */
#ifndef POLYRATE_PIPELINE_H
#define POLYRATE_PIPELINE_H

#include <polyrate/polyrate.h>

#include "writer.h"

/**
 * struct pipeline - the samples' way; between its stages they are Q31 in 64 bits, and cannot clip
 * @name: the input's, for messages
 * @writer: where they go
 * @config: of the resamplers
 * @resampler: takes the input, but floats only as far as it has headroom
 * @excess: takes what they have beyond that, scaled down; NULL until there is any
 * @stage: the output stage
 * @gain: as a factor
 * @block: the most input frames at a time
 * @room: the most output frames at a time
 * @taken: the input frames so far
 * @early: the frames of the output stage's look-ahead that are still to be dropped
 * @overs: room for the input of @excess
 * @sum: room for the resamplers' output
 * @out: room for the stage's
 */
struct pipeline {
	const char *name;
	struct writer *writer;
	struct polyrate_config config;
	struct polyrate_resampler *resampler, *excess;
	struct polyrate_output_stage *stage;
	double gain;
	size_t block, room;
	uint64_t taken;
	size_t early;
	float *overs;
	int64_t *sum;
	char *out;
};

/* Here and below, an error ends the program. */
void pipeline_open(struct pipeline *pipeline, const struct options *options,
		   const struct reader *reader, struct writer *writer);
/* Takes up to a block of frames, and may change them. */
void pipeline_feed(struct pipeline *pipeline, void *samples, size_t frames);
/* Writes all that is left. Return: what the output stage has done. */
struct polyrate_counts pipeline_close(struct pipeline *pipeline);

#endif /* POLYRATE_PIPELINE_H */
