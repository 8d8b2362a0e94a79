// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A stage's window, its delay and its cheapest fixed form, from its filter and its ratio */

#include "stage.h"

static void shape_prototype(struct polyrate_stage_spec *spec)
{
	const struct polyrate_prototype *prototype = spec->prototype;
	u64 half_q30 = (u64)prototype->segments << (30 - prototype->segment_bits) >>
		       prototype->minimum_phase;
	u32 half = div64_u64(half_q30 + spec->stretch_q30 - 1, spec->stretch_q30);

	spec->window = 2 * half;
	spec->delay_q16 = half << 16;
	spec->worst_delay_q16 = half << 16;
	if (prototype->minimum_phase) {
		spec->delay_q16 = div64_u64((u64)prototype->delay_q16 << 30, spec->stretch_q30);
		spec->worst_delay_q16 = div64_u64((u64)prototype->worst_delay_q16 << 30,
						  spec->stretch_q30);
	}
}

void polyrate_stage_choose_ops(struct polyrate_stage_spec *spec)
{
	static const struct polyrate_stage_ops *const candidates[] = {
		&polyrate_allpass_ops, &polyrate_cascade_ops, &polyrate_decimator_ops,
		&polyrate_interpolator_ops, &polyrate_bank_ops, &polyrate_limbs_ops,
		&polyrate_farrow_ops,
	};
	u64 cheapest = ~0ULL;
	struct polyrate_work work;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(candidates); i++) {
		if (candidates[i]->estimate(spec, &work) && work.cost < cheapest) {
			cheapest = work.cost;
			spec->ops = candidates[i];
		}
	}
}

void polyrate_stage_shape(struct polyrate_stage_spec *spec, u64 up, u64 down)
{
	u64 factor = polyrate_gcd(up, down);

	spec->up = div64_u64(up, factor);
	spec->down = div64_u64(down, factor);
	if (spec->prototype) {
		shape_prototype(spec);
	} else if (spec->fir) {
		spec->window = DIV_ROUND_UP(spec->fir->length, spec->up);
		spec->delay_q16 = ((spec->fir->length - 1) << 15) / spec->up;
		spec->worst_delay_q16 = spec->delay_q16;
	} else if (spec->cascade) {
		u32 ticks = spec->cascade->outer_ticks + spec->cascade->corrector_pairs;

		/* A tick of input. Going down, one frame more makes the delay whole outputs. */
		spec->window = (POLYRATE_TICK + 1) * spec->down - 1;
		spec->delay_q16 = (POLYRATE_TICK * ticks - 1) * spec->down << 16;
		spec->worst_delay_q16 = spec->delay_q16;
	} else {
		spec->window = spec->down;
		spec->delay_q16 = spec->allpass->delay_q16 / spec->up;
		spec->worst_delay_q16 = spec->allpass->worst_delay_q16 / spec->up;
	}
	polyrate_stage_choose_ops(spec);
}
