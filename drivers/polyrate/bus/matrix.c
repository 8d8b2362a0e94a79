// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "matrix.h"

int polyrate_matrix_init(struct polyrate_matrix *matrix, const struct polyrate_streams *streams,
			 const struct polyrate_controls *controls)
{
	unsigned int width = streams->width, i;

	*matrix = (struct polyrate_matrix){ streams, controls };
	matrix->pairs = polyrate_zalloc(width * width * sizeof(*matrix->pairs));
	matrix->rows = polyrate_zalloc(width * sizeof(*matrix->rows));
	if (!matrix->pairs || !matrix->rows)
		return -ENOMEM;
	for (i = 0; i < width; i++) {
		matrix->rows[i].pairs = &matrix->pairs[i * width];
		matrix->rows[i].leader = polyrate_recorder(streams, i);
		matrix->rows[i].known_leader = matrix->rows[i].leader;
	}
	for (i = 0; i < width * width; i++) {
		matrix->pairs[i].player = polyrate_player(streams, i % width);
		matrix->pairs[i].recorder = polyrate_recorder(streams, i / width);
	}
	return 0;
}

/* All streams are closed, so the converters are gone. */
void polyrate_matrix_release(struct polyrate_matrix *matrix)
{
	polyrate_free(matrix->pairs);
	polyrate_free(matrix->rows);
}

static void take_out(struct polyrate_spares *spares, struct polyrate_conversion **place)
{
	spares->list[spares->count++] = *place;
	*place = NULL;
}

/* May sleep */
void polyrate_spares_free(struct polyrate_spares *spares)
{
	while (spares->count)
		polyrate_conversion_free(spares->list[--spares->count]);
	polyrate_output_stage_destroy(spares->stage);
	spares->stage = NULL;
}

/* A conversion whose coefficients one for @config can share, or NULL */
const struct polyrate_conversion *polyrate_matrix_twin(const struct polyrate_matrix *matrix,
						       const struct polyrate_config *config)
{
	const struct polyrate_stream *recorder;
	const struct polyrate_pair *pair;

	polyrate_for_each_pair(matrix, recorder, pair)
		if (polyrate_newest(pair) &&
		    polyrate_same_filters(&polyrate_newest(pair)->config, config))
			return polyrate_newest(pair);
	return NULL;
}

static void apply_to_conversion(struct polyrate_matrix *matrix, const struct polyrate_pair *pair,
				struct polyrate_conversion *conversion)
{
	const struct polyrate_controls *controls = matrix->controls;
	struct polyrate_host *host = matrix->streams->host;

	if (!conversion)
		return;
	polyrate_set_limiter(conversion->converter,
			     !controls->mix && polyrate_control(controls, POLYRATE_LIMITER, 0));
	if (polyrate_conversion_steer(conversion, pair->player->trim, pair->recorder->trim) &&
	    conversion->tail)
		host->ops->trace_plan(host, pair);
}

static void apply_to_stage(const struct polyrate_controls *controls,
			   struct polyrate_output_stage *stage)
{
	s32 volume = polyrate_control_volume(controls, POLYRATE_VOLUME, POLYRATE_SWITCH, 0);

	if (!stage)
		return;
	polyrate_output_stage_set_volume(stage, volume + POLYRATE_MIN_VOLUME);
	polyrate_output_stage_set_mute(stage, !volume);
	polyrate_output_stage_set_limiter(stage, polyrate_control(controls, POLYRATE_LIMITER, 0));
}

/* Pass on the trims, the limiter's switch and the master volume. A step sets the other volumes. */
void polyrate_matrix_apply_controls(struct polyrate_matrix *matrix)
{
	struct polyrate_stream *player, *recorder;
	struct polyrate_pair *pair;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		apply_to_stage(matrix->controls, polyrate_row(matrix, recorder)->stage);
		polyrate_for_each_player(matrix->streams, player) {
			pair = polyrate_pair_of(matrix, recorder, player->number);
			apply_to_conversion(matrix, pair, pair->conversion);
			apply_to_conversion(matrix, pair, pair->next);
		}
	}
}

/*
 * @stream is being prepared, and one conversion, or NULL, was @built for each of its
 * pairs. Those that the pairs give up take their place.
 */
void polyrate_matrix_install(struct polyrate_matrix *matrix, const struct polyrate_stream *stream,
			     struct polyrate_spares *built)
{
	unsigned int number;

	for (number = 0; number < matrix->streams->width; number++) {
		struct polyrate_pair *pair = polyrate_pair_of(matrix, stream, number);

		pair->cursor = 0;
		/* A new recording must not start with what was meant for the last one. */
		if (!stream->plays && pair->conversion)
			polyrate_conversion_forget(pair->conversion);
		if (built->list[number]) {
			swap(pair->next, built->list[number]);
			take_out(built, &pair->retired);
		}
		apply_to_conversion(matrix, pair, polyrate_newest(pair));
	}
	apply_to_stage(matrix->controls, built->stage);
	if (!stream->plays)
		swap(polyrate_row(matrix, stream)->stage, built->stage);
}

/* @stream loses its ring. The converters outlive a player, to deliver its tail. */
void polyrate_matrix_detach(struct polyrate_matrix *matrix, const struct polyrate_stream *stream,
			    struct polyrate_spares *spares)
{
	unsigned int number;

