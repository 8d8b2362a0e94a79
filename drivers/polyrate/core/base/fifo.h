/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Q28 samples in planes of two channels, as they go into, between and out of the stages */
#ifndef POLYRATE_FIFO_H
#define POLYRATE_FIFO_H

#include "../simd/isa.h"
#include "pool.h"

/* Just under 4.0, so that two samples can be added in 32 bits */
#define POLYRATE_SAMPLE_LIMIT ((1 << (POLYRATE_SAMPLE_BITS + 2)) - 1)
#define POLYRATE_FRAME_BYTES (2 * sizeof(s32))

/**
 * struct polyrate_fifo - frames on their way into a stage, or out of the last
 * @samples: the first plane
 * @stride: samples from one plane to the next
 * @channels: the count of channels, two to a plane
 * @fill: frames held
 */
struct polyrate_fifo {
	s32 *samples;
	u32 stride;
	u32 channels;
	u32 fill;
};

/* Where a channel's sample of some frame lies; its next one is two further on. */
static inline s32 *polyrate_fifo_at(const struct polyrate_fifo *fifo, u32 channel, u32 frame)
{
	return fifo->samples + channel / 2 * fifo->stride + 2 * frame + channel % 2;
}

/* 2, or 1 for the last plane of an odd count */
static inline u32 polyrate_plane_channels(const struct polyrate_fifo *fifo, u32 channel)
{
	return min_t(u32, fifo->channels - channel, 2);
}

/* Fast where @bytes is a constant */
static __always_inline void polyrate_copy_strided(void *to, size_t to_step, const void *from,
						  size_t from_step, u32 count, size_t bytes)
{
#pragma GCC unroll 4
	for (; count; count--, to += to_step, from += from_step)
		memcpy(to, from, bytes);
}

int polyrate_fifo_init(struct polyrate_fifo *fifo, struct polyrate_pool *pool,
		       u32 channels, u32 frames, u32 margin);
void polyrate_fifo_copy(struct polyrate_fifo *to, const struct polyrate_fifo *from);
void polyrate_fifo_drop(struct polyrate_fifo *fifo, u32 frames);

#endif /* POLYRATE_FIFO_H */
