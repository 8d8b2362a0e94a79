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

#define VEC_SAMPLES (2 * VEC_FRAMES)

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

/* A vector of frames from a vector of sums for each channel */
static __always_inline vec narrow(const vec sums[2], const struct polyrate_scale *scale)
{
	return vec_saturate(vec_join_even(descale(sums[0], scale), descale(sums[1], scale)),
			    scale->limit);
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

/* A right sum's result belongs in its upper half. */
static __always_inline vec sums_end(struct sums sums, const int shift)
{
	if (shift == 31)
		sums.right += sums.right;
	return vec_blend_odd(vec_shift_right64(sums.left, vec_splat64(shift)), sums.right);
}

#define vec_halve(v)	vec_shift_right32(v, 1)
#define vec_left(v)	vec_blend_odd(v, vec_splat32(0))
#define vec_right(v)	vec_shift_right64(v, vec_splat64(32))

#include "cascade_loops.h"
#include "x86_bank.h"
#include "x86_limbs.h"
#include "x86_samples.h"

/* Adds one term to a vector of outputs. */
static __always_inline void fold_term(vec sums[2], vec rising, vec falling, vec coef, bool subtract)
{
	vec both = subtract ? vec_sub32(rising, falling) : vec_add32(rising, falling);

	sums[0] = multiply_add(sums[0], both, coef);
	sums[1] = multiply_add(sums[1], vec_odd(both), coef);
}

/*
 * Adds the terms from @k on that lie a vector apart. Half of the loads here
 * straddle cache lines, so the samples slide through two rings of registers,
 * and each load serves all the vectors of outputs.
 */
static __always_inline void fold_slide(vec sums[][2], const struct polyrate_run *run, size_t k,
				       const s32 *in, const int vectors, bool subtract)
{
	const s32 *up = in + 2 * (run->rising + k), *down = in + 2 * (run->falling - k);
	vec rising[FOLD_VECTORS], falling[FOLD_VECTORS];
	int v, turn;

	POLYRATE_UNROLL
	for (v = 1; v < vectors; v++) {
		rising[v - 1] = vec_hold(vec_load(up + (v - 1) * VEC_SAMPLES));
		falling[v] = vec_hold(vec_load(down + v * VEC_SAMPLES));
	}
	for (;; up += vectors * VEC_SAMPLES, down -= vectors * VEC_SAMPLES) {
		POLYRATE_UNROLL
		for (turn = 0; turn < vectors; turn++) {
			vec coef = vec_splat32(run->coefs[k]);

			v = turn + vectors - 1;
			rising[v % vectors] = vec_hold(vec_load(up + v * VEC_SAMPLES));
			v = (vectors - turn) % vectors;
			falling[v] = vec_hold(vec_load(down - turn * VEC_SAMPLES));
			POLYRATE_UNROLL
			for (v = 0; v < vectors; v++)
				fold_term(sums[v], rising[(v + turn) % vectors],
					  falling[(v + vectors - turn) % vectors], coef, subtract);
			k += VEC_FRAMES;
			if (k >= run->terms)
				return;
		}
	}
}

static __always_inline void fold_vectors(const struct polyrate_fold *fold, const s32 *in, s32 *out,
					 const int vectors, bool subtract)
{
	const struct polyrate_scale *scale = &fold->scale;
	const struct polyrate_run *run;
	vec sums[FOLD_VECTORS][2] = { };
	size_t k;
	int v;

	for (run = fold->runs; run < fold->runs + fold->run_count; run++)
		for (k = 0; k < min_t(u32, run->terms, VEC_FRAMES); k++)
			fold_slide(sums, run, k, in, vectors, subtract);
	POLYRATE_UNROLL
	for (v = 0; v < vectors; v++, out += VEC_SAMPLES) {
		vec frames = narrow(sums[v], scale);

		if (subtract) {
			s32 *other = out - fold->mirror;
			vec symmetric = vec_load(other);

			vec_store(other, vec_saturate(vec_sub32(symmetric, frames), scale->limit));
			frames = vec_saturate(vec_add32(symmetric, frames), scale->limit);
		}
		vec_store(out, frames);
	}
}

/* Goes on from frame @n for as long as the last of @vectors vectors is needed. */
static __always_inline size_t fold_from(const struct polyrate_fold *fold, size_t n, u32 frames,
					const s32 *in, s32 *out, const int vectors, bool subtract)
{
	for (; n + (vectors - 1) * VEC_FRAMES < frames; n += vectors * VEC_FRAMES)
		fold_vectors(fold, in + 2 * n, out + 2 * n, vectors, subtract);
	return n;
}

static __always_inline void fold_frames(const struct polyrate_fold *shared, u32 frames,
					const s32 *in, s32 *out, bool subtract)
{
	const struct polyrate_fold fold = *shared;
	size_t n = fold_from(&fold, 0, frames, in, out, FOLD_VECTORS, subtract);

	if (FOLD_VECTORS > 2)
		n = fold_from(&fold, n, frames, in, out, 2, subtract);
	fold_from(&fold, n, frames, in, out, 1, subtract);
}

static void x86_fold(const struct polyrate_fold *fold, u32 frames,
		     const s32 *in, s32 *out, u32 channels)
{
	if (fold->mirror)
		fold_frames(fold, frames, in, out, true);
	else
		fold_frames(fold, frames, in, out, false);
}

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
	.bank = x86_bank,			\
	.limbs = limb_kind##_limbs,		\
	.split_limbs = x86_split_limbs,		\
	.fold = x86_fold,			\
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
