// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The analyser must find each flaw that the other tests rely on it to find. */
#include <math.h>

#include "analyse.h"
#include "kselftest_harness.h"

#define RATE	48000
#define FRAMES	4000
#define TONES	8

static double samples[FRAMES + 1];

static double tone_hz(unsigned int index)
{
	return analyse_pass_hz(44100, RATE, index);
}

static void store_as(enum polyrate_format format)
{
	static u8 bytes[FRAMES * 4];

	analyse_encode(bytes, 4, format, samples, FRAMES);
	analyse_decode(samples, FRAMES, bytes, 4, format);
}

static bool fit_meets(const char *quality, const struct analyse_fit *fit)
{
	struct analyse_worst worst = { 0 };
	char verdict[ANALYSE_VERDICT_SIZE];

	analyse_note_pass(&worst, fit);
	return analyse_meets(analyse_row(quality), &worst, verdict);
}

TEST(tone_is_a_sine_at_minus_1_dbfs_however_late_it_starts)
{
	const size_t first = 2000000011;

	analyse_tone(samples, FRAMES, 19997, RATE, first);
	for (size_t n = 0; n < FRAMES; n++) {
		double angle = 2 * M_PI * (19997ULL * (first + n) % RATE) / RATE;

		ASSERT_TRUE(fabs(samples[n] - pow(10, -1 / 20.0) * sin(angle)) < 1e-12);
	}
}

TEST(fit_finds_gain_and_phase)
{
	struct analyse_fit fit;

	for (size_t n = 0; n < FRAMES; n++)
		samples[n] = pow(10, -7 / 20.0) * sin(2 * M_PI * 31.0 * n / RATE - 2.5);
	fit = analyse_fit(samples, FRAMES, 31, RATE);
	EXPECT_TRUE(fabs(fit.gain_db + 6) < 1e-9);
	EXPECT_TRUE(fabs(fit.phase + 2.5) < 1e-9);
}

TEST(clean_s32_tone_shows_only_its_rounding)
{
	/* Rounding leaves a twelfth of a squared step. */
	double expected = 10 * log10(0x1p-62 / 12 / (ANALYSE_AMPLITUDE * ANALYSE_AMPLITUDE / 2));

	for (unsigned int i = 0; i < TONES; i++) {
		struct analyse_fit fit;

		analyse_tone(samples, FRAMES, tone_hz(i), RATE, 1000 * i);
		store_as(POLYRATE_S32_LE);
		fit = analyse_fit(samples, FRAMES, tone_hz(i), RATE);
		EXPECT_TRUE(fabs(fit.thdn_db - expected) < 0.5);
		EXPECT_TRUE(fit_meets("best", &fit));
	}
}

TEST(spur_is_read_at_its_level)
{
	for (int db = -45; db >= -185; db -= 20) {
		analyse_tone(samples, FRAMES, 997, RATE, 0);
		for (size_t n = 0; n < FRAMES; n++)
			samples[n] += ANALYSE_AMPLITUDE * pow(10, db / 20.0) * sin(2.9 * n);
		EXPECT_TRUE(fabs(analyse_fit(samples, FRAMES, 997, RATE).thdn_db - db) < 0.05);
		EXPECT_TRUE(fabs(analyse_fit_free(samples, FRAMES, 990, RATE).thdn_db - db) < 0.05);
	}
}

TEST(one_dropped_frame_is_flagged)
{
	static const size_t places[] = { 1, FRAMES / 2, FRAMES - 1 };

	for (unsigned int i = 0; i < TONES; i++) {
		for (size_t k = 0; k < ARRAY_SIZE(places); k++) {
			double *gap = samples + places[k];
			struct analyse_fit known, unknown;

			analyse_tone(samples, FRAMES + 1, tone_hz(i), RATE, 0);
			memmove(gap, gap + 1, (FRAMES - places[k]) * sizeof(*gap));
			known = analyse_fit(samples, FRAMES, tone_hz(i), RATE);
			unknown = analyse_fit_free(samples, FRAMES, tone_hz(i), RATE);
			EXPECT_FALSE(fit_meets("fast", &known));
			EXPECT_FALSE(fit_meets("fast", &unknown));
		}
	}
}

TEST(click_is_located)
{
	struct analyse_fit fit;

	analyse_tone(samples, FRAMES, 997, RATE, 0);
	samples[1234] -= 1e-6;
	fit = analyse_fit(samples, FRAMES, 997, RATE);
	EXPECT_EQ(fit.worst_frame, 1234);
	EXPECT_TRUE(fabs(fit.worst - 1e-6) < 1e-8);
}

