// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "fill.h"

int polyrate_fill_init(struct polyrate_fill *fill, struct polyrate_matrix *matrix,
		       struct polyrate_move *moves)
{
	bool mix = matrix->controls->mix;

	fill->matrix = matrix;
	fill->moves = moves;
	fill->bitstreams = polyrate_zalloc(matrix->streams->width * sizeof(*fill->bitstreams));
	fill->sum = mix ? polyrate_zalloc(sizeof(*fill->sum)) : NULL;
	return fill->bitstreams && (fill->sum || !mix) ? 0 : -ENOMEM;
}

void polyrate_fill_release(struct polyrate_fill *fill)
{
	polyrate_free(fill->bitstreams);
	polyrate_free(fill->sum);
}

void polyrate_fill_new_player(struct polyrate_fill *fill, const struct polyrate_stream *player,
			      const struct polyrate_ring *ring)
{
	if (polyrate_convertible(ring))
		polyrate_bitstream_init(&fill->bitstreams[player->number], &ring->pcm);
}

/* Each start and stop begins a piece, so ducking acts at its very frame. */
void polyrate_fill_begin_piece(struct polyrate_fill *fill)
{
	const struct polyrate_stream *player;
	s32 duck;

	fill->muted = 0;
	fill->ducks[0] = POLYRATE_FULL_VOLUME;
	fill->ducks[1] = POLYRATE_FULL_VOLUME;
	polyrate_for_each_player(fill->matrix->streams, player) {
		duck = polyrate_control(fill->matrix->controls, POLYRATE_PLAYER_DUCK,
					player->number);
		if (!fill->moves[player->index].ring || duck >= fill->ducks[1])
			continue;
		fill->ducks[1] = max(duck, fill->ducks[0]);
		if (duck < fill->ducks[0]) {
			fill->ducks[0] = duck;
			fill->ducker = player->number;
		}
	}
}

void polyrate_fill_begin_step(struct polyrate_fill *fill, u32 limit)
{
	fill->work = 0;
	fill->limit = limit;
}

/* The volume of a player's converters, as a control counts; on a mix, before the master's */
static s32 player_volume(const struct polyrate_fill *fill, unsigned int number)
{
	const struct polyrate_controls *controls = fill->matrix->controls;
	s32 duck = fill->ducks[number == fill->ducker], volume;

	if (!controls->mix)
		return polyrate_control_volume(controls, POLYRATE_VOLUME, POLYRATE_SWITCH, 0);
	volume = polyrate_control_volume(controls, POLYRATE_PLAYER_VOLUME, POLYRATE_PLAYER_SWITCH,
					 number);
	return volume && duck ? max(volume + duck - POLYRATE_FULL_VOLUME, 1) : 0;
}

static struct polyrate_output_stage *stage_of(const struct polyrate_fill *fill,
					      const struct polyrate_stream *recorder)
{
	return polyrate_row(fill->matrix, recorder)->stage;
}

/* Whether the recorder gets just what its one converter gives */
static bool hears_one_untouched(const struct polyrate_fill *fill)
{
	const struct polyrate_output_stage *stage = stage_of(fill, fill->recorder);

	return fill->count == 1 && (!stage || polyrate_output_stage_passes(stage));
}

static void begin_pair(struct polyrate_fill *fill, const struct polyrate_pair *pair,
		       const struct polyrate_isa *isa)
{
	struct polyrate_host *host = fill->matrix->streams->host;
	const struct polyrate_feed feed = {
		.playback = &fill->moves[pair->player->index],
		.cursor = pair->cursor,
		.bitstream = &fill->bitstreams[pair->player->number],
		.volume = player_volume(fill, pair->player->number),
		.alone = hears_one_untouched(fill),
		.capture_frames = fill->moves[pair->recorder->index].frames,
	};
	u32 searched = feed.bitstream->work;
	bool starts = !pair->conversion->tail;

	if (polyrate_conversion_begin(pair->conversion, isa, &feed))
		fill->muted |= BIT(pair->player->number);
	fill->limit -= min(fill->limit, feed.bitstream->work - searched);
	if (starts)
		host->ops->trace_plan(host, pair);
}

/* Get the next pair ready. Return: its conversion, or NULL if that must wait for the next step. */
static struct polyrate_conversion *next_conversion(struct polyrate_fill *fill,
						   const struct polyrate_isa *isa)
{
	const struct polyrate_pair *pair = fill->pairs[fill->added];
	struct polyrate_conversion *conversion = pair->conversion;

	if (fill->work > fill->limit)
		return NULL;
	if (fill->added == fill->begun) {
		begin_pair(fill, pair, isa);
		fill->begun++;
	}
	if (fill->work && fill->work + polyrate_conversion_work_left(conversion) > fill->limit)
		return NULL;
	fill->added++;
	return conversion;
}

/* The frames that @recorder has yet to get */
static struct polyrate_window rest_of(const struct polyrate_fill *fill,
				      const struct polyrate_stream *recorder)
{
	const struct polyrate_move *move = &fill->moves[recorder->index];

	return polyrate_window(move, fill->done, move->frames - fill->done);
}

static bool is_in_group(const struct polyrate_fill *fill, const struct polyrate_stream *recorder)
{
	return polyrate_row(fill->matrix, recorder)->leader == fill->recorder;
}

/* Tell a stage of frames that were written past it, so that a later change of volume ramps. */
static void skip_stage(struct polyrate_output_stage *stage, u32 frames)
{
	const struct polyrate_buffer nothing = { .frames = frames };

	if (stage)
		polyrate_output_stage_write(stage, &polyrate_isa_scalar, &nothing, &nothing, true);
}

