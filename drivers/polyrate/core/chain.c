// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Runs a plan's stages, each as far as its input goes */

#include "chain.h"

/* The most frames on a step's far side for @frames on this one, under any trim */
static u32 at_most(u32 frames, u32 far, u32 near)
{
	return div64_u64((u64)(frames + frames / 32 + 1) * far, near) + 1;
}

static int size_lines(struct polyrate_chain *chain, struct polyrate_pool *pool,
		      const struct polyrate_chain_needs *needs)
{
	u32 frames = needs->max_input, i;
	int err;

	for (i = 0; i < chain->count; i++) {
		struct polyrate_stage *stage = &chain->stages[i];
		const struct polyrate_step *step = &stage->step;

		/* A loop's spare outputs read as much further as their input lies. */
		stage->max_frames = step->window + frames;
		err = polyrate_line_init(&stage->line, pool, needs->channels, stage->max_frames,
					 at_most(POLYRATE_OVERRUN, step->down, step->up));
		if (err)
			return err;
		frames = at_most(frames, step->up, step->down);
	}
	return polyrate_line_init(&chain->output, pool, needs->channels,
				  frames + needs->max_waiting, 0);
}

/* From the output backwards, since each stage saturates to what the next can take */
static int derive_filters(struct polyrate_chain *chain, struct polyrate_pool *pool,
			  const struct polyrate_stage *steered)
{
	s32 limit = POLYRATE_SAMPLE_LIMIT;
	u32 i;
	int err;

	for (i = chain->count; i--;) {
		struct polyrate_stage *stage = &chain->stages[i];
		const struct polyrate_step *step = &stage->step;

		stage->out_limit = limit;
		stage->in_limit = POLYRATE_SAMPLE_LIMIT;
		err = step->form->init(stage, pool);
		if (!err && stage == steered && step->form != &polyrate_farrow_form)
			err = polyrate_farrow_form.init(stage, pool);
		if (err)
			return err;
		limit = stage->in_limit;

		chain->tail = at_most(chain->tail, step->down, step->up) + step->window;
		if (step->allpass)
			chain->tail += step->allpass->tail * step->down;
	}
	return 0;
}

int polyrate_chain_init(struct polyrate_chain *chain, struct polyrate_pool *pool,
			const struct polyrate_plan *plan, const struct polyrate_chain_needs *needs)
{
	u32 second = needs->rate, i;
	int err;

	chain->stages = polyrate_pool_alloc(pool, plan->count * sizeof(*chain->stages));
	if (!chain->stages)
		return -ENOMEM;
	chain->count = plan->count;
	chain->max_input = needs->max_input;
	for (i = 0; i < plan->count; i++) {
		struct polyrate_stage *stage = &chain->stages[i];

		stage->step = plan->steps[i];
		stage->form = stage->step.form;
		stage->at.parts = stage->step.up;
		stage->at.stride = stage->step.down;
		if (i <= plan->steered)
			second = div64_u64((u64)second * stage->step.up, stage->step.down);
	}
	/* A second's dwell, so that a servo which passes through zero is left alone */
	polyrate_steer_init(&chain->steer, &chain->stages[plan->steered], second);

	err = size_lines(chain, pool, needs);
	if (!err)
		err = derive_filters(chain, pool, needs->rate ? chain->steer.stage : NULL);
	if (!err)
		polyrate_chain_restart(chain);
	return err;
}

void polyrate_chain_restart(struct polyrate_chain *chain)
{
	u32 i;

	for (i = 0; i < chain->count; i++)
		polyrate_stage_restart(&chain->stages[i]);
	polyrate_steer_restart(&chain->steer);
	chain->output.fill = 0;
}

void polyrate_chain_run(struct polyrate_chain *chain, const struct polyrate_isa *isa)
{
	struct polyrate_stage *stage, *last = &chain->stages[chain->count - 1];

	for (stage = chain->stages; stage <= last; stage++) {
		struct polyrate_line *out = stage == last ? &chain->output : &stage[1].line;
		u32 frames = polyrate_stage_ready(stage, 0), spent;

		if (stage == chain->steer.stage)
			polyrate_steer_run(&chain->steer, isa, out, frames);
		else if (frames)
			polyrate_stage_run(stage, isa, out, frames);

		/* A bare interpolator going down may step past all that it holds. */
		spent = min_t(u32, stage->at.frame, stage->line.fill);
		polyrate_line_drop(&stage->line, spent);
		stage->at.frame -= spent;
	}
}

u32 polyrate_chain_ready(const struct polyrate_chain *chain, u32 frames)
{
	u32 i;

	for (i = 0; i < chain->count; i++)
		frames = polyrate_stage_ready(&chain->stages[i], frames);
	return chain->output.fill + frames;
}

u32 polyrate_chain_needed(const struct polyrate_chain *chain, u32 frames)
{
	u32 i;

	frames -= min_t(u32, frames, chain->output.fill);
	for (i = chain->count; i--;)
		frames = polyrate_stage_needed(&chain->stages[i], frames);
	return frames;
}

/* From the next input frame back to the instant of the oldest waiting output */
s64 polyrate_chain_lag_q16(const struct polyrate_chain *chain)
{
	s64 lag = (s64)chain->output.fill << 16;
	u32 i;

	for (i = chain->count; i--;) {
		const struct polyrate_stage *stage = &chain->stages[i];
		const struct polyrate_position *at = &stage->at;
		s64 ratio_q20 = div64_u64(at->stride << 20, at->parts);
		s32 held = stage->line.fill - (at->frame + stage->step.window - 1);
		u64 phase = at->phase + (stage == chain->steer.stage ? chain->steer.residue : 0);

		lag = ((lag * ratio_q20) >> 20) + held * 65536LL + stage->step.delay_q16 -
		      (s64)div64_u64(phase << 16, at->parts);
	}
	return lag;
}
