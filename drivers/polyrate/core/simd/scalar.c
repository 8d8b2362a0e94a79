// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The inner loops in plain C: the reference for every other instruction set */

#include "isa.h"

/* For the loops that all instruction sets share, a vector is one frame. */
#define VEC_FRAMES	1
#define BANK_MONO	true
#define BANK_LENGTHS	false

#include "bank_loops.h"

static inline s32 saturate(s32 sample, const struct polyrate_scale *scale)
{
	return clamp_t(s32, sample, -scale->limit, scale->limit);
}

/* Q(28 + shift) to Q28. Set-up has proved that the shifted sum fits 32 bits. */
static inline s32 narrow(s64 sum, const struct polyrate_scale *scale)
{
	return saturate((sum + polyrate_rounding(scale)) >> scale->shift, scale);
}

/* A tap of a point's row, Q(shift) */
static __always_inline s32 bank_tap(const struct polyrate_bank *bank,
				    const struct polyrate_point *point, size_t block, size_t tap,
				    struct bank_shape shape)
{
	const size_t length = polyrate_row_taps(shape.taps), at = block + polyrate_tap_place(tap);
	const s32 *row = bank->coefs + point->row, *low = row + 2 * (block + tap);
	union polyrate_pair rest;

	if (shape.kind == POLYRATE_PLAIN_ROWS)
		return row[at];
	if (shape.kind == POLYRATE_CUBIC_ROWS)
		return low[1] + (s32)(((s64)low[0] * point->powers[0] +
				       (s64)low[2 * length] * point->powers[1] +
				       (s64)low[2 * length + 1] * point->powers[2]) >> 32);
	rest.word = row[length + at];
	return row[at] + ((rest.halves[0] * point->lean.halves[0] +
			   rest.halves[1] * point->lean.halves[1]) >> bank->shifts[at]);
}

static POLYRATE_EXPAND void bank_points(const struct polyrate_bank *shared,
					const struct polyrate_point *points, u32 count,
					const s32 *in, s32 *out, struct bank_shape shape)
{
	const struct polyrate_bank bank = *shared;
	size_t block, n;

	for (; count; count--, points++, out += 2) {
		const s32 *window = in + 2 * points->frame;
		s64 left = 0, right = 0;

		for (block = 0; block < shape.taps; block += POLYRATE_TAP_BLOCK) {
			_Pragma(POLYRATE_UNROLL)
			for (n = 0; n < POLYRATE_TAP_BLOCK; n++, window += 2) {
				s64 tap;

				if (n == POLYRATE_TAP_BLOCK / 2 && block + n == shape.taps)
					break;
				tap = bank_tap(&bank, points, block, n, shape);
				left += tap * window[0];
				right += shape.stereo ? tap * window[1] : 0;
			}
		}
		out[0] = narrow(left, &bank.scale);
		out[1] = narrow(right, &bank.scale);
	}
}

#define vec struct frame

struct frame {
	s32 left;
	s32 right;
};

struct sums {
	s64 left;
	s64 right;
};

#define vec_hold(v)		(v)
#define vec_load(p)		(*(const vec *)(p))
#define vec_store(p, v)		(*(vec *)(p) = (v))
#define vec_join_even(a, b)	((vec){ (a).left, (b).left })
#define vec_left(v)		((vec){ (v).left, 0 })
#define vec_right(v)		((vec){ (v).right, 0 })
#define sums_plus(a, b)		((struct sums){ (a).left + (b).left, (a).right + (b).right })
#define sums_minus(a, b)	((struct sums){ (a).left - (b).left, (a).right - (b).right })
#define sums_start(shift)	((struct sums){ 1LL << ((shift) - 1), 1LL << ((shift) - 1) })

static __always_inline vec vec_add32(vec a, vec b)
{
	return (vec){ a.left + b.left, a.right + b.right };
}

static __always_inline vec vec_sub32(vec a, vec b)
{
	return (vec){ a.left - b.left, a.right - b.right };
}

static __always_inline vec vec_halve(vec v)
{
	return (vec){ v.left >> 1, v.right >> 1 };
}

static __always_inline vec vec_saturate(vec v, s32 limit)
{
	return (vec){ clamp_t(s32, v.left, -limit, limit), clamp_t(s32, v.right, -limit, limit) };
}

static __always_inline void vec_load_two(const s32 *in, size_t step, vec *first, vec *second)
{
	*first = vec_load(in);
	*second = vec_load(in + 2);
}

static __always_inline void vec_store_two(s32 *out, size_t step, vec first, vec second)
{
	vec_store(out, first);
	vec_store(out + 2, second);
}

static __always_inline void sums_add(struct sums *sums, vec samples, s32 tap)
{
	sums->left += (s64)tap * samples.left;
	sums->right += (s64)tap * samples.right;
}

static __always_inline vec sums_end(struct sums sums, const int shift)
{
	return (vec){ sums.left >> shift, sums.right >> shift };
}

#include "cascade_loops.h"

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

static void scalar_allpass(const struct polyrate_sections *shared, s32 *states, s32 *frames,
			   u32 count)
{
	const struct polyrate_sections sections = *shared;
	s32 x[POLYRATE_LANES];
	size_t lane, i;

	for (; count; count--, frames += POLYRATE_LANES) {
#pragma GCC unroll 4
		for (lane = 0; lane < POLYRATE_LANES; lane++)
			x[lane] = frames[lane] >> sections.shift;
		for (i = 0; i < sections.count * POLYRATE_LANES; i += POLYRATE_LANES) {
#pragma GCC unroll 4
			for (lane = 0; lane < POLYRATE_LANES; lane++) {
				s32 *past = &states[i + lane], earlier = *past;
				/* Q28 times Q31: under 2^32 times under 2^31 */
				s64 product = ((s64)x[lane] - past[POLYRATE_LANES]) *
					      sections.coefs[i + lane];

				*past = x[lane];
				x[lane] = product / (1LL << 31) + earlier;
			}
		}
#pragma GCC unroll 4
		for (lane = 0; lane < POLYRATE_LANES; lane++) {
			states[i + lane] = x[lane];
			frames[lane] = clamp_t(s32, x[lane], -sections.limit, sections.limit);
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
	.bank = bank_loop,
	.limbs = polyrate_scalar_limbs,
	.split_limbs = polyrate_scalar_split_limbs,
	.fold = scalar_fold,
	CASCADE_LOOPS,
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
