// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "transfer.h"

int polyrate_transfer_init(struct polyrate_transfer *transfer, struct polyrate_matrix *matrix)
{
	unsigned int width = matrix->streams->width;

	*transfer = (struct polyrate_transfer){ matrix };
	transfer->moves = polyrate_zalloc(2 * width * sizeof(*transfer->moves));
	transfer->bitstreams = polyrate_zalloc(width * sizeof(*transfer->bitstreams));
	if (width > 1)
		transfer->sum = polyrate_zalloc(sizeof(*transfer->sum));
	return transfer->moves && transfer->bitstreams && (transfer->sum || width == 1) ? 0 : -ENOMEM;
}

void polyrate_transfer_release(struct polyrate_transfer *transfer)
{
	polyrate_free(transfer->moves);
	polyrate_free(transfer->bitstreams);
	polyrate_free(transfer->sum);
}

/* @stream gets a new @ring, or with NULL loses its own. */
void polyrate_transfer_reset(struct polyrate_transfer *transfer, const struct polyrate_stream *stream,
			     const struct polyrate_ring *ring)
{
	polyrate_move_of(transfer, stream)->ring = NULL;
	if (ring && stream->plays && polyrate_convertible(ring))
		polyrate_bitstream_init(&transfer->bitstreams[stream->number], &ring->pcm);
}

static bool moves(const struct polyrate_transfer *transfer, const struct polyrate_stream *stream)
{
	return polyrate_move_of(transfer, stream)->ring;
}

/* Say which pairs take part, and cut @ns short where a tail ends. Return: their load. */
u64 polyrate_transfer_plan(struct polyrate_transfer *transfer, u64 *ns)
{
	struct polyrate_matrix *matrix = transfer->matrix;
	struct polyrate_pair *pair = matrix->pairs;
	struct polyrate_stream *recorder;
	u64 load = 0;

	transfer->copies = matrix->copying && moves(transfer, pair->player) &&
			   moves(transfer, pair->recorder) &&
			   polyrate_rings_match(&pair->player->ring, &pair->recorder->ring);
	/* Then no frame has to wait. */
	if (transfer->copies)
		polyrate_stream_keep_phase(pair->recorder, pair->player);

	polyrate_for_each_pair(matrix, recorder, pair) {
		bool playing = moves(transfer, pair->player);

		pair->converts = moves(transfer, recorder) && pair->conversion &&
				 (playing || pair->conversion->tail);
		if (!pair->converts)
			continue;
		load += polyrate_conversion_load(pair->conversion);
		if (!playing)
			*ns = min_t(u64, *ns, polyrate_time_for(recorder,
						polyrate_conversion_tail(pair->conversion)));
	}
	return load;
}

static void begin_pair(struct polyrate_transfer *transfer, const struct polyrate_pair *pair,
		       const struct polyrate_isa *isa, bool alone)
{
	struct polyrate_host *host = transfer->matrix->streams->host;
	const struct polyrate_feed feed = {
		.playback = polyrate_move_of(transfer, pair->player),
		.cursor = pair->cursor,
		.bitstream = &transfer->bitstreams[pair->player->number],
		.alone = alone,
		.capture_frames = polyrate_move_of(transfer, pair->recorder)->frames,
	};
	bool starts = !pair->conversion->tail;

	if (polyrate_conversion_begin(pair->conversion, isa, &feed))
		transfer->muted |= BIT(pair->player->number);
	if (starts)
		host->ops->trace_plan(host, pair);
}

static void write_sum(struct polyrate_sum *sum, struct polyrate_pair **pairs, unsigned int count,
		      const struct polyrate_isa *isa, struct polyrate_window *out)
{
	u32 channels = pairs[0]->recorder->ring.pcm.channels, i;
	u32 most = ARRAY_SIZE(sum->samples) / channels;

	for (i = 0; i < channels; i++)
		sum->areas[i] = (struct polyrate_area){ &sum->samples[i], channels * sizeof(s64) };

	/* At least once, since input can fall due without any output. */
	do {
		struct polyrate_buffer to = polyrate_window_head(out);
		struct polyrate_buffer total = { sum->areas, 0, min_t(u32, to.frames, most) };

		memset(sum->samples, 0, total.frames * channels * sizeof(s64));
		for (i = 0; i < count; i++)
			polyrate_conversion_add(pairs[i]->conversion, isa, &total);
		polyrate_write_sum(pairs[0]->conversion->converter, &total, &to);
		polyrate_window_skip(out, total.frames);
	} while (out->left);
}

