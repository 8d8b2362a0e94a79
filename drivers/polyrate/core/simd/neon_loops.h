/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops for NEON, in the words of 64-bit ARM. A vector holds two frames.
 * The file that includes this defines WINOGRAD_OUTPUTS as large as its registers allow.
 */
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

static __always_inline void bank_groups(const struct polyrate_bank *bank, u32 group, u32 count,
					const s32 *in, s32 *out, bool stereo)
{
	const struct polyrate_scale scale = bank->scale;
	int v;

	while (count--) {
		const s32 *coefs = polyrate_bank_coefs(bank, group);
		const s32 *window = in, *end = in + 4 * bank->pairs;
		int64x2_t left[4] = { }, right[4] = { };

		for (; window < end; window += 4) {
			int32x4_t frames = vld1q_s32(window);

#pragma GCC unroll 16
			for (v = 0; v < 4; v += 2, coefs += 8) {
				int32x4x2_t taps = vld2q_s32(coefs);

				multiply_add(left + v, taps.val[0], vdupq_n_s32(frames[0]));
				multiply_add(left + v, taps.val[1], vdupq_n_s32(frames[2]));
				if (!stereo)
					continue;
				multiply_add(right + v, taps.val[0], vdupq_n_s32(frames[1]));
				multiply_add(right + v, taps.val[1], vdupq_n_s32(frames[3]));
			}
		}
#pragma GCC unroll 16
		for (v = 0; v < 4; v++)
			vst1q_s32(out + 4 * v, narrow(vzip1q_s64(left[v], right[v]),
						      vzip2q_s64(left[v], right[v]), &scale));
		out += 2 * polyrate_bank_next(bank, &group, &in);
	}
}

/*
 * Winograd's inner product: a x + b y is (a + y)(b + x) - a b - x y. Set-up knows
 * a b, and all outputs share x y, so half of the multiplies become additions, which
 * NEON does four times as fast. The sums may wrap on the way, and are exact in the end.
 */
static __always_inline void winograd(const struct polyrate_bank *bank, u32 output, const s32 *in,
				     s32 *out, bool stereo)
{
	const s32 *coefs = polyrate_bank_tap(bank, output, 0), *end = in + 4 * bank->pairs;
	/* Of two outputs: the first's left and the second's right, and the other way round */
	int64x2_t sums[WINOGRAD_OUTPUTS / 2][2] = { }, shared = { };
	int32x4_t x[2], y[2], early[2], late[2];
	int v, c;

	for (; in < end; in += 8, coefs += 2 * POLYRATE_GROUP_COEFS) {
		x[0] = vld1q_s32(in);
		y[0] = vld1q_s32(in + 4);
		x[1] = vrev64q_s32(x[0]);
		y[1] = vrev64q_s32(y[0]);
		shared = vmlal_s32(shared, vget_low_s32(x[0]), vget_low_s32(y[0]));
		shared = vmlal_high_s32(shared, x[0], y[0]);
		/* With the right channel silent, this puts the left into both lanes. */
		if (!stereo) {
			x[0] = vorrq_s32(x[0], x[1]);
			y[0] = vorrq_s32(y[0], y[1]);
		}
#pragma GCC unroll 16
		for (v = 0; v < WINOGRAD_OUTPUTS / 2; v++) {
			int32x4_t a = vld1q_s32(coefs + 4 * v);
			int32x4_t b = vld1q_s32(coefs + 4 * v + POLYRATE_GROUP_COEFS);

#pragma GCC unroll 16
			for (c = 0; c <= stereo; c++) {
				early[c] = vaddq_s32(a, y[c]);
				late[c] = vaddq_s32(b, x[c]);
			}
#pragma GCC unroll 16
			for (c = 0; c <= stereo; c++)
				sums[v][c] = vmlal_s32(sums[v][c], vget_low_s32(early[c]),
						       vget_low_s32(late[c]));
#pragma GCC unroll 16
			for (c = 0; c <= stereo; c++)
				sums[v][c] = vmlal_high_s32(sums[v][c], early[c], late[c]);
		}
	}
#pragma GCC unroll 16
	for (v = 0; v < WINOGRAD_OUTPUTS / 2; v++) {
		int64x2_t products = vld1q_s64((const void *)(bank->products + output + 2 * v));
		int64x2_t straight = vsubq_s64(sums[v][0], products);
		int64x2_t crossed = stereo ? vsubq_s64(sums[v][1], products) : vdupq_n_s64(0);
		int64x2_t first = vzip1q_s64(straight, crossed);
		int64x2_t second = stereo ? vzip2q_s64(crossed, straight) :
					    vzip2q_s64(straight, crossed);

		vst1q_s32(out + 4 * v, narrow(vsubq_s64(first, shared), vsubq_s64(second, shared),
					      &bank->scale));
	}
}

