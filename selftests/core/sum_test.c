// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Output that goes through a sum is the output that would have been written directly. */
#include <kselftest_harness.h>

#include "rig.h"

#define FRAMES		600
#define ROOM		4000
#define CHANNELS	8

static void interleave(struct polyrate_area *areas, void *samples, u32 channels, size_t bytes)
{
	for (u32 channel = 0; channel < channels; channel++)
		areas[channel] = (struct polyrate_area){ samples + channel * bytes, channels * bytes };
}

/* Each block takes one of the two ways. Returns the frames written. */
static size_t convert_either_way(struct rig *rig, void *in, void *out)
{
	struct polyrate_area in_areas[CHANNELS], out_areas[CHANNELS], sum_areas[CHANNELS];
	const struct polyrate_end *from = &rig->config.in, *to = &rig->config.out;
	struct polyrate_buffer input = { in_areas, 0, 0 }, output = { out_areas, 0, ROOM };
	static s64 sums[ROOM * CHANNELS];

	interleave(in_areas, in, from->channels, polyrate_format_bytes(from->format));
	interleave(out_areas, out, to->channels, polyrate_format_bytes(to->format));
	interleave(sum_areas, sums, to->channels, sizeof(*sums));
	while (input.offset < FRAMES) {
		struct polyrate_buffer sum = { sum_areas, 0, ROOM };

		input.frames = pick(1, FRAMES - input.offset);
		if (!pick(0, 2)) {
			polyrate_process(rig->converter, pick_isa(), &input, &output);
			continue;
		}
		memset(sums, 0, sizeof(sums));
		polyrate_process_add(rig->converter, pick_isa(), &input, &sum);
		sum = (struct polyrate_buffer){ sum_areas, 0, sum.offset };
		polyrate_write_sum(rig->converter, &sum, &output);
		output.offset += sum.frames;
		output.frames -= sum.frames;
	}
	return output.offset;
}

TEST(sum_of_one_converter_has_its_bits_and_its_count_of_clipped_samples)
{
	static const u32 rates[] = { 16000, 44100, 48000 };
	static s32 in[FRAMES * CHANNELS], direct[ROOM * CHANNELS], summed[ROOM * CHANNELS];

	for (int round = 0; round < 200; round++) {
		struct polyrate_config config = rig_config(pick_quality(), rates[pick(0, 2)],
							   rates[pick(0, 2)]);
		int half_db = pick(0, 1) ? 0 : -(int)pick(1, 20);
		struct rig one, other;
		size_t frames;

		/* FLOAT passes into FLOAT with bits that no sum holds. */
		config.in = (struct polyrate_end){ config.in.rate, pick(1, CHANNELS),
						   pick(0, POLYRATE_S32_BE) };
		config.out = (struct polyrate_end){ config.out.rate, pick(1, CHANNELS),
						    pick(0, POLYRATE_FORMATS - 1) };
		/* What the SIMD loops add */
		if (round % 2)
			config.in.channels = config.out.channels = 2;
		config.dither = pick(0, 1);
		config.limiter = pick(0, 1);
		config.mapping = POLYRATE_BY_POSITION;
		polyrate_standard_map(config.in_map, config.in.channels);
		polyrate_standard_map(config.out_map, config.out.channels);
		for (size_t n = 0; n < ARRAY_SIZE(in); n++)
			in[n] = pick(0, 0xffff) << 16 | pick(0, 0xffff);
		/* A copy would keep the byte of S24 that holds no audio. */
		if (config.in.format == POLYRATE_S24_LE || config.in.format == POLYRATE_S24_BE)
			config.in.format = POLYRATE_S32_LE;

		rig_open(&one, &config, NULL);
		rig_open(&other, &config, NULL);
		polyrate_set_volume(one.converter, half_db);
		polyrate_set_volume(other.converter, half_db);
		frames = rig_convert(&one, in, FRAMES, direct, ROOM);
		ASSERT_EQ(convert_either_way(&other, in, summed), frames);
		ASSERT_EQ(memcmp(direct, summed, frames * frame_bytes(&config.out)), 0)
			TH_LOG("round %d: %s", round, rig_describe(&one));
		ASSERT_EQ(polyrate_clipped(one.converter), polyrate_clipped(other.converter));
		rig_close(&one);
		rig_close(&other);
	}
}

TEST_HARNESS_MAIN
