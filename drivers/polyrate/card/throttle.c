// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Keeps the ticks to three quarters of a CPU, whatever the users ask for. A
 * program that asks for its position converts in its own time.
 *
 * A quarter is split evenly among all ticking cables, so that a heavy cable
 * cannot starve a light one. A cable that has spent its share may draw on one
 * half of the CPU that it runs on. With both spent its tick waits, so it falls
 * behind, and in the end has an xrun.
 *
 * Each account is the system time up to which its income has been spent.
 */
#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/time64.h>

#include "clock.h"
#include "throttle.h"

#define OWN_SHARE	4
#define COMMON_SHARE	2
/* How much idle time an account can save up for a burst */
#define SAVINGS_NS	(8 * NSEC_PER_MSEC)
/* A step that seems longer ran on a virtual CPU that was preempted. */
#define MAX_COST_NS	(4 * NSEC_PER_MSEC)

static atomic_t ticking_cables;
/* Only ticks touch it, and one CPU runs one soft hrtimer at a time. */
static DEFINE_PER_CPU(u64, common_paid_until);

/* A cable's timer starts or stops. */
void polyrate_throttle_count(bool ticking)
{
	atomic_add(ticking ? 1 : -1, &ticking_cables);
}

/* The system time from which a cable with this account may work again; for the tick only */
u64 polyrate_throttle_next(u64 paid_until)
{
	return min(paid_until, *this_cpu_ptr(&common_paid_until));
}

/* A cable has worked for @cost_ns, starting at @begin; for the tick only. */
void polyrate_throttle_charge(u64 *paid_until, u64 begin, u64 cost_ns)
{
	u64 cost = min_t(u64, cost_ns, MAX_COST_NS);
	u64 *account;

	if (*paid_until <= begin) {
		account = paid_until;
		cost *= OWN_SHARE * atomic_read(&ticking_cables);
	} else {
		account = this_cpu_ptr(&common_paid_until);
		cost *= COMMON_SHARE;
	}
	*account = polyrate_later(*account, begin - SAVINGS_NS) + cost;
}
