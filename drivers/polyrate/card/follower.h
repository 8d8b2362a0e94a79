/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A continuous clock that locks to the ticks of another card, and runs at the
 * system clock's speed while there are none. Also builds on the host.
 */
#ifndef POLYRATE_FOLLOWER_H
#define POLYRATE_FOLLOWER_H

#include "clock.h"

/**
 * struct polyrate_follower - the loop's state; all times are in ns
 * @clock: the result, based on the system clock
 * @locked: whether ticks are coming
 * @target: what @clock should have read at the last tick
 * @line: the estimate of @target at the last correction
 * @corrected: the system time of the last correction
 * @deadline: the system time at which the ticks count as gone
 * @memory: how much history the estimate stands on
 * @speed_ppb: the source's estimated speed; 10^9 is the system clock's
 */
struct polyrate_follower {
	struct polyrate_clock clock;
	bool locked;
	u64 target;
	u64 line;
	u64 corrected;
	u64 deadline;
	u64 memory;
	s64 speed_ppb;
};

void polyrate_follower_init(struct polyrate_follower *follower, u64 now);
u64 polyrate_follower_read(struct polyrate_follower *follower, u64 now);
void polyrate_follower_tick(struct polyrate_follower *follower, u64 now, u64 source_ns);
void polyrate_follower_unlock(struct polyrate_follower *follower, u64 now);

#endif /* POLYRATE_FOLLOWER_H */
