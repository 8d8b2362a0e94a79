// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Playback. Frames go on to the slave as soon as it has room, and leave the
 * client's buffer only once the slave has played them. So the two buffers
 * overlap in time, and their delays do not add.
 */

#include "stream.h"

/* A stop threshold further out than this stands for "never". */
#define FAR_FRAMES (1 << 24)
/*
 * This long before an underrun, the feeder puts the filter's tail in the slave. It waits for
 * longer if the tail cannot be taken back, since that is an xrun for a client which returns.
 */
#define FLUSH_MARGIN_US 3000
#define FINAL_FLUSH_MARGIN_US 1000

static s64 playback_avail(const struct stream *stream)
{
	return stream->hw + stream->buffer - stream->appl;
}

static s64 playback_stop_after(const struct stream *stream)
{
	s64 beyond = max_t(s64, stream->stop_threshold - stream->buffer, 0);

	/* In a drain a card runs on, on silence, until its FIFO is empty too. */
	if (stream->draining && !stream->slave.external)
		return -1;
	return beyond > FAR_FRAMES ? -1 : to_slave(stream, beyond);
}

/*
 * The converter cannot run backwards. Start it again one filter length earlier, where its
 * phases repeat; render() then discards up to the slave's position.
 */
static void restart_converter(struct stream *stream)
{
	s64 cycle = polyrate_info(stream->core)->cycle;
	s64 start = to_client(stream, stream->slave_appl) - polyrate_info(stream->core)->tail;

	polyrate_rewind(stream->core, clamp_t(s64, stream->given - stream->slave_appl, 0, S32_MAX));
	stream->taken = max_t(s64, start, 0) / cycle * cycle;
	stream->given = to_slave(stream, stream->taken);
}

/* What the slave keeps is played as it was, and the frames written in its place are not. */
static void playback_seek(struct stream *stream, s64 position)
{
	s64 keep = max_t(s64, to_slave(stream, position), 0), rewound;

	stream->appl = position;
	/* A forward over the whole tail asks for that very silence. */
	if (position >= stream->taken) {
		stream->flushed = false;
		return;
	}
	rewound = slave_rewind(&stream->slave, stream->slave_appl - keep);
	stream->slave_appl -= rewound;
	if (rewound || stream->slave_appl <= keep)
		restart_converter(stream);
	/* Only a rewind that reaches the start of the tail does away with it. */
	stream->flushed &= stream->slave_appl > stream->tail_start;
}

/* The position up to which the converter must be fed to give up all that it holds */
static s64 end_of_tail(const struct stream *stream)
{
	return stream->appl + polyrate_info(stream->core)->tail;
}

/*
 * Frames that come before the tail has begun take its place. Later ones are an underrun, and in
 * a stream that runs through those, each frame keeps its time.
 */
static int take_tail_back(struct stream *stream)
{
	s64 frames = stream->slave_appl - stream->tail_start;

	if (slave_take_back(&stream->slave, frames))
		stream->slave_appl -= frames;
	else if (!stream_is_free_running(stream))
		return -EPIPE;
	restart_converter(stream);
	stream->flushed = false;
	return 0;
}

static int playback_transfer(struct stream *stream, const snd_pcm_channel_area_t *areas,
			     snd_pcm_uframes_t offset, s64 frames)
{
	int err = stream->flushed ? take_tail_back(stream) : 0;

	if (err)
		return err;
	stream->written = true;
	ring_write(&stream->ring, stream->appl, areas, offset, frames);
	return 0;
}

/* Convert until @out is full or the input runs out, which in a flush it never does. */
static void convert(struct stream *stream, struct polyrate_buffer *out)
{
	size_t wanted = out->frames, offered;
	struct polyrate_buffer in;

	do {
		s64 pending = max_t(s64, stream->appl - stream->taken, 0);

		in = ring_peek(&stream->ring, stream->taken, pending);
		if (!pending && stream->flushing)
			in = (struct polyrate_buffer) { .frames = POLYRATE_MAX_FRAMES };
		/* Input that is left in the ring can be rewound for free. */
		in.frames = min_t(size_t, in.frames,
				  polyrate_input_needed(stream->core, out->frames));
		offered = in.frames;
		polyrate_process(stream->core, stream->isa, &in, out);
		stream->taken += offered - in.frames;
	} while (out->frames && offered);
	stream->given += wanted - out->frames;
}

