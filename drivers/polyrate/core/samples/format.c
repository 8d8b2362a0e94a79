// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Formats and channels, on two paths that give the same bits.
 *
 * The direct path is SIMD code for native S16 and S32 with nothing to mix, scale,
 * limit or dither. It works on packed samples. Interleaved stereo and mono
 * are packed already; anything else goes through the scratch plane.
 *
 * The general path takes one channel at a time into 64-bit samples, which the
 * output stage finishes.
 */

#include "format.h"

int polyrate_formats_init(struct polyrate_formats *formats, struct polyrate_pool *pool,
			  const struct polyrate_config *config)
{
	const struct polyrate_output_stage_config output = {
		.out = config->out,
		.dither = config->dither,
		.limiter = config->limiter,
	};
	int err = polyrate_routing_init(&formats->routing, pool, config);

	if (err)
		return err;
	formats->in = config->in;
	formats->headroom = formats->routing.headroom +
			      polyrate_sample_is_float(config->in.format);
	/* Every stage is proved safe up to full scale. */
	formats->in_limit = 1 << POLYRATE_SAMPLE_BITS;
	return polyrate_output_init(&formats->output, pool, &output);
}

void polyrate_formats_add_headroom(struct polyrate_formats *formats, u32 bits)
{
	formats->headroom += bits;
	formats->in_limit >>= bits;
}

int polyrate_formats_add_scratch(struct polyrate_formats *formats, struct polyrate_pool *pool,
				 u32 frames)
{
	formats->scratch = polyrate_pool_alloc(pool, frames * POLYRATE_FRAME_BYTES);
	formats->lone = polyrate_pool_alloc(pool, formats->routing.count % 2 *
					    (frames + 2 * POLYRATE_OVERRUN) * sizeof(s32));
	return formats->scratch && formats->lone ? 0 : -ENOMEM;
}

static void read_channel(struct polyrate_formats *formats, const struct polyrate_buffer *in,
			 u32 channel, s64 *to, u32 stride, u32 frames)
{
	formats->clipped += polyrate_read_samples(formats->in.format,
						  polyrate_channel(in, channel, to, stride, frames));
}

/* Reads a route's samples; one that mixes takes at most %POLYRATE_WIDE_FRAMES. */
static void read_route(struct polyrate_formats *formats, const struct polyrate_route *route,
		       const struct polyrate_buffer *in, s64 *to, u32 stride, u32 frames)
{
	const s32 divisor = formats->routing.divisor;
	const struct polyrate_term *term;
	s64 *sum = formats->wide;
	u32 n;

	if (!formats->routing.mixes) {
		read_channel(formats, in, route->terms->channel, to, stride, frames);
		return;
	}
	memset(sum, 0, frames * sizeof(*sum));
	for (term = route->terms; term < route->terms + route->count; term++) {
		read_channel(formats, in, term->channel, formats->extra, 1, frames);
		for (n = 0; n < frames; n++)
			sum[n] += polyrate_times_q30(formats->extra[n], term->gain);
	}
	for (n = 0; n < frames && divisor > 1; n++)
		sum[n] = div_s64(sum[n] + (sum[n] < 0 ? -divisor : divisor) / 2, divisor);
	for (n = 0; n < frames && to != sum; n++)
		to[n * stride] = sum[n];
}

/* Output channels that have no route are copies of a mono input, and otherwise silent. */
static void fill_unrouted(const struct polyrate_formats *formats,
			  const struct polyrate_buffer *out, u32 frames)
{
	u32 bytes = polyrate_sample_bytes(formats->output.out.format), channel = 0;
	u64 unrouted;

	for (unrouted = formats->routing.unrouted; unrouted; unrouted >>= 1, channel++) {
		if (!(unrouted & 1))
			continue;
		if (formats->in.channels > 1)
			polyrate_clear(out, channel, frames, bytes);
		else
			polyrate_copy_items(polyrate_sample_at(out, channel),
					    out->areas[channel].step, polyrate_sample_at(out, 0),
					    out->areas->step, frames, bytes);
	}
}

