// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A converter at work: nothing here sleeps or allocates. */

#include "converter.h"

void polyrate_reset(struct polyrate *converter)
{
	if (converter->chain.count)
		polyrate_chain_restart(&converter->chain);
	if (converter->equal_rates)
		polyrate_bypass_restart(&converter->bypass,
					polyrate_steer_active(&converter->chain.steer));
	polyrate_output_stage_reset(&converter->formats.output);
}

void polyrate_rewind(struct polyrate *converter, u32 out_frames)
{
	struct polyrate_limiter *limiter = &converter->formats.output.limiter, before = *limiter;

	polyrate_reset(converter);
	if (before.age >= out_frames)
		*limiter = before;
}

void polyrate_copy_state(struct polyrate *to, const struct polyrate *from)
{
	if (from->chain.count)
		polyrate_chain_copy(&to->chain, &from->chain);
	if (from->equal_rates)
		polyrate_bypass_copy(&to->bypass, &from->bypass);
	polyrate_output_copy(&to->formats.output, &from->formats.output);
}

bool polyrate_passes(const struct polyrate *converter)
{
	const struct polyrate_formats *formats = &converter->formats;
	const struct polyrate_routing *routing = &formats->routing;

	return !polyrate_filtering(converter) && routing->in_order && !routing->unrouted &&
	       routing->count == formats->in.channels &&
	       polyrate_output_stage_passes(&formats->output);
}

u32 polyrate_input_needed(const struct polyrate *converter, u32 out_frames)
{
	if (polyrate_filtering(converter))
		return polyrate_chain_needed(&converter->chain, out_frames);
	return out_frames - min_t(u32, out_frames, polyrate_bypass_waiting(&converter->bypass));
}

u32 polyrate_output_ready(const struct polyrate *converter, u32 in_frames)
{
	if (polyrate_filtering(converter))
		return polyrate_chain_ready(&converter->chain, in_frames);
	return polyrate_bypass_waiting(&converter->bypass) + in_frames;
}

static void use_up(struct polyrate_buffer *buffer, u32 frames)
{
	buffer->offset += frames;
	buffer->frames -= frames;
}

static void take(struct polyrate *converter, const struct polyrate_isa *isa,
		 struct polyrate_buffer *in, u32 frames)
{
	if (converter->equal_rates)
		polyrate_bypass_take(&converter->bypass, &converter->formats, in, frames);
	if (polyrate_filtering(converter)) {
		polyrate_import(&converter->formats, isa, &converter->chain.stages->fifo, in,
				frames);
		polyrate_chain_run(&converter->chain, isa);
	}
	use_up(in, frames);
	converter->formats.output.started = true;
}

static u32 waiting(const struct polyrate *converter)
{
	if (polyrate_filtering(converter))
		return converter->chain.output.fill;
	return polyrate_bypass_waiting(&converter->bypass);
}

/* Gives out all that waits, as far as there is room. */
static void give(struct polyrate *converter, const struct polyrate_isa *isa,
		 struct polyrate_buffer *out)
{
	struct polyrate_formats *formats = &converter->formats;
	struct polyrate_fifo *filtered = &converter->chain.output;
	u32 frames;

	while ((frames = min_t(size_t, waiting(converter), out->frames))) {
		frames = polyrate_volume_begin(&formats->output.volume, frames);
		if (polyrate_filtering(converter)) {
			if (converter->equal_rates)
				frames = polyrate_bypass_fade(&converter->bypass, formats, isa,
							      &converter->chain, frames);
			polyrate_export(formats, isa, out, filtered, frames);
			polyrate_fifo_drop(filtered, frames);
		} else {
			polyrate_bypass_give(&converter->bypass, formats, isa, out, frames);
		}
		use_up(out, frames);
	}
}

void polyrate_process(struct polyrate *converter, const struct polyrate_isa *isa,
		      struct polyrate_buffer *in, struct polyrate_buffer *out)
{
	give(converter, isa, out);
	while (in->frames) {
		u32 room = min_t(size_t, out->frames, POLYRATE_MAX_FRAMES / 2) + converter->slack;
		u32 frames = min_t(size_t, in->frames, converter->max_input);

		frames = min_t(u32, frames, polyrate_input_needed(converter, room));
		if (!frames)
			break;
		take(converter, isa, in, frames);
		give(converter, isa, out);
	}
}

void polyrate_process_add(struct polyrate *converter, const struct polyrate_isa *isa,
			  struct polyrate_buffer *in, struct polyrate_buffer *sum)
{
	converter->formats.adding = true;
	polyrate_process(converter, isa, in, sum);
	converter->formats.adding = false;
}

void polyrate_write_sum(struct polyrate *converter, const struct polyrate_buffer *sum,
			const struct polyrate_buffer *out)
{
	polyrate_output_put_sum(&converter->formats.output, sum, out);
}

int polyrate_set_trim(struct polyrate *converter, s32 in_ppm, s32 out_ppm)
{
	if (!converter->steerable || polyrate_magnitude(in_ppm) > POLYRATE_MAX_TRIM_PPM ||
	    polyrate_magnitude(out_ppm) > POLYRATE_MAX_TRIM_PPM)
		return -EINVAL;
	if (converter->equal_rates && converter->formats.output.started)
		polyrate_bypass_steer(&converter->bypass, &converter->formats, &converter->chain,
				      polyrate_magnitude(in_ppm - out_ppm));
	polyrate_chain_steer(&converter->chain, in_ppm, out_ppm);
	/* With no audio yet there is nothing to fade from or to glide back from. */
	if (!converter->formats.output.started)
		polyrate_reset(converter);
	return 0;
}

int polyrate_set_volume(struct polyrate *converter, int half_db)
{
	return polyrate_output_stage_set_volume(&converter->formats.output, half_db);
}

void polyrate_set_mute(struct polyrate *converter, bool muted)
{
	polyrate_output_stage_set_mute(&converter->formats.output, muted);
}

void polyrate_set_limiter(struct polyrate *converter, bool on)
{
	polyrate_output_stage_set_limiter(&converter->formats.output, on);
}

u64 polyrate_delay_q16(const struct polyrate *converter)
{
	const struct polyrate_bypass *bypass = &converter->bypass;

	if (polyrate_filtering(converter))
		return max_t(s64, polyrate_chain_lag_q16(&converter->chain), 0);
	return (u64)(bypass->fill - bypass->next) << 16;
}

struct polyrate_counts polyrate_counts(const struct polyrate *converter)
{
	struct polyrate_counts counts = polyrate_output_stage_counts(&converter->formats.output);

	counts.clipped += converter->formats.clipped;
	return counts;
}

u64 polyrate_clipped(const struct polyrate *converter)
{
	return polyrate_counts(converter).clipped;
}

const struct polyrate_info *polyrate_info(const struct polyrate *converter)
{
	return &converter->info;
}

u32 polyrate_multiplies(const struct polyrate *converter)
{
	const struct polyrate_info *info = &converter->info;
	const struct polyrate_stage *steered = converter->chain.steer.stage;

	if (!polyrate_filtering(converter))
		return 0;
	if (!converter->equal_rates && steered->ops == steered->spec.ops)
		return info->multiplies;
	return max_t(u32, info->multiplies, info->steered_multiplies);
}
