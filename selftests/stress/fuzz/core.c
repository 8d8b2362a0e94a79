// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The core's interface: any configuration, then any calls. Each must keep the
 * promises of polyrate.h, and a twin in scalar code must give the same bytes.
 */
#include "../../core/worst_case.h"
#include "fuzz.h"

/* Multiplies for one input, so that the fuzzer gets through many */
#define BUDGET		(1 << 22)
#define MAX_BLOCK	3000
#define MAX_BYTES	(4 << 20)

struct twins {
	struct polyrate_config config;
	struct polyrate *converters[2];
	s64 budget;
};

/* Samples in a block of exactly their size, so that a step beyond it is caught */
struct block {
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer buffer;
	size_t bytes;
	u8 *samples;
};

static unsigned int count_qualities(void)
{
	unsigned int count = 0;

	while (polyrate_quality_name(count))
		count++;
	return count;
}

static unsigned int count_isas(void)
{
	unsigned int count = 0;

	while (polyrate_isa_get(count))
		count++;
	return count;
}

static const struct polyrate_isa *take_isa(struct input *input)
{
	return polyrate_isa_get(take(input, 1) % count_isas());
}

static u32 take_rate(struct input *input)
{
	static const u32 usual[] = {
		4000, 4001, 8000, 11025, 16000, 44100, 48000, 96000, 192000, 705600, 767999, 768000
	};

	return take(input, 1) % 2 ? take(input, 3) % (1 << 20) : TAKE_ONE_OF(input, usual);
}

static struct polyrate_end take_end(struct input *input)
{
	static const u32 channels[] = { 1, 1, 2, 2, 2, 3, 5, 8, 17, 32, 64, 0, 65 };
	struct polyrate_end end;

	end.rate = take_rate(input);
	end.channels = TAKE_ONE_OF(input, channels);
	end.format = take(input, 1) % (POLYRATE_FORMATS + 1);
	return end;
}

static bool end_allowed(const struct polyrate_end *end)
{
	return end->rate == clamp_t(u32, end->rate, POLYRATE_MIN_RATE, POLYRATE_MAX_RATE) &&
	       end->channels - 1 < POLYRATE_MAX_CHANNELS && end->format < POLYRATE_FORMATS;
}

static bool allowed(const struct polyrate_config *config)
{
	u64 in = config->ratio_in, out = config->ratio_out;

	if (in && (config->steering != POLYRATE_FIXED || in > POLYRATE_MAX_RATIO_TERM ||
		   out > POLYRATE_MAX_RATIO_TERM || in > out * POLYRATE_MAX_RATIO ||
		   out > in * POLYRATE_MAX_RATIO))
		return false;
	return end_allowed(&config->in) && end_allowed(&config->out) &&
	       polyrate_quality_name(config->quality) && config->steering <= POLYRATE_STEERED;
}

static void take_config(struct input *input, struct polyrate_config *config)
{
	config->in = take_end(input);
	config->out = take_end(input);
	config->quality = take(input, 1) % (count_qualities() + 1);
	config->steering = take(input, 1) % 4;
	config->dither = take(input, 1) % 2;
	config->limiter = take(input, 1) % 2;
	config->mapping = take(input, 1) % 2;
	for (unsigned int i = 0; config->mapping && i < POLYRATE_MAX_CHANNELS; i++) {
		/* Eight positions repeat, so that few bytes make a whole map. */
		config->in_map[i] = i < 8 ? take(input, 1) % 40 : config->in_map[i - 8];
		config->out_map[i] = i < 8 ? take(input, 1) % 40 : config->out_map[i - 8];
	}
	if (take(input, 1) % 4 == 1) {
		unsigned int bytes = 1 + take(input, 1) % 4;

		config->ratio_in = take(input, bytes) % (2 * POLYRATE_MAX_RATIO_TERM);
		config->ratio_out = take(input, bytes) % (2 * POLYRATE_MAX_RATIO_TERM);
	}
}

/* @layout: 0 for none at all, 1 for planes, and otherwise interleaved */
static void make_block(struct block *block, const struct polyrate_end *end, size_t frames,
		       unsigned int layout, u64 pattern)
{
	size_t bytes = polyrate_format_bytes(end->format), i;

	block->bytes = frames * end->channels * bytes;
	block->samples = malloc(block->bytes);
	assert(block->samples);
	for (i = 0; i < block->bytes; i += sizeof(pattern)) {
		memcpy(block->samples + i, &pattern,
		       min_t(size_t, block->bytes - i, sizeof(pattern)));
		/* An odd pattern turns to noise, and an even one repeats. */
		if (pattern % 2)
			pattern *= 6364136223846793005ULL;
	}
	for (i = 0; i < end->channels; i++) {
		block->areas[i].addr = block->samples + i * bytes * (layout == 1 ? frames : 1);
		block->areas[i].step = bytes * (layout == 1 ? 1 : end->channels);
	}
	block->buffer = (struct polyrate_buffer){ layout ? block->areas : NULL, 0, frames };
}

