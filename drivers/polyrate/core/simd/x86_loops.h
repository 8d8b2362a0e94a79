/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops for AVX2 and AVX-512, which differ only in width. The file
 * that includes this defines vec, VEC_FRAMES and the vec_*() operations, and
 * BANK_CHANNELS and FOLD_VECTORS as large as its registers allow. VNNI_TARGET
 * marks the functions that may use its VNNI instruction.
 *
 * x86 multiplies only the even 32-bit lanes into 64-bit products, so each
 * vector is used twice: as it is, and with its odd lanes moved down. The +
 * operator adds 64-bit lanes. Short loops are unrolled so that their arrays
 * live in registers.
 */
#ifndef POLYRATE_X86_LOOPS_H
#define POLYRATE_X86_LOOPS_H

#define VEC_SAMPLES (2 * VEC_FRAMES)
#define MAX_FOLD_VECTORS (2 * FOLD_VECTORS)
#define GROUP_VECTORS (POLYRATE_GROUP / VEC_FRAMES)

#include "x86_samples.h"

/* With checks or emulation in each operation, unrolled loops take minutes to compile. */
#ifdef POLYRATE_NO_UNROLL
#define UNROLL "GCC unroll 1"
#elif defined(__clang__)
/* Given a count, clang keeps the vectors on the stack, in frames too large for a kernel. */
#define UNROLL "clang loop unroll(full)"
#else
#define UNROLL "GCC unroll 16"
#endif

/* Keeps a value in one register; GCC would load it anew for each use, or copy it about. */
static __always_inline vec pin(vec value)
{
	asm("" : "+v" (value));
	return value;
}

static __always_inline vec multiply_add(vec sum, vec a, vec b)
{
	return pin(sum + vec_mul_even(a, b));
}

static __always_inline vec saturate(vec samples, const struct polyrate_scale *scale)
{
	return vec_clamp32(samples, vec_splat32(-scale->limit), vec_splat32(scale->limit));
}

/* Q(28 + shift) to Q28, in the low half of each 64-bit lane */
static __always_inline vec descale(vec sums, const struct polyrate_scale *scale)
{
	return vec_shift_right64(sums + polyrate_rounding(scale), vec_splat64(scale->shift));
}

/* A vector of frames from a vector of sums for each channel */
static __always_inline vec narrow(const vec sums[2], const struct polyrate_scale *scale)
{
	return saturate(vec_join_even(descale(sums[0], scale), descale(sums[1], scale)), scale);
}

struct group {
	const s32 *coefs;
	vec sums[GROUP_VECTORS][BANK_CHANNELS];
};

/* Adds the input up to @end to @count groups, which share each broadcast sample. */
static __always_inline void bank_span(struct group *groups, const int count, const s32 *in,
				      const s32 *end, size_t stride, const int channels)
{
	vec first[2], second[2];
	int v, c;

	for (; in < end; in += 4) {
		_Pragma(UNROLL)
		for (v = 0; v < count * GROUP_VECTORS; v++) {
			first[v] = pin(vec_load(groups[v / GROUP_VECTORS].coefs));
			second[v] = vec_odd(first[v]);
			groups[v / GROUP_VECTORS].coefs += VEC_SAMPLES;
		}
		_Pragma(UNROLL)
		for (c = 0; c < channels; c++) {
			const s32 *pair = in + c / 2 * stride + c % 2;
			vec earlier = vec_splat32(pair[0]), later = vec_splat32(pair[2]);

			_Pragma(UNROLL)
			for (v = 0; v < count * GROUP_VECTORS; v++) {
				vec *sum = &groups[v / GROUP_VECTORS].sums[v % GROUP_VECTORS][c];

				*sum += multiply_add(vec_mul_even(first[v], earlier),
						     second[v], later);
			}
		}
	}
}

