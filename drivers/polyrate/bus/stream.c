// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stream.h"

/* The frames that it has moved since ALSA's last pointer update */
static u32 unreported(const struct polyrate_stream *stream)
{
	u32 seen = stream->client.hw_position;

	return stream->position - seen + (stream->position < seen ? stream->ring.frames : 0);
}

/* ALSA only sees the position modulo the buffer, and could not tell a whole lap from none. */
static u32 room(const struct polyrate_stream *stream)
{
	return stream->ring.frames - 1 - unreported(stream);
}

static bool draining(const struct polyrate_stream *stream)
{
	return stream->plays && (stream->was_draining || stream->client.draining);
}

/* Whether running out of frames is an underrun */
static bool underruns(const struct polyrate_stream *stream)
{
	return stream->plays && !draining(stream) && stream->client.stops_when_dry;
}

/* The frames that a player has written beyond its position */
static u32 queued(const struct polyrate_stream *player)
{
	u32 written = player->client.written;

	if (player->client.loops && !draining(player))
		return player->ring.frames;
	return written - min(written, unreported(player));
}

/* Whether at @time it is a whole buffer behind, which cannot be made good */
static bool too_late(const struct polyrate_stream *stream, u64 time)
{
	return polyrate_before(stream->time + stream->max_backlog, time);
}

void polyrate_stream_reset(struct polyrate_stream *stream, enum polyrate_state state)
{
	stream->state = state;
	stream->position = 0;
	stream->moved = 0;
	stream->accumulator.phase = 0;
	stream->in_period = 0;
	stream->xrun = POLYRATE_NO_XRUN;
	stream->must_stop = false;
	stream->silenced = NULL;
	stream->logged = false;
	stream->was_draining = false;
}

void polyrate_stream_prepare(struct polyrate_stream *stream, const struct polyrate_ring *ring)
{
	/* A whole ring beyond the backlog that is left to the tick on purpose */
	u64 frames = ring->frames + (ring->period_wakeups ? ring->period : ring->frames);

	polyrate_stream_reset(stream, POLYRATE_STOPPED);
	stream->ring = *ring;
	stream->max_backlog = div_u64(frames * NSEC_PER_SEC, ring->pcm.rate);
	stream->to_period = ring->period;
	polyrate_stream_set_trim(stream, stream->trim);
}

void polyrate_stream_set_trim(struct polyrate_stream *stream, s32 ppm)
{
	stream->trim = ppm;
	polyrate_accumulator_set_speed(&stream->accumulator, stream->ring.pcm.rate, ppm);
}

/* Go on at @time from where it was at its last trigger, with any backlog that it had then. */
void polyrate_stream_start(struct polyrate_stream *stream, u64 time)
{
	if (stream->state == POLYRATE_STOPPED)
		stream->time = stream->trigger_time;
	stream->time += time - stream->trigger_time;
	stream->trigger_time = time;
	stream->state = POLYRATE_RUNNING;
	stream->delay_stale = true;
	stream->cpu = raw_smp_processor_id();
}

/* Steps go on moving a running stream up to @time. */
void polyrate_stream_stop(struct polyrate_stream *stream, u64 time)
{
	stream->trigger_time = time;
	stream->state = POLYRATE_STOPPING;
	stream->must_stop = false;
	stream->was_draining = draining(stream);
}

/* Halt it if it has reached its stop. */
void polyrate_stream_settle(struct polyrate_stream *stream)
{
	if (stream->state != POLYRATE_STOPPING ||
	    polyrate_before(stream->time, stream->trigger_time))
		return;
	stream->state = POLYRATE_STOPPED;
	stream->time = stream->trigger_time;
}

/* Keep it where it is until @time. */
void polyrate_stream_wait(struct polyrate_stream *stream, u64 time)
{
	stream->time = polyrate_later(stream->time, time);
}

/* It waits for a later time, and is to go on at @time instead. */
void polyrate_stream_end_wait(struct polyrate_stream *stream, u64 time)
{
	stream->time = time;
	stream->delay_stale = true;
}

/* A running stream in such a state gets an xrun or a period. A stopping one just stops. */
void polyrate_stream_drop_hopeless_backlog(struct polyrate_stream *stream, u64 time)
{
	if (stream->state == POLYRATE_STOPPING && (!room(stream) || too_late(stream, time)))
		stream->time = stream->trigger_time;
}

/* Let each frame fall due together with one of @other, which has the same speed and time. */
void polyrate_stream_keep_phase(struct polyrate_stream *stream, const struct polyrate_stream *other)
{
	stream->accumulator.phase = other->accumulator.phase;
}

