// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The modified Farrow filter, for any ratio, fixed or moving: each tap is a
 * polynomial in 2μ−1. The stretched prototype is refitted to segments that line
 * up with the input frames, so the same filter serves going up and going down.
 */

#include "stage.h"

/* A multiple of the widest vector */
#define TAP_BLOCK 8

static bool farrow_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u64 taps = roundup(spec->window, TAP_BLOCK);
	u32 order;

	if (!spec->prototype)
		return false;
	/* The taps are worked out once for two channels, but mono pays in full. */
	order = spec->prototype->farrow_order;
	work->multiplies = (order + 1) * taps * spec->up;
	/* 13 or 10 operations for eight taps, and twenty to place and end the output */
	work->cost = ((order == 3 ? 26 : 20) * taps + 320) * spec->up;
	return true;
}

/*
 * The polynomial, Q46, through the filter's values at 2μ−1 = ±1, and at 0 or
 * ±1/2 as its order needs. These nodes keep the segments joined, and make the
 * first order a straight line between two neighbouring polyphase branches.
 * @centre is in quarters of a segment.
 */
static void fit(const struct polyrate_stage_spec *spec, s64 grid, s32 centre, s64 coefs[4])
{
	/* From just inside, in case the prototype jumps at the joint */
	s64 start = polyrate_coef_sample(spec, grid * (centre - 2) + 1);
	s64 end = polyrate_coef_sample(spec, grid * (centre + 2) - 1);
	s64 even = (end + start) / 2, odd = (end - start) / 2;

	coefs[2] = 0;
	coefs[3] = 0;
	if (spec->prototype->farrow_order == 2) {
		coefs[2] = even - polyrate_coef_sample(spec, grid * centre);
	} else if (spec->prototype->farrow_order == 3) {
		s64 early = polyrate_coef_sample(spec, grid * (centre - 1));
		s64 late = polyrate_coef_sample(spec, grid * (centre + 1));

		coefs[2] = div_s64(4 * even - 2 * (late + early), 3);
		coefs[3] = div_s64(4 * odd - 4 * (late - early), 3);
	}
	coefs[1] = odd - coefs[3];
	coefs[0] = even - coefs[2];
}

static int fill_segment(struct polyrate_stage *stage, u32 segment)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_farrow *farrow = &stage->farrow;
	s32 *low = farrow->coefs + 4 * segment * farrow->taps, *high = low + 2 * farrow->taps;
	s32 quarters = 4 << stage->segment_bits;
	s32 centre = (spec->window / 2 - 1) * quarters + 4 * segment + 2;
	s64 grid = polyrate_coef_grid(spec, quarters);
	u64 largest = 0, total = 0;
	u32 shift = farrow->scale.shift, tap, power;

	for (tap = 0; tap < spec->window; tap++, centre -= quarters) {
		u64 slope = 0, bound;
		s64 coefs[4];

		fit(spec, grid, centre, coefs);
		for (power = 1; power < 4; power++) {
			coefs[power] = polyrate_coef_round(coefs[power], shift + 1);
			slope += polyrate_magnitude(coefs[power]);
		}
		/* Rounded up, because what the powers add to it is rounded down */
		coefs[0] = -(-coefs[0] >> (POLYRATE_TABLE_BITS - shift));
		low[2 * tap] = coefs[1];
		low[2 * tap + 1] = coefs[0];
		high[2 * tap] = coefs[2];
		high[2 * tap + 1] = coefs[3];

		bound = polyrate_magnitude(coefs[0]) + slope / 2 + 1;
		largest = max_t(u64, largest, bound);
		largest = max_t(u64, largest, slope);
		total += bound;
	}
	return polyrate_coef_bound(stage, shift, largest, total);
}

static int farrow_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_farrow *farrow = &stage->farrow;
	/* As many in a frame of the prototype as it asks for, or up to twice that */
	int bits = spec->prototype->farrow_segment_bits + fls64(spec->stretch_q30 - 1) - 30;
	u32 segment;
	int err = 0;

	stage->segment_bits = max_t(int, bits, 0);
	farrow->taps = roundup(spec->window, TAP_BLOCK);
	farrow->cubic = spec->prototype->farrow_order == 3;
	farrow->scale = polyrate_coef_scale(stage);
	/* Across a whole frame the slopes need about as much room as the peak. */
	if (!stage->segment_bits)
		farrow->scale.shift--;
	farrow->coefs = polyrate_pool_alloc(pool, (4 * farrow->taps * sizeof(*farrow->coefs)) <<
					    stage->segment_bits);
	if (!farrow->coefs)
		return -ENOMEM;
	for (segment = 0; segment < 1 << stage->segment_bits && !err; segment++)
		err = fill_segment(stage, segment);
	return err;
}

static int farrow_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	stage->points = polyrate_pool_alloc(pool, POLYRATE_MAX_POINTS * sizeof(*stage->points));
	return stage->points ? 0 : -ENOMEM;
}

/*
 * Places the next @count outputs, and moves @at past them. μ depends on the
 * exact phase alone, so it does not matter where a block begins.
 */
static void place_points(const struct polyrate_stage *stage, struct polyrate_position *at,
			 u32 count)
{
	const u64 den = at->phase_den;
	const u32 whole = div64_u64(at->phase_inc, den), leading_zeros = 64 - fls64(den);
	const u64 rest = at->phase_inc - whole * den;
	/* Q63 over the top 32 bits of den, rounded so that μ stays below 1 */
	const u32 reciprocal = div64_u64(1ULL << 63, (den << leading_zeros >> 32) + 1);
	const u32 segment_bits = stage->segment_bits, row_length = 4 * stage->farrow.taps;
	struct polyrate_point *point = stage->points;
	u64 phase = at->phase;
	u32 frame = at->frame;

	for (; count; count--, point++) {
		/* In segments, Q32 */
		u64 mu = (phase << leading_zeros >> 32) * reciprocal >> (31 - segment_bits);
		/* 2μ−1, Q31; the lowest bit keeps it off -1, whose square would not fit. */
		s32 u = ((u32)mu ^ 0x80000000) | 1;
		s32 square = ((s64)u * u) >> 31;
		s64 borrow;

		point->frame = frame;
		point->row = (mu >> 32) * row_length;
		point->powers[0] = u;
		point->powers[1] = square;
		point->powers[2] = ((s64)square * u) >> 31;

		/* Without a branch, which could not be predicted */
		phase += rest - den;
		borrow = (s64)phase >> 63;
		phase += den & borrow;
		frame += whole + 1 + borrow;
	}
	at->phase = phase;
	at->frame = frame;
}

static void farrow_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		       struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_position at = stage->at;
	u32 done, count, channel;

	for (done = 0; done < frames; done += count) {
		count = min_t(u32, frames - done, POLYRATE_MAX_POINTS);
		place_points(stage, &at, count);
		for (channel = 0; channel < out->channels; channel += 2)
			isa->farrow(&stage->farrow, stage->points, count,
				    polyrate_fifo_at(&stage->fifo, channel, stage->spec.margin),
				    polyrate_fifo_at(out, channel, out->fill + done));
	}
}

const struct polyrate_stage_ops polyrate_farrow_ops = {
	.name = "farrow",
	.estimate = farrow_estimate,
	.init = farrow_init,
	.attach = farrow_attach,
	.run = farrow_run,
};
