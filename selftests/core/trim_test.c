// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A moving ratio: pitch, smoothness, the way back, and the delay that is reported */

#include "kselftest_harness.h"
#include "rig.h"

#define TONE_HZ 997

static const u32 pairs[][2] = {
	{ 48000, 48000 }, { 44100, 48000 }, { 48000, 44100 }, { 48000, 24000 }, { 24000, 48000 },
	{ 16000, 48000 }, { 8000, 48000 }, { 96000, 22050 }, { 47993, 48000 },
};

/*
 * Each pair in each quality with a filter, made for occasional and for constant trims. The quick
 * run takes those two by turns, and the count of pairs is odd so that each pair gets both.
 */
#define for_each_case(i) \
	for (size_t i = 0; rig_filtered_quality(i / 2 / ARRAY_SIZE(pairs)) >= 0; i = next_case(i))

static size_t next_case(size_t index)
{
	return index + (THOROUGH || index % 2 ? 1 : 3);
}

static const struct analyse_row *open_case(struct rig *rig, size_t index)
{
	const u32 *pair = pairs[index / 2 % ARRAY_SIZE(pairs)];
	unsigned int quality = rig_filtered_quality(index / 2 / ARRAY_SIZE(pairs));
	struct polyrate_config config = rig_config(quality, pair[0], pair[1]);

	config.steering = index % 2 ? POLYRATE_STEERED : POLYRATE_STEERABLE;
	rig_open(rig, &config, NULL);
	return analyse_row(polyrate_quality_name(quality));
}

TEST(a_trim_moves_the_pitch_by_its_value)
{
	static const s32 trims[][2] = {
		{ 100, 0 }, { 0, 100 }, { -10000, 10000 }, { 1, 0 }, { 7, 7 },
	};

	for_each_case(i) {
		struct rig rig;

		open_case(&rig, i);
		rig_convert(&rig, NULL, 100, NULL, ~0U);
		for (size_t t = 0; t < ARRAY_SIZE(trims); t++) {
			double hz = TONE_HZ * (1e6 + trims[t][0]) / (1e6 + trims[t][1]);
			struct analyse_fit fit;
			struct signal out;

			ASSERT_EQ(0, polyrate_set_trim(rig.converter, trims[t][0], trims[t][1]));
			out = rig_tone(&rig, TONE_HZ, rig.config.in.rate / 16,
				       rig.config.in.rate / (THOROUGH ? 4 : 8));
			fit = analyse_fit_free(out.samples, out.frames, hz, rig.config.out.rate);
			EXPECT_LT(fabs(analyse_ppm(fit.hz, hz)), 0.01)
				TH_LOG("case %zu, trim %zu: %.6f Hz", i, t, fit.hz);
			free(out.samples);
		}
		rig_close(&rig);
	}
}

/* Listens for clicks through three notches, which a tone passes even as it drifts */
struct listener {
	double feedback, past[3][2], worst;
	size_t frames;
};

static void listen_to(struct listener *listener, struct signal heard)
{
	for (size_t n = 0; n < heard.frames; n++) {
		double x = heard.samples[n];

		for (int i = 0; i < 3; i++) {
			double *past = listener->past[i];
			double y = x - listener->feedback * past[0] + past[1];

			past[1] = past[0];
			past[0] = x;
			x = y;
		}
		/* One wrong sample comes out about 20 times as large. */
		if (++listener->frames > 6)
			listener->worst = fmax(listener->worst, fabs(x) / 20);
	}
	free(heard.samples);
}

TEST(a_sweep_out_and_home_makes_no_click_and_loses_no_frame)
{
	for_each_case(i) {
		struct rig rig;
		const struct analyse_row *row = open_case(&rig, i);
		u32 in = rig.config.in.rate, out = rig.config.out.rate;
		struct listener listener = { .feedback = 2 * cos(2 * M_PI * TONE_HZ / out) };
		/* A step in speed is itself a small kink in the tone. */
		double noise = pow(10, row->thdn_db / 20), ppm_step = 2e-6 * M_PI * TONE_HZ / out;
		char fixed[POLYRATE_DESCRIPTION_SIZE];
		double due;

		polyrate_describe(rig.converter, fixed, sizeof(fixed));
		listen_to(&listener, rig_tone(&rig, TONE_HZ, in / 10, 100));
		due = rig.given;
		for (int step = 0; step <= 120; step++) {
			s32 ppm = abs(60 - abs(step - 30) % 120) - 30;
			size_t frames = pick(200, 400);

			ASSERT_EQ(0, polyrate_set_trim(rig.converter, ppm, 0));
			listen_to(&listener, rig_tone(&rig, TONE_HZ, 0, frames));
			due += frames * (double)out / in / (1 + ppm / 1e6);
		}
		listen_to(&listener, rig_tone(&rig, TONE_HZ, 0, 2 * in));
		EXPECT_LT(listener.worst, fmax(2 * noise, ppm_step))
			TH_LOG("case %zu: %.1f dB", i, 20 * log10(listener.worst));
		EXPECT_STREQ(fixed, rig_describe(&rig));
		due += 2 * out;
		EXPECT_LT(fabs(rig.given - due), 2 * fmax((double)out / in, 1));
		rig_close(&rig);
	}
}

