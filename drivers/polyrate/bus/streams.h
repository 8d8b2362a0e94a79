/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A bus's streams as a set, and the times at which they start and stop; under the bus's lock */
#ifndef POLYRATE_STREAMS_H
#define POLYRATE_STREAMS_H

#include "stream.h"
#include "timeline.h"

/* A u32 has a bit for each player, or for each recorder. */
#define POLYRATE_MAX_WIDTH	32

/**
 * struct polyrate_streams - the players and the recorders of a bus
 * @host: has their programs' side
 * @width: how many there are of each
 * @all: the players, and then the recorders
 * @prepared: the first that is prepared, in that order. The list changes only under all
 *	three of the bus's mutex, step_lock and lock.
 * @recorders: the first recorder in that list
 * @open: how many are not closed
 */
struct polyrate_streams {
	struct polyrate_host *host;
	unsigned int width;
	struct polyrate_stream *all;
	struct polyrate_stream *prepared;
	struct polyrate_stream *recorders;
	unsigned int open;
};

/* These go through the streams that are prepared. */
#define polyrate_for_each_stream(streams, stream) \
	for ((stream) = (streams)->prepared; (stream); (stream) = (stream)->next)
#define polyrate_for_each_player(streams, stream) \
	for ((stream) = (streams)->prepared; (stream) && (stream)->plays; (stream) = (stream)->next)
#define polyrate_for_each_recorder(streams, stream) \
	for ((stream) = (streams)->recorders; (stream); (stream) = (stream)->next)

static inline struct polyrate_stream *polyrate_player(const struct polyrate_streams *streams,
						      unsigned int number)
{
	return &streams->all[number];
}

static inline struct polyrate_stream *polyrate_recorder(const struct polyrate_streams *streams,
							unsigned int number)
{
	return &streams->all[streams->width + number];
}

/* Stream @number of the direction that @stream does not have */
static inline struct polyrate_stream *polyrate_opposite(const struct polyrate_streams *streams,
							const struct polyrate_stream *stream,
							unsigned int number)
{
	return stream->plays ? polyrate_recorder(streams, number) :
			       polyrate_player(streams, number);
}

static inline bool polyrate_linked(const struct polyrate_streams *streams,
				   const struct polyrate_stream *stream,
				   const struct polyrate_stream *other)
{
	return stream != other && streams->host->ops->linked(stream, other);
}

int polyrate_streams_init(struct polyrate_streams *streams, struct polyrate_host *host,
			  unsigned int width);
void polyrate_streams_release(struct polyrate_streams *streams);
void polyrate_streams_reset(struct polyrate_streams *streams, struct polyrate_stream *stream,
			    enum polyrate_state state);
void polyrate_streams_prepare(struct polyrate_streams *streams, struct polyrate_stream *stream,
			      const struct polyrate_ring *ring);
void polyrate_streams_poll_one(struct polyrate_streams *streams, struct polyrate_stream *stream);
void polyrate_streams_poll(struct polyrate_streams *streams);
bool polyrate_streams_amid_triggers(const struct polyrate_streams *streams);
void polyrate_streams_start(struct polyrate_streams *streams, struct polyrate_stream *stream,
			    struct polyrate_timeline *timeline);
u64 polyrate_streams_stop_time(const struct polyrate_streams *streams,
			       const struct polyrate_stream *stream,
			       struct polyrate_timeline *timeline);

#endif /* POLYRATE_STREAMS_H */
