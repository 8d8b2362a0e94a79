/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The choice of stages for a ratio and a quality */
#ifndef POLYRATE_PLAN_H
#define POLYRATE_PLAN_H

#include "../stages/stage.h"

/* Seven half-bands, an anti-imaging stage and a sharp one span %POLYRATE_MAX_RATIO. */
#define POLYRATE_MAX_STAGES 9

/**
 * struct polyrate_plan - a chain of stages
 * @specs: from the input to the output
 * @count: how many
 * @steered: the one that a trim moves
 * @headroom: bits by which the input must be shifted down, for the filters' peaks to fit
 * @bridge: its quality's, or NULL
 */
struct polyrate_plan {
	struct polyrate_stage_spec specs[POLYRATE_MAX_STAGES];
	u32 count;
	u32 steered;
	u32 headroom;
	const struct polyrate_bridge *bridge;
};

/**
 * struct polyrate_request - what a plan is for
 * @quality: its filters and limits
 * @in: this many input frames...
 * @out: ...make this many output frames
 * @steering: whether the plan must take a trim, and how much its cost under one counts
 * @limb_input_bits: as in &struct polyrate_stage_spec, for the first stage
 */
struct polyrate_request {
	const struct polyrate_quality *quality;
	u64 in;
	u64 out;
	enum polyrate_steering steering;
	u32 limb_input_bits;
};

/* Finds the cheapest plan, or returns -ERANGE. */
int polyrate_plan_choose(struct polyrate_plan *plan, const struct polyrate_request *request);

/* Sums a plan's work, in Q16 for each frame of the input. */
void polyrate_plan_work(const struct polyrate_plan *plan, bool moving, struct polyrate_work *sum);

/* Its group delay, in Q16 input frames */
u64 polyrate_plan_delay_q16(const struct polyrate_plan *plan);

#endif /* POLYRATE_PLAN_H */
