// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Formats and channels. Converting and laying out are separate steps, so each
 * format needs just one loop over a packed array. Interleaved stereo is packed
 * already; anything else goes through the scratch plane.
 */

#include "format.h"
#include "sample.h"

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define NATIVE_S16 POLYRATE_S16_BE
#define NATIVE_S32 POLYRATE_S32_BE
#else
#define NATIVE_S16 POLYRATE_S16_LE
#define NATIVE_S32 POLYRATE_S32_LE
#endif

unsigned int polyrate_format_bytes(enum polyrate_format format)
{
	return polyrate_sample_bytes(format);
}

static u8 *sample_at(const struct polyrate_buffer *buffer, u32 channel)
{
	const struct polyrate_area *area = &buffer->areas[channel];

	return (u8 *)area->addr + buffer->offset * area->step;
}

/* Whether these channels' samples lie side by side in each frame */
static bool adjacent(const struct polyrate_area *areas, u32 channels, u32 sample_bytes)
{
	u32 i;

	for (i = 1; i < channels; i++)
		if (areas[i].step != areas->step || areas[i].addr != areas->addr + i * sample_bytes)
			return false;
	return true;
}

static void move(void *to, size_t to_step, const void *from, size_t from_step, u32 count,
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

static void clear(const struct polyrate_buffer *out, u32 channel, u32 frames, u32 sample_bytes)
{
	static const u32 silence;

	move(sample_at(out, channel), out->areas[channel].step, &silence, 0, frames, sample_bytes);
}

void polyrate_copy(const struct polyrate_buffer *out, const struct polyrate_buffer *in,
		   u32 frames, u32 channels, u32 sample_bytes)
{
	u32 channel;

	if (in->areas && adjacent(in->areas, channels, sample_bytes) &&
	    adjacent(out->areas, channels, sample_bytes)) {
		sample_bytes *= channels;
		channels = 1;
	}
	for (channel = 0; channel < channels; channel++) {
		if (in->areas)
			move(sample_at(out, channel), out->areas[channel].step,
			     sample_at(in, channel), in->areas[channel].step, frames, sample_bytes);
		else
			clear(out, channel, frames, sample_bytes);
	}
}

/* Expands @loop once for each format, so that the compiler sees a constant. */
static __always_inline u32 by_format(u32 (*loop)(enum polyrate_format, void *, const void *, u32),
				     enum polyrate_format format, void *to, const void *from,
				     u32 samples)
{
	int each;

#pragma GCC unroll 16
	for (each = 0; each < POLYRATE_FORMATS; each++)
		if (each == (int)format)
			return loop(each, to, from, samples);
	return 0;
}

static __always_inline u32 decode_loop(enum polyrate_format format, void *to, const void *from,
				       u32 samples)
{
	u32 clipped = 0;
	s32 *sample = to;

	for (; samples; samples--, from += polyrate_sample_bytes(format))
		*sample++ = polyrate_q31_to_sample(polyrate_sample_read(format, from, &clipped));
	return clipped;
}

static __always_inline u32 encode_loop(enum polyrate_format format, void *to, const void *from,
				       u32 samples)
{
	const s32 *sample = from;
	u32 clipped = 0;

	for (; samples; samples--, to += polyrate_sample_bytes(format))
		polyrate_sample_write(format, to, *sample++ * 8LL, &clipped);	/* Q28 to Q31 */
	return clipped;
}

static void decode(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		   s32 *to, const void *from, u32 samples)
{
	if (formats->in.format == NATIVE_S32)
		isa->import_s32(to, from, samples);
	else if (formats->in.format == NATIVE_S16)
		isa->import_s16(to, from, samples);
	else
		formats->clipped += by_format(decode_loop, formats->in.format, to, from, samples);
}

static void encode(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		   void *to, const s32 *from, u32 samples)
{
	if (formats->out.format == NATIVE_S32)
		formats->clipped += isa->export_s32(to, from, samples);
	else if (formats->out.format == NATIVE_S16)
		formats->clipped += isa->export_s16(to, from, samples);
	else
		formats->clipped += by_format(encode_loop, formats->out.format, to, from, samples);
}

static bool averages(const struct polyrate_formats *formats)
{
	return formats->out.channels == 1 && formats->in.channels > 1;
}

/* One sample of a kept channel, Q31 */
static s32 read_kept(const struct polyrate_formats *formats, const struct polyrate_buffer *in,
		     u32 channel, u32 frame, u32 *clipped)
{
	s32 count = averages(formats) ? formats->in.channels : 1;
	s64 sum = 0;
	u32 i;

	for (i = channel; i < channel + count; i++)
		sum += polyrate_sample_read(formats->in.format,
					    sample_at(in, i) + frame * in->areas[i].step, clipped);
	return count == 1 ? sum : div_s64(sum + (sum < 0 ? -count : count) / 2, count);
}

/* A plane's channels in a caller's buffer, and the same packed at @packed */
struct plane {
	struct polyrate_area areas[2];
	struct polyrate_buffer packed;
	struct polyrate_buffer given;
	u32 channels;
	u32 sample_bytes;
};

/* Returns whether the caller's samples are packed already. */
static bool view_plane(struct plane *plane, const struct polyrate_formats *formats,
		       const struct polyrate_end *end, const struct polyrate_buffer *buffer,
		       u32 channel)
{
	u32 bytes = polyrate_sample_bytes(end->format);

	plane->channels = min_t(u32, polyrate_kept_channels(formats) - channel, 2);
	plane->sample_bytes = bytes;
	plane->areas[0] = (struct polyrate_area){ formats->scratch, 2 * bytes };
	plane->areas[1] = (struct polyrate_area){ formats->scratch + bytes, 2 * bytes };
	plane->packed = (struct polyrate_buffer){ .areas = plane->areas };
	plane->given = *buffer;
	plane->given.areas += channel;
	return plane->channels == 2 && plane->given.areas->step == 2 * bytes &&
	       adjacent(plane->given.areas, 2, bytes);
}

static void import_average(struct polyrate_formats *formats, s32 *to,
			   const struct polyrate_buffer *in, u32 frames)
{
	u32 clipped = 0, n;

	for (n = 0; n < frames; n++)
		to[2 * n] = polyrate_q31_to_sample(read_kept(formats, in, 0, n, &clipped));
	formats->clipped += clipped;
}

void polyrate_import(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames)
{
	struct plane plane;
	u32 channel;

	for (channel = 0; channel < fifo->channels; channel += 2) {
		s32 *to = polyrate_fifo_at(fifo, channel, fifo->fill);

		if (!in->areas) {
			memset(to, 0, frames * POLYRATE_FRAME_BYTES);
		} else if (averages(formats)) {
			import_average(formats, to, in, frames);
		} else if (view_plane(&plane, formats, &formats->in, in, channel)) {
			decode(formats, isa, to, sample_at(in, channel), 2 * frames);
		} else {
			if (plane.channels == 1)
				memset(formats->scratch, 0, 2 * frames * plane.sample_bytes);
			polyrate_copy(&plane.packed, &plane.given, frames, plane.channels,
				      plane.sample_bytes);
			decode(formats, isa, to, formats->scratch, 2 * frames);
		}
	}
	fifo->fill += frames;
}

/* The channels beyond the kept ones are copies of a single input, or else silent. */
static void fill_rest(const struct polyrate_formats *formats, const struct polyrate_buffer *out,
		      u32 frames)
{
	u32 bytes = polyrate_sample_bytes(formats->out.format);
	u32 channel = polyrate_kept_channels(formats);

	for (; channel < formats->out.channels; channel++) {
		if (formats->in.channels == 1)
			move(sample_at(out, channel), out->areas[channel].step,
			     sample_at(out, 0), out->areas->step, frames, bytes);
		else
			clear(out, channel, frames, bytes);
	}
}

void polyrate_export(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
		     u32 frames)
{
	struct plane plane;
	u32 channel;

	if (!out->areas)
		return;
	for (channel = 0; channel < fifo->channels; channel += 2) {
		const s32 *from = polyrate_fifo_at(fifo, channel, 0);

		if (view_plane(&plane, formats, &formats->out, out, channel)) {
			encode(formats, isa, sample_at(out, channel), from, 2 * frames);
		} else {
			encode(formats, isa, formats->scratch, from, 2 * frames);
			polyrate_copy(&plane.given, &plane.packed, frames, plane.channels,
				      plane.sample_bytes);
		}
	}
	fill_rest(formats, out, frames);
}

void polyrate_transcode(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			const struct polyrate_buffer *in, u32 frames)
{
	u32 channels = polyrate_kept_channels(formats), clipped = 0, channel, n;
	enum polyrate_format format = formats->out.format;

	if (!out->areas)
		return;
	if (format == formats->in.format && !averages(formats)) {
		polyrate_copy(out, in, frames, channels, polyrate_sample_bytes(format));
	} else {
		for (channel = 0; channel < channels; channel++) {
			u8 *to = sample_at(out, channel);

			for (n = 0; n < frames; n++, to += out->areas[channel].step)
				polyrate_sample_write(format, to,
						      read_kept(formats, in, channel, n, &clipped),
						      &clipped);
		}
	}
	formats->clipped += clipped;
	fill_rest(formats, out, frames);
}
