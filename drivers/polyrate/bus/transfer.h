/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The audio of a step, from each player to each recorder; under the bus's step_lock */
#ifndef POLYRATE_TRANSFER_H
#define POLYRATE_TRANSFER_H

#include "matrix.h"

/**
 * struct polyrate_tally - counts since the module was loaded
 * @clipped: saturated samples
 * @converted: capture frames of all pairs
 * @scalar: how many of those had to do without the SIMD registers
 */
struct polyrate_tally {
	u64 clipped;
	u64 converted;
	u64 scalar;
};

/* Room to add up a few frames of several conversions, Q31 */
struct polyrate_sum {
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
	s64 samples[1024];
};

/**
 * struct polyrate_transfer - moves a step's audio
 * @matrix: the pairs that it moves through
 * @moves: each stream's part in the step, by its index
 * @bitstreams: the search in each player's audio
 * @muted: a bit for each player whose bitstream this step has muted
 * @work: the multiplies that it has certainly done
 * @copies: this step copies a cable's bits
 * @sum: where it adds up, if the bus has more than one player
 * @tally: what the steps have done
 */
struct polyrate_transfer {
	struct polyrate_matrix *matrix;
	struct polyrate_move *moves;
	struct polyrate_bitstream *bitstreams;
	u32 muted;
	u32 work;
	bool copies;
	struct polyrate_sum *sum;
	struct polyrate_tally tally;
};

static inline struct polyrate_move *polyrate_move_of(const struct polyrate_transfer *transfer,
						     const struct polyrate_stream *stream)
{
	return &transfer->moves[stream->index];
}

int polyrate_transfer_init(struct polyrate_transfer *transfer, struct polyrate_matrix *matrix);
void polyrate_transfer_release(struct polyrate_transfer *transfer);
void polyrate_transfer_reset(struct polyrate_transfer *transfer, const struct polyrate_stream *stream,
			     const struct polyrate_ring *ring);

/* A step, once the moves are begun. The first and the last need the bus's lock as well. */
u64 polyrate_transfer_plan(struct polyrate_transfer *transfer, u64 *ns);
bool polyrate_transfer_run(struct polyrate_transfer *transfer, bool converts);
void polyrate_transfer_commit(struct polyrate_transfer *transfer, u32 ns, u64 behind);

#endif /* POLYRATE_TRANSFER_H */
