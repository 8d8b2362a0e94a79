// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The linear formats that the core lacks */

#include "odd_format.h"
#include "samples/sample.h"

/* A sample lies in the low @bits of its @bytes. An unsigned one has @offset added. */
struct layout {
	unsigned int bytes;
	unsigned int bits;
	bool big_endian;
	u32 offset;
};

static struct layout layout_of(snd_pcm_format_t format)
{
	unsigned int bits = snd_pcm_format_width(format);

	return (struct layout) {
		.bytes = snd_pcm_format_physical_width(format) / 8,
		.bits = bits,
		.big_endian = snd_pcm_format_big_endian(format) > 0,
		.offset = snd_pcm_format_unsigned(format) > 0 ? 1U << (bits - 1) : 0,
	};
}

static u8 *address(const struct polyrate_buffer *buffer, size_t frame, unsigned int channel)
{
	const struct polyrate_area *area = &buffer->areas[channel];

	return (u8 *)area->addr + (buffer->offset + frame) * area->step;
}

static s32 get(const u8 *from, const struct layout *layout)
{
	u32 word = polyrate_load_word(from, layout->bytes, layout->big_endian);

	return polyrate_integer_to_q31(word - layout->offset, layout->bits);
}

static void put(u8 *to, const struct layout *layout, s32 q31)
{
	u32 clipped = 0, word = polyrate_q31_to_integer(q31, layout->bits, &clipped);

	polyrate_store_word(to, layout->bytes, layout->big_endian, word + layout->offset);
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
