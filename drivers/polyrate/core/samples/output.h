/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The output stage: volume, limiter, dither and format, in that order */
#ifndef POLYRATE_OUTPUT_H
#define POLYRATE_OUTPUT_H

#include "buffer.h"
#include "dither.h"
#include "limiter.h"
#include "volume.h"

/**
 * struct polyrate_output_stage - takes Q31 frames in 64 bits, in which nothing saturates
 * @pool: its memory, unless it is part of a converter
 * @out: what it writes
 * @volume: the volume
 * @limiter: the limiter, whose delay is the stage's
 * @dither: one for each channel, or NULL
 * @line: interleaved frames; the last of the first @fill are the delay line
 * @fill: where in @line the next frame goes
 * @block: the most frames that are taken at a time
 * @narrow: room for a block in 32 bits
 * @narrow_areas: its channels, in @out's format
 * @overs: frames after which none that exceeds full scale is left in the delay line
 * @dithering: frames after which no channel's dither can still be running
 * @tail: silent frames after which all output is zero
 * @clipped: samples that were saturated
 * @started: whether it, or its converter, has taken a frame since it was reset
 */
struct polyrate_output_stage {
	struct polyrate_pool pool;
	struct polyrate_end out;
	struct polyrate_volume volume;
	struct polyrate_limiter limiter;
	struct polyrate_dither *dither;
	s64 *line;
	u32 fill;
	u32 block;
	s32 *narrow;
	struct polyrate_area *narrow_areas;
	u32 overs;
	u32 dithering;
	u32 tail;
	u64 clipped;
	bool started;
};

/* What the caller of polyrate_output_put() knows about the frames */
enum polyrate_known {
	POLYRATE_KNOWN_NOTHING,
	POLYRATE_KNOWN_IN_RANGE,
	POLYRATE_KNOWN_16_BITS,
};

/* Whether a stage with no delay would only round and saturate frames that are within full scale */
static inline bool polyrate_output_is_plain(const struct polyrate_output_stage *stage)
{
	return !stage->dither && polyrate_volume_is_unity(&stage->volume) &&
	       polyrate_limiter_at_rest(&stage->limiter);
}

int polyrate_output_init(struct polyrate_output_stage *stage, struct polyrate_pool *pool,
			 const struct polyrate_output_stage_config *config);
/* For equal stages with no look-ahead; @to keeps its counts. */
void polyrate_output_copy(struct polyrate_output_stage *to, const struct polyrate_output_stage *from);

/*
 * A block goes in three steps: polyrate_output_room() says where to put up to @stage->block
 * interleaved frames, polyrate_volume_apply() scales them, and one of the next two takes them.
 */
s64 *polyrate_output_room(struct polyrate_output_stage *stage, u32 frames);
void polyrate_output_put(struct polyrate_output_stage *stage, const struct polyrate_isa *isa,
			 const struct polyrate_buffer *out, u32 frames, enum polyrate_known known);
void polyrate_output_add(struct polyrate_output_stage *stage, const struct polyrate_buffer *sum,
			 u32 frames);

/* As polyrate_output_stage_write(), but with no volume */
void polyrate_output_put_sum(struct polyrate_output_stage *stage, const struct polyrate_buffer *sum,
			     const struct polyrate_buffer *out);
/* Lets the time of @frames pass, that polyrate_volume_begin() gave and that nobody hears. */
void polyrate_output_discard(struct polyrate_output_stage *stage, u32 frames);

#endif /* POLYRATE_OUTPUT_H */
