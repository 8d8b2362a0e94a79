// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The ends of a bus as they come, start, stop and go. Each such event has a
 * time, and the audio before that time moves as if it had not yet happened.
 */
#include <linux/err.h>

#include "alarm.h"
#include "end.h"
#include "tick.h"
#include "trace.h"

/* Ends that are not linked, but start one straight after the other, also keep in step. */
#define JOINT_START_NS	(200 * NSEC_PER_USEC)

static void lock_steps(struct polyrate_bus *bus)
	__acquires(&bus->step_lock) __acquires(&bus->lock)
{
	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
}

/* Draw the consequences of whatever has changed, and let steps go on. */
static void unlock_steps(struct polyrate_bus *bus)
	__releases(&bus->lock) __releases(&bus->step_lock)
{
	polyrate_pair_refresh(&bus->pair);
	polyrate_bus_settle(bus);
	polyrate_alarm_aim(bus);
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
}

static bool same_stream(const struct polyrate_end *a, const struct polyrate_end *b)
{
	return a->rate == b->rate && a->channels == b->channels && a->format == b->format;
}

/* The channel maps follow from the counts. */
static bool same_config(const struct polyrate_config *a, const struct polyrate_config *b)
{
	return same_stream(&a->in, &b->in) && same_stream(&a->out, &b->out) &&
	       a->quality == b->quality && a->steering == b->steering && a->dither == b->dither &&
	       a->mapping == b->mapping;
}

/*
 * The conversion for @ring and the other end; NULL if that end is not prepared,
 * or the pair has that conversion already. The caller holds the mutex.
 */
static struct polyrate_conversion *build(struct polyrate_bus *bus, struct polyrate_bus_end *end,
					 const struct polyrate_ring *ring)
{
	const struct polyrate_bus_end *other = polyrate_other(bus, end);
	struct polyrate_config config = {
		.in = polyrate_plays(end) ? ring->stream : other->ring.stream,
		.out = polyrate_plays(end) ? other->ring.stream : ring->stream,
	};
	const struct polyrate_conversion *newest;
	bool wanted, has_buffer;

	lock_steps(bus);
	has_buffer = end->state >= POLYRATE_SETUP;
	wanted = other->state >= POLYRATE_STOPPED;
	config.quality = bus->values[POLYRATE_QUALITY];
	config.dither = bus->values[POLYRATE_DITHER];
	config.mapping = bus->values[POLYRATE_MAPPING];
	config.steering = polyrate_trim(bus, end) != polyrate_trim(bus, other) ?
			  POLYRATE_STEERED : POLYRATE_STEERABLE;
	/* Only a holder of the mutex frees it. */
	newest = polyrate_newest(&bus->pair);
	unlock_steps(bus);

	/* Another thread may have freed the buffer since ALSA looked. */
	if (!has_buffer)
		return ERR_PTR(-EBADFD);
	if (!wanted || (newest && same_config(&newest->config, &config)))
		return NULL;

	polyrate_standard_map(config.in_map, config.in.channels);
	polyrate_standard_map(config.out_map, config.out.channels);
	return polyrate_conversion_new(&config);
}

/* Give a converter the controls' values. The caller holds step_lock, which keeps them. */
static void apply_controls(struct polyrate_bus *bus, struct polyrate_conversion *conversion)
{
	if (!conversion)
		return;
	polyrate_set_volume(conversion->converter,
			    bus->values[POLYRATE_VOLUME] - POLYRATE_FULL_VOLUME);
	if (polyrate_conversion_steer(conversion, bus->values[POLYRATE_PLAYBACK_TRIM],
				      bus->values[POLYRATE_CAPTURE_TRIM]) && conversion->tail)
		trace_polyrate_plan(bus, conversion);
}

/* The caller holds both spinlocks. */
static void reset_end(struct polyrate_bus_end *end, enum polyrate_state state)
{
	end->state = state;
	end->position = 0;
	end->moved = 0;
	end->pace.phase = 0;
	end->xrun = POLYRATE_NO_XRUN;
	end->must_stop = false;
	end->draining = false;
}

