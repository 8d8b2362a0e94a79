// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The parts of the card that need no stream: following a clock, timer names, the memory bound */
#include <kselftest_harness.h>
#include <math.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#include "dll.h"
#include "../alsa/timer_name.h"

#define SECOND	1e9

/* Another card: its speed, its period in ns of its own time, and how late it reports */
struct source {
	double speed;
	u64 period;
	double jitter;
	double now;
	u64 played;
	unsigned int seed;
};

struct outcome {
	double wander;
	double speed_error_ppm;
};

/* Feed @seconds of ticks, and see how far the dll strays from the source meanwhile. */
static struct outcome follow(struct polyrate_dll *dll, struct source *source,
			     double seconds)
{
	double end = source->now + seconds * SECOND, low = INFINITY, high = -INFINITY, error = 0;

	while (source->now < end) {
		double late = source->jitter * rand_r(&source->seed) / RAND_MAX, lead;

		source->now += source->period / source->speed;
		source->played += source->period;
		lead = (double)polyrate_dll_read(dll, source->now) - source->played;
		polyrate_dll_tick(dll, source->now + late, source->period);

		low = fmin(low, lead);
		high = fmax(high, lead);
		error = fmax(error, fabs(dll->clock.num / SECOND / source->speed - 1));
	}
	return (struct outcome){ high - low, error * 1e6 };
}

TEST(dll_locks_smoothly_and_never_drifts_whatever_the_period)
{
	static const u64 periods[] = { 1451247, 21333333, 250000000, 4000000000 };
	static const double speeds[] = { 1.0003, 0.9997, 1.25, 1 / 1.2 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(periods) * ARRAY_SIZE(speeds); i++) {
		struct source source = { speeds[i % 4], periods[i / 4], .jitter = 200000 };
		struct polyrate_dll dll;
		struct outcome outcome;

		polyrate_dll_init(&dll, 0);
		follow(&dll, &source, 200);
		outcome = follow(&dll, &source, 3600);
		EXPECT_LT((long)outcome.wander, 300000)
			TH_LOG("period %llu, speed %f", source.period, source.speed);
		EXPECT_LT((long)outcome.speed_error_ppm, 70)
			TH_LOG("period %llu, speed %f", source.period, source.speed);
	}
}

/* The timer wheel makes snd-aloop report long periods like this. */
TEST(dll_locks_at_once_to_ticks_that_are_true_but_uneven)
{
	struct source source = { 1 / 0.9 };
	struct polyrate_dll dll;
	int tick;

	polyrate_dll_init(&dll, 0);
	for (tick = 0; tick < 5; tick++) {
		source.period = tick == 2 ? 530000000 : 500000000;
		follow(&dll, &source, 0.1);
	}
	EXPECT_LT((long)follow(&dll, &source, 2).speed_error_ppm, 10);
}

TEST(dll_catches_a_small_change_of_speed_without_losing_time)
{
	struct source source = { 1, 20000000 };
	struct polyrate_dll dll;

	polyrate_dll_init(&dll, 0);
	follow(&dll, &source, 60);
	source.speed = 1.0005;
	EXPECT_LT((long)follow(&dll, &source, 120).wander, 5000000);
	EXPECT_LT(llabs((s64)(source.played - dll.clock.time)), 100000);
	EXPECT_LT((long)follow(&dll, &source, 1).speed_error_ppm, 10);
}

TEST(dll_takes_a_large_change_of_speed_once_it_has_held)
{
	struct source source = { 1, 20000000 };
	struct polyrate_dll dll;

	polyrate_dll_init(&dll, 0);
	follow(&dll, &source, 60);
	source.speed = 1.05;
	follow(&dll, &source, 1);
	EXPECT_LT(dll.clock.num, 1.002 * SECOND);
	follow(&dll, &source, 1);
	EXPECT_LT((long)follow(&dll, &source, 30).speed_error_ppm, 10);
}