static void process(struct twins *twins, struct input *input)
{
	const struct polyrate_info *info = polyrate_info(twins->converters[0]);
	const struct polyrate_config *config = &twins->config;
	u64 cost = (u64)(max_t(u32, info->multiplies, info->steered_multiplies) + 8) *
		   config->out.channels;
	u32 in_frames = take(input, 2) % MAX_BLOCK, out_frames = take(input, 2) % MAX_BLOCK;
	unsigned int layouts = take(input, 1), i;
	const struct polyrate_isa *isa = take_isa(input);
	u64 pattern = take(input, 8);
	struct block in, out[2];

	out_frames = min_t(u64, out_frames, twins->budget / cost + 1);
	twins->budget -= out_frames * cost + 8 * in_frames * config->in.channels + 1000;

	for (i = 0; i < 2; i++) {
		struct polyrate *converter = twins->converters[i];
		u32 ready = polyrate_output_ready(converter, in_frames);

		make_block(&in, &config->in, in_frames, layouts % 4, pattern);
		make_block(&out[i], &config->out, out_frames, layouts / 4 % 4, 0);
		polyrate_process(converter, i ? &polyrate_isa_scalar : isa, &in.buffer,
				 &out[i].buffer);
		assert(in.buffer.offset + in.buffer.frames == in_frames);
		assert(out[i].buffer.offset + out[i].buffer.frames == out_frames);
		assert(out[i].buffer.offset == min_t(u32, ready, out_frames));
		assert(!in.buffer.frames || !out[i].buffer.frames);
		free(in.samples);
	}
	assert(!memcmp(out[0].samples, out[1].samples, out[0].bytes));
	assert(polyrate_clipped(twins->converters[0]) == polyrate_clipped(twins->converters[1]));
	free(out[0].samples);
	free(out[1].samples);
}

static void set_trim(struct twins *twins, struct input *input)
{
	static const s32 special[] = { 0, 0, 0, 1, -1, S32_MIN, S32_MAX };
	bool valid = twins->config.steering != POLYRATE_FIXED;
	unsigned int i;
	s32 trims[2];

	for (i = 0; i < 2; i++) {
		trims[i] = take(input, 1) % 2 ? (s16)take(input, 2) / 3 :
						 TAKE_ONE_OF(input, special);
		valid &= llabs(trims[i]) <= POLYRATE_MAX_TRIM_PPM;
	}
	for (i = 0; i < 2; i++)
		assert(polyrate_set_trim(twins->converters[i], trims[0], trims[1]) ==
		       (valid ? 0 : -EINVAL));
	twins->budget -= BUDGET / 64;
}

static void set_volume(struct twins *twins, struct input *input)
{
	int half_db = 10 - (int)take(input, 1);

	for (unsigned int i = 0; i < 2; i++)
		assert(polyrate_set_volume(twins->converters[i], half_db) ==
		       (half_db <= 0 && half_db >= POLYRATE_MIN_VOLUME ? 0 : -EINVAL));
}

/* The two counts must be each other's inverse. */
static void count(const struct polyrate *converter, struct input *input)
{
	u32 frames = min_t(u32, take(input, 3) % (POLYRATE_MAX_FRAMES + 999), POLYRATE_MAX_FRAMES);
	u32 needed = polyrate_input_needed(converter, frames);
	u32 ready = polyrate_output_ready(converter, frames);

	if (needed <= POLYRATE_MAX_FRAMES) {
		assert(polyrate_output_ready(converter, needed) >= frames);
		assert(!needed || polyrate_output_ready(converter, needed - 1) < frames);
	}
	if (ready < POLYRATE_MAX_FRAMES) {
		assert(polyrate_input_needed(converter, ready) <= frames);
		assert(polyrate_input_needed(converter, ready + 1) > frames);
	}
	assert(ready >= polyrate_output_ready(converter, frames / 2));
	assert(needed >= polyrate_input_needed(converter, frames / 2));
}

static void describe(const struct polyrate *converter, struct input *input)
{
	size_t size = 1 + take(input, 2) % POLYRATE_DESCRIPTION_SIZE;
	char *text = malloc(size);

	assert(text);
	polyrate_describe(converter, text, size);
	assert(strlen(text) < min_t(size_t, size, POLYRATE_DESCRIPTION_SIZE - 1));
	assert(polyrate_delay_q16(converter) >> 16 < POLYRATE_MAX_FRAMES);
	free(text);
}

static void aim_at_sums(struct twins *twins, struct input *input)
{
	const struct polyrate_request request = {
		.quality = polyrate_qualities[twins->config.quality],
		.in = twins->config.in.rate,
		.out = twins->config.out.rate,
		.limb_input_bits = take(input, 1) % 4 ? 32 : 0,
	};
	struct polyrate_plan plan;

	assert(!polyrate_plan_choose(&plan, &request));
	assert(worst_case_error(&plan, take_isa(input), 1 + take(input, 1) % 16) <
	       WORST_CASE_TOLERANCE);
	twins->budget -= BUDGET / 2;
}

static void call(struct twins *twins, struct input *input)
{
	switch (take(input, 1) % 10) {
	case 0:
		count(twins->converters[0], input);
		break;
	case 1:
		describe(twins->converters[0], input);
		break;
	case 2:
		polyrate_reset(twins->converters[0]);
		polyrate_reset(twins->converters[1]);
		twins->budget -= BUDGET / 64;
		break;
	case 3:
		set_trim(twins, input);
		break;
	case 4:
		set_volume(twins, input);
		break;
	case 5:
		aim_at_sums(twins, input);
		break;
	default:
		process(twins, input);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct twins twins = { .budget = BUDGET };
	struct input input = { data, size };
	unsigned int i;

	take_config(&input, &twins.config);
	for (i = 0; i < 2; i++)
		assert(polyrate_create(&twins.converters[i], &twins.config) ==
		       (allowed(&twins.config) ? 0 : -EINVAL));
	if (twins.converters[0]) {
		assert(polyrate_info(twins.converters[0])->bytes <= MAX_BYTES ||
		       twins.config.in.channels > 32);
		while (input.size && twins.budget > 0)
			call(&twins, &input);
	}
	for (i = 0; i < 2; i++)
		polyrate_destroy(twins.converters[i]);
	return 0;
}
