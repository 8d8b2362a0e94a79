// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each allocation of the card's converters fails in turn. A kernel cannot show
 * this for the large ones, since kvzalloc() answers a failure with a second try.
 */
#include <kselftest_harness.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

static long until_failure, held;

/* The linker sends the core's calls here. */
typeof(calloc) __real_calloc;
typeof(free) __real_free;

void *__wrap_calloc(size_t count, size_t size)
{
	if (!--until_failure)
		return NULL;
	held++;
	return __real_calloc(count, size);
}

void __wrap_free(void *memory)
{
	held -= !!memory;
	__real_free(memory);
}

TEST(each_failed_allocation_is_an_error_and_leaks_nothing)
{
	static const u32 pairs[][2] = { { 48000, 48000 }, { 8000, 96000 }, { 192000, 47993 } };
	const unsigned int count = ARRAY_SIZE(pairs);
	unsigned int i, failures = 0;

	for (i = 0; polyrate_quality_name(i / count); i++) {
		const struct polyrate_config config = {
			.in = { pairs[i % count][0], 3, POLYRATE_S16_LE },
			.out = { pairs[i % count][1], 3, POLYRATE_FLOAT_LE },
			.quality = i / count,
			.steering = i % 2 ? POLYRATE_STEERABLE : POLYRATE_STEERED,
		};
		long nth = 0;
		int err;

		do {
			struct polyrate *converter = NULL;

			held = 0;
			until_failure = ++nth;
			err = polyrate_create(&converter, &config);
			ASSERT_EQ(err, until_failure > 0 ? 0 : -ENOMEM);
			ASSERT_EQ(!converter, !!err);
			polyrate_destroy(converter);
			ASSERT_EQ(held, 0);
			failures += !!err;
		} while (err);
		ASSERT_GT(nth, 3);
	}
	TH_LOG("%u allocations failed in turn", failures);
}

TEST(a_sharer_and_an_output_stage_fail_as_cleanly)
{
	const struct polyrate_config config = {
		.in = { 44100, 2, POLYRATE_S16_LE },
		.out = { 48000, 2, POLYRATE_S16_LE },
		.steering = POLYRATE_STEERABLE,
	};
	const struct polyrate_output_stage_config mix = { config.out, true, true, true };
	struct polyrate *first;
	long nth = 0, before;
	int err;

	ASSERT_EQ(0, polyrate_create(&first, &config));
	before = held;
	do {
		struct polyrate_output_stage *stage = NULL;
		struct polyrate *second = NULL;

		until_failure = ++nth;
		err = polyrate_create_shared(&second, &config, &first, 1) ?:
		      polyrate_output_stage_create(&stage, &mix);
		ASSERT_EQ(err, until_failure > 0 ? 0 : -ENOMEM);
		polyrate_output_stage_destroy(stage);
		polyrate_destroy(second);
		ASSERT_EQ(held, before);
		ASSERT_EQ(1, polyrate_sharers(first));
	} while (err);
	ASSERT_GT(nth, 15);
	until_failure = 0;
	polyrate_destroy(first);
}

TEST_HARNESS_MAIN
