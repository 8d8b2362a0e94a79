/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops for AVX2 and AVX-512, which differ only in width. The file
 * that includes this defines vec, VEC_FRAMES, FOLD_VECTORS and the vec_*()
 * operations.
 *
 * x86 multiplies only the even 32-bit lanes into 64-bit products, so each
 * vector is used twice: as it is, and with its odd lanes moved down.
 */
#ifndef POLYRATE_X86_LOOPS_H
#define POLYRATE_X86_LOOPS_H

#define VEC_SAMPLES (2 * VEC_FRAMES)
#define GROUP_VECTORS (POLYRATE_GROUP / VEC_FRAMES)

static __always_inline vec multiply_add(vec sum, vec a, vec b)
{
	return vec_add64(sum, vec_mul_even(a, b));
}

static __always_inline vec saturate(vec samples, const struct polyrate_scale *scale)
{
	return vec_clamp32(samples, vec_splat32(-scale->limit), vec_splat32(scale->limit));
}

/* In each 128 bits: the sum of left's two lanes, and the sum of right's */
static __always_inline vec add_across(vec left, vec right)
{
	return vec_add64(vec_unpack_low(left, right), vec_unpack_high(left, right));
}

/* Q(28 + shift) to Q28, in the low half of each 64-bit lane */
static __always_inline vec descale(vec sums, const struct polyrate_scale *scale)
{
	return vec_shift_right64(vec_add64(sums, vec_splat64(polyrate_rounding(scale))),
				 vec_splat64(scale->shift));
}

static __always_inline void bank_groups(const struct polyrate_bank *bank, u32 group, u32 count,
					const s32 *in, s32 *out, const int channels)
{
	const struct polyrate_scale scale = bank->scale;
	int v, c;

	while (count--) {
		const s32 *coefs = polyrate_bank_coefs(bank, group);
		const s32 *window = in, *end = in + 4 * bank->pairs;
		vec even[GROUP_VECTORS][2] = { }, odd[GROUP_VECTORS][2] = { };

		for (; window < end; window += 4, coefs += POLYRATE_GROUP_COEFS) {
			POLYRATE_UNROLL
			for (v = 0; v < GROUP_VECTORS; v++) {
				vec even_coefs = vec_load(coefs + v * VEC_SAMPLES);
				vec odd_coefs = vec_odd(even_coefs);

				POLYRATE_UNROLL
				for (c = 0; c < channels; c++) {
					/* Two frames of one channel, in the even lanes */
					vec samples = vec_splat128(window + c);

					even[v][c] = multiply_add(even[v][c], even_coefs, samples);
					odd[v][c] = multiply_add(odd[v][c], odd_coefs, samples);
				}
			}
		}
		POLYRATE_UNROLL
		for (v = 0; v < GROUP_VECTORS; v++) {
			vec first = descale(add_across(even[v][0], even[v][1]), &scale);
			vec second = descale(add_across(odd[v][0], odd[v][1]), &scale);

			vec_store(out + v * VEC_SAMPLES,
				  saturate(vec_pack_even(first, second), &scale));
		}
		out += 2 * polyrate_bank_next(bank, &group, &in);
	}
}

static void x86_bank(const struct polyrate_bank *bank, u32 group, u32 count,
		     const s32 *in, s32 *out, u32 channels)
{
	if (channels == 1)
		bank_groups(bank, group, count, in, out, 1);
	else
		bank_groups(bank, group, count, in, out, 2);
}

/*
 * Terms first, first + VEC_FRAMES and so on of a run. Most loads here straddle
 * cache lines; in this order each serves every output vector in turn.
 */
static __always_inline void fold_terms(const struct polyrate_run *run, u32 first, const s32 *in,
				       vec *left, vec *right, const int vectors, bool subtract)
{
	const s32 *up = in + 2 * (run->rising + first), *down = in + 2 * (run->falling - first);
	vec rising[FOLD_VECTORS], falling[FOLD_VECTORS];
	u32 k;
	int v;

	POLYRATE_UNROLL
	for (v = 1; v < vectors; v++) {
		rising[v] = vec_load(up + (v - 1) * VEC_SAMPLES);
		falling[v - 1] = vec_load(down + v * VEC_SAMPLES);
	}
	for (k = first; k < run->terms; k += VEC_FRAMES, up += VEC_SAMPLES, down -= VEC_SAMPLES) {
		vec coef = vec_splat32(run->coefs[k]);

		POLYRATE_UNROLL
		for (v = 1; v < vectors; v++) {
			rising[v - 1] = rising[v];
			falling[vectors - v] = falling[vectors - v - 1];
		}
		rising[vectors - 1] = vec_load(up + (vectors - 1) * VEC_SAMPLES);
		falling[0] = vec_load(down);
		POLYRATE_UNROLL
		for (v = 0; v < vectors; v++) {
			vec both = subtract ? vec_sub32(rising[v], falling[v]) :
					      vec_add32(rising[v], falling[v]);

			left[v] = multiply_add(left[v], both, coef);
			right[v] = multiply_add(right[v], vec_odd(both), coef);
		}
	}
}

