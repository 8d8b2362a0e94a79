// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Results from the literature, out of the product's own stages: S. K. Mitra's
 * lectures on polyphase and Farrow structures, P. Schniter's ECE-700 multirate
 * notes, and D. Babić's paper on the discrete-time model of Farrow filters.
 */

#include <complex.h>

#include "kselftest_harness.h"
#include "rig.h"
#include "textbook_filters.inc"

/* What a plan makes of @in; optionally the multiplies for each input frame */
static struct signal run_plan(const struct polyrate_plan *plan, u32 up, u32 down,
			      const double *in, size_t frames, double *multiplies)
{
	struct polyrate_config config = rig_config(0, 48000, 48000);
	struct polyrate_work work;
	struct signal out;
	struct rig rig;

	config.ratio_in = down;
	config.ratio_out = up;
	rig_open(&rig, &config, plan);
	out = rig_filter(&rig, in, frames);
	polyrate_plan_work(plan, false, &work);
	if (multiplies)
		*multiplies = work.multiplies / 65536.0;
	rig_close(&rig);
	return out;
}

/* A plan of one stage with the given filter, in the given form or else the cheapest */
static struct polyrate_plan one_stage(struct polyrate_stage_spec spec, u32 up, u32 down)
{
	struct polyrate_plan plan = { .count = 1, .specs[0] = spec };

	plan.specs->stretch_q30 = 1 << 30;
	polyrate_stage_shape(plan.specs, up, down);
	if (spec.ops)
		plan.specs->ops = spec.ops;
	return plan;
}

static struct polyrate_stage_spec as_bank(const struct polyrate_prototype *prototype)
{
	return (struct polyrate_stage_spec){ .ops = &polyrate_bank_ops, .prototype = prototype };
}

static struct polyrate_stage_spec as_farrow(const struct polyrate_prototype *prototype)
{
	return (struct polyrate_stage_spec){ .ops = &polyrate_farrow_ops, .prototype = prototype };
}

static struct signal run_stage(struct polyrate_stage_spec spec, u32 up, u32 down, const double *in,
			      size_t frames)
{
	struct polyrate_plan plan = one_stage(spec, up, down);

	return run_plan(&plan, up, down, in, frames, NULL);
}

static struct signal impulse_response(const struct polyrate_plan *plan, u32 up, double *multiplies)
{
	double impulse[64] = { 0.5 };
	struct signal out = run_plan(plan, up, 1, impulse, ARRAY_SIZE(impulse), multiplies);

	for (size_t n = 0; n < out.frames; n++)
		out.samples[n] *= 2;
	return out;
}

static struct signal farrow_response(const struct polyrate_prototype *prototype, u32 up)
{
	struct polyrate_plan plan = one_stage(as_farrow(prototype), up, 1);

	return impulse_response(&plan, up, NULL);
}

#define NOISE_FRAMES 300

static const double *noise(void)
{
	static double samples[NOISE_FRAMES];

	for (int n = 0; n < NOISE_FRAMES; n++)
		samples[n] = ((s32)pick(0, 1 << 20) - (1 << 19)) / 0x1p21;
	return samples;
}

/* Mitra's α is μ - 1, so his rows lie where the cubics go on beyond the middle interval. */
TEST(mitras_block_matrix_for_3_over_2_comes_from_the_shipped_lagrange_cubics)
{
	static const double matrix[3][4] = {
		{ 0, 0, 1, 0 },
		{ 0.0617, -0.2963, 0.7407, 0.4938 },
		{ -0.1728, 0.7407, -1.2963, 1.7284 },
	};
	/* A cubic at μ = 1, 5/3 and 7/3, from its values at 0, 1/3, 2/3 and 1 */
	static const double onward[3][4] = {
		{ 0, 0, 0, 1 }, { -4, 15, -20, 10 }, { -20, 70, -84, 35 },
	};
	struct signal h = farrow_response(polyrate_qualities[rig_quality("lagrange")]->bare, 3);

	for (int row = 0; row < 3; row++) {
		for (int tap = 0; tap < 4; tap++) {
			double value = 0;

			for (int third = 0; third < 4; third++)
				value += onward[row][third] * h.samples[3 * (3 - tap) + third];
			EXPECT_LT(fabs(value - matrix[row][tap]), 0.00005);
		}
	}
	free(h.samples);
}

