/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The inner loops for NEON, in the words of 64-bit ARM. A vector holds two frames. */
#ifndef POLYRATE_NEON_LOOPS_H
#define POLYRATE_NEON_LOOPS_H

/* Adds four products to two pairs of sums. */
static __always_inline void multiply_add(int64x2_t sums[2], int32x4_t a, int32x4_t b)
{
	sums[0] = vmlal_s32(sums[0], vget_low_s32(a), vget_low_s32(b));
	sums[1] = vmlal_high_s32(sums[1], a, b);
}

static __always_inline int32x4_t saturate(int32x4_t samples, const struct polyrate_scale *scale)
{
	return vminq_s32(vmaxq_s32(samples, vdupq_n_s32(-scale->limit)), vdupq_n_s32(scale->limit));
}

/* Two pairs of sums, Q(28 + shift), to four samples in Q28 */
static __always_inline int32x4_t narrow(int64x2_t first, int64x2_t second,
					const struct polyrate_scale *scale)
{
	int64x2_t shift = vdupq_n_s64(-(s64)scale->shift);

	return saturate(vmovn_high_s64(vmovn_s64(vrshlq_s64(first, shift)),
				       vrshlq_s64(second, shift)), scale);
}

/* The first frames of a and b to one place, and their second frames to another */
static __always_inline void transpose(s32 *first, s32 *second, int32x4_t a, int32x4_t b)
{
	vst1q_s32(first, vcombine_s32(vget_low_s32(a), vget_low_s32(b)));
	vst1q_s32(second, vcombine_s32(vget_high_s32(a), vget_high_s32(b)));
}

#define vec			int32x4_t
#define VEC_FRAMES		2

#define vec_hold(v)		(v)
#define vec_load		vld1q_s32
#define vec_store		vst1q_s32
#define vec_add32		vaddq_s32
#define vec_sub32		vsubq_s32
#define vec_halve(v)		vshrq_n_s32(v, 1)
#define vec_join_even(a, b)	vtrnq_s32(a, b).val[0]
#define vec_left(v)		vtrnq_s32(v, vdupq_n_s32(0)).val[0]
#define vec_right(v)		vtrnq_s32(v, vdupq_n_s32(0)).val[1]
#define vec_saturate(v, most)	saturate(v, &(struct polyrate_scale){ .limit = most })
#define vec_store_two(p, step, first, second) transpose(p, (p) + (step), first, second)

static __always_inline void vec_load_two(const s32 *in, size_t step, vec *first, vec *second)
{
	vec a = vld1q_s32(in), b = vld1q_s32(in + step);

	*first = vcombine_s32(vget_low_s32(a), vget_low_s32(b));
	*second = vcombine_s32(vget_high_s32(a), vget_high_s32(b));
}

struct sums {
	int64x2_t frames[2];
};

static __always_inline struct sums sums_start(const int shift)
{
	return (struct sums){ };
}

static __always_inline void sums_add(struct sums *sums, vec samples, s32 tap)
{
	sums->frames[0] = vmlal_n_s32(sums->frames[0], vget_low_s32(samples), tap);
	sums->frames[1] = vmlal_high_n_s32(sums->frames[1], samples, tap);
}

/* The shift does the rounding, and must be a literal. */
static __always_inline vec sums_end(struct sums sums, const int shift)
{
	return shift == 32 ? vrshrn_high_n_s64(vrshrn_n_s64(sums.frames[0], 32), sums.frames[1], 32) :
			     vrshrn_high_n_s64(vrshrn_n_s64(sums.frames[0], 31), sums.frames[1], 31);
}

#include "cascade_loops.h"

/* Four taps of a cubic row, Q(shift) */
static __always_inline vec cubic_taps(const s32 *low_row, const s32 *high_row, const s32 *powers)
{
	int32x4x2_t low = vld2q_s32(low_row), high = vld2q_s32(high_row);
	struct sums slope = { };

	sums_add(&slope, low.val[0], powers[0]);
	sums_add(&slope, high.val[0], powers[1]);
	sums_add(&slope, high.val[1], powers[2]);
	return vaddq_s32(low.val[1],
			 vshrn_high_n_s64(vshrn_n_s64(slope.frames[0], 32), slope.frames[1], 32));
}

