// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A sharp filter under a trim, in two parts. The sharp filter stays fixed, and
 * runs at a rate that is at least twice the lower one. A short Farrow filter
 * then picks the outputs from that. This takes less than half the work of the
 * sharp filter's own Farrow form.
 *
 * The samples between the parts are made anew for each run. So the stage has no
 * state but its FIFO and its position, and a trim can switch to it at any frame.
 */

#include "stage.h"

/* Samples between the parts for each input frame */
static u32 factor_of(const struct polyrate_stage_spec *spec)
{
	return spec->down < 2 * spec->up ? 2 : 1;
}

static void shape_parts(const struct polyrate_stage_spec *spec, struct polyrate_stage_spec *sharp,
			struct polyrate_stage_spec *easy)
{
	*sharp = *spec;
	sharp->margin = 0;
	sharp->easy = NULL;
	polyrate_stage_shape(sharp, factor_of(spec), 1);

	*easy = (struct polyrate_stage_spec){ .prototype = spec->easy, .stretch_q30 = 1 << 30 };
	polyrate_stage_shape(easy, spec->up, (u64)factor_of(spec) * spec->down);
	easy->ops = &polyrate_farrow_ops;
}

u32 polyrate_hybrid_margin(const struct polyrate_stage_spec *spec)
{
	struct polyrate_stage_spec sharp, easy;

	shape_parts(spec, &sharp, &easy);
	return DIV_ROUND_UP(easy.window / 2, factor_of(spec));
}

static bool hybrid_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	struct polyrate_stage_spec sharp, easy;
	struct polyrate_work first, second;

	shape_parts(spec, &sharp, &easy);
	sharp.ops->estimate(&sharp, &first);
	easy.ops->estimate(&easy, &second);
	work->multiplies = first.multiplies * spec->down + second.multiplies * (spec->up / easy.up);
	work->cost = first.cost * spec->down + second.cost * (spec->up / easy.up);
	return true;
}

static int hybrid_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	struct polyrate_stage *sharp = polyrate_pool_alloc(pool, 2 * sizeof(*sharp)), *easy;
	int err;

	if (!sharp)
		return -ENOMEM;
	stage->parts = sharp;
	easy = sharp + 1;
	shape_parts(&stage->spec, &sharp->spec, &easy->spec);
	sharp->ops = sharp->spec.ops;
	sharp->max_frames = stage->max_frames;
	easy->ops = easy->spec.ops;
	easy->max_frames = sharp->spec.up * (stage->max_frames - stage->spec.window + 1);

	err = polyrate_stage_init(easy, pool, stage->out_limit);
	if (!err)
		err = polyrate_stage_init(sharp, pool, easy->in_limit);
	stage->in_limit = min_t(s32, stage->in_limit, sharp->in_limit);
	return err;
}

static int hybrid_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	struct polyrate_stage *sharp = polyrate_pool_alloc(pool, 2 * sizeof(*sharp)), *easy;

	if (!sharp)
		return -ENOMEM;
	stage->parts = memcpy(sharp, stage->parts, 2 * sizeof(*sharp));
	easy = sharp + 1;
	sharp->fifo = stage->fifo;
	return polyrate_fifo_init(&easy->fifo, pool, stage->fifo.channels, easy->max_frames, 0) ?:
	       sharp->ops->attach(sharp, pool) ?: easy->ops->attach(easy, pool);
}

static void hybrid_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		       struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_stage *sharp = stage->parts, *easy = sharp + 1;
	const struct polyrate_position *at = &stage->at;
	u32 factor = sharp->spec.up, margin = stage->spec.margin;
	u32 last = div64_u64(at->phase + (frames - 1) * at->phase_inc, at->phase_den);
	bool second_half = factor * at->phase >= at->phase_den;

	/* From the start of the first output's margin to the end of the last one's */
	sharp->at.frame = at->frame;
	if (sharp->ops->reset)
		sharp->ops->reset(sharp);
	sharp->ops->run(sharp, isa, &easy->fifo, factor * (last + 2 * margin + 1));

	/* The same position, in samples of that FIFO */
	easy->at.frame = factor * margin - (easy->spec.window / 2 - 1) + second_half;
	easy->at.phase = factor * at->phase - second_half * at->phase_den;
	easy->at.phase_den = at->phase_den;
	easy->at.phase_inc = factor * at->phase_inc;
	easy->ops->run(easy, isa, out, frames);
}

const struct polyrate_stage_ops polyrate_hybrid_ops = {
	.name = "hybrid",
	.estimate = hybrid_estimate,
	.init = hybrid_init,
	.attach = hybrid_attach,
	.run = hybrid_run,
};
