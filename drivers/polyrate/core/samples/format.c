// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Formats and channels, on two paths that give the same bits.
 *
 * The direct path is SIMD code for native S16 and S32 with nothing to mix, scale
 * or dither. It works on packed planes. Interleaved stereo is packed already;
 * anything else goes through the scratch plane.
 *
 * The general path takes one channel at a time through 64-bit samples, in which
 * nothing saturates until the output is written.
 */

#include "format.h"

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

int polyrate_formats_init(struct polyrate_formats *formats, struct polyrate_pool *pool,
			  const struct polyrate_config *config)
{
	int err = polyrate_routing_init(&formats->routing, pool, config);

	if (err)
		return err;
	formats->in = config->in;
	formats->out = config->out;
	formats->headroom = formats->routing.headroom +
			      polyrate_sample_is_float(config->in.format);
	/* Every stage is proved safe up to full scale. */
	formats->in_limit = 1 << POLYRATE_SAMPLE_BITS;
	polyrate_volume_init(&formats->volume, config->out.rate);
	if (!config->dither || polyrate_sample_bits(config->out.format) != 16)
		return 0;
	formats->dither = polyrate_pool_alloc(pool, config->out.channels *
					      sizeof(*formats->dither));
	return formats->dither ? 0 : -ENOMEM;
}

void polyrate_formats_add_headroom(struct polyrate_formats *formats, u32 bits)
{
	formats->headroom += bits;
	formats->in_limit >>= bits;
}

static void restart_dither(struct polyrate_formats *formats)
{
	u32 channel;

	for (channel = 0; formats->dither && channel < formats->out.channels; channel++)
		polyrate_dither_restart(&formats->dither[channel], channel);
}