/* Put up to @frames for the slave's position into its block, and return how many. */
static s64 render(struct stream *stream, s64 frames)
{
	struct polyrate_buffer out = { 0 };

	if (stream->slave_appl < 0)
		return min_t(s64, frames, -stream->slave_appl);
	while (stream->given < stream->slave_appl) {
		out.frames = min_t(s64, stream->slave_appl - stream->given,
				   stream->slave.block.size);
		convert(stream, &out);
		if (out.frames)
			return 0;
	}
	out = (struct polyrate_buffer) { stream->slave.block.areas, 0, frames };
	convert(stream, &out);
	return out.offset;
}

/* Write up to @room frames, and return the room that is left. */
static s64 feed(struct stream *stream, s64 room, s64 played)
{
	const struct ring *block = &stream->slave.block;

	while (room > 0) {
		s64 frames = render(stream, min_t(s64, room, block->size));
		/* The lead is silent. So are late frames, or they would be heard a lap later. */
		s64 silent = clamp_t(s64, max_t(s64, played, 0) - stream->slave_appl, 0, frames);
		int err;

		if (!frames)
			break;
		snd_pcm_areas_silence(block->alsa_areas, 0, block->channels, silent, block->format);
		err = slave_transfer(&stream->slave, frames);
		if (err)
			return err;
		stream->slave_appl += frames;
		room -= frames;
	}
	return room;
}

/* Fill the slave up to the position @limit, and return its avail. */
static s64 fill_slave(struct stream *stream, s64 limit)
{
	for (bool again = false;; again = true) {
		s64 avail = stream_slave_avail(stream), before = stream->slave_appl, left;

		if (avail <= 0 || (again && slave_too_few(&stream->slave, avail)))
			return avail;
		left = feed(stream, clamp_t(s64, limit - before, 0, avail),
			    before + avail - stream->slave.buffer);
		if (left < 0)
			return left;
		/* A slave such as null makes room as fast as it is written to. */
		if (stream->slave_appl == before)
			return avail;
	}
}

/* The slave's position behind the tail */
static s64 slave_tail_end(const struct stream *stream)
{
	return -to_slave(stream, -end_of_tail(stream));
}

/* Write the tail and @padding frames of silence behind it, and return the slave's avail. */
static s64 flush(struct stream *stream, s64 padding)
{
	s64 avail;

	stream->flushing = true;
	avail = fill_slave(stream, slave_tail_end(stream) + padding);
	stream->flushing = false;
	return avail;
}

/*
 * The silence that must follow the tail in a drain. USB audio sends only whole packets, which
 * are no longer than a period. An external plugin cannot be told to run on when it is empty, so
 * it must not be before its own latency has passed.
 */
static s64 drain_padding(const struct stream *stream, s64 latency)
{
	const struct slave *slave = &stream->slave;
	s64 padding = slave->whole_periods ? slave->period : 0;

	if (slave->batch)
		padding += slave->period + slave_delay_error(slave);
	return slave->external ? padding + max_t(s64, latency, 0) + 2 * slave->period : padding;
}

/*
 * Slaves differ in what their own drain does when it must not block, and the kernel's ignores
 * the hardware's FIFO. So keep the slave running until its delay says that the tail has been
 * heard. Returns the frames until then.
 */
static s64 drain(struct stream *stream, s64 *avail)
{
	struct slave *slave = &stream->slave;
	snd_pcm_sframes_t delay;
	s64 left, padding;
	int err;

	if (stream->appl <= 0)
		return 0;
	err = slave_stop_after(slave, playback_stop_after(stream));
	*avail = err < 0 ? err : flush(stream, 0);
	if (*avail >= 0 && !stream->started) {
		err = stream_start(stream);
		*avail = err < 0 ? err : flush(stream, 0);
	}
	err = *avail < 0 ? *avail : snd_pcm_delay(slave->pcm, &delay);
	if (err < 0)
		return err;
	left = slave_tail_end(stream) - stream->slave_appl + delay + slave_delay_error(slave);
	/* dmix starts a stream of two periods with its next one, and leaves that out of the delay. */
	if (slave->has_clock && !slave->external && slave->buffer <= 2 * slave->period)
		left += slave->coarse;
	left = max_t(s64, left, 0);
	padding = drain_padding(stream, delay - (slave->buffer - *avail));
	if (left && padding)
		*avail = flush(stream, padding);
	stream->backlog = stream->slave_appl < slave_tail_end(stream) + padding;
	return *avail < 0 ? *avail : left;
}