TEST(mitras_quadratic_b_spline_farrow_filter)
{
	const double *x = noise();
	struct signal y = run_stage(as_farrow(textbook_qualities[0]->bare), 31, 17, x, NOISE_FRAMES);

	for (size_t k = 10; k < y.frames; k++) {
		/* The stage's delay is two frames, and his α counts from half a frame earlier. */
		double time = k * 17.0 / 31 - 1.5, alpha = time - floor(time);
		const double *at = x + (int)time;

		ASSERT_LT(fabs((at[-1] + at[0]) / 2 + alpha * (at[0] - at[-1]) +
			       alpha * alpha * (at[-1] / 2 - at[0] + at[1] / 2) -
			       y.samples[k]), 1e-8);
	}
	free(y.samples);
}

TEST(two_allpass_sections_make_the_fifth_order_butterworth_half_band)
{
	static const s32 coefs[] = { 0.105573 * 0x1p31, 0.52786 * 0x1p31 };
	static const double binomial[] = { 1, 5, 10, 10, 5, 1 };
	const struct polyrate_allpass allpass = { .coefs = coefs, .sections = 2 };
	const double *x = noise();

	for (u32 up = 1; up <= 2; up++) {
		struct polyrate_stage_spec spec = { .allpass = &allpass };
		struct signal y = run_stage(spec, up, 3 - up, x, NOISE_FRAMES);
		double padded[4 + 2 * NOISE_FRAMES] = { 0 }, *direct = padded + 4;

		for (int n = 0; n < up * NOISE_FRAMES; n++) {
			for (int i = n % up; i < 6 && i <= n; i += up)
				direct[n] += up * 0.0527864 * binomial[i] * x[(n - i) / up];
			direct[n] -= 0.633436854 * direct[n - 2] + 0.0557281 * direct[n - 4];
		}
		ASSERT_EQ(up * NOISE_FRAMES / (3 - up), y.frames);
		for (size_t k = 0; k < y.frames; k++)
			ASSERT_LT(fabs(y.samples[k] - direct[k * (3 - up)]), 1e-5);
		free(y.samples);
	}
}

/* Random taps that are largest at the centre, as a low-pass filter's are */
static struct polyrate_fir random_fir(u32 length)
{
	static s64 half[32];

	for (u32 i = 0; i < length / 2; i++)
		half[i] = ((s64)pick(1, 1 << 20) * 2 - (1 << 20) - 1) * (1 << 21);
	half[(length - 1) / 2] = 1LL << 42;
	return (struct polyrate_fir){ half, length };
}

TEST(a_linear_phase_decimator_by_3_with_12_taps_takes_6_multiplies)
{
	struct polyrate_fir fir = random_fir(12);
	struct polyrate_plan plan = one_stage((struct polyrate_stage_spec){ .fir = &fir }, 1, 3);
	struct polyrate_config config = rig_config(0, 48000, 16000);
	const struct polyrate_run *runs;
	struct rig rig;

	rig_open(&rig, &config, &plan);
	runs = rig.converter->chain.stages->folded.folds->runs;
	EXPECT_EQ(6, runs[0].terms + runs[1].terms + runs[2].terms);
	EXPECT_EQ(6, polyrate_info(rig.converter)->multiplies);
	rig_close(&rig);
}

TEST(a_half_band_skips_its_zero_taps)
{
	const struct polyrate_fir *fir = &polyrate_qualities[0]->halfbands->fir;

	for (u32 up = 1; up <= 2; up++) {
		struct polyrate_stage_spec spec = { .fir = fir };
		struct polyrate_plan plan = one_stage(spec, up, 3 - up);
		struct polyrate_config config = rig_config(0, 16000 * (3 - up), 16000 * up);
		const struct polyrate_run *runs;
		struct rig rig;

		rig_open(&rig, &config, &plan);
		runs = rig.converter->chain.stages->folded.folds->runs;
		EXPECT_EQ((fir->length + 1) / 4, runs[0].terms);
		EXPECT_EQ(1, runs[1].terms);
		rig_close(&rig);
	}
}

