/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Bus time: the card's clock as bent by a rate shift, in ns. All is under the bus's lock. */
#ifndef POLYRATE_TIMELINE_H
#define POLYRATE_TIMELINE_H

#include "host.h"

#define POLYRATE_NO_SHIFT	100000

/* @num / @den times as fast as the card's clock */
struct polyrate_speed {
	u32 num;
	u32 den;
};

/**
 * struct polyrate_timeline - a bus's time
 * @host: has the card's clock
 * @reading: that clock, when it was last read
 * @clock: bus time, based on it
 * @speed: that of bus time, unless timer_source is set
 * @suspended: it stands still
 * @planned: the time up to which steps have been planned; no start or stop can lie before it
 */
struct polyrate_timeline {
	struct polyrate_host *host;
	struct polyrate_reading reading;
	struct polyrate_clock clock;
	struct polyrate_speed speed;
	bool suspended;
	u64 planned;
};

void polyrate_timeline_init(struct polyrate_timeline *timeline, struct polyrate_host *host);
u64 polyrate_timeline_read(struct polyrate_timeline *timeline);
void polyrate_timeline_set_speed(struct polyrate_timeline *timeline, struct polyrate_speed speed);
void polyrate_timeline_suspend(struct polyrate_timeline *timeline, bool suspended);
void polyrate_timeline_plan(struct polyrate_timeline *timeline, u64 until);
u64 polyrate_timeline_to_system(const struct polyrate_timeline *timeline, u32 ns);

#endif /* POLYRATE_TIMELINE_H */
