/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The part of x86_loops.h for a bank in 16-bit limbs */
#ifndef POLYRATE_X86_LIMBS_H
#define POLYRATE_X86_LIMBS_H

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
	return vec_hold(vnni ? vec_vnni_dot(sum, a, b) : vec_add32(sum, vec_mul_pairs16(a, b)));
}

/* Adds one pair of frames to a group's sums, or with @first starts them. */
static __always_inline void limb_pair(vec sums[2][LIMB_VECTORS], const s16 *coefs, const s16 *in,
				      size_t to_right, const int channels, bool first, bool vnni)
{
	vec taps[LIMB_VECTORS];
	int v, c;

	_Pragma(POLYRATE_UNROLL)
	for (v = 0; v < LIMB_VECTORS; v++)
		taps[v] = vec_hold(vec_load(coefs + 2 * v * VEC_SAMPLES));
	_Pragma(POLYRATE_UNROLL)
	for (c = 0; c < channels; c++) {
		vec both = splat_pair(in + c * to_right);

		_Pragma(POLYRATE_UNROLL)
		for (v = 0; v < LIMB_VECTORS; v++)
			sums[c][v] = first ? vec_hold(vec_mul_pairs16(taps[v], both)) :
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

	_Pragma(POLYRATE_UNROLL)
	for (p = 0; p < 2; p++, in += 2, coefs += 2 * POLYRATE_LIMB_GROUP)
		limb_pair(sums[p % sets], coefs, in, to_right, channels, p < sets, vnni);
	while (in < end) {
		_Pragma(POLYRATE_UNROLL)
		for (p = 0; p < pairs; p++, in += 2, coefs += 2 * POLYRATE_LIMB_GROUP) {
			if (p == 2 && in == end)
				break;
			limb_pair(sums[(p + 2) % sets], coefs, in, to_right, channels, false, vnni);
		}
	}
	_Pragma(POLYRATE_UNROLL)
	for (v = 0; v < channels * LIMB_VECTORS; v++) {
		vec sum = vec_splat32(0), *total = &totals[v % channels][v / channels];

		_Pragma(POLYRATE_UNROLL)
		for (p = 0; p < sets; p++)
			sum = vec_add32(sum, sums[p][v % channels][v / channels]);
		*total = vec_add32(*total, vec_shift_each32(sum, shift));
	}
}

static __always_inline void limb_groups(const struct polyrate_limbs *shared, u32 group, u32 count,
					const s16 *in, s32 *out, const int channels, bool vnni)
{
	const struct polyrate_limbs limbs = *shared;
	const struct polyrate_limb_run *run;
	int v;

	while (count--) {
		const s16 *coefs = limbs.coefs + group * limbs.group_coefs;
		vec totals[2][LIMB_VECTORS];

		_Pragma(POLYRATE_UNROLL)
		for (v = 0; v < 2 * LIMB_VECTORS; v++)
			totals[v % 2][v / 2] = vec_splat32(1);	/* to round Q29 to Q28 */
		for (run = limbs.runs; run < limbs.runs + limbs.run_count; run++)
			limb_run(totals, run, coefs + run->coefs, in + run->samples,
				 2 * limbs.stride, channels, vnni);
		_Pragma(POLYRATE_UNROLL)
		for (v = 0; v < LIMB_VECTORS; v++) {
			vec left = vec_saturate(vec_shift_right32(totals[0][v], 1), limbs.limit);
			vec right = vec_saturate(vec_shift_right32(totals[1][v], 1), limbs.limit);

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
		_Pragma(POLYRATE_UNROLL)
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

#endif /* POLYRATE_X86_LIMBS_H */
