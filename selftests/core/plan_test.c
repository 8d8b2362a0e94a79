// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The planner's choices, and what the interface refuses */

#include "kselftest_harness.h"
#include "rig.h"

TEST(real_plans_use_each_structure)
{
	static const struct {
		const char *quality;
		u32 in, out;
		const char *plan;
	} cases[] = {
		{ "standard", 44100, 48000, "cascade 2/1 (349 taps) > polyphase 80/147 (16 taps)" },
		{ "best", 96000, 48000, "cascade 1/2 (461 taps)" },
		{ "standard", 48000, 192000, "cascade 2/1 (349 taps) > half-band 2/1 (35 taps)" },
		{ "standard", 8000, 48000, "cascade 2/1 (349 taps) > folded 3/1 (48 taps)" },
		{ "standard", 47993, 48000, "cascade 2/1 (349 taps) > farrow 24000/47993 (16 taps)" },
		{ "standard", 384000, 44100,
		  "half-band 1/2 (19 taps) > polyphase 147/320 (36 taps) > cascade 1/2 (349 taps)" },
		{ "fast", 48000, 44100, "limbs 147/160 (62 taps)" },
		{ "fast", 96000, 48000, "half-band 1/2 (131 taps)" },
		{ "minphase", 44100, 48000, "polyphase 160/147 (116 taps)" },
		{ "lowdelay", 44101, 48000,
		  "allpass 2/1 (10 sections) > farrow 24000/44101 (12 taps)" },
		{ "lagrange", 44101, 48000, "farrow 48000/44101 (4 taps)" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct polyrate_config config = rig_config(rig_quality(cases[i].quality),
							   cases[i].in, cases[i].out);
		struct rig rig;

		rig_open(&rig, &config, NULL);
		EXPECT_STREQ(cases[i].plan, rig_describe(&rig));
		rig_close(&rig);
	}
}

TEST(a_trim_on_a_running_converter_gets_a_short_farrow_filter)
{
	static const u32 pairs[][2] = {
		{ 44100, 48000 }, { 48000, 44100 }, { 48000, 48000 }, { 96000, 48000 },
		{ 48000, 96000 }, { 48000, 16000 }, { 192000, 44100 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct polyrate_config config = rig_config(0, pairs[i][0], pairs[i][1]);
		const char *farrow;
		struct rig rig;

		config.steering = POLYRATE_STEERABLE;
		rig_open(&rig, &config, NULL);
		rig_convert(&rig, NULL, 1000, NULL, ~0U);
		ASSERT_EQ(0, polyrate_set_trim(rig.converter, 100, 0));
		farrow = strstr(rig_describe(&rig), "farrow");
		EXPECT_TRUE(farrow && atoi(strchr(farrow, '(') + 1) <= 24)
			TH_LOG("%s", rig_describe(&rig));
		rig_close(&rig);
	}
}

TEST(any_pair_has_a_plan_whose_work_goes_by_the_higher_rate)
{
	for (int round = 0; round < (THOROUGH ? 2000000 : 50000); round++) {
		const struct polyrate_quality *quality = polyrate_qualities[pick_quality()];
		u32 in = pick_rate(), out = pick_rate();
		struct polyrate_work work;
		struct polyrate_plan plan;
		bool moving = pick(0, 1);
		/* A minimum-phase filter cannot be folded. */
		bool folds = !quality->sharp || !quality->sharp->minimum_phase;
		const struct polyrate_request request = {
			.quality = quality, .in = in, .out = out,
			.steering = moving ? POLYRATE_STEERED : POLYRATE_FIXED,
		};

		ASSERT_EQ(0, polyrate_plan_choose(&plan, &request))
			TH_LOG("%s, %u to %u Hz", quality->name, in, out);
		polyrate_plan_work(&plan, moving, &work);
		/* Multiplies a second: a few for each fast frame, and the sharp filter's */
		ASSERT_LT(work.multiplies / 65536.0 * in,
			  33 * fmax(in, out) + (folds ? 400 : moving ? 2700 : 620) * fmin(in, out))
			TH_LOG("%s, %u to %u Hz", quality->name, in, out);
	}
}

/* Set-up would refuse a filter that it cannot cut into safe runs. */
TEST(limbs_can_be_set_up_wherever_the_planner_picks_them)
{
	const u32 most = THOROUGH ? 100 : 12;

	for (u32 i = 0; i < most * most + (THOROUGH ? 20000 : 100); i++) {
		u32 in = 1000 * (4 + i / most), out = 1000 * (4 + i % most);
		struct polyrate_config config;
		struct polyrate *converter;

		if (i >= most * most) {
			in = 100 * pick(40, 960);
			out = 100 * pick(40, 960);
		}
		for (int each = 0; each < 2; each++) {
			config = rig_config(rig_quality("fast"), in, out);
			config.in.format = each ? POLYRATE_S16_LE : POLYRATE_S32_LE;
			config.steering = pick(POLYRATE_FIXED, POLYRATE_STEERED);
			ASSERT_EQ(0, polyrate_create_with(&converter, &config, NULL, true))
				TH_LOG("case %d, %u to %u Hz", each, in, out);
			polyrate_destroy(converter);
		}
	}
}

TEST(a_plan_that_breaks_a_limit_is_passed_over)
{
	const struct polyrate_quality *minphase = polyrate_qualities[rig_quality("minphase")];
	struct polyrate_quality tight = *minphase;
	const struct polyrate_request request = { .quality = &tight, .in = 8000, .out = 48000 };
	struct polyrate_plan plan;

	EXPECT_EQ(2, rig_plan(&tight, 8000, 48000).count);
	tight.max_delay = 6;
	EXPECT_EQ(1, rig_plan(&tight, 8000, 48000).count);
	tight.max_delay = 5;
	EXPECT_EQ(-ERANGE, polyrate_plan_choose(&plan, &request));

	tight = *minphase;
	tight.max_ripple_udb = tight.sharp->ripple_udb;
	EXPECT_EQ(1, rig_plan(&tight, 8000, 48000).count);
}

TEST(a_filter_whose_sums_could_overflow_is_refused)
{
	s64 half[8];
	const struct polyrate_fir loud = { half, 16 };
	struct polyrate_plan plan = { .count = 1, .specs[0].fir = &loud };
	struct polyrate_config config = rig_config(0, 48000, 24000);
	struct polyrate *converter;

	for (size_t i = 0; i < ARRAY_SIZE(half); i++)
		half[i] = 0.6 * 0x1p46;
	polyrate_stage_shape(plan.specs, 1, 2);
	EXPECT_EQ(-ERANGE, polyrate_create_with(&converter, &config, &plan, false));
}

/* Each of its filters in turn is replaced by one whose taps fit, and whose gain does not. */
TEST(a_cascade_whose_sums_could_overflow_is_refused)
{
	s64 loud[32];

	for (int i = 0; i < 2 * 7; i++) {
		struct polyrate_cascade_taps taps = *polyrate_qualities[0]->cascade;
		const s64 *unused, **filters[] = {
			&taps.halfband, &taps.even_corrector, &taps.odd_corrector, &taps.lower,
			&taps.even, &taps.odd, &unused,
		};
		struct polyrate_plan plan = { .count = 1, .specs[0].cascade = &taps };
		struct polyrate_config config = rig_config(0, 48000 << i % 2, 96000 >> i % 2);
		struct polyrate *converter = NULL;

		/* The filters out of the corrector are multiplied by four. */
		for (size_t k = 0; k < ARRAY_SIZE(loud); k++)
			loud[k] = (i < 6 ? 0.99 : 0.24) * 0x1p46;
		*filters[i / 2] = loud;
		polyrate_stage_shape(plan.specs, config.out.rate, config.in.rate);
		EXPECT_EQ(i < 12 ? -ERANGE : 0, polyrate_create_with(&converter, &config, &plan, false))
			TH_LOG("case %d", i);
		polyrate_destroy(converter);
	}
}

TEST(values_out_of_range_are_refused)
{
	struct polyrate_config bad[13], good = rig_config(0, 44100, 48000);
	struct polyrate *converter;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = good;
	bad[0].in.rate = POLYRATE_MIN_RATE - 1;
	bad[1].out.rate = POLYRATE_MAX_RATE + 1;
	bad[2].in.channels = 0;
	bad[3].out.channels = POLYRATE_MAX_CHANNELS + 1;
	bad[4].in.format = POLYRATE_FORMATS;
	bad[5].out.format = -1;
	bad[6].quality = 99;
	bad[7].steering = POLYRATE_STEERED + 1;
	bad[8].ratio_in = 1;
	bad[9].ratio_in = 1;
	bad[9].ratio_out = POLYRATE_MAX_RATIO + 1;
	bad[10].ratio_in = POLYRATE_MAX_RATIO_TERM + 1;
	bad[10].ratio_out = POLYRATE_MAX_RATIO_TERM;
	bad[11].ratio_in = 940;
	bad[11].ratio_out = 1024;
	bad[11].steering = POLYRATE_STEERABLE;
	bad[12].mapping = POLYRATE_BY_POSITION + 1;
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, polyrate_create(&converter, &bad[i]))
			TH_LOG("case %zu", i);
	}

	for (good.steering = POLYRATE_FIXED; good.steering <= POLYRATE_STEERABLE; good.steering++) {
		ASSERT_EQ(0, polyrate_create(&converter, &good));
		EXPECT_EQ(good.steering ? 0 : -EINVAL, polyrate_set_trim(converter, 10000, -10000));
		EXPECT_EQ(-EINVAL, polyrate_set_trim(converter, 10001, 0));
		EXPECT_EQ(-EINVAL, polyrate_set_trim(converter, 0, S32_MIN));
		polyrate_destroy(converter);
	}
}

