// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A step moves the ends through a bounded stretch of bus time. It takes no
 * stream lock and tells ALSA nothing, so the tick and `pointer` can both take
 * one. What ALSA is owed is noted in the ends.
 */
#include <linux/sched.h>

#include "step.h"
#include "trace.h"
#include "transfer.h"

/* A start, a stop and the end of a tail each cut a step in two. */
#define MAX_PIECES	4
/*
 * A step can run with interrupts off, so it is sized to take this long. That
 * leaves a fifth of the promised 500 us for a step that is slower than the last.
 */
#define STEP_COST_NS	(400 * NSEC_PER_USEC)
/* The limits of a step's budget, in multiplies */
#define MIN_BUDGET	BIT(14)
#define MAX_BUDGET	BIT(19)

/**
 * struct tick_work - a piece of a step, in which each end moves all the time or not at all
 * @span: its length in bus time
 * @multiplies: what its conversions take
 * @converts: whether it has any
 * @bounded: a bound cuts it short, and not an event
 */
struct tick_work {
	u32 span;
	u32 multiplies;
	bool converts;
	bool bounded;
};

/* Linked ends start and stop on one frame, which the last of their triggers settles. */
static bool amid_linked_triggers(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *end, *other;

	polyrate_for_each_end(bus, end) {
		if (!polyrate_half_triggered(end))
			continue;
		polyrate_for_each_end(bus, other)
			if (polyrate_linked(end, other))
				return true;
	}
	return false;
}

/* The bus time until the pair's converter is empty */
static u32 tail_span(const struct polyrate_pair *pair)
{
	return polyrate_pace_until(&pair->recorder->pace,
				   polyrate_conversion_tail(pair->conversion));
}

/* A new converter takes over once the old one is empty. Until then its player waits. */
static void hand_over(struct polyrate_bus *bus, struct polyrate_pair *pair)
{
	struct polyrate_bus_end *player = pair->player, *recorder = pair->recorder;

	if (!pair->next)
		return;

	if (!pair->conversion || !pair->conversion->tail) {
		pair->retired = pair->conversion;
		pair->conversion = pair->next;
		pair->next = NULL;
		/* Its multiplies may be slower ones than those timed so far. */
		bus->budget = min_t(u32, bus->budget, POLYRATE_FIRST_BUDGET);
	} else if (polyrate_moving(player) && polyrate_moving(recorder)) {
		player->time = polyrate_later(player->time, recorder->time + tail_span(pair));
	}
}

/* ALSA sees only a position in the ring, and could not tell a whole lap from none. */
static u32 room(const struct polyrate_bus_end *end)
{
	return end->ring.frames - 1 - polyrate_unseen(end);
}

/* A running end in such a state gets an xrun or a period. A stopping one just stops. */
static void drop_hopeless_backlogs(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end)
		if (end->state == POLYRATE_STOPPING && (!room(end) || polyrate_late(end, until)))
			end->time = end->trigger_time;
}

/* Say which ends take part. Return: how long none starts or stops, up to @until. */
static u64 find_movers(struct polyrate_bus *bus, u64 begin, u64 until)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end) {
		end->move = (struct polyrate_move){ };
		if (!polyrate_moving(end))
			continue;
		if (end->time != begin) {
			until = polyrate_earlier(until, end->time);
			continue;
		}
		if (end->state == POLYRATE_STOPPING)
			until = polyrate_earlier(until, end->trigger_time);

		end->move.ring = &end->ring;
		end->move.position = end->position;
		end->move.moved = end->moved;
		end->move.room = room(end);
		if (polyrate_plays(end)) {
			end->move.queued = polyrate_queued(end);
			/* After a pause it may take back what is still in our backlog. */
			end->underruns = end->state == POLYRATE_RUNNING && polyrate_underruns(end);
		}
	}
	return until - begin;
}

/* Say which pairs take part, and end @span with a tail. Return: their multiplies a second. */
static u64 find_conversions(struct polyrate_bus *bus, u64 *span)
{
	struct polyrate_pair *pair;
	u64 load = 0;

	polyrate_for_each_pair(bus, pair) {
		bool playing = pair->player->move.ring;

		pair->copies = bus->copying && playing && pair->recorder->move.ring &&
			       polyrate_rings_match(&pair->player->ring, &pair->recorder->ring);
		/* Then each frame falls due at both ends at once, and none has to wait. */
		if (pair->copies)
			pair->recorder->pace.phase = pair->player->pace.phase;

		pair->converts = pair->recorder->move.ring && pair->conversion &&
				 (playing || pair->conversion->tail);
		if (!pair->converts)
			continue;
		load += polyrate_conversion_load(pair->conversion);
		if (!playing)
			*span = min_t(u64, *span, tail_span(pair));
	}
	return load;
}

/* How far the rings let the ends go, and how much silence may be written */
static u32 ring_bound(struct polyrate_bus *bus)
{
	u32 bound = POLYRATE_MAX_STEP;
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end) {
		if (!end->move.ring)
			continue;
		bound = min(bound, polyrate_pace_until(&end->pace, end->move.room));
		if (!polyrate_plays(end))
			bound = min(bound, polyrate_silence_span(bus, end));
	}
	return bound;
}

