// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The linear formats that the core lacks */

#include "odd_format.h"

/* A sample lies in the low bits of its bytes; @shift moves it up to Q31. */
struct layout {
	unsigned int bytes;
	unsigned int shift;
	bool big_endian;
	bool is_unsigned;
};

static struct layout layout_of(snd_pcm_format_t format)
{
	return (struct layout) {
		.bytes = snd_pcm_format_physical_width(format) / 8,
		.shift = 32 - snd_pcm_format_width(format),
		.big_endian = snd_pcm_format_big_endian(format) > 0,
		.is_unsigned = snd_pcm_format_unsigned(format) > 0,
	};
}

static u8 *address(const struct polyrate_buffer *buffer, size_t frame, unsigned int channel)
{
	const struct polyrate_area *area = &buffer->areas[channel];

	return (u8 *)area->addr + (buffer->offset + frame) * area->step;
}

static s32 get(const u8 *bytes, const struct layout *layout)
{
	u32 value = 0;

	for (unsigned int i = 0; i < layout->bytes; i++)
		value |= (u32)bytes[layout->big_endian ? layout->bytes - 1 - i : i] << 8 * i;
	return value << layout->shift ^ (u32)layout->is_unsigned << 31;
}

static void put(u8 *bytes, const struct layout *layout, s32 sample)
{
	s64 rounded = min_t(s64, sample + (1LL << layout->shift) / 2, S32_MAX);
	u32 value = (rounded + ((s64)layout->is_unsigned << 31)) >> layout->shift;

	for (unsigned int i = 0; i < layout->bytes; i++)
		bytes[layout->big_endian ? layout->bytes - 1 - i : i] = value >> 8 * i;
}

void odd_format_read(s32 *samples, snd_pcm_format_t format, unsigned int channels,
		     const struct polyrate_buffer *from)
{
	const struct layout layout = layout_of(format);

	for (size_t frame = 0; frame < from->frames; frame++)
		for (unsigned int channel = 0; channel < channels; channel++)
			*samples++ = get(address(from, frame, channel), &layout);
}

void odd_format_write(const struct polyrate_buffer *to, snd_pcm_format_t format,
		      unsigned int channels, const s32 *samples)
{
	const struct layout layout = layout_of(format);

	for (size_t frame = 0; frame < to->frames; frame++)
		for (unsigned int channel = 0; channel < channels; channel++)
			put(address(to, frame, channel), &layout, *samples++);
}