static void fill_recorder(struct polyrate_transfer *transfer, const struct polyrate_stream *recorder,
			  const struct polyrate_isa *isa)
{
	struct polyrate_move *capture = polyrate_move_of(transfer, recorder);
	struct polyrate_window out = polyrate_window(capture, 0, capture->frames);
	const struct polyrate_move *playback = transfer->moves;
	struct polyrate_pair *pairs[POLYRATE_SUBSTREAMS], *pair;
	unsigned int count = 0, i;

	polyrate_for_each_in_row(transfer->matrix, recorder, pair)
		if (pair->converts)
			pairs[count++] = pair;
	for (i = 0; i < count; i++)
		begin_pair(transfer, pairs[i], isa, count == 1);

	if (transfer->copies)
		polyrate_ring_copy(capture->ring, &out,
				   polyrate_window(playback, 0, min(playback->queued, out.left)));
	if (!count)
		polyrate_ring_silence(capture->ring, &out);
	else if (count == 1)
		/* Straight into the ring, which is faster, and keeps every bit of a FLOAT. */
		polyrate_conversion_write(pairs[0]->conversion, isa, capture->ring, &out);
	else
		write_sum(transfer->sum, pairs, count, isa, &out);
	capture->frames -= out.left;

	for (i = 0; i < count; i++) {
		transfer->work += polyrate_conversion_work(pairs[i]->conversion, capture->frames);
		pairs[i]->cursor += polyrate_conversion_finish(pairs[i]->conversion,
							       &transfer->tally.clipped);
	}
	transfer->tally.converted += count * capture->frames;
}

static void fill_recorders(void *data, const struct polyrate_isa *isa)
{
	struct polyrate_transfer *transfer = data;
	struct polyrate_stream *recorder;

	polyrate_for_each_recorder(transfer->matrix->streams, recorder)
		if (moves(transfer, recorder))
			fill_recorder(transfer, recorder, isa);
}

/* A player goes as far as its slowest pair, or with none by the clock. */
static void move_player(struct polyrate_transfer *transfer, const struct polyrate_stream *player)
{
	struct polyrate_matrix *matrix = transfer->matrix;
	struct polyrate_stream *recorder;
	struct polyrate_pair *pair;
	u32 slowest = U32_MAX;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		pair = polyrate_pair_of(matrix, recorder, player->number);
		if (pair->converts)
			slowest = min(slowest, pair->cursor);
	}
	if (slowest != U32_MAX)
		polyrate_move_of(transfer, player)->frames = slowest;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		pair = polyrate_pair_of(matrix, recorder, player->number);
		pair->cursor = pair->converts ? pair->cursor - slowest : 0;
		/* Nobody is listening. If neither stream moves, as in a pause, the audio is kept. */
		if (!pair->converts && pair->conversion)
			polyrate_conversion_forget(pair->conversion);
	}
}

/* Move the audio, and set each move to what was done. Return: false if it @converts without SIMD. */
bool polyrate_transfer_run(struct polyrate_transfer *transfer, bool converts)
{
	const struct polyrate_streams *streams = transfer->matrix->streams;
	u64 converted = transfer->tally.converted;
	struct polyrate_stream *player;
	bool simd = true;

	transfer->muted = 0;
	transfer->work = 0;
	if (converts)
		simd = streams->host->ops->with_simd(streams->host, fill_recorders, transfer);
	else
		fill_recorders(transfer, &polyrate_isa_scalar);
	if (!simd)
		transfer->tally.scalar += transfer->tally.converted - converted;

	polyrate_for_each_player(streams, player)
		if (moves(transfer, player))
			move_player(transfer, player);
	return simd;
}

/* Publish the new positions, which are @ns further on and still @behind. */
void polyrate_transfer_commit(struct polyrate_transfer *transfer, u32 ns, u64 behind)
{
	const struct polyrate_streams *streams = transfer->matrix->streams;
	u32 played = 0, captured = 0;
	struct polyrate_stream *stream;

	polyrate_for_each_stream(streams, stream) {
		const struct polyrate_move *move = polyrate_move_of(transfer, stream);

		if (!move->ring)
			continue;
		polyrate_stream_commit(stream, move, ns);
		*(stream->plays ? &played : &captured) += move->frames;
		if (stream->plays && (transfer->muted & BIT(stream->number)))
			polyrate_stream_silenced(stream, polyrate_bitstream_name(
						 transfer->bitstreams[stream->number].kind));
	}
	polyrate_matrix_refresh(transfer->matrix);
	streams->host->ops->trace_step(streams->host, played, captured, behind);
}
