// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * At equal rates samples pass untouched. A converter that may be trimmed delays
 * them as much as its filters would, so that it can fade from the one path to
 * the other with no frame lost or added.
 *
 *   state       filtering  weight   slope  hold  ends when
 *   unfiltered  false      0        0      0     the trims differ
 *   fading in   true       rising   > 0    0     the weight is full
 *   filtered    true       full     0      0     the trims are equal
 *   holding     true       full     0      > 0   the phase has glided home
 *   fading out  true       falling  < 0    0     the weight is 0
 *
 * Trims that differ lead from any state to fading in. Trims that become equal
 * during a fade-in start the hold at once, and the fade ends within it.
 *
 * Where the filters' phase is not linear, the two paths would cancel at some
 * frequencies. The fade then passes through the filters of a bridge, each of
 * which is close in phase to the one before.
 */

#include "bypass.h"

#define FULL_WEIGHT POLYRATE_UNITY
/* Long enough to hide the passband's ripple in the filters' own noise */
#define LONGEST_FADE 2048
#define SHORTEST_FADE 32

int polyrate_bypass_init(struct polyrate_bypass *bypass, struct polyrate_pool *pool,
			 const struct polyrate_end *in, const struct polyrate_chain_needs *needs,
			 u32 delay, u32 tail)
{
	u32 sample_bytes = polyrate_format_bytes(in->format), channel;
	u8 *samples;

	bypass->delay = delay;
	bypass->history = tail + needs->max_waiting;
	/* Twice the history, so that tiny blocks seldom have to move it */
	bypass->capacity = 2 * bypass->history + needs->max_input;
	bypass->frame_bytes = in->channels * sample_bytes;
	bypass->areas = polyrate_pool_alloc(pool, in->channels * sizeof(*bypass->areas));
	samples = polyrate_pool_alloc(pool, bypass->capacity * bypass->frame_bytes);
	if (!bypass->areas || !samples)
		return -ENOMEM;
	for (channel = 0; channel < in->channels; channel++) {
		bypass->areas[channel].addr = samples + channel * sample_bytes;
		bypass->areas[channel].step = bypass->frame_bytes;
	}
	if (!needs->rate)
		return 0;
	return polyrate_fifo_init(&bypass->unfiltered, pool, needs->channels,
				  SHORTEST_FADE + POLYRATE_BRIDGE_TAPS, 0);
}

void polyrate_bypass_restart(struct polyrate_bypass *bypass, bool filtering)
{
	memset(bypass->areas->addr, 0, bypass->history * bypass->frame_bytes);
	bypass->fill = bypass->history;
	bypass->next = bypass->fill - bypass->delay;
	bypass->filtering = filtering;
	bypass->weight = filtering ? FULL_WEIGHT : 0;
	bypass->slope = 0;
	bypass->hold = 0;
}

void polyrate_bypass_copy(struct polyrate_bypass *to, const struct polyrate_bypass *from)
{
	size_t spent = (from->fill - from->history) * from->frame_bytes;
	struct polyrate_fifo unfiltered = to->unfiltered;
	struct polyrate_area *areas = to->areas;

	*to = *from;
	to->areas = areas;
	to->unfiltered = unfiltered;
	memcpy(areas->addr + spent, from->areas->addr + spent, from->history * from->frame_bytes);
}

static struct polyrate_buffer from_frame(const struct polyrate_bypass *bypass, u32 frame)
{
	return (struct polyrate_buffer){ .areas = bypass->areas, .offset = frame };
}

void polyrate_bypass_take(struct polyrate_bypass *bypass, const struct polyrate_formats *formats,
			  const struct polyrate_buffer *in, u32 frames)
{
	struct polyrate_buffer end;

	if (bypass->fill + frames > bypass->capacity) {
		u32 spent = bypass->fill - bypass->history;

		memmove(bypass->areas->addr, bypass->areas->addr + spent * bypass->frame_bytes,
			bypass->history * bypass->frame_bytes);
		bypass->fill -= spent;
		bypass->next -= min_t(u32, spent, bypass->next);
	}
	end = from_frame(bypass, bypass->fill);
	polyrate_copy(&end, in, frames, formats->in.channels,
		      polyrate_format_bytes(formats->in.format));
	bypass->fill += frames;
}

void polyrate_bypass_give(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			  const struct polyrate_isa *isa, const struct polyrate_buffer *out,
			  u32 frames)
{
	struct polyrate_buffer next = from_frame(bypass, bypass->next);

	polyrate_transcode(formats, isa, out, &next, frames);
	bypass->next += frames;
}

/* Appends frames of the delay line, which may have been counted as clipped already. */
static void import_again(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			 const struct polyrate_isa *isa, struct polyrate_fifo *fifo,
			 u32 first, u32 frames)
{
	struct polyrate_buffer from = from_frame(bypass, first);
	u64 clipped = formats->clipped;

	polyrate_import(formats, isa, fifo, &from, frames);
	formats->clipped = clipped;
}

/* Replays the history, to leave the filters as if they had run all along. */
static void start_filters(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			  struct polyrate_chain *chain)
{
	struct polyrate_position *at = &chain->steer.stage->at;
	/* The filters start in step with the delay line, but their count goes on as it stood. */
	u64 lead = at->lead + polyrate_stage_gap(chain->steer.stage) * at->phase_den;
	u32 waiting = polyrate_bypass_waiting(bypass), frame, frames;

	polyrate_chain_restart(chain);
	for (frame = bypass->fill - bypass->history; frame < bypass->fill; frame += frames) {
		frames = min_t(u32, bypass->fill - frame, chain->max_input);
		import_again(bypass, formats, &polyrate_isa_scalar, &chain->stages->fifo,
			     frame, frames);
		polyrate_chain_run(chain, &polyrate_isa_scalar);
		polyrate_fifo_drop(&chain->output, chain->output.fill - waiting);
	}
	at->lead = lead;
	bypass->filtering = true;
}

