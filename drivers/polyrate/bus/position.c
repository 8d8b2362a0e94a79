// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Where a stream is: its position, its delay and its audio time */
#include "bus.h"

/* How far the clock has carried @stream beyond its position, in ns of its own audio */
static s64 time_ahead(struct polyrate_bus *bus, const struct polyrate_stream *stream)
{
	/* Nobody knows how long a hold will last. */
	if (!polyrate_running(stream) || polyrate_held(&bus->hold, stream))
		return 0;
	return polyrate_accumulator_ahead(&stream->accumulator, stream->ring.pcm.rate,
					  polyrate_timeline_read(&bus->timeline) - stream->time);
}

static u32 delay_beyond(struct polyrate_bus *bus, const struct polyrate_stream *stream)
{
	return stream->plays ? polyrate_matrix_delay(&bus->matrix, stream) : 0;
}

/*
 * ALSA takes a new timestamp only when the position changes, and the delay must match
 * it. So the delay is that of the last change, unless the caller wants the @delay_of_now.
 */
struct polyrate_position polyrate_bus_position(struct polyrate_bus *bus,
					       struct polyrate_stream *stream, bool delay_of_now)
{
	struct polyrate_position position;
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	if (stream->delay_stale || delay_of_now)
		polyrate_stream_set_delay(stream, delay_beyond(bus, stream),
					  time_ahead(bus, stream));
	position = (struct polyrate_position){
		stream->state, stream->position, stream->ring.frames, stream->delay
	};
	spin_unlock_irqrestore(&bus->lock, flags);
	return position;
}

/*
 * Set @delay to that of this moment. Return: the ns of audio that have passed since
 * the start, also between steps; with @less_delay, that have reached the recorders.
 */
s64 polyrate_bus_audio_time(struct polyrate_bus *bus, struct polyrate_stream *stream,
			    bool less_delay, s32 *delay)
{
	unsigned long flags;
	u32 beyond, rate;
	s64 frames, ns;
	s32 rest;

	spin_lock_irqsave(&bus->lock, flags);
	ns = time_ahead(bus, stream);
	beyond = delay_beyond(bus, stream);
	frames = stream->moved - (less_delay ? beyond : 0);
	rate = stream->ring.pcm.rate ?: 1;
	/* A step since the pointer update would count twice; the next update puts it right. */
	if (!stream->delay_stale) {
		polyrate_stream_set_delay(stream, beyond, ns);
		*delay = stream->delay;
	}
	spin_unlock_irqrestore(&bus->lock, flags);

	ns += div_s64_rem(frames, rate, &rest) * NSEC_PER_SEC;
	ns += div_s64((s64)rest * NSEC_PER_SEC, rate);
	return max_t(s64, ns, 0);
}
