// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A step moves the streams through a bounded stretch of bus time. It takes none of
 * ALSA's locks and delivers no event, so the tick and a pointer update can both take one.
 */
#include "step.h"

/* A start, a stop and the end of a tail each cut a step in two. */
#define MAX_PIECES	4

/**
 * struct piece - a part of a step in which each stream moves all the time or not at all
 * @ns: its length in bus time
 * @behind: the bus time that is due after it
 * @multiplies: what its conversions take
 * @converts: whether it has any
 * @bounded: a bound cuts it short, and not an event
 */
struct piece {
	u32 ns;
	u64 behind;
	u32 multiplies;
	bool converts;
	bool bounded;
};

/* Halt the streams that have reached their stop, and say whether audio is still to come. */
void polyrate_settle(struct polyrate_bus *bus)
{
	struct polyrate_stream *stream;

	polyrate_for_each_stream(&bus->streams, stream)
		polyrate_stream_settle(stream);
	polyrate_controls_publish(&bus->controls, POLYRATE_SLAVE_ACTIVE,
				  polyrate_matrix_active(&bus->matrix));
}

/* Whoever changes what the tick waits for calls this. */
void polyrate_aim(struct polyrate_bus *bus)
{
	polyrate_streams_poll(&bus->streams);
	polyrate_timer_aim(&bus->timer, &bus->timeline, &bus->matrix, &bus->budget);
}

/* Begin the moves of the streams that stand at @begin. Return: how long none starts or stops. */
static u64 begin_moves(struct polyrate_bus *bus, u64 begin, u64 until)
{
	struct polyrate_stream *stream;

	polyrate_for_each_stream(&bus->streams, stream) {
		struct polyrate_move *move = polyrate_move_of(&bus->transfer, stream);

		move->ring = NULL;
		if (!polyrate_moving(stream))
			continue;
		if (stream->time != begin) {
			until = polyrate_earlier(until, stream->time);
			continue;
		}
		if (!polyrate_running(stream))
			until = polyrate_earlier(until, stream->trigger_time);
		polyrate_stream_begin_move(stream, move);
	}
	return until - begin;
}

/* How far the rings let the streams go, and how much silence may be written */
static u32 ring_bound(struct polyrate_bus *bus)
{
	struct polyrate_stream *stream;
	u32 bound = POLYRATE_MAX_STEP;

	polyrate_for_each_stream(&bus->streams, stream) {
		const struct polyrate_move *move = polyrate_move_of(&bus->transfer, stream);

		if (!move->ring)
			continue;
		bound = min(bound, polyrate_time_for(stream, move->room));
		if (!stream->plays)
			bound = min(bound, polyrate_silence_time(&bus->streams, stream));
	}
	return bound;
}

/* Choose the next piece, after others that took @spent multiplies. The caller holds the lock. */
static struct piece plan(struct polyrate_bus *bus, u64 until, u32 spent)
{
	u64 begin = until, ns, bound, load;
	struct polyrate_stream *stream;
	struct piece piece = { };

	polyrate_streams_poll(&bus->streams);
	if (polyrate_streams_amid_triggers(&bus->streams))
		return piece;

	polyrate_for_each_stream(&bus->streams, stream)
		polyrate_stream_drop_hopeless_backlog(stream, until);
	if (polyrate_matrix_hand_over(&bus->matrix))
		polyrate_budget_distrust(&bus->budget);
	polyrate_settle(bus);
	polyrate_for_each_stream(&bus->streams, stream)
		if (polyrate_moving(stream))
			begin = polyrate_earlier(begin, stream->time);
	if (begin == until)
		return piece;

	ns = begin_moves(bus, begin, until);
	load = polyrate_transfer_plan(&bus->transfer, &ns);
	bound = min_t(u64, ring_bound(bus), polyrate_budget_time(&bus->budget, spent, load));

	piece.ns = min(ns, bound);
	piece.multiplies = div_u64(load * piece.ns, NSEC_PER_SEC);
	piece.converts = load;
	piece.bounded = bound < ns;
	polyrate_timeline_plan(&bus->timeline, begin + piece.ns);
	piece.behind = polyrate_later(until, bus->timeline.planned) - bus->timeline.planned;

	polyrate_for_each_stream(&bus->streams, stream) {
		struct polyrate_move *move = polyrate_move_of(&bus->transfer, stream);

		if (move->ring)
			polyrate_stream_size_move(stream, move, piece.ns);
	}
	return piece;
}

/* Do a piece that has been planned, and add to @progress. */
static void carry_out(struct polyrate_bus *bus, const struct piece *piece,
		      struct polyrate_progress *progress)
{
	unsigned long preemptions = current->nivcsw, flags;
	u64 begin = ktime_get_ns(), cost;
	bool simd, timed;

	simd = polyrate_transfer_run(&bus->transfer, piece->converts);
	cost = ktime_get_ns() - begin;
	/* On PREEMPT_RT another task may have run meanwhile; then go by the earlier steps. */
	timed = current->nivcsw == preemptions;
	progress->cost += timed ? cost : polyrate_budget_cost(&bus->budget, piece->multiplies);
	if (!simd)
		progress->scalar_ns += piece->ns;

	spin_lock_irqsave(&bus->lock, flags);
	if (timed && piece->converts)
		polyrate_budget_learn(&bus->budget, bus->transfer.work, cost, simd);
	polyrate_transfer_commit(&bus->transfer, piece->ns, piece->behind);
	polyrate_settle(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* Bring the bus up to @until, or as near as one bound allows. */
struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_progress progress = { };
	u32 pieces, spent = 0;
	unsigned long flags;
	struct piece piece;

	for (pieces = 0; pieces < MAX_PIECES; pieces++) {
		spin_lock_irqsave(&bus->lock, flags);
		piece = plan(bus, until, spent);
		spin_unlock_irqrestore(&bus->lock, flags);
		if (!piece.ns)
			break;

		carry_out(bus, &piece, &progress);
		spent += piece.multiplies;
		progress.more = piece.behind || piece.bounded;
		if (!piece.behind || piece.bounded)
			break;
	}
	return progress;
}
