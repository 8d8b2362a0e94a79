/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Fills one recorder and its followers, in a piece of a step. Where that would take a step
 * past its bound, it stops between two pairs, and the next step goes on from there.
 * All is under the bus's step_lock.
 */
#ifndef POLYRATE_FILL_H
#define POLYRATE_FILL_H

#include "matrix.h"

/**
 * struct polyrate_tally - counts since the module was loaded
 * @clipped: saturated samples
 * @limited: frames that a limiter has turned down
 * @converted: capture frames of all converters
 * @scalar: how many of those had to do without the SIMD registers
 */
struct polyrate_tally {
	u64 clipped;
	u64 limited;
	u64 converted;
	u64 scalar;
};

/* Room to add up a few frames of several conversions, Q31 */
struct polyrate_sum {
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
	s64 samples[1024];
};

/**
 * struct polyrate_fill - how far the recorders have been filled
 * @matrix: the pairs that the audio moves through
 * @moves: each stream's part in the piece, by its index
 * @bitstreams: the search in each player's audio
 * @sum: where a mix adds up
 * @tally: what the steps have done
 * @muted: a bit for each player whose bitstream this piece has muted
 * @ducks: the two deepest among the moving players, as their controls count
 * @ducker: the player of the deepest
 * @work: the multiplies that this step has done
 * @limit: the most that it may do, unless its first pair needs more
 * @recorder: the leader that is being filled, or NULL between two
 * @done: its frames so far
 * @pairs: its pairs that convert
 * @count: how many those are
 * @begun: how many of them have chosen their input
 * @added: how many of them have added to the frames in @sum
 */
struct polyrate_fill {
	struct polyrate_matrix *matrix;
	struct polyrate_move *moves;
	struct polyrate_bitstream *bitstreams;
	struct polyrate_sum *sum;
	struct polyrate_tally tally;

	u32 muted;
	s32 ducks[2];
	unsigned int ducker;
	u32 work;
	u32 limit;

	const struct polyrate_stream *recorder;
	u32 done;
	struct polyrate_pair *pairs[POLYRATE_MAX_WIDTH];
	unsigned int count;
	unsigned int begun;
	unsigned int added;
};

int polyrate_fill_init(struct polyrate_fill *fill, struct polyrate_matrix *matrix,
		       struct polyrate_move *moves);
void polyrate_fill_release(struct polyrate_fill *fill);
void polyrate_fill_new_player(struct polyrate_fill *fill, const struct polyrate_stream *player,
			      const struct polyrate_ring *ring);
void polyrate_fill_begin_piece(struct polyrate_fill *fill);
void polyrate_fill_begin_step(struct polyrate_fill *fill, u32 limit);
bool polyrate_fill_recorder(struct polyrate_fill *fill, const struct polyrate_stream *recorder,
			    const struct polyrate_isa *isa, bool simd);

#endif /* POLYRATE_FILL_H */
