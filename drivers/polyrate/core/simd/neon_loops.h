/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops for NEON, in the words of 64-bit ARM. A vector holds two frames.
 * The file that includes this defines FOLD_VECTORS and BANK_LENGTHS.
 */
#ifndef POLYRATE_NEON_LOOPS_H
#define POLYRATE_NEON_LOOPS_H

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

#define zip_frames(zip, a, b) \
	vreinterpretq_s32_s64(zip(vreinterpretq_s64_s32(a), vreinterpretq_s64_s32(b)))
#define first_frames(a, b)	zip_frames(vzip1q_s64, a, b)
#define second_frames(a, b)	zip_frames(vzip2q_s64, a, b)

/* The first frames of a and b to one place, and their second frames to another */
static __always_inline void transpose(s32 *first, s32 *second, int32x4_t a, int32x4_t b)
{
	vst1q_s32(first, first_frames(a, b));
	vst1q_s32(second, second_frames(a, b));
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

static __always_inline void vec_load_two(const s32 *in, size_t step, int32x4_t *first,
					 int32x4_t *second)
{
	vec a = vld1q_s32(in), b = vld1q_s32(in + step);

	*first = first_frames(a, b);
	*second = second_frames(a, b);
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

#define sums_both(op, a, b) \
	((struct sums){ { op((a).frames[0], (b).frames[0]), op((a).frames[1], (b).frames[1]) } })
#define sums_plus(a, b)		sums_both(vaddq_s64, a, b)
#define sums_minus(a, b)	sums_both(vsubq_s64, a, b)
#define BANK_MONO		false
#define MONO_FOLD_VECTORS	FOLD_VECTORS
#define sums_add_left		sums_add
#define sums_scale(sums, scale) narrow((sums).frames[0], (sums).frames[1], scale)

#include "bank_loops.h"
#include "cascade_loops.h"
#include "fold_loops.h"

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

/* A block of taps from @tap on, in the order of their @row */
static __always_inline void bank_taps(vec taps[2], const s32 *row, const s32 *shifts,
				      const struct polyrate_point *point, size_t tap,
				      struct bank_shape shape)
{
	const size_t length = polyrate_row_taps(shape.taps);
	int v;

	_Pragma(POLYRATE_UNROLL)
	for (v = 0; v < 2; v++, tap += 4) {
		int16x4x2_t rest;
		vec slope;

		if (shape.kind == POLYRATE_CUBIC_ROWS) {
			taps[v] = cubic_taps(row + 2 * tap, row + 2 * (length + tap), point->powers);
			continue;
		}
		taps[v] = vld1q_s32(row + tap);
		if (shape.kind == POLYRATE_PLAIN_ROWS)
			continue;
		rest = vld2_s16((const void *)(row + length + tap));
		slope = vmlal_n_s16(vmull_n_s16(rest.val[0], point->lean.halves[0]), rest.val[1],
				    point->lean.halves[1]);
		taps[v] = vaddq_s32(taps[v], vshlq_s32(slope, vnegq_s32(vld1q_s32(shifts + tap))));
	}
}

/* Adds two frames, whose taps lie in the lanes @first and @second; a lane must be a literal. */
#define add_frames(sums, window, taps, first, second) ({			\
	vec frames = vld1q_s32(window);						\
										\
	vmlal_high_laneq_s32(vmlal_laneq_s32(sums, vget_low_s32(frames), taps, first),	\
			     frames, taps, second);				\
})

/* Adds a @whole block to a frame's sums, or its first half. */
static __always_inline int64x2_t bank_block(int64x2_t sums, const vec taps[2], bool whole,
					    const s32 *window, struct bank_shape shape)
{
	int v;

	_Pragma(POLYRATE_UNROLL)
	for (v = 0; v < 2; v++) {
		if (shape.kind != POLYRATE_CUBIC_ROWS) {
			/* In the order of polyrate_tap_place() */
			sums = add_frames(sums, window + 4 * v, taps[v], 0, 2);
			if (whole)
				sums = add_frames(sums, window + 4 * v + 8, taps[v], 1, 3);
		} else if (whole || !v) {
			sums = add_frames(sums, window + 8 * v, taps[v], 0, 1);
			sums = add_frames(sums, window + 8 * v + 4, taps[v], 2, 3);
		}
	}
	return sums;
}

static __always_inline int64x2_t bank_sums(const struct polyrate_bank *bank,
					   const struct polyrate_point *point, const s32 *in,
					   struct bank_shape shape)
{
	const s32 *row = bank->coefs + point->row, *window = in + 2 * (size_t)point->frame;
	int64x2_t sums = { };
	vec taps[2];
	size_t tap;

#pragma GCC unroll 2
	for (tap = 0; tap + POLYRATE_TAP_BLOCK <= shape.taps; tap += POLYRATE_TAP_BLOCK) {
		bank_taps(taps, row, bank->shifts, point, tap, shape);
		sums = bank_block(sums, taps, true, window + 2 * tap, shape);
	}
	if (tap == shape.taps)
		return sums;
	bank_taps(taps, row, bank->shifts, point, tap, shape);
	return bank_block(sums, taps, false, window + 2 * tap, shape);
}

static POLYRATE_EXPAND void bank_points(const struct polyrate_bank *shared,
					const struct polyrate_point *points, u32 count,
					const s32 *in, s32 *out, struct bank_shape shape)
{
	const struct polyrate_point *end = points + count;
	const struct polyrate_bank bank = *shared;

	for (; points < end; points += 2, out += 4)
		vst1q_s32(out, narrow(bank_sums(&bank, points, in, shape),
				      bank_sums(&bank, points + 1, in, shape), &bank.scale));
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
	.bank = bank_loop,
	.limbs = polyrate_scalar_limbs,
	.split_limbs = polyrate_scalar_split_limbs,
	.fold = fold_loop,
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