	for (number = 0; number < matrix->streams->width; number++) {
		struct polyrate_pair *pair = polyrate_pair_of(matrix, stream, number);

		take_out(spares, &pair->next);
		take_out(spares, &pair->retired);
		if (!stream->plays)
			take_out(spares, &pair->conversion);
	}
	if (!stream->plays)
		swap(polyrate_row(matrix, stream)->stage, spares->stage);
}

/* Take the replaced converters out of a @recorder's row. Return: the memory of the others. */
size_t polyrate_matrix_collect(struct polyrate_matrix *matrix, unsigned int recorder,
			       struct polyrate_spares *spares)
{
	struct polyrate_pair *pair;
	size_t bytes = 0;

	polyrate_for_each_in_row(matrix, polyrate_recorder(matrix->streams, recorder), pair) {
		take_out(spares, &pair->retired);
		bytes += polyrate_conversion_bytes(pair->conversion) +
			 polyrate_conversion_bytes(pair->next);
	}
	return bytes;
}

/* Only for a cable, one of whose streams has no ring */
void polyrate_matrix_set_copying(struct polyrate_matrix *matrix, bool copying,
				 struct polyrate_spares *spares)
{
	matrix->copying = copying;
	take_out(spares, &matrix->pairs->conversion);
}

static u32 tail_of(const struct polyrate_pair *pair)
{
	return pair->conversion ? polyrate_conversion_tail(pair->conversion) : 0;
}

/*
 * A new converter takes over once the old one is empty. Until then its player waits.
 * Return: whether one has taken over.
 */
bool polyrate_matrix_hand_over(struct polyrate_matrix *matrix)
{
	struct polyrate_stream *recorder;
	struct polyrate_pair *pair, *working;
	bool any = false;
	u32 tail;

	polyrate_for_each_pair(matrix, recorder, pair) {
		/* A follower goes by its leader, whose converters it may get during the tail. */
		working = polyrate_working_pair(matrix, pair);
		tail = working->next ? tail_of(working) : 0;
		if (!tail && pair->next) {
			pair->retired = pair->conversion;
			pair->conversion = pair->next;
			pair->next = NULL;
			any = true;
		} else if (tail && polyrate_moving(pair->player) && polyrate_moving(recorder)) {
			polyrate_stream_wait(pair->player,
					     recorder->time + polyrate_time_for(recorder, tail));
		}
	}
	return any;
}

static void refresh_pair(struct polyrate_pair *pair)
{
	const struct polyrate_conversion *newest = polyrate_newest(pair);

	pair->tail = tail_of(pair);
	pair->delay = newest ? polyrate_conversion_delay(newest) : 0;
	pair->load = newest ? polyrate_conversion_load(pair->tail ? pair->conversion : newest) : 0;
}

/* Copy out what others need to know of the converters. */
void polyrate_matrix_refresh(struct polyrate_matrix *matrix)
{
	struct polyrate_stream *recorder;
	struct polyrate_pair *pair;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		struct polyrate_row *row = polyrate_row(matrix, recorder);
		u64 frames = row->stage ? polyrate_output_stage_delay(row->stage) : 0;

		row->look_ahead_ns = div_u64(frames * NSEC_PER_SEC, recorder->ring.pcm.rate);
		row->known_leader = row->leader;
		if (row->leader == recorder)
			polyrate_for_each_in_row(matrix, recorder, pair)
				refresh_pair(pair);
	}
}

/* Whether a player runs, or a running recorder has audio still to come */
bool polyrate_matrix_active(const struct polyrate_matrix *matrix)
{
	const struct polyrate_stream *stream;
	const struct polyrate_pair *pair;

	polyrate_for_each_player(matrix->streams, stream)
		if (polyrate_running(stream))
			return true;
	polyrate_for_each_recorder(matrix->streams, stream) {
		if (!polyrate_running(stream))
			continue;
		polyrate_for_each_in_row(matrix, polyrate_row(matrix, stream)->known_leader, pair)
			if (polyrate_moving(pair->player) || pair->tail)
				return true;
	}
	return false;
}

/*
 * The frames that @player's audio takes from its ring to the furthest listener: through a
 * converter, a limiter's look-ahead, and whatever a recorder's program says lies beyond.
 */
u32 polyrate_matrix_delay(const struct polyrate_matrix *matrix,
			  const struct polyrate_stream *player)
{
	const struct polyrate_controls *controls = matrix->controls;
	u32 most = 0, frames, number;
	u64 ns;

	for (number = 0; number < matrix->streams->width; number++) {
		ns = (u64)polyrate_control(controls, POLYRATE_CAPTURE_DELAY, number) *
		     NSEC_PER_USEC;
		frames = 0;
		if (polyrate_running(polyrate_recorder(matrix->streams, number))) {
			ns += matrix->rows[number].look_ahead_ns;
			frames = polyrate_pair_of(matrix, matrix->rows[number].known_leader,
						  player->number)->delay;
		} else if (!polyrate_control(controls, POLYRATE_HOLD_ACTIVE, number)) {
			continue;
		}
		frames += div_u64(ns * player->ring.pcm.rate + NSEC_PER_SEC / 2, NSEC_PER_SEC);
		most = max(most, frames);
	}
	return most;
}
