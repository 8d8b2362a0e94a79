// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What listeners notice: the shared scenarios, and more of volume, dither and headroom */

#include "kselftest_harness.h"
#include "rig.h"
#include "scenario.h"

static bool convert(void *context, const struct scenario_clip *clip)
{
	struct polyrate_config config = clip->config;
	size_t before = clip->trim_frame, given;
	struct rig rig;

	config.steering = POLYRATE_STEERABLE;
	rig_open(&rig, &config, NULL);
	polyrate_set_volume(rig.converter, clip->half_db);
	given = rig_convert(&rig, clip->in, before, clip->out, clip->out_frames);
	polyrate_set_trim(rig.converter, clip->trim_ppm, 0);
	rig_convert(&rig, clip->in + before * frame_bytes(&config.in), clip->in_frames - before,
		    clip->out + given * frame_bytes(&config.out), clip->out_frames - given);
	rig_close(&rig);
	return true;
}

static bool holds(bool (*scenario)(struct scenario_path *path))
{
	struct scenario_path path = { .convert = convert };
	bool ok = scenario(&path);

	ksft_print_msg("%s\n", path.verdict);
	return ok;
}

TEST(full_scale_does_not_clip_and_a_click_has_no_echo)
{
	EXPECT_TRUE(holds(scenario_full_scale));
}

TEST(the_volume_makes_room_for_a_loud_master)
{
	EXPECT_TRUE(holds(scenario_loud_master));
}

TEST(float_keeps_its_headroom)
{
	EXPECT_TRUE(holds(scenario_float_headroom));
}

TEST(dither_keeps_a_quiet_passage)
{
	EXPECT_TRUE(holds(scenario_quiet_passage));
}

TEST(a_downmix_keeps_the_dialogue)
{
	EXPECT_TRUE(holds(scenario_surround));
}

TEST(a_trim_begins_without_a_dip)
{
	EXPECT_TRUE(holds(scenario_trim_begins));
}

TEST(minphase_suits_a_call)
{
	EXPECT_TRUE(holds(scenario_call));
}

/* The largest change of a tone's level, in dB, over @frames more of it */
static double level_change_db(struct rig *rig, double hz, size_t frames)
{
	s32 (*in)[2] = allocate(frames, sizeof(*in)), (*out)[2] = allocate(2 * frames, sizeof(*out));
	double worst = 0;

	for (size_t n = 0; n < frames; n++) {
		double angle = 2 * M_PI * hz * (rig->taken + n) / rig->config.in.rate;

		in[n][0] = sin(angle) * FULL_SCALE / 2;
		in[n][1] = cos(angle) * FULL_SCALE / 2;
	}
	frames = rig_convert(rig, in, frames, out, 2 * frames);
	for (size_t n = 0; n < frames; n++)
		worst = fmax(worst, fabs(20 * log10(hypot(out[n][0], out[n][1]) * 2 / FULL_SCALE)));
	free(in);
	free(out);
	return worst;
}

/* Trims of many lengths leave the steered stage on each of its frames. */
TEST(no_quality_dips_on_the_way_to_its_filters_or_back)
{
	for (int i = 0; rig_filtered_quality(i / 8) >= 0; i++) {
		struct polyrate_config config = rig_config(rig_filtered_quality(i / 8), 8000, 8000);
		double hz = 3628 - i % 8 * 300, there, back;
		struct rig rig;

		config.in.channels = config.out.channels = 2;
		config.steering = POLYRATE_STEERABLE;
		rig_open(&rig, &config, NULL);
		level_change_db(&rig, hz, 1000);
		polyrate_set_trim(rig.converter, i % 2 ? 200 : -200, 0);
		there = level_change_db(&rig, hz, 3000 + 900 * (i % 8));
		polyrate_set_trim(rig.converter, 0, 0);
		back = level_change_db(&rig, hz, 19000);
		EXPECT_STREQ("bypass", rig_describe(&rig));
		EXPECT_LT(fmax(there, back), 0.3)
			TH_LOG("%s, %g Hz: %.2f and %.2f dB", polyrate_quality_name(config.quality),
			       hz, there, back);
		rig_close(&rig);
	}
}

TEST(float_passes_at_6_dbfs_in_each_quality_with_or_without_a_trim)
{
	enum { FRAMES = 3000, SKIP = 1000 };
	static const u32 rates[] = { 44100, 48000, 96000 };

	for (int i = 0; rig_filtered_quality(i / 6) >= 0; i++) {
		unsigned int quality = rig_filtered_quality(i / 6);
		struct polyrate_config config = rig_config(quality, rates[i % 3], 48000);
		static float in[2 * FRAMES], out[3 * FRAMES];
		double heard[FRAMES - SKIP], ppm = i % 2 * 300;
		struct analyse_fit fit;
		struct rig rig;

		config.in.format = config.out.format = POLYRATE_FLOAT_LE;
		config.steering = POLYRATE_STEERABLE;
		for (int n = 0; n < 2 * FRAMES; n++)
			in[n] = 2 * sin(2 * M_PI * 997 * n / config.in.rate);
		rig_open(&rig, &config, NULL);
		polyrate_set_trim(rig.converter, ppm, 0);
		rig_convert(&rig, in, 2 * FRAMES, out, 3 * FRAMES);
		analyse_decode(heard, FRAMES - SKIP, out + SKIP, sizeof(float), POLYRATE_FLOAT_LE);
		fit = analyse_fit(heard, FRAMES - SKIP, 997 * (1 + ppm / 1e6), 48000);
		EXPECT_LT(fabs(fit.gain_db - 20 * log10(2 / ANALYSE_AMPLITUDE)), 0.001);
		EXPECT_LT(fit.thdn_db, fmax(analyse_row(polyrate_quality_name(quality))->thdn_db,
					    -145));
		EXPECT_EQ(0, polyrate_clipped(rig.converter));
		rig_close(&rig);
	}
}

