// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The ends of a bus as they start and stop. Each such event has a time, and the
 * audio before that time moves as if it had not yet happened.
 */
#include "alarm.h"
#include "end.h"
#include "trace.h"

/* Ends that are not linked, but start one straight after the other, also keep in step. */
#define JOINT_START_NS	(200 * NSEC_PER_USEC)

/* Tell the capture side what is about to be played. The caller holds the lock. */
static void announce_player(struct polyrate_bus *bus, const struct polyrate_bus_end *player)
{
	/* Only a cable has "PCM Notify". */
	struct polyrate_bus_end *recorder = polyrate_bus_end(bus, SNDRV_PCM_STREAM_CAPTURE, 0);
	const struct polyrate_ring *ring = &player->ring;

	polyrate_bus_publish(bus, POLYRATE_SLAVE_FORMAT, (__force int)ring->format);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_RATE, ring->stream.rate);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_CHANNELS, ring->stream.channels);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_ACCESS, !ring->interleaved);

	/* A linked recorder starts with its player, whichever is triggered first. */
	if (polyrate_linked(player, recorder))
		return;

	/* The tick does it: we hold the player's stream lock, and may not take another. */
	if ((bus->values[POLYRATE_NOTIFY] || bus->copying) && recorder->state == POLYRATE_RUNNING &&
	    !polyrate_rings_match(ring, &recorder->ring))
		recorder->must_stop = true;
}

/* Whether @end is a recorder that cannot copy what its player has prepared to play */
static bool cannot_copy(const struct polyrate_bus *bus, const struct polyrate_bus_end *end)
{
	const struct polyrate_bus_end *player = polyrate_other_end(bus, end);

	return bus->copying && !polyrate_plays(end) && player->state >= POLYRATE_STOPPED &&
	       !polyrate_rings_match(&player->ring, &end->ring);
}

/* Whether ALSA has just triggered @other, as part of the call that now reaches @end */
static bool triggered_with(const struct polyrate_bus_end *end, const struct polyrate_bus_end *other)
{
	return polyrate_linked(end, other) && polyrate_half_triggered(other);
}

/* Let @end go on at @time from where it was at its last trigger. */
static void go_on_at(struct polyrate_bus_end *end, u64 time)
{
	end->time += time - end->trigger_time;
	end->trigger_time = time;
}

/* The bus time from which @end runs. The caller holds the lock. */
static u64 start_time(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	struct polyrate_reading reading;
	u64 now = polyrate_bus_time(bus, &reading), time = now;
	struct polyrate_bus_end *other;
	bool linked = false;

	/* Another card has refused a pause, and ALSA takes it back. */
	if (polyrate_half_triggered(end))
		return polyrate_later(end->trigger_time, bus->planned);

	polyrate_for_each_end(bus, other) {
		if (other->state != POLYRATE_RUNNING)
			continue;
		/* ALSA triggers linked ends one after the other, with any delay between. */
		if (triggered_with(end, other)) {
			go_on_at(other, now);
			linked = true;
		} else if (now - other->trigger_time < JOINT_START_NS) {
			time = polyrate_later(other->trigger_time, bus->planned);
		}
	}
	return linked ? now : time;
}

/* Run an end from this moment; @anew unless it goes on after a pause or a suspend. */
int polyrate_end_start(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool anew)
{
	unsigned long flags;
	int err = 0;

	spin_lock_irqsave(&bus->lock, flags);
	if (end->state < POLYRATE_STOPPED)
		err = -EBADFD;
	else if (anew && cannot_copy(bus, end))
		err = -EIO;
	if (err) {
		spin_unlock_irqrestore(&bus->lock, flags);
		return err;
	}

	if (end->state == POLYRATE_STOPPED)
		end->time = end->trigger_time;
	go_on_at(end, start_time(bus, end));
	end->state = POLYRATE_RUNNING;
	end->delay_stale = true;
	end->cpu = raw_smp_processor_id();

	if (anew && polyrate_plays(end))
		announce_player(bus, end);
	polyrate_bus_settle(bus);
	polyrate_alarm_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
	return 0;
}

/* The bus time up to which @end runs. The caller holds the lock. */
static u64 stop_time(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	struct polyrate_reading reading;
	struct polyrate_bus_end *other;

	/* Another card has refused a start, and ALSA takes it back. */
	if (polyrate_half_triggered(end))
		return polyrate_later(end->trigger_time, bus->planned);
	polyrate_for_each_end(bus, other)
		if (other->state != POLYRATE_RUNNING && triggered_with(end, other))
			return polyrate_later(other->trigger_time, bus->planned);
	return polyrate_bus_time(bus, &reading);
}

/* The caller holds the lock. */
static void halt_end(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool keep_backlog)
{
	if (end->state != POLYRATE_RUNNING)
		return;

	end->trigger_time = keep_backlog ? stop_time(bus, end) : bus->planned;
	end->state = POLYRATE_STOPPING;
	end->must_stop = false;
	if (polyrate_plays(end))
		end->draining = polyrate_draining(end);
	polyrate_bus_settle(bus);
	polyrate_alarm_aim(bus);
}

void polyrate_end_pause(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	halt_end(bus, end, true);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* @xrun: ALSA has found one by itself. */
void polyrate_end_stop(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool xrun)
{
	enum polyrate_xrun cause;
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	cause = end->xrun ?: xrun ? POLYRATE_XRUN_CLIENT : POLYRATE_NO_XRUN;
	if (cause && end->state == POLYRATE_RUNNING) {
		end->xruns++;
		trace_polyrate_xrun(bus, end, cause);
	}
	/* Nobody will read a recorder's backlog, and a late tick's is what could not be done. */
	halt_end(bus, end, polyrate_plays(end) && cause != POLYRATE_XRUN_TICK);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* The player has written, rewound or begun to drain, so it runs out at another moment. */
void polyrate_end_queue_changed(struct polyrate_bus *bus)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	polyrate_alarm_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
}
