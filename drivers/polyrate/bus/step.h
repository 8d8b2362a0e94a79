/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the files of the bus's interface share; not for the layer above */
#ifndef POLYRATE_STEP_H
#define POLYRATE_STEP_H

#include "bus.h"

/**
 * struct polyrate_progress - what a call of polyrate_step() did
 * @cost: the CPU time that it spent on audio, in ns
 * @scalar_ns: the bus time that it converted without the SIMD registers
 * @more: it moved, but its bound stopped it short
 */
struct polyrate_progress {
	u64 cost;
	u32 scalar_ns;
	bool more;
};

/* The caller holds step_lock. */
struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until);

/* The caller holds the lock. */
void polyrate_settle(struct polyrate_bus *bus);
void polyrate_aim(struct polyrate_bus *bus);

#endif /* POLYRATE_STEP_H */
