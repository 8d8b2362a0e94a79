// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A cable as its two ends come, start, stop and go */
#include <linux/err.h>

#include "card.h"
#include "compat.h"
#include "trace.h"

/* Ends that are not linked, but start one straight after the other, also keep in step. */
#define JOINT_START_NS	(200 * NSEC_PER_USEC)

void polyrate_cable_init(struct polyrate_card *card, unsigned int device, unsigned int number)
{
	struct polyrate_cable *cable = &card->cables[device][number];
	struct polyrate_reading reading;

	cable->card = card;
	cable->device = device;
	cable->number = number;
	cable->isa = card->options->isa;
	mutex_init(&cable->mutex);
	spin_lock_init(&cable->tick_lock);
	spin_lock_init(&cable->lock);
	polyrate_hrtimer_setup(&cable->timer, polyrate_tick, CLOCK_MONOTONIC,
			       HRTIMER_MODE_ABS_SOFT);

	polyrate_source_read(&card->source, &reading);
	polyrate_clock_init(&cable->clock, reading.clock.time);

	cable->values[POLYRATE_RATE_SHIFT] = POLYRATE_NO_SHIFT;
	cable->values[POLYRATE_NOTIFY] = card->options->notify;
	cable->values[POLYRATE_QUALITY] = card->options->quality;
	/* What snd-aloop shows before anything has played */
	cable->values[POLYRATE_SLAVE_FORMAT] = (__force int)SNDRV_PCM_FORMAT_S16_LE;
	cable->values[POLYRATE_SLAVE_RATE] = 48000;
	cable->values[POLYRATE_SLAVE_CHANNELS] = 2;
}

/* Both ends are closed, so the converters are gone; a last tick may still be on its way out. */
void polyrate_cable_destroy(struct polyrate_cable *cable)
{
	hrtimer_cancel(&cable->timer);
	mutex_destroy(&cable->mutex);
}

/* Read the clock. The caller holds the lock. */
u64 polyrate_cable_time(struct polyrate_cable *cable, struct polyrate_reading *reading)
{
	u32 shift = cable->values[POLYRATE_RATE_SHIFT];
	u64 time;

	polyrate_source_read(&cable->card->source, reading);
	time = polyrate_clock_read(&cable->clock, reading->clock.time);
	polyrate_clock_set_speed(&cable->clock, POLYRATE_NO_SHIFT,
				 reading->named ? POLYRATE_NO_SHIFT : shift);
	return time;
}

/* The caller holds the lock. */
void polyrate_cable_update_active(struct polyrate_cable *cable)
{
	bool tail_to_come = polyrate_capture(cable)->running && cable->holds_audio;

	polyrate_control_publish(cable, POLYRATE_SLAVE_ACTIVE,
				 polyrate_playback(cable)->running || tail_to_come);
}

void polyrate_cable_set_open(struct polyrate_cable *cable, int direction, bool open)
{
	mutex_lock(&cable->mutex);
	cable->ports[direction].open = open;
	if (!cable->ports[!direction].open)
		polyrate_controls_activate(cable, open);
	mutex_unlock(&cable->mutex);

	polyrate_source_use(&cable->card->source, open);
}

/* The caller holds the lock. */
static void halt_port(struct polyrate_cable *cable, int direction)
{
	cable->ports[direction].running = false;
	cable->ports[direction].must_stop = false;
	polyrate_cable_update_active(cable);

	if (cable->ticking && !cable->ports[!direction].running) {
		cable->ticking = false;
		polyrate_throttle_count(false);
		/* This does not wait. A tick that is running will not arm the timer again. */
		hrtimer_try_to_cancel(&cable->timer);
	}
}

static bool same_stream(const struct polyrate_end *a, const struct polyrate_end *b)
{
	return a->rate == b->rate && a->channels == b->channels && a->format == b->format;
}

/*
 * The converter for @ring and the other end; NULL if that end is not prepared,
 * or the cable has that converter already. The caller holds the mutex.
 */