/* alsa-lib ends a drain when the buffer is empty, so it never is while the slave has frames. */
static void move_hw(struct stream *stream, s64 queued)
{
	s64 hw = to_client(stream, stream->slave_appl - queued + stream->lead);

	if (queued > 0 || stream->draining)
		hw = min_t(s64, hw, stream->appl - 1);
	else if (!queued)
		hw = min_t(s64, hw, stream->appl);
	stream->hw = max_t(s64, stream->hw, hw);
}

/* The slave's frames to be played until the client has its avail_min */
static s64 until_ready(const struct stream *stream, s64 queued)
{
	s64 hw = stream->appl - stream->buffer + stream->avail_min;

	return -to_slave(stream, -hw) - stream->lead - (stream->slave_appl - queued);
}

/* Note how far the slave has played and since when, and the smallest step that it has taken. */
static void note_position(struct stream *stream, s64 queued)
{
	s64 played = stream->slave_appl - queued, step = played - stream->played, now = now_ns();

	if (step > 0 && (!stream->granularity || step < stream->granularity))
		stream->granularity = min_t(s64, step, stream->slave.coarse);
	if (step > 0) {
		stream->moved_after = stream->updated;
		stream->moved_by = now;
	}
	stream->played = played;
	stream->updated = now;
}

/* With nothing left in flight, older kernels wait for ever for USB audio's next packet: no xrun. */
static bool is_starved(const struct stream *stream, s64 queued)
{
	const struct slave *slave = &stream->slave;
	snd_pcm_sframes_t delay;

	return slave->batch && queued <= slave_holds_back(slave) &&
	       slave_frames_since(slave, stream->moved_by) > queued &&
	       snd_pcm_state(slave->pcm) == SND_PCM_STATE_RUNNING &&
	       !snd_pcm_delay(slave->pcm, &delay) && delay <= queued;
}

/* At equal rates there is no filter. */
static bool has_tail(const struct stream *stream)
{
	return polyrate_info(stream->core)->tail;
}

/* Between two wakeups of the feeder: half a millisecond */
static s64 least_wait(const struct slave *slave)
{
	return slave->spec.rate / 2000;
}

/*
 * The tail is due when this little is queued: a margin, and what a position that moves in steps
 * may be hiding by now. A client that never has much in hand is not given up on early.
 */
static s64 flush_threshold(const struct stream *stream)
{
	const struct slave *slave = &stream->slave;
	s64 us = slave->can_take_back ? FLUSH_MARGIN_US : FINAL_FLUSH_MARGIN_US;
	s64 margin = min_t(s64, slave->spec.rate * us / 1000000, stream->reserve / 8);
	s64 hidden = min_t(s64, stream->granularity, slave_frames_since(slave, stream->moved_after));

	/* A sound server has taken up to a step more than it shows, and takes the next at once. */
	if (slave->external)
		hidden = 2 * stream->granularity;
	return min_t(s64, margin + hidden, stream->reserve / 2);
}

/*
 * After a long sleep, a position that moves evenly seems to have taken one long step. So where
 * the tail is final, and there is time, it takes two updates in a row to find it due.
 */
static bool tail_is_due(struct stream *stream, s64 queued)
{
	const struct slave *slave = &stream->slave;
	bool confirmed = stream->seemed_due || slave->can_take_back || slave->external ||
			 queued <= 3 * least_wait(slave);

	stream->seemed_due = stream->unattended && !stream->flushed && has_tail(stream) &&
			     stream->taken >= stream->appl && queued <= flush_threshold(stream);
	return stream->seemed_due && confirmed;
}

/* The frames that the slave plays before it reaches the tail, if that can still be taken back */
static s64 until_tail(const struct stream *stream, s64 queued)
{
	return stream->slave.can_take_back ? stream->tail_start - (stream->slave_appl - queued) : 0;
}

