// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The interleaved call and the flush, judged by the frames that come out */

#include <math.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#include "kselftest_harness.h"

#define MAX_FRAMES 40000

static const u32 pairs[][2] = {
	{ 44100, 48000 }, { 48000, 44100 }, { 96000, 48000 }, { 48000, 96000 }, { 48000, 16000 },
	{ 192000, 44100 }, { 8000, 48000 }, { 47993, 48000 }, { 48000, 48000 },
};

static s32 in[MAX_FRAMES][2], out[MAX_FRAMES][2], again[MAX_FRAMES][2];

static struct polyrate_config stereo(const u32 *rates, unsigned int quality)
{
	return (struct polyrate_config){
		{ rates[0], 2, POLYRATE_NATIVE_S32 }, { rates[1], 2, POLYRATE_NATIVE_S32 }, quality
	};
}

static struct polyrate_resampler *create(struct polyrate_config config)
{
	struct polyrate_resampler *resampler;

	if (polyrate_resampler_create(&resampler, &config))
		abort();
	return resampler;
}

/* The first @frames of @in as one stream. Return: the frames that it made. */
static size_t convert(struct polyrate_resampler *resampler, size_t frames, size_t block, size_t room,
		      s32 (*to)[2])
{
	size_t taken = 0, given = 0, count;

	do {
		given += polyrate_resample(resampler, in + taken, min_t(size_t, block, frames - taken),
					   &count, to + given, room);
		taken += count;
	} while (taken < frames);
	while ((count = polyrate_resampler_flush(resampler, to + given, room)))
		given += count;
	return given;
}

static void make_noise(void)
{
	for (size_t n = 0; n < MAX_FRAMES; n++)
		in[n][0] = random() / 4, in[n][1] = -random() / 4;
}

TEST(a_click_keeps_its_moment)
{
	for (unsigned int quality = 0; polyrate_quality_name(quality); quality++) {
		for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
			struct polyrate_resampler *resampler = create(stereo(pairs[i], quality));
			double ratio = (double)pairs[i][1] / pairs[i][0], per_low = fmax(1 / ratio, 1);
			/* In output frames: the finest step by which whole frames can shift it */
			double grid = (double)polyrate_gcd(pairs[i][0], pairs[i][1]) / pairs[i][0];
			size_t frames = 800 * per_low, moment = frames / 2 + 1;
			double sum = 0, weighted = 0;

			for (size_t n = 0; n < frames; n++)
				in[n][0] = (1 << 30) * exp(-pow(((double)n - moment) / per_low / 8, 2));
			frames = convert(resampler, frames, 100, 100, out);
			for (size_t n = 0; n < frames; n++) {
				sum += out[n][0];
				weighted += out[n][0] * (n - moment * ratio);
			}
			EXPECT_TRUE(fabs(weighted / sum) <= grid / 2 + 0.01)
				TH_LOG("%s, %u to %u Hz: %g frames late", polyrate_quality_name(quality),
				       pairs[i][0], pairs[i][1], weighted / sum);
			polyrate_resampler_destroy(resampler);
		}
	}
}

TEST(the_length_is_exact_however_short)
{
	static const size_t lengths[] = { 0, 1, 2, 3, 5, 50, 147, 331 };

	for (unsigned int quality = 0; polyrate_quality_name(quality); quality++) {
		for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
			struct polyrate_resampler *resampler = create(stereo(pairs[i], quality));

			for (size_t n = 0; n < ARRAY_SIZE(lengths); n++)
				EXPECT_EQ(lround((double)lengths[n] * pairs[i][1] / pairs[i][0]),
					  convert(resampler, lengths[n], 7, 64, out));
			polyrate_resampler_destroy(resampler);
		}
	}
}

