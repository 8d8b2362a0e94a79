// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "timeline.h"

void polyrate_timeline_init(struct polyrate_timeline *timeline, struct polyrate_host *host)
{
	*timeline = (struct polyrate_timeline){
		.host = host,
		.speed = { POLYRATE_NO_SHIFT, POLYRATE_NO_SHIFT },
	};
	host->ops->read_clock(host, &timeline->reading);
	polyrate_clock_init(&timeline->clock, timeline->reading.clock.time);
	timeline->planned = timeline->clock.time;
}

/* Return: the bus time now. A new speed counts from this reading. */
u64 polyrate_timeline_read(struct polyrate_timeline *timeline)
{
	struct polyrate_reading *reading = &timeline->reading;
	struct polyrate_speed speed = timeline->speed;
	u64 time;

	timeline->host->ops->read_clock(timeline->host, reading);
	time = polyrate_clock_read(&timeline->clock, reading->clock.time);
	if (reading->named)
		speed.num = speed.den;
	if (timeline->suspended)
		speed.num = 0;
	if (speed.num != timeline->clock.num || speed.den != timeline->clock.den)
		polyrate_clock_set_speed(&timeline->clock, speed.num, speed.den);
	return time;
}

void polyrate_timeline_set_speed(struct polyrate_timeline *timeline, struct polyrate_speed speed)
{
	timeline->speed = speed;
	polyrate_timeline_read(timeline);
}

void polyrate_timeline_suspend(struct polyrate_timeline *timeline, bool suspended)
{
	timeline->suspended = suspended;
	polyrate_timeline_read(timeline);
}

/* A step is about to move the audio up to @until. */
void polyrate_timeline_plan(struct polyrate_timeline *timeline, u64 until)
{
	timeline->planned = polyrate_later(timeline->planned, until);
}

/* The system time after which @ns of bus time have passed. Time must not stand still. */
u64 polyrate_timeline_to_system(const struct polyrate_timeline *timeline, u32 ns)
{
	u64 wait = polyrate_clock_to_base(&timeline->reading.clock,
					  polyrate_clock_to_base(&timeline->clock, ns));

	/* timer_source may slow down meanwhile, and a tick that is early costs a second one. */
	return timeline->reading.locked ? wait + wait / 1024 : wait;
}