/* Converts silence under a trim, and adds the output frames that it should make to @due. */
static void run_trimmed(struct rig *rig, s32 in_ppm, s32 out_ppm, size_t frames, double *due)
{
	polyrate_set_trim(rig->converter, in_ppm, out_ppm);
	rig_convert(rig, NULL, frames, NULL, ~0U);
	*due += frames * (1e6 + out_ppm) * rig->config.out.rate /
		((1e6 + in_ppm) * rig->config.in.rate);
}

/*
 * Sets a trim and clears it, @cycles times, and returns whether the count of outputs kept to
 * the exact one. It may be ahead by what each stage makes of its newest input, and behind by a
 * few hundredths of a frame that a change could not move back.
 */
static bool cycles_keep_count(struct rig *rig, int cycles, bool goes_home)
{
	double in_per_out = (double)rig->config.in.rate / rig->config.out.rate;
	const struct polyrate_chain *chain = &rig->converter->chain;
	const struct polyrate_stage *stage;
	/* The glide, the fade, and the way on to phase 0 */
	double home = POLYRATE_GLIDE_FRAMES + 2100 + fmin(chain->steer.stage->spec.up, 5000);
	double due = 0;

	for (stage = chain->stages; stage <= chain->steer.stage; stage++)
		home = home * stage->spec.down / stage->spec.up;
	/* The second of waiting before the glide only takes time. */
	rig->converter->chain.steer.dwell = 10;
	for (int cycle = 0; cycle < cycles; cycle++) {
		s32 ppm = pick(0, 3) ? POLYRATE_MAX_TRIM_PPM : pick(1, 2000);
		bool at_input = pick(0, 1);

		run_trimmed(rig, at_input ? ppm : 0, at_input ? 0 : -ppm, pick(1, 100), &due);
		/* Some trims come during the glide or the fade. */
		run_trimmed(rig, 0, 0, !goes_home ? pick(1, 20) : pick(0, 3) ? home + pick(0, 99) :
								  pick(0, home), &due);
		if (rig->given < due - 0.05 || rig->given > due + 2 * fmax(1 / in_per_out, 1)) {
			ksft_print_msg("%s, %u to %u Hz, cycle %d: %+.3f frames\n",
				       polyrate_quality_name(rig->config.quality),
				       rig->config.in.rate, rig->config.out.rate, cycle,
				       rig->given - due);
			return false;
		}
	}
	return true;
}

TEST(the_count_stays_exact_however_often_a_trim_glides_home)
{
	struct polyrate_config config = rig_config(rig_quality("lagrange"), 16000, 16000);
	struct rig rig;

	for_each_case(i) {
		open_case(&rig, i);
		EXPECT_TRUE(cycles_keep_count(&rig, THOROUGH ? 1000 : 4, true));
		rig_close(&rig);
	}
	/* The cheapest filter, for the longest run */
	config.steering = POLYRATE_STEERABLE;
	rig_open(&rig, &config, NULL);
	EXPECT_TRUE(cycles_keep_count(&rig, THOROUGH ? 100000 : 2000, true));
	rig_close(&rig);
}

/* A change falls between two outputs, and the part of that step before it keeps the old ratio. */
TEST(the_count_stays_exact_however_often_a_trim_changes)
{
	for_each_case(i) {
		struct rig rig;

		open_case(&rig, i);
		EXPECT_TRUE(cycles_keep_count(&rig, THOROUGH ? 100000 : 500, false));
		rig_close(&rig);
	}
}

TEST(the_multiplies_rise_only_with_a_trim_and_fall_once_home)
{
	for_each_case(i) {
		const struct polyrate_info *info;
		struct rig rig;
		u32 before;

		open_case(&rig, i);
		info = polyrate_info(rig.converter);
		rig_convert(&rig, NULL, 100, NULL, ~0U);
		EXPECT_EQ(info->multiplies, polyrate_multiplies(rig.converter));
		ASSERT_EQ(0, polyrate_set_trim(rig.converter, 100, 0));
		EXPECT_EQ(max_t(u32, info->multiplies, info->steered_multiplies),
			  polyrate_multiplies(rig.converter));
		ASSERT_EQ(0, polyrate_set_trim(rig.converter, 0, 0));
		for (int tenth = 0; tenth < 20; tenth++) {
			before = polyrate_multiplies(rig.converter);
			rig_convert(&rig, NULL, rig.config.in.rate / 10, NULL, ~0U);
			EXPECT_LE(polyrate_multiplies(rig.converter), before);
		}
		EXPECT_EQ(info->multiplies, polyrate_multiplies(rig.converter));
		rig_close(&rig);
	}
}

/*
 * Going down, a trim moves the stage that meets the input first. What lies above the passband
 * there must not come down into it when the trim begins or ends.
 */