static __always_inline void bank_store(s32 *out, size_t stride, const struct group *group,
				       const struct polyrate_scale *scale, const int channels)
{
	int v, c;

	_Pragma(UNROLL)
	for (c = 0; c < channels; c += 2, out += stride) {
		_Pragma(UNROLL)
		for (v = 0; v < GROUP_VECTORS; v++)
			vec_store(out + v * VEC_SAMPLES, narrow(group->sums[v] + c, scale));
	}
}

/*
 * One vector of outputs would need a load for each multiply, so where a group
 * is one vector, two go together for as long as their windows overlap.
 */
static __always_inline u32 bank_groups(const struct polyrate_bank *shared, u32 index, u32 count,
				       const struct polyrate_planes *planes, const int channels)
{
	const struct polyrate_bank bank = *shared;
	const size_t length = 4 * bank.pairs;
	const size_t in_stride = planes->in_stride, out_stride = planes->out_stride;
	const s32 *in = planes->in;
	s32 *out = planes->out;

	while (count--) {
		struct group groups[2] = { { .coefs = polyrate_bank_coefs(&bank, index) } };
		const s32 *start = in, *end = in + length;
		s32 *first = out;

		out += 2 * polyrate_bank_next(&bank, &index, &in);
		/* The next period may start on an odd frame. */
		if (GROUP_VECTORS > 1 || !count || !index || in >= end) {
			bank_span(groups, 1, start, end, in_stride, channels);
			bank_store(first, out_stride, groups, &bank.scale, channels);
			continue;
		}
		groups[1].coefs = polyrate_bank_coefs(&bank, index);
		bank_span(groups, 1, start, in, in_stride, channels);
		bank_span(groups, 2, in, end, in_stride, channels);
		bank_span(groups + 1, 1, end, in + length, in_stride, channels);
		bank_store(first, out_stride, groups, &bank.scale, channels);
		bank_store(out, out_stride, groups + 1, &bank.scale, channels);
		out += 2 * polyrate_bank_next(&bank, &index, &in);
		count--;
	}
	return channels;
}

/* More channels at once share the work on the coefficients. */
static u32 x86_bank(const struct polyrate_bank *bank, u32 group, u32 count,
		    const struct polyrate_planes *planes, u32 channels)
{
	if (channels >= BANK_CHANNELS)
		return bank_groups(bank, group, count, planes, BANK_CHANNELS);
	if (BANK_CHANNELS > 4 && channels >= 4)
		return bank_groups(bank, group, count, planes, 4);
	if (channels >= 2)
		return bank_groups(bank, group, count, planes, 2);
	return bank_groups(bank, group, count, planes, 1);
}

#define LIMB_VECTORS (POLYRATE_LIMB_GROUP / VEC_SAMPLES)

static __always_inline vec splat_pair(const s16 *limbs)
{
	s32 pair;

	__builtin_memcpy(&pair, limbs, sizeof(pair));
	return vec_splat32(pair);
}

/* Adds two products of limbs to each 32-bit lane. */
static __always_inline vec dot(vec sum, vec a, vec b, bool vnni)
{
	return pin(vnni ? vec_vnni_dot(sum, a, b) : vec_add32(sum, vec_mul_pairs16(a, b)));
}

/* Adds one pair of frames to a group's sums, or with @first starts them. */
static __always_inline void limb_pair(vec sums[2][LIMB_VECTORS], const s16 *coefs, const s16 *in,
				      size_t to_right, const int channels, bool first, bool vnni)
{
	vec taps[LIMB_VECTORS];
	int v, c;

	_Pragma(UNROLL)
	for (v = 0; v < LIMB_VECTORS; v++)
		taps[v] = pin(vec_load(coefs + 2 * v * VEC_SAMPLES));
	_Pragma(UNROLL)
	for (c = 0; c < channels; c++) {
		vec both = splat_pair(in + c * to_right);

		_Pragma(UNROLL)
		for (v = 0; v < LIMB_VECTORS; v++)
			sums[c][v] = first ? pin(vec_mul_pairs16(taps[v], both)) :
					     dot(sums[c][v], taps[v], both, vnni);
	}
}

