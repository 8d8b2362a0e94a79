// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The modified Farrow filter, for any ratio, fixed or moving: each tap is a
 * polynomial in 2μ−1. The stretched prototype is refitted to segments that line
 * up with the input frames, so the same filter serves going up and going down.
 */

#include "bank.h"

/* The outputs that are placed at a time; a multiple of %POLYRATE_OVERRUN */
#define MAX_POINTS 128

static bool farrow_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u64 taps = polyrate_bank_taps(spec);

	if (!spec->prototype)
		return false;
	/*
	 * The taps are worked out once for two channels, but mono pays in full. The two 16-bit
	 * products of a lean tap count as one.
	 */
	work->multiplies = (spec->prototype->lean ? 2 : 4) * taps * spec->up;
	/* Nine or 13 operations for eight taps, and twenty to place and end the output */
	work->cost = ((spec->prototype->lean ? 18 : 26) * taps + 320) * spec->up;
	return true;
}

/* log2 of the segments in an input frame: as many as the prototype asks for, or up to twice that */
static u32 segment_bits(const struct polyrate_stage_spec *spec)
{
	return max_t(int, spec->prototype->farrow_segment_bits + fls64(spec->stretch_q30 - 1) - 30, 0);
}

static u32 row_length(const struct polyrate_bank *bank)
{
	return (bank->kind == POLYRATE_LEAN_ROWS ? 2 : 4) * polyrate_row_taps(bank->taps);
}

/*
 * The polynomial, Q46, through the filter's values at 2μ−1 = ±1, and at 0 or
 * ±1/2 as its order needs. These nodes keep the segments joined, and make the
 * first order a straight line between two neighbouring polyphase branches.
 */
static void fit(const struct polyrate_stage_spec *spec, u32 segment, u32 tap, s64 coefs[4])
{
	/* In quarters of a segment */
	s32 quarters = 4 << segment_bits(spec);
	s32 centre = (spec->window / 2 - 1 - tap) * quarters + 4 * segment + 2;
	s64 grid = polyrate_coef_grid(spec, quarters);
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

/* A lean tap's c1 and c2 are Q(this). */
static int lean_bits(const struct polyrate_bank *bank, u32 tap)
{
	return bank->scale.shift + bank->shifts[polyrate_tap_place(tap)] - 15;
}

/* Gives a tap's c1 and c2 as many bits as 16 hold in all its segments. */
static int scale_lean_tap(struct polyrate_stage *stage, u32 tap)
{
	const struct polyrate_bank *bank = &stage->farrow.bank;
	u64 steepest = 1 << 16;
	s64 coefs[4];
	u32 segment;
	int shift;

	for (segment = 0; segment < 1 << segment_bits(&stage->spec); segment++) {
		fit(&stage->spec, segment, tap, coefs);
		steepest = max_t(u64, steepest,
				 polyrate_magnitude(coefs[1]) + polyrate_magnitude(coefs[2]));
	}
	/* With room for both to be rounded up */
	shift = POLYRATE_TABLE_BITS + 30 - fls64(steepest + (steepest >> 12)) - bank->scale.shift;
	bank->shifts[polyrate_tap_place(tap)] = min_t(int, shift, 31);
	return shift < 0 ? -ERANGE : 0;
}

/* These two store a tap whose c0 is Q(shift) already, and return the most that the powers add. */
static u64 store_lean(const struct polyrate_bank *bank, s32 *row, u32 tap, const s64 coefs[4])
{
	const u32 at = polyrate_tap_place(tap);
	union polyrate_pair rest;

	rest.halves[0] = polyrate_coef_round(coefs[1], lean_bits(bank, tap));
	rest.halves[1] = polyrate_coef_round(coefs[2], lean_bits(bank, tap));
	row[at] = coefs[0];
	row[polyrate_row_taps(bank->taps) + at] = rest.word;
	return (polyrate_magnitude(rest.halves[0]) + polyrate_magnitude(rest.halves[1])) << 15 >>
	       bank->shifts[at];
}

static u64 store_cubic(const struct polyrate_bank *bank, s32 *row, u32 tap, s64 coefs[4])
{
	s32 *low = row + 2 * tap, *high = low + 2 * polyrate_row_taps(bank->taps);
	u64 slope = 0;
	int power;

	for (power = 1; power < 4; power++) {
		coefs[power] = polyrate_coef_round(coefs[power], bank->scale.shift + 1);
		slope += polyrate_magnitude(coefs[power]);
	}
	low[0] = coefs[1];
	low[1] = coefs[0];
	high[0] = coefs[2];
	high[1] = coefs[3];
	return slope / 2;
}

static int fill_segment(struct polyrate_stage *stage, u32 segment)
{
	const struct polyrate_bank *bank = &stage->farrow.bank;
	s32 *row = bank->coefs + segment * row_length(bank);
	u64 largest = 0, total = 0;
	u32 tap;

	for (tap = 0; tap < stage->spec.window; tap++) {
		u64 rest, bound;
		s64 coefs[4];

		fit(&stage->spec, segment, tap, coefs);
		/* Rounded up, because what the powers add to it is rounded down */
		coefs[0] = -(-coefs[0] >> (POLYRATE_TABLE_BITS - bank->scale.shift));
		rest = bank->shifts ? store_lean(bank, row, tap, coefs) :
				      store_cubic(bank, row, tap, coefs);
		bound = polyrate_magnitude(coefs[0]) + rest + 1;
		/* A cubic's c1 to c3 have one more fraction bit. */
		largest = max_t(u64, largest, bound);
		largest = max_t(u64, largest, 2 * rest + 1);
		total += bound;
	}
	return polyrate_coef_bound(stage, bank->scale.shift, largest, total);
}

static int farrow_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_bank *bank = &stage->farrow.bank;
	const u32 segments = 1 << segment_bits(spec);
	int err = 0;
	u32 i;

	bank->kind = spec->prototype->lean ? POLYRATE_LEAN_ROWS : POLYRATE_CUBIC_ROWS;
	bank->taps = polyrate_bank_taps(spec);
	bank->scale = polyrate_coef_scale(stage);
	/* Across a whole frame the slopes need about as much room as the peak. */
	if (segments == 1)
		bank->scale.shift--;
	bank->coefs = polyrate_pool_alloc(pool, segments * row_length(bank) * sizeof(s32));
	if (!bank->coefs)
		return -ENOMEM;
	if (spec->prototype->lean) {
		bank->shifts = polyrate_pool_alloc(pool, polyrate_row_taps(bank->taps) * sizeof(s32));
		err = bank->shifts ? 0 : -ENOMEM;
		for (i = 0; i < spec->window && !err; i++)
			err = scale_lean_tap(stage, i);
	}
	for (i = 0; i < segments && !err; i++)
		err = fill_segment(stage, i);
	return err;
}

