/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The part of x86_loops.h for banks and Farrow filters. A vector runs along one output's
 * window, and a whole vector of outputs shares the work of adding up the lanes.
 */
#ifndef POLYRATE_X86_BANK_H
#define POLYRATE_X86_BANK_H

#define BANK_MONO	true
#define BANK_LENGTHS	true

#include "bank_loops.h"

#define BLOCK_VECTORS (POLYRATE_TAP_BLOCK / VEC_FRAMES)

#define load_block(p) _mm256_loadu_si256((const void *)(p))

/* The taps from @tap on, in the even lanes of some @vectors; Q(shift) */
static __always_inline void bank_taps(vec *taps, const int vectors, const struct polyrate_bank *bank,
				      const struct polyrate_point *point, size_t tap,
				      struct bank_shape shape)
{
	const size_t length = polyrate_row_taps(shape.taps);
	const s32 *row = bank->coefs + point->row;
	__m256i block, rest;
	int v;

	if (shape.kind == POLYRATE_CUBIC_ROWS) {
		_Pragma(POLYRATE_UNROLL)
		for (v = 0, row += 2 * tap; v < vectors; v++, row += VEC_SAMPLES) {
			vec low = vec_hold(vec_load(row));
			vec high = vec_hold(vec_load(row + 2 * length));
			vec slope = vec_mul_even(low, vec_splat32(point->powers[0])) +
				    vec_mul_even(high, vec_splat32(point->powers[1])) +
				    vec_mul_even(vec_odd(high), vec_splat32(point->powers[2]));

			/* c0 lies in the odd lanes, just where slope >> 32 does. */
			taps[v] = vec_odd(vec_add32(slope, low));
		}
		return;
	}
	block = load_block(row + tap);
	if (shape.kind == POLYRATE_LEAN_ROWS) {
		rest = _mm256_madd_epi16(load_block(row + length + tap),
					 _mm256_set1_epi32(point->lean.word));
		block = _mm256_add_epi32(block,
					 _mm256_srav_epi32(rest, load_block(bank->shifts + tap)));
	}
	vec_spread_block(taps, block);
}

/* Adds some @vectors of a window to two sums: its channels', or in mono its own and the next's. */
static __always_inline void bank_block(vec sums[2], const int vectors,
				       const struct polyrate_bank *bank,
				       const struct polyrate_point *point, const s32 *in, size_t tap,
				       struct bank_shape shape)
{
	vec taps[BLOCK_VECTORS];
	int n, v;

	_Pragma(POLYRATE_UNROLL)
	for (n = 0; n <= !shape.stereo; n++) {
		const s32 *window = in + 2 * (point[n].frame + tap);

		bank_taps(taps, vectors, bank, point + n, tap, shape);
		_Pragma(POLYRATE_UNROLL)
		for (v = 0; v < vectors; v++) {
			vec samples = vec_hold(vec_load(window + v * VEC_SAMPLES));

			sums[n] = multiply_add(sums[n], samples, taps[v]);
			if (shape.stereo)
				sums[1] = multiply_add(sums[1], vec_odd(samples), taps[v]);
		}
	}
}

/* Two sums, side by side in each 128-bit lane */
static POLYRATE_EXPAND vec bank_pair(const struct polyrate_bank *bank,
				     const struct polyrate_point *point, const s32 *in,
				     struct bank_shape shape)
{
	const size_t taps = roundup(shape.taps, VEC_FRAMES);
	vec sums[2] = { };
	size_t tap;

#pragma GCC unroll 3
	for (tap = 0; tap + POLYRATE_TAP_BLOCK <= taps; tap += POLYRATE_TAP_BLOCK)
		bank_block(sums, BLOCK_VECTORS, bank, point, in, tap, shape);
	if (tap < taps)
		bank_block(sums, 1, bank, point, in, tap, shape);
	return vec_unpack_low(sums[0], sums[1]) + vec_unpack_high(sums[0], sums[1]);
}

/* The pair of every other point, each in a 128-bit lane; Q28 in the lower halves */
static __always_inline vec bank_pairs(const struct polyrate_bank *bank,
				      const struct polyrate_point *points, const s32 *in,
				      struct bank_shape shape)
{
	vec sums = vec_add_lanes(bank_pair(bank, points, in, shape),
				 bank_pair(bank, points + 2, in, shape));

	if (VEC_FRAMES > 4)
		sums = vec_add_lanes(sums, vec_add_lanes(bank_pair(bank, points + 4, in, shape),
							 bank_pair(bank, points + 6, in, shape)));
	return descale(sums, &bank->scale);
}

static POLYRATE_EXPAND void bank_points(const struct polyrate_bank *shared,
					const struct polyrate_point *points, u32 count,
					const s32 *in, s32 *out, struct bank_shape shape)
{
	const struct polyrate_point *end = points + count;
	const struct polyrate_bank bank = *shared;

	for (; points < end; points += VEC_FRAMES, out += VEC_SAMPLES) {
		vec frames = bank_pairs(&bank, points, in, shape);

		frames = shape.stereo ? vec_pack_even(frames, bank_pairs(&bank, points + 1, in, shape)) :
					vec_left(frames);
		vec_store(out, vec_saturate(frames, bank.scale.limit));
	}
}

#endif /* POLYRATE_X86_BANK_H */