/* VNNI's sum waits four cycles for the one before, so eight sums take turns. */
#define VNNI_SETS (4 / LIMB_VECTORS)

static __always_inline void limb_run(vec totals[2][LIMB_VECTORS],
				     const struct polyrate_limb_run *run, const s16 *coefs,
				     const s16 *in, size_t to_right, const int channels, bool vnni)
{
	const int sets = vnni ? VNNI_SETS : 1, pairs = vnni ? VNNI_SETS : 2;
	const s16 *end = in + POLYRATE_LIMB_QUAD * run->quads;
	vec sums[VNNI_SETS][2][LIMB_VECTORS] = { }, shift = vec_splat32(run->shift);
	int p, v;

	_Pragma(UNROLL)
	for (p = 0; p < 2; p++, in += 2, coefs += 2 * POLYRATE_LIMB_GROUP)
		limb_pair(sums[p % sets], coefs, in, to_right, channels, p < sets, vnni);
	while (in < end) {
		_Pragma(UNROLL)
		for (p = 0; p < pairs; p++, in += 2, coefs += 2 * POLYRATE_LIMB_GROUP) {
			if (p == 2 && in == end)
				break;
			limb_pair(sums[(p + 2) % sets], coefs, in, to_right, channels, false, vnni);
		}
	}
	_Pragma(UNROLL)
	for (v = 0; v < channels * LIMB_VECTORS; v++) {
		vec sum = vec_splat32(0), *total = &totals[v % channels][v / channels];

		_Pragma(UNROLL)
		for (p = 0; p < sets; p++)
			sum = vec_add32(sum, sums[p][v % channels][v / channels]);
		*total = vec_add32(*total, vec_shift_each32(sum, shift));
	}
}

static __always_inline void limb_groups(const struct polyrate_limbs *shared, u32 group, u32 count,
					const s16 *in, s32 *out, const int channels, bool vnni)
{
	const struct polyrate_limbs limbs = *shared;
	const struct polyrate_scale scale = { .limit = limbs.limit };
	const struct polyrate_limb_run *run;
	int v;

	while (count--) {
		const s16 *coefs = limbs.coefs + group * limbs.group_coefs;
		vec totals[2][LIMB_VECTORS];

		_Pragma(UNROLL)
		for (v = 0; v < 2 * LIMB_VECTORS; v++)
			totals[v % 2][v / 2] = vec_splat32(1);	/* to round Q29 to Q28 */
		for (run = limbs.runs; run < limbs.runs + limbs.run_count; run++)
			limb_run(totals, run, coefs + run->coefs, in + run->samples,
				 2 * limbs.stride, channels, vnni);
		_Pragma(UNROLL)
		for (v = 0; v < LIMB_VECTORS; v++) {
			vec left = saturate(vec_shift_right32(totals[0][v], 1), &scale);
			vec right = saturate(vec_shift_right32(totals[1][v], 1), &scale);

			vec_store_frames(out + 2 * v * VEC_SAMPLES, left, right);
		}
		out += 2 * polyrate_limbs_next(&limbs, &group, &in);
	}
}

static __always_inline void limb_plane(const struct polyrate_limbs *limbs, u32 group, u32 count,
				       const s16 *in, s32 *out, u32 channels, bool vnni)
{
	if (channels == 1)
		limb_groups(limbs, group, count, in, out, 1, vnni);
	else
		limb_groups(limbs, group, count, in, out, 2, vnni);
}

static void x86_limbs(const struct polyrate_limbs *limbs, u32 group, u32 count,
		      const s16 *in, s32 *out, u32 channels)
{
	limb_plane(limbs, group, count, in, out, channels, false);
}

static VNNI_TARGET void vnni_limbs(const struct polyrate_limbs *limbs, u32 group, u32 count,
				   const s16 *in, s32 *out, u32 channels)
{
	limb_plane(limbs, group, count, in, out, channels, true);
}