/* The gain of each of @frames more frames, at equal rates */
static struct signal gains(struct rig *rig, size_t frames)
{
	double *level = allocate(frames, sizeof(*level));
	struct signal out;

	for (size_t n = 0; n < frames; n++)
		level[n] = -1;
	out = rig_filter(rig, level, frames);
	for (size_t n = 0; n < frames; n++)
		out.samples[n] *= -1;
	free(level);
	return out;
}

TEST(each_volume_acts_at_once_after_a_reset_and_survives_one)
{
	struct polyrate_config config = rig_config(0, 48000, 48000);
	struct rig rig;

	rig_open(&rig, &config, NULL);
	for (int half_db = 0; half_db >= POLYRATE_MIN_VOLUME; half_db--) {
		struct signal heard;

		if (half_db % 2)
			polyrate_reset(rig.converter);
		ASSERT_EQ(0, polyrate_set_volume(rig.converter, half_db));
		if (half_db % 2 == 0)
			polyrate_reset(rig.converter);
		heard = gains(&rig, 1);
		EXPECT_LT(fabs(20 * log10(heard.samples[0]) - half_db / 2.0), 0.001);
		free(heard.samples);
	}
	EXPECT_EQ(-EINVAL, polyrate_set_volume(rig.converter, 1));
	EXPECT_EQ(-EINVAL, polyrate_set_volume(rig.converter, POLYRATE_MIN_VOLUME - 1));
	rig_close(&rig);
}

TEST(the_volume_has_no_corner_however_often_it_is_set)
{
	struct polyrate_config config = rig_config(0, 48000, 48000);
	double last = 1, slope = 0, bend = 0, lowest = 1;
	struct rig rig;

	rig_open(&rig, &config, NULL);
	for (int i = 0; i <= 200; i++) {
		struct signal heard = gains(&rig, i < 200 ? pick(1, 700) : 48000 * 40 / 1000 + 1);

		for (size_t n = 0; n < heard.frames; n++) {
			bend = fmax(bend, fabs(heard.samples[n] - last - slope));
			slope = heard.samples[n] - last;
			last = heard.samples[n];
			lowest = fmin(lowest, last);
		}
		free(heard.samples);
		polyrate_set_volume(rig.converter, i >= 199 || pick(0, 1) ? 0 : -pick(0, 180));
	}
	/* The curve 3x² - 2x³ bends by 6 / 960² at most; a straight ramp's corner is 1 / 960. */
	EXPECT_LT(bend, 7.0 / 960 / 960);
	EXPECT_LT(lowest, 0.001);
	EXPECT_TRUE(last == 1);
	rig_close(&rig);
}

TEST(mute_ramps_to_exact_zeros_and_back_to_the_volume)
{
	for (u32 rate = 44100; rate <= 48000; rate += 3900) {
		struct polyrate_config config = rig_config(0, rate, 48000);
		struct signal heard[3];
		struct rig rig;

		rig_open(&rig, &config, NULL);
		polyrate_set_volume(rig.converter, -12);
		for (int i = 0; i < 3; i++) {
			polyrate_set_mute(rig.converter, i == 1);
			heard[i] = gains(&rig, 2000);
		}
		EXPECT_LT(fabs(heard[1].samples[480] - 0.2506), 0.001);
		for (size_t n = 960; n < heard[1].frames; n++)
			ASSERT_TRUE(!heard[1].samples[n]);
		EXPECT_LT(fabs(heard[2].samples[480] - 0.2506), 0.001);
		EXPECT_LT(fabs(heard[2].samples[960] - heard[0].samples[1999]), 1e-6);
		for (int i = 0; i < 3; i++)
			free(heard[i].samples);
		rig_close(&rig);
	}
}

