// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What can be read off a bus, and what follows from its ends' states. Callers
 * hold the bus's lock, but often no stream lock: ALSA's side of an end can
 * change at any moment, and each word of it is read once.
 */
#include "bus.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

/* The most silence that a step writes, to all recorders together */
#define SILENCE_BYTES	(256 * 1024)

/* Read the clock. A new shift, or a hold, counts from this reading. */
u64 polyrate_bus_time(struct polyrate_bus *bus, struct polyrate_reading *reading)
{
	u32 shift = bus->values[POLYRATE_RATE_SHIFT];
	u64 time;

	polyrate_source_read(bus->source, reading);
	time = polyrate_clock_read(&bus->clock, reading->clock.time);
	polyrate_clock_set_speed(&bus->clock, bus->held ? 0 : POLYRATE_NO_SHIFT,
				 reading->named ? POLYRATE_NO_SHIFT : shift);
	return time;
}

/* Where a control's value is kept. @number is its end's, if each end has one. */
s32 *polyrate_bus_value(struct polyrate_bus *bus, enum polyrate_control control,
			unsigned int number)
{
	switch (control) {
	case POLYRATE_PLAYBACK_TRIM:
		return &polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, number)->trim;
	case POLYRATE_CAPTURE_TRIM:
		return &polyrate_bus_end(bus, SNDRV_PCM_STREAM_CAPTURE, number)->trim;
	case POLYRATE_PLAYER_VOLUME:
		return &polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, number)->volume;
	default:
		return &bus->values[control];
	}
}

/* Set a read-only control, with an event if it changes. */
void polyrate_bus_publish(struct polyrate_bus *bus, enum polyrate_control control, s32 value)
{
	if (bus->values[control] == value)
		return;
	bus->values[control] = value;
	snd_ctl_notify(bus->snd, SNDRV_CTL_EVENT_MASK_VALUE, &bus->ids[control]);
}

/* Halt the ends that have reached their stop, and say whether audio is still to come. */
void polyrate_bus_settle(struct polyrate_bus *bus)
{
	const struct polyrate_pair *pair;
	struct polyrate_bus_end *end;
	bool active = false;

	polyrate_for_each_end(bus, end) {
		if (end->state != POLYRATE_STOPPING ||
		    polyrate_before(end->time, end->trigger_time))
			continue;
		end->state = POLYRATE_STOPPED;
		end->time = end->trigger_time;
	}

	polyrate_for_each_pair(bus, pair)
		active |= pair->player->state == POLYRATE_RUNNING ||
			  (pair->recorder->state == POLYRATE_RUNNING &&
			   (polyrate_moving(pair->player) || pair->tail));
	polyrate_bus_publish(bus, POLYRATE_SLAVE_ACTIVE, active);
}

/* Copy out what others need to know of the converters. The caller also holds step_lock. */
void polyrate_bus_refresh(struct polyrate_bus *bus)
{
	const struct polyrate_conversion *newest;
	struct polyrate_pair *pair;
	u64 delay_q16;

	polyrate_for_each_pair(bus, pair) {
		newest = polyrate_newest(pair);
		pair->tail = pair->conversion ? polyrate_conversion_tail(pair->conversion) : 0;
		pair->load = 0;
		pair->filter_delay = 0;
		if (!newest)
			continue;

		pair->load = polyrate_conversion_load(pair->tail ? pair->conversion : newest);
		delay_q16 = newest->tail ? polyrate_delay_q16(newest->converter) :
					   polyrate_info(newest->converter)->delay_q16;
		pair->filter_delay = polyrate_round_q16(delay_q16);
	}
}

/* The bus time of the silence, or the copy, that one step may write for a recorder */
u32 polyrate_silence_span(const struct polyrate_bus *bus, const struct polyrate_bus_end *recorder)
{
	const struct polyrate_ring *ring = &recorder->ring;
	u32 frame_bytes = snd_pcm_format_size(ring->format, ring->stream.channels);

	return polyrate_pace_until(&recorder->pace, SILENCE_BYTES / bus->width / frame_bytes);
}

/*
 * ALSA calls the triggers of all linked streams, and only then changes their
 * states. Return: whether @end is in between.
 */
bool polyrate_half_triggered(const struct polyrate_bus_end *end)
{
	if (end->state < POLYRATE_STOPPED)
		return false;
	/* A stale answer only puts a step off until the next call. */
	return (end->state == POLYRATE_RUNNING) != !!data_race(snd_pcm_running(end->substream));
}

/* Whether at @time the tick is a whole buffer late for the end, which cannot be made good */
bool polyrate_late(const struct polyrate_bus_end *end, u64 time)
{
	return polyrate_before(end->time + end->ring.max_backlog, time);
}

static u32 frames_beyond(const struct polyrate_bus_end *end, snd_pcm_uframes_t hw_ptr)
{
	u32 size = end->ring.frames;

	return (end->position + size - hw_ptr % size) % size;
}

/* The frames that the end has moved since ALSA last looked at its position */
u32 polyrate_unseen(const struct polyrate_bus_end *end)
{
	return frames_beyond(end, READ_ONCE(end->substream->runtime->status->hw_ptr));
}

bool polyrate_draining(const struct polyrate_bus_end *player)
{
	return player->draining ||
	       READ_ONCE(player->substream->runtime->state) == SNDRV_PCM_STATE_DRAINING;
}

/* Whether running out of frames is an underrun for this player */
bool polyrate_underruns(const struct polyrate_bus_end *player)
{
	return !polyrate_draining(player) &&
	       READ_ONCE(player->substream->runtime->stop_threshold) <= player->ring.frames;
}

/* The frames that the player has written beyond its position */
u32 polyrate_queued(const struct polyrate_bus_end *player)
{
	const struct snd_pcm_runtime *runtime = player->substream->runtime;
	snd_pcm_uframes_t boundary = READ_ONCE(runtime->boundary);
	snd_pcm_uframes_t hw_ptr = READ_ONCE(runtime->status->hw_ptr);
	u32 size = player->ring.frames;
	snd_pcm_uframes_t written;

	/*
	 * dmix and its like never move appl_ptr, and say "never stop" with the
	 * boundary or with INT_MAX. Play the ring as it stands.
	 */
	if (!polyrate_draining(player) &&
	    READ_ONCE(runtime->stop_threshold) >= min_t(snd_pcm_uframes_t, boundary, INT_MAX / 2))
		return size;

	/* appl_ptr may be mapped, and then holds whatever the program likes. */
	written = READ_ONCE(runtime->control->appl_ptr) - hw_ptr;
	if ((snd_pcm_sframes_t)written < 0)
		written += boundary;
	if (written > boundary / 2)
		return 0;

	/* The player wrote the samples before it moved appl_ptr. */
	smp_rmb();
	written = min_t(snd_pcm_uframes_t, written, size);
	return written - min_t(u32, written, frames_beyond(player, hw_ptr));
}