/* Straight into the ring: a cable's way, and one that keeps every bit of a FLOAT */
static bool write_directly(struct polyrate_fill *fill, const struct polyrate_isa *isa)
{
	struct polyrate_move *move = &fill->moves[fill->recorder->index];
	struct polyrate_conversion *conversion = next_conversion(fill, isa);
	struct polyrate_window out = rest_of(fill, fill->recorder);
	const struct polyrate_stream *recorder;
	u32 frames;

	if (!conversion)
		return false;
	fill->work += polyrate_conversion_write(conversion, isa, move->ring, &out);
	frames = move->frames - out.left;

	polyrate_for_each_recorder(fill->matrix->streams, recorder) {
		if (!is_in_group(fill, recorder))
			continue;
		fill->moves[recorder->index].frames = frames;
		skip_stage(stage_of(fill, recorder), frames);
		out = rest_of(fill, recorder);
		if (recorder != fill->recorder)
			polyrate_ring_copy(&recorder->ring, &out, polyrate_window(move, 0, frames));
	}
	return true;
}

/* Pass @sum through @recorder's output stage. */
static void write_sum(struct polyrate_fill *fill, const struct polyrate_stream *recorder,
		      const struct polyrate_isa *isa, struct polyrate_buffer sum)
{
	struct polyrate_output_stage *stage = stage_of(fill, recorder);
	struct polyrate_window out = rest_of(fill, recorder);
	struct polyrate_counts before, after;

	out.left = sum.frames;
	if (!sum.areas && (!stage || !polyrate_output_stage_tail(stage))) {
		/* In silence a ramp, or the limiter's return, can end at once. */
		if (stage && !polyrate_output_stage_passes(stage))
			polyrate_output_stage_reset(stage);
		polyrate_ring_silence(&recorder->ring, &out);
		return;
	}

	before = polyrate_output_stage_counts(stage);
	fill->work += sum.frames * recorder->ring.pcm.channels * POLYRATE_SAMPLE_MULTIPLIES;
	while (out.left) {
		struct polyrate_buffer to = polyrate_window_head(&out);

		sum.frames = to.frames;
		polyrate_output_stage_write(stage, isa, &sum, &to, false);
		sum.offset += to.frames;
		polyrate_window_skip(&out, to.frames);
	}
	after = polyrate_output_stage_counts(stage);
	fill->tally.clipped += after.clipped - before.clipped;
	fill->tally.limited += after.limited - before.limited;
}

/* Add up the next frames, and write them to the whole group. */
static bool add_and_write(struct polyrate_fill *fill, const struct polyrate_isa *isa)
{
	u32 channels = fill->recorder->ring.pcm.channels, left = rest_of(fill, fill->recorder).left;
	struct polyrate_buffer total = { .frames = left };
	struct polyrate_conversion *conversion;
	const struct polyrate_stream *recorder;
	struct polyrate_sum *sum = fill->sum;
	u32 i;

	if (fill->count || (sum && polyrate_output_stage_tail(stage_of(fill, fill->recorder))))
		total.frames = min_t(u32, left, ARRAY_SIZE(sum->samples) / channels);
	if (fill->count)
		total.areas = sum->areas;
	if (fill->count && !fill->added) {
		for (i = 0; i < channels; i++)
			sum->areas[i] = (struct polyrate_area){
				&sum->samples[i], channels * sizeof(s64)
			};
		memset(sum->samples, 0, total.frames * channels * sizeof(s64));
	}
	while (fill->added < fill->count) {
		conversion = next_conversion(fill, isa);
		if (!conversion)
			return false;
		fill->work += polyrate_conversion_add(conversion, isa, &total);
	}

	polyrate_for_each_recorder(fill->matrix->streams, recorder)
		if (is_in_group(fill, recorder))
			write_sum(fill, recorder, isa, total);
	fill->done += total.frames;
	fill->added = 0;
	return true;
}

static void begin_recorder(struct polyrate_fill *fill, const struct polyrate_stream *recorder)
{
	struct polyrate_pair *pair;

	fill->recorder = recorder;
	fill->done = 0;
	fill->count = 0;
	fill->begun = 0;
	fill->added = 0;
	polyrate_for_each_in_row(fill->matrix, recorder, pair)
		if (pair->converts)
			fill->pairs[fill->count++] = pair;
}

static void finish_recorder(struct polyrate_fill *fill, bool simd)
{
	u64 frames = (u64)fill->count * fill->moves[fill->recorder->index].frames;
	struct polyrate_counts counts = { };
	unsigned int i;

	for (i = 0; i < fill->count; i++)
		fill->pairs[i]->cursor += polyrate_conversion_finish(fill->pairs[i]->conversion,
								     &counts);
	fill->tally.clipped += counts.clipped;
	fill->tally.limited += counts.limited;
	fill->tally.converted += frames;
	if (!simd)
		fill->tally.scalar += frames;
	fill->recorder = NULL;
}

/* Fill a leading @recorder, or go on with it. Return: whether that is done. */
bool polyrate_fill_recorder(struct polyrate_fill *fill, const struct polyrate_stream *recorder,
			    const struct polyrate_isa *isa, bool simd)
{
	if (!fill->recorder)
		begin_recorder(fill, recorder);

	if (!fill->done && hears_one_untouched(fill) &&
	    (!fill->sum || polyrate_takes_float(&recorder->ring))) {
		if (!write_directly(fill, isa))
			return false;
	} else {
		/* At least once, since input can fall due without any output. */
		do {
			if (!add_and_write(fill, isa))
				return false;
		} while (rest_of(fill, recorder).left);
	}
	finish_recorder(fill, simd);
	return true;
}
