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

/* Even without period wakeups ALSA must look, before the position laps its last look. */
static bool near_to_lapping(const struct polyrate_bus_end *end)
{
	return polyrate_unseen(end) >= end->ring.frames / 2;
}

/* Whether ALSA must look at a running end now */
bool polyrate_period_due(const struct polyrate_bus_end *end)
{
	if (!end->to_period && !end->substream->runtime->no_period_wakeup)
		return true;
	if (polyrate_plays(end) && polyrate_draining(end) && !polyrate_queued(end))
		return true;
	return near_to_lapping(end);
}

/*
 * ALSA wakes a client only at a period, and only if its threshold is met. One that last moved
 * audio just after a period lacks those few frames at the next, sleeps through it, and with two
 * periods has an xrun. So such a period is told late, by less than half its length.
 * The caller holds the stream lock too. Return: the frames to wait, or 0.
 */
u32 polyrate_period_grace(const struct polyrate_bus_end *end)
{
	struct snd_pcm_runtime *runtime = end->substream->runtime;
	u32 period = end->ring.period, left;
	snd_pcm_uframes_t wanted, avail;

	if (end->to_period || runtime->no_period_wakeup ||
	    runtime->state != SNDRV_PCM_STATE_RUNNING || near_to_lapping(end))
		return 0;
	wanted = runtime->twake ?: READ_ONCE(runtime->control->avail_min);
	avail = polyrate_avail(end->substream) + polyrate_unseen(end);
	/* With a period to spare after the next, the client can afford to sleep on. */
	if (avail >= wanted || avail + 2 * period <= end->ring.frames)
		return 0;
	left = period / 2 - min(period / 2, end->in_period);
	return wanted - avail < left ? wanted - avail : 0;
}

/* An eighth less, so that a tick that is a little late still needs only one step */
static u64 to_spare(u64 span)
{
	return span - span / 8;
}

/* The frames that a running end can move before ALSA is owed something */
static u32 quiet_frames(const struct polyrate_bus_end *end)
{
	u32 frames = end->to_period;
	u32 shortest = end->ring.stream.rate / (USEC_PER_SEC / POLYRATE_MIN_PERIOD_US);

	if (end->substream->runtime->no_period_wakeup) {
		frames = end->ring.frames / 4 * 3;
		frames -= min(frames, polyrate_unseen(end));
	}
	if (polyrate_plays(end) && polyrate_draining(end))
		frames = min(frames, polyrate_queued(end));
	else if (polyrate_plays(end) && polyrate_underruns(end))
		frames = min(frames, polyrate_queued(end) + 1);
	/* A cable that copies takes periods down to one frame, which would flood the CPU. */
	return end->ring.period < shortest ? max(frames, shortest) : frames;
}

/*
 * The bus time by which the conversions that are due fill a step, or a tail is
 * out; @next if that is sooner.
 */
static u64 work_deadline(struct polyrate_bus *bus, u64 next)
{
	const struct polyrate_pair *pair;
	u64 begin = next, load = 0;

	polyrate_for_each_pair(bus, pair) {
		const struct polyrate_bus_end *player = pair->player, *recorder = pair->recorder;
		bool playing = polyrate_moving(player);

		if (!polyrate_moving(recorder) || (!playing && !pair->tail))
			continue;
		load += pair->load;
		begin = polyrate_earlier(begin, pair->tail ? recorder->time :
					 polyrate_later(recorder->time, player->time));
		if (pair->tail && (!playing || polyrate_before(recorder->time, player->time)))
			next = polyrate_earlier(next, recorder->time +
						polyrate_pace_until(&recorder->pace, pair->tail));
	}
	if (!load)
		return next;
	return polyrate_earlier(next, begin + to_spare(div64_u64((u64)bus->budget * NSEC_PER_SEC,
								 load)));
}

/* How long after @time, which is @now by the system clock, the next tick is wanted */
static u32 time_to_tick(struct polyrate_bus *bus, u64 time, u64 now)
{
	/* From the last tick, since others may aim the timer more often than that */
	u64 patience = max(bus->alarm.rest_until + WAITING_NS, now) - now;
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
			next = polyrate_earlier(next, time + patience);
		if (!polyrate_plays(end))
			next = polyrate_earlier(next, end->time +
						to_spare(polyrate_silence_span(bus, end)));
	}
	return polyrate_later(work_deadline(bus, next), time) - time;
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
	if (unlikely(late_us == U32_MAX))
		expires = KTIME_MAX;
	else if (unlikely(late_us))
		expires += (u64)(get_random_u32() % late_us) * NSEC_PER_USEC;
	hrtimer_start(&alarm->timer, ns_to_ktime(expires), HRTIMER_MODE_ABS_SOFT);
}

/* Set, move or stop the timer. Whoever changes what the tick waits for calls this. */
void polyrate_alarm_aim(struct polyrate_bus *bus)
{
	struct polyrate_alarm *alarm = &bus->alarm;
	struct polyrate_reading reading;
	struct polyrate_bus_end *end;
	bool ticking = false;
	u64 time, wait, expires;

	polyrate_for_each_end(bus, end)
		ticking |= polyrate_moving(end) && !bus->held;
	if (ticking != alarm->ticking) {
		alarm->ticking = ticking;
		polyrate_throttle_count(ticking);
		/* This does not wait. A tick that is running will not set the timer again. */
		hrtimer_try_to_cancel(&alarm->timer);
		alarm->expires = 0;
	}
	if (!ticking)
		return;

	time = polyrate_bus_time(bus, &reading);
	wait = time_to_tick(bus, time, reading.now);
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
