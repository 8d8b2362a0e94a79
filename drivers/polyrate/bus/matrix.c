// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "matrix.h"

int polyrate_matrix_init(struct polyrate_matrix *matrix, const struct polyrate_streams *streams,
			 const struct polyrate_controls *controls)
{
	unsigned int width = streams->width, i;

	*matrix = (struct polyrate_matrix){ streams, controls };
	matrix->pairs = polyrate_zalloc(width * width * sizeof(*matrix->pairs));
	if (!matrix->pairs)
		return -ENOMEM;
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
}

/* The channel maps follow from the counts. */
static bool same_config(const struct polyrate_config *a, const struct polyrate_config *b)
{
	return polyrate_same_pcm(&a->in, &b->in) && polyrate_same_pcm(&a->out, &b->out) &&
	       a->quality == b->quality && a->steering == b->steering && a->dither == b->dither &&
	       a->mapping == b->mapping;
}

/* Whether pair @number of @stream needs a new converter once @stream has @ring, and which */
bool polyrate_matrix_wants(const struct polyrate_matrix *matrix, const struct polyrate_stream *stream,
			   const struct polyrate_ring *ring, unsigned int number,
			   struct polyrate_config *config)
{
	const struct polyrate_stream *other = polyrate_opposite(matrix->streams, stream, number);
	const struct polyrate_controls *controls = matrix->controls;
	const struct polyrate_conversion *newest;

	if (!polyrate_prepared(other) || matrix->copying)
		return false;

	*config = (struct polyrate_config){
		.in = stream->plays ? ring->pcm : other->ring.pcm,
		.out = stream->plays ? other->ring.pcm : ring->pcm,
		.quality = polyrate_control(controls, POLYRATE_QUALITY, 0),
		.steering = stream->trim != other->trim ? POLYRATE_STEERED : POLYRATE_STEERABLE,
		.dither = polyrate_control(controls, POLYRATE_DITHER, 0),
		.mapping = polyrate_control(controls, POLYRATE_MAPPING, 0),
	};
	polyrate_standard_map(config->in_map, config->in.channels);
	polyrate_standard_map(config->out_map, config->out.channels);
	newest = polyrate_newest(polyrate_pair_of(matrix, stream, number));
	return !newest || !same_config(&newest->config, config);
}

static void apply_controls(struct polyrate_matrix *matrix, const struct polyrate_pair *pair,
			   struct polyrate_conversion *conversion)
{
	const struct polyrate_controls *controls = matrix->controls;
	struct polyrate_host *host = matrix->streams->host;
	/* Nothing saturates before the sum is written, so its volume can act on each part. */
	s32 half_db = polyrate_control(controls, POLYRATE_VOLUME, 0) +
		      polyrate_control(controls, POLYRATE_PLAYER_VOLUME, pair->player->number) -
		      2 * POLYRATE_FULL_VOLUME;

	if (!conversion)
		return;
	polyrate_conversion_set_volume(conversion, max(half_db, POLYRATE_MIN_VOLUME));
	if (polyrate_conversion_steer(conversion, pair->player->trim, pair->recorder->trim) &&
	    conversion->tail)
		host->ops->trace_plan(host, pair);
}

/* Give the converters the volumes and the trims. The tail of a player that has gone keeps its own. */
void polyrate_matrix_apply_controls(struct polyrate_matrix *matrix)
{
	struct polyrate_stream *player, *recorder;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		polyrate_for_each_player(matrix->streams, player) {
			struct polyrate_pair *pair = polyrate_pair_of(matrix, recorder, player->number);

			apply_controls(matrix, pair, pair->conversion);
			apply_controls(matrix, pair, pair->next);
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
		apply_controls(matrix, pair, polyrate_newest(pair));
	}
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
}

static size_t bytes_of(const struct polyrate_conversion *conversion)
{
	return conversion ? polyrate_info(conversion->converter)->bytes : 0;
}

/* Take the replaced converters out of a @recorder's row. Return: the memory of the others. */
size_t polyrate_matrix_collect(struct polyrate_matrix *matrix, unsigned int recorder,
			       struct polyrate_spares *spares)
{
	struct polyrate_pair *pair;
	size_t bytes = 0;

	polyrate_for_each_in_row(matrix, polyrate_recorder(matrix->streams, recorder), pair) {
		take_out(spares, &pair->retired);
		bytes += bytes_of(pair->conversion) + bytes_of(pair->next);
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

/*
 * A new converter takes over once the old one is empty. Until then its player waits.
 * Return: whether one has taken over.
 */
bool polyrate_matrix_hand_over(struct polyrate_matrix *matrix)
{
	struct polyrate_stream *recorder;
	struct polyrate_pair *pair;
	bool any = false;
	u32 tail;

	polyrate_for_each_pair(matrix, recorder, pair) {
		if (!pair->next)
			continue;
		tail = pair->conversion ? polyrate_conversion_tail(pair->conversion) : 0;
		if (!tail) {
			pair->retired = pair->conversion;
			pair->conversion = pair->next;
			pair->next = NULL;
			any = true;
		} else if (polyrate_moving(pair->player) && polyrate_moving(recorder)) {
			polyrate_stream_wait(pair->player,
					     recorder->time + polyrate_time_for(recorder, tail));
		}
	}
	return any;
}

/* Copy out what others need to know of the converters. */
void polyrate_matrix_refresh(struct polyrate_matrix *matrix)
{
	const struct polyrate_conversion *newest;
	struct polyrate_stream *recorder;
	struct polyrate_pair *pair;

	polyrate_for_each_pair(matrix, recorder, pair) {
		newest = polyrate_newest(pair);
		pair->tail = pair->conversion ? polyrate_conversion_tail(pair->conversion) : 0;
		pair->load = newest ? polyrate_conversion_load(pair->tail ? pair->conversion : newest) : 0;
		pair->delay = newest ? polyrate_conversion_delay(newest) : 0;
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
	polyrate_for_each_pair(matrix, stream, pair)
		if (polyrate_running(stream) && (polyrate_moving(pair->player) || pair->tail))
			return true;
	return false;
}

/* The frames for which @player's slowest converter holds its audio back */
u32 polyrate_matrix_delay(const struct polyrate_matrix *matrix, const struct polyrate_stream *player)
{
	const struct polyrate_stream *recorder;
	u32 frames = 0;

	polyrate_for_each_recorder(matrix->streams, recorder)
		if (polyrate_running(recorder))
			frames = max(frames, polyrate_pair_of(matrix, recorder, player->number)->delay);
	return frames;
}
