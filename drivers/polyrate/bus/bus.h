/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A bus is one clock, one timer and one set of locks, shared by some streams. A mix
 * is one wide bus, and a cable is a bus of one player and one recorder.
 *
 * This is all that the layer above calls. Each part of the structure below is
 * written only by the file of its name.
 */
#ifndef POLYRATE_BUS_H
#define POLYRATE_BUS_H

#include "hold.h"
#include "steering.h"
#include "throttle.h"
#include "timer.h"
#include "transfer.h"

/**
 * struct polyrate_bus_config - what a bus is made with
 * @host: the layer above
 * @mix: whether it is a mix
 * @width: how many players it has, and how many recorders; 1 for a cable
 * @keeps_shift: the rate shift outlives the programs, as on snd-aloop
 * @pointer_slowdown: how many times slower a pointer update converts, where it has no SIMD
 * @values: the controls' first values, by &enum polyrate_control
 */
struct polyrate_bus_config {
	struct polyrate_host *host;
	bool mix;
	unsigned int width;
	bool keeps_shift;
	u32 pointer_slowdown;
	const s32 *values;
};

/**
 * struct polyrate_constraint - what a cable that copies holds its streams to
 * @rate: 0 until a stream has chosen
 * @channels: the channel count
 * @format_id: the format as ALSA numbers it
 */
struct polyrate_constraint {
	u32 rate;
	u32 channels;
	int format_id;
};

/**
 * struct polyrate_piece - a stretch of time in which each stream moves all the time or not at all
 * @begin: the bus time at which it begins
 * @ns: its length
 * @bounded: a bound cuts it short, and not a start, a stop or the end of a tail
 */
struct polyrate_piece {
	u64 begin;
	u32 ns;
	bool bounded;
};

/**
 * struct polyrate_bus - the streams that share a clock
 * @host: the layer above
 * @mutex: serialises open, close and the building of converters
 * @deliver_lock: held while an event is delivered, so that its stream cannot go.
 *	ALSA's stream lock will not do: ALSA drops it to stop linked streams.
 * @step_lock: held while audio moves; no stream lock is taken under it
 * @lock: for all that the triggers, the timer and the controls touch
 * @timeline: bus time
 * @streams: the players and the recorders
 * @controls: their settings
 * @steering: who moves the clock
 * @hold: players that wait for a recorder
 * @matrix: the converters between them
 * @transfer: the audio of a step
 * @budget: the bound on a step
 * @timer: when the tick comes
 * @bucket: the tick's own share of the CPU; throttle.c's
 * @piece: the one that is being moved; step.c's, under @step_lock
 * @constraint: setup.c's, under @lock
 */
struct polyrate_bus {
	struct polyrate_host *host;

	/*
	 * The lock order: mutex, deliver_lock, ALSA's lock of a stream, step_lock, lock,
	 * the lock of the card's clock. Nobody holds two of our locks of one kind.
	 */
	struct mutex mutex;
	spinlock_t deliver_lock;	/* with bottom halves off */
	spinlock_t step_lock;	/* with bottom halves off, or in a pointer update */
	spinlock_t lock;	/* with interrupts off */

	struct polyrate_timeline timeline;
	struct polyrate_streams streams;
	struct polyrate_controls controls;
	struct polyrate_steerers steering;
	struct polyrate_hold hold;
	struct polyrate_matrix matrix;
	struct polyrate_transfer transfer;
	struct polyrate_budget budget;
	struct polyrate_timer timer;
	struct polyrate_bucket bucket;
	struct polyrate_piece piece;
	struct polyrate_constraint constraint;
};

/**
 * struct polyrate_position - where a stream is
 * @state: its state
 * @frame: its position in the ring
 * @size: the ring's, in frames
 * @delay: what lies beyond the ring, in frames
 */
struct polyrate_position {
	enum polyrate_state state;
	u32 frame;
	u32 size;
	s32 delay;
};

/* The memory for all converters of a bus. A cable's three never reach it. */
static inline unsigned int polyrate_bus_converter_mib(const struct polyrate_bus *bus)
{
	return 8 * max(bus->streams.width, 8U);
}

/* setup.c. All but the last may sleep. */
int polyrate_bus_init(struct polyrate_bus *bus, const struct polyrate_bus_config *config);
void polyrate_bus_release(struct polyrate_bus *bus);
bool polyrate_bus_open(struct polyrate_bus *bus, struct polyrate_stream *stream, bool named);
int polyrate_bus_prepare(struct polyrate_bus *bus, struct polyrate_stream *stream,
			 const struct polyrate_ring *ring);
void polyrate_bus_detach(struct polyrate_bus *bus, struct polyrate_stream *stream,
			 enum polyrate_state state);
bool polyrate_bus_write(struct polyrate_bus *bus, enum polyrate_control control,
			unsigned int number, s32 value);
void polyrate_bus_source_changed(struct polyrate_bus *bus);
void polyrate_bus_suspend(struct polyrate_bus *bus, bool suspended);
struct polyrate_constraint polyrate_bus_constraint(struct polyrate_bus *bus,
						   const struct polyrate_stream *stream);

/* trigger.c. The caller holds ALSA's lock of the stream. */
int polyrate_bus_start(struct polyrate_bus *bus, struct polyrate_stream *stream, bool anew);
void polyrate_bus_pause(struct polyrate_bus *bus, struct polyrate_stream *stream);
void polyrate_bus_stop(struct polyrate_bus *bus, struct polyrate_stream *stream, bool xrun);
void polyrate_bus_queue_changed(struct polyrate_bus *bus);

/* tick.c. The caller of all but the first two holds ALSA's lock of the stream. */
void polyrate_bus_tick(struct polyrate_bus *bus, bool coarse);
void polyrate_bus_catch_up(struct polyrate_bus *bus);
void polyrate_bus_update(struct polyrate_bus *bus, struct polyrate_stream *stream);
enum polyrate_event polyrate_bus_take_event(struct polyrate_bus *bus,
					    struct polyrate_stream *stream, u64 time);
void polyrate_bus_period_done(struct polyrate_bus *bus, struct polyrate_stream *stream);
void polyrate_bus_stop_refused(struct polyrate_bus *bus, struct polyrate_stream *stream, u64 time);

/* position.c */
struct polyrate_position polyrate_bus_position(struct polyrate_bus *bus,
					       struct polyrate_stream *stream, bool delay_of_now);
s64 polyrate_bus_audio_time(struct polyrate_bus *bus, struct polyrate_stream *stream,
			    bool less_delay, s32 *delay);

#endif /* POLYRATE_BUS_H */
