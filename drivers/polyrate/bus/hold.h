/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A recorder's program can let its device sleep, and have a player that starts wait until the
 * recorder runs. So no frame is lost. All is under the bus's lock.
 */
#ifndef POLYRATE_HOLD_H
#define POLYRATE_HOLD_H

#include "controls.h"

/**
 * struct polyrate_hold - players that wait for recorders
 * @players: a bit for each that waits
 * @recorders: a bit for each that they wait for
 * @until: the bus time at which they go on regardless
 */
struct polyrate_hold {
	u32 players;
	u32 recorders;
	u64 until;
};

static inline bool polyrate_held(const struct polyrate_hold *hold,
				 const struct polyrate_stream *stream)
{
	return stream->plays && (hold->players & BIT(stream->number));
}

void polyrate_hold_start(struct polyrate_hold *hold, struct polyrate_controls *controls,
			 const struct polyrate_timeline *timeline, struct polyrate_stream *stream);
void polyrate_hold_settle(struct polyrate_hold *hold, struct polyrate_controls *controls,
			  struct polyrate_timeline *timeline);

#endif /* POLYRATE_HOLD_H */