void polyrate_stream_begin_move(const struct polyrate_stream *stream, struct polyrate_move *move)
{
	*move = (struct polyrate_move){
		.ring = &stream->ring,
		.position = stream->position,
		.moved = stream->moved,
		.room = room(stream),
		.queued = stream->plays ? queued(stream) : 0,
		/* After a pause a player may take back what is still in our backlog. */
		.underruns = polyrate_running(stream) && underruns(stream),
	};
}

/* Count the frames that fall due in the next @ns. */
void polyrate_stream_size_move(const struct polyrate_stream *stream, struct polyrate_move *move,
			       u32 ns)
{
	struct polyrate_accumulator next = stream->accumulator;

	move->frames = polyrate_accumulator_advance(&next, ns);
	move->phase = next.phase;
}

/* Publish a move that took @ns of bus time. */
void polyrate_stream_commit(struct polyrate_stream *stream, const struct polyrate_move *move,
			    u32 ns)
{
	stream->position = (stream->position + move->frames) % stream->ring.frames;
	stream->moved += move->frames;
	stream->in_period = (stream->in_period + move->frames) % stream->ring.period;
	stream->to_period -= min(stream->to_period, move->frames);
	stream->accumulator.phase = move->phase;
	/* Added, and not set: a pause and its release may have come since the move began. */
	stream->time += ns;
	if (move->frames)
		stream->delay_stale = true;
	/* ALSA would miss a gap if the player filled it before the next pointer update. */
	if (move->underruns && move->queued < move->frames && !stream->xrun)
		stream->xrun = POLYRATE_XRUN_CLIENT;
}

/* The CPU cannot keep up with @recorder, and others are not to suffer for it. */
void polyrate_stream_shed(struct polyrate_stream *recorder)
{
	if (polyrate_running(recorder))
		recorder->xrun = POLYRATE_XRUN_TICK;
}

void polyrate_stream_must_stop(struct polyrate_stream *recorder)
{
	recorder->must_stop = true;
}

void polyrate_stream_silenced(struct polyrate_stream *player,
			      const struct polyrate_bitstream *bitstream)
{
	player->silenced = polyrate_bitstream_name(bitstream->kind);
}

/* ALSA only sees the position modulo the buffer, so it must read it at least once a lap. */
static bool near_to_lapping(const struct polyrate_stream *stream)
{
	return unreported(stream) >= stream->ring.frames / 2;
}

static bool period_due(const struct polyrate_stream *stream)
{
	return (!stream->to_period && stream->ring.period_wakeups) ||
	       (draining(stream) && !queued(stream)) || near_to_lapping(stream);
}

/*
 * ALSA wakes a client only at a period, and only if its threshold is met. One that last moved
 * audio just after a period lacks those few frames at the next, sleeps through it, and with two
 * periods has an xrun. So such a period is reported late, by less than half its length.
 * Return: the frames to wait, or 0.
 */
static u32 period_grace(const struct polyrate_stream *stream)
{
	u32 period = stream->ring.period, wanted = stream->client.wake_at, left;
	u64 avail = (u64)stream->client.avail + unreported(stream);

	if (stream->to_period || !stream->ring.period_wakeups || stream->client.draining ||
	    near_to_lapping(stream))
		return 0;
	/* With a period to spare after the next, the client can afford to sleep on. */
	if (avail >= wanted || avail + 2 * period <= stream->ring.frames)
		return 0;
	left = period / 2 - min(period / 2, stream->in_period);
	return wanted - avail < left ? wanted - avail : 0;
}

/* The most urgent event of a running stream at @time */
static enum polyrate_event find_event(struct polyrate_stream *stream, u64 time)
{
	if (!stream->xrun && too_late(stream, time))
		stream->xrun = POLYRATE_XRUN_TICK;
	if (stream->xrun)
		return POLYRATE_EVENT_XRUN;
	if (stream->must_stop)
		return POLYRATE_EVENT_STOP;
	if (period_due(stream))
		return POLYRATE_EVENT_PERIOD;
	if (polyrate_before(time + POLYRATE_FRESH_NS, stream->time))
		return POLYRATE_EVENT_WAKEUP;
	return stream->silenced && !stream->logged ? POLYRATE_EVENT_SILENCED : POLYRATE_NO_EVENT;
}

bool polyrate_stream_has_event(struct polyrate_stream *stream, u64 time)
{
	return polyrate_running(stream) &&
	       (polyrate_half_triggered(stream) || find_event(stream, time));
}