TEST(truncation_to_16_bits_is_flagged)
{
	for (unsigned int i = 0; i < TONES; i++) {
		struct analyse_fit fit;

		analyse_tone(samples, FRAMES, tone_hz(i), RATE, 0);
		for (size_t n = 0; n < FRAMES; n++)
			samples[n] = floor(samples[n] * 32768) / 32768;
		fit = analyse_fit(samples, FRAMES, tone_hz(i), RATE);
		/* A third of a squared step, the offset included */
		EXPECT_TRUE(fabs(fit.thdn_db + 91.07) < 0.3);
		EXPECT_FALSE(fit_meets("fast", &fit));
	}
}

TEST(pitch_error_of_10_ppm_is_flagged_and_measured)
{
	for (unsigned int i = 0; i < 2 * TONES; i++) {
		double hz = tone_hz(i / 2), ppm = i % 2 ? 10 : -10;
		struct analyse_fit fit;

		analyse_tone(samples, FRAMES, hz * (1 + ppm * 1e-6), RATE, 0);
		store_as(POLYRATE_S24_LE);
		fit = analyse_fit(samples, FRAMES, hz, RATE);
		EXPECT_FALSE(fit_meets("fast", &fit));
		fit = analyse_fit_free(samples, FRAMES, hz, RATE);
		EXPECT_TRUE(fabs(analyse_ppm(fit.hz, hz) - ppm) < 0.0001);
	}
}

TEST(free_fit_finds_a_tone_5_percent_away)
{
	for (unsigned int i = 0; i < 200; i++) {
		double hz = tone_hz(i / 2), guess = hz * (i % 2 ? 1.05 : 0.95);
		struct analyse_fit fit;

		analyse_tone(samples, FRAMES, hz, RATE, 77 * i);
		fit = analyse_fit_free(samples, FRAMES, guess, RATE);
		EXPECT_TRUE(fit.thdn_db < -200);
	}
}

TEST(silence_garbage_and_too_few_frames_meet_no_row)
{
	struct analyse_worst nothing = { 0 };
	char verdict[ANALYSE_VERDICT_SIZE];
	struct analyse_fit fits[5];

	memset(samples, 0, sizeof(samples));
	fits[0] = analyse_fit(samples, FRAMES, 997, RATE);
	fits[1] = analyse_fit_free(samples, FRAMES, 997, RATE);
	analyse_tone(samples, FRAMES, 997, RATE, 0);
	fits[2] = analyse_fit(samples, 2, 997, RATE);
	fits[3] = analyse_fit_free(samples, 0, 997, RATE);
	samples[9] = NAN;
	fits[4] = analyse_fit_free(samples, FRAMES, 997, RATE);
	for (size_t i = 0; i < ARRAY_SIZE(fits); i++)
		EXPECT_FALSE(fit_meets("spline", &fits[i]));
	EXPECT_FALSE(analyse_meets(analyse_row("spline"), &nothing, verdict));
}

TEST(power_is_against_the_test_tone)
{
	analyse_tone(samples, FRAMES, 1200, RATE, 0);
	for (size_t n = 0; n < FRAMES; n++)
		samples[n] *= 1e-7;
	EXPECT_TRUE(fabs(analyse_power_db(samples, FRAMES) + 140) < 1e-6);
}

TEST(sine_and_cosine_give_the_true_power_next_to_half_the_rate)
{
	analyse_tone(samples, FRAMES / 2, RATE / 2 - 0.4, RATE, 100);
	analyse_cosine(samples + FRAMES / 2, FRAMES / 2, RATE / 2 - 0.4, RATE, 100);
	EXPECT_TRUE(analyse_power_db(samples, FRAMES / 2) < -10);
	EXPECT_TRUE(fabs(analyse_power_db(samples, FRAMES)) < 1e-9);
}