/* Its clock is true, but its pointer comes in bursts, stalls, or leaps. */
TEST(source_that_misbehaves_pulls_no_further_than_the_limit)
{
	static const double jitters_ms[] = { 1, 5, 9, 20, 80, 500 };
	unsigned int i, seed = 1;

	for (i = 0; i < 20 * ARRAY_SIZE(jitters_ms); i++) {
		double jitter = jitters_ms[i % ARRAY_SIZE(jitters_ms)] * 1e6, worst = 0;
		struct polyrate_dll dll;
		u64 now, told = 0, leaps = 0;

		polyrate_dll_init(&dll, 0);
		for (now = 10000000; now < 60 * SECOND; now += 10000000) {
			u64 position = now + leaps + jitter * rand_r(&seed) / RAND_MAX;

			if (i & 8 && rand_r(&seed) % 200 == 0)
				leaps += 30000000;
			if (position <= told)
				continue;
			polyrate_dll_tick(&dll, now, position - told);
			told = position;
			worst = fmax(worst, fabs(dll.clock.num - SECOND));
		}
		/* The limit counts from a speed that is itself measured through the jitter. */
		EXPECT_LE((long)worst, POLYRATE_MAX_PULL_PPB + 200000)
			TH_LOG("run %u, with a jitter of %.0f ms", i, jitter / 1e6);
	}
}

TEST(dll_falls_back_to_the_system_clock_without_a_jump)
{
	struct source source = { 1.1, 20000000 };
	struct polyrate_dll dll;
	u64 last, time;

	polyrate_dll_init(&dll, 0);
	follow(&dll, &source, 10);
	last = polyrate_dll_read(&dll, source.now + 1);
	time = polyrate_dll_read(&dll, source.now + 100 * SECOND);
	EXPECT_FALSE(dll.locked);
	/* It kept the source's speed only for as long as it waited for a tick. */
	EXPECT_LT(llabs((s64)(time - last) - (s64)(100 * SECOND)), 30000000);
	EXPECT_EQ(polyrate_dll_read(&dll, dll.clock.base + 12345), time + 12345);
}

TEST(timer_names_have_the_syntax_of_snd_aloop)
{
	static const struct polyrate_timer_name names[] = {
		{ "" },
		{ "2", "", 2 },
		{ "hw:PCH", "PCH" },
		{ "hw:1,2,3", "", 1, 2, 3 },
		{ "USB_2.0x1F,010", "USB_2", 0, 31, 8 },
		{ "-1.3", "", -1, 3 },
		{ ":fifteen_letters.1", "fifteen_letters", 0, 1 },
	};
	struct polyrate_timer_name name;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(polyrate_timer_name_parse(&name, names[i].text), 0);
		EXPECT_EQ(memcmp(&name, &names[i], sizeof(name)), 0)
			TH_LOG("%s", names[i].text);
	}
}

TEST(bad_timer_name_is_refused_and_changes_nothing)
{
	static const char *const texts[] = {
		"hw:", ",1", "1,", "1,,2", "1,2,3,4", "-2", "1x", "0x", "08", "1,-1", "a b",
		"a:b:c", "sixteen_letters_", "99999999999999999999", "caf\xc3\xa9",
		"a_prefix_that_makes_the_whole_text_longer_than_there_is_room_for:0",
	};
	struct polyrate_timer_name name = { "kept" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(texts); i++) {
		EXPECT_EQ(polyrate_timer_name_parse(&name, texts[i]), -EINVAL)
			TH_LOG("%s", texts[i]);
		ASSERT_STREQ(name.text, "kept");
	}
}

/* The bound that Documentation/limits.md states */
TEST(widest_converter_takes_under_2_mib)
{
	static const u32 rates[] = { 4000, 4001, 44100, 48000, 705600, 767999, 768000 };
	const unsigned int count = ARRAY_SIZE(rates);
	struct polyrate *converter;
	unsigned int i;

	for (i = 0; polyrate_quality_name(i / count / count); i++) {
		struct polyrate_config config = {
			.in = { rates[i % count], 32, POLYRATE_S32_LE },
			.out = { rates[i / count % count], 32, POLYRATE_S32_LE },
			.quality = i / count / count,
			.steering = POLYRATE_STEERABLE,
		};

		ASSERT_EQ(polyrate_create(&converter, &config), 0);
		EXPECT_LT(polyrate_info(converter)->bytes, 2 << 20);
		polyrate_destroy(converter);
	}
}

TEST_HARNESS_MAIN