/* A block of taps from @tap on, in the order of their row */
static __always_inline void bank_taps(vec taps[2], const struct polyrate_bank *bank,
				      const struct polyrate_point *point, size_t tap,
				      enum polyrate_bank_kind kind)
{
	const size_t length = polyrate_row_taps(bank->taps);
	const s32 *row = bank->coefs + point->row;
	int v;

	POLYRATE_UNROLL
	for (v = 0; v < 2; v++, tap += 4) {
		int16x4x2_t rest;
		vec slope;

		if (kind == POLYRATE_CUBIC_ROWS) {
			taps[v] = cubic_taps(row + 2 * tap, row + 2 * (length + tap), point->powers);
			continue;
		}
		taps[v] = vld1q_s32(row + tap);
		if (kind == POLYRATE_PLAIN_ROWS)
			continue;
		rest = vld2_s16((const void *)(row + length + tap));
		slope = vmlal_n_s16(vmull_n_s16(rest.val[0], point->lean.halves[0]), rest.val[1],
				    point->lean.halves[1]);
		taps[v] = vaddq_s32(taps[v],
				    vshlq_s32(slope, vnegq_s32(vld1q_s32(bank->shifts + tap))));
	}
}

/* Adds the first @count taps of a block, for two outputs. */
static __always_inline void bank_block(int64x2_t sums[2], const int count,
				       const struct polyrate_bank *bank,
				       const struct polyrate_point *points, const s32 *in, size_t tap,
				       enum polyrate_bank_kind kind)
{
	vec taps[2];
	int n, k;

	POLYRATE_UNROLL
	for (n = 0; n < 2; n++) {
		const s32 *window = in + 2 * (points[n].frame + tap);

		bank_taps(taps, bank, points + n, tap, kind);
		POLYRATE_UNROLL
		for (k = 0; k < count; k += 2) {
			int at = kind == POLYRATE_CUBIC_ROWS ? k : polyrate_tap_place(k);
			int next = kind == POLYRATE_CUBIC_ROWS ? k + 1 : polyrate_tap_place(k + 1);
			vec frames = vld1q_s32(window + 2 * k);

			sums[n] = vmlal_n_s32(sums[n], vget_low_s32(frames), taps[at / 4][at % 4]);
			sums[n] = vmlal_high_n_s32(sums[n], frames, taps[next / 4][next % 4]);
		}
	}
}

static __always_inline void bank_points(const struct polyrate_bank *shared,
					const struct polyrate_point *points, u32 count,
					const s32 *in, s32 *out, enum polyrate_bank_kind kind)
{
	const struct polyrate_point *end = points + count;
	const struct polyrate_bank bank = *shared;
	size_t tap;

	for (; points < end; points += 2, out += 4) {
		int64x2_t sums[2] = { };

		for (tap = 0; tap + POLYRATE_TAP_BLOCK <= bank.taps; tap += POLYRATE_TAP_BLOCK)
			bank_block(sums, POLYRATE_TAP_BLOCK, &bank, points, in, tap, kind);
		if (tap < bank.taps)
			bank_block(sums, POLYRATE_TAP_BLOCK / 2, &bank, points, in, tap, kind);
		vst1q_s32(out, narrow(sums[0], sums[1], &bank.scale));
	}
}

static void neon_bank(const struct polyrate_bank *bank, const struct polyrate_point *points,
		      u32 count, const s32 *in, s32 *out, u32 channels)
{
	if (bank->kind == POLYRATE_PLAIN_ROWS)
		bank_points(bank, points, count, in, out, POLYRATE_PLAIN_ROWS);
	else if (bank->kind == POLYRATE_LEAN_ROWS)
		bank_points(bank, points, count, in, out, POLYRATE_LEAN_ROWS);
	else
		bank_points(bank, points, count, in, out, POLYRATE_CUBIC_ROWS);
}

