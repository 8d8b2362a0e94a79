// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sample formats and channel counts, unfiltered and through the filters */

#include "kselftest_harness.h"
#include "rig.h"

#define FRAMES 600

static int bits_of(enum polyrate_format format)
{
	const char *name = analyse_format_name(format);

	return strstr(name, "S16") ? 16 : strstr(name, "S32") ? 32 : 24;
}

/* Converts interleaved doubles in place, and returns the count of clipped samples. */
static u64 convert(const struct polyrate_config *config, double *samples, size_t frames)
{
	static u8 in[FRAMES * 8 * 4], out[FRAMES * 8 * 4];
	struct rig rig;
	u64 clipped;

	analyse_encode(in, analyse_format_bytes(config->in.format), config->in.format, samples,
		       frames * config->in.channels);
	memset(out, 0x55, sizeof(out));
	rig_open(&rig, config, NULL);
	frames = rig_convert(&rig, in, frames, out, FRAMES);
	analyse_decode(samples, frames * config->out.channels, out,
		       analyse_format_bytes(config->out.format), config->out.format);
	clipped = polyrate_clipped(rig.converter);
	rig_close(&rig);
	return clipped;
}

TEST(equal_parameters_pass_any_bytes_unchanged)
{
	for (int format = 0; format < POLYRATE_FORMATS; format++) {
		struct polyrate_end end = { 44100, 3, format };
		struct polyrate_config config = { .in = end, .out = end };
		static u8 in[FRAMES * 3 * 4], out[FRAMES * 3 * 4];
		struct rig rig;

		for (size_t i = 0; i < sizeof(in); i++)
			in[i] = pick(0, 255);
		rig_open(&rig, &config, NULL);
		ASSERT_EQ(FRAMES, rig_convert(&rig, in, FRAMES, out, FRAMES));
		EXPECT_EQ(0, memcmp(in, out, FRAMES * frame_bytes(&end)));
		EXPECT_EQ(0, polyrate_delay_q16(rig.converter));
		EXPECT_STREQ("bypass", rig_describe(&rig));
		EXPECT_EQ(analyse_format_bytes(format), polyrate_format_bytes(format));
		rig_close(&rig);
	}
}

TEST(a_converter_says_whether_it_passes_the_next_samples)
{
	enum { PLAIN, RATE, MORE, FEWER, TRIM, VOLUME, MUTE, RAMP_BACK, LIMITING, CASES };

	for (int i = 0; i < CASES; i++) {
		const struct polyrate_config config = {
			.in = { 8000, 2, POLYRATE_FLOAT_LE },
			.out = { 8000 + (i == RATE), 2 + (i == MORE) - (i == FEWER), POLYRATE_S32_LE },
			.steering = POLYRATE_STEERABLE, .limiter = true,
		};
		const float peak[2] = { i == LIMITING ? 2 : 1 };
		static s32 out[FRAMES * 3];
		struct rig rig;

		rig_open(&rig, &config, NULL);
		polyrate_set_mute(rig.converter, i == RAMP_BACK);
		rig_convert(&rig, peak, 1, out, FRAMES);
		rig_convert(&rig, NULL, 100, out, FRAMES);
		polyrate_set_trim(rig.converter, i == TRIM, 0);
		polyrate_set_volume(rig.converter, -(i == VOLUME));
		polyrate_set_mute(rig.converter, i == MUTE);
		EXPECT_EQ(i == PLAIN, polyrate_passes(rig.converter))
			TH_LOG("case %d", i);

		polyrate_set_trim(rig.converter, 0, 0);
		polyrate_set_volume(rig.converter, 0);
		polyrate_set_mute(rig.converter, false);
		rig_convert(&rig, NULL, 20000, NULL, ~0U);
		EXPECT_EQ(i == PLAIN || i >= TRIM, polyrate_passes(rig.converter))
			TH_LOG("case %d, later", i);
		rig_close(&rig);
	}
}

/* A format's own rounding is the only difference from S32, but for FLOAT's headroom. */
TEST(each_format_converts_to_each_other_and_rounds_to_nearest)
{
	/* FLOAT input never gets limbs. */
	rig_limbs = false;
	for (int i = 0; i < 2 * POLYRATE_FORMATS * POLYRATE_FORMATS; i++) {
		struct polyrate_config config = rig_config(0, 48000, i % 2 ? 48000 : 47000);
		enum polyrate_format in = i / 2 % POLYRATE_FORMATS, out = i / 2 / POLYRATE_FORMATS;
		double wanted[FRAMES], got[FRAMES];
		bool headroom = in >= POLYRATE_FLOAT_LE && config.out.rate != config.in.rate;
		u8 stored[4];

		for (int n = 0; n < FRAMES; n++) {
			analyse_put_s32(stored, in, (s32)pick(0, ~0U) >> pick(2, 16));
			wanted[n] = got[n] = analyse_get_s32(stored, in) / FULL_SCALE;
		}
		convert(&config, wanted, FRAMES);
		config.in.format = in;
		config.out.format = out;
		EXPECT_EQ(0, convert(&config, got, FRAMES));
		EXPECT_LE(distance(got, wanted, FRAMES - 20),
			  (bits_of(out) == 32 ? 0 : ldexp(1, -bits_of(out))) + headroom * 0x1p-25)
			TH_LOG("%s to %s at %u Hz", analyse_format_name(in),
			       analyse_format_name(out), config.out.rate);
	}
}

