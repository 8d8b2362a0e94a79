/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The loopback card. A cable joins a playback end to a capture end and has one
 * clock. Its tick moves the frames that this clock has made due from the one
 * ring, through the converter, into the other.
 *
 * Times are in ns. "Cable time" is the system clock as bent by the rate shift
 * or by timer_source.
 */
#ifndef POLYRATE_CARD_H
#define POLYRATE_CARD_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>
#include <sound/control.h>
#include <sound/core.h>
#include <sound/pcm.h>
#include <polyrate/polyrate.h>

#include "follower.h"
#include "timer_name.h"

#define POLYRATE_DEVICES	2
#define POLYRATE_SUBSTREAMS	8
#define POLYRATE_CARD_CHANNELS	32
#define POLYRATE_MIN_PERIOD_NS	(250 * NSEC_PER_USEC)
#define POLYRATE_NO_SHIFT	100000

/* snd-aloop's controls come first, in its order. */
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
	POLYRATE_CONTROLS
};

/* Who was late */
enum polyrate_xrun {
	POLYRATE_NO_XRUN,
	POLYRATE_XRUN_CLIENT,
	POLYRATE_XRUN_TICK,
};

/**
 * struct polyrate_ring - the cable's own copy of an end's parameters
 * @stream: as the converter wants them
 * @format: as ALSA names it
 * @interleaved: whether a frame's samples lie together
 * @frames: the ring's size; 0 unless the end is prepared
 * @period: the period's size
 * @duration: how long the ring lasts
 * @areas: where the samples are
 */
struct polyrate_ring {
	struct polyrate_end stream;
	snd_pcm_format_t format;
	bool interleaved;
	u32 frames;
	u32 period;
	u64 duration;
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
};

/**
 * struct polyrate_port - one end of a cable
 * @substream: lives as long as the card. Its runtime is there for whoever holds
 *	tick_lock and has seen @running.
 * @open: whether a program holds the end
 * @ring: written under all three of the cable's locks, never while @running
 * @running: started, and not stopped, paused or suspended since
 * @just_started: the tick has not yet seen the start
 * @must_stop: "PCM Notify" wants this capture stopped
 * @position: the next frame in the ring; all before it is finished work
 * @moved: frames since prepare
 * @time: the cable time that @position stands for; still to come while the end
 *	waits for the tail of the track before
 * @pace: turns cable time into frames
 * @delay_stale: the position has changed since the delay was worked out
 * @xruns: since the module was loaded
 */
struct polyrate_port {
	struct snd_pcm_substream *substream;
	bool open;
	struct polyrate_ring ring;

	/* Under the cable's lock */
	bool running;
	bool just_started;
	bool must_stop;
	u32 position;
	u64 moved;
	u64 time;
	struct polyrate_pace pace;
	bool delay_stale;
	u64 xruns;
};

/**
 * struct polyrate_path - a converter, and what the cable knows about it
 * @converter: the converter
 * @config: what it was built for
 * @max_step: the cable time whose conversion fits into one tick
 * @full_tail: the silent input frames that empty it
 * @tail: how many of those are still to be fed; 0 if it holds no audio
 * @lead: silent capture frames still to come before its output
 * @flushing: the last input was silence of the cable's own
 * @trim: what polyrate_set_trim() was last told, by direction
 * @clipped: its share of the cable's count
 */
struct polyrate_path {
	struct polyrate *converter;
	struct polyrate_config config;
	u32 max_step;
	u32 full_tail;
	u32 tail;
	u32 lead;
	bool flushing;
	s32 trim[2];
	u64 clipped;
};

/**
 * struct polyrate_cable - a playback end, a capture end and all between them
 * @card: the card
 * @device: the playback end's PCM device; the capture end has the other
 * @number: the substream of both ends
 * @ports: the ends, by direction
 * @ids: of the controls
 * @timer: calls the tick
 * @mutex: serialises open, close and the building of converters
 * @tick_lock: held for a whole tick, with interrupts on
 * @path: the converter in use
 * @next: takes over once @path is empty
 * @retired: the one before @path, until process context frees it
 * @isa: what the last conversion ran on
 * @clipped: saturated samples since the module was loaded
 * @paid_until: see throttle.c
 * @lock: for all that trigger, pointer and the controls touch
 * @clock: cable time, based on the card's source
 * @ticking: an end is running
 * @expires: when @timer is due, while @ticking
 * @holds_audio: the converter has something left for the capture end
 * @filter_delay: of the newest converter, in playback frames
 * @values: of the controls
 */
struct polyrate_cable {
	struct polyrate_card *card;
	unsigned int device;
	unsigned int number;
	struct polyrate_port ports[2];
	struct snd_ctl_elem_id ids[POLYRATE_CONTROLS];
	struct hrtimer timer;

	/*
	 * The lock order: mutex, tick_lock, a substream's stream lock, lock,
	 * the source's lock. Through linked streams a tick reaches other cables'
	 * lock, but nobody holds two of our locks of one kind. The tick converts
	 * under tick_lock alone.
	 */
	struct mutex mutex;

	spinlock_t tick_lock;	/* with bottom halves off */
	struct polyrate_path *path;
	struct polyrate_path *next;
	struct polyrate_path *retired;
	const struct polyrate_isa *isa;
	u64 clipped;
	u64 paid_until;

	spinlock_t lock;	/* with interrupts off */
	struct polyrate_clock clock;
	bool ticking;
	u64 expires;
	bool holds_audio;
	u32 filter_delay;
	s32 values[POLYRATE_CONTROLS];
};

