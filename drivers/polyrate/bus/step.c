// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A step moves the streams through a bounded stretch of bus time. It takes none of
 * ALSA's locks and delivers no event, so the tick and a pointer update can both take one.
 */
#include "step.h"

/* A start, a stop and the end of a tail each cut a step in two. */
#define MAX_PIECES	4

/* Halt the streams that have reached their stop, and say whether audio is still to come. */
void polyrate_settle(struct polyrate_bus *bus)
{
	struct polyrate_stream *stream;

	polyrate_for_each_stream(&bus->streams, stream)
		polyrate_stream_settle(stream);
	polyrate_hold_settle(&bus->hold, &bus->controls, &bus->timeline);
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

/* Choose the next piece. The caller holds the lock. */
static struct polyrate_piece plan(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_piece piece = { };
	struct polyrate_demand demand;
	struct polyrate_stream *stream;
	u64 begin = until, ns, bound;
	u32 spent;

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
	demand = polyrate_transfer_plan(&bus->transfer, &ns);
	if (bus->controls.mix &&
	    polyrate_budget_overloaded(&bus->budget, &bus->streams, demand.load, until - begin) &&
	    polyrate_asks_too_much(&bus->streams, demand.heaviest))
		polyrate_stream_shed(demand.heaviest);
	spent = bus->transfer.fill.work + polyrate_budget_reserve(&bus->budget, demand.rounding);
	bound = polyrate_budget_time(&bus->budget, spent, demand.load);
	bound = min_t(u64, bound, ring_bound(bus));

	piece.begin = begin;
	piece.ns = min(ns, bound);
	piece.bounded = bound < ns;
	polyrate_timeline_plan(&bus->timeline, begin + piece.ns);

	polyrate_for_each_stream(&bus->streams, stream) {
		struct polyrate_move *move = polyrate_move_of(&bus->transfer, stream);

		if (move->ring)
			polyrate_stream_size_move(stream, move, piece.ns);
	}
	return piece;
}

/* Do the piece, or as much of it as the step's limit allows, and add to @progress. */
static void carry_out(struct polyrate_bus *bus, u64 until, struct polyrate_progress *progress)
{
	struct polyrate_transfer *transfer = &bus->transfer;
	unsigned long preemptions = current->nivcsw, flags;
	u64 begin = ktime_get_ns(), cost, behind;
	u32 work = transfer->fill.work;
	bool simd, timed, unfinished;

	simd = polyrate_transfer_run(transfer);
	cost = ktime_get_ns() - begin;
	work = transfer->fill.work - work;
	unfinished = polyrate_transfer_unfinished(transfer);
	/* On PREEMPT_RT another task may have run meanwhile; then go by the earlier steps. */
	timed = current->nivcsw == preemptions;
	progress->cost += timed ? cost : polyrate_budget_cost(&bus->budget, work);
	if (!simd)
		progress->scalar_ns += bus->piece.ns;

	spin_lock_irqsave(&bus->lock, flags);
	if (timed && transfer->converts)
		polyrate_budget_learn(&bus->budget, work, cost, simd);
	behind = polyrate_later(until, bus->timeline.planned) - bus->timeline.planned;
	if (!unfinished) {
		polyrate_transfer_commit(transfer, bus->piece.ns, behind);
		polyrate_settle(bus);
	}
	polyrate_timer_stepped(&bus->timer, unfinished);
	spin_unlock_irqrestore(&bus->lock, flags);
	progress->more = unfinished || behind || bus->piece.bounded;
}

/* Bring the bus up to @until, or as near as one bound allows. */
struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_transfer *transfer = &bus->transfer;
	struct polyrate_progress progress = { };
	unsigned long flags;
	u32 pieces;

	polyrate_fill_begin_step(&transfer->fill, polyrate_budget_limit(&bus->budget));
	/* No more, so that whoever waits for a piece to be finished gets a turn. */
	if (polyrate_transfer_unfinished(transfer)) {
		if (polyrate_before(bus->piece.begin, until))
			carry_out(bus, until, &progress);
		return progress;
	}

	for (pieces = 0; pieces < MAX_PIECES; pieces++) {
		spin_lock_irqsave(&bus->lock, flags);
		bus->piece = plan(bus, until);
		spin_unlock_irqrestore(&bus->lock, flags);
		if (!bus->piece.ns)
			break;

		carry_out(bus, until, &progress);
		if (!progress.more || bus->piece.bounded || polyrate_transfer_unfinished(transfer))
			break;
	}
	return progress;
}