/* Completes the frames whose routes are in the output stage's @room, and moves @out past them. */
static void finish(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		   struct polyrate_buffer *out, s64 *room, u32 frames, enum polyrate_known known)
{
	struct polyrate_output_stage *output = &formats->output;
	u32 channels = output->out.channels, channel = 0, n;
	s64 copied = formats->in.channels == 1 ? ~0LL : 0;
	u64 unrouted;

	for (unrouted = formats->routing.unrouted; unrouted; unrouted >>= 1, channel++)
		for (n = 0; n < frames && unrouted & 1; n++)
			room[n * channels + channel] = room[n * channels] & copied;
	polyrate_volume_apply(&output->volume, room, frames, channels);
	if (formats->adding)
		polyrate_output_add(output, out, frames);
	else
		polyrate_output_put(output, isa, out, frames, known);
	out->offset += frames;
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
	u32 bytes = polyrate_sample_bytes(output ? formats->output.out.format : formats->in.format);
	u32 i;

	plane->channels = min_t(u32, formats->routing.count - route, 2);
	plane->sample_bytes = bytes;
	for (i = 0; i < plane->channels; i++) {
		plane->given_areas[i] = buffer->areas[output ? routes[i].out :
							       routes[i].terms->channel];
		plane->packed_areas[i].addr = formats->scratch + i * bytes;
		plane->packed_areas[i].step = plane->channels * bytes;
	}
	plane->given = (struct polyrate_buffer){ plane->given_areas, buffer->offset, 0 };
	plane->packed = (struct polyrate_buffer){ .areas = plane->packed_areas };
	return polyrate_packed(plane->given_areas, plane->channels, bytes);
}

static void import_direct(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			  struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames)
{
	struct plane plane;
	u32 route;

	for (route = 0; route < fifo->channels; route += 2) {
		s32 *to = polyrate_fifo_at(fifo, route, fifo->fill), *packed;
		const void *from = formats->scratch;

		if (view_plane(&plane, formats, in, route, false))
			from = polyrate_sample_at(&plane.given, 0);
		else
			polyrate_copy(&plane.packed, &plane.given, frames, plane.channels,
				      plane.sample_bytes);
		packed = plane.channels == 1 ? formats->lone : to;
		if (formats->in.format == POLYRATE_NATIVE_S32)
			isa->import_s32(packed, from, plane.channels * frames, formats->headroom);
		else
			isa->import_s16(packed, from, plane.channels * frames, formats->headroom);
		if (plane.channels == 1) {
			/* What the loop overruns must be as safe for the filters as any input. */
			memset(packed + frames, 0, 2 * POLYRATE_OVERRUN * sizeof(*packed));
			isa->spread(to, packed, frames);
		}
	}
}

static void import_general(struct polyrate_formats *formats, struct polyrate_fifo *fifo,
			   const struct polyrate_buffer *in, u32 first, u32 count)
{
	const u32 shift = 31 - POLYRATE_SAMPLE_BITS + formats->headroom;
	const s32 limit = formats->in_limit;
	const struct polyrate_buffer from = { in->areas, in->offset + first, count };
	u32 clipped = 0, route, n;

	for (route = 0; route < fifo->channels; route++) {
		s32 *to = polyrate_fifo_at(fifo, route, fifo->fill + first);

		read_route(formats, &formats->routing.routes[route], &from, formats->wide, 1, count);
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
	} else if (polyrate_is_native(formats->in.format) && !formats->routing.mixes) {
		import_direct(formats, isa, fifo, in, frames);
	} else {
		for (i = 0; i < frames; i += POLYRATE_WIDE_FRAMES)
			import_general(formats, fifo, in, i,
				       min_t(u32, frames - i, POLYRATE_WIDE_FRAMES));
	}
	fifo->fill += frames;
}

/* Returns false, having counted nothing, if a sample clipped that the limiter should see. */
static bool export_direct(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			  const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
			  u32 frames)
{
	struct polyrate_output_stage *output = &formats->output;
	u32 clipped = 0, route;
	struct plane plane;

	for (route = 0; route < fifo->channels; route += 2) {
		const s32 *from = polyrate_fifo_at(fifo, route, 0);
		bool packed = view_plane(&plane, formats, out, route, true);
		void *to = packed ? polyrate_sample_at(&plane.given, 0) : formats->scratch;

		if (plane.channels == 1) {
			isa->gather(formats->lone, from, frames);
			from = formats->lone;
		}
		if (output->out.format == POLYRATE_NATIVE_S32)
			clipped += isa->export_s32(to, from, plane.channels * frames, formats->headroom);
		else
			clipped += isa->export_s16(to, from, plane.channels * frames, formats->headroom);
		if (!packed)
			polyrate_copy(&plane.given, &plane.packed, frames, plane.channels,
				      plane.sample_bytes);
	}
	if (clipped && output->limiter.on)
		return false;
	output->clipped += formats->in.channels == 1 ? clipped * output->out.channels : clipped;
	fill_unrouted(formats, out, frames);
	return true;
}

static void export_general(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			   struct polyrate_buffer out, const struct polyrate_fifo *fifo, u32 frames)
{
	/* Q28, less the headroom, to Q31 */
	const s64 factor = 1 << (31 - POLYRATE_SAMPLE_BITS + formats->headroom);
	struct polyrate_output_stage *output = &formats->output;
	const size_t stride = output->out.channels;
	u32 first, count, route, n;

	for (first = 0; first < frames; first += count) {
		s64 *room;

		count = min_t(u32, frames - first, output->block);
		room = polyrate_output_room(output, count);
		for (route = 0; route < fifo->channels; route++) {
			const s32 *from = polyrate_fifo_at(fifo, route, first);
			s64 *to = room + formats->routing.routes[route].out;

			for (n = count; n; n--, from += 2, to += stride)
				*to = *from * factor;
		}
		finish(formats, isa, &out, room, count, POLYRATE_KNOWN_NOTHING);
	}
}