TEST(samples_depend_on_neither_blocks_nor_the_last_stream)
{
	make_noise();
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct polyrate_resampler *resampler = create(stereo(pairs[i], 0));
		size_t frames = convert(resampler, 1000, 1000, MAX_FRAMES, out);

		ASSERT_EQ(frames, convert(resampler, 1000, 300, 3, again));
		EXPECT_EQ(0, memcmp(out, again, frames * sizeof(*out)));
		polyrate_resample(resampler, in + 5000, 500, NULL, again, MAX_FRAMES);
		polyrate_resampler_reset(resampler);
		ASSERT_EQ(frames, convert(resampler, 1000, 1, 100, again));
		EXPECT_EQ(0, memcmp(out, again, frames * sizeof(*out)));
		polyrate_resampler_destroy(resampler);
	}
}

TEST(room_that_follows_the_ratio_takes_all_input)
{
	for (unsigned int quality = 0; polyrate_quality_name(quality); quality++) {
		for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
			struct polyrate_resampler *resampler = create(stereo(pairs[i], quality));

			for (size_t frames = 0, used; frames < 40; frames++) {
				polyrate_resample(resampler, in, frames, &used, out,
						  DIV_ROUND_UP(frames * pairs[i][1], pairs[i][0]));
				ASSERT_EQ(frames, used);
			}
			polyrate_resampler_destroy(resampler);
		}
	}
}

TEST(the_flush_follows_a_trim)
{
	struct polyrate_config config = stereo(pairs[0], 0);
	struct polyrate_resampler *resampler;

	config.steering = POLYRATE_STEERED;
	resampler = create(config);
	ASSERT_EQ(0, polyrate_set_trim(polyrate_resampler_converter(resampler), 0, 5000));
	EXPECT_LE(labs((long)convert(resampler, 8820, 441, 500, out) - 9648), 2);
	EXPECT_LE(labs((long)convert(resampler, 20, 441, 500, out) - 22), 2);
	polyrate_resampler_destroy(resampler);
}

TEST(a_volume_that_is_set_first_has_no_ramp)
{
	struct polyrate_resampler *resampler = create(stereo(pairs[0], 0));

	for (size_t n = 0; n < 1000; n++)
		in[n][0] = 1 << 30;
	polyrate_set_volume(polyrate_resampler_converter(resampler), -40);
	convert(resampler, 1000, 1000, 2000, out);
	EXPECT_TRUE(fabs(out[200][0] / (double)(1 << 30) - 0.1) < 0.001);
	polyrate_resampler_destroy(resampler);
}

TEST(only_the_limiter_keeps_a_square_wave_from_clipping)
{
	for (size_t n = 0; n < 2000; n++)
		in[n][0] = in[n][1] = n / 50 % 2 ? S32_MAX : S32_MIN;
	for (int limiter = 0; limiter < 2; limiter++) {
		struct polyrate_config config = stereo(pairs[0], 0);
		struct polyrate_resampler *resampler;
		size_t at_the_top = 0;

		config.limiter = limiter;
		resampler = create(config);
		for (size_t n = convert(resampler, 2000, 2000, 4000, out); n--;)
			at_the_top += out[n][0] == S32_MAX;
		EXPECT_EQ(limiter, !at_the_top);
		polyrate_resampler_destroy(resampler);
	}
}

TEST(a_member_of_a_later_version_is_refused)
{
	struct polyrate_config config = stereo(pairs[0], 0);
	struct polyrate_output_stage_config stage_config = { config.out, .reserved = { 1 } };
	struct polyrate_output_stage *stage;
	struct polyrate_resampler *resampler;

	config.reserved[ARRAY_SIZE(config.reserved) - 1] = 1;
	EXPECT_EQ(-EINVAL, polyrate_resampler_create(&resampler, &config));
	EXPECT_EQ(-EINVAL, polyrate_output_stage_create(&stage, &stage_config));
	/* Programs that are already built depend on these. */
	EXPECT_EQ(212, sizeof(config));
	EXPECT_EQ(32, sizeof(stage_config));
}

TEST_HARNESS_MAIN