static void x86_split_limbs(s16 *out, size_t stride, const s32 *in, u32 frames)
{
	const vec half = vec_splat32(1 << (POLYRATE_LOW_LIMB_BITS - 1));
	vec high[2], low[2];
	size_t n;
	int v;

	for (n = 0; n < frames; n += VEC_SAMPLES) {
		_Pragma(UNROLL)
		for (v = 0; v < 2; v++) {
			vec samples = vec_load(in + 2 * n + v * VEC_SAMPLES);

			high[v] = vec_add32(samples, half);
			high[v] = vec_shift_right32(high[v], POLYRATE_LOW_LIMB_BITS);
			high[v] = vec_min32(high[v], vec_splat32(S16_MAX));
			low[v] = vec_shift_left32(high[v], POLYRATE_LOW_LIMB_BITS);
			low[v] = vec_sub32(samples, low[v]);
		}
		vec_store_channels(out + n, out + 2 * stride + n, high[0], high[1]);
		vec_store_channels(out + stride + n, out + 3 * stride + n, low[0], low[1]);
	}
}

/* What a fold's loop is built for: a constant wherever the loop is expanded */
enum fold_kind { SUBTRACT = 1, LIMBS = 2, VNNI = 4 };

/* Adds one term, or in limbs two, to a vector of outputs. */
static __always_inline void fold_term(vec sums[2], vec rising, vec falling, vec coef,
				      enum fold_kind kind)
{
	vec both;

	if (kind & LIMBS) {
		both = kind & SUBTRACT ? vec_sub16(rising, falling) : vec_add16(rising, falling);
		sums[0] = dot(sums[0], both, coef, kind & VNNI);
		return;
	}
	both = kind & SUBTRACT ? vec_sub32(rising, falling) : vec_add32(rising, falling);
	sums[0] = multiply_add(sums[0], both, coef);
	sums[1] = multiply_add(sums[1], vec_odd(both), coef);
}

/*
 * Adds the terms from @k on that lie a vector apart. Half of the loads here
 * straddle cache lines, so the samples slide through two rings of registers,
 * and each load serves all the vectors of outputs.
 */
static __always_inline void fold_slide(vec sums[][2], const struct polyrate_run *run, size_t k,
				       const s32 *in, const int vectors, enum fold_kind kind)
{
	const s32 *up = in + 2 * (run->rising + k), *down = in + 2 * (run->falling - k);
	vec rising[MAX_FOLD_VECTORS], falling[MAX_FOLD_VECTORS];
	int v, turn;

	_Pragma(UNROLL)
	for (v = 1; v < vectors; v++) {
		rising[v - 1] = pin(vec_load(up + (v - 1) * VEC_SAMPLES));
		falling[v] = pin(vec_load(down + v * VEC_SAMPLES));
	}
	for (;; up += vectors * VEC_SAMPLES, down -= vectors * VEC_SAMPLES) {
		_Pragma(UNROLL)
		for (turn = 0; turn < vectors; turn++) {
			vec coef = kind & LIMBS ? splat_pair(run->limbs + k) :
						  vec_splat32(run->coefs[k]);
			/* With under eight sums VNNI would wait for itself, so it takes turns. */
			enum fold_kind now = vectors >= 8 || turn % 2 ? kind : kind & ~VNNI;

			v = turn + vectors - 1;
			rising[v % vectors] = pin(vec_load(up + v * VEC_SAMPLES));
			v = (vectors - turn) % vectors;
			falling[v] = pin(vec_load(down - turn * VEC_SAMPLES));
			_Pragma(UNROLL)
			for (v = 0; v < vectors; v++)
				fold_term(sums[v], rising[(v + turn) % vectors],
					  falling[(v + vectors - turn) % vectors], coef, now);
			k += VEC_FRAMES;
			if (k >= run->terms)
				return;
		}
	}
}