TEST(floats_saturate_and_nan_is_silence)
{
	static const double cases[][2] = {
		{ 1, 1 - 0x1p-31 }, { -1, -1 }, { 1 - 0x1p-24, 1 - 0x1p-24 }, { NAN, 0 },
		{ 0x1p-31, 0x1p-31 }, { -0x1.8p-32, -0x1p-31 }, { 0x1p-33, 0 }, { 1e-42, 0 },
		{ -0.0, 0 }, { 1.0000002, 1 - 0x1p-31 }, { -1e30, -1 }, { INFINITY, 1 - 0x1p-31 },
		{ -INFINITY, -1 }, { -NAN, 0 },
	};
	struct polyrate_config config = rig_config(0, 48000, 48000);
	double samples[ARRAY_SIZE(cases)];

	for (config.in.format = POLYRATE_FLOAT_LE; config.in.format <= POLYRATE_FLOAT_BE;
	     config.in.format++) {
		for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
			samples[i] = cases[i][0];
		/* The three that exceed even the headroom count twice. */
		EXPECT_EQ(7, convert(&config, samples, ARRAY_SIZE(cases)));
		for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
			EXPECT_TRUE(samples[i] == cases[i][1])
				TH_LOG("%a gave %a", cases[i][0], samples[i]);
		}
	}
}

TEST(every_filter_takes_floats_up_to_2_and_no_further)
{
	unsigned int quality;

	for_each_quality(quality) {
		struct polyrate_config config = rig_config(quality, 44100, 48000);
		double samples[FRAMES];

		config.in.format = POLYRATE_FLOAT_LE;
		config.out.format = POLYRATE_FLOAT_LE;
		for (int n = 0; n < FRAMES; n++)
			samples[n] = n < 100 ? 2 : 3;
		EXPECT_EQ(400, convert(&config, samples, 500));
		EXPECT_LT(fabs(samples[530] - 2), 0.01)
			TH_LOG("%s gave %g", polyrate_quality_name(quality), samples[530]);
	}
}

TEST(overshoot_saturates_in_each_integer_format_and_is_counted)
{
	for (int format = 0; format < POLYRATE_FLOAT_LE; format++) {
		struct polyrate_config config = rig_config(0, 48000, 47000);
		double quiet[FRAMES], loud[FRAMES];
		u64 overs = 0, clipped;

		for (int n = 0; n < FRAMES; n++) {
			loud[n] = n / 30 % 2 ? 0.999 : -0.999;
			quiet[n] = loud[n] / 2;
		}
		EXPECT_EQ(0, convert(&config, quiet, FRAMES));
		config.out.format = format;
		clipped = convert(&config, loud, FRAMES);
		for (int n = 0; n < FRAMES * 47 / 48 + 1; n++) {
			overs += fabs(quiet[n]) > 0.5;
			ASSERT_LT(fabs(loud[n] - fmin(fmax(2 * quiet[n], -1), 1)), 0x1p-14);
		}
		EXPECT_GT(overs, 100);
		EXPECT_LE(labs((long)(overs - clipped)), format <= POLYRATE_S16_BE ? 2 : 0);
	}
}

TEST(the_spare_byte_of_s24_is_ignored)
{
	const u8 in[] = { 1, 2, 0x83, 0x00, 1, 2, 3, 0xff };
	const u8 wanted[] = { 0, 1, 2, 0x83, 0, 1, 2, 3 };
	struct polyrate_config config = rig_config(0, 48000, 48000);
	struct rig rig;
	u8 out[8];

	config.in.format = POLYRATE_S24_LE;
	rig_open(&rig, &config, NULL);
	ASSERT_EQ(2, rig_convert(&rig, in, 2, out, 2));
	EXPECT_EQ(0, memcmp(out, wanted, sizeof(out)));
	rig_close(&rig);
}

TEST(channels_are_copied_averaged_or_taken_by_index)
{
	for (int i = 0; i < 2 * 7 * 7; i++) {
		struct polyrate_config config = rig_config(0, 48000, i % 2 ? 48000 : 47000);
		u32 ins = config.in.channels = 1 + i / 2 % 7;
		u32 outs = config.out.channels = 1 + i / 14;
		static double samples[FRAMES * 7];

		for (u32 n = 0; n < FRAMES * ins; n++)
			samples[n] = 0.1 * (1 + n % ins);
		convert(&config, samples, FRAMES);
		for (u32 c = 0; c < outs; c++) {
			double wanted = ins == 1 ? 0.1 : outs == 1 ? 0.05 * (ins + 1) :
					c < ins ? 0.1 * (1 + c) : 0;

			EXPECT_LE(fabs(samples[300 * outs + c] - wanted), wanted * 0.002)
				TH_LOG("channel %u of %u from %u", c, outs, ins);
		}
	}
}

TEST_HARNESS_MAIN
