/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops for AVX2 and AVX-512, which differ only in width. The file
 * that includes this defines vec, VEC_FRAMES and the vec_*() operations, and
 * FOLD_VECTORS as large as its registers allow. VNNI_TARGET marks the functions
 * that may use its VNNI instruction.
 *
 * x86 multiplies only the even 32-bit lanes into 64-bit products, so each
 * vector is used twice: as it is, and with its odd lanes moved down. The +
 * operator adds 64-bit lanes. Short loops are unrolled so that their arrays
 * live in registers.
 */
#ifndef POLYRATE_X86_LOOPS_H
#define POLYRATE_X86_LOOPS_H

/* Keeps a value in one register; GCC would load it anew for each use, or copy it about. */
static __always_inline vec vec_hold(vec value)
{
	asm("" : "+v" (value));
	return value;
}

static __always_inline vec multiply_add(vec sum, vec a, vec b)
{
	return vec_hold(sum + vec_mul_even(a, b));
}

static __always_inline vec vec_saturate(vec samples, s32 limit)
{
	return vec_clamp32(samples, vec_splat32(-limit), vec_splat32(limit));
}

/* Q(28 + shift) to Q28, in the low half of each 64-bit lane */
static __always_inline vec descale(vec sums, const struct polyrate_scale *scale)
{
	return vec_shift_right64(sums + polyrate_rounding(scale), vec_splat64(scale->shift));
}

struct sums {
	vec left;
	vec right;
};

static __always_inline struct sums sums_start(const int shift)
{
	const vec half = vec_splat64(1LL << (shift - 1));

	return (struct sums){ half, half };
}

static __always_inline void sums_add(struct sums *sums, vec samples, s32 tap)
{
	sums->left = multiply_add(sums->left, samples, vec_splat32(tap));
	sums->right = multiply_add(sums->right, vec_odd(samples), vec_splat32(tap));
}

static __always_inline void sums_add_left(struct sums *sums, vec samples, s32 tap)
{
	sums->left = multiply_add(sums->left, samples, vec_splat32(tap));
}

#define sums_plus(a, b)		((struct sums){ (a).left + (b).left, (a).right + (b).right })
#define sums_minus(a, b)	((struct sums){ (a).left - (b).left, (a).right - (b).right })

/* A right sum's result belongs in its upper half. */
static __always_inline vec sums_end(struct sums sums, const int shift)
{
	if (shift == 31)
		sums.right += sums.right;
	return vec_blend_odd(vec_shift_right64(sums.left, vec_splat64(shift)), sums.right);
}

/* For sums that began at zero: rounds, shifts and saturates them. */
static __always_inline vec sums_scale(struct sums sums, const struct polyrate_scale *scale)
{
	return vec_saturate(vec_join_even(descale(sums.left, scale), descale(sums.right, scale)),
			    scale->limit);
}

#define MONO_FOLD_VECTORS 4

#define vec_halve(v)	vec_shift_right32(v, 1)
#define vec_left(v)	vec_blend_odd(v, vec_splat32(0))
#define vec_right(v)	vec_shift_right64(v, vec_splat64(32))

#include "cascade_loops.h"
#include "fold_loops.h"
#include "x86_bank.h"
#include "x86_limbs.h"
#include "x86_samples.h"

#define load_lanes(p)		_mm_loadu_si128((const void *)(p))
#define store_lanes(p, v)	_mm_storeu_si128((void *)(p), v)

/* Recursion leaves only four samples to do at once, whatever the width. */
static void x86_allpass(const struct polyrate_sections *sections, s32 *states, s32 *frames,
			u32 count)
{
	const __m128i limit = _mm_set1_epi32(sections->limit);
	const __m128i shift = _mm_cvtsi32_si128(sections->shift);
	const s32 *coefs = sections->coefs;
	size_t length = sections->count * POLYRATE_LANES, i;

	for (; count; count--, frames += POLYRATE_LANES) {
		__m128i x = _mm_sra_epi32(load_lanes(frames), shift);

		for (i = 0; i < length; i += POLYRATE_LANES) {
			/* |x - y| fits 32 bits without a sign, and so does a in Q32. */
			__m128i y = load_lanes(states + i + POLYRATE_LANES);
			__m128i a = _mm_slli_epi32(load_lanes(coefs + i), 1);
			__m128i gap = _mm_sub_epi32(_mm_max_epi32(x, y), _mm_min_epi32(x, y));
			__m128i even = _mm_srli_epi64(_mm_mul_epu32(gap, a), 32);
			__m128i odd = _mm_mul_epu32(_mm_srli_epi64(gap, 32), _mm_srli_epi64(a, 32));
			__m128i sign = _mm_cmpgt_epi32(y, x) | _mm_set1_epi32(1);
			__m128i earlier = load_lanes(states + i);

			store_lanes(states + i, x);
			x = _mm_add_epi32(earlier,
					  _mm_sign_epi32(_mm_blend_epi32(even, odd, 0xa), sign));
		}
		store_lanes(states + i, x);
		x = _mm_max_epi32(x, _mm_sub_epi32(_mm_setzero_si128(), limit));
		store_lanes(frames, _mm_min_epi32(x, limit));
	}
}

/* @limb_kind is x86 or vnni. */
#define X86_LOOPS(limb_kind)			\
	.bank = bank_loop,			\
	.limbs = limb_kind##_limbs,		\
	.split_limbs = x86_split_limbs,		\
	.fold = fold_loop,			\
	CASCADE_LOOPS,				\
	.allpass = x86_allpass,			\
	.split = x86_split,			\
	.merge = x86_merge,			\
	.import_s16 = x86_import_s16,		\
	.import_s32 = x86_import_s32,		\
	.export_s16 = x86_export_s16,		\
	.export_s32 = x86_export_s32,		\
	.add = x86_add,				\
	.scan = x86_scan,			\
	.narrow = x86_narrow

#endif /* POLYRATE_X86_LOOPS_H */
