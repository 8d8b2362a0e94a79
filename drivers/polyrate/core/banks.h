/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A plan's coefficients, which converters with equal plans can share */
#ifndef POLYRATE_BANKS_H
#define POLYRATE_BANKS_H

#include "planner/plan.h"

/**
 * struct polyrate_banks - all of a chain that is only read; nothing but @users changes
 * @pool: its memory, but for this structure
 * @users: the converters that hold it
 * @stages: with their filters, and with no FIFO or other state; a chain runs copies
 * @count: how many
 * @steered: the one that a trim moves
 * @moving: whether that one has the filter for a trim too
 * @max_input: the most that the first stage takes in one pass
 * @max_output: the most that the last one makes of that
 * @tail: silent input frames after which all output is zero
 */
struct polyrate_banks {
	struct polyrate_pool pool;
	u32 users;
	struct polyrate_stage *stages;
	u32 count;
	u32 steered;
	bool moving;
	u32 max_input;
	u32 max_output;
	u32 tail;
};

/* The two trims together move a ratio by up to 2.02 %, which is less than one part in this. */
#define POLYRATE_TRIM_ALLOWANCE 32

/* An upper bound on @frames * @num / @den, for any trim and any phase */
static inline u32 polyrate_at_most(u32 frames, u32 num, u32 den)
{
	return div64_u64((u64)(frames + frames / POLYRATE_TRIM_ALLOWANCE + 1) * num, den) + 1;
}

/* Whether stage @index needs the Farrow form beside its fixed one */
static inline bool polyrate_has_second_form(const struct polyrate_banks *banks, u32 index)
{
	return banks->moving && index == banks->steered &&
	       banks->stages[index].spec.ops != &polyrate_farrow_ops;
}

int polyrate_banks_create(struct polyrate_banks **result, const struct polyrate_plan *plan,
			  bool moving, u32 max_input);
/* Takes a reference if @banks are what polyrate_banks_create() would make; they may be NULL. */
bool polyrate_banks_get(struct polyrate_banks *banks, const struct polyrate_plan *plan,
			bool moving);
void polyrate_banks_put(struct polyrate_banks *banks);

#endif /* POLYRATE_BANKS_H */