TEST(each_polyphase_form_equals_its_direct_form)
{
	for (u32 i = 0; i < 2 * 6 * 24; i++) {
		u32 factor = 2 + i / 2 % 6, up = i % 2 ? factor : 1, down = factor / up;
		struct polyrate_fir fir = random_fir(factor + i / 12);
		const double *x = noise();
		struct signal y = run_stage((struct polyrate_stage_spec){ .fir = &fir }, up, down, x,
					   NOISE_FRAMES);

		ASSERT_EQ(DIV_ROUND_UP(NOISE_FRAMES * up, down), y.frames);
		for (size_t k = 0, m = 0; k < y.frames; k++, m += down) {
			double direct = 0;

			for (u32 tap = 0; tap < fir.length && tap <= m; tap++)
				if ((m - tap) % up == 0)
					direct += fir.half[min_t(u32, tap, fir.length - 1 - tap)] /
						  0x1p46 * up * x[(m - tap) / up];
			ASSERT_LT(fabs(y.samples[k] - direct), 1e-8)
				TH_LOG("%u/%u with %u taps", up, down, fir.length);
		}
		free(y.samples);
	}
}

TEST(first_order_farrow_is_schniters_line_between_adjacent_branches)
{
	struct polyrate_prototype linear = *polyrate_qualities[rig_quality("fast")]->sharp;
	struct polyrate_stage_spec bank = as_bank(&linear), farrow = as_farrow(&linear);
	double tone[2000], previous_db = 0;

	linear.farrow_order = 1;
	linear.lean = false;
	analyse_tone(tone, ARRAY_SIZE(tone), 17000, 44101, 0);
	for (u32 bits = 2; bits <= 7; bits++) {
		struct signal branches = run_stage(bank, 1 << bits, 1, tone, ARRAY_SIZE(tone)), y;
		double thdn_db;

		linear.farrow_segment_bits = bits;
		y = run_stage(farrow, 48000, 44101, tone, ARRAY_SIZE(tone));
		for (size_t k = 0; k + 2 < y.frames; k++) {
			double place = k * 44101.0 / 48000 * (1 << bits);
			double alpha = place - floor(place);
			const double *at = branches.samples + (size_t)place;

			ASSERT_LT(fabs((1 - alpha) * at[0] + alpha * at[1] - y.samples[k]), 1e-7);
		}
		/* The error goes with the square of the branches' spacing. */
		thdn_db = analyse_fit(y.samples + 200, y.frames - 200, 17000, 48000).thdn_db;
		if (previous_db)
			EXPECT_LT(fabs(previous_db - thdn_db - 12), 0.5);
		previous_db = thdn_db;
		free(branches.samples);
		free(y.samples);
	}
}

TEST(cd_to_dat_at_96_db_takes_at_most_64_multiplies)
{
	struct polyrate_config config = rig_config(rig_quality("fast"), 44100, 48000);
	struct rig rig;

	rig_limbs = false;
	rig_open(&rig, &config, NULL);
	EXPECT_LE(polyrate_info(rig.converter)->multiplies, 64);
	for (int hz = 20000; hz > 0; hz -= 650) {
		struct signal out = rig_tone(&rig, hz, 100, 2000);

		EXPECT_LT(analyse_fit(out.samples, out.frames, hz, 48000).thdn_db, -96);
		free(out.samples);
	}
	rig_close(&rig);
}

struct ripples {
	double pass, stop, stop_power;
};

/* Of every @stride-th tap, for @up of them in a frame; edges are in cycles a frame. */
static struct ripples ripples_of(struct signal h, u32 stride, u32 up, double pass, double stop)
{
	struct ripples worst = { 0 };

