// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A program written against the first release's polyrate.h. It uses every name
 * of that header and no later one, with initialisers by position, so it must not
 * be brought up to date.
 */

#include <polyrate/polyrate.h>

#include "kselftest_harness.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define FRAMES 1000

TEST(constants_and_names_are_as_they_were)
{
	static const enum polyrate_format formats[POLYRATE_FORMATS] = {
		POLYRATE_S16_LE, POLYRATE_S16_BE, POLYRATE_S24_LE, POLYRATE_S24_BE,
		POLYRATE_S24_3LE, POLYRATE_S24_3BE, POLYRATE_S32_LE, POLYRATE_S32_BE,
		POLYRATE_FLOAT_LE, POLYRATE_FLOAT_BE,
	};
	char text[POLYRATE_DESCRIPTION_SIZE];

	for (int i = 0; i < 10; i++) {
		EXPECT_EQ(i, formats[i]);
		EXPECT_EQ("2244334444"[i] - '0', polyrate_format_bytes(formats[i]));
	}
	EXPECT_TRUE(POLYRATE_FIXED == 0 && POLYRATE_STEERABLE == 1 && POLYRATE_STEERED == 2);
	EXPECT_TRUE(POLYRATE_MIN_RATE <= 4000 && POLYRATE_MAX_RATE >= 768000 &&
		    POLYRATE_MAX_CHANNELS >= 64 && POLYRATE_MAX_TRIM_PPM >= 10000 &&
		    POLYRATE_PPM == 1000000 && POLYRATE_MAX_FRAMES >= 1 << 20 &&
		    POLYRATE_MAX_RATIO_TERM >= 1 << 24 && POLYRATE_MAX_RATIO >= 256);
	polyrate_quality_list(text, sizeof(text));
	EXPECT_TRUE(strstr(text, "standard, fast, best, lowdelay, lagrange, spline") == text);
	EXPECT_STREQ("best", polyrate_quality_name(polyrate_quality_find("best")));
	EXPECT_STREQ("scalar", polyrate_isa_name(&polyrate_isa_scalar));
	EXPECT_TRUE(polyrate_isa_get(0) && polyrate_isa_find("auto"));
}

TEST(six_channels_reach_two_by_index_with_no_dither)
{
	const struct polyrate_config config = {
		{ 44100, 6, POLYRATE_S32_LE }, { 48000, 2, POLYRATE_S16_LE }, 0,
		POLYRATE_STEERABLE, 0, 0,
	};
	static int32_t in[FRAMES][6];
	static int16_t out[FRAMES][2];
	struct polyrate_area from[6], to[2] = { { &out[0][0], 4 }, { &out[0][1], 4 } };
	struct polyrate_buffer source = { from, 0, FRAMES }, sink = { to, 0, FRAMES };
	char text[POLYRATE_DESCRIPTION_SIZE];
	const struct polyrate_info *info;
	struct polyrate *converter;

	for (int i = 0; i < 6 * FRAMES; i++) {
		in[i / 6][i % 6] = (100 * (i % 6 + 1) << 16) + 0x4000;
		from[i % 6] = (struct polyrate_area){ &in[0][i % 6], sizeof(*in) };
	}
	ASSERT_EQ(0, polyrate_create(&converter, &config));
	EXPECT_EQ(1089, polyrate_output_ready(converter, FRAMES));
	EXPECT_EQ(918, polyrate_input_needed(converter, FRAMES));
	polyrate_process(converter, polyrate_isa_find("auto"), &source, &sink);
	ASSERT_EQ(FRAMES, sink.offset);
	for (int n = FRAMES / 2; n < FRAMES; n++)
		ASSERT_TRUE(out[n][0] == 100 && out[n][1] == 200);

	info = polyrate_info(converter);
	EXPECT_TRUE(info->tail && info->multiplies && info->steered_multiplies && info->bytes);
	EXPECT_EQ(0, polyrate_clipped(converter));
	polyrate_reset(converter);
	EXPECT_EQ(info->delay_q16, polyrate_delay_q16(converter));
	EXPECT_EQ(0, polyrate_set_trim(converter, 100, 0));
	polyrate_describe(converter, text, sizeof(text));
	EXPECT_TRUE(!!strstr(text, "farrow"));
	polyrate_destroy(converter);
}

TEST_HARNESS_MAIN
