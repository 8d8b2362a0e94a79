// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Derives a plan's coefficients, and counts their users */

#include "banks.h"

static void size_stages(struct polyrate_banks *banks, const struct polyrate_plan *plan)
{
	u32 frames = banks->max_input, i;

	for (i = 0; i < plan->count; i++) {
		struct polyrate_stage *stage = &banks->stages[i];
		const struct polyrate_stage_spec *spec = &plan->specs[i];

		stage->spec = *spec;
		stage->ops = spec->ops;
		stage->at.phase_den = spec->up;
		stage->at.phase_inc = spec->down;
		/* Between passes it keeps one frame less than a window, and three for a lead. */
		stage->max_frames = spec->window + 2 + frames;
		frames = polyrate_at_most(frames, spec->up, spec->down);
	}
	banks->max_output = frames;
}

/* Goes from the output backwards, since each stage saturates to what the next can take */
static int derive_filters(struct polyrate_banks *banks)
{
	s32 limit = POLYRATE_SAMPLE_LIMIT;
	u32 i;
	int err;

	for (i = banks->count; i--;) {
		struct polyrate_stage *stage = &banks->stages[i];
		const struct polyrate_stage_spec *spec = &stage->spec;

		err = polyrate_stage_init(stage, &banks->pool, limit);
		if (!err && polyrate_has_second_form(banks, i))
			err = polyrate_farrow_ops.init(stage, &banks->pool);
		if (err)
			return err;
		limit = stage->in_limit;

		banks->tail = polyrate_at_most(banks->tail, spec->down, spec->up) + spec->window;
		if (spec->allpass)
			banks->tail += spec->allpass->tail * spec->down;
		/* Its phase is linear, so it is twice as long as its delay. */
		if (spec->cascade)
			banks->tail += spec->delay_q16 >> 15;
	}
	return 0;
}

int polyrate_banks_create(struct polyrate_banks **result, const struct polyrate_plan *plan,
			  bool moving, u32 max_input)
{
	struct polyrate_banks *banks = polyrate_zalloc(sizeof(*banks));
	int err = -ENOMEM;

	if (!banks)
		return err;
	banks->users = 1;
	banks->count = plan->count;
	banks->steered = plan->steered;
	banks->moving = moving;
	banks->max_input = max_input;
	banks->stages = polyrate_pool_alloc(&banks->pool, plan->count * sizeof(*banks->stages));
	if (banks->stages) {
		size_stages(banks, plan);
		err = derive_filters(banks);
	}
	if (err)
		polyrate_banks_put(banks);
	else
		*result = banks;
	return err;
}

/* Equal stages make an equal ratio, from which the length of a pass follows. */
bool polyrate_banks_get(struct polyrate_banks *banks, const struct polyrate_plan *plan,
			bool moving)
{
	u32 i;

	if (!banks || banks->count != plan->count || banks->steered != plan->steered ||
	    banks->moving != moving)
		return false;
	for (i = 0; i < plan->count; i++)
		if (memcmp(&banks->stages[i].spec, &plan->specs[i], sizeof(*plan->specs)))
			return false;
	banks->users++;
	return true;
}

void polyrate_banks_put(struct polyrate_banks *banks)
{
	if (!banks || --banks->users)
		return;
	polyrate_pool_free(&banks->pool);
	polyrate_free(banks);
}
