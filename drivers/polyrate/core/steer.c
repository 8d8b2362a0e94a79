// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Trims. The steered stage keeps its line and its position, and only swaps its
 * fixed filter for the Farrow form of the same prototype.
 *
 * The way back is longer, because the fixed filter knows only L phases. Taking
 * the position down to the nearest of them changes no frame count. What is
 * taken off is added back while outputs are computed, less and less of it.
 */

#include "steer.h"

/* Terms of a ratio that leave room for a trim in 42 bits; any two rates do. */
#define TERM_BITS 21

/* Parts in one of the fixed filter's phases, at some pace */
static u64 phase_parts(const struct polyrate_step *step, u32 pace)
{
	int spare_bits = TERM_BITS - fls64(step->up | step->down);

	/* As many as fit, so that a change of pace rounds the phase by next to nothing */
	return spare_bits < 0 ? 1 : (u64)pace << spare_bits;
}

static void set_ratio(struct polyrate_steer *steer)
{
	struct polyrate_stage *stage = steer->stage;

	stage->at.parts = stage->step.up * phase_parts(&stage->step, steer->out_pace);
	stage->at.stride = stage->step.down * phase_parts(&stage->step, steer->in_pace);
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

	stage->form = polyrate_steer_active(steer) ? &polyrate_farrow_form : stage->step.form;
	steer->dwell_left = 0;
	steer->residue = 0;
}

void polyrate_steer_set(struct polyrate_steer *steer, s32 in_ppm, s32 out_ppm)
{
	struct polyrate_position *at = &steer->stage->at;
	u32 old_pace = steer->out_pace;
	bool was_active = polyrate_steer_active(steer);

	steer->in_pace = POLYRATE_PPM + in_ppm;
	steer->out_pace = POLYRATE_PPM + out_ppm;
	at->phase = div64_u64((at->phase + steer->residue) * steer->out_pace, old_pace);
	steer->residue = 0;
	set_ratio(steer);

	if (polyrate_steer_active(steer))
		steer->stage->form = &polyrate_farrow_form;
	else if (was_active)
		steer->dwell_left = steer->dwell;
}

/* Returns how many of @frames outputs to make before the next decision, and their glide. */
static u32 next_span(struct polyrate_steer *steer, u32 frames, u64 *glide)
{
	struct polyrate_position *at = &steer->stage->at;
	u64 grid = phase_parts(&steer->stage->step, steer->out_pace);
	u64 on_grid = div64_u64(at->phase, grid) * grid;

	*glide = 0;
	if (steer->dwell_left) {
		frames = min_t(u32, frames, steer->dwell_left);
		steer->dwell_left -= frames;
		return frames;
	}

	steer->residue += at->phase - on_grid;
	at->phase = on_grid;
	if (!steer->residue)
		return 1;	/* on the way to phase 0, where every fixed form can start */
	*glide = min_t(u64, steer->residue, at->stride / POLYRATE_GLIDE_FRAMES);
	return min_t(u64, frames, div64_u64(steer->residue, *glide));
}

static void glide_run(struct polyrate_steer *steer, const struct polyrate_isa *isa,
		      struct polyrate_line *out, u32 frames, u64 glide)
{
	struct polyrate_position *at = &steer->stage->at;

	at->phase += steer->residue;
	at->stride -= glide;
	polyrate_stage_run(steer->stage, isa, out, frames);
	steer->residue -= frames * glide;
	at->stride += glide;
	at->phase -= steer->residue;
}

void polyrate_steer_run(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_line *out, u32 frames)
{
	struct polyrate_stage *stage = steer->stage;

	while (frames && stage->form != stage->step.form && !polyrate_steer_active(steer)) {
		u64 glide;
		u32 span;

		if (!steer->dwell_left && !steer->residue && !stage->at.phase) {
			stage->form = stage->step.form;
			if (stage->form->reset)
				stage->form->reset(stage);
			break;
		}
		span = next_span(steer, frames, &glide);
		glide_run(steer, isa, out, span, glide);
		frames -= span;
	}
	if (frames)
		polyrate_stage_run(stage, isa, out, frames);
}
