/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_THROTTLE_H
#define POLYRATE_THROTTLE_H

#include <linux/types.h>

void polyrate_throttle_count(bool ticking);
u64 polyrate_throttle_next(u64 paid_until);
void polyrate_throttle_charge(u64 *paid_until, u64 begin, u64 cost_ns);

#endif /* POLYRATE_THROTTLE_H */