/* The feeder refills the slave, then adds the tail, and at last notes the time of the xrun. */
static s64 until_feeding(const struct stream *stream, s64 queued)
{
	const struct slave *slave = &stream->slave;
	s64 threshold = flush_threshold(stream), least = least_wait(slave);

	if (stream->backlog || queued > slave->buffer - slave->coarse)
		return slave_safe_for(slave, queued);
	if (stream->draining)
		return stream->wake_after + slave->period;
	if (stream_is_free_running(stream) && (stream->flushed || queued <= 0 || !has_tail(stream)))
		return NEVER;
	if (queued <= 0)
		return slave->period;
	if (stream->flushed)
		return until_tail(stream, queued) + 4 * least;
	/* is_starved() needs to know when the position last moved. */
	if (!has_tail(stream) && !slave->batch)
		return queued + 4 * least;
	if (stream->seemed_due)
		return least;
	if (!slave->coarse)
		return max_t(s64, queued - threshold * 3 / 4, 1);
	if (queued >= 2 * slave->coarse)
		return slave_safe_for(slave, queued);
	/* Ever closer updates show whether the position moves in steps, and when. */
	if (stream->granularity && queued - threshold - stream->granularity > queued / 4)
		return queued - threshold - stream->granularity;
	return max_t(s64, (queued - min_t(s64, threshold, queued / 2)) / 4, least);
}

static int plan_wakeups(struct stream *stream, s64 avail, s64 wait)
{
	int err;

	if (stream->backlog)
		wait = min_t(s64, wait, slave_stride(&stream->slave));
	err = stream_wake_after(stream, avail, wait);
	/* The end of a drain need not wait for the end of a period. */
	if (stream->draining && !stream->backlog)
		stream->wake_after = wait + stream->slave.spec.rate / 1000;
	stream->feed_after = until_feeding(stream, stream->slave.buffer - avail);
	return err;
}

static int update_drain(struct stream *stream)
{
	s64 avail = 0, wait = drain(stream, &avail);

	stream->drained = !wait;
	if (wait <= 0)
		return wait;
	move_hw(stream, stream->slave.buffer - avail);
	return plan_wakeups(stream, avail, wait);
}

static int playback_update(struct stream *stream)
{
	s64 avail, queued;

	if (stream->draining)
		return update_drain(stream);
	avail = fill_slave(stream, stream->slave_appl + S32_MAX);
	if (avail < 0)
		return avail;
	queued = stream->slave.buffer - avail;
	note_position(stream, queued);
	if (stream->written)
		stream->reserve = queued + to_slave(stream, stream->appl - stream->taken);
	stream->written = false;
	if (tail_is_due(stream, queued)) {
		stream->flushed = true;
		stream->tail_start = stream->slave_appl;
		avail = flush(stream, slave_holds_back(&stream->slave));
		if (avail < 0)
			return avail;
		queued = stream->slave.buffer - avail;
	}
	if (stream->started)
		move_hw(stream, queued);
	/* A tail that is there to stay has taken the place of the client's next frames. */
	if (stream->flushed && until_tail(stream, queued) <= 0) {
		if (!stream_is_free_running(stream))
			return -EPIPE;
		stream->hw = max_t(s64, stream->hw, stream->taken);
	}
	if (!stream_is_free_running(stream) && is_starved(stream, queued)) {
		/* The last packet may still be on its way, so treat it like a tail. */
		stream->flushed = true;
		return -EPIPE;
	}
	if (playback_avail(stream) < 0)
		return -EPIPE;
	/* The slave itself reports an empty buffer. */
	if (stream->started && stream->stop_threshold < stream->buffer &&
	    playback_avail(stream) >= stream->stop_threshold)
		return -EPIPE;
	stream->backlog = stream->taken < stream->appl ||
			  (slave_too_few(&stream->slave, avail) &&
			   polyrate_output_ready(stream->core, 0));
	return plan_wakeups(stream, avail, until_ready(stream, queued));
}

static s64 playback_delay(const struct stream *stream, s64 slave_delay)
{
	s64 played = to_client(stream, stream->slave_appl - slave_delay);
	s64 delay = stream->appl - played + stream_filter_delay(stream);

	return stream->draining ? max_t(s64, delay, 0) : delay;
}

const struct direction playback = {
	.avail = playback_avail,
	.stop_after = playback_stop_after,
	.seek = playback_seek,
	.transfer = playback_transfer,
	.update = playback_update,
	.delay = playback_delay,
};
