// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "hold.h"

/* A program that hangs must not hang the players. */
#define LONGEST_HOLD_NS	(2 * NSEC_PER_SEC)

static bool starts_alone(const struct polyrate_streams *streams,
			 const struct polyrate_stream *player)
{
	const struct polyrate_stream *other;

	polyrate_for_each_player(streams, other)
		if (other != player && polyrate_running(other))
			return false;
	return true;
}

static bool asks_to_hold(const struct polyrate_controls *controls, unsigned int number)
{
	return polyrate_control(controls, POLYRATE_HOLD, number) &&
	       polyrate_recorder(controls->streams, number)->state != POLYRATE_CLOSED;
}

static void set_recorder(struct polyrate_hold *hold, struct polyrate_controls *controls,
			 unsigned int number, bool holds)
{
	hold->recorders = (hold->recorders & ~BIT(number)) | (holds ? BIT(number) : 0);
	polyrate_controls_publish_one(controls, POLYRATE_HOLD_ACTIVE, number, holds);
}

static void begin_hold(struct polyrate_hold *hold, struct polyrate_controls *controls,
		       const struct polyrate_stream *player)
{
	unsigned int number;

	hold->until = player->trigger_time + LONGEST_HOLD_NS;
	for (number = 0; number < controls->streams->width; number++) {
		const struct polyrate_stream *recorder =
			polyrate_recorder(controls->streams, number);

		/* At another rate, its program may want to follow. */
		if (asks_to_hold(controls, number) &&
		    (!polyrate_running(recorder) ||
		     recorder->ring.pcm.rate != player->ring.pcm.rate))
			set_recorder(hold, controls, number, true);
	}
}

/* Let the players go on at @time, if no recorder holds them any more. */
static void release(struct polyrate_hold *hold, const struct polyrate_streams *streams, u64 time)
{
	struct polyrate_stream *player;

	if (hold->recorders)
		return;
	polyrate_for_each_player(streams, player)
		if (polyrate_held(hold, player))
			polyrate_stream_end_wait(player, time);
	hold->players = 0;
}

/* @stream has just been started. */
void polyrate_hold_start(struct polyrate_hold *hold, struct polyrate_controls *controls,
			 const struct polyrate_timeline *timeline, struct polyrate_stream *stream)
{
	if (!stream->plays) {
		set_recorder(hold, controls, stream->number, false);
		release(hold, controls->streams,
			polyrate_later(stream->trigger_time, timeline->planned));
		return;
	}
	if (!hold->recorders && starts_alone(controls->streams, stream))
		begin_hold(hold, controls, stream);
	if (!hold->recorders)
		return;
	hold->players |= BIT(stream->number);
	polyrate_stream_wait(stream, hold->until);
}

/* Let the players go on once nothing holds them, and end a hold that no player waits in. */
void polyrate_hold_settle(struct polyrate_hold *hold, struct polyrate_controls *controls,
			  struct polyrate_timeline *timeline)
{
	const struct polyrate_streams *streams = controls->streams;
	unsigned int number;
	u64 time;

	if (!hold->players && !hold->recorders)
		return;

	time = polyrate_timeline_read(timeline);
	for (number = 0; number < streams->width; number++)
		if (!polyrate_running(polyrate_player(streams, number)))
			hold->players &= ~BIT(number);
	if (!polyrate_before(time, hold->until))
		hold->players = 0;
	for (number = 0; number < streams->width; number++)
		if (!hold->players || !asks_to_hold(controls, number))
			set_recorder(hold, controls, number, false);
	release(hold, streams, time);
}