static struct polyrate_path *build_path(struct polyrate_cable *cable, int direction,
					const struct polyrate_ring *ring)
{
	const struct polyrate_ring *other = &cable->ports[!direction].ring;
	bool playback = direction == SNDRV_PCM_STREAM_PLAYBACK;
	struct polyrate_config config = {
		.in = playback ? ring->stream : other->stream,
		.out = playback ? other->stream : ring->stream,
	};
	const struct polyrate_path *newest;
	bool trimmed;

	if (!other->frames)
		return NULL;

	spin_lock_irq(&cable->lock);
	config.quality = cable->values[POLYRATE_QUALITY];
	trimmed = polyrate_trim(cable, direction) != polyrate_trim(cable, !direction);
	spin_unlock_irq(&cable->lock);
	config.steering = trimmed ? POLYRATE_STEERED : POLYRATE_STEERABLE;

	/* Only a holder of the mutex frees a path. */
	spin_lock_bh(&cable->tick_lock);
	newest = polyrate_newest_path(cable);
	spin_unlock_bh(&cable->tick_lock);
	if (newest && same_stream(&newest->config.in, &config.in) &&
	    same_stream(&newest->config.out, &config.out) &&
	    newest->config.quality == config.quality && newest->config.steering == config.steering)
		return NULL;

	return polyrate_path_new(&config);
}

/* Prepare an end. On failure nothing has changed, for either end. */
int polyrate_cable_attach(struct polyrate_cable *cable, int direction,
			  const struct polyrate_ring *ring)
{
	struct polyrate_port *port = &cable->ports[direction];
	struct polyrate_path *path, *retired = NULL;

	mutex_lock(&cable->mutex);
	path = build_path(cable, direction, ring);
	if (IS_ERR(path)) {
		mutex_unlock(&cable->mutex);
		dev_err_ratelimited(cable->card->snd->dev,
				    "cable %u substream %u: cannot build the converter: %pe\n",
				    cable->device, cable->number, path);
		return PTR_ERR(path);
	}

	spin_lock_bh(&cable->tick_lock);
	/* A new recording must not start with what was meant for the last one. */
	if (direction == SNDRV_PCM_STREAM_CAPTURE && cable->path)
		cable->path->tail = 0;

	spin_lock_irq(&cable->lock);
	halt_port(cable, direction);
	port->ring = *ring;
	if (path) {
		cable->filter_delay = polyrate_round_q16(polyrate_info(path->converter)->delay_q16);
		swap(cable->next, path);
		swap(cable->retired, retired);
	}
	port->position = 0;
	port->moved = 0;
	port->pace.phase = 0;
	spin_unlock_irq(&cable->lock);
	spin_unlock_bh(&cable->tick_lock);

	polyrate_path_free(path);
	polyrate_path_free(retired);
	mutex_unlock(&cable->mutex);
	return 0;
}

/* Forget an end's ring. The converter outlives the player, to deliver its tail. */
void polyrate_cable_detach(struct polyrate_cable *cable, int direction)
{
	struct polyrate_path *path = NULL, *next = NULL, *retired = NULL;

	mutex_lock(&cable->mutex);
	spin_lock_bh(&cable->tick_lock);

	/* ALSA lets a second thread start the stream while the first changes its parameters. */
	spin_lock_irq(&cable->lock);
	halt_port(cable, direction);
	cable->ports[direction].ring.frames = 0;
	cable->ports[direction].position = 0;
	spin_unlock_irq(&cable->lock);

	swap(cable->next, next);
	swap(cable->retired, retired);
	if (direction == SNDRV_PCM_STREAM_CAPTURE)
		swap(cable->path, path);
	spin_unlock_bh(&cable->tick_lock);

	polyrate_path_free(path);
	polyrate_path_free(next);
	polyrate_path_free(retired);
	mutex_unlock(&cable->mutex);
}

/* The caller holds the stream lock of @port, without which nobody can part the two or join them. */
static bool linked(const struct polyrate_port *port, const struct polyrate_port *other)
{
	return READ_ONCE(other->substream->group) == port->substream->group;
}