/* Prepare an end. On failure nothing has changed, for either end. */
int polyrate_end_attach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			const struct polyrate_ring *ring)
{
	struct polyrate_conversion *built, *retired = NULL;
	struct polyrate_pair *pair = &bus->pair;

	mutex_lock(&bus->mutex);
	built = build(bus, end, ring);
	if (IS_ERR(built)) {
		mutex_unlock(&bus->mutex);
		dev_err_ratelimited(bus->snd->dev,
				    "cable %u substream %u: cannot build the converter: %pe\n",
				    bus->device, bus->number, built);
		return PTR_ERR(built);
	}

	spin_lock_bh(&bus->step_lock);
	apply_controls(bus, built);
	spin_lock_irq(&bus->lock);
	/* A new recording must not start with what was meant for the last one. */
	if (!polyrate_plays(end) && pair->conversion)
		pair->conversion->tail = 0;
	if (built) {
		swap(pair->next, built);
		swap(pair->retired, retired);
	}
	reset_end(end, POLYRATE_STOPPED);
	end->ring = *ring;
	end->to_period = ring->period;
	polyrate_pace_set_speed(&end->pace, ring->stream.rate, polyrate_trim(bus, end));
	unlock_steps(bus);

	polyrate_conversion_free(built);
	polyrate_conversion_free(retired);
	mutex_unlock(&bus->mutex);
	return 0;
}

/* The trims are inactive while both ends are closed, so that "alsactl restore" leaves them. */
static void activate_trims(struct polyrate_bus *bus, bool active)
{
	struct snd_ctl_elem_id playback = bus->ids[POLYRATE_PLAYBACK_TRIM];
	struct snd_ctl_elem_id capture = bus->ids[POLYRATE_CAPTURE_TRIM];

	snd_ctl_activate_id(bus->snd, &playback, active);
	snd_ctl_activate_id(bus->snd, &capture, active);
}

/*
 * Put an end into a @state that has no ring. It may be running: ALSA lets a
 * second thread start a stream while the first changes its parameters. The
 * converter outlives the player, to deliver its tail.
 */
void polyrate_end_detach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			 enum polyrate_state state)
{
	struct polyrate_conversion *in_use = NULL, *next = NULL, *retired = NULL;
	struct polyrate_pair *pair = &bus->pair;
	bool opens_or_closes, alone;

	mutex_lock(&bus->mutex);
	lock_steps(bus);
	opens_or_closes = end->state == POLYRATE_CLOSED || state == POLYRATE_CLOSED;
	alone = polyrate_other(bus, end)->state == POLYRATE_CLOSED;
	reset_end(end, state);
	swap(pair->next, next);
	swap(pair->retired, retired);
	if (!polyrate_plays(end))
		swap(pair->conversion, in_use);
	unlock_steps(bus);

	polyrate_conversion_free(in_use);
	polyrate_conversion_free(next);
	polyrate_conversion_free(retired);
	if (opens_or_closes && alone)
		activate_trims(bus, state != POLYRATE_CLOSED);
	mutex_unlock(&bus->mutex);

	if (opens_or_closes)
		polyrate_source_use(bus->source, state != POLYRATE_CLOSED);
}

/*
 * Change a control from this moment on. ALSA holds its controls' lock, which
 * rules out the mutex. Return: whether the value is new.
 */
bool polyrate_ends_set(struct polyrate_bus *bus, enum polyrate_control control, s32 value)
{
	struct polyrate_reading reading;
	struct polyrate_bus_end *end;
	bool changed;

	polyrate_tick_catch_up(bus);

	lock_steps(bus);
	changed = bus->values[control] != value;
	bus->values[control] = value;
	polyrate_bus_time(bus, &reading);
	polyrate_for_each_end(bus, end)
		if (end->state >= POLYRATE_STOPPED)
			polyrate_pace_set_speed(&end->pace, end->ring.stream.rate,
						polyrate_trim(bus, end));

	/* This can take long, so let interrupts in. */
	spin_unlock_irq(&bus->lock);
	apply_controls(bus, bus->pair.conversion);
	apply_controls(bus, bus->pair.next);
	spin_lock_irq(&bus->lock);
	unlock_steps(bus);
	return changed;
}

