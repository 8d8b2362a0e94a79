/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pair is all that lies between a player and a recorder, and a bus's matrix has one
 * for each two. Each recorder gets the sum of its row. All is under the bus's step_lock.
 */
#ifndef POLYRATE_MATRIX_H
#define POLYRATE_MATRIX_H

#include "controls.h"
#include "conversion.h"

/**
 * struct polyrate_pair - all that lies between a player and a recorder
 * @player: the one
 * @recorder: the other
 * @conversion: the one in use
 * @next: takes over once @conversion is empty
 * @retired: the one before @conversion, until process context frees it
 * @cursor: the frames that it has taken beyond the player's position, which is
 *	that of the player's slowest pair
 * @converts: whether @conversion takes part in the step that is under way
 * @load: multiplies for a second of audio; 0 with no converter
 * @tail: capture frames until @conversion is empty
 * @delay: of the newest converter, in playback frames
 *
 * The last three are written under the bus's lock as well, for those who cannot wait for a step.
 * They hold only in the row of a recorder that leads.
 */
struct polyrate_pair {
	struct polyrate_stream *player;
	struct polyrate_stream *recorder;

	struct polyrate_conversion *conversion;
	struct polyrate_conversion *next;
	struct polyrate_conversion *retired;
	u32 cursor;
	bool converts;

	u64 load;
	u32 tail;
	u32 delay;
};

/**
 * struct polyrate_row - all that belongs to one recorder
 * @pairs: by player
 * @stage: finishes the sum, on a mix; a cable's converter has one inside
 * @leader: the recorder whose converters make its sum, which may be itself; sharing.c's
 * @known_leader: @leader, for those who hold only the bus's lock; written under that as well
 * @look_ahead_ns: the delay of @stage; likewise
 */
struct polyrate_row {
	struct polyrate_pair *pairs;
	struct polyrate_output_stage *stage;
	const struct polyrate_stream *leader;
	const struct polyrate_stream *known_leader;
	u32 look_ahead_ns;
};

/**
 * struct polyrate_matrix - the pairs of a bus
 * @streams: their players and recorders
 * @controls: their settings
 * @pairs: by recorder, and then by player
 * @rows: by recorder
 * @copying: a cable copies bits, and has no converter; written under the bus's mutex
 *	and lock as well
 */
struct polyrate_matrix {
	const struct polyrate_streams *streams;
	const struct polyrate_controls *controls;
	struct polyrate_pair *pairs;
	struct polyrate_row *rows;
	bool copying;
};

/* What is not, or no longer, in the matrix: up to three conversions for each of a stream's pairs */
struct polyrate_spares {
	struct polyrate_conversion *list[3 * POLYRATE_MAX_WIDTH];
	unsigned int count;
	struct polyrate_output_stage *stage;
};

static inline struct polyrate_row *polyrate_row(const struct polyrate_matrix *matrix,
						const struct polyrate_stream *recorder)
{
	return &matrix->rows[recorder->number];
}

static inline bool polyrate_leads(const struct polyrate_matrix *matrix,
				  const struct polyrate_stream *recorder)
{
	return polyrate_row(matrix, recorder)->leader == recorder;
}

/* The pair of @stream and stream @number of the other direction */
static inline struct polyrate_pair *polyrate_pair_of(const struct polyrate_matrix *matrix,
						     const struct polyrate_stream *stream,
						     unsigned int number)
{
	if (stream->plays)
		return &matrix->rows[number].pairs[stream->number];
	return &matrix->rows[stream->number].pairs[number];
}

/* The pair whose converter does @pair's work */
static inline struct polyrate_pair *polyrate_working_pair(const struct polyrate_matrix *matrix,
							  const struct polyrate_pair *pair)
{
	return polyrate_pair_of(matrix, polyrate_row(matrix, pair->recorder)->leader,
				pair->player->number);
}

/* These evaluate their arguments more than once. The second takes only prepared recorders. */
#define polyrate_for_each_in_row(matrix, recorder, pair) \
	for ((pair) = polyrate_row(matrix, recorder)->pairs; \
	     (pair) < polyrate_row(matrix, recorder)->pairs + (matrix)->streams->width; (pair)++)
#define polyrate_for_each_pair(matrix, recorder, pair) \
	for ((recorder) = (matrix)->streams->recorders; (recorder); (recorder) = (recorder)->next) \
		polyrate_for_each_in_row(matrix, recorder, pair)

/* The conversion that the streams' parameters call for */
static inline struct polyrate_conversion *polyrate_newest(const struct polyrate_pair *pair)
{
	return pair->next ?: pair->conversion;
}

/* The multiplies that a second takes in @recorder's own output stage */
static inline u32 polyrate_matrix_stage_load(const struct polyrate_matrix *matrix,
					     const struct polyrate_stream *recorder)
{
	const struct polyrate_end *pcm = &recorder->ring.pcm;

	return matrix->controls->mix ? pcm->rate * pcm->channels * POLYRATE_SAMPLE_MULTIPLIES : 0;
}

int polyrate_matrix_init(struct polyrate_matrix *matrix, const struct polyrate_streams *streams,
			 const struct polyrate_controls *controls);
void polyrate_matrix_release(struct polyrate_matrix *matrix);
void polyrate_spares_free(struct polyrate_spares *spares);

void polyrate_matrix_install(struct polyrate_matrix *matrix, const struct polyrate_stream *stream,
			     struct polyrate_spares *built);
void polyrate_matrix_detach(struct polyrate_matrix *matrix, const struct polyrate_stream *stream,
			    struct polyrate_spares *spares);
size_t polyrate_matrix_collect(struct polyrate_matrix *matrix, unsigned int recorder,
			       struct polyrate_spares *spares);
const struct polyrate_conversion *polyrate_matrix_twin(const struct polyrate_matrix *matrix,
						       const struct polyrate_config *config);
void polyrate_matrix_apply_controls(struct polyrate_matrix *matrix);

/* The caller of these holds the bus's lock as well. */
void polyrate_matrix_set_copying(struct polyrate_matrix *matrix, bool copying,
				 struct polyrate_spares *spares);
bool polyrate_matrix_hand_over(struct polyrate_matrix *matrix);
void polyrate_matrix_refresh(struct polyrate_matrix *matrix);

/* The caller of these holds the bus's lock, and needs no other. */
bool polyrate_matrix_active(const struct polyrate_matrix *matrix);
u32 polyrate_matrix_delay(const struct polyrate_matrix *matrix,
			  const struct polyrate_stream *player);

#endif /* POLYRATE_MATRIX_H */