static __always_inline void fold_vectors(const struct polyrate_fold *fold, const s32 *in, s32 *out,
					 const int vectors, bool subtract)
{
	const struct polyrate_scale scale = fold->scale;
	vec left[FOLD_VECTORS] = { }, right[FOLD_VECTORS] = { };
	const struct polyrate_run *run;
	u32 first;
	int v;

	for (run = fold->runs; run < fold->runs + fold->run_count; run++)
		for (first = 0; first < VEC_FRAMES && first < run->terms; first++)
			fold_terms(run, first, in, left, right, vectors, subtract);
	POLYRATE_UNROLL
	for (v = 0; v < vectors; v++) {
		vec samples = vec_join_even(descale(left[v], &scale), descale(right[v], &scale));

		vec_store(out + v * VEC_SAMPLES, saturate(samples, &scale));
	}
}

static __always_inline void fold_frames(const struct polyrate_fold *fold, u32 frames,
					const s32 *in, s32 *out, bool subtract)
{
	u32 n = 0;

	for (; n + (FOLD_VECTORS - 1) * VEC_FRAMES < frames; n += FOLD_VECTORS * VEC_FRAMES)
		fold_vectors(fold, in + 2 * n, out + 2 * n, FOLD_VECTORS, subtract);
	for (; n + VEC_FRAMES < frames; n += 2 * VEC_FRAMES)
		fold_vectors(fold, in + 2 * n, out + 2 * n, 2, subtract);
	if (n < frames)
		fold_vectors(fold, in + 2 * n, out + 2 * n, 1, subtract);
}

static void x86_fold(const struct polyrate_fold *fold, u32 frames,
		     const s32 *in, s32 *out, u32 channels)
{
	if (fold->subtract)
		fold_frames(fold, frames, in, out, true);
	else
		fold_frames(fold, frames, in, out, false);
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
		vec low = vec_load(row + i), high = vec_load(row + length + i);
		vec slope = multiply_add(vec_mul_even(low, u1), high, u2);
		vec samples = vec_load(window + i), taps;

		if (cubic)
			slope = multiply_add(slope, vec_odd(high), u3);
		/* c0 lies in the odd lanes, just where slope >> 32 does. */
		taps = vec_odd(vec_add32(slope, low));
		left = multiply_add(left, taps, samples);
		right = multiply_add(right, taps, vec_odd(samples));
	}
	return add_across(left, right);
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

static void x86_split(s32 *even, s32 *odd, const s32 *in, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += VEC_SAMPLES) {
		vec first = vec_load(in + 2 * i), second = vec_load(in + 2 * i + VEC_SAMPLES);

		vec_store(even + i, vec_even_frames(first, second));
		vec_store(odd + i, vec_odd_frames(first, second));
	}
}

static void x86_merge(s32 *out, const s32 *even, const s32 *odd, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += VEC_SAMPLES) {
		vec first = vec_load(even + i), second = vec_load(odd + i);

		vec_store(out + 2 * i, vec_zip_low(first, second));
		vec_store(out + 2 * i + VEC_SAMPLES, vec_zip_high(first, second));
	}
}

static void x86_import_s16(s32 *out, const void *in, u32 samples)
{
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec_store(out, vec_shift_left32(vec_load_s16(in), 13));	/* Q15 to Q28 */
		in += VEC_SAMPLES * sizeof(s16);
		out += VEC_SAMPLES;
	}
	polyrate_isa_scalar.import_s16(out, in, samples);
}

static void x86_import_s32(s32 *out, const void *in, u32 samples)
{
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec q29 = vec_shift_right32(vec_load(in), 2);

		vec_store(out, vec_shift_right32(vec_add32(q29, vec_splat32(1)), 1));
		in += VEC_SAMPLES * sizeof(s32);
		out += VEC_SAMPLES;
	}
	polyrate_isa_scalar.import_s32(out, in, samples);
}

static u32 x86_export_s16(void *out, const s32 *in, u32 samples)
{
	u32 clipped = 0;

	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		/* Q28 to Q15 */
		vec wide = vec_shift_right32(vec_add32(vec_load(in), vec_splat32(1 << 12)), 13);
		vec sample = vec_clamp32(wide, vec_splat32(-32768), vec_splat32(32767));

		clipped += vec_count_unequal(sample, wide);
		vec_store_s16(out, sample);
		out += VEC_SAMPLES * sizeof(s16);
		in += VEC_SAMPLES;
	}
	return clipped + polyrate_isa_scalar.export_s16(out, in, samples);
}

static u32 x86_export_s32(void *out, const s32 *in, u32 samples)
{
	const s32 one = 1 << POLYRATE_SAMPLE_BITS;
	u32 clipped = 0;

	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec wide = vec_load(in);
		vec sample = vec_clamp32(wide, vec_splat32(-one), vec_splat32(one - 1));
		/* The top of the range has its three new bits set. */
		vec top = vec_clamp32(vec_sub32(wide, sample), vec_splat32(0), vec_splat32(1));

		clipped += vec_count_unequal(sample, wide);
		/* Q28 to Q31 */
		vec_store(out, vec_sub32(vec_shift_left32(vec_add32(sample, top), 3), top));
		out += VEC_SAMPLES * sizeof(s32);
		in += VEC_SAMPLES;
	}
	return clipped + polyrate_isa_scalar.export_s32(out, in, samples);
}

#define X86_LOOPS				\
	.bank = x86_bank,			\
	.fold = x86_fold,			\
	.farrow = x86_farrow,			\
	.split = x86_split,			\
	.merge = x86_merge,			\
	.import_s16 = x86_import_s16,		\
	.import_s32 = x86_import_s32,		\
	.export_s16 = x86_export_s16,		\
	.export_s32 = x86_export_s32

#endif /* POLYRATE_X86_LOOPS_H */
