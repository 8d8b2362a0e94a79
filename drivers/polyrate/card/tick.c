// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The tick: a soft hrtimer that takes one bounded step of cable time. If that
 * does not reach the present, the next tick follows at once.
 */
#include <linux/random.h>

#include "card.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

/* The longest wait between ticks, for clients that schedule by timer */
#define MAX_INTERVAL_NS	NSEC_PER_MSEC
/* The shortest, which lets other timers and the clients run while a cable catches up */
#define MIN_INTERVAL_NS	(20 * NSEC_PER_USEC)

/* Fault injection, through debugfs: each tick comes up to this much late. */
u32 polyrate_late_ticks_us;

/* The caller holds the lock. */
void polyrate_tick_arm(struct polyrate_cable *cable, u64 expires)
{
	u32 late_us = READ_ONCE(polyrate_late_ticks_us);

	if (unlikely(late_us))
		expires += (u64)(get_random_u32() % late_us) * NSEC_PER_USEC;
	cable->expires = expires;
	hrtimer_start(&cable->timer, ns_to_ktime(expires), HRTIMER_MODE_ABS_SOFT);
}

static u32 frames_to_boundary(const struct polyrate_port *port)
{
	return port->ring.period - port->position % port->ring.period;
}

static void force_xrun(struct polyrate_cable *cable, struct polyrate_port *port,
		       enum polyrate_xrun cause)
{
	struct snd_pcm_substream *substream = port->substream;

	snd_pcm_stream_lock_irq(substream);
	if (snd_pcm_running(substream)) {
		polyrate_cable_stop(cable, substream->stream, cause);
		snd_pcm_stop(substream, SNDRV_PCM_STATE_XRUN);
	}
	snd_pcm_stream_unlock_irq(substream);
}

/* Stop an end that is a whole buffer late, or that "PCM Notify" wants stopped. */
static void stop_if_due(struct polyrate_cable *cable, struct polyrate_port *port, u64 time)
{
	struct snd_pcm_substream *substream = port->substream;
	bool late, must_stop;

	spin_lock_irq(&cable->lock);
	late = port->running && polyrate_before(port->time + port->ring.duration, time);
	must_stop = port->must_stop;
	spin_unlock_irq(&cable->lock);

	if (late) {
		force_xrun(cable, port, POLYRATE_XRUN_TICK);
	} else if (must_stop) {
		snd_pcm_stream_lock_irq(substream);
		/* The state in which snd-aloop leaves it: what was recorded can still be read. */
		if (snd_pcm_running(substream))
			snd_pcm_stop(substream, SNDRV_PCM_STATE_DRAINING);
		snd_pcm_stream_unlock_irq(substream);
	}
}

/*
 * A new converter takes over once the old one is empty. Until then its player
 * waits, and this returns true. The caller holds the lock.
 */
static bool change_path(struct polyrate_cable *cable)
{
	struct polyrate_port *playback = polyrate_playback(cable);
	struct polyrate_port *capture = polyrate_capture(cable);
	struct polyrate_path *old = cable->path;
	u64 tail_ns;

	if (!cable->next)
		return false;

	if (!old || !old->tail) {
		cable->retired = old;
		cable->path = cable->next;
		cable->next = NULL;
	} else if (capture->running) {
		tail_ns = div_u64((u64)old->tail * NSEC_PER_SEC, old->config.in.rate);
		playback->time = polyrate_later(playback->time, capture->time + tail_ns);
	}
	return cable->next && playback->running;
}

/*
 * Choose the stretch of cable time for this tick, and return where it ends. An
 * end moves either for all of it or not at all. The caller holds the lock.
 */
static u64 plan_step(struct polyrate_cable *cable, u64 time, struct polyrate_tick_step *step,
		     struct polyrate_pace *paces)
{
	u64 begin = time, end = time;
	struct polyrate_port *port;
	int direction;

	polyrate_for_each_direction(direction) {
		port = &cable->ports[direction];
		if (port->running)
			begin = polyrate_earlier(begin, port->time);
	}

