// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Runs a plan's stages, each as far as its input goes */

#include "chain.h"

static int attach(struct polyrate_stage *stage, struct polyrate_pool *pool, u32 channels,
		  bool second_form)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	/* SIMD loops compute up to 8 extra outputs, so pad the input by 8 * down / up. */
	u32 margin = polyrate_at_most(POLYRATE_OVERRUN, spec->down, spec->up);
	int err = polyrate_fifo_init(&stage->fifo, pool, channels, stage->max_frames, margin);

	if (!err && spec->ops->attach)
		err = spec->ops->attach(stage, pool);
	if (!err && second_form)
		err = polyrate_farrow_ops.attach(stage, pool);
	return err;
}

int polyrate_chain_init(struct polyrate_chain *chain, struct polyrate_pool *pool,
			const struct polyrate_banks *banks, const struct polyrate_chain_needs *needs)
{
	u32 dwell = needs->rate, i;
	int err;

	chain->stages = polyrate_pool_alloc(pool, banks->count * sizeof(*chain->stages));
	if (!chain->stages)
		return -ENOMEM;
	chain->count = banks->count;
	chain->max_input = banks->max_input;
	for (i = 0; i < banks->count; i++) {
		struct polyrate_stage *stage = &chain->stages[i];

		*stage = banks->stages[i];
		err = attach(stage, pool, needs->channels, polyrate_has_second_form(banks, i));
		if (err)
			return err;
		if (i <= banks->steered)
			dwell = div64_u64((u64)dwell * stage->spec.up, stage->spec.down);
	}
	/* Wait a second before leaving the Farrow filter: a servo often passes through zero. */
	polyrate_steer_init(&chain->steer, &chain->stages[banks->steered], dwell,
			    needs->equal_rates);
	return polyrate_fifo_init(&chain->output, pool, needs->channels,
				  banks->max_output + needs->max_waiting, 0);
}

void polyrate_chain_restart(struct polyrate_chain *chain)
{
	u32 i;

	for (i = 0; i < chain->count; i++)
		polyrate_stage_restart(&chain->stages[i]);
	polyrate_steer_restart(&chain->steer);
	chain->output.fill = 0;
}

void polyrate_chain_copy(struct polyrate_chain *to, const struct polyrate_chain *from)
{
	struct polyrate_stage *steered = to->steer.stage;
	u32 i;

	for (i = 0; i < from->count; i++)
		polyrate_stage_copy(&to->stages[i], &from->stages[i]);
	to->steer = from->steer;
	to->steer.stage = steered;
	polyrate_fifo_copy(&to->output, &from->output);
}

void polyrate_chain_steer(struct polyrate_chain *chain, s32 in_ppm, s32 out_ppm)
{
	const struct polyrate_stage *stage;
	u64 early_q30 = 0;

	/* From the end of the chain's input to each stage's next output, in its output frames */
	for (stage = chain->stages; stage < chain->steer.stage; stage++) {
		const struct polyrate_position *at = &stage->at;
		u64 rest = polyrate_stage_gap(stage) * at->phase_den + at->phase;

		early_q30 = div64_u64((rest << 30) + early_q30 * at->phase_den, at->phase_inc);
	}
	polyrate_steer_set(&chain->steer, in_ppm, out_ppm, early_q30);
}

void polyrate_chain_run(struct polyrate_chain *chain, const struct polyrate_isa *isa)
{
	struct polyrate_stage *stage, *last = &chain->stages[chain->count - 1];

	for (stage = chain->stages; stage <= last; stage++) {
		struct polyrate_fifo *out = stage == last ? &chain->output : &stage[1].fifo;
		u32 frames = polyrate_stage_ready(stage, 0), spent;

		if (stage == chain->steer.stage)
			polyrate_steer_run(&chain->steer, isa, out, frames);
		else if (frames)
			polyrate_stage_run(stage, isa, out, frames);

		/* Downsampling with a short window may skip frames that have not arrived yet. */
		spent = min_t(u32, stage->at.frame, stage->fifo.fill);
		polyrate_fifo_drop(&stage->fifo, spent);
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
		s64 ratio_q20 = div64_u64(at->phase_inc << 20, at->phase_den);

		lag = ((lag * ratio_q20) >> 20) - polyrate_stage_gap(stage) * 65536LL +
		      stage->spec.delay_q16 - (s64)div64_u64(at->phase << 16, at->phase_den);
	}
	return lag;
}
