// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Capture. Frames are converted into the ring as soon as it has room, and the
 * client copies them from there, as often and in whatever order it likes.
 */

#include "stream.h"

static s64 capture_avail(const struct stream *stream)
{
	return stream->hw - stream->appl;
}

static s64 capture_stop_after(const struct stream *stream)
{
	return stream_is_free_running(stream) ? -1 : 0;
}

static void capture_seek(struct stream *stream, s64 position)
{
	stream->appl = position;
}

static int capture_transfer(struct stream *stream, const snd_pcm_channel_area_t *areas,
			    snd_pcm_uframes_t offset, s64 frames)
{
	ring_read(&stream->ring, stream->appl, areas, offset, frames);
	return 0;
}

/* Fill the ring up to the position @limit from @avail slave frames; return how many are left. */
static s64 fill_ring(struct stream *stream, s64 avail, s64 limit)
{
	while (stream->hw < limit) {
		s64 room = min_t(s64, limit - stream->hw, POLYRATE_MAX_FRAMES);
		struct polyrate_buffer out = ring_room(&stream->ring, room);
		struct polyrate_buffer in = { .areas = stream->slave.block.areas };
		size_t first = out.offset;
		int err;

		/* No more than is needed, so the converter takes it all. */
		in.frames = min_t(s64, min_t(s64, avail, stream->slave.block.size),
				  polyrate_input_needed(stream->core, out.frames));
		err = slave_transfer(&stream->slave, in.frames);
		if (err)
			return err;
		polyrate_process(stream->core, stream->isa, &in, &out);
		if (!in.offset && out.offset == first)
			break;
		avail -= in.offset;
		stream->slave_appl += in.offset;
		stream->ring.end += out.offset - first;
		stream->hw = stream->ring.end;
	}
	return avail;
}

/* With the ring full and @avail frames left in the slave, stop or overwrite as hardware would. */
static s64 overflow(struct stream *stream, s64 avail)
{
	snd_pcm_sframes_t delay;
	int err = snd_pcm_delay(stream->slave.pcm, &delay);
	s64 reached;

	if (err < 0)
		return err;
	/* A slave such as null always has more to give, but none of it is waiting. */
	if (delay <= 0)
		return avail;
	reached = to_client(stream, stream->slave_appl + min_t(s64, delay, avail) - stream->lead);
	/* A sound server may deliver more than a buffer at once, and reports its own overruns. */
	if (!stream->slave.external && reached - stream->appl > stream->stop_threshold)
		return -EPIPE;
	return stream_is_free_running(stream) ? fill_ring(stream, avail, reached) : avail;
}

/* The slave's frames that would give the client its avail_min */
static s64 until_ready(const struct stream *stream)
{
	s64 missing = stream->avail_min - capture_avail(stream);

	return polyrate_input_needed(stream->core, clamp_t(s64, missing, 0, POLYRATE_MAX_FRAMES));
}

/* alsa-lib's read sleeps only when nothing at all is available, so let a few frames gather. */
static bool worth_taking(const struct stream *stream, s64 avail)
{
	return !slave_too_few(&stream->slave, avail) || avail >= until_ready(stream);
}

/*
 * The feeder must empty a slave that holds less than the client's buffer. The ring may have more
 * room than we know, since a commit by mmap shows only at the next call.
 */
static s64 until_feeding(const struct stream *stream, s64 avail)
{
	const struct slave *slave = &stream->slave;

	if (slave->buffer - slave->coarse > to_slave(stream, stream->buffer))
		return NEVER;
	/* The client has overrun, and may be gone. Its next call brings the feeder back. */
	if (stream->unattended && capture_avail(stream) > stream->buffer)
		return NEVER;
	/* Both are full, and yet there is no overrun: the slave keeps the rest. */
	if (avail > slave->buffer - slave->period)
		return stream->unattended && slave->external ? NEVER : slave->buffer;
	/* On a slow CPU much has come in during the conversion. An error is for the next call. */
	avail = stream_slave_avail(stream);
	return avail < 0 ? 0 : slave_safe_for(slave, slave->buffer - avail);
}

static int capture_update(struct stream *stream)
{
	const struct slave *slave = &stream->slave;
	s64 avail, wanted;
	int err;

	if (stream->draining) {
		stream->drained = true;
		return 0;
	}
	if (capture_avail(stream) < 0)
		return -EPIPE;
	avail = stream_slave_avail(stream);
	if (avail >= 0 && stream->started && worth_taking(stream, avail)) {
		avail = fill_ring(stream, avail, stream->appl + stream->buffer);
		if (avail > 0)
			avail = overflow(stream, avail);
	}
	if (avail < 0)
		return avail;
	/* A full ring alone is no overrun: overflow() judges that. */
	if (stream->stop_threshold != stream->buffer &&
	    capture_avail(stream) >= stream->stop_threshold)
		return -EPIPE;
	wanted = min_t(s64, until_ready(stream), slave_stride(slave));
	stream->feed_after = until_feeding(stream, avail);
	err = stream_wake_after(stream, avail, wanted - avail);
	/* With an exact position, a client need not wait for a period far longer than its own. */
	if (!slave->coarse && slave->period > 2 * to_slave(stream, stream->avail_min))
		stream->wake_after = min_t(s64, stream->wake_after,
					   until_ready(stream) + slave->spec.rate / 1000);
	return err;
}

static s64 capture_delay(const struct stream *stream, s64 slave_delay)
{
	return to_client(stream, stream->slave_appl + slave_delay + stream_filter_delay(stream)) -
	       stream->appl;
}

const struct direction capture = {
	.avail = capture_avail,
	.stop_after = capture_stop_after,
	.seek = capture_seek,
	.transfer = capture_transfer,
	.update = capture_update,
	.delay = capture_delay,
};
