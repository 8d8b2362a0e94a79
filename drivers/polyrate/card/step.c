// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A step moves the ends through a bounded stretch of bus time. It takes no
 * stream lock and tells ALSA nothing, so the tick and `pointer` can both take
 * one. What ALSA is owed is noted in the ends.
 */
#include "step.h"
#include "trace.h"

/* A start, a stop and the end of a tail each cut a step in two. */
#define MAX_PIECES	4

/**
 * struct tick_work - a piece of a step, in which each end moves all the time or not at all
 * @moves: by direction
 * @paces: the ends' paces afterwards
 * @span: its length in bus time
 * @converts: whether it goes through the converter
 * @underruns: whether the player must have written all that is due
 * @bounded: a bound cuts it short, and not an event
 */
struct tick_work {
	struct polyrate_move moves[2];
	struct polyrate_pace paces[2];
	u32 span;
	bool converts;
	bool underruns;
	bool bounded;
};

/* A new converter takes over once the old one is empty. Until then its player waits. */
static void hand_over(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *player = polyrate_playback(bus), *recorder = polyrate_capture(bus);
	struct polyrate_pair *pair = &bus->pair;
	u64 empty_at;

	if (!pair->next)
		return;

	if (!pair->conversion || !pair->conversion->tail) {
		pair->retired = pair->conversion;
		pair->conversion = pair->next;
		pair->next = NULL;
	} else if (polyrate_moving(player) && polyrate_moving(recorder)) {
		empty_at = recorder->time +
			   polyrate_pace_until(&recorder->pace,
					       polyrate_conversion_tail(pair->conversion));
		player->time = polyrate_later(player->time, empty_at);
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

/* Say which ends take part. Return: how long nothing starts or stops, up to @until. */
static u64 find_movers(struct polyrate_bus *bus, struct tick_work *work, u64 begin, u64 until)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end) {
		if (!polyrate_moving(end))
			continue;
		if (end->time != begin) {
			until = polyrate_earlier(until, end->time);
			continue;
		}
		if (end->state == POLYRATE_STOPPING)
			until = polyrate_earlier(until, end->trigger_time);
		work->moves[end->substream->stream] = (struct polyrate_move){
			.ring = &end->ring,
			.position = end->position,
			.room = room(end),
		};
	}
	return until - begin;
}

/* Choose the next piece, converting for at most @allowance. The caller holds the lock. */
static void plan(struct polyrate_bus *bus, struct tick_work *work, u64 until, u32 *allowance)
{
	struct polyrate_move *playback = &work->moves[SNDRV_PCM_STREAM_PLAYBACK];
	struct polyrate_move *capture = &work->moves[SNDRV_PCM_STREAM_CAPTURE];
	struct polyrate_bus_end *player = polyrate_playback(bus), *recorder = polyrate_capture(bus);
	u32 bound = POLYRATE_MAX_STEP;
	struct polyrate_conversion *conversion;
	struct polyrate_bus_end *end;
	u64 begin = until, span;

	/* Linked ends start and stop on one frame, which the second trigger settles. */
	if (polyrate_linked(bus) &&
	    (polyrate_half_triggered(player) || polyrate_half_triggered(recorder)))
		return;

	drop_hopeless_backlogs(bus, until);
	hand_over(bus);
	polyrate_bus_settle(bus);
	polyrate_for_each_end(bus, end)
		if (polyrate_moving(end))
			begin = polyrate_earlier(begin, end->time);
	if (begin == until)
		return;
	span = find_movers(bus, work, begin, until);

	conversion = bus->pair.conversion;
	work->converts = capture->ring && conversion && (playback->ring || conversion->tail);
	if (work->converts) {
		*allowance = min(*allowance, polyrate_conversion_max_step(conversion));
		bound = *allowance;
		if (!playback->ring)
			span = min_t(u64, span,
				     polyrate_pace_until(&recorder->pace,
							 polyrate_conversion_tail(conversion)));
	} else if (capture->ring) {
		bound = polyrate_pace_until(&recorder->pace,
					    polyrate_silence_frames(capture->ring));
	}
	if (playback->ring) {
		bound = min(bound, polyrate_pace_until(&player->pace, playback->room));
		playback->queued = polyrate_queued(player);
		work->underruns = polyrate_underruns(player);
	}
	if (capture->ring)
		bound = min(bound, polyrate_pace_until(&recorder->pace, capture->room));

	work->bounded = bound < span;
	work->span = min_t(u64, span, bound);
	if (work->converts)
		*allowance -= work->span;
	bus->planned = polyrate_later(bus->planned, begin + work->span);

	polyrate_for_each_end(bus, end) {
		int direction = end->substream->stream;

		if (!work->moves[direction].ring)
			continue;
		work->paces[direction] = end->pace;
		work->moves[direction].frames = polyrate_pace_advance(&work->paces[direction],
								      work->span);
	}
}