/* alsactl stores the control by these numbers and names. */
TEST(qualities_keep_their_names_and_numbers)
{
	static const char *const names[] = {
		"standard", "FAST", "Best", "lowDelay", "lagrange", "spline", "minphase",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		EXPECT_EQ(i, polyrate_quality_find(names[i]));
		EXPECT_EQ(0, strcasecmp(names[i], polyrate_quality_name(i)));
	}
	EXPECT_EQ(-EINVAL, polyrate_quality_find("bes"));
	EXPECT_EQ(-EINVAL, polyrate_quality_find(""));
	EXPECT_TRUE(polyrate_isa_find("Scalar") == &polyrate_isa_scalar);
	EXPECT_TRUE(!polyrate_isa_find("mmx"));
}

TEST(every_listed_instruction_set_runs_on_this_cpu)
{
	struct polyrate_config config = rig_config(0, 44100, 48000);
	const struct polyrate_isa *isa, *last = NULL;
	struct rig rig;

	rig_open(&rig, &config, NULL);
	for (unsigned int i = 0; (isa = polyrate_isa_get(i)); i++, last = isa) {
		struct polyrate_buffer in = { .frames = 441 }, out = { .frames = 480 };

		polyrate_process(rig.converter, isa, &in, &out);
		EXPECT_EQ(480, out.offset);
		EXPECT_TRUE(isa == polyrate_isa_find(polyrate_isa_name(isa)));
	}
	EXPECT_TRUE(last == &polyrate_isa_scalar);
	EXPECT_TRUE(polyrate_isa_get(0) == polyrate_isa_find("auto"));
	rig_close(&rig);
}

#ifdef __x86_64__
TEST(an_instruction_set_that_the_cpu_lacks_is_not_listed)
{
	/* The test has a process of its own. */
	__cpu_model.features = 0;
	EXPECT_TRUE(polyrate_isa_get(0) == &polyrate_isa_scalar);
	EXPECT_TRUE(!polyrate_isa_get(1) && !polyrate_isa_find("avx2"));
}
#endif

TEST(a_description_fits_whatever_room_it_gets)
{
	struct polyrate_config config = rig_config(rig_quality("best"), 767999, 4001);
	struct rig rig;

	rig_open(&rig, &config, NULL);
	ASSERT_LT(strlen(rig_describe(&rig)), POLYRATE_DESCRIPTION_SIZE - 1);
	for (size_t size = 1; size <= strlen(rig_describe(&rig)) + 1; size++) {
		char *text = allocate(size, 1);

		polyrate_describe(rig.converter, text, size);
		EXPECT_EQ(size - 1, strlen(text));
		free(text);
	}
	rig_close(&rig);
}

TEST_HARNESS_MAIN
