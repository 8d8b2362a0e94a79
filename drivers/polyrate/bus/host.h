/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a bus asks of the layer above it, which is ALSA's in the kernel */
#ifndef POLYRATE_HOST_H
#define POLYRATE_HOST_H

#include "clock.h"
#include "kernel.h"

struct polyrate_host;
struct polyrate_pair;
struct polyrate_stream;

/**
 * struct polyrate_reading - the card's clock at one moment
 * @now: the system time
 * @clock: the card's time, and its speed against the system's
 * @named: timer_source is set
 * @locked: and it ticks
 */
struct polyrate_reading {
	u64 now;
	struct polyrate_clock clock;
	bool named;
	bool locked;
};

/**
 * struct polyrate_client - the program's side of a prepared stream; it can change at any moment
 * @hw_position: the position in the ring at ALSA's last pointer update
 * @written: the frames that a player has written beyond @hw_position
 * @avail: the frames that the program could write or read at that update
 * @wake_at: the @avail at which it is woken
 * @running: ALSA has started the stream, and has not stopped or paused it
 * @draining: the player waits for its last frame to be played
 * @stops_when_dry: running out of frames is an underrun
 * @loops: the player never says what it has written, and its ring is played as it stands
 */
struct polyrate_client {
	u32 hw_position;
	u32 written;
	u32 avail;
	u32 wake_at;
	bool running;
	bool draining;
	bool stops_when_dry;
	bool loops;
};

/* Who was late */
enum polyrate_xrun {
	POLYRATE_NO_XRUN,
	POLYRATE_XRUN_CLIENT,
	POLYRATE_XRUN_TICK,
};

/**
 * struct polyrate_host_ops - the operations; only @use may sleep
 * @read_clock: read the card's clock
 * @read_client: read the program's side of a prepared stream
 * @linked: whether two different streams are started and stopped together
 * @set_timer: have polyrate_bus_tick() called at a system time; with 0, not at all
 * @deliver: a stream has an event. Lock out its triggers, and call polyrate_bus_take_event().
 * @with_simd: call @work with the best instruction set that can be had, and tell
 *	it, and the caller, whether that is the bus's own
 * @notify: the bus has changed a control, which is an &enum polyrate_control
 * @use: the first stream has opened, or the last has closed
 * @trace_step: a step has moved so many frames, and has left @behind ns for later
 * @trace_xrun: a stream has an xrun
 * @trace_plan: a pair's converter starts, or changes its filters
 */
struct polyrate_host_ops {
	void (*read_clock)(struct polyrate_host *host, struct polyrate_reading *reading);
	void (*read_client)(const struct polyrate_stream *stream, struct polyrate_client *client);
	bool (*linked)(const struct polyrate_stream *stream, const struct polyrate_stream *other);
	void (*set_timer)(struct polyrate_host *host, u64 expires);
	void (*deliver)(struct polyrate_host *host, struct polyrate_stream *stream, u64 time);
	bool (*with_simd)(struct polyrate_host *host,
			  void (*work)(void *data, const struct polyrate_isa *isa, bool simd),
			  void *data);
	void (*notify)(struct polyrate_host *host, unsigned int control, unsigned int number);
	void (*use)(struct polyrate_host *host, bool used);
	void (*trace_step)(struct polyrate_host *host, u32 played, u32 captured, u64 behind);
	void (*trace_xrun)(struct polyrate_host *host, const struct polyrate_stream *stream,
			   enum polyrate_xrun cause);
	void (*trace_plan)(struct polyrate_host *host, const struct polyrate_pair *pair);
};

/* The layer above embeds this in its own structure for a bus. */
struct polyrate_host {
	const struct polyrate_host_ops *ops;
};

#endif /* POLYRATE_HOST_H */