static __always_inline void fold_eight(const struct polyrate_fold *fold, const s32 *in, s32 *out,
				       bool subtract)
{
	const struct polyrate_scale scale = fold->scale;
	int64x2_t sums[4][2] = { };
	const struct polyrate_run *run;
	u32 k;
	int v;

	for (run = fold->runs; run < fold->runs + fold->run_count; run++) {
		const s32 *up = in + 2 * run->rising, *down = in + 2 * run->falling;

		for (k = 0; k < run->terms; k++, up += 2, down -= 2) {
			int32x4_t coef = vld1q_dup_s32(&run->coefs[k]);

#pragma GCC unroll 16
			for (v = 0; v < 4; v++) {
				int32x4_t a = vld1q_s32(up + 4 * v), b = vld1q_s32(down + 4 * v);

				multiply_add(sums[v], subtract ? vsubq_s32(a, b) : vaddq_s32(a, b),
					     coef);
			}
		}
	}
#pragma GCC unroll 16
	for (v = 0; v < 4; v++, out += 4) {
		int32x4_t frames = narrow(sums[v][0], sums[v][1], &scale);

		if (subtract) {
			int32x4_t symmetric = vld1q_s32(out - fold->mirror);

			vst1q_s32(out - fold->mirror,
				  saturate(vsubq_s32(symmetric, frames), &scale));
			frames = saturate(vaddq_s32(symmetric, frames), &scale);
		}
		vst1q_s32(out, frames);
	}
}

static void neon_fold(const struct polyrate_fold *fold, u32 frames,
		      const s32 *in, s32 *out, u32 channels)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += 16) {
		if (fold->mirror)
			fold_eight(fold, in + i, out + i, true);
		else
			fold_eight(fold, in + i, out + i, false);
	}
}

static void neon_allpass(const struct polyrate_sections *shared, s32 *states, s32 *frames,
			 u32 count)
{
	const struct polyrate_sections sections = *shared;
	const struct polyrate_scale scale = { .limit = sections.limit };
	size_t i;

	for (; count; count--, frames += POLYRATE_LANES) {
		int32x4_t x = vshlq_s32(vld1q_s32(frames), vdupq_n_s32(-sections.shift));

		for (i = 0; i < sections.count * POLYRATE_LANES; i += POLYRATE_LANES) {
			int32x4_t earlier = vld1q_s32(states + i);
			int32x4_t y = vld1q_s32(states + i + POLYRATE_LANES);
			/* |x - y| fits 32 bits without a sign. Q28 times Q31 */
			uint32x4_t gap = vreinterpretq_u32_s32(vabdq_s32(x, y));
			uint32x4_t a = vreinterpretq_u32_s32(vld1q_s32(sections.coefs + i));
			uint32x2_t low = vshrn_n_u64(vmull_u32(vget_low_u32(gap),
							       vget_low_u32(a)), 31);
			uint32x4_t size = vshrn_high_n_u64(low, vmull_high_u32(gap, a), 31);
			int32x4_t step = vreinterpretq_s32_u32(size);

			vst1q_s32(states + i, x);
			x = vaddq_s32(earlier, vbslq_s32(vcgtq_s32(y, x), vnegq_s32(step), step));
		}
		vst1q_s32(states + i, x);
		vst1q_s32(frames, saturate(x, &scale));
	}
}

static void neon_split(s32 *even, s32 *odd, const s32 *in, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += 4)
		transpose(even + i, odd + i, vld1q_s32(in + 2 * i), vld1q_s32(in + 2 * i + 4));
}

static void neon_merge(s32 *out, const s32 *even, const s32 *odd, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += 4)
		transpose(out + 2 * i, out + 2 * i + 4, vld1q_s32(even + i), vld1q_s32(odd + i));
}

/* The caller's samples go as bytes, since they need not be aligned. */
static void neon_import_s16(s32 *out, const void *in, u32 samples, int headroom)
{
	const int32x4_t shift = vdupq_n_s32(13 - headroom);	/* Q15 to Q(28 - headroom) */

	for (; samples >= 4; samples -= 4, in += 4 * sizeof(s16), out += 4)
		vst1q_s32(out, vshlq_s32(vmovl_s16(vreinterpret_s16_u8(vld1_u8(in))), shift));
	polyrate_isa_scalar.import_s16(out, in, samples, headroom);
}

static void neon_import_s32(s32 *out, const void *in, u32 samples, int headroom)
{
	const int32x4_t shift = vdupq_n_s32(-3 - headroom);	/* Q31 to Q(28 - headroom) */

	for (; samples >= 4; samples -= 4, in += 4 * sizeof(s32), out += 4)
		vst1q_s32(out, vrshlq_s32(vreinterpretq_s32_u8(vld1q_u8(in)), shift));
	polyrate_isa_scalar.import_s32(out, in, samples, headroom);
}

