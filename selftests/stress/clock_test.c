// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The card's clock arithmetic over long times and at its edges, against 128-bit sums */
#include <kselftest_harness.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#include "dll.h"

#define SECOND	((u64)POLYRATE_SECOND)
#define YEAR	(365 * 86400 * SECOND)
#define FRAME	((__uint128_t)POLYRATE_PPM * SECOND)

/* A machine just booted, one that has run for decades, and both ways in which 64 bits wrap */
static const u64 starts[] = { 0, 30 * YEAR, (1ULL << 63) - SECOND, -SECOND };

static u64 below(u64 limit)
{
	return ((u64)lrand48() << 31 | lrand48()) % limit;
}

static s32 any_trim(void)
{
	return below(2 * POLYRATE_MAX_TRIM_PPM + 1) - POLYRATE_MAX_TRIM_PPM;
}

TEST(shifted_clock_is_exact_to_the_ns_after_a_century_of_long_and_short_gaps)
{
	static const u32 shifts[] = { 80000, 99991, 100000, 100003, 120000 };
	struct polyrate_clock clock;
	unsigned int i, read;

	for (i = 0; i < ARRAY_SIZE(starts) * ARRAY_SIZE(shifts); i++) {
		u64 start = starts[i % ARRAY_SIZE(starts)], elapsed = 0;
		u32 shift = shifts[i / ARRAY_SIZE(starts)];

		polyrate_clock_init(&clock, start);
		polyrate_clock_set_speed(&clock, 100000, shift);
		for (read = 1; elapsed < 100 * YEAR; read++) {
			elapsed += below(read % 4000 ? SECOND / 1000 : 20 * YEAR);
			ASSERT_EQ(polyrate_clock_read(&clock, start + elapsed),
				  start + (u64)((__uint128_t)elapsed * 100000 / shift));
		}
	}
}

TEST(no_frame_drifts_across_2_to_the_32_while_the_trim_keeps_changing)
{
	struct polyrate_accumulator accumulator = { };
	const u32 rate = POLYRATE_MAX_RATE - 1;
	u64 frames = 0;
	__uint128_t exact = 0;

	while (frames < (1ULL << 32) + rate) {
		u32 ns = 1 + below(POLYRATE_MAX_STEP);
		s32 trim = any_trim();

		polyrate_accumulator_set_speed(&accumulator, rate, trim);
		frames += polyrate_accumulator_advance(&accumulator, ns);
		exact += (__uint128_t)rate * (POLYRATE_PPM + trim) * ns;
		ASSERT_EQ(frames, (u64)(exact / FRAME));
	}
}

TEST(wait_for_frames_is_exact_at_the_extremes_of_rate_trim_and_phase)
{
	static const u32 rates[] = { POLYRATE_MIN_RATE, 44100, POLYRATE_MAX_RATE };
	static const u32 counts[] = { 1, 2, 16, 3960, 3961, 18447, 775680, 1 << 20, UINT32_MAX };
	unsigned int i;

	for (i = 0; i < 20000; i++) {
		const u64 phases[] = { 0, below(FRAME), FRAME - 1 };
		struct polyrate_accumulator accumulator = { .phase = phases[below(3)] }, earlier;
		u32 frames = counts[below(ARRAY_SIZE(counts))], ns;

		polyrate_accumulator_set_speed(&accumulator, rates[below(3)],
					((int)below(3) - 1) * POLYRATE_MAX_TRIM_PPM);
		ns = polyrate_accumulator_until(&accumulator, frames);
		ASSERT_GE(ns, 1);
		ASSERT_LE(ns, POLYRATE_MAX_STEP);
		earlier = accumulator;
		ASSERT_LT(polyrate_accumulator_advance(&earlier, ns - 1), frames);
		if (ns < POLYRATE_MAX_STEP)
			ASSERT_EQ(polyrate_accumulator_advance(&accumulator, ns), frames);
	}
}

TEST(delay_of_an_end_that_is_years_off_keeps_its_sign)
{
	struct polyrate_accumulator accumulator = { .phase = FRAME - 1 };

	polyrate_accumulator_set_speed(&accumulator, POLYRATE_MAX_RATE, POLYRATE_MAX_TRIM_PPM);
	EXPECT_GT(polyrate_accumulator_ahead(&accumulator, POLYRATE_MAX_RATE, INT64_MAX), (s64)(100 * SECOND));
	EXPECT_LT(polyrate_accumulator_ahead(&accumulator, POLYRATE_MAX_RATE, INT64_MIN), -(s64)(100 * SECOND));
}

/* Follows a source that is 300 ppm fast, jitters, and goes silent for a year. */
static u64 follow(u64 start)
{
	struct polyrate_dll dll;
	u64 elapsed = 0, digest = 0;
	unsigned int tick;

	srand48(1);
	polyrate_dll_init(&dll, start);
	for (tick = 1; tick < 2000; tick++) {
		elapsed += tick == 1000 ? YEAR : 9997000;
		polyrate_dll_tick(&dll, start + elapsed + below(500000), 10000000);
		digest = digest * 31 + polyrate_dll_read(&dll, start + elapsed + 500000) -
			 start;
	}
	return dll.locked && llabs(dll.speed_ppb - 1000300000) < 50000 ? digest : 0;
}

TEST(dll_does_the_same_at_any_uptime)
{
	unsigned int i;

	ASSERT_NE(follow(0), 0);
	for (i = 1; i < ARRAY_SIZE(starts); i++)
		EXPECT_EQ(follow(starts[i]), follow(0));
}

TEST_HARNESS_MAIN
