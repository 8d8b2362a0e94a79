// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Streams that start and stop. A trigger only notes its time, and the audio before
 * that time moves as if it had not yet happened.
 */
#include "step.h"

/* Tell the capture side what is about to be played. */
static void announce_player(struct polyrate_bus *bus, const struct polyrate_stream *player)
{
	/* Only a cable has "PCM Notify". */
	struct polyrate_stream *recorder = polyrate_recorder(&bus->streams, 0);
	struct polyrate_controls *controls = &bus->controls;
	const struct polyrate_ring *ring = &player->ring;

	polyrate_controls_publish(controls, POLYRATE_SLAVE_FORMAT, ring->format_id);
	polyrate_controls_publish(controls, POLYRATE_SLAVE_RATE, ring->pcm.rate);
	polyrate_controls_publish(controls, POLYRATE_SLAVE_CHANNELS, ring->pcm.channels);
	polyrate_controls_publish(controls, POLYRATE_SLAVE_ACCESS, !ring->interleaved);

	/* A linked recorder starts with its player, whichever is triggered first. */
	if (polyrate_linked(&bus->streams, player, recorder))
		return;

	/* The tick does it: we hold the lock of the player's stream, and may not take another. */
	if ((polyrate_control(controls, POLYRATE_NOTIFY, 0) || bus->matrix.copying) &&
	    polyrate_running(recorder) && !polyrate_rings_match(ring, &recorder->ring))
		polyrate_stream_must_stop(recorder);
}

/* Whether @stream is a recorder that cannot copy what its player has prepared to play */
static bool cannot_copy(const struct polyrate_bus *bus, const struct polyrate_stream *stream)
{
	const struct polyrate_stream *player = polyrate_player(&bus->streams, 0);

	return bus->matrix.copying && !stream->plays && polyrate_prepared(player) &&
	       !polyrate_rings_match(&player->ring, &stream->ring);
}

/* Run a stream from this moment; @anew unless it goes on after a pause or a suspend. */
int polyrate_bus_start(struct polyrate_bus *bus, struct polyrate_stream *stream, bool anew)
{
	unsigned long flags;
	int err = 0;

	spin_lock_irqsave(&bus->lock, flags);
	if (!polyrate_prepared(stream)) {
		err = -EBADFD;
	} else if (anew && cannot_copy(bus, stream)) {
		err = -EIO;
	} else {
		polyrate_streams_poll(&bus->streams);
		polyrate_streams_start(&bus->streams, stream, &bus->timeline);
		polyrate_hold_start(&bus->hold, &bus->controls, &bus->timeline, stream);
		if (stream->plays && (anew || polyrate_held(&bus->hold, stream)))
			announce_player(bus, stream);
		polyrate_settle(bus);
		polyrate_aim(bus);
	}
	spin_unlock_irqrestore(&bus->lock, flags);
	return err;
}

/* The caller holds the lock, and @stream is running. */
static void stop_stream(struct polyrate_bus *bus, struct polyrate_stream *stream, bool keep_backlog)
{
	u64 time = bus->timeline.planned;

	polyrate_streams_poll(&bus->streams);
	if (keep_backlog)
		time = polyrate_streams_stop_time(&bus->streams, stream, &bus->timeline);
	polyrate_stream_stop(stream, time);
	polyrate_settle(bus);
	polyrate_aim(bus);
}

void polyrate_bus_pause(struct polyrate_bus *bus, struct polyrate_stream *stream)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	if (polyrate_running(stream))
		stop_stream(bus, stream, true);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* @xrun: ALSA has found one by itself. */
void polyrate_bus_stop(struct polyrate_bus *bus, struct polyrate_stream *stream, bool xrun)
{
	enum polyrate_xrun cause;
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	if (polyrate_running(stream)) {
		cause = polyrate_stream_count_xrun(stream, xrun);
		if (cause)
			bus->host->ops->trace_xrun(bus->host, stream, cause);
		/* Nobody will read a recorder's backlog, and a late tick's could not be done. */
		stop_stream(bus, stream, stream->plays && cause != POLYRATE_XRUN_TICK);
	}
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* A player has written, rewound or begun to drain, so it runs out at another moment. */
void polyrate_bus_queue_changed(struct polyrate_bus *bus)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	polyrate_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
}