	polyrate_for_each_direction(direction) {
		u32 reach;

		port = &cable->ports[direction];
		step->trim[direction] = polyrate_trim(cable, direction);
		if (!port->running)
			continue;

		port->just_started = false;
		if (port->time != begin) {
			end = polyrate_earlier(end, port->time);
			continue;
		}

		/* ALSA must hear of each period, or it cannot tell how often the ring wrapped. */
		reach = frames_to_boundary(port) + port->ring.period / 2;
		polyrate_pace_set_speed(&port->pace, port->ring.stream.rate, step->trim[direction]);
		end = polyrate_earlier(end, begin + polyrate_pace_until(&port->pace, reach));
		step->moves[direction] = true;
	}

	if (step->moves[SNDRV_PCM_STREAM_CAPTURE] && cable->path) {
		if (step->moves[SNDRV_PCM_STREAM_PLAYBACK] || cable->path->tail) {
			cable->holds_audio = true;
			end = polyrate_earlier(end, begin + cable->path->max_step);
		}
	}

	polyrate_for_each_direction(direction) {
		if (!step->moves[direction])
			continue;
		port = &cable->ports[direction];
		paces[direction] = port->pace;
		step->position[direction] = port->position;
		step->frames[direction] = polyrate_pace_advance(&paces[direction], end - begin);
	}
	return end;
}

/*
 * Look up how much the player has written beyond the cable's position.
 * Return: whether running out of it is an underrun.
 */
static bool count_queued(struct polyrate_port *port, struct polyrate_tick_step *step)
{
	struct snd_pcm_substream *substream = port->substream;
	struct snd_pcm_runtime *runtime = substream->runtime;
	u32 size = port->ring.frames;
	snd_pcm_sframes_t queued;
	bool draining, strict;

	snd_pcm_stream_lock_irq(substream);
	draining = runtime->state == SNDRV_PCM_STATE_DRAINING;
	strict = !draining && runtime->stop_threshold <= size;
	if (!draining && runtime->stop_threshold >= runtime->boundary) {
		/* dmix and its like never move appl_ptr: play the ring as it stands. */
		queued = size;
	} else {
		/* appl_ptr may be mapped, and then holds whatever the program likes. */
		queued = clamp_t(snd_pcm_sframes_t, snd_pcm_playback_hw_avail(runtime), 0, size);
		/* hw_ptr is only as new as ALSA's last look at our position. */
		queued -= (port->position + size - runtime->status->hw_ptr % size) % size;
	}
	snd_pcm_stream_unlock_irq(substream);

	/* The player wrote the samples before it moved appl_ptr. */
	smp_rmb();
	step->queued = max_t(snd_pcm_sframes_t, queued, 0);
	return strict;
}

/* Return: whether a period is over. The caller holds the lock. */
static bool move_port(struct polyrate_port *port, u32 frames, u64 time,
		      const struct polyrate_pace *pace)
{
	bool elapsed = frames >= frames_to_boundary(port);

	port->position = (port->position + frames) % port->ring.frames;
	port->moved += frames;
	port->pace = *pace;
	/* A pause and its release may have come in between, and set a later time. */
	port->time = polyrate_later(port->time, time);
	if (frames)
		port->delay_stale = true;
	return elapsed;
}