/* Call before the chain is told; @trim_ppm is by how much the two ends will differ. */
void polyrate_bypass_steer(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			   struct polyrate_chain *chain, u32 trim_ppm)
{
	if (trim_ppm) {
		/*
		 * Faster for a larger trim, to end before the paths drift apart by a
		 * quarter of a frame. A bridge's last step turns the phase already.
		 */
		u32 frames = clamp_t(u32, POLYRATE_PPM / (bypass->bridge ? 16 : 4) / trim_ppm,
				     SHORTEST_FADE, LONGEST_FADE);

		if (!bypass->filtering)
			start_filters(bypass, formats, chain);
		bypass->slope = FULL_WEIGHT / frames + 1;
		bypass->hold = 0;
	} else if (polyrate_steer_active(&chain->steer)) {
		/* A fade-in ends, and the phase glides home, before this runs out. */
		bypass->hold = chain->output.fill + chain->steer.dwell + POLYRATE_GLIDE_FRAMES + 2;
	}
}

/*
 * A sample at one stop of the fade. Stop 0 is the unfiltered path, the bridge's
 * filters follow, and the last is @filtered. @newest points into that path.
 */
static s32 at_stop(const struct polyrate_bypass *bypass, u32 stop, const s32 *newest, s32 filtered)
{
	const s32 *taps;
	s64 sum = 0;
	int tap;

	if (!bypass->bridge)
		return stop ? filtered : *newest;
	if (!stop)
		return *(newest - 2 * (bypass->delay - 1));
	if (stop > bypass->bridge->filters)
		return filtered;
	taps = bypass->bridge->taps + (stop - 1) * POLYRATE_BRIDGE_TAPS;
	/* Q28 times Q30 */
	for (tap = 0; tap < POLYRATE_BRIDGE_TAPS; tap++)
		sum += (s64)taps[tap] * newest[-2 * tap];
	return clamp_t(s64, (sum + (1 << 29)) >> 30, -POLYRATE_SAMPLE_LIMIT, POLYRATE_SAMPLE_LIMIT);
}

/* How far the fade has come, in stops, Q30 */
static u64 place_q30(const struct polyrate_bypass *bypass)
{
	u64 twice = 2ULL * bypass->weight;

	if (!bypass->bridge)
		return bypass->weight;
	/* The last step gets half the time, since it also closes the paths' drift. */
	if (twice < FULL_WEIGHT)
		return twice * bypass->bridge->filters;
	return twice + (u64)FULL_WEIGHT * (bypass->bridge->filters - 1);
}

/* Returns how many frames it mixed, which is fewer where the fade ends. */
static u32 mix(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
	       const struct polyrate_isa *isa, struct polyrate_fifo *filtered, u32 frames)
{
	u32 past = 0, ahead = 0, n, channel;

	if (bypass->bridge) {
		past = POLYRATE_BRIDGE_TAPS - 1;
		ahead = bypass->delay - 1;
	}
	bypass->unfiltered.fill = 0;
	import_again(bypass, formats, isa, &bypass->unfiltered, bypass->next + ahead - past,
		     past + frames);
	for (n = 0; n < frames && bypass->slope; n++) {
		u32 stop;
		s32 share;

		bypass->weight = clamp_t(s32, bypass->weight + bypass->slope, 0, FULL_WEIGHT);
		if (!bypass->weight || bypass->weight == FULL_WEIGHT)
			bypass->slope = 0;
		stop = place_q30(bypass) >> 30;
		share = polyrate_smooth(place_q30(bypass) % POLYRATE_UNITY);
		for (channel = 0; channel < filtered->channels; channel++) {
			s32 *newest = polyrate_fifo_at(&bypass->unfiltered, channel, past + n);
			s32 *sample = polyrate_fifo_at(filtered, channel, n);
			s32 from = at_stop(bypass, stop, newest, *sample);
			s32 to = at_stop(bypass, stop + 1, newest, *sample);

			*sample = from + polyrate_times_q30(to - from, share);
		}
	}
	bypass->next += n;
	return n;
}

/*
 * Mixes the unfiltered path into the start of the chain's output as far as a
 * fade calls for. Returns how many of @frames are now ready to give out, at least one.
 */
u32 polyrate_bypass_fade(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			 const struct polyrate_isa *isa, struct polyrate_chain *chain, u32 frames)
{
	struct polyrate_fifo *filtered = &chain->output;

	if (bypass->hold)
		frames = min_t(u32, frames, bypass->hold);
	/* A trim that changes before the first frame of a fade-out has nothing to undo. */
	if (bypass->weight == FULL_WEIGHT && bypass->slope > 0)
		bypass->slope = 0;
	if (bypass->slope)
		frames = mix(bypass, formats, isa, filtered, min_t(u32, frames, SHORTEST_FADE));

	if (bypass->hold) {
		bypass->hold -= frames;
		if (!bypass->hold) {
			bypass->slope = -FULL_WEIGHT / LONGEST_FADE;
			bypass->next = bypass->fill - bypass->delay - (filtered->fill - frames);
		}
	}
	bypass->filtering = bypass->weight;
	return frames;
}
