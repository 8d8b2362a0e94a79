// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* When the next tick comes, and on which CPU: as late as nobody can notice */
#include <linux/random.h>

#include "alarm.h"
#include "throttle.h"

/* A timer that is this near to the right time is left as it is. */
#define TOLERANCE_NS	(20 * NSEC_PER_USEC)
/* ALSA gives up on a stream that has not moved for 100 ms, unless its sleepers are woken. */
#define WAITING_NS	(20 * NSEC_PER_MSEC)

u32 polyrate_late_ticks_us;

/* Whether ALSA must look at a running end now */
bool polyrate_period_due(const struct polyrate_bus_end *end)
{
	if (!end->to_period && !end->substream->runtime->no_period_wakeup)
		return true;
	if (polyrate_plays(end) && polyrate_draining(end) && !polyrate_queued(end))
		return true;
	/* Even without period wakeups it must, before the position laps its last look. */
	return polyrate_unseen(end) >= end->ring.frames / 2;
}

/* The frames that a running end can move before ALSA is owed something */
static u32 quiet_frames(const struct polyrate_bus_end *end)
{
	u32 frames = end->to_period;

	if (end->substream->runtime->no_period_wakeup) {
		frames = end->ring.frames / 4 * 3;
		frames -= min(frames, polyrate_unseen(end));
	}
	if (polyrate_plays(end) && polyrate_draining(end))
		frames = min(frames, polyrate_queued(end));
	else if (polyrate_plays(end) && polyrate_underruns(end))
		frames = min(frames, polyrate_queued(end) + 1);
	return frames;
}

/* The bus time by which a running recorder's backlog fills a step, or its tail is out */
static u64 work_deadline(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *player = polyrate_playback(bus), *recorder = polyrate_capture(bus);
	const struct polyrate_pair *pair = &bus->pair;
	/* An eighth to spare, so that a tick that is a little late still needs one step */
	u32 converting = pair->max_step / 8 * 7;
	u32 frames = polyrate_silence_frames(&recorder->ring) / 8 * 7;
	u64 deadline = recorder->time + polyrate_pace_until(&recorder->pace, frames);
	bool playing = polyrate_moving(player) && pair->max_step;

	if (playing && !polyrate_before(recorder->time, player->time))
		return recorder->time + converting;
	if (playing)
		deadline = polyrate_earlier(deadline, player->time + converting);
	if (pair->tail)
		deadline = recorder->time +
			   min(converting, polyrate_pace_until(&recorder->pace, pair->tail));
	return deadline;
}

/* How long after @time the next tick is wanted, in bus time */
static u32 time_to_tick(struct polyrate_bus *bus, u64 time)
{
	u64 next = time + POLYRATE_MAX_STEP;
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end) {
		if (!polyrate_moving(end))
			continue;
		if (end->state == POLYRATE_STOPPING || end->xrun || end->must_stop)
			return 0;
		next = polyrate_earlier(next, end->time +
					polyrate_pace_until(&end->pace, quiet_frames(end)));
		if (polyrate_before(time, end->time))
			next = polyrate_earlier(next, time + WAITING_NS);
	}
	if (polyrate_moving(polyrate_capture(bus)))
		next = polyrate_earlier(next, work_deadline(bus));
	return polyrate_later(next, time) - time;
}

/* Whether the timer is on a CPU that all programs have left */
static bool left_behind(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end)
		if (polyrate_moving(end) && end->cpu == bus->alarm.cpu)
			return false;
	return bus->alarm.cpu != raw_smp_processor_id();
}

static void arm(struct polyrate_alarm *alarm, u64 expires)
{
	u32 late_us = READ_ONCE(polyrate_late_ticks_us);

	alarm->expires = expires;
	alarm->cpu = raw_smp_processor_id();
	if (unlikely(late_us))
		expires += (u64)(get_random_u32() % late_us) * NSEC_PER_USEC;
	hrtimer_start(&alarm->timer, ns_to_ktime(expires), HRTIMER_MODE_ABS_SOFT);
}

/* Set, move or stop the timer. Whoever changes what the tick waits for calls this. */
void polyrate_alarm_aim(struct polyrate_bus *bus)
{
	bool ticking = !bus->held && (polyrate_moving(polyrate_playback(bus)) ||
				      polyrate_moving(polyrate_capture(bus)));
	struct polyrate_alarm *alarm = &bus->alarm;
	struct polyrate_reading reading;
	u64 wait, expires;

	if (ticking != alarm->ticking) {
		alarm->ticking = ticking;
		polyrate_throttle_count(ticking);
		/* This does not wait. A tick that is running will not set the timer again. */
		hrtimer_try_to_cancel(&alarm->timer);
		alarm->expires = 0;
	}
	if (!ticking)
		return;

	wait = time_to_tick(bus, polyrate_bus_time(bus, &reading));
	wait = polyrate_clock_to_base(&bus->clock, wait);
	wait = polyrate_clock_to_base(&reading.clock, wait);
	/* timer_source may slow down meanwhile, and a tick that is early costs a second one. */
	if (reading.locked)
		wait += wait / 1024;
	if (reading.now < alarm->eager_until)
		wait = min_t(u64, wait, alarm->eager_interval);
	expires = max(reading.now + wait, alarm->rest_until);

	/* A tick that is overdue is on its way, and setting it again could only put it off. */
	if (alarm->expires && !left_behind(bus) &&
	    (alarm->expires <= reading.now || abs((s64)(expires - alarm->expires)) < TOLERANCE_NS))
		return;
	arm(alarm, expires);
}