static __always_inline void winograd_groups(const struct polyrate_bank *shared, u32 group,
					    u32 count, const s32 *in, s32 *out, bool stereo)
{
	const struct polyrate_bank bank = *shared;
	u32 lane;

	while (count--) {
		for (lane = 0; lane < POLYRATE_GROUP; lane += WINOGRAD_OUTPUTS)
			winograd(&bank, group * POLYRATE_GROUP + lane, in, out + 2 * lane, stereo);
		out += 2 * polyrate_bank_next(&bank, &group, &in);
	}
}

static u32 neon_bank(const struct polyrate_bank *bank, u32 group, u32 count,
		     const struct polyrate_planes *planes, u32 channels)
{
	if (bank->products && channels == 1)
		winograd_groups(bank, group, count, planes->in, planes->out, false);
	else if (bank->products)
		winograd_groups(bank, group, count, planes->in, planes->out, true);
	else if (channels == 1)
		bank_groups(bank, group, count, planes->in, planes->out, false);
	else
		bank_groups(bank, group, count, planes->in, planes->out, true);
	return 2;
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

/* Four taps, Q(shift) */
static __always_inline int32x4_t farrow_taps(const s32 *low_row, const s32 *high_row,
					     const s32 *powers, bool cubic)
{
	int32x4x2_t low = vld2q_s32(low_row), high = vld2q_s32(high_row);
	int64x2_t first = vmull_n_s32(vget_low_s32(low.val[0]), powers[0]);
	int64x2_t second = vmull_high_n_s32(low.val[0], powers[0]);

	first = vmlal_n_s32(first, vget_low_s32(high.val[0]), powers[1]);
	second = vmlal_high_n_s32(second, high.val[0], powers[1]);
	if (cubic) {
		first = vmlal_n_s32(first, vget_low_s32(high.val[1]), powers[2]);
		second = vmlal_high_n_s32(second, high.val[1], powers[2]);
	}
	return vaddq_s32(low.val[1], vshrn_high_n_s64(vshrn_n_s64(first, 32), second, 32));
}

static __always_inline void farrow_points(const struct polyrate_farrow *farrow,
					  const struct polyrate_point *points, u32 count,
					  const s32 *in, s32 *out, bool cubic)
{
	size_t i, length = 2 * farrow->taps;

	for (; count; count--, points++, out += 2) {
		const s32 *row = farrow->coefs + points->row, *window = in + 2 * points->frame;
		int64x2_t left = { }, right = { }, sums;

		for (i = 0; i < length; i += 8) {
			int32x4_t taps = farrow_taps(row + i, row + length + i, points->powers,
						     cubic);
			int32x4x2_t frames = vld2q_s32(window + i);

			left = vmlal_s32(left, vget_low_s32(taps), vget_low_s32(frames.val[0]));
			right = vmlal_s32(right, vget_low_s32(taps), vget_low_s32(frames.val[1]));
			left = vmlal_high_s32(left, taps, frames.val[0]);
			right = vmlal_high_s32(right, taps, frames.val[1]);
		}
		sums = vpaddq_s64(left, right);
		vst1_s32(out, vget_low_s32(narrow(sums, sums, &farrow->scale)));
	}
}

static void neon_farrow(const struct polyrate_farrow *farrow, const struct polyrate_point *points,
			u32 count, const s32 *in, s32 *out)
{
	if (farrow->cubic)
		farrow_points(farrow, points, count, in, out, true);
	else
		farrow_points(farrow, points, count, in, out, false);
}

static void neon_allpass(const struct polyrate_cascade *shared, s32 *states, s32 *frames, u32 count)
{
	const struct polyrate_cascade cascade = *shared;
	const struct polyrate_scale scale = { .limit = cascade.limit };
	size_t i;

	for (; count; count--, frames += POLYRATE_LANES) {
		int32x4_t x = vshlq_s32(vld1q_s32(frames), vdupq_n_s32(-cascade.shift));

		for (i = 0; i < cascade.sections * POLYRATE_LANES; i += POLYRATE_LANES) {
			int32x4_t earlier = vld1q_s32(states + i);
			int32x4_t y = vld1q_s32(states + i + POLYRATE_LANES);
			/* |x - y| fits 32 bits without a sign. Q28 times Q31 */
			uint32x4_t gap = vreinterpretq_u32_s32(vabdq_s32(x, y));
			uint32x4_t a = vreinterpretq_u32_s32(vld1q_s32(cascade.coefs + i));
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

/* The first frames of a and b to one place, and their second frames to another */
static __always_inline void transpose(s32 *first, s32 *second, int32x4_t a, int32x4_t b)
{
	vst1q_s32(first, vcombine_s32(vget_low_s32(a), vget_low_s32(b)));
	vst1q_s32(second, vcombine_s32(vget_high_s32(a), vget_high_s32(b)));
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
	POLYRATE_SCALAR_LIMB_LOOPS,
	.fold = neon_fold,
	.farrow = neon_farrow,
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
