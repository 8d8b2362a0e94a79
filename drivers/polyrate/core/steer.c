// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Trims. The steered stage keeps its FIFO and its position, and only swaps its
 * fixed filter for a form of the same prototype that can move: the hybrid, or
 * the Farrow filter.
 *
 * The way back takes longer, because the fixed filter has only L phases. The
 * position is rounded down to one of them at once, which changes no frame
 * count. The remainder, the residue, is added to the position only while outputs
 * are computed, and glides to zero so that the audio does not jump.
 */

#include "steer.h"

/* Bits for a term of the ratio: times a pace, it must fit 42. Any two rates fit. */
#define TERM_BITS 21
/* The glide changes its speed after this many outputs, by under a millionth. */
#define SPAN_FRAMES 8
#define SPANS (POLYRATE_GLIDE_FRAMES / SPAN_FRAMES)

/* The distance between two of the fixed filter's phases, in 1/phase_den, at some pace */
static u64 phase_spacing(const struct polyrate_stage_spec *spec, u32 pace)
{
	int spare_bits = TERM_BITS - fls64(spec->up | spec->down);

	/* As many as fit, so that a change of pace rounds the phase by next to nothing */
	return spare_bits < 0 ? 1 : (u64)pace << spare_bits;
}

static void set_ratio(struct polyrate_steer *steer)
{
	struct polyrate_stage *stage = steer->stage;

	stage->at.phase_den = stage->spec.up * phase_spacing(&stage->spec, steer->out_pace);
	stage->at.phase_inc = stage->spec.down * phase_spacing(&stage->spec, steer->in_pace);
}

void polyrate_steer_init(struct polyrate_steer *steer, struct polyrate_stage *stage, u32 dwell)
{
	steer->stage = stage;
	steer->in_pace = POLYRATE_PPM;
	steer->out_pace = POLYRATE_PPM;
	steer->dwell = dwell;
	set_ratio(steer);
}

void polyrate_steer_restart(struct polyrate_steer *steer)
{
	struct polyrate_stage *stage = steer->stage;

	stage->ops = polyrate_steer_active(steer) ? polyrate_moving_ops(&stage->spec) :
						    stage->spec.ops;
	steer->countdown = 0;
	steer->residue = 0;
}

void polyrate_steer_set(struct polyrate_steer *steer, s32 in_ppm, s32 out_ppm)
{
	struct polyrate_position *at = &steer->stage->at;
	u32 old_pace = steer->out_pace;

	/* Equal trims make the same ratio whatever they are, so the way home goes on. */
	if (in_ppm == out_ppm && !polyrate_steer_active(steer))
		return;
	steer->in_pace = POLYRATE_PPM + in_ppm;
	steer->out_pace = POLYRATE_PPM + out_ppm;
	at->phase = div64_u64((at->phase + steer->residue) * steer->out_pace, old_pace);
	steer->residue = 0;
	steer->countdown = steer->dwell + POLYRATE_GLIDE_FRAMES;
	set_ratio(steer);
	if (polyrate_steer_active(steer))
		steer->stage->ops = polyrate_moving_ops(&steer->stage->spec);
}

/* Sets the glide for the next span, along the curve 3m² - 2m³, which has no corner. */
static void plan_span(struct polyrate_steer *steer)
{
	struct polyrate_position *at = &steer->stage->at;
	u64 spans = steer->countdown / SPAN_FRAMES - 1, goal;

	if (steer->countdown == POLYRATE_GLIDE_FRAMES) {
		u64 grid = phase_spacing(&steer->stage->spec, steer->out_pace);

		steer->distance = at->phase - div64_u64(at->phase, grid) * grid;
		steer->residue = steer->distance;
		at->phase -= steer->distance;
	}
	/* The curve is Q30, and the distance may have 41 bits. */
	goal = (steer->distance >> 10) * (spans * spans * (3 * SPANS - 2 * spans)) >> 20;
	steer->glide = (steer->residue - goal) / SPAN_FRAMES;
}

/* Makes some of @frames outputs on the way home, and returns how many. */
static u32 run_homeward(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_position *at = &steer->stage->at;
	u64 glide = 0;

	if (steer->countdown > POLYRATE_GLIDE_FRAMES) {
		frames = min_t(u32, frames, steer->countdown - POLYRATE_GLIDE_FRAMES);
	} else {
		if (steer->countdown % SPAN_FRAMES == 0)
			plan_span(steer);
		frames = min_t(u32, frames, (steer->countdown - 1) % SPAN_FRAMES + 1);
		glide = steer->glide;
	}

	at->phase += steer->residue;
	at->phase_inc -= glide;
	polyrate_stage_run(steer->stage, isa, out, frames);
	steer->residue -= frames * glide;
	at->phase_inc += glide;
	at->phase -= steer->residue;

	steer->countdown -= frames;
	if (!steer->countdown)
		steer->residue = 0;	/* the remainder that the spans did not divide */
	return frames;
}

void polyrate_steer_run(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_stage *stage = steer->stage;

	while (frames && stage->ops != stage->spec.ops && !polyrate_steer_active(steer)) {
		if (steer->countdown) {
			frames -= run_homeward(steer, isa, out, frames);
		} else if (stage->at.phase) {
			/* On to phase 0, where every fixed form can start */
			polyrate_stage_run(stage, isa, out, 1);
			frames--;
		} else {
			stage->ops = stage->spec.ops;
			if (stage->ops->reset)
				stage->ops->reset(stage);
		}
	}
	if (frames)
		polyrate_stage_run(stage, isa, out, frames);
}
