// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "streams.h"

/* Streams that are not linked, but start one straight after the other, also keep in step. */
#define JOINT_START_NS	(200 * NSEC_PER_USEC)

int polyrate_streams_init(struct polyrate_streams *streams, struct polyrate_host *host,
			  unsigned int width)
{
	unsigned int i;

	*streams = (struct polyrate_streams){ .host = host, .width = width };
	streams->all = polyrate_zalloc(2 * width * sizeof(*streams->all));
	if (!streams->all)
		return -ENOMEM;
	for (i = 0; i < 2 * width; i++) {
		streams->all[i].plays = i < width;
		streams->all[i].number = i % width;
		streams->all[i].index = i;
	}
	return 0;
}

void polyrate_streams_release(struct polyrate_streams *streams)
{
	polyrate_free(streams->all);
}

static void list_streams(struct polyrate_streams *streams)
{
	unsigned int i;

	streams->prepared = NULL;
	streams->recorders = NULL;
	streams->open = 0;
	for (i = 2 * streams->width; i--;) {
		struct polyrate_stream *stream = &streams->all[i];

		streams->open += stream->state != POLYRATE_CLOSED;
		if (!polyrate_prepared(stream))
			continue;
		stream->next = streams->prepared;
		streams->prepared = stream;
		if (!stream->plays)
			streams->recorders = stream;
	}
}

/* Put @stream into a @state that has no ring. */
void polyrate_streams_reset(struct polyrate_streams *streams, struct polyrate_stream *stream,
			    enum polyrate_state state)
{
	polyrate_stream_reset(stream, state);
	list_streams(streams);
}

void polyrate_streams_prepare(struct polyrate_streams *streams, struct polyrate_stream *stream,
			      const struct polyrate_ring *ring)
{
	polyrate_stream_prepare(stream, ring);
	list_streams(streams);
}

void polyrate_streams_poll_one(struct polyrate_streams *streams, struct polyrate_stream *stream)
{
	if (polyrate_prepared(stream))
		streams->host->ops->read_client(stream, &stream->client);
}

/* Read the programs' side anew. Whoever takes the lock does so before going by it. */
void polyrate_streams_poll(struct polyrate_streams *streams)
{
	struct polyrate_stream *stream;

	polyrate_for_each_stream(streams, stream)
		streams->host->ops->read_client(stream, &stream->client);
}

/* Whether ALSA has just triggered @other, as part of the call that is to reach @stream */
static bool triggered_with(const struct polyrate_streams *streams,
			   const struct polyrate_stream *stream,
			   const struct polyrate_stream *other)
{
	return polyrate_half_triggered(other) && polyrate_linked(streams, stream, other);
}

/* Linked streams start and stop on one frame, so no step may come between their triggers. */
bool polyrate_streams_amid_triggers(const struct polyrate_streams *streams)
{
	const struct polyrate_stream *stream, *other;

	polyrate_for_each_stream(streams, other) {
		if (!polyrate_half_triggered(other))
			continue;
		polyrate_for_each_stream(streams, stream)
			if (polyrate_linked(streams, stream, other))
				return true;
	}
	return false;
}

/* Run @stream from now on, or from the start of those that it is to keep in step with. */
void polyrate_streams_start(struct polyrate_streams *streams, struct polyrate_stream *stream,
			    struct polyrate_timeline *timeline)
{
	u64 now = polyrate_timeline_read(timeline), time = now;
	struct polyrate_stream *other;
	bool linked = false;

	/* Another card has refused a pause, and ALSA takes it back. */
	if (polyrate_half_triggered(stream)) {
		polyrate_stream_start(stream,
				      polyrate_later(stream->trigger_time, timeline->planned));
		return;
	}

	polyrate_for_each_stream(streams, other) {
		if (!polyrate_running(other))
			continue;
		/* ALSA triggers linked streams one after the other, with any delay between. */
		if (triggered_with(streams, stream, other)) {
			polyrate_stream_start(other, now);
			linked = true;
		} else if (now - other->trigger_time < JOINT_START_NS) {
			time = polyrate_later(other->trigger_time, timeline->planned);
		}
	}
	polyrate_stream_start(stream, linked ? now : time);
}

/* The bus time up to which @stream runs, if it is stopped now */
u64 polyrate_streams_stop_time(const struct polyrate_streams *streams,
			       const struct polyrate_stream *stream,
			       struct polyrate_timeline *timeline)
{
	const struct polyrate_stream *other;

	/* Another card has refused a start, and ALSA takes it back. */
	if (polyrate_half_triggered(stream))
		return polyrate_later(stream->trigger_time, timeline->planned);
	polyrate_for_each_stream(streams, other)
		if (!polyrate_running(other) && triggered_with(streams, stream, other))
			return polyrate_later(other->trigger_time, timeline->planned);
	return polyrate_timeline_read(timeline);
}