static void take_step(struct polyrate_cable *cable, u64 time)
{
	struct polyrate_port *playback = polyrate_playback(cable);
	bool elapsed[2] = { }, strict = false, waiting;
	bool has_player = playback->ring.frames;
	struct polyrate_tick_step step = { };
	struct polyrate_pace paces[2];
	struct polyrate_path *path;
	unsigned long flags;
	int direction;
	u64 end;

	/*
	 * ALSA holds the stream locks of linked ends across both their triggers.
	 * So under the player's, no step can see just one of them started or paused.
	 */
	if (has_player)
		snd_pcm_stream_lock_irq(playback->substream);
	spin_lock_irqsave(&cable->lock, flags);
	waiting = change_path(cable);
	end = plan_step(cable, time, &step, paces);
	spin_unlock_irqrestore(&cable->lock, flags);
	if (has_player)
		snd_pcm_stream_unlock_irq(playback->substream);

	/* A long tail can outlast ALSA's patience with a stream that does not move. */
	if (waiting) {
		wake_up(&playback->substream->runtime->sleep);
		wake_up(&playback->substream->runtime->tsleep);
	}

	if (step.moves[SNDRV_PCM_STREAM_PLAYBACK])
		strict = count_queued(playback, &step);
	polyrate_path_transfer(cable, &step);
	trace_polyrate_tick(cable, &step, time - end);

	path = cable->path;
	spin_lock_irq(&cable->lock);
	polyrate_for_each_direction(direction)
		if (step.moves[direction])
			elapsed[direction] = move_port(&cable->ports[direction],
						       step.frames[direction], end,
						       &paces[direction]);
	cable->holds_audio = path && path->tail;
	if (cable->holds_audio && !cable->next)
		cable->filter_delay = polyrate_round_q16(polyrate_delay_q16(path->converter));
	polyrate_cable_update_active(cable);
	spin_unlock_irq(&cable->lock);

	/* These call back into pointer and trigger. Capture goes first: it may be linked. */
	if (elapsed[SNDRV_PCM_STREAM_CAPTURE])
		snd_pcm_period_elapsed(polyrate_capture(cable)->substream);
	if (elapsed[SNDRV_PCM_STREAM_PLAYBACK])
		snd_pcm_period_elapsed(playback->substream);

	/* ALSA would miss a gap inside a period if the player filled it in time for the next. */
	if (strict && step.queued < step.frames[SNDRV_PCM_STREAM_PLAYBACK])
		force_xrun(cable, playback, POLYRATE_XRUN_CLIENT);
}

/* How long after @time the next tick is wanted, in cable time. The caller holds the lock. */
static u32 time_to_next_tick(struct polyrate_cable *cable, u64 time)
{
	u64 next = time + MAX_INTERVAL_NS;
	int direction;

	polyrate_for_each_direction(direction) {
		const struct polyrate_port *port = &cable->ports[direction];
		u32 span;

		if (!port->running)
			continue;
		span = polyrate_pace_until(&port->pace, frames_to_boundary(port));
		if (cable->holds_audio && cable->path)
			span = min(span, cable->path->max_step);
		next = polyrate_earlier(next, port->time + min_t(u32, span, MAX_INTERVAL_NS));
	}
	return polyrate_before(next, time) ? 0 : next - time;
}

enum hrtimer_restart polyrate_tick(struct hrtimer *timer)
{
	struct polyrate_cable *cable = container_of(timer, struct polyrate_cable, timer);
	bool held = READ_ONCE(cable->card->held);
	struct polyrate_reading reading;
	u64 time, finished, wait;
	int direction;

	spin_lock(&cable->tick_lock);

	spin_lock_irq(&cable->lock);
	time = polyrate_cable_time(cable, &reading);
	spin_unlock_irq(&cable->lock);

	finished = reading.now;
	if (!held && reading.now >= polyrate_throttle_next(cable)) {
		polyrate_for_each_direction(direction)
			stop_if_due(cable, &cable->ports[direction], time);
		take_step(cable, time);

		/* This second look at the system clock is for the throttle, not for positions. */
		finished = ktime_get_ns();
		polyrate_throttle_charge(cable, reading.now, finished);
	}

	/* A trigger may arm the timer at any moment, which rules out HRTIMER_RESTART. */
	spin_lock_irq(&cable->lock);
	if (cable->ticking) {
		wait = held ? MAX_INTERVAL_NS : time_to_next_tick(cable, time);
		wait = polyrate_clock_to_base(&cable->clock, wait);
		wait = min_t(u64, polyrate_clock_to_base(&reading.clock, wait), MAX_INTERVAL_NS);
		polyrate_tick_arm(cable, max3(reading.now + wait, finished + MIN_INTERVAL_NS,
					      polyrate_throttle_next(cable)));
	}
	spin_unlock_irq(&cable->lock);

	spin_unlock(&cable->tick_lock);
	return HRTIMER_NORESTART;
}
