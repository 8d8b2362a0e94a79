/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A player or a recorder: its state, its position and its pending event; under the bus's lock */
#ifndef POLYRATE_STREAM_H
#define POLYRATE_STREAM_H

#include "bitstream.h"
#include "host.h"
#include "ring.h"

/* No period is reported sooner than this after the last one. */
#define POLYRATE_MIN_PERIOD_US	250
/* A position this old is new enough for a program that polls. */
#define POLYRATE_FRESH_NS	(250 * NSEC_PER_USEC)

/**
 * enum polyrate_state - how far a stream has come; each state has what those before it have
 * @POLYRATE_CLOSED: no program holds it
 * @POLYRATE_OPEN: one does
 * @POLYRATE_SETUP: it has a buffer
 * @POLYRATE_STOPPED: it has been prepared: its ring and its client are valid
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
 * enum polyrate_event - what ALSA must be told of a stream
 * @POLYRATE_NO_EVENT: nothing
 * @POLYRATE_EVENT_PERIOD: a pointer update is due, and the program may be woken
 * @POLYRATE_EVENT_XRUN: stop it with an xrun
 * @POLYRATE_EVENT_STOP: stop this recorder, which its player no longer suits
 * @POLYRATE_EVENT_WAKEUP: it waits for its turn, and ALSA must not give up on it
 * @POLYRATE_EVENT_SILENCED: for the log: its bitstream has been muted
 */
enum polyrate_event {
	POLYRATE_NO_EVENT,
	POLYRATE_EVENT_PERIOD,
	POLYRATE_EVENT_XRUN,
	POLYRATE_EVENT_STOP,
	POLYRATE_EVENT_WAKEUP,
	POLYRATE_EVENT_SILENCED,
};

/**
 * struct polyrate_stream - a player or a recorder
 * @host_data: the layer above's own
 * @plays: whether it is a player
 * @number: among the bus's players, or among its recorders
 * @index: among all its streams, the players first
 * @next: the next stream that is prepared
 * @state: rises to %POLYRATE_STOPPED, or falls below it, only under all three of the
 *	bus's mutex, step_lock and lock
 * @ring: written under all three
 * @max_backlog: the ns that it may fall behind before it has an xrun
 * @client: the program's side, when it was last polled
 * @position: the next frame in the ring; all before it is finished work
 * @moved: frames since prepare
 * @time: the bus time that @position stands for; still to come while a player
 *	waits for the tail of the track before, or is held
 * @trigger_time: the bus time of its last start or stop
 * @accumulator: turns bus time into frames
 * @trim: by how many ppm it is faster than its rate; written under step_lock as well
 * @in_period: the frames of @moved beyond its last whole period
 * @to_period: frames until a period is pending; 0 while one is
 * @xrun: a pending xrun
 * @must_stop: %POLYRATE_EVENT_STOP is pending
 * @silenced: the name of a player's bitstream, once that has been muted; or NULL
 * @logged: %POLYRATE_EVENT_SILENCED has been delivered
 * @was_draining: the player was draining when it stopped, which ALSA does not remember
 * @delay: what lies beyond the ring, in frames
 * @delay_stale: the position has changed since @delay was worked out
 * @cpu: where its program last had the pointer updated
 * @stepped: the system time at which such an update last took a step
 * @xruns: since the module was loaded
 */
struct polyrate_stream {
	void *host_data;
	bool plays;
	unsigned int number;
	unsigned int index;
	struct polyrate_stream *next;

	enum polyrate_state state;
	struct polyrate_ring ring;
	u64 max_backlog;
	struct polyrate_client client;

	u32 position;
	u64 moved;
	u64 time;
	u64 trigger_time;
	struct polyrate_accumulator accumulator;
	s32 trim;

	u32 in_period;
	u32 to_period;
	enum polyrate_xrun xrun;
	bool must_stop;
	const char *silenced;
	bool logged;
	bool was_draining;

	s32 delay;
	bool delay_stale;
	int cpu;
	u64 stepped;
	u64 xruns;
};

static inline bool polyrate_prepared(const struct polyrate_stream *stream)
{
	return stream->state >= POLYRATE_STOPPED;
}

/* Whether steps move it */
static inline bool polyrate_moving(const struct polyrate_stream *stream)
{
	return stream->state >= POLYRATE_STOPPING;
}

static inline bool polyrate_running(const struct polyrate_stream *stream)
{
	return stream->state == POLYRATE_RUNNING;
}

/* ALSA calls the triggers of all linked streams, and only then changes their states. */
static inline bool polyrate_half_triggered(const struct polyrate_stream *stream)
{
	return polyrate_prepared(stream) && polyrate_running(stream) != stream->client.running;
}

/* The bus time that it takes to move @frames more */
static inline u32 polyrate_time_for(const struct polyrate_stream *stream, u32 frames)
{
	return polyrate_accumulator_until(&stream->accumulator, frames);
}

/* Its life */
void polyrate_stream_reset(struct polyrate_stream *stream, enum polyrate_state state);
void polyrate_stream_prepare(struct polyrate_stream *stream, const struct polyrate_ring *ring);
void polyrate_stream_set_trim(struct polyrate_stream *stream, s32 ppm);
void polyrate_stream_start(struct polyrate_stream *stream, u64 time);
void polyrate_stream_stop(struct polyrate_stream *stream, u64 time);
void polyrate_stream_settle(struct polyrate_stream *stream);
void polyrate_stream_wait(struct polyrate_stream *stream, u64 time);
void polyrate_stream_end_wait(struct polyrate_stream *stream, u64 time);

/* Its part in a step; like all below, these go by the last poll of the client */
void polyrate_stream_drop_hopeless_backlog(struct polyrate_stream *stream, u64 time);
void polyrate_stream_keep_phase(struct polyrate_stream *stream,
				const struct polyrate_stream *other);
void polyrate_stream_begin_move(const struct polyrate_stream *stream, struct polyrate_move *move);
void polyrate_stream_size_move(const struct polyrate_stream *stream, struct polyrate_move *move,
			       u32 ns);
void polyrate_stream_commit(struct polyrate_stream *stream, const struct polyrate_move *move,
			    u32 ns);

/* Its events */
void polyrate_stream_shed(struct polyrate_stream *recorder);
void polyrate_stream_must_stop(struct polyrate_stream *recorder);
void polyrate_stream_silenced(struct polyrate_stream *player,
			      const struct polyrate_bitstream *bitstream);
bool polyrate_stream_has_event(struct polyrate_stream *stream, u64 time);
enum polyrate_event polyrate_stream_take_event(struct polyrate_stream *stream, u64 time,
					       u64 planned);
void polyrate_stream_period_done(struct polyrate_stream *stream);
void polyrate_stream_run_on(struct polyrate_stream *stream, u64 time, u64 planned);
enum polyrate_xrun polyrate_stream_count_xrun(struct polyrate_stream *stream, bool found_by_alsa);
u32 polyrate_stream_quiet_frames(const struct polyrate_stream *stream);

/* Its pointer updates */
u32 polyrate_stream_fill(const struct polyrate_stream *stream);
bool polyrate_stream_stale(const struct polyrate_stream *stream, u64 time, u64 now);
void polyrate_stream_updated(struct polyrate_stream *stream, bool stepped, u64 now);
void polyrate_stream_set_delay(struct polyrate_stream *stream, u32 beyond, s64 ahead_ns);

#endif /* POLYRATE_STREAM_H */
