/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A bus is one clock, one timer and one set of locks. Its ends are PCM streams,
 * and a pair carries a player's audio to a recorder. Each recorder gets the sum of
 * its pairs. A mix is one wide bus, and a cable is a bus of one player and one recorder.
 *
 * Times are in ns. "Bus time" is the system clock as bent by the rate shift or
 * by timer_source.
 */
#ifndef POLYRATE_BUS_H
#define POLYRATE_BUS_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <sound/control.h>
#include <sound/pcm.h>

#include "conversion.h"
#include "source.h"

#define POLYRATE_SUBSTREAMS	8
#define POLYRATE_NO_SHIFT	100000
/* No period is told sooner than this after the last one. */
#define POLYRATE_MIN_PERIOD_US	250
/* The volume control counts halves of a decibel from the bottom; this is 0 dB. */
#define POLYRATE_FULL_VOLUME	(-POLYRATE_MIN_VOLUME)

/* In the order of their numids, which programs rely on: snd-aloop's come first. */
enum polyrate_control {
	POLYRATE_RATE_SHIFT,
	POLYRATE_NOTIFY,
	POLYRATE_SLAVE_ACTIVE,
	POLYRATE_SLAVE_FORMAT,
	POLYRATE_SLAVE_RATE,
	POLYRATE_SLAVE_CHANNELS,
	POLYRATE_SLAVE_ACCESS,
	POLYRATE_PLAYBACK_TRIM,
	POLYRATE_CAPTURE_TRIM,
	POLYRATE_QUALITY,
	/* The channel maps are numbered here. */
	POLYRATE_VOLUME,
	POLYRATE_DITHER,
	POLYRATE_MAPPING,
	POLYRATE_CONVERT,
	POLYRATE_PLAYER_VOLUME,
	POLYRATE_CONTROLS
};

/* Who was late */
enum polyrate_xrun {
	POLYRATE_NO_XRUN,
	POLYRATE_XRUN_CLIENT,
	POLYRATE_XRUN_TICK,
};

/**
 * enum polyrate_state - how far an end has come; each state has what those before it have
 * @POLYRATE_CLOSED: no program holds it
 * @POLYRATE_OPEN: one does
 * @POLYRATE_SETUP: it has a buffer
 * @POLYRATE_STOPPED: it has been prepared: its ring and its runtime are valid
 * @POLYRATE_STOPPING: stopped or paused, but the audio up to that moment has yet to move
 * @POLYRATE_RUNNING: it moves with the clock
 */
enum polyrate_state {
	POLYRATE_CLOSED,
	POLYRATE_OPEN,
	POLYRATE_SETUP,
	POLYRATE_STOPPED,
	POLYRATE_STOPPING,
	POLYRATE_RUNNING,
};

/**
 * struct polyrate_bus_end - a player or a recorder
 * @substream: lives as long as the card
 * @trim_id: of its trim control
 * @volume_id: of a mix's player's volume control
 * @bitstream: where a player's audio is AC3 or DTS
 * @silenced: the kind that a recorder last got as silence, since the player's prepare
 * @logged: the log has told of @silenced
 * @move: its part in the step that is under way
 * @next_pace: @pace after that step
 * @underruns: whether a player must have written all that the step makes due
 * @ring: written under the bus's mutex, step_lock and lock
 * @state: rises to %POLYRATE_STOPPED, or falls below it, only under all three
 * @position: the next frame in the ring; all before it is finished work
 * @moved: frames since prepare
 * @time: the bus time that @position stands for; still to come while the end
 *	waits for the tail of the track before
 * @trigger_time: the bus time of its last start or stop
 * @pace: turns bus time into frames
 * @in_period: the frames of @moved beyond its last whole period
 * @to_period: frames until ALSA is owed word of a period; 0 while it is
 * @xrun: an xrun that ALSA is owed word of
 * @must_stop: a player with other parameters has started, and this recorder may not go on
 * @draining: the player was draining when it stopped, which ALSA does not remember
 * @delay: what lies beyond the ring, in frames
 * @delay_stale: the position has changed since @delay was worked out
 * @cpu: where its program last asked for the position
 * @asked: the system time at which its asking last took a step
 * @xruns: since the module was loaded
 * @named: its program asked for this very substream
 * @transient: a bit for each of its controls that was written while it was open
 * @trim: in ppm; written under step_lock as well
 * @volume: a player's, as its control counts; likewise
 */
struct polyrate_bus_end {
	struct snd_pcm_substream *substream;
	struct snd_ctl_elem_id trim_id;
	struct snd_ctl_elem_id volume_id;

