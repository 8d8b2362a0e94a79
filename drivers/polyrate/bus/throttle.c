// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Keeps the ticks to three quarters of a CPU, whatever the users ask for. A
 * program that has its pointer updated converts in its own time.
 *
 * A quarter is split evenly among all ticking buses, so that a heavy one cannot
 * starve a light one. A bus that has spent its share may draw on one half of the
 * CPU that it runs on. With both spent its tick waits, so it falls behind, and in
 * the end has an xrun.
 */
#include "clock.h"
#include "throttle.h"

#define OWN_SHARE	4
#define COMMON_SHARE	2
/* How much idle time a bucket can save up for a burst */
#define SAVINGS_NS	(8 * NSEC_PER_MSEC)
/* A step that seems longer ran on a virtual CPU that was preempted. */
#define MAX_COST_NS	(4 * NSEC_PER_MSEC)

static atomic_t ticking_buses;
/* Only ticks touch it, and one CPU runs one soft hrtimer at a time. */
static DEFINE_PER_CPU(struct polyrate_bucket, common_bucket);

/* A bus's timer starts or stops. */
void polyrate_throttle_count(bool ticking)
{
	atomic_add(ticking ? 1 : -1, &ticking_buses);
}

/* The system time from which the bus may work again */
u64 polyrate_throttle_next(const struct polyrate_bucket *own)
{
	return min(own->empty_until, this_cpu_ptr(&common_bucket)->empty_until);
}

/* The bus has worked for @cost_ns, starting at @begin. */
void polyrate_throttle_charge(struct polyrate_bucket *own, u64 begin, u64 cost_ns)
{
	u64 cost = min_t(u64, cost_ns, MAX_COST_NS);
	struct polyrate_bucket *bucket;

	if (own->empty_until <= begin) {
		bucket = own;
		cost *= OWN_SHARE * atomic_read(&ticking_buses);
	} else {
		bucket = this_cpu_ptr(&common_bucket);
		cost *= COMMON_SHARE;
	}
	bucket->empty_until = polyrate_later(bucket->empty_until, begin - SAVINGS_NS) + cost;
}
