// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The inner loops in plain C: the reference for every other instruction set */

#include "isa.h"

static inline s32 saturate(s32 sample, const struct polyrate_scale *scale)
{
	return clamp_t(s32, sample, -scale->limit, scale->limit);
}

/* Q(28 + shift) to Q28. Set-up has proved that the shifted sum fits 32 bits. */
static inline s32 narrow(s64 sum, const struct polyrate_scale *scale)
{
	return saturate((sum + polyrate_rounding(scale)) >> scale->shift, scale);
}

/* Two neighbouring outputs, which share their loads */
static __always_inline void bank_two(const struct polyrate_bank *bank, const s32 *coefs,
				     const s32 *in, s32 *out, bool stereo)
{
	s64 left0 = 0, right0 = 0, left1 = 0, right1 = 0;
	const size_t later = POLYRATE_NEON_LAYOUT && bank->products ? 2 : 1, next = 3 - later;
	u32 pair;

	for (pair = 0; pair < bank->pairs; pair++, in += 4, coefs += POLYRATE_GROUP_COEFS) {
		left0 += (s64)coefs[0] * in[0] + (s64)coefs[later] * in[2];
		left1 += (s64)coefs[next] * in[0] + (s64)coefs[3] * in[2];
		if (stereo) {
			right0 += (s64)coefs[0] * in[1] + (s64)coefs[later] * in[3];
			right1 += (s64)coefs[next] * in[1] + (s64)coefs[3] * in[3];
		}
	}
	out[0] = narrow(left0, &bank->scale);
	out[1] = narrow(right0, &bank->scale);
	out[2] = narrow(left1, &bank->scale);
	out[3] = narrow(right1, &bank->scale);
}

/* The same by Winograd's inner product; see neon_loops.h. @shared is each channel's x y. */
static __always_inline void winograd_two(const struct polyrate_bank *bank, u32 output,
					 const u64 shared[2], const s32 *in, s32 *out)
{
	const s32 *coefs = polyrate_bank_tap(bank, output, 0), *end = in + 4 * bank->pairs;
	u64 sums[4] = { 0 };
	size_t frame, i;

	for (; in < end; in += 8, coefs += 2 * POLYRATE_GROUP_COEFS) {
#pragma GCC unroll 2
		for (frame = 0; frame < 2; frame++) {
#pragma GCC unroll 4
			for (i = 0; i < 4; i++) {
				const s32 *a = coefs + i / 2 * 2 + frame;
				const s32 *x = in + 2 * frame + i % 2;

				sums[i] += ((s64)a[0] + x[4]) *
					   ((s64)a[POLYRATE_GROUP_COEFS] + x[0]);
			}
		}
	}
#pragma GCC unroll 4
	for (i = 0; i < 4; i++)
		out[i] = narrow(sums[i] - shared[i % 2] - bank->products[output + i / 2],
				&bank->scale);
}

static void winograd_group(const struct polyrate_bank *bank, u32 group, const s32 *in, s32 *out)
{
	u64 shared[2] = { 0 };
	const s32 *x;
	u32 lane;

	for (x = in; x < in + 4 * bank->pairs; x += 8) {
		shared[0] += (s64)x[0] * x[4] + (s64)x[2] * x[6];
		shared[1] += (s64)x[1] * x[5] + (s64)x[3] * x[7];
	}
	for (lane = 0; lane < POLYRATE_GROUP; lane += 2)
		winograd_two(bank, group * POLYRATE_GROUP + lane, shared, in, out + 2 * lane);
}

static u32 scalar_bank(const struct polyrate_bank *bank, u32 group, u32 count,
		       const struct polyrate_planes *planes, u32 channels)
{
	/* ARM multiplies and adds in one instruction, which leaves nothing to gain. */
	const bool winograd = bank->products && channels > 1 && !POLYRATE_NEON_LAYOUT &&
			      sizeof(long) == sizeof(s64);
	const s32 *in = planes->in;
	s32 *out = planes->out;
	u32 i;

	while (count--) {
		const s32 *coefs = polyrate_bank_coefs(bank, group);

		if (winograd)
			winograd_group(bank, group, in, out);
		for (i = 0; i < POLYRATE_GROUP_COEFS && !winograd; i += 4) {
			if (channels == 1)
				bank_two(bank, coefs + i, in, out + i, false);
			else
				bank_two(bank, coefs + i, in, out + i, true);
		}
		out += 2 * polyrate_bank_next(bank, &group, &in);
	}
	return 2;
}

