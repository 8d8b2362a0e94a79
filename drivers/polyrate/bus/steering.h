/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Programs steer streams by a rate shift or a speed. The first recorder that is steered
 * moves the bus's clock, so that its samples stay untouched, and any other stream gets the
 * trim that makes up the difference. All is under both of the bus's spinlocks.
 */
#ifndef POLYRATE_STEERING_H
#define POLYRATE_STEERING_H

#include "controls.h"

/**
 * struct polyrate_steerers - who moves the clock
 * @order: by recorder: 0 if it is not steered, and else the higher the later that began
 * @count: the highest of @order so far
 * @leader: the recorder that moves the clock, if that is still steered
 */
struct polyrate_steerers {
	u64 order[POLYRATE_MAX_WIDTH];
	u64 count;
	unsigned int leader;
};

void polyrate_steering_update(struct polyrate_steerers *steering,
			      const struct polyrate_controls *controls,
			      struct polyrate_timeline *timeline, bool copying);

#endif /* POLYRATE_STEERING_H */
