// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* From the stored tables to a stage's coefficients, and the proof that its sums fit */

#include "stage.h"

#define TIME_BITS 48

/* Q46 times a signed fraction of @bits bits, without a 128-bit product */
static s64 scale_by(s64 value, s32 factor, u32 bits)
{
	return (value >> 32) * factor * (1LL << (32 - bits)) + (((s64)(u32)value * factor) >> bits);
}

/* The prototype's time, Q48, that 1/@den of an input frame spans */
s64 polyrate_coef_grid(const struct polyrate_stage_spec *spec, u32 den)
{
	return div64_u64((u64)spec->stretch_q30 << (TIME_BITS - 30), den);
}

/* The stretched prototype, Q46, at a Q48 time from where its table begins */
static s64 sample_table(const struct polyrate_stage_spec *spec, u64 offset)
{
	const struct polyrate_prototype *prototype = spec->prototype;
	u64 time = offset << prototype->segment_bits;
	u32 segment = time >> TIME_BITS;
	/* μ in Q32 is 2μ in Q31. */
	s32 u = (s64)(u32)(time >> (TIME_BITS - 32)) - (1LL << 31);
	const s64 *coefs;
	s64 value = 0;
	int power;

	if (segment >= prototype->segments)
		return 0;
	coefs = prototype->coefs + segment * (prototype->order + 1);
	for (power = prototype->order; power >= 0; power--)
		value = scale_by(value, u, 31) + coefs[power];
	/* A wider filter is lower, to keep its gain. The stretch is below 2. */
	return scale_by(value, spec->stretch_q30, 30);
}

/* The same at a time from the centre of the stage's window */
s64 polyrate_coef_sample(const struct polyrate_stage_spec *spec, s64 offset)
{
	if (!spec->prototype->minimum_phase)
		return sample_table(spec, polyrate_magnitude(offset));
	/* It starts at the window's newest end. */
	offset += polyrate_coef_grid(spec, 1) * (spec->window / 2);
	return offset > 0 ? sample_table(spec, offset) : 0;
}

/* The length of a stage's FIR equivalent, which runs at spec->up times the input rate */
u32 polyrate_coef_fir_length(const struct polyrate_stage_spec *spec)
{
	return spec->fir ? spec->fir->length : spec->window * spec->up + 1;
}

/* A tap of that filter, Q46; tap 0 meets the newest input. */
s64 polyrate_coef_fir(const struct polyrate_stage_spec *spec, u32 index)
{
	u32 last = polyrate_coef_fir_length(spec) - 1;

	if (spec->fir)
		return spec->fir->half[min_t(u32, index, last - index)] * spec->up;
	/* Exactly zero, so that the window need not reach the last tap */
	if (index == 0 || index == last)
		return 0;
	return polyrate_coef_sample(spec, polyrate_coef_grid(spec, spec->up) *
					  ((s32)index - (s32)last / 2));
}

/*
 * As many fraction bits as the largest tap leaves room for. With at most 32, a
 * sum whose result fits 32 bits also fits 64.
 */
struct polyrate_scale polyrate_coef_scale(const struct polyrate_stage *stage)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u64 peak = spec->fir ? polyrate_coef_fir(spec, spec->fir->length / 2) :
			       sample_table(spec, (u64)spec->prototype->peak_q16 << (TIME_BITS - 16));
	struct polyrate_scale scale = {
		.shift = min_t(u32, 31 + POLYRATE_TABLE_BITS - fls64(peak + (peak >> 6)), 32),
		.limit = stage->out_limit,
	};

	return scale;
}

/* Q46 to Q(shift) */
s64 polyrate_coef_round(s64 coef, u32 shift)
{
	return (coef + (1LL << (POLYRATE_TABLE_BITS - 1 - shift))) >> (POLYRATE_TABLE_BITS - shift);
}

/*
 * Lowers the stage's input limit so that one sum cannot overflow. @largest and
 * @total are the maximum and the sum of its coefficients' magnitudes, Q(shift).
 * Fails unless each fits 32 bits and at least a full-scale input is safe.
 */
int polyrate_coef_bound(struct polyrate_stage *stage, u32 shift, u64 largest, u64 total)
{
	u64 limit = div64_u64((u64)(S32_MAX - 1) << shift, total + 1);

	if (largest > S32_MAX || limit < 1 << POLYRATE_SAMPLE_BITS)
		return -ERANGE;
	stage->in_limit = min_t(u64, stage->in_limit, limit);
	return 0;
}