/* As many outputs as the registers hold */
#define LIMB_LANES 8

/* The sums fit 32 bits, so one 64-bit multiply serves both channels. */
static void limb_run(const struct polyrate_limb_run *run, const s16 *coefs, const s16 *in,
		     size_t to_right, s32 *totals)
{
	const s16 *end = in + POLYRATE_LIMB_QUAD * run->quads;
	s64 sums[LIMB_LANES] = { 0 };
	int lane;

	for (; in < end; in += 2, coefs += 2 * POLYRATE_LIMB_GROUP) {
		s64 earlier = in[0] + in[to_right] * (1LL << 32);
		s64 later = in[1] + in[to_right + 1] * (1LL << 32);

#pragma GCC unroll 8
		for (lane = 0; lane < LIMB_LANES; lane++)
			sums[lane] += coefs[2 * lane] * earlier + coefs[2 * lane + 1] * later;
	}
#pragma GCC unroll 8
	for (lane = 0; lane < LIMB_LANES; lane++) {
		s32 left = sums[lane], right = (sums[lane] - left) >> 32;

		totals[2 * lane] += left >> run->shift;
		totals[2 * lane + 1] += right >> run->shift;
	}
}

void polyrate_scalar_limbs(const struct polyrate_limbs *limbs, u32 group, u32 count,
			   const s16 *in, s32 *out, u32 channels)
{
	const struct polyrate_limb_run *run;
	u32 i;

	while (count--) {
		const s16 *coefs = limbs->coefs + group * limbs->group_coefs;
		s32 totals[2 * POLYRATE_LIMB_GROUP] = { 0 };

		for (run = limbs->runs; run < limbs->runs + limbs->run_count; run++)
			for (i = 0; i < ARRAY_SIZE(totals); i += 2 * LIMB_LANES)
				limb_run(run, coefs + run->coefs + i, in + run->samples,
					 2 * limbs->stride, totals + i);
		/* Q29 to Q28 */
		for (i = 0; i < ARRAY_SIZE(totals); i++)
			out[i] = clamp_t(s32, (totals[i] + 1) >> 1, -limbs->limit, limbs->limit);
		out += 2 * polyrate_limbs_next(limbs, &group, &in);
	}
}

void polyrate_scalar_split_limbs(s16 *out, size_t stride, const s32 *in, u32 frames)
{
	const s32 step = 1 << POLYRATE_LOW_LIMB_BITS;
	u32 channel;

	for (; frames; frames--, out++) {
		for (channel = 0; channel < 2; channel++, in++) {
			s32 high = min_t(s32, (*in + step / 2) >> POLYRATE_LOW_LIMB_BITS, S16_MAX);

			out[2 * channel * stride] = high;
			out[(2 * channel + 1) * stride] = *in - high * step;
		}
	}
}

/* From a frame's symmetric and antisymmetric parts to the outputs of two branches */
static __always_inline void unfold(const struct polyrate_fold *fold, s32 *out)
{
	int c;

	for (c = 0; c < 2; c++) {
		s32 *other = out + c - fold->mirror, symmetric = *other;

		*other = saturate(symmetric - out[c], &fold->scale);
		out[c] = saturate(symmetric + out[c], &fold->scale);
	}
}

static __always_inline void fold_frames(const struct polyrate_fold *fold, u32 frames,
					const s32 *in, s32 *out, int sign, bool stereo)
{
	const struct polyrate_run *run;
	u32 k;

	for (; frames; frames--, in += 2, out += 2) {
		s64 left = 0, right = 0;

		for (run = fold->runs; run < fold->runs + fold->run_count; run++) {
			const s32 *rising = in + 2 * run->rising;
			const s32 *falling = in + 2 * run->falling;

			/* Samples stay under 4.0, so the sum of two fits 32 bits. */
			for (k = 0; k < run->terms; k++, rising += 2, falling -= 2) {
				left += (s64)run->coefs[k] * (rising[0] + sign * falling[0]);
				if (stereo)
					right += (s64)run->coefs[k] *
						 (rising[1] + sign * falling[1]);
			}
		}
		out[0] = narrow(left, &fold->scale);
		out[1] = narrow(right, &fold->scale);
		if (sign < 0)
			unfold(fold, out);
	}
}