TEST(worst_tone_decides_each_figure)
{
	static const struct {
		double thdn_db, gain_db, power_db;
		const char *miss;
	} cases[] = {
		{ -133, 0.01, -135, NULL },
		{ -132.9, 0, -150, "THD+N -132.9 dB at 2.0 Hz MISSES" },
		{ -150, 0.011, -150, "gain error 0.011 dB at 2.0 Hz MISSES" },
		{ -150, -0.011, -150, "gain error 0.011 dB at 2.0 Hz MISSES" },
		{ -150, 0, -134.9, "rejection 134.9 dB at 2.0 Hz MISSES" },
		{ -150, 0, NAN, "nan dB at 2.0 Hz MISSES" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct analyse_fit good = { .hz = 1, .gain_db = 0.001, .thdn_db = -140 };
		struct analyse_fit fit = {
			.hz = 2, .gain_db = cases[i].gain_db, .thdn_db = cases[i].thdn_db,
		};
		struct analyse_worst worst = { 0 };
		char verdict[ANALYSE_VERDICT_SIZE];

		for (int k = 0; k < 3; k++) {
			analyse_note_pass(&worst, k == 1 ? &fit : &good);
			analyse_note_stop(&worst, k + 1, k != 1 ? -140 : cases[i].power_db);
		}
		EXPECT_EQ(analyse_meets(analyse_row("Standard"), &worst, verdict), !cases[i].miss);
		if (cases[i].miss)
			EXPECT_NE(strstr(verdict, cases[i].miss), NULL);
	}
}

TEST(tones_start_at_the_edges_and_fill_their_bands)
{
	const struct analyse_row *fast = analyse_row("fast");
	unsigned int pass_eighths = 0, stop_octaves = 0;

	EXPECT_TRUE(fabs(analyse_pass_hz(768000, 44100, 0) - 19999.35) < 1e-6);
	EXPECT_TRUE(fabs(analyse_stop_hz(fast, 768000, 4000, 0) - 2186) < 1e-6);
	EXPECT_TRUE(analyse_stop_hz(analyse_row("best"), 48000, 44100, 0) == 22050);
	EXPECT_TRUE(analyse_stop_hz(fast, 48000, 44100, 0) == 0);
	EXPECT_TRUE(analyse_stop_hz(analyse_row("best"), 44100, 48000, 0) == 0);
	for (unsigned int i = 1; i < 16; i++) {
		double pass = analyse_pass_hz(4000, 768000, i);
		double stop = analyse_stop_hz(fast, 768000, 4000, i);

		ASSERT_TRUE(pass > 0 && pass < 1814 && stop > 2186 && stop < 384000);
		pass_eighths |= 1 << (int)(8 * pass / 1814);
		stop_octaves |= 1 << (int)log2(stop / 2186);
	}
	EXPECT_EQ(pass_eighths, 0xff);
	EXPECT_EQ(stop_octaves, 0xff);
}

/* The sample -0x12345678 in each format */
static const struct {
	const char *name;
	u8 bytes[4];
	s32 kept;
} stored[POLYRATE_FORMATS] = {
	[POLYRATE_S16_LE]	= { "S16_LE",	{ 0xcc, 0xed },			-0x12340000 },
	[POLYRATE_S16_BE]	= { "S16_BE",	{ 0xed, 0xcc },			-0x12340000 },
	[POLYRATE_S24_LE]	= { "S24_LE",	{ 0xaa, 0xcb, 0xed, 0xff },	-0x12345600 },
	[POLYRATE_S24_BE]	= { "S24_BE",	{ 0xff, 0xed, 0xcb, 0xaa },	-0x12345600 },
	[POLYRATE_S24_3LE]	= { "S24_3LE",	{ 0xaa, 0xcb, 0xed },		-0x12345600 },
	[POLYRATE_S24_3BE]	= { "S24_3BE",	{ 0xed, 0xcb, 0xaa },		-0x12345600 },
	[POLYRATE_S32_LE]	= { "S32_LE",	{ 0x88, 0xa9, 0xcb, 0xed },	-0x12345678 },
	[POLYRATE_S32_BE]	= { "S32_BE",	{ 0xed, 0xcb, 0xa9, 0x88 },	-0x12345678 },
	[POLYRATE_FLOAT_LE]	= { "FLOAT_LE",	{ 0xb4, 0xa2, 0x11, 0xbe },	-0x12345680 },
	[POLYRATE_FLOAT_BE]	= { "FLOAT_BE",	{ 0xbe, 0x11, 0xa2, 0xb4 },	-0x12345680 },
};

TEST(formats_have_alsa_layouts)
{
	for (int format = 0; format < POLYRATE_FORMATS; format++) {
		u8 bytes[4] = { 0 };

		analyse_put_s32(bytes, format, -0x12345678);
		EXPECT_STREQ(analyse_format_name(format), stored[format].name);
		EXPECT_EQ(analyse_format_bytes(format), strnlen((char *)stored[format].bytes, 4));
		EXPECT_EQ(memcmp(bytes, stored[format].bytes, 4), 0);
		EXPECT_EQ(analyse_get_s32(bytes, format), stored[format].kept);
	}
}

TEST(formats_saturate_and_follow_the_step)
{
	const double loud[] = { 2, -2, NAN };

	for (int format = 0; format < POLYRATE_FORMATS; format++) {
		u8 bytes[3][7] = { 0 };

		analyse_encode(bytes, sizeof(bytes[0]), format, loud, 3);
		EXPECT_GE(analyse_get_s32(bytes[0], format), 0x7fff0000);
		EXPECT_EQ(analyse_get_s32(bytes[1], format), S32_MIN);
		EXPECT_EQ(analyse_get_s32(bytes[2], format), 0);
	}
	/* The spare byte of S24 means nothing. */
	EXPECT_EQ(analyse_get_s32("\x56\x34\x12\xff", POLYRATE_S24_LE), 0x12345600);
}

TEST_HARNESS_MAIN