static int farrow_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	stage->farrow.points = polyrate_pool_alloc(pool, MAX_POINTS * sizeof(struct polyrate_point));
	return stage->farrow.points ? 0 : -ENOMEM;
}

/*
 * Places the next @count outputs, and moves @at past them. μ depends on the
 * exact phase alone, so it does not matter where a block begins.
 */
static __always_inline void place_points(const struct polyrate_stage *stage,
					 struct polyrate_position *at, u32 count, bool lean)
{
	const u32 whole = div64_u64(at->phase_inc, at->phase_den);
	/* The phase is scaled up until its denominator has 63 bits. */
	const u32 scale = 63 - fls64(at->phase_den);
	const u64 den = at->phase_den << scale;
	const u64 rest = (at->phase_inc - whole * at->phase_den) << scale;
	/* Q63 over the top 32 bits of den, rounded so that μ stays below 1 */
	const u32 reciprocal = div64_u64(1ULL << 63, (den >> 31) + 1);
	const u32 shift = 31 - segment_bits(&stage->spec), length = row_length(&stage->farrow.bank);
	struct polyrate_point *point = stage->farrow.points, *end = point + count;
	u64 phase = at->phase << scale;
	u32 frame = at->frame;

	for (; point < end; point++) {
		/* In segments, Q32 */
		u64 mu = (u64)(u32)(phase >> 31) * reciprocal >> shift;
		s64 borrow;

		point->frame = frame;
		point->row = (mu >> 32) * length;
		if (lean) {
			/* 2μ−1, Q15; the square of -1 must stay below one. */
			s32 u = (s32)((u32)mu >> 16) - 0x8000;

			point->lean.halves[0] = u;
			point->lean.halves[1] = (u * u - 1) >> 15;
		} else {
			/* The same in Q31, where the lowest bit keeps it off -1 */
			s32 u = ((u32)mu ^ 0x80000000) | 1, square = ((s64)u * u) >> 31;

			point->powers[0] = u;
			point->powers[1] = square;
			point->powers[2] = ((s64)square * u) >> 31;
		}

		/* Without a branch, which could not be predicted */
		phase += rest - den;
		borrow = (s64)phase >> 63;
		phase += den & borrow;
		frame += whole + 1 + borrow;
	}
	at->phase = phase >> scale;
	at->frame = frame;
}

static void farrow_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		       struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_position at = stage->at;
	u32 done, count, channel;

	for (done = 0; done < frames; done += count) {
		count = min_t(u32, frames - done, MAX_POINTS);
		if (stage->spec.prototype->lean)
			place_points(stage, &at, roundup(count, POLYRATE_OVERRUN), true);
		else
			place_points(stage, &at, roundup(count, POLYRATE_OVERRUN), false);
		for (channel = 0; channel < out->channels; channel += 2)
			isa->bank(&stage->farrow.bank, stage->farrow.points, count,
				  polyrate_fifo_at(&stage->fifo, channel, 0),
				  polyrate_fifo_at(out, channel, out->fill + done),
				  polyrate_plane_channels(out, channel));
	}
}

const struct polyrate_stage_ops polyrate_farrow_ops = {
	.name = "farrow",
	.estimate = farrow_estimate,
	.init = farrow_init,
	.attach = farrow_attach,
	.run = farrow_run,
};