static void scalar_fold(const struct polyrate_fold *fold, u32 frames,
			const s32 *in, s32 *out, u32 channels)
{
	if (fold->mirror)
		fold_frames(fold, frames, in, out, -1, true);
	else if (channels == 1)
		fold_frames(fold, frames, in, out, 1, false);
	else
		fold_frames(fold, frames, in, out, 1, true);
}

/* A word of a plane of paired limbs */
union pair {
	s32 word;
	s16 limbs[2];
};

void polyrate_scalar_fold_limbs(const struct polyrate_fold *fold, u32 frames,
				const s32 *in, s32 *out)
{
	const int sign = fold->mirror ? -1 : 1;
	const struct polyrate_run *run;
	u32 k, i;

	for (; frames; frames--, in += 2, out += 2) {
		s32 totals[2] = { 1, 1 };	/* to round Q29 to Q28 */

		for (run = fold->runs; run < fold->runs + fold->run_count; run++) {
			const union pair *up = (const void *)(in + 2 * run->rising);
			const union pair *down = (const void *)(in + 2 * run->falling);
			s32 sums[2] = { 0 };

			for (k = 0; k < run->terms; k += 2, up += 4, down -= 4) {
#pragma GCC unroll 4
				for (i = 0; i < 4; i++)
					sums[i / 2] += run->limbs[k + i % 2] *
						       (up[i / 2].limbs[i % 2] +
							sign * down[i / 2].limbs[i % 2]);
			}
			totals[0] += sums[0] >> run->shift;
			totals[1] += sums[1] >> run->shift;
		}
		out[0] = saturate(totals[0] >> 1, &fold->scale);
		out[1] = saturate(totals[1] >> 1, &fold->scale);
		if (sign < 0)
			unfold(fold, out);
	}
}

void polyrate_scalar_pair_limbs(s32 *out, size_t stride, const s32 *in, u32 frames)
{
	/* Just under 1.0, so that two limbs of either kind add up in 16 bits */
	const s32 top = (1 << POLYRATE_SAMPLE_BITS) - 1, step = 1 << POLYRATE_LOW_FOLDED_BITS;
	union pair *pairs = (void *)out;
	u32 i, later;

	for (i = 0; i < 2 * frames; i++) {
		for (later = 0; later < 2; later++) {
			s32 sample = min_t(s32, in[i + 2 * later], top);
			s32 high = min_t(s32, sample + step / 2, top) >> POLYRATE_LOW_FOLDED_BITS;

			pairs[i].limbs[later] = high;
			pairs[i + 2 * stride].limbs[later] = sample - high * step;
			pairs[i + 4 * stride].limbs[!later] = high;
			pairs[i + 6 * stride].limbs[!later] = sample - high * step;
		}
	}
}

static void scalar_farrow(const struct polyrate_farrow *farrow,
			  const struct polyrate_point *points, u32 count, const s32 *in, s32 *out)
{
	u32 i;

	for (; count; count--, points++, out += 2) {
		const s32 *low = farrow->coefs + points->row, *high = low + 2 * farrow->taps;
		const s32 *window = in + 2 * points->frame;
		s64 left = 0, right = 0;

		for (i = 0; i < 2 * farrow->taps; i += 2) {
			/* Q(shift + 1) times Q31 */
			s64 slope = (s64)low[i] * points->powers[0] +
				    (s64)high[i] * points->powers[1] +
				    (s64)high[i + 1] * points->powers[2];
			s32 tap = low[i + 1] + (s32)(slope >> 32);

			left += (s64)tap * window[i];
			right += (s64)tap * window[i + 1];
		}
		out[0] = narrow(left, &farrow->scale);
		out[1] = narrow(right, &farrow->scale);
	}
}

static void scalar_allpass(const struct polyrate_cascade *shared, s32 *states, s32 *frames,
			   u32 count)
{
	const struct polyrate_cascade cascade = *shared;
	s32 x[POLYRATE_LANES];
	size_t lane, i;

	for (; count; count--, frames += POLYRATE_LANES) {
#pragma GCC unroll 4
		for (lane = 0; lane < POLYRATE_LANES; lane++)
			x[lane] = frames[lane] >> cascade.shift;
		for (i = 0; i < cascade.sections * POLYRATE_LANES; i += POLYRATE_LANES) {
#pragma GCC unroll 4
			for (lane = 0; lane < POLYRATE_LANES; lane++) {
				s32 *past = &states[i + lane], earlier = *past;
				/* Q28 times Q31: under 2^32 times under 2^31 */
				s64 product = ((s64)x[lane] - past[POLYRATE_LANES]) *
					      cascade.coefs[i + lane];

				*past = x[lane];
				x[lane] = product / (1LL << 31) + earlier;
			}
		}
#pragma GCC unroll 4
		for (lane = 0; lane < POLYRATE_LANES; lane++) {
			states[i + lane] = x[lane];
			frames[lane] = clamp_t(s32, x[lane], -cascade.limit, cascade.limit);
		}
	}
}