/* Choose the next piece, after others that took @spent multiplies. The caller holds the lock. */
static struct tick_work plan(struct polyrate_bus *bus, u64 until, u32 spent)
{
	u64 begin = until, span, bound, load, allowance;
	struct tick_work work = { };
	struct polyrate_bus_end *end;
	struct polyrate_pair *pair;

	if (amid_linked_triggers(bus))
		return work;

	drop_hopeless_backlogs(bus, until);
	polyrate_for_each_pair(bus, pair)
		hand_over(bus, pair);
	polyrate_bus_settle(bus);
	polyrate_for_each_end(bus, end)
		if (polyrate_moving(end))
			begin = polyrate_earlier(begin, end->time);
	if (begin == until)
		return work;

	span = find_movers(bus, begin, until);
	load = find_conversions(bus, &span);
	bound = ring_bound(bus);
	allowance = bus->budget - min(bus->budget, spent);
	if (load)
		bound = min(bound, div64_u64(allowance * NSEC_PER_SEC, load));

	work.span = min(span, bound);
	work.multiplies = div_u64(load * work.span, NSEC_PER_SEC);
	work.converts = load;
	work.bounded = bound < span;
	bus->planned = polyrate_later(bus->planned, begin + work.span);

	polyrate_for_each_end(bus, end) {
		end->next_pace = end->pace;
		if (end->move.ring)
			end->move.frames = polyrate_pace_advance(&end->next_pace, work.span);
	}
	return work;
}

/* Fit the budget to the speed of @multiplies that took @cost ns. The caller holds the lock. */
static void learn(struct polyrate_bus *bus, u64 multiplies, u64 cost)
{
	u64 fitting = div64_u64(multiplies * STEP_COST_NS, cost ?: 1);
	u32 budget = bus->budget;

	/* A short step is mostly overhead, and proves only that the CPU is at least so fast. */
	if (cost <= STEP_COST_NS && fitting <= budget)
		return;
	budget = clamp_t(u64, fitting, budget / 2, budget * 2);
	bus->budget = clamp_t(u32, budget, MIN_BUDGET, MAX_BUDGET);
}

/* Publish the new positions. The caller holds the lock. */
static void commit(struct polyrate_bus *bus, u32 span, u64 behind)
{
	struct polyrate_bus_end *end;
	u32 moved[2] = { };

	polyrate_for_each_end(bus, end) {
		const struct polyrate_move *move = &end->move;

		if (!move->ring)
			continue;
		end->position = (end->position + move->frames) % end->ring.frames;
		end->moved += move->frames;
		end->in_period = (end->in_period + move->frames) % end->ring.period;
		end->to_period -= min(end->to_period, move->frames);
		end->pace = end->next_pace;
		/* Not begin + span: a pause and its release may have come in between. */
		end->time += span;
		if (move->frames)
			end->delay_stale = true;
		/* ALSA would miss a gap if the player filled it before ALSA's next look. */
		if (end->underruns && move->queued < move->frames && !end->xrun)
			end->xrun = POLYRATE_XRUN_CLIENT;
		moved[end->substream->stream] += move->frames;
	}
	trace_polyrate_tick(bus, moved[SNDRV_PCM_STREAM_PLAYBACK], moved[SNDRV_PCM_STREAM_CAPTURE],
			    behind);

	polyrate_bus_refresh(bus);
	polyrate_bus_settle(bus);
}

/* Do a piece that has been planned, and add to @progress. */
static void carry_out(struct polyrate_bus *bus, const struct tick_work *work, u64 behind,
		      struct polyrate_progress *progress)
{
	unsigned long preemptions = current->nivcsw, flags;
	u64 begin = ktime_get_ns(), cost;
	bool aided, timed;

	aided = polyrate_transfer(bus, work->converts);
	cost = ktime_get_ns() - begin;
	/* On PREEMPT_RT another task may have run meanwhile; then go by the earlier steps. */
	timed = current->nivcsw == preemptions;
	if (!timed)
		cost = div_u64((u64)work->multiplies * STEP_COST_NS, bus->budget);
	progress->cost += cost;
	if (!aided)
		progress->unaided += work->span;

	spin_lock_irqsave(&bus->lock, flags);
	if (timed && work->converts)
		learn(bus, work->multiplies, aided ? cost * bus->engine->pointer_slowdown : cost);
	commit(bus, work->span, behind);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* Bring the bus up to @until, or as near as one bound allows. The caller holds step_lock. */
struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_progress progress = { };
	struct tick_work work;
	unsigned long flags;
	u32 pieces, spent = 0;
	u64 behind;

	for (pieces = 0; pieces < MAX_PIECES; pieces++) {
		spin_lock_irqsave(&bus->lock, flags);
		work = plan(bus, until, spent);
		behind = polyrate_later(until, bus->planned) - bus->planned;
		spin_unlock_irqrestore(&bus->lock, flags);
		if (!work.span)
			break;

		carry_out(bus, &work, behind, &progress);
		spent += work.multiplies;
		progress.more = behind || work.bounded;
		if (!behind || work.bounded)
			break;
	}
	return progress;
}