/* Tell the capture side what is about to be played. The caller holds the lock. */
static void announce_player(struct polyrate_cable *cable)
{
	const struct polyrate_ring *ring = &polyrate_playback(cable)->ring;
	struct polyrate_port *capture = polyrate_capture(cable);

	polyrate_control_publish(cable, POLYRATE_SLAVE_FORMAT, (__force int)ring->format);
	polyrate_control_publish(cable, POLYRATE_SLAVE_RATE, ring->stream.rate);
	polyrate_control_publish(cable, POLYRATE_SLAVE_CHANNELS, ring->stream.channels);
	polyrate_control_publish(cable, POLYRATE_SLAVE_ACCESS, !ring->interleaved);

	/* A linked recorder starts with its player, whichever is triggered first. */
	if (linked(polyrate_playback(cable), capture))
		return;

	/* The tick does it: we hold the player's stream lock, and may not take another. */
	if (cable->values[POLYRATE_NOTIFY] && capture->running &&
	    (!same_stream(&ring->stream, &capture->ring.stream) ||
	     ring->interleaved != capture->ring.interleaved))
		capture->must_stop = true;
}

/* Set the time from which @port runs. The caller holds the lock. */
static void set_start_time(struct polyrate_port *port, struct polyrate_port *other, u64 time,
			   bool anew)
{
	bool after_link = other->running && linked(port, other);

	/* Another card has refused the pause, and ALSA takes it back; it never reached @other. */
	if (after_link && !other->just_started && !anew)
		return;

	port->time = time;
	if (!other->running || !other->just_started)
		return;
	/* ALSA triggers linked ends one after the other, with any delay between. */
	if (after_link)
		other->time = time;
	else if (time - other->time < JOINT_START_NS)
		port->time = other->time;
}

/* Run an end from this moment; @anew unless it goes on after a pause or a suspend. */
int polyrate_cable_start(struct polyrate_cable *cable, int direction, bool anew)
{
	struct polyrate_port *port = &cable->ports[direction];
	struct polyrate_port *other = &cable->ports[!direction];
	struct polyrate_reading reading;
	unsigned long flags;
	u64 first_tick;

	spin_lock_irqsave(&cable->lock, flags);
	if (!port->ring.frames) {
		spin_unlock_irqrestore(&cable->lock, flags);
		return -EBADFD;
	}

	set_start_time(port, other, polyrate_cable_time(cable, &reading), anew);
	polyrate_pace_set_speed(&port->pace, port->ring.stream.rate,
				polyrate_trim(cable, direction));
	port->running = true;
	port->just_started = true;
	port->delay_stale = true;

	if (anew && direction == SNDRV_PCM_STREAM_PLAYBACK)
		announce_player(cable);
	if (direction == SNDRV_PCM_STREAM_CAPTURE)
		cable->holds_audio = false;
	polyrate_cable_update_active(cable);

	first_tick = reading.now + POLYRATE_MIN_PERIOD_NS;
	if (!cable->ticking) {
		cable->ticking = true;
		polyrate_throttle_count(true);
		polyrate_tick_arm(cable, first_tick);
	} else if (first_tick < cable->expires) {
		polyrate_tick_arm(cable, first_tick);
	}
	spin_unlock_irqrestore(&cable->lock, flags);
	return 0;
}

/* Halt an end. A tick under way still finishes its frames; tick_lock waits for that. */
void polyrate_cable_stop(struct polyrate_cable *cable, int direction, enum polyrate_xrun xrun)
{
	struct polyrate_port *port = &cable->ports[direction];
	unsigned long flags;

	spin_lock_irqsave(&cable->lock, flags);
	if (xrun != POLYRATE_NO_XRUN && port->running) {
		port->xruns++;
		trace_polyrate_xrun(cable, direction, xrun);
	}
	halt_port(cable, direction);
	spin_unlock_irqrestore(&cable->lock, flags);
}
