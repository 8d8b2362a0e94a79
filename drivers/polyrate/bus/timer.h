/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* When the next tick comes, and on which CPU: as late as nobody can notice; under the bus's lock */
#ifndef POLYRATE_TIMER_H
#define POLYRATE_TIMER_H

#include "budget.h"
#include "matrix.h"

/**
 * struct polyrate_timer - a bus's timer; its times are the system's
 * @ticking: a stream is running or stopping
 * @unfinished: a step has left a piece half done
 * @expires: what it is set for; 0 if it is not set
 * @cpu: the CPU that set it
 * @rest_until: no tick may come before this
 * @eager_interval: the longest wait, while a program's pointer updates keep doing the work
 * @eager_until: up to when @eager_interval holds
 */
struct polyrate_timer {
	bool ticking;
	bool unfinished;
	u64 expires;
	int cpu;
	u64 rest_until;
	u32 eager_interval;
	u64 eager_until;
};

void polyrate_timer_fired(struct polyrate_timer *timer, u64 throttled_until);
void polyrate_timer_stepped(struct polyrate_timer *timer, bool unfinished);
void polyrate_timer_hasten(struct polyrate_timer *timer, u64 now, u64 gap, u32 scalar_ns);
void polyrate_timer_aim(struct polyrate_timer *timer, struct polyrate_timeline *timeline,
			const struct polyrate_matrix *matrix, const struct polyrate_budget *budget);

#endif /* POLYRATE_TIMER_H */