/* The caller keeps the triggers out, and delivers what this returns. */
enum polyrate_event polyrate_stream_take_event(struct polyrate_stream *stream, u64 time,
					       u64 planned)
{
	enum polyrate_event event;
	u32 grace;

	if (!polyrate_running(stream))
		return POLYRATE_NO_EVENT;
	/* No trigger is under way, so a start has raced with a prepare, which ALSA let win. */
	if (polyrate_half_triggered(stream)) {
		polyrate_stream_stop(stream, planned);
		return POLYRATE_NO_EVENT;
	}

	event = find_event(stream, time);
	grace = event == POLYRATE_EVENT_PERIOD ? period_grace(stream) : 0;
	if (grace) {
		stream->to_period = grace;
		return POLYRATE_NO_EVENT;
	}
	stream->logged |= event == POLYRATE_EVENT_SILENCED;
	return event;
}

/* Count from where ALSA saw the stream, so that no period is reported twice. */
void polyrate_stream_period_done(struct polyrate_stream *stream)
{
	u32 period = stream->ring.period, since = unreported(stream);

	stream->to_period = period - (stream->in_period + period - since % period) % period;
	stream->to_period -= min(stream->to_period, since);
}

/* ALSA has refused to stop it. Forget the cause, and do not ask for ever. */
void polyrate_stream_run_on(struct polyrate_stream *stream, u64 time, u64 planned)
{
	stream->xrun = POLYRATE_NO_XRUN;
	stream->must_stop = false;
	if (too_late(stream, time))
		stream->time = polyrate_later(time, planned);
}

/* A running stream is being stopped. Return: the xrun that is the cause, if any. */
enum polyrate_xrun polyrate_stream_count_xrun(struct polyrate_stream *stream, bool found_by_alsa)
{
	enum polyrate_xrun cause = stream->xrun;

	if (!cause && found_by_alsa)
		cause = POLYRATE_XRUN_CLIENT;
	stream->xruns += cause != POLYRATE_NO_XRUN;
	return cause;
}

/* The frames that a running stream can move before it has an event */
u32 polyrate_stream_quiet_frames(const struct polyrate_stream *stream)
{
	u32 shortest = stream->ring.pcm.rate / (USEC_PER_SEC / POLYRATE_MIN_PERIOD_US);
	u32 frames = stream->to_period;

	if (!stream->ring.period_wakeups) {
		frames = stream->ring.frames / 4 * 3;
		frames -= min(frames, unreported(stream));
	}
	if (draining(stream))
		frames = min(frames, queued(stream));
	else if (underruns(stream))
		frames = min(frames, queued(stream) + 1);
	/* A cable that copies takes periods down to one frame, which would flood the CPU. */
	return stream->ring.period < shortest ? max(frames, shortest) : frames;
}

/* The frames in the ring that are yet to be played, or to be read */
u32 polyrate_stream_fill(const struct polyrate_stream *stream)
{
	if (stream->plays)
		return queued(stream);
	return min_t(u64, (u64)stream->client.avail + unreported(stream), stream->ring.frames);
}

/*
 * Whether a pointer update at @time, which is @now by the system clock, needs a step.
 * A program that reads by its own timer counts on every frame that is due. One that
 * polls would convert a frame at a time, so it waits for more.
 */
bool polyrate_stream_stale(const struct polyrate_stream *stream, u64 time, u64 now)
{
	bool polls = now - stream->stepped < POLYRATE_FRESH_NS;

	return polyrate_running(stream) &&
	       !polyrate_before(time, stream->time +
				(polls ? POLYRATE_FRESH_NS : polyrate_time_for(stream, 1)));
}

void polyrate_stream_updated(struct polyrate_stream *stream, bool stepped, u64 now)
{
	if (stepped)
		stream->stepped = now;
	stream->cpu = raw_smp_processor_id();
}

/*
 * ALSA adds what is in the ring. For playback the sum is the time until the next
 * frame written reaches the recorder, and for capture the age of the next frame
 * read. The clock has carried the stream @ahead_ns past its position, and a
 * player's audio takes @beyond frames more once it has left the ring.
 */
void polyrate_stream_set_delay(struct polyrate_stream *stream, u32 beyond, s64 ahead_ns)
{
	s32 ahead = div_s64(ahead_ns * stream->ring.pcm.rate, NSEC_PER_SEC);

	stream->delay = stream->plays ? (s32)beyond - ahead : ahead;
	stream->delay_stale = false;
}
