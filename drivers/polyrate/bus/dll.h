/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A delay-locked loop: a continuous clock that locks to the ticks of another card,
 * and runs at the system clock's speed while there are none.
 */
#ifndef POLYRATE_DLL_H
#define POLYRATE_DLL_H

#include "clock.h"

/* How far the clock leaves the trusted speed: ten times the error of a poor crystal */
#define POLYRATE_MAX_PULL_PPB	1000000

/**
 * struct polyrate_dll - the loop's state; all times are in ns
 * @clock: the result, based on the system clock
 * @locked: whether ticks are coming
 * @target: what @clock should have read at the last tick
 * @estimate: the estimate of @target at the last correction
 * @corrected: the system time of the last correction
 * @deadline: the system time at which the ticks count as gone
 * @memory: how much history the estimate stands on
 * @speed_ppb: the source's estimated speed; 10^9 is the system clock's
 * @trusted_ppb: the last @speed_ppb that the source has proved by keeping to it
 * @calm: for how long the ticks have kept to the estimate
 * @jitter: how far they have strayed from it in that time
 */
struct polyrate_dll {
	struct polyrate_clock clock;
	bool locked;
	u64 target;
	u64 estimate;
	u64 corrected;
	u64 deadline;
	u64 memory;
	s64 speed_ppb;
	s64 trusted_ppb;
	u64 calm;
	u64 jitter;
};

void polyrate_dll_init(struct polyrate_dll *dll, u64 now);
u64 polyrate_dll_read(struct polyrate_dll *dll, u64 now);
void polyrate_dll_tick(struct polyrate_dll *dll, u64 now, u64 source_ns);
void polyrate_dll_unlock(struct polyrate_dll *dll, u64 now);

#endif /* POLYRATE_DLL_H */
