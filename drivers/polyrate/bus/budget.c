// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "budget.h"

/*
 * A step can run with interrupts off, so it is sized to take this long. That
 * leaves a fifth of the promised 500 us for a step that is slower than the last.
 */
#define STEP_COST_NS	(400 * NSEC_PER_USEC)
/* In multiplies. The first is for a step that has not been timed, and is safe on the slowest CPU. */
#define FIRST_BUDGET	BIT(15)
#define MIN_BUDGET	BIT(14)
#define MAX_BUDGET	BIT(19)
/* The most silence that a step writes, to all recorders together */
#define SILENCE_BYTES	(256 * 1024)

void polyrate_budget_init(struct polyrate_budget *budget, u32 pointer_slowdown)
{
	*budget = (struct polyrate_budget){ FIRST_BUDGET, pointer_slowdown };
}

/* A new converter's multiplies may be slower ones than those timed so far. */
void polyrate_budget_distrust(struct polyrate_budget *budget)
{
	budget->multiplies = min_t(u32, budget->multiplies, FIRST_BUDGET);
}

/* Fit the budget to the speed of @multiplies that took @cost_ns. */
void polyrate_budget_learn(struct polyrate_budget *budget, u64 multiplies, u64 cost_ns, bool simd)
{
	u64 cost = simd ? cost_ns * budget->pointer_slowdown : cost_ns;
	u64 fitting = div64_u64(multiplies * STEP_COST_NS, cost ?: 1);
	u32 next = budget->multiplies;

	/* A short step is mostly overhead, and proves only that the CPU is at least so fast. */
	if (cost <= STEP_COST_NS && fitting <= next)
		return;
	next = clamp_t(u64, fitting, next / 2, next * 2);
	budget->multiplies = clamp_t(u32, next, MIN_BUDGET, MAX_BUDGET);
}

/* The ns that @multiplies take, going by the steps so far */
u64 polyrate_budget_cost(const struct polyrate_budget *budget, u32 multiplies)
{
	return div_u64((u64)multiplies * STEP_COST_NS, budget->multiplies);
}

/* The bus time that a step can convert at @load multiplies a second, once it has @spent some */
u64 polyrate_budget_time(const struct polyrate_budget *budget, u32 spent, u64 load)
{
	u64 left = budget->multiplies - min(budget->multiplies, spent);

	return load ? div64_u64(left * NSEC_PER_SEC, load) : POLYRATE_MAX_STEP;
}

/* The bus time of the silence, or the copy, that one step may write for @recorder */
u32 polyrate_silence_time(const struct polyrate_streams *streams,
			  const struct polyrate_stream *recorder)
{
	return polyrate_time_for(recorder,
				 SILENCE_BYTES / streams->width / recorder->ring.frame_bytes);
}