static void transfer(struct polyrate_bus *bus, struct tick_work *work,
		     struct polyrate_progress *progress)
{
	struct polyrate_move *playback = &work->moves[SNDRV_PCM_STREAM_PLAYBACK];
	struct polyrate_move *capture = &work->moves[SNDRV_PCM_STREAM_CAPTURE];
	struct polyrate_pair *pair = &bus->pair;
	struct polyrate_outcome outcome;
	bool starts;

	if (!work->converts) {
		if (capture->ring)
			polyrate_write_silence(capture);
		/* Nobody is listening. If neither end moves, as in a pause, the audio is kept. */
		else if (pair->conversion)
			pair->conversion->tail = 0;
		return;
	}

	starts = !pair->conversion->tail;
	outcome = polyrate_conversion_run(pair->conversion, bus->engine, playback, capture);
	if (starts)
		trace_polyrate_plan(bus, pair->conversion);

	progress->cost += outcome.cost;
	pair->clipped += outcome.clipped;
	pair->converted += capture->frames;
	if (outcome.isa != bus->engine->isa) {
		progress->unaided += work->span;
		pair->unaided += capture->frames;
	}
}

/* Publish the new positions. The caller holds the lock. */
static void commit(struct polyrate_bus *bus, const struct tick_work *work)
{
	const struct polyrate_move *playback = &work->moves[SNDRV_PCM_STREAM_PLAYBACK];
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end) {
		const struct polyrate_move *move = &work->moves[end->substream->stream];

		if (!move->ring)
			continue;
		end->position = (end->position + move->frames) % end->ring.frames;
		end->moved += move->frames;
		end->to_period -= min(end->to_period, move->frames);
		end->pace = work->paces[end->substream->stream];
		/* Not begin + span: a pause and its release may have come in between. */
		end->time += work->span;
		if (move->frames)
			end->delay_stale = true;
	}

	/* ALSA would miss a gap if the player filled it before ALSA's next look. */
	if (work->underruns && playback->queued < playback->frames && !polyrate_playback(bus)->xrun)
		polyrate_playback(bus)->xrun = POLYRATE_XRUN_CLIENT;

	polyrate_pair_refresh(&bus->pair);
	polyrate_bus_settle(bus);
}

/* Bring the bus up to @until, or as near as one bound allows. The caller holds step_lock. */
struct polyrate_progress polyrate_step(struct polyrate_bus *bus, u64 until)
{
	struct polyrate_progress progress = { };
	u32 allowance = POLYRATE_MAX_STEP;
	unsigned long flags;
	int pieces;

	for (pieces = 0; pieces < MAX_PIECES; pieces++) {
		struct tick_work work = { };
		u64 behind;

		spin_lock_irqsave(&bus->lock, flags);
		plan(bus, &work, until, &allowance);
		behind = polyrate_later(until, bus->planned) - bus->planned;
		spin_unlock_irqrestore(&bus->lock, flags);
		if (!work.span)
			break;

		transfer(bus, &work, &progress);
		trace_polyrate_tick(bus, work.moves, behind);

		spin_lock_irqsave(&bus->lock, flags);
		commit(bus, &work);
		spin_unlock_irqrestore(&bus->lock, flags);

		progress.more = behind || work.bounded;
		if (!behind || work.bounded)
			break;
	}
	return progress;
}