TEST(a_trim_makes_no_click_of_a_tone_in_the_stopband)
{
	for (int i = 0; rig_filtered_quality(i) >= 0; i++) {
		struct polyrate_config config = rig_config(rig_filtered_quality(i), 16000, 8000);
		const struct analyse_row *row = analyse_row(polyrate_quality_name(config.quality));
		double worst = 0;
		struct rig rig;

		config.steering = POLYRATE_STEERABLE;
		rig_open(&rig, &config, NULL);
		free(rig_tone(&rig, 7001, 0, 2000).samples);
		for (s32 ppm = 1; ppm >= 0; ppm--) {
			struct signal out;

			ASSERT_EQ(0, polyrate_set_trim(rig.converter, ppm, 0));
			out = rig_tone(&rig, 7001, 0, ppm ? 3000 : 40000);
			EXPECT_EQ(ppm, rig_plan_has(&rig, "farrow"));
			for (size_t n = 0; n < out.frames; n++)
				worst = fmax(worst, fabs(out.samples[n]));
			free(out.samples);
		}
		/* The step in speed is itself a kink in the tone, of about -120 dB. */
		EXPECT_LT(20 * log10(worst), -fmin(row->rejection_db, 120))
			TH_LOG("%s: %.1f dB", row->name, 20 * log10(worst));
		rig_close(&rig);
	}
}

TEST(equal_rates_are_bit_exact_again_after_any_trims)
{
	enum { FRAMES = 1000 };
	unsigned int quality;

	for_each_quality(quality) {
		struct polyrate_config config = rig_config(quality, 8000, 8000);
		struct listener listener = { .feedback = 2 * cos(2 * M_PI * 50 / 8000) };
		s32 in[FRAMES], out[FRAMES];
		struct rig rig;
		u32 delay;

		config.steering = POLYRATE_STEERABLE;
		rig_open(&rig, &config, NULL);
		delay = polyrate_info(rig.converter)->delay_q16 >> 16;
		listen_to(&listener, rig_tone(&rig, 50, 1000, 10));
		/* The longer waits end in the dwell, the glide, the fade or the bypass. */
		for (int i = 0; i < 150; i++) {
			s32 ppm = i % 2 ? 0 : (s32)pick(0, 20000) - 10000;

			ASSERT_EQ(0, polyrate_set_trim(rig.converter, ppm >> pick(0, 12), 0));
			listen_to(&listener, rig_tone(&rig, 50, 0, i % 4 == 1 ? pick(7000, 20000) :
									       pick(0, 300)));
		}
		/* A frame lost or repeated would be a step of up to 0.035. */
		EXPECT_LT(listener.worst, 0.0004)
			TH_LOG("%s: %g", polyrate_quality_name(quality), listener.worst);

		rig_convert(&rig, NULL, 8000 + 10300, NULL, ~0U);
		for (int n = 0; n < FRAMES; n++)
			in[n] = pick(0, ~0U);
		ASSERT_EQ(FRAMES, rig_convert(&rig, in, FRAMES, out, FRAMES));
		EXPECT_EQ(0, memcmp(in, out + delay, (FRAMES - delay) * sizeof(*in)));
		EXPECT_EQ((u64)delay << 16, polyrate_delay_q16(rig.converter));
		rig_close(&rig);
	}
}

/* A slow ramp's value tells which instant of the input an output frame stands for. */
TEST(the_reported_delay_is_true)
{
	for_each_case(i) {
		enum { SETTLE = 4000, MOST = 3 * SETTLE };
		static double ramp[MOST];
		static s32 in[MOST];
		struct signal level;
		struct rig rig;
		double gain;

		open_case(&rig, i);
		polyrate_set_trim(rig.converter, i % 3 ? 300 : 0, 0);
		for (int n = 0; n < MOST; n++) {
			ramp[n] = 0.5;
			in[n] = (n - MOST / 2) * (1 << 18);
		}
		level = rig_filter(&rig, ramp, SETTLE);
		gain = level.samples[level.frames - 1] / 0.5;
		free(level.samples);

		rig_convert(&rig, in, SETTLE + 1500, NULL, ~0U);
		for (size_t taken = SETTLE + 1500; taken < SETTLE + 2500;) {
			size_t frames = pick(0, 50);
			size_t ready = polyrate_output_ready(rig.converter, frames);
			double said, instant;
			s32 next;

			/* Leave a few outputs waiting, or none. */
			rig_convert(&rig, in + taken, frames, NULL,
				    ready - min_t(size_t, ready, pick(0, 3)));
			taken += frames;
			said = taken - polyrate_delay_q16(rig.converter) / 65536.0;
			frames = polyrate_input_needed(rig.converter, 1);
			ASSERT_EQ(1, rig_convert(&rig, in + taken, frames, &next, 1));
			taken += frames;
			instant = next / gain / (1 << 18) + MOST / 2;
			ASSERT_LT(fabs(said - instant), 0.05)
				TH_LOG("case %zu: said %.3f, was %.3f", i, said, instant);
		}
		rig_close(&rig);
	}
}

TEST_HARNESS_MAIN