static __always_inline void fold_vectors(const struct polyrate_fold *fold, const s32 *in, s32 *out,
					 const int vectors, enum fold_kind kind)
{
	const struct polyrate_scale *scale = &fold->scale;
	const struct polyrate_run *run;
	/* In limbs, the run's sums and the total of the runs before it */
	vec sums[MAX_FOLD_VECTORS][2] = { };
	size_t k;
	int v;

	for (run = fold->runs; run < fold->runs + fold->run_count; run++) {
		for (k = 0; k < min_t(u32, run->terms, VEC_FRAMES); k += kind & LIMBS ? 2 : 1)
			fold_slide(sums, run, k, in, vectors, kind);
		if (!(kind & LIMBS))
			continue;
		_Pragma(UNROLL)
		for (v = 0; v < vectors; v++) {
			sums[v][0] = vec_shift_each32(sums[v][0], vec_splat32(run->shift));
			sums[v][1] = vec_add32(sums[v][1], sums[v][0]);
			sums[v][0] = vec_splat32(0);
		}
	}
	_Pragma(UNROLL)
	for (v = 0; v < vectors; v++, out += VEC_SAMPLES) {
		/* Q29 to Q28 */
		vec total = vec_shift_right32(vec_add32(sums[v][1], vec_splat32(1)), 1);
		vec frames = kind & LIMBS ? saturate(total, scale) : narrow(sums[v], scale);

		if (kind & SUBTRACT) {
			s32 *other = out - fold->mirror;
			vec symmetric = vec_load(other);

			vec_store(other, saturate(vec_sub32(symmetric, frames), scale));
			frames = saturate(vec_add32(symmetric, frames), scale);
		}
		vec_store(out, frames);
	}
}

/* Goes on from frame @n for as long as the last of @vectors vectors is needed. */
static __always_inline size_t fold_from(const struct polyrate_fold *fold, size_t n, u32 frames,
					const s32 *in, s32 *out, const int vectors,
					enum fold_kind kind)
{
	for (; n + (vectors - 1) * VEC_FRAMES < frames; n += vectors * VEC_FRAMES)
		fold_vectors(fold, in + 2 * n, out + 2 * n, vectors, kind);
	return n;
}

static __always_inline void fold_frames(const struct polyrate_fold *shared, u32 frames,
					const s32 *in, s32 *out, const int vectors,
					enum fold_kind kind)
{
	const struct polyrate_fold fold = *shared;
	size_t n = fold_from(&fold, 0, frames, in, out, vectors, kind);

	if (vectors > 2)
		n = fold_from(&fold, n, frames, in, out, 2, kind);
	fold_from(&fold, n, frames, in, out, 1, kind);
}

static __always_inline void fold_plane(const struct polyrate_fold *fold, u32 frames,
				       const s32 *in, s32 *out, const int vectors,
				       enum fold_kind kind)
{
	if (fold->mirror)
		fold_frames(fold, frames, in, out, vectors, kind | SUBTRACT);
	else
		fold_frames(fold, frames, in, out, vectors, kind);
}

static void x86_fold(const struct polyrate_fold *fold, u32 frames,
		     const s32 *in, s32 *out, u32 channels)
{
	fold_plane(fold, frames, in, out, FOLD_VECTORS, 0);
}

static void x86_fold_limbs(const struct polyrate_fold *fold, u32 frames, const s32 *in, s32 *out)
{
	fold_plane(fold, frames, in, out, 4, LIMBS);
}

static VNNI_TARGET void vnni_fold_limbs(const struct polyrate_fold *fold, u32 frames,
					const s32 *in, s32 *out)
{
	fold_plane(fold, frames, in, out, MAX_FOLD_VECTORS, LIMBS | VNNI);
}

