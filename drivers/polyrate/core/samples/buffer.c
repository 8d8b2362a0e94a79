// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The caller's buffers: copies between layouts, and samples to and from Q31 */

#include "buffer.h"

unsigned int polyrate_format_bytes(enum polyrate_format format)
{
	return polyrate_sample_bytes(format);
}

void polyrate_copy_items(void *to, size_t to_step, const void *from, size_t from_step, u32 count,
			 u32 bytes)
{
	if (to_step == bytes && from_step == bytes)
		memcpy(to, from, (size_t)count * bytes);
	else if (bytes == 2)
		polyrate_copy_strided(to, to_step, from, from_step, count, 2);
	else if (bytes == 4)
		polyrate_copy_strided(to, to_step, from, from_step, count, 4);
	else if (bytes == 8)
		polyrate_copy_strided(to, to_step, from, from_step, count, 8);
	else
		polyrate_copy_strided(to, to_step, from, from_step, count, bytes);
}

void polyrate_clear(const struct polyrate_buffer *out, u32 channel, u32 frames, u32 sample_bytes)
{
	static const u64 silence;

	polyrate_copy_items(polyrate_sample_at(out, channel), out->areas[channel].step, &silence, 0,
			    frames, sample_bytes);
}

void polyrate_copy(const struct polyrate_buffer *out, const struct polyrate_buffer *in,
		   u32 frames, u32 channels, u32 sample_bytes)
{
	u32 channel;

	if (!in->areas && polyrate_packed(out->areas, channels, sample_bytes)) {
		memset(polyrate_sample_at(out, 0), 0, frames * out->areas->step);
		return;
	}
	if (in->areas && polyrate_adjacent(in->areas, channels, sample_bytes) &&
	    polyrate_adjacent(out->areas, channels, sample_bytes)) {
		sample_bytes *= channels;
		channels = 1;
	}
	for (channel = 0; channel < channels; channel++) {
		if (in->areas)
			polyrate_copy_items(polyrate_sample_at(out, channel),
					    out->areas[channel].step,
					    polyrate_sample_at(in, channel),
					    in->areas[channel].step, frames, sample_bytes);
		else
			polyrate_clear(out, channel, frames, sample_bytes);
	}
}

/* Expands @loop once for each format, so that the compiler sees a constant. */
static __always_inline u32 by_format(u32 (*loop)(enum polyrate_format, struct polyrate_samples),
				     enum polyrate_format format, struct polyrate_samples samples)
{
	switch (format) {
	case POLYRATE_S16_LE:
		return loop(POLYRATE_S16_LE, samples);
	case POLYRATE_S16_BE:
		return loop(POLYRATE_S16_BE, samples);
	case POLYRATE_S24_LE:
		return loop(POLYRATE_S24_LE, samples);
	case POLYRATE_S24_BE:
		return loop(POLYRATE_S24_BE, samples);
	case POLYRATE_S24_3LE:
		return loop(POLYRATE_S24_3LE, samples);
	case POLYRATE_S24_3BE:
		return loop(POLYRATE_S24_3BE, samples);
	case POLYRATE_S32_LE:
		return loop(POLYRATE_S32_LE, samples);
	case POLYRATE_S32_BE:
		return loop(POLYRATE_S32_BE, samples);
	case POLYRATE_FLOAT_LE:
		return loop(POLYRATE_FLOAT_LE, samples);
	default:
		return loop(POLYRATE_FLOAT_BE, samples);
	}
}

static __always_inline u32 read_loop(enum polyrate_format format, struct polyrate_samples s)
{
	u32 clipped = 0;

	for (; s.count; s.count--, s.at += s.step, s.wide += s.stride)
		*s.wide = polyrate_sample_read(format, s.at, &clipped);
	return clipped;
}

static __always_inline u32 write_loop(enum polyrate_format format, struct polyrate_samples s)
{
	u32 clipped = 0;

	for (; s.count; s.count--, s.at += s.step, s.wide += s.stride)
		polyrate_sample_write(format, s.at, *s.wide, &clipped);
	return clipped;
}

u32 polyrate_read_samples(enum polyrate_format format, struct polyrate_samples samples)
{
	return by_format(read_loop, format, samples);
}

u32 polyrate_write_samples(enum polyrate_format format, struct polyrate_samples samples)
{
	return by_format(write_loop, format, samples);
}