static void scalar_split(s32 *even, s32 *odd, const s32 *in, u32 frames)
{
	for (; frames; frames--, even += 2, odd += 2, in += 4) {
		memcpy(even, in, 2 * sizeof(*in));
		memcpy(odd, in + 2, 2 * sizeof(*in));
	}
}

static void scalar_merge(s32 *out, const s32 *even, const s32 *odd, u32 frames)
{
	for (; frames; frames--, even += 2, odd += 2, out += 4) {
		memcpy(out, even, 2 * sizeof(*out));
		memcpy(out + 2, odd, 2 * sizeof(*out));
	}
}

static void scalar_import_s16(s32 *out, const void *in, u32 samples, int headroom)
{
	s16 sample;

	for (; samples; samples--, in += sizeof(sample)) {
		memcpy(&sample, in, sizeof(sample));
		*out++ = sample * (1 << (13 - headroom));	/* Q15 to Q(28 - headroom) */
	}
}

static void scalar_import_s32(s32 *out, const void *in, u32 samples, int headroom)
{
	s32 sample;

	for (; samples; samples--, in += sizeof(sample)) {
		memcpy(&sample, in, sizeof(sample));
		/* Q31 to Q(28 - headroom), in two steps so that full scale cannot overflow */
		*out++ = ((sample >> (2 + headroom)) + 1) >> 1;
	}
}

static u32 scalar_export_s16(void *out, const s32 *in, u32 samples, int headroom)
{
	u32 clipped = 0;

	for (; samples; samples--, out += sizeof(s16)) {
		/* Q(28 - headroom) to Q15 */
		s32 wide = (*in++ + (1 << (12 - headroom))) >> (13 - headroom);
		s16 sample = clamp_t(s32, wide, -32768, 32767);

		clipped += sample != wide;
		memcpy(out, &sample, sizeof(sample));
	}
	return clipped;
}

static u32 scalar_export_s32(void *out, const s32 *in, u32 samples, int headroom)
{
	u32 clipped = 0;

	for (; samples; samples--, out += sizeof(s32)) {
		s64 wide = (s64)*in++ * (8 << headroom);	/* Q(28 - headroom) to Q31 */
		s32 sample = clamp_t(s64, wide, S32_MIN, S32_MAX);

		clipped += sample != wide;
		memcpy(out, &sample, sizeof(sample));
	}
	return clipped;
}

static void scalar_add(s64 *sum, const void *in, u32 samples, int shift)
{
	const s32 factor = 1 << shift;
	s32 sample;

	for (; samples; samples--, in += sizeof(sample)) {
		memcpy(&sample, in, sizeof(sample));
		*sum++ += (s64)sample * factor;
	}
}

static u64 scalar_scan(const s64 *in, u32 samples)
{
	u64 bits = 0;

#pragma GCC unroll 4
	for (; samples; samples--)
		bits |= *in++ + (1ULL << 31);
	return bits;
}

static void scalar_narrow(void *out, const s64 *in, u32 samples, int shift)
{
	for (; samples; samples--, out += sizeof(s32)) {
		s32 sample = (s32)*in++ >> shift;

		memcpy(out, &sample, sizeof(sample));
	}
}

const struct polyrate_isa polyrate_isa_scalar = {
	.name = "scalar",
	.bank = scalar_bank,
	POLYRATE_SCALAR_LIMB_LOOPS,
	.fold = scalar_fold,
	.farrow = scalar_farrow,
	.allpass = scalar_allpass,
	.split = scalar_split,
	.merge = scalar_merge,
	.import_s16 = scalar_import_s16,
	.import_s32 = scalar_import_s32,
	.export_s16 = scalar_export_s16,
	.export_s32 = scalar_export_s32,
	.add = scalar_add,
	.scan = scalar_scan,
	.narrow = scalar_narrow,
};
