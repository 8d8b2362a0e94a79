/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The ticks' share of a CPU */
#ifndef POLYRATE_THROTTLE_H
#define POLYRATE_THROTTLE_H

#include "kernel.h"

/* A token bucket, kept as the system time at which it will next be non-empty */
struct polyrate_bucket {
	u64 empty_until;
};

void polyrate_throttle_count(bool ticking);

/* Only a bus's tick calls these, with the bus's own bucket. */
u64 polyrate_throttle_next(const struct polyrate_bucket *own);
void polyrate_throttle_charge(struct polyrate_bucket *own, u64 begin, u64 cost_ns);

#endif /* POLYRATE_THROTTLE_H */
