/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* How much work fits into one step, and into the CPU; written under both of the bus's spinlocks */
#ifndef POLYRATE_BUDGET_H
#define POLYRATE_BUDGET_H

#include "streams.h"

/**
 * struct polyrate_budget - the bound on a step
 * @multiplies: what one step may take
 * @speed: the multiplies that the CPU does in a second
 * @pointer_slowdown: how many times slower a pointer update converts, where it has no SIMD
 */
struct polyrate_budget {
	u32 multiplies;
	u64 speed;
	u32 pointer_slowdown;
};

void polyrate_budget_init(struct polyrate_budget *budget, u32 pointer_slowdown);
void polyrate_budget_distrust(struct polyrate_budget *budget);
void polyrate_budget_learn(struct polyrate_budget *budget, u64 multiplies, u64 cost_ns, bool simd);
u64 polyrate_budget_cost(const struct polyrate_budget *budget, u32 multiplies);
u64 polyrate_budget_time(const struct polyrate_budget *budget, u32 spent, u64 load);
u32 polyrate_budget_limit(const struct polyrate_budget *budget);
u32 polyrate_budget_reserve(const struct polyrate_budget *budget, u32 rounding);
bool polyrate_budget_overloaded(const struct polyrate_budget *budget,
				const struct polyrate_streams *streams, u64 load, u64 backlog);
bool polyrate_asks_too_much(const struct polyrate_streams *streams,
			    const struct polyrate_stream *recorder);
u32 polyrate_silence_time(const struct polyrate_streams *streams,
			  const struct polyrate_stream *recorder);

#endif /* POLYRATE_BUDGET_H */
