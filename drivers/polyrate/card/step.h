/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_STEP_H
#define POLYRATE_STEP_H

#include "bus.h"

/**
 * struct polyrate_progress - what a call of polyrate_step() did
 * @cost: the CPU time that it spent on audio, in ns
 * @unaided: the bus time that it converted without the SIMD registers
 * @more: it moved, but its bound stopped it short
 */
struct polyrate_progress {
	u64 cost;
	u32 unaided;
	bool more;
};

/* A step's budget until it has been timed, in multiplies: safe on the slowest CPU */
#define POLYRATE_FIRST_BUDGET	BIT(15)

struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until);

#endif /* POLYRATE_STEP_H */