/* Whether the routes are all the channels of an interleaved @sum, with nothing to scale */
static bool adds_as_is(const struct polyrate_formats *formats, const struct polyrate_buffer *sum)
{
	const struct polyrate_output_stage *output = &formats->output;

	return formats->adding && !formats->routing.unrouted &&
	       polyrate_volume_is_unity(&output->volume) &&
	       polyrate_packed(sum->areas, output->out.channels, sizeof(s64));
}

static bool writes_as_is(const struct polyrate_formats *formats)
{
	return !formats->adding && polyrate_output_is_plain(&formats->output);
}

void polyrate_export(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
		     u32 frames)
{
	if (!out->areas)
		polyrate_output_discard(&formats->output, frames);
	else if (fifo->channels == 2 && adds_as_is(formats, out))
		isa->add(polyrate_sample_at(out, 0), fifo->samples, 2 * frames,
			 31 - POLYRATE_SAMPLE_BITS + formats->headroom);
	else if (!polyrate_is_native(formats->output.out.format) || !writes_as_is(formats) ||
		 !export_direct(formats, isa, out, fifo, frames))
		export_general(formats, isa, *out, fifo, frames);
}

static void copy_routes(const struct polyrate_formats *formats, const struct polyrate_buffer *out,
			const struct polyrate_buffer *in, u32 frames)
{
	const struct polyrate_routing *routing = &formats->routing;
	u32 bytes = polyrate_sample_bytes(formats->in.format);
	const struct polyrate_route *route;

	if (routing->in_order) {
		polyrate_copy(out, in, frames, routing->count, bytes);
		return;
	}
	for (route = routing->routes; route < routing->routes + routing->count; route++)
		polyrate_copy_items(polyrate_sample_at(out, route->out),
				    out->areas[route->out].step,
				    polyrate_sample_at(in, route->terms->channel),
				    in->areas[route->terms->channel].step, frames, bytes);
}

/* Adds interleaved native samples to an interleaved sum. */
static void add_direct(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		       s64 *sum, const void *in, u32 samples)
{
	const struct polyrate_output_stage *output = &formats->output;
	u32 count;

	if (formats->in.format == POLYRATE_NATIVE_S32) {
		isa->add(sum, in, samples, 0);
		return;
	}
	for (; samples; samples -= count, sum += count, in += count * sizeof(s16)) {
		count = min_t(u32, samples, output->block * output->out.channels);
		isa->import_s16(output->narrow, in, count, 0);
		isa->add(sum, output->narrow, count, 31 - POLYRATE_SAMPLE_BITS);
	}
}

static void transcode_general(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			      struct polyrate_buffer out, struct polyrate_buffer in, u32 frames)
{
	const struct polyrate_routing *routing = &formats->routing;
	struct polyrate_output_stage *output = &formats->output;
	const struct polyrate_route *route;
	u32 count;

	for (; frames; frames -= count, in.offset += count) {
		s64 *room;

		count = min_t(u32, frames, output->block);
		if (routing->mixes)
			count = min_t(u32, count, POLYRATE_WIDE_FRAMES);
		room = polyrate_output_room(output, count);
		for (route = routing->routes; route < routing->routes + routing->count; route++)
			read_route(formats, route, &in, room + route->out, output->out.channels, count);
		finish(formats, isa, &out, room, count, polyrate_formats_overshoot(formats) ?
		       POLYRATE_KNOWN_NOTHING : POLYRATE_KNOWN_IN_RANGE);
	}
}

/* @in is interleaved. */
void polyrate_transcode(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			const struct polyrate_buffer *out, const struct polyrate_buffer *in,
			u32 frames)
{
	const struct polyrate_routing *routing = &formats->routing;
	enum polyrate_format format = formats->in.format;

	if (!out->areas) {
		polyrate_output_discard(&formats->output, frames);
	} else if (formats->output.out.format == format && !routing->mixes &&
		   writes_as_is(formats)) {
		copy_routes(formats, out, in, frames);
		fill_unrouted(formats, out, frames);
	} else if (polyrate_is_native(format) && routing->in_order &&
		   routing->count == formats->in.channels && adds_as_is(formats, out)) {
		add_direct(formats, isa, polyrate_sample_at(out, 0), polyrate_sample_at(in, 0),
			   frames * routing->count);
	} else {
		transcode_general(formats, isa, *out, *in, frames);
	}
}