/* Its samples lie at 45 degrees from its peaks, which are at +2.9 dBFS. */
TEST(the_limiter_passes_a_loud_master_clean_and_with_no_delay)
{
	enum { FRAMES = 16000, SKIP = 6000 };
	static double master[FRAMES];

	for (int n = 0; n < FRAMES; n++)
		master[n] = 1.4 * sin(M_PI / 2 * n + M_PI / 4);
	for (int on = 0; on < 2; on++) {
		struct polyrate_config config = rig_config(0, 44100, 48000);
		struct polyrate_counts counts;
		struct analyse_fit fit;
		struct signal out;
		struct rig rig;

		config.limiter = on;
		rig_open(&rig, &config, NULL);
		out = rig_filter(&rig, master, FRAMES);
		fit = analyse_fit(out.samples + SKIP, out.frames - SKIP, 11025, 48000);
		counts = polyrate_counts(rig.converter);
		EXPECT_TRUE(on ? fit.thdn_db < -133 : fit.thdn_db > -30);
		EXPECT_TRUE(on ? !counts.clipped && counts.limited : counts.clipped && !counts.limited);
		EXPECT_LT(fabs(counts.gain_q30 / 0x1p30 - (on ? 0.7 : 1)), 0.03);
		EXPECT_EQ(91 << 16, polyrate_info(rig.converter)->delay_q16);
		EXPECT_EQ(on, rig_plan_has(&rig, "taps) > limiter"));
		free(out.samples);
		rig_close(&rig);
	}
}

TEST(the_limiter_changes_no_bit_of_what_stays_within_full_scale)
{
	enum { FRAMES = 1000 };
	static s32 in[FRAMES], out[2][2 * FRAMES];

	for (int i = 0; i < 4 * POLYRATE_FORMATS; i++) {
		struct polyrate_config config = rig_config(0, i % 2 ? 44100 : 48000, 48000);

		config.out.format = i / 4;
		config.dither = i / 2 % 2;
		/* Both extremes where no filter runs, and otherwise what no filter takes past them */
		for (int n = 0; n < FRAMES; n++)
			in[n] = (n % 9 ? (s32)pick(0, ~0U) : n % 2 ? S32_MIN : S32_MAX) >> i % 2 * 2;
		for (int on = 0; on < 2; on++) {
			struct rig rig;

			config.limiter = on;
			rig_open(&rig, &config, NULL);
			rig_convert(&rig, in, FRAMES, out[on], 2 * FRAMES);
			EXPECT_EQ(on && i % 2 && config.out.format < POLYRATE_FLOAT_LE,
				  rig_plan_has(&rig, "limiter"));
			rig_close(&rig);
		}
		EXPECT_EQ(0, memcmp(out[0], out[1], sizeof(*out)));
	}
}

TEST(dither_is_triangular_and_independent_in_each_copy_of_mono)
{
	enum { FRAMES = 40000 };
	struct polyrate_config config = rig_config(0, 48000, 48000);
	static s16 out[FRAMES][2];
	static s32 in[FRAMES];

	config.out = (struct polyrate_end){ 48000, 2, POLYRATE_S16_LE };
	config.dither = true;
	for (s32 level = 1; level < 0x10000; level += 0x2000) {
		double mean = 0, power = 0, across = 0, along = 0, last = 0, worst = 0;
		struct rig rig;

		for (int n = 0; n < FRAMES; n++)
			in[n] = level;
		rig_open(&rig, &config, NULL);
		rig_convert(&rig, in, FRAMES, out, FRAMES);
		for (int n = 0; n < FRAMES; n++) {
			double error = out[n][0] - level / 65536.0;

			mean += error / FRAMES;
			power += error * error / FRAMES;
			across += error * (out[n][1] - level / 65536.0) / FRAMES;
			along += error * last / FRAMES;
			worst = fmax(worst, fabs(error));
			last = error;
		}
		/* Only triangular noise two steps wide gives a quarter at every level. */
		EXPECT_LT(fabs(power - 0.25), 0.01);
		EXPECT_LT(fmax(fabs(mean), fmax(fabs(across), fabs(along))), 0.01);
		EXPECT_LE(worst, 1.5);
		rig_close(&rig);
	}
}

TEST(dither_leaves_alone_what_loses_no_bit)
{
	enum { FRAMES = 500 };
	static const enum polyrate_format pairs[][2] = {
		{ POLYRATE_S16_LE, POLYRATE_S16_LE }, { POLYRATE_S32_LE, POLYRATE_S16_BE },
		{ POLYRATE_FLOAT_LE, POLYRATE_S16_LE }, { POLYRATE_S32_LE, POLYRATE_S24_LE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct polyrate_config config = {
			.in = { 48000, 1, pairs[i][0] }, .out = { 48000, 1, pairs[i][1] },
			.dither = true,
		};
		s32 mask = pairs[i][1] == POLYRATE_S24_LE ? ~0xff : ~0xffff, wanted[FRAMES];
		u8 in[4 * FRAMES], out[4 * FRAMES];
		struct rig rig;

		for (int n = 0; n < FRAMES; n++) {
			wanted[n] = pick(0, ~0U) & mask;
			analyse_put_s32(in + n * frame_bytes(&config.in), pairs[i][0], wanted[n]);
		}
		rig_open(&rig, &config, NULL);
		rig_convert(&rig, in, FRAMES, out, FRAMES);
		for (int n = 0; n < FRAMES; n++)
			ASSERT_EQ(wanted[n], analyse_get_s32(out + n * frame_bytes(&config.out),
							     pairs[i][1]));
		rig_close(&rig);
	}
}

TEST_HARNESS_MAIN
