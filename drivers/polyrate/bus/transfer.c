// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "sharing.h"
#include "transfer.h"

int polyrate_transfer_init(struct polyrate_transfer *transfer, struct polyrate_matrix *matrix)
{
	transfer->matrix = matrix;
	transfer->moves = polyrate_zalloc(2 * matrix->streams->width * sizeof(*transfer->moves));
	if (!transfer->moves)
		return -ENOMEM;
	return polyrate_fill_init(&transfer->fill, matrix, transfer->moves);
}

void polyrate_transfer_release(struct polyrate_transfer *transfer)
{
	polyrate_fill_release(&transfer->fill);
	polyrate_free(transfer->moves);
}

/* @stream gets a new @ring, or with NULL loses its own. */
void polyrate_transfer_reset(struct polyrate_transfer *transfer,
			     const struct polyrate_stream *stream, const struct polyrate_ring *ring)
{
	polyrate_move_of(transfer, stream)->ring = NULL;
	if (ring && stream->plays)
		polyrate_fill_new_player(&transfer->fill, stream, ring);
}

static bool moves(const struct polyrate_transfer *transfer, const struct polyrate_stream *stream)
{
	return polyrate_move_of(transfer, stream)->ring;
}

/* Say which of @recorder's pairs take part, and cut @ns short at a tail. Return: their load. */
static u64 plan_row(struct polyrate_transfer *transfer, const struct polyrate_stream *recorder,
		    u64 *ns, u32 *rounding)
{
	bool works = moves(transfer, recorder) && polyrate_leads(transfer->matrix, recorder);
	struct polyrate_pair *pair;
	u64 load = 0, own;
	u32 tail, lower;

	polyrate_for_each_in_row(transfer->matrix, recorder, pair) {
		bool playing = moves(transfer, pair->player);

		pair->converts = works && pair->conversion && (playing || pair->conversion->tail);
		if (!pair->converts)
			continue;
		own = polyrate_conversion_load(pair->conversion);
		load += own;
		lower = min(pair->conversion->config.in.rate, recorder->ring.pcm.rate);
		*rounding = max_t(u32, *rounding, div_u64(own, lower));
		tail = playing ? 0 : polyrate_conversion_tail(pair->conversion);
		if (tail)
			*ns = min_t(u64, *ns, polyrate_time_for(recorder, tail));
	}
	return load;
}

/* Say who takes part in a piece of @ns, which this may cut short. */
struct polyrate_demand polyrate_transfer_plan(struct polyrate_transfer *transfer, u64 *ns)
{
	struct polyrate_matrix *matrix = transfer->matrix;
	const struct polyrate_pair *pair = matrix->pairs;
	struct polyrate_demand demand = { };
	u64 load, most = 0, stages = 0;
	struct polyrate_stream *recorder;
	u32 moving = 0;

	transfer->copies = matrix->copying && moves(transfer, pair->player) &&
			   moves(transfer, pair->recorder) &&
			   polyrate_rings_match(&pair->player->ring, &pair->recorder->ring);
	/* Then no frame has to wait. */
	if (transfer->copies)
		polyrate_stream_keep_phase(pair->recorder, pair->player);

	polyrate_for_each_recorder(matrix->streams, recorder) {
		if (!moves(transfer, recorder))
			continue;
		moving |= BIT(recorder->number);
		stages += polyrate_matrix_stage_load(matrix, recorder);
	}
	if (matrix->streams->width > 1)
		polyrate_sharing_regroup(matrix, moving);

	polyrate_for_each_recorder(matrix->streams, recorder) {
		load = plan_row(transfer, recorder, ns, &demand.rounding);
		demand.load += load;
		if (load > most) {
			most = load;
			demand.heaviest = recorder;
		}
	}
	transfer->converts = demand.load;
	if (transfer->converts)
		demand.load += stages;
	polyrate_fill_begin_piece(&transfer->fill);
	return demand;
}

/* With no converter: what the player has written, and then silence */
static void copy_bits(struct polyrate_transfer *transfer)
{
	const struct polyrate_pair *pair = transfer->matrix->pairs;
	const struct polyrate_move *playback = polyrate_move_of(transfer, pair->player);
	const struct polyrate_move *capture = polyrate_move_of(transfer, pair->recorder);
	struct polyrate_window out = polyrate_window(capture, 0, capture->frames);

	polyrate_ring_copy(capture->ring, &out,
			   polyrate_window(playback, 0, min(playback->queued, out.left)));
	polyrate_ring_silence(capture->ring, &out);
}

static void fill_recorders(void *data, const struct polyrate_isa *isa, bool simd)
{
	struct polyrate_transfer *transfer = data;

	if (!transfer->next)
		transfer->next = transfer->matrix->streams->recorders;
	for (; transfer->next; transfer->next = transfer->next->next)
		if (moves(transfer, transfer->next) &&
		    polyrate_leads(transfer->matrix, transfer->next) &&
		    !polyrate_fill_recorder(&transfer->fill, transfer->next, isa, simd))
			return;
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
		/* Nobody is listening. If neither moves, as in a pause, the audio is kept. */
		if (!pair->converts && pair->conversion)
			polyrate_conversion_forget(pair->conversion);
	}
}

/*
 * Move the audio, as far as the step's limit allows. Once it is finished, each move is what
 * was done. Return: false if it had to convert without SIMD.
 */
bool polyrate_transfer_run(struct polyrate_transfer *transfer)
{
	const struct polyrate_streams *streams = transfer->matrix->streams;
	struct polyrate_stream *player;
	bool simd = true;

	if (transfer->copies)
		copy_bits(transfer);
	else if (transfer->converts)
		simd = streams->host->ops->with_simd(streams->host, fill_recorders, transfer);
	else
		fill_recorders(transfer, &polyrate_isa_scalar, true);
	if (polyrate_transfer_unfinished(transfer))
		return simd;

	polyrate_for_each_player(streams, player)
		if (moves(transfer, player))
			move_player(transfer, player);
	return simd;
}

/* Publish the new positions, which are @ns further on and still @behind. */
void polyrate_transfer_commit(struct polyrate_transfer *transfer, u32 ns, u64 behind)
{
	const struct polyrate_streams *streams = transfer->matrix->streams;
	const struct polyrate_fill *fill = &transfer->fill;
	u32 played = 0, captured = 0;
	struct polyrate_stream *stream;

	polyrate_for_each_stream(streams, stream) {
		const struct polyrate_move *move = polyrate_move_of(transfer, stream);

		if (!move->ring)
			continue;
		polyrate_stream_commit(stream, move, ns);
		*(stream->plays ? &played : &captured) += move->frames;
		if (stream->plays && (fill->muted & BIT(stream->number)))
			polyrate_stream_silenced(stream, &fill->bitstreams[stream->number]);
	}
	polyrate_matrix_refresh(transfer->matrix);
	streams->host->ops->trace_step(streams->host, played, captured, behind);
}