/* Stop the bus's clock, with nothing left to do, or let it run again. */
void polyrate_ends_hold(struct polyrate_bus *bus, bool hold)
{
	struct polyrate_reading reading;

	spin_lock_irq(&bus->lock);
	bus->held = hold;
	polyrate_bus_time(bus, &reading);
	spin_unlock_irq(&bus->lock);
	polyrate_tick_catch_up(bus);
}

/* Tell the capture side what is about to be played. The caller holds the lock. */
static void announce_player(struct polyrate_bus *bus)
{
	const struct polyrate_ring *ring = &polyrate_playback(bus)->ring;
	struct polyrate_bus_end *recorder = polyrate_capture(bus);

	polyrate_bus_publish(bus, POLYRATE_SLAVE_FORMAT, (__force int)ring->format);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_RATE, ring->stream.rate);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_CHANNELS, ring->stream.channels);
	polyrate_bus_publish(bus, POLYRATE_SLAVE_ACCESS, !ring->interleaved);

	/* A linked recorder starts with its player, whichever is triggered first. */
	if (polyrate_linked(bus))
		return;

	/* The tick does it: we hold the player's stream lock, and may not take another. */
	if (bus->values[POLYRATE_NOTIFY] && recorder->state == POLYRATE_RUNNING &&
	    (!same_stream(&ring->stream, &recorder->ring.stream) ||
	     ring->interleaved != recorder->ring.interleaved))
		recorder->must_stop = true;
}

/* Whether ALSA has just triggered @other, as part of the call that now reaches its partner */
static bool triggered_with(struct polyrate_bus *bus, const struct polyrate_bus_end *other)
{
	return polyrate_linked(bus) && polyrate_half_triggered(other);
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
	struct polyrate_bus_end *other = polyrate_other(bus, end);
	struct polyrate_reading reading;
	u64 time = polyrate_bus_time(bus, &reading);

	/* Another card has refused a pause, and ALSA takes it back. */
	if (polyrate_half_triggered(end))
		return polyrate_later(end->trigger_time, bus->planned);
	if (other->state != POLYRATE_RUNNING)
		return time;

	/* ALSA triggers linked ends one after the other, with any delay between. */
	if (triggered_with(bus, other))
		go_on_at(other, time);
	else if (time - other->trigger_time < JOINT_START_NS)
		return polyrate_later(other->trigger_time, bus->planned);
	return time;
}

/* Run an end from this moment; @anew unless it goes on after a pause or a suspend. */
int polyrate_end_start(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool anew)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	if (end->state < POLYRATE_STOPPED) {
		spin_unlock_irqrestore(&bus->lock, flags);
		return -EBADFD;
	}

	if (end->state == POLYRATE_STOPPED)
		end->time = end->trigger_time;
	go_on_at(end, start_time(bus, end));
	end->state = POLYRATE_RUNNING;
	end->delay_stale = true;
	end->cpu = raw_smp_processor_id();

	if (anew && polyrate_plays(end))
		announce_player(bus);
	polyrate_bus_settle(bus);
	polyrate_alarm_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
	return 0;
}

/* The bus time up to which @end runs. The caller holds the lock. */
static u64 stop_time(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	struct polyrate_bus_end *other = polyrate_other(bus, end);
	struct polyrate_reading reading;

	/* Another card has refused a start, and ALSA takes it back. */
	if (polyrate_half_triggered(end))
		return polyrate_later(end->trigger_time, bus->planned);
	if (other->state != POLYRATE_RUNNING && triggered_with(bus, other))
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