	for (int i = 0; i <= 500 * up; i++) {
		double complex sum = 0, turn = cexp(2 * M_PI * I * i / 1000 / up);
		double f = i / 1000.0, gain;

		for (size_t n = stride - 1; n < h.frames; n += stride)
			sum = sum * turn + h.samples[n];
		gain = cabs(sum) / up;
		if (f <= pass)
			worst.pass = fmax(worst.pass, fabs(gain - 1));
		if (f >= stop) {
			worst.stop = fmax(worst.stop, gain);
			worst.stop_power += gain * gain;
		}
	}
	free(h.samples);
	return worst;
}

TEST(schniters_interpolation_by_30_in_stages_costs_under_a_third)
{
	const struct polyrate_quality *quality = textbook_qualities[1];
	struct polyrate_plan plans[] = {
		one_stage((struct polyrate_stage_spec){ .prototype = quality->sharp }, 30, 1),
		one_stage((struct polyrate_stage_spec){ .prototype = quality->sharp }, 2, 1),
		rig_plan(quality, 8000, 240000),
	};
	struct polyrate_stage_spec by_15 = {
		.ops = &polyrate_interpolator_ops,
		.prototype = quality->easy,
	};
	struct polyrate_work work[3];
	double multiplies[3];

	plans[1].specs[plans[1].count++] = one_stage(by_15, 15, 1).specs[0];
	for (int i = 0; i < 3; i++) {
		struct ripples ripples = ripples_of(impulse_response(&plans[i], 30, &multiplies[i]),
						    1, 30, 0.45, 0.55);

		EXPECT_LE(ripples.pass, 0.002);
		EXPECT_LE(ripples.stop, 0.001);
		polyrate_plan_work(&plans[i], false, &work[i]);
	}
	ksft_print_msg("%.0f multiplies an input in one stage, %.0f in two\n", multiplies[0],
		       multiplies[1]);
	/* The planner counts additions and shuffles too, and must do at least as well by that. */
	EXPECT_LE(work[2].cost, work[1].cost);
	EXPECT_LT(3 * multiplies[1], multiplies[0]);
}

TEST(a_farrow_filter_equals_the_bank_sampled_from_it)
{
	const double *x = noise();
	const struct polyrate_prototype *cubic = polyrate_qualities[rig_quality("spline")]->bare;
	struct signal bank = run_stage(as_bank(cubic), 160, 147, x, NOISE_FRAMES);
	struct signal farrow = run_stage(as_farrow(cubic), 160, 147, x, NOISE_FRAMES);

	ASSERT_EQ(bank.frames, farrow.frames);
	EXPECT_LT(distance(bank.samples, farrow.samples, bank.frames), 1e-8);
	free(bank.samples);
	free(farrow.samples);
}

/* Babić's four branches lie at μ = 1/8, 3/8, 5/8 and 7/8: the odd ones of eight. */
TEST(a_polyphase_filter_equals_the_farrow_filter_fitted_to_it)
{
	struct signal h = farrow_response(from_remez, 8);

	for (size_t n = 0; n < ARRAY_SIZE(remez_taps); n++)
		ASSERT_LT(fabs(h.samples[2 * n + 1] - remez_taps[n]), 2e-8);
	free(h.samples);
}

TEST(babics_interpolator_by_4_reaches_60_db)
{
	struct ripples brief = ripples_of(farrow_response(babic_112, 8), 2, 4, 0.4, 0.5);
	struct ripples flat = ripples_of(farrow_response(babic_136, 8), 2, 4, 0.4, 0.5);
	struct ripples least = ripples_of(farrow_response(babic_least_squares, 8), 2, 4, 0.4, 0.5);

	EXPECT_LE(brief.pass, 0.01);
	EXPECT_LE(brief.stop, 0.001);
	EXPECT_LE(flat.pass, 0.001);
	EXPECT_LE(flat.stop, 0.001);
	/* Each criterion wins by its own measure. */
	EXPECT_LT(brief.stop, least.stop);
	EXPECT_LT(least.stop_power, brief.stop_power);
}

TEST_HARNESS_MAIN