static void x86_pair_limbs(s32 *out, size_t stride, const s32 *in, u32 frames)
{
	const vec top = vec_splat32((1 << POLYRATE_SAMPLE_BITS) - 1);
	const vec half = vec_splat32(1 << (POLYRATE_LOW_FOLDED_BITS - 1));
	const vec upper = vec_splat32(-(1 << POLYRATE_LOW_FOLDED_BITS));
	vec high[2], low[2];
	size_t i;
	int later;

	for (i = 0; i < 2 * frames; i += VEC_SAMPLES) {
		_Pragma(UNROLL)
		for (later = 0; later < 2; later++) {
			vec samples = vec_min32(vec_load(in + i + 2 * later), top);
			vec rounded = vec_min32(vec_add32(samples, half), top);

			high[later] = vec_shift_right32(rounded, POLYRATE_LOW_FOLDED_BITS);
			low[later] = vec_sub32(samples, rounded & upper);
		}
		vec_store(out + i, vec_join16(high[0], high[1]));
		vec_store(out + i + 2 * stride, vec_join16(low[0], low[1]));
		vec_store(out + i + 4 * stride, vec_join16(high[1], high[0]));
		vec_store(out + i + 6 * stride, vec_join16(low[1], low[0]));
	}
}

/* One output's left and right sums, spread over the 128-bit lanes */
static __always_inline vec farrow_sums(const struct polyrate_farrow *farrow,
				       const struct polyrate_point *point, const s32 *in,
				       bool cubic)
{
	const s32 *row = farrow->coefs + point->row, *window = in + 2 * point->frame;
	vec u1 = vec_splat32(point->powers[0]), u2 = vec_splat32(point->powers[1]);
	vec u3 = vec_splat32(point->powers[2]), left = { }, right = { };
	size_t i, length = 2 * farrow->taps;

	for (i = 0; i < length; i += VEC_SAMPLES) {
		vec low = pin(vec_load(row + i)), high = pin(vec_load(row + length + i));
		vec slope = multiply_add(vec_mul_even(low, u1), high, u2);
		vec samples = pin(vec_load(window + i)), taps;

		if (cubic)
			slope = multiply_add(slope, vec_odd(high), u3);
		/* c0 lies in the odd lanes, just where slope >> 32 does. */
		taps = vec_odd(vec_add32(slope, low));
		left = multiply_add(left, taps, samples);
		right = multiply_add(right, taps, vec_odd(samples));
	}
	return vec_unpack_low(left, right) + vec_unpack_high(left, right);
}

static __always_inline void farrow_points(const struct polyrate_farrow *shared,
					  const struct polyrate_point *points, u32 count,
					  const s32 *in, s32 *out, bool cubic)
{
	const struct polyrate_farrow farrow = *shared;
	u32 n;

	/* Two at a time, to share the work after the sums; the last may repeat. */
	for (n = 0; n < count; n += 2) {
		vec first = farrow_sums(&farrow, &points[n], in, cubic);
		vec second = farrow_sums(&farrow, &points[n + (n + 1 < count)], in, cubic);
		vec sums = descale(vec_add_lanes(first, second), &farrow.scale);

		vec_store_two_frames(out + 2 * n, saturate(sums, &farrow.scale));
	}
}

static void x86_farrow(const struct polyrate_farrow *farrow, const struct polyrate_point *points,
		       u32 count, const s32 *in, s32 *out)
{
	if (farrow->cubic)
		farrow_points(farrow, points, count, in, out, true);
	else
		farrow_points(farrow, points, count, in, out, false);
}

#define load_lanes(p)		_mm_loadu_si128((const void *)(p))
#define store_lanes(p, v)	_mm_storeu_si128((void *)(p), v)

/* Recursion leaves only four samples to do at once, whatever the width. */
static void x86_allpass(const struct polyrate_cascade *cascade, s32 *states, s32 *frames, u32 count)
{
	const __m128i limit = _mm_set1_epi32(cascade->limit);
	const __m128i shift = _mm_cvtsi32_si128(cascade->shift);
	const s32 *coefs = cascade->coefs;
	size_t length = cascade->sections * POLYRATE_LANES, i;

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
	.fold_limbs = limb_kind##_fold_limbs,	\
	.pair_limbs = x86_pair_limbs,		\
	.farrow = x86_farrow,			\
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