	/* Under the bus's step_lock */
	struct polyrate_bitstream *bitstream;
	enum polyrate_bitstream_kind silenced;
	bool logged;
	struct polyrate_move move;
	struct polyrate_pace next_pace;
	bool underruns;

	/* Under the bus's lock */
	struct polyrate_ring ring;
	enum polyrate_state state;
	u32 position;
	u64 moved;
	u64 time;
	u64 trigger_time;
	struct polyrate_pace pace;
	u32 in_period;
	u32 to_period;
	enum polyrate_xrun xrun;
	bool must_stop;
	bool draining;
	s32 delay;
	bool delay_stale;
	int cpu;
	u64 asked;
	u64 xruns;
	bool named;
	unsigned long transient;
	s32 trim;
	s32 volume;
};

/**
 * struct polyrate_pair - all that lies between a player and a recorder
 * @player: the one end
 * @recorder: the other
 * @conversion: the one in use
 * @next: takes over once @conversion is empty
 * @retired: the one before @conversion, until process context frees it
 * @cursor: the frames that it has taken beyond the player's position, which is
 *	that of the player's slowest pair
 * @converts: whether @conversion takes part in the step that is under way
 * @copies: whether that step copies its bits instead
 * @load: multiplies for a second of audio; 0 with no converter
 * @tail: capture frames until @conversion is empty
 * @filter_delay: of the newest converter, in playback frames
 */
struct polyrate_pair {
	struct polyrate_bus_end *player;
	struct polyrate_bus_end *recorder;

	/* Under the bus's step_lock */
	struct polyrate_conversion *conversion;
	struct polyrate_conversion *next;
	struct polyrate_conversion *retired;
	u32 cursor;
	bool converts;
	bool copies;

	/* Under the bus's lock, for those who cannot wait for a step */
	u64 load;
	u32 tail;
	u32 filter_delay;
};

/* An instruction set, and how many times slower `pointer` converts, which may have to do without */
struct polyrate_engine {
	const struct polyrate_isa *isa;
	u32 pointer_slowdown;
};

/**
 * struct polyrate_tally - counts since the module was loaded; under the bus's step_lock
 * @clipped: saturated samples
 * @converted: capture frames of all pairs
 * @unaided: how many of those had to do without the SIMD registers
 */
struct polyrate_tally {
	u64 clipped;
	u64 converted;
	u64 unaided;
};

/**
 * struct polyrate_alarm - when the tick comes; under the bus's lock
 * @timer: calls the tick
 * @ticking: an end is running or stopping
 * @expires: the system time that @timer is set for; 0 if it is not set
 * @cpu: the CPU that set it
 * @rest_until: the system time before which no tick may come
 * @eager_interval: the longest wait, while a program keeps making `pointer` do the work
 * @eager_until: the system time up to which @eager_interval holds
 */
struct polyrate_alarm {
	struct hrtimer timer;
	bool ticking;
	u64 expires;
	int cpu;
	u64 rest_until;
	u32 eager_interval;
	u64 eager_until;
};

/**
 * struct polyrate_terms - what a cable that copies holds its ends to
 * @rate: 0 until an end has set the terms
 * @channels: the channel count
 * @format: as ALSA names it
 */
struct polyrate_terms {
	unsigned int rate;
	unsigned int channels;
	snd_pcm_format_t format;
};

/**
 * struct polyrate_bus - the ends that share a clock
 * @snd: the card
 * @source: the card's clock
 * @engine: what converts
 * @device: the players' PCM device; a cable's recorder has the other
 * @number: the substream of a cable's ends
 * @name: for the log
 * @mix: whether it is one
 * @width: how many players it has, and how many recorders
 * @ids: of the controls that it has one of
 * @mutex: serialises open, close and the building of converters
 * @deliver_lock: held while ALSA is told something, so that the runtime cannot go.
 *	The stream lock will not do: ALSA drops it to stop linked streams.
 * @step_lock: held while audio moves; no stream lock is taken under it
 * @lock: for all that the triggers, the timer's aim and the controls touch
 * @ends: the players, and then the recorders
 * @pairs: by recorder, and then by player
 * @sum: where a step adds up, if @width is more than 1
 * @budget: the multiplies that one step may take; written under both spinlocks
 * @tally: what the steps have done
 * @alarm: the timer
 * @paid_until: the tick's own account; see throttle.c
 * @clock: bus time, based on @source
 * @held: the machine is suspending, and @clock stands still
 * @planned: the bus time at which the last step ends; no event can lie before it
 * @values: of the controls that it has one of
 * @first_volume: what %POLYRATE_VOLUME was at first
 * @keeps_shift: the rate shift outlives the programs, as on snd-aloop
 * @copying: conversion was off when an end last opened; written under the mutex
 *	and both spinlocks
 * @terms: while it is @copying
 */