/**
 * struct polyrate_source - the clock that all cables of a card are based on
 * @work: opens and closes the timer, and alone touches the next three
 * @instance: the open timer, or NULL
 * @refused: the timer failed to open; each new try would run modprobe
 * @told: the states that the log has told of since @name was set
 * @lock: for all below; also taken under the other card's stream lock
 * @name: from timer_source
 * @renamed: @work has yet to act on @name
 * @gone: the timer's card has been disconnected
 * @users: open ends; with none the timer is closed, so its module can unload
 * @stopped: the card is going away, and @work must not be queued
 * @follower: the clock
 * @frames_to_time: turns the other card's frames into its time
 * @hw_ptr: the other card's position at its last tick
 */
struct polyrate_source {
	struct delayed_work work;
	struct snd_timer_instance *instance;
	bool refused;
	unsigned long told;

	spinlock_t lock;	/* with interrupts off; the innermost */
	struct polyrate_timer_name name;
	bool renamed;
	bool gone;
	unsigned int users;
	bool stopped;
	struct polyrate_follower follower;
	struct polyrate_clock frames_to_time;
	snd_pcm_uframes_t hw_ptr;
};

/* The module's parameters for one card, checked */
struct polyrate_options {
	unsigned int substreams;
	bool notify;
	unsigned int quality;
	const struct polyrate_isa *isa;
	struct polyrate_timer_name timer;
};

struct polyrate_card {
	struct snd_card *snd;
	const struct polyrate_options *options;
	struct polyrate_source source;
	/* The machine is suspending, and ticks do nothing. */
	bool held;
	/* By the playback end's device, and substream */
	struct polyrate_cable cables[POLYRATE_DEVICES][POLYRATE_SUBSTREAMS];
};

/* The source at one moment */
struct polyrate_reading {
	u64 now;		/* by the system clock */
	struct polyrate_clock clock;
	bool named;		/* timer_source is set */
	bool locked;		/* and ticks */
};

/**
 * struct polyrate_tick_step - one tick's work
 * @moves: whether each end takes part, by direction
 * @position: where each starts in its ring
 * @frames: how far each goes
 * @queued: the playback frames that the player has written
 * @trim: the trims
 */
struct polyrate_tick_step {
	bool moves[2];
	u32 position[2];
	u32 frames[2];
	u32 queued;
	s32 trim[2];
};

#define polyrate_for_each_direction(direction) \
	for ((direction) = 0; (direction) <= SNDRV_PCM_STREAM_LAST; (direction)++)

static inline struct polyrate_port *polyrate_playback(struct polyrate_cable *cable)
{
	return &cable->ports[SNDRV_PCM_STREAM_PLAYBACK];
}

static inline struct polyrate_port *polyrate_capture(struct polyrate_cable *cable)
{
	return &cable->ports[SNDRV_PCM_STREAM_CAPTURE];
}

/* The caller holds the cable's lock. */
static inline s32 polyrate_trim(const struct polyrate_cable *cable, int direction)
{
	return cable->values[direction == SNDRV_PCM_STREAM_PLAYBACK ? POLYRATE_PLAYBACK_TRIM :
								      POLYRATE_CAPTURE_TRIM];
}

/* The converter that the ends' parameters call for. The caller holds tick_lock. */
static inline struct polyrate_path *polyrate_newest_path(const struct polyrate_cable *cable)
{
	return cable->next ?: cable->path;
}

/* cable.c */
void polyrate_cable_init(struct polyrate_card *card, unsigned int device, unsigned int number);
void polyrate_cable_destroy(struct polyrate_cable *cable);
void polyrate_cable_set_open(struct polyrate_cable *cable, int direction, bool open);
int polyrate_cable_attach(struct polyrate_cable *cable, int direction,
			  const struct polyrate_ring *ring);
void polyrate_cable_detach(struct polyrate_cable *cable, int direction);
int polyrate_cable_start(struct polyrate_cable *cable, int direction, bool anew);
void polyrate_cable_stop(struct polyrate_cable *cable, int direction, enum polyrate_xrun xrun);
u64 polyrate_cable_time(struct polyrate_cable *cable, struct polyrate_reading *reading);
void polyrate_cable_update_active(struct polyrate_cable *cable);

/* control.c */
int polyrate_controls_new(struct polyrate_card *card);
void polyrate_control_publish(struct polyrate_cable *cable, enum polyrate_control control,
			      s32 value);
void polyrate_controls_activate(struct polyrate_cable *cable, bool active);

/* path.c */
struct polyrate_path *polyrate_path_new(const struct polyrate_config *config);
void polyrate_path_free(struct polyrate_path *path);
void polyrate_path_transfer(struct polyrate_cable *cable, struct polyrate_tick_step *step);

/* pcm.c */
int polyrate_pcms_new(struct polyrate_card *card);
int polyrate_chmaps_new(struct polyrate_card *card);

/* proc.c */
int polyrate_proc_new(struct polyrate_card *card);

/* selfcheck.c */
int polyrate_selfcheck(const struct polyrate_isa *isa);

/* source.c */
int polyrate_source_init(struct polyrate_card *card);
void polyrate_source_use(struct polyrate_source *source, bool use);
void polyrate_source_rename(struct polyrate_source *source, const struct polyrate_timer_name *name);
void polyrate_source_name(struct polyrate_source *source, struct polyrate_timer_name *name);
void polyrate_source_read(struct polyrate_source *source, struct polyrate_reading *reading);

/* throttle.c */
void polyrate_throttle_count(bool ticking);
u64 polyrate_throttle_next(const struct polyrate_cable *cable);
void polyrate_throttle_charge(struct polyrate_cable *cable, u64 begin, u64 end);

/* tick.c */
extern u32 polyrate_late_ticks_us;
enum hrtimer_restart polyrate_tick(struct hrtimer *timer);
void polyrate_tick_arm(struct polyrate_cable *cable, u64 expires);

#endif /* POLYRATE_CARD_H */
