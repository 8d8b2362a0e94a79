// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Playback. Frames go on to the slave as soon as it has room, and leave the
 * client's buffer only once the slave has played them. So the two buffers
 * overlap in time, and their delays do not add.
 */

#include "stream.h"

/* A stop threshold further out than this stands for "never". */
#define FAR_FRAMES (1 << 24)

static s64 playback_avail(const struct stream *stream)
{
	return stream->hw + stream->buffer - stream->appl;
}

static s64 playback_stop_after(const struct stream *stream)
{
	s64 beyond = max_t(s64, stream->stop_threshold - stream->buffer, 0);

	return beyond > FAR_FRAMES ? -1 : to_slave(stream, beyond);
}

/*
 * The converter cannot run backwards. Start it again one filter length earlier, where a frame
 * of each side falls on the same instant; render() then discards up to the slave's position.
 */
static void restart_converter(struct stream *stream)
{
	s64 step = stream->rate / polyrate_gcd(stream->rate, stream->slave.end.rate);
	s64 start = to_client(stream, stream->slave_appl) - polyrate_info(stream->core)->tail;

	polyrate_reset(stream->core);
	stream->taken = max_t(s64, start, 0) / step * step;
	stream->given = to_slave(stream, stream->taken);
}

/* What the slave keeps is played as it was, and the frames written in its place are not. */
static void playback_seek(struct stream *stream, s64 position)
{
	s64 keep = max_t(s64, to_slave(stream, position), 0), rewound;

	stream->appl = position;
	if (position >= stream->taken)
		return;
	rewound = slave_rewind(&stream->slave, stream->slave_appl - keep);
	stream->slave_appl -= rewound;
	if (rewound || stream->slave_appl <= keep)
		restart_converter(stream);
}

static void playback_transfer(struct stream *stream, const snd_pcm_channel_area_t *areas,
			      snd_pcm_uframes_t offset, s64 frames)
{
	ring_write(&stream->ring, stream->appl, areas, offset, frames);
}

/* Convert until @out is full or the input runs out, which in a drain it never does. */
static void convert(struct stream *stream, struct polyrate_buffer *out)
{
	size_t wanted = out->frames, offered;
	struct polyrate_buffer in;

	do {
		s64 pending = max_t(s64, stream->appl - stream->taken, 0);

		in = ring_peek(&stream->ring, stream->taken, pending);
		if (!pending && stream->draining)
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
		out.frames = min_t(s64, stream->slave_appl - stream->given, SLAVE_BLOCK);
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
		s64 frames = render(stream, min_t(s64, room, SLAVE_BLOCK));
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
	for (;;) {
		s64 avail = stream_slave_avail(stream), before = stream->slave_appl, left;

		if (avail <= 0)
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

/*
 * Slaves differ in what their own drain does when it must not block, and the kernel's ignores
 * the hardware's FIFO. So play silence behind the tail until the slave's delay says that the
 * tail has been heard. Returns the frames until then.
 */
static s64 drain(struct stream *stream)
{
	s64 end = -to_slave(stream, -(stream->appl + polyrate_info(stream->core)->tail)), err;
	snd_pcm_sframes_t delay;

	if (stream->appl <= 0)
		return 0;
	err = fill_slave(stream, end);
	if (err >= 0 && !stream->started) {
		err = stream_start(stream);
		if (err >= 0)
			err = fill_slave(stream, end);
	}
	if (err >= 0)
		err = snd_pcm_delay(stream->slave.pcm, &delay);
	return err < 0 ? err : max_t(s64, end - stream->slave_appl + delay, 0);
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

static int playback_update(struct stream *stream)
{
	struct slave *slave = &stream->slave;
	/* A drain has silence without end to offer. */
	s64 most = stream->draining ? slave->buffer : S32_MAX;
	s64 avail, wait = 0;

	if (stream->draining) {
		wait = drain(stream);
		stream->drained = !wait;
		if (wait <= 0)
			return wait;
	}
	avail = fill_slave(stream, stream->slave_appl + most);
	if (avail < 0)
		return avail;
	if (stream->started)
		move_hw(stream, slave->buffer - avail);
	if (!stream->draining) {
		if (playback_avail(stream) < 0)
			return -EPIPE;
		/* The slave itself reports an empty buffer. */
		if (stream->started && stream->stop_threshold < stream->buffer &&
		    playback_avail(stream) >= stream->stop_threshold)
			return -EPIPE;
		wait = until_ready(stream, slave->buffer - avail);
	}
	if (stream->draining || stream->taken < stream->appl)
		wait = min_t(s64, wait, slave_stride(slave));
	return slave_wake_at(slave, avail + max_t(s64, wait, 1));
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
