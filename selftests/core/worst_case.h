/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The inputs that take a stage's sums furthest, for the tests and the fuzzer */
#ifndef WORST_CASE_H
#define WORST_CASE_H

#include <math.h>

#include "../../drivers/polyrate/core/converter.h"

/* A wrapped sum of the finest limbs is off by 2^-12; what `fast` leaves out, by less than this. */
#define WORST_CASE_TOLERANCE 0x1p-13

/* The tap that meets a frame of an output's window */
static double worst_case_tap(const struct polyrate_stage_spec *spec, u64 output, u32 frame)
{
	u32 index = (spec->window - 1 - frame) * spec->up + output * spec->down % spec->up;

	if (spec->fir)
		return index < spec->fir->length ? polyrate_coef_fir(spec, index) / 0x1p46 : 0;
	return polyrate_coef_sample(spec, polyrate_coef_grid(spec, spec->up) *
				    ((s64)index - (s64)(spec->window / 2) * spec->up)) / 0x1p46;
}

/* Converts @frames, and keeps the stream's output number @wanted in @heard. */
static void worst_case_feed(struct polyrate *converter, const struct polyrate_isa *isa,
			    s32 *samples, u32 frames, u64 *given, u64 wanted, float *heard)
{
	float outputs[256];
	struct polyrate_area from = { samples, sizeof(*samples) }, to = { outputs, sizeof(float) };
	struct polyrate_buffer in = { &from, 0, frames }, out;

	do {
		out = (struct polyrate_buffer){ &to, 0, ARRAY_SIZE(outputs) };
		polyrate_process(converter, isa, &in, &out);
		if (wanted - *given < out.offset)
			*heard = outputs[wanted - *given];
		*given += out.offset;
	} while (in.frames || !out.frames);
}

/*
 * Runs the first stage of @plan alone, and aims full-scale input at up to @phases of
 * its phases: the signs of their taps, and of the taps' low limbs,
 * each both ways up. Returns the largest error of those outputs.
 */
static double worst_case_error(const struct polyrate_plan *plan, const struct polyrate_isa *isa,
			       u32 phases)
{
	static const double high_limb_steps[] = { INFINITY, 0x1p-14 };
	const struct polyrate_stage_spec *spec = plan->specs;
	const struct polyrate_plan alone = { .specs[0] = *spec, .count = 1 };
	const struct polyrate_config config = {
		.in = { 48000, 1, POLYRATE_S32_LE },
		.out = { 48000, 1, POLYRATE_FLOAT_LE },
		.ratio_in = spec->down,
		.ratio_out = spec->up,
	};
	/* From one aimed output to the next: past the window, and through every phase */
	u64 stride = (u64)spec->window * spec->up / spec->down + 1, taken = 0, given = 0;
	struct polyrate *converter;
	double worst = 0;
	s32 *samples;

	if (spec->allpass || spec->cascade || spec->up == spec->down)
		return 0;
	if (polyrate_create_with(&converter, &config, &alone, false))
		return INFINITY;
	while (polyrate_gcd(stride, spec->up) > 1)
		stride++;
	phases = min_t(u32, phases, spec->up);

	for (u32 aim = 0; aim < 2 * ARRAY_SIZE(high_limb_steps) * phases; aim++) {
		const u64 output = (aim + 1) * stride;
		const u32 frames = output * spec->down / spec->up + 1 - taken;
		const double step = high_limb_steps[aim / phases / 2];
		double sum = 0;
		float heard = NAN;

		samples = calloc(frames, sizeof(*samples));
		for (u32 frame = 0; frame < spec->window; frame++) {
			double tap = worst_case_tap(spec, output, frame);
			bool positive = (remainder(tap, step) > 0) == aim / phases % 2;

			samples[frames - spec->window + frame] = positive ? S32_MAX : S32_MIN;
			sum += positive ? tap : -tap;
		}
		worst_case_feed(converter, isa, samples, frames, &given, output, &heard);
		free(samples);
		taken += frames;
		/* A stage saturates at 4.0. */
		sum = fabs(heard - fmax(fmin(sum, 4), -4));
		worst = sum <= worst ? worst : isnan(sum) ? INFINITY : sum;
	}
	polyrate_destroy(converter);
	return worst;
}

#endif /* WORST_CASE_H */