/* A true comparison is all ones, so taking it away counts it. */
static u32 neon_export_s16(void *out, const s32 *in, u32 samples, int headroom)
{
	const int32x4_t shift = vdupq_n_s32(headroom - 13);	/* Q(28 - headroom) to Q15 */
	uint32x4_t clipped = { };

	for (; samples >= 4; samples -= 4, in += 4, out += 4 * sizeof(s16)) {
		int32x4_t wide = vrshlq_s32(vld1q_s32(in), shift);
		int16x4_t sample = vqmovn_s32(wide);

		clipped = vsubq_u32(clipped, vmvnq_u32(vceqq_s32(vmovl_s16(sample), wide)));
		vst1_u8(out, vreinterpret_u8_s16(sample));
	}
	return vaddvq_u32(clipped) + polyrate_isa_scalar.export_s16(out, in, samples, headroom);
}

static u32 neon_export_s32(void *out, const s32 *in, u32 samples, int headroom)
{
	const int32x4_t shift = vdupq_n_s32(3 + headroom);	/* Q(28 - headroom) to Q31 */
	uint32x4_t clipped = { };

	for (; samples >= 4; samples -= 4, in += 4, out += 4 * sizeof(s32)) {
		int32x4_t wide = vld1q_s32(in), sample = vqshlq_s32(wide, shift);
		int32x4_t back = vshlq_s32(sample, vnegq_s32(shift));

		clipped = vsubq_u32(clipped, vmvnq_u32(vceqq_s32(back, wide)));
		vst1q_u8(out, vreinterpretq_u8_s32(sample));
	}
	return vaddvq_u32(clipped) + polyrate_isa_scalar.export_s32(out, in, samples, headroom);
}

static void neon_add(s64 *sum, const void *in, u32 samples, int shift)
{
	int64_t *to = (int64_t *)sum;

	for (; samples >= 4; samples -= 4, in += 4 * sizeof(s32), to += 4) {
		int32x4_t v = vreinterpretq_s32_u8(vld1q_u8(in));

		vst1q_s64(to, vmlal_n_s32(vld1q_s64(to), vget_low_s32(v), 1 << shift));
		vst1q_s64(to + 2, vmlal_high_n_s32(vld1q_s64(to + 2), v, 1 << shift));
	}
	polyrate_isa_scalar.add((s64 *)to, in, samples, shift);
}

static u64 neon_scan(const s64 *in, u32 samples)
{
	const int64x2_t offset = vdupq_n_s64(1LL << 31);
	int64x2_t lanes = { };

	for (; samples >= 4; samples -= 4, in += 4)
		lanes |= (vld1q_s64((const int64_t *)in) + offset) |
			 (vld1q_s64((const int64_t *)in + 2) + offset);
	return lanes[0] | lanes[1] | polyrate_isa_scalar.scan(in, samples);
}

static void neon_narrow(void *out, const s64 *in, u32 samples, int shift)
{
	const int32x4_t right = vdupq_n_s32(-shift);

	for (; samples >= 4; samples -= 4, in += 4, out += 4 * sizeof(s32)) {
		int32x4_t v = vmovn_high_s64(vmovn_s64(vld1q_s64((const int64_t *)in)),
					     vld1q_s64((const int64_t *)in + 2));

		vst1q_u8(out, vreinterpretq_u8_s32(vshlq_s32(v, right)));
	}
	polyrate_isa_scalar.narrow(out, in, samples, shift);
}

const struct polyrate_isa polyrate_isa_neon = {
	.name = "neon",
	.present = polyrate_has_neon,
	.bank = neon_bank,
	.limbs = polyrate_scalar_limbs,
	.split_limbs = polyrate_scalar_split_limbs,
	.fold = neon_fold,
	CASCADE_LOOPS,
	.allpass = neon_allpass,
	.split = neon_split,
	.merge = neon_merge,
	.import_s16 = neon_import_s16,
	.import_s32 = neon_import_s32,
	.export_s16 = neon_export_s16,
	.export_s32 = neon_export_s32,
	.add = neon_add,
	.scan = neon_scan,
	.narrow = neon_narrow,
};

#endif /* POLYRATE_NEON_LOOPS_H */