struct polyrate_bus {
	struct snd_card *snd;
	struct polyrate_source *source;
	const struct polyrate_engine *engine;
	unsigned int device;
	unsigned int number;
	char name[24];
	bool mix;
	unsigned int width;
	struct snd_ctl_elem_id ids[POLYRATE_CONTROLS];

	/*
	 * The lock order: mutex, deliver_lock, a substream's stream lock, step_lock,
	 * lock, the source's lock. Nobody holds two of our locks of one kind.
	 */
	struct mutex mutex;
	spinlock_t deliver_lock;	/* with bottom halves off */
	spinlock_t step_lock;	/* with bottom halves off, or from `pointer` */
	spinlock_t lock;	/* with interrupts off */

	struct polyrate_bus_end *ends;
	struct polyrate_pair *pairs;
	struct polyrate_sum *sum;
	u32 budget;
	struct polyrate_tally tally;
	struct polyrate_alarm alarm;
	u64 paid_until;
	struct polyrate_clock clock;
	bool held;
	u64 planned;
	s32 values[POLYRATE_CONTROLS];
	s32 first_volume;
	bool keeps_shift;
	bool copying;
	struct polyrate_terms terms;
};

static inline struct polyrate_bus_end *polyrate_bus_end(const struct polyrate_bus *bus,
							int direction, unsigned int number)
{
	return &bus->ends[direction * bus->width + number];
}

/* @bus is evaluated more than once. The players come first. */
#define polyrate_for_each_end(bus, end) \
	for ((end) = (bus)->ends; (end) < (bus)->ends + 2 * (bus)->width; (end)++)
#define polyrate_for_each_pair(bus, pair) \
	for ((pair) = (bus)->pairs; (pair) < (bus)->pairs + (bus)->width * (bus)->width; (pair)++)

static inline bool polyrate_pair_has(const struct polyrate_pair *pair,
				     const struct polyrate_bus_end *end)
{
	return pair->player == end || pair->recorder == end;
}

static inline bool polyrate_plays(const struct polyrate_bus_end *end)
{
	return end->substream->stream == SNDRV_PCM_STREAM_PLAYBACK;
}

/* The frames that the client could write or read when ALSA last looked at the position */
static inline snd_pcm_uframes_t polyrate_avail(struct snd_pcm_substream *substream)
{
	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		return snd_pcm_playback_avail(substream->runtime);
	return snd_pcm_capture_avail(substream->runtime);
}

/* Whether steps move the end. The caller holds the lock. */
static inline bool polyrate_moving(const struct polyrate_bus_end *end)
{
	return end->state >= POLYRATE_STOPPING;
}

/* Whether ALSA starts and stops two different ends together */
static inline bool polyrate_linked(const struct polyrate_bus_end *end,
				   const struct polyrate_bus_end *other)
{
	return end != other &&
	       READ_ONCE(end->substream->group) == READ_ONCE(other->substream->group);
}

/* The end across a cable */
static inline struct polyrate_bus_end *polyrate_other_end(const struct polyrate_bus *cable,
							  const struct polyrate_bus_end *end)
{
	return &cable->ends[polyrate_plays(end)];
}

/* The conversion that the ends' parameters call for. The caller holds step_lock. */
static inline struct polyrate_conversion *polyrate_newest(const struct polyrate_pair *pair)
{
	return pair->next ?: pair->conversion;
}

/* The caller of these holds the lock. */
u64 polyrate_bus_time(struct polyrate_bus *bus, struct polyrate_reading *reading);
void polyrate_bus_publish(struct polyrate_bus *bus, enum polyrate_control control, s32 value);
void polyrate_bus_settle(struct polyrate_bus *bus);
void polyrate_bus_refresh(struct polyrate_bus *bus);
s32 *polyrate_bus_value(struct polyrate_bus *bus, enum polyrate_control control,
			unsigned int number);
u32 polyrate_silence_span(const struct polyrate_bus *bus, const struct polyrate_bus_end *recorder);
bool polyrate_half_triggered(const struct polyrate_bus_end *end);
bool polyrate_late(const struct polyrate_bus_end *end, u64 time);
u32 polyrate_unseen(const struct polyrate_bus_end *end);
u32 polyrate_queued(const struct polyrate_bus_end *player);
bool polyrate_draining(const struct polyrate_bus_end *player);
bool polyrate_underruns(const struct polyrate_bus_end *player);

#endif /* POLYRATE_BUS_H */
