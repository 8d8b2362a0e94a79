// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "sharing.h"

static bool follows(const struct polyrate_matrix *matrix, const struct polyrate_stream *recorder,
		    const struct polyrate_stream *leader)
{
	return recorder != leader && polyrate_row(matrix, recorder)->leader == leader;
}

/* Those that followed @from follow @to. */
static void pass_followers(struct polyrate_matrix *matrix, const struct polyrate_stream *from,
			   const struct polyrate_stream *to)
{
	const struct polyrate_stream *recorder;

	polyrate_for_each_recorder(matrix->streams, recorder)
		if (follows(matrix, recorder, from))
			polyrate_row(matrix, recorder)->leader = to;
}

/* @heir takes over @leader's running converters, and @leader gets the resting ones. */
static void hand_down(struct polyrate_matrix *matrix, const struct polyrate_stream *leader,
		      const struct polyrate_stream *heir)
{
	struct polyrate_pair *from = polyrate_row(matrix, leader)->pairs, *to;

	pass_followers(matrix, leader, heir);
	polyrate_for_each_in_row(matrix, heir, to) {
		swap(from->conversion, to->conversion);
		swap(from->next, to->next);
		swap(from->retired, to->retired);
		swap(from->cursor, to->cursor);
		from++;
	}
}

/* @recorder is about to lose its ring, or to be prepared anew. */
void polyrate_sharing_leave(struct polyrate_matrix *matrix, const struct polyrate_stream *recorder)
{
	const struct polyrate_stream *other;

	polyrate_for_each_recorder(matrix->streams, other) {
		if (follows(matrix, other, recorder)) {
			hand_down(matrix, recorder, other);
			break;
		}
	}
	polyrate_row(matrix, recorder)->leader = recorder;
}

static bool holds_audio(const struct polyrate_pair *pair)
{
	return pair->conversion && pair->conversion->tail;
}

static bool is_empty(const struct polyrate_matrix *matrix, const struct polyrate_stream *recorder)
{
	const struct polyrate_pair *pair;

	polyrate_for_each_in_row(matrix, recorder, pair)
		if (holds_audio(pair))
			return false;
	return true;
}

/* Whether an empty @recorder can take @leader's sum from now on, and hear what it should */
static bool can_join(const struct polyrate_matrix *matrix, const struct polyrate_stream *recorder,
		     const struct polyrate_stream *leader)
{
	const struct polyrate_pair *theirs = polyrate_row(matrix, leader)->pairs, *own;
	const struct polyrate_ring *ring = &recorder->ring, *other = &leader->ring;

	if (recorder->trim != leader->trim || ring->pcm.rate != other->pcm.rate ||
	    ring->pcm.channels != other->pcm.channels)
		return false;
	/* A follower that takes FLOAT copies its leader's bits. */
	if ((polyrate_takes_float(ring) || polyrate_takes_float(other)) &&
	    !polyrate_rings_match(ring, other))
		return false;

	polyrate_for_each_in_row(matrix, recorder, own) {
		/* That tail may be from before @recorder came. */
		if (holds_audio(theirs) && !polyrate_moving(own->player))
			return false;
		if (polyrate_prepared(own->player) &&
		    !polyrate_same_config(&polyrate_newest(own)->config,
					  &polyrate_newest(theirs)->config))
			return false;
		theirs++;
	}
	return true;
}

static bool is_among(u32 recorders, const struct polyrate_stream *recorder)
{
	return recorders & BIT(recorder->number);
}

/*
 * Part the groups of which only some are @moving in the next step, which has a bit for each
 * recorder, and join those that can be. The caller holds the bus's lock as well.
 */
void polyrate_sharing_regroup(struct polyrate_matrix *matrix, u32 moving)
{
	struct polyrate_stream *recorder, *other;
	const struct polyrate_stream *leader;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		leader = polyrate_row(matrix, recorder)->leader;
		if (is_among(moving, recorder) && !is_among(moving, leader))
			hand_down(matrix, leader, recorder);
	}

	polyrate_for_each_recorder(matrix->streams, recorder) {
		struct polyrate_row *row = polyrate_row(matrix, recorder);

		if (!is_among(moving, recorder)) {
			if (is_among(moving, row->leader))
				row->leader = recorder;
			continue;
		}
		if (row->leader != recorder || !is_empty(matrix, recorder))
			continue;
		polyrate_for_each_recorder(matrix->streams, other) {
			if (other == recorder || !is_among(moving, other) ||
			    !polyrate_leads(matrix, other) || !can_join(matrix, recorder, other))
				continue;
			pass_followers(matrix, recorder, other);
			row->leader = other;
			break;
		}
	}

	/* Then each frame falls due for a whole group at once. */
	polyrate_for_each_recorder(matrix->streams, recorder)
		polyrate_stream_keep_phase(recorder, polyrate_row(matrix, recorder)->leader);
}

/* Let @recorder's own converters go on from where @leader's are. */
static void copy_row(struct polyrate_matrix *matrix, const struct polyrate_stream *recorder,
		     const struct polyrate_stream *leader)
{
	const struct polyrate_pair *from = polyrate_row(matrix, leader)->pairs;
	struct polyrate_pair *to;

	polyrate_for_each_in_row(matrix, recorder, to) {
		to->cursor = from->cursor;
		/* They differ only in the tail of a player that left before @recorder came. */
		if (holds_audio(from) && to->conversion &&
		    polyrate_same_config(&from->conversion->config, &to->conversion->config))
			polyrate_conversion_copy(to->conversion, from->conversion);
		from++;
	}
}

/* Part the followers whose trims are no longer their leaders', before the converters are told. */
void polyrate_sharing_follow_trims(struct polyrate_matrix *matrix)
{
	const struct polyrate_stream *recorder, *leader, *other;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		leader = polyrate_row(matrix, recorder)->leader;
		if (recorder->trim == leader->trim)
			continue;
		copy_row(matrix, recorder, leader);
		polyrate_for_each_recorder(matrix->streams, other)
			if (follows(matrix, other, leader) && other->trim == recorder->trim)
				polyrate_row(matrix, other)->leader = recorder;
	}
}
