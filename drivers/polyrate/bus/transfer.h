/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The audio of a piece, which is a stretch of time in which each stream moves all the time or
 * not at all. All is under the bus's step_lock.
 */
#ifndef POLYRATE_TRANSFER_H
#define POLYRATE_TRANSFER_H

#include "fill.h"

/**
 * struct polyrate_transfer - moves a piece's audio
 * @matrix: the pairs that it moves through
 * @moves: each stream's part in the piece, by its index
 * @copies: it copies a cable's bits
 * @converts: it has conversions
 * @next: the first recorder that it has yet to fill
 * @fill: how far that one is
 */
struct polyrate_transfer {
	struct polyrate_matrix *matrix;
	struct polyrate_move *moves;
	bool copies;
	bool converts;
	const struct polyrate_stream *next;
	struct polyrate_fill fill;
};

/**
 * struct polyrate_demand - what a piece's conversions take
 * @load: multiplies for a second of audio
 * @rounding: the most that one frame of the lower rate takes in one of them
 * @heaviest: the recorder that needs the most of them
 */
struct polyrate_demand {
	u64 load;
	u32 rounding;
	struct polyrate_stream *heaviest;
};

static inline struct polyrate_move *polyrate_move_of(const struct polyrate_transfer *transfer,
						     const struct polyrate_stream *stream)
{
	return &transfer->moves[stream->index];
}

/* Whether a step's bound has cut a piece in two. Until it is done, the matrix must not change. */
static inline bool polyrate_transfer_unfinished(const struct polyrate_transfer *transfer)
{
	return transfer->next;
}

int polyrate_transfer_init(struct polyrate_transfer *transfer, struct polyrate_matrix *matrix);
void polyrate_transfer_release(struct polyrate_transfer *transfer);
void polyrate_transfer_reset(struct polyrate_transfer *transfer,
			     const struct polyrate_stream *stream,
			     const struct polyrate_ring *ring);

/* A piece, once its moves are begun. The first and the last need the bus's lock as well. */
struct polyrate_demand polyrate_transfer_plan(struct polyrate_transfer *transfer, u64 *ns);
bool polyrate_transfer_run(struct polyrate_transfer *transfer);
void polyrate_transfer_commit(struct polyrate_transfer *transfer, u32 ns, u64 behind);

#endif /* POLYRATE_TRANSFER_H */