void polyrate_formats_restart(struct polyrate_formats *formats)
{
	polyrate_volume_settle(&formats->volume);
	restart_dither(formats);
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

/* @count samples of one channel in a caller's buffer, and the same in Q31 */
struct block {
	u8 *at;
	size_t step;
	s64 *wide;
	u32 count;
};

static struct block block_of(const struct polyrate_buffer *buffer, u32 channel, u32 first,
			   s64 *wide, u32 count)
{
	size_t step = buffer->areas[channel].step;

	return (struct block){ sample_at(buffer, channel) + first * step, step, wide, count };
}

/* Expands @loop once for each format, so that the compiler sees a constant. */
static __always_inline u32 by_format(u32 (*loop)(enum polyrate_format, struct block),
				     enum polyrate_format format, struct block block)
{
	int each;

#pragma GCC unroll 16
	for (each = 0; each < POLYRATE_FORMATS; each++)
		if (each == (int)format)
			return loop(each, block);
	return 0;
}

static __always_inline u32 read_loop(enum polyrate_format format, struct block block)
{
	u32 clipped = 0;

	for (; block.count; block.count--, block.at += block.step)
		*block.wide++ = polyrate_sample_read(format, block.at, &clipped);
	return clipped;
}

static __always_inline u32 write_loop(enum polyrate_format format, struct block block)
{
	u32 clipped = 0;

	for (; block.count; block.count--, block.at += block.step)
		polyrate_sample_write(format, block.at, *block.wide++, &clipped);
	return clipped;
}

static void read_block(struct polyrate_formats *formats, struct block block)
{
	formats->clipped += by_format(read_loop, formats->in.format, block);
}

static void write_block(struct polyrate_formats *formats, struct block block)
{
	formats->clipped += by_format(write_loop, formats->out.format, block);
}

/* Fills @formats->wide with @count samples of a route, from frame @first of @in on. */
static void read_route(struct polyrate_formats *formats, const struct polyrate_route *route,
		       const struct polyrate_buffer *in, u32 first, u32 count)
{
	const s32 divisor = formats->routing.divisor;
	const struct polyrate_term *term;
	s64 *sum = formats->wide;
	u32 n;

	if (!formats->routing.mixes) {
		read_block(formats, block_of(in, route->terms->channel, first, sum, count));
		return;
	}
	memset(sum, 0, count * sizeof(*sum));
	for (term = route->terms; term < route->terms + route->count; term++) {
		read_block(formats, block_of(in, term->channel, first, formats->extra, count));
		for (n = 0; n < count; n++)
			sum[n] += polyrate_times_q30(formats->extra[n], term->gain);
	}
	for (n = 0; n < count && divisor > 1; n++)
		sum[n] = div_s64(sum[n] + (sum[n] < 0 ? -divisor : divisor) / 2, divisor);
}

static void add_block(struct block block)
{
	for (; block.count; block.count--, block.at += block.step)
		*(s64 *)block.at += *block.wide++;
}

/* Writes @formats->wide to one channel of @out, from frame @first on. */
static void write_channel(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			  u32 channel, u32 first, u32 count)
{
	s64 *samples = formats->wide;

	if (formats->dither) {
		samples = formats->extra;
		polyrate_dither_add(&formats->dither[channel], samples, formats->wide, count);
	}
	write_block(formats, block_of(out, channel, first, samples, count));
}

/* Writes @formats->wide, at the volume, to a route's output from frame @first of @out on. */
static void write_route(struct polyrate_formats *formats, const struct polyrate_route *route,
			const struct polyrate_buffer *out, u32 first, u32 count)
{
	/* Copies of a mono input are made afterwards, unless each has its own dither or sum. */
	bool to_all = formats->in.channels == 1 && (formats->dither || formats->adding);
	u32 last = to_all ? formats->out.channels - 1 : route->out, channel;

	polyrate_volume_apply(&formats->volume, formats->wide, first, count);
	for (channel = route->out; channel <= last; channel++) {
		if (formats->adding)
			add_block(block_of(out, channel, first, formats->wide, count));
		else
			write_channel(formats, out, channel, first, count);
	}
}

void polyrate_export_sum(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			 const struct polyrate_buffer *sum)
{
	u32 first, count, channel;

	for (first = 0; first < sum->frames; first += count) {
		count = min_t(size_t, sum->frames - first, POLYRATE_WIDE_FRAMES);
		for (channel = 0; channel < formats->out.channels; channel++) {
			struct block from = block_of(sum, channel, first, formats->wide, count);

			move(from.wide, sizeof(s64), from.at, from.step, count, sizeof(s64));
			write_channel(formats, out, channel, first, count);
		}
	}
}

static void fill_unrouted(const struct polyrate_formats *formats,
			  const struct polyrate_buffer *out, u32 frames)
{
	u32 bytes = polyrate_sample_bytes(formats->out.format), channel = 0;
	u64 unrouted;

	if (formats->adding)
		return;
	for (unrouted = formats->routing.unrouted; unrouted; unrouted >>= 1, channel++) {
		if (!(unrouted & 1))
			continue;
		if (formats->in.channels > 1)
			clear(out, channel, frames, bytes);
		else if (!formats->dither)
			move(sample_at(out, channel), out->areas[channel].step,
			     sample_at(out, 0), out->areas->step, frames, bytes);
	}
}

/* A plane's channels in a caller's buffer, and the same packed in the scratch memory */
struct plane {
	struct polyrate_area given_areas[2];
	struct polyrate_area packed_areas[2];
	struct polyrate_buffer given;
	struct polyrate_buffer packed;
	u32 channels;
	u32 sample_bytes;
};

/* Views two routes from @route on. Returns whether the caller's samples are packed already. */
static __always_inline bool view_plane(struct plane *plane, const struct polyrate_formats *formats,
				       const struct polyrate_buffer *buffer, u32 route, bool output)
{
	const struct polyrate_route *routes = formats->routing.routes + route;
	u32 bytes = polyrate_sample_bytes(output ? formats->out.format : formats->in.format), i;

	plane->channels = min_t(u32, formats->routing.count - route, 2);
	plane->sample_bytes = bytes;
	for (i = 0; i < plane->channels; i++) {
		plane->given_areas[i] = buffer->areas[output ? routes[i].out :
							       routes[i].terms->channel];
		plane->packed_areas[i].addr = formats->scratch + i * bytes;
		plane->packed_areas[i].step = 2 * bytes;
	}
	plane->given = (struct polyrate_buffer){ plane->given_areas, buffer->offset, 0 };
	plane->packed = (struct polyrate_buffer){ .areas = plane->packed_areas };
	return plane->channels == 2 && plane->given_areas->step == 2 * bytes &&
	       adjacent(plane->given_areas, 2, bytes);
}

static bool is_native(enum polyrate_format format)
{
	return format == NATIVE_S16 || format == NATIVE_S32;
}

static void import_direct(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			  struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames)
{
	struct plane plane;
	u32 route;

	for (route = 0; route < fifo->channels; route += 2) {
		s32 *to = polyrate_fifo_at(fifo, route, fifo->fill);
		const void *from = formats->scratch;

		if (view_plane(&plane, formats, in, route, false)) {
			from = sample_at(&plane.given, 0);
		} else {
			if (plane.channels == 1)
				memset(formats->scratch, 0, 2 * frames * plane.sample_bytes);
			polyrate_copy(&plane.packed, &plane.given, frames, plane.channels,
				      plane.sample_bytes);
		}
		if (formats->in.format == NATIVE_S32)
			isa->import_s32(to, from, 2 * frames, formats->headroom);
		else
			isa->import_s16(to, from, 2 * frames, formats->headroom);
	}
}

static void import_general(struct polyrate_formats *formats, struct polyrate_fifo *fifo,
			   const struct polyrate_buffer *in, u32 first, u32 count)
{
	const u32 shift = 31 - POLYRATE_SAMPLE_BITS + formats->headroom;
	const s32 limit = formats->in_limit;
	u32 clipped = 0, route, n;

	for (route = 0; route < fifo->channels; route++) {
		s32 *to = polyrate_fifo_at(fifo, route, fifo->fill + first);

		read_route(formats, &formats->routing.routes[route], in, first, count);
		for (n = 0; n < count; n++) {
			/* Q31 to Q28, less the headroom */
			s64 sample = (formats->wide[n] + (1 << (shift - 1))) >> shift;

			to[2 * n] = clamp_t(s64, sample, -limit, limit);
			clipped += to[2 * n] != sample;
		}
	}
	formats->clipped += clipped;
}

void polyrate_import(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames)
{
	u32 i;

	if (!in->areas) {
		for (i = 0; i < fifo->channels; i += 2)
			memset(polyrate_fifo_at(fifo, i, fifo->fill), 0,
			       frames * POLYRATE_FRAME_BYTES);
	} else if (is_native(formats->in.format) && !formats->routing.mixes) {
		import_direct(formats, isa, fifo, in, frames);
	} else {
		for (i = 0; i < frames; i += POLYRATE_WIDE_FRAMES)
			import_general(formats, fifo, in, i,
				       min_t(u32, frames - i, POLYRATE_WIDE_FRAMES));
	}
	fifo->fill += frames;
}

static void export_direct(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			  const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
			  u32 frames)
{
	const int headroom = formats->headroom;
	struct plane plane;
	u32 route;

	for (route = 0; route < fifo->channels; route += 2) {
		const s32 *from = polyrate_fifo_at(fifo, route, 0);
		bool packed = view_plane(&plane, formats, out, route, true);
		void *to = packed ? sample_at(&plane.given, 0) : formats->scratch;

		if (formats->out.format == NATIVE_S32)
			formats->clipped += isa->export_s32(to, from, 2 * frames, headroom);
		else
			formats->clipped += isa->export_s16(to, from, 2 * frames, headroom);
		if (!packed)
			polyrate_copy(&plane.given, &plane.packed, frames, plane.channels,
				      plane.sample_bytes);
	}
}

static void export_general(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			   const struct polyrate_fifo *fifo, u32 first, u32 count)
{
	/* Q28, less the headroom, to Q31 */
	const s64 factor = 1 << (31 - POLYRATE_SAMPLE_BITS + formats->headroom);
	u32 route, n;

	for (route = 0; route < fifo->channels; route++) {
		const s32 *from = polyrate_fifo_at(fifo, route, first);

		for (n = 0; n < count; n++)
			formats->wide[n] = from[2 * n] * factor;
		write_route(formats, &formats->routing.routes[route], out, first, count);
	}
}

static bool writes_as_is(const struct polyrate_formats *formats)
{
	return !formats->adding && !formats->dither && polyrate_volume_is_unity(&formats->volume);
}

void polyrate_export(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
		     u32 frames)
{
	u32 i;

	if (!out->areas) {
		restart_dither(formats);
		return;
	}
	if (is_native(formats->out.format) && writes_as_is(formats)) {
		export_direct(formats, isa, out, fifo, frames);
	} else {
		for (i = 0; i < frames; i += POLYRATE_WIDE_FRAMES)
			export_general(formats, out, fifo, i,
				       min_t(u32, frames - i, POLYRATE_WIDE_FRAMES));
	}
	fill_unrouted(formats, out, frames);
}

static void copy_routes(const struct polyrate_formats *formats, const struct polyrate_buffer *out,
			const struct polyrate_buffer *in, u32 frames)
{
	const struct polyrate_routing *routing = &formats->routing;
	u32 bytes = polyrate_sample_bytes(formats->out.format);
	const struct polyrate_route *route;

	if (routing->in_order) {
		polyrate_copy(out, in, frames, routing->count, bytes);
		return;
	}
	for (route = routing->routes; route < routing->routes + routing->count; route++)
		move(sample_at(out, route->out), out->areas[route->out].step,
		     sample_at(in, route->terms->channel), in->areas[route->terms->channel].step,
		     frames, bytes);
}

void polyrate_transcode(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			const struct polyrate_buffer *in, u32 frames)
{
	const struct polyrate_routing *routing = &formats->routing;
	u32 first, count, route;

	if (!out->areas) {
		restart_dither(formats);
		return;
	}
	if (formats->out.format == formats->in.format && !routing->mixes && writes_as_is(formats)) {
		copy_routes(formats, out, in, frames);
	} else {
		for (first = 0; first < frames; first += count) {
			count = min_t(u32, frames - first, POLYRATE_WIDE_FRAMES);
			for (route = 0; route < routing->count; route++) {
				read_route(formats, &routing->routes[route], in, first, count);
				write_route(formats, &routing->routes[route], out, first, count);
			}
		}
	}
	fill_unrouted(formats, out, frames);
}
