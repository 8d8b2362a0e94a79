/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The caller's buffers: their layouts, and their samples to and from Q31 */
#ifndef POLYRATE_BUFFER_H
#define POLYRATE_BUFFER_H

#include "../base/fifo.h"
#include "sample.h"

/* Whether the SIMD loops can read and write it */
static inline bool polyrate_is_native(enum polyrate_format format)
{
	return format == POLYRATE_NATIVE_S16 || format == POLYRATE_NATIVE_S32;
}

static inline bool polyrate_end_valid(const struct polyrate_end *end)
{
	return end->rate >= POLYRATE_MIN_RATE && end->rate <= POLYRATE_MAX_RATE &&
	       end->channels >= 1 && end->channels <= POLYRATE_MAX_CHANNELS &&
	       (u32)end->format < POLYRATE_FORMATS;
}

/* Whether a configuration asks for nothing that this version does not know */
static inline bool polyrate_reserved_valid(const u32 *reserved, size_t count)
{
	while (count && !reserved[count - 1])
		count--;
	return !count;
}

/* A channel's sample in the buffer's first frame */
static inline void *polyrate_sample_at(const struct polyrate_buffer *buffer, u32 channel)
{
	const struct polyrate_area *area = &buffer->areas[channel];

	return area->addr + buffer->offset * area->step;
}

/* Whether these channels' samples lie side by side in each frame */
static inline bool polyrate_adjacent(const struct polyrate_area *areas, u32 channels, u32 sample_bytes)
{
	u32 i;

	for (i = 1; i < channels; i++)
		if (areas[i].step != areas->step || areas[i].addr != areas->addr + i * sample_bytes)
			return false;
	return true;
}

/* Whether they make whole frames too, so that all samples lie in one array */
static inline bool polyrate_packed(const struct polyrate_area *areas, u32 channels,
				   u32 sample_bytes)
{
	return areas->step == channels * sample_bytes &&
	       polyrate_adjacent(areas, channels, sample_bytes);
}

/**
 * struct polyrate_samples - samples in a caller's buffer, and the same in Q31
 * @at: the first in the buffer
 * @step: bytes from one to the next
 * @wide: the first in Q31
 * @stride: samples from one of those to the next
 * @count: how many
 */
struct polyrate_samples {
	u8 *at;
	size_t step;
	s64 *wide;
	size_t stride;
	u32 count;
};

static inline struct polyrate_samples polyrate_channel(const struct polyrate_buffer *buffer,
						       u32 channel, s64 *wide, u32 stride,
						       u32 frames)
{
	return (struct polyrate_samples){
		polyrate_sample_at(buffer, channel), buffer->areas[channel].step, wide, stride, frames
	};
}

/* These return how many samples were saturated. */
u32 polyrate_read_samples(enum polyrate_format format, struct polyrate_samples samples);
u32 polyrate_write_samples(enum polyrate_format format, struct polyrate_samples samples);

/* Copies @count items of @bytes each. */
void polyrate_copy_items(void *to, size_t to_step, const void *from, size_t from_step, u32 count,
			 u32 bytes);
void polyrate_clear(const struct polyrate_buffer *out, u32 channel, u32 frames, u32 sample_bytes);
/* The first channels of one buffer to those of another, unchanged */
void polyrate_copy(const struct polyrate_buffer *out, const struct polyrate_buffer *in,
		   u32 frames, u32 channels, u32 sample_bytes);

#endif /* POLYRATE_BUFFER_H */
