// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whole streams of interleaved frames, with the filters' delay taken off and an exact length */

#include <polyrate/platform.h>

#include "resampler.h"

/* Q16 output frames: an error of timing that is not worth more padding */
#define CLOSE_ENOUGH 16

/**
 * struct polyrate_resampler - a converter, and its place in a stream
 * @converter: the converter
 * @isa: the best instruction set
 * @process: polyrate_process() or polyrate_process_add()
 * @config: the configuration, with its ratio always set and in lowest terms
 * @out_bytes: the size of an output sample
 * @padding: silent input frames that go ahead of each stream
 * @lead: output frames that then come before the stream's first
 * @silence: the padding that is still to be fed
 * @early: the part of @lead that is still to be dropped
 * @taken: the stream's input frames so far
 * @given: its output frames so far
 * @length: its output frames in all, once it has @ended
 * @ended: whether the flush has begun
 */
struct polyrate_resampler {
	struct polyrate *converter;
	const struct polyrate_isa *isa;
	typeof(polyrate_process) *process;
	struct polyrate_config config;
	u32 out_bytes;
	u32 padding;
	u32 lead;
	struct polyrate_buffer silence;
	size_t early;
	u64 taken;
	u64 given;
	u64 length;
	bool ended;
};

/* Input frames to output frames, rounded, with no overflow however long the stream */
static u64 to_output(const struct polyrate_resampler *resampler, u64 frames)
{
	u32 in = resampler->config.ratio_in, out = resampler->config.ratio_out;

	return frames / in * out + (frames % in * out + in / 2) / in;
}

/*
 * Only whole output frames can be dropped, and the delay is seldom that. Each frame of
 * padding moves its fraction, so take the padding that leaves the least.
 */
static void choose_padding(struct polyrate_resampler *resampler)
{
	u32 choices = min_t(u32, resampler->config.ratio_in, POLYRATE_MAX_FRAMES), padding;
	u64 delay_q16 = polyrate_delay_q16(resampler->converter);
	s64 least = S32_MAX;

	for (padding = 0; padding < choices && least > CLOSE_ENOUGH; padding++) {
		u64 lead_q16 = to_output(resampler, delay_q16 + ((u64)padding << 16));
		u64 lead = polyrate_round_q16(lead_q16);
		s64 error = llabs((s64)(lead_q16 - (lead << 16)));

		if (error < least) {
			least = error;
			resampler->padding = padding;
			resampler->lead = lead;
		}
	}
}

/* Converts, and drops what comes before the stream's first frame. */
static void run(struct polyrate_resampler *resampler, struct polyrate_buffer *in,
		struct polyrate_buffer *out)
{
	struct polyrate_buffer nowhere = { .frames = resampler->early };

	/* The padding waits until now, so that a volume that is set first has no ramp. */
	if (resampler->silence.frames)
		resampler->process(resampler->converter, resampler->isa, &resampler->silence,
				   &nowhere);
	if (nowhere.frames)
		resampler->process(resampler->converter, resampler->isa, in, &nowhere);
	resampler->early = nowhere.frames;
	if (!resampler->early)
		resampler->process(resampler->converter, resampler->isa, in, out);
}

void polyrate_resampler_reset(struct polyrate_resampler *resampler)
{
	polyrate_reset(resampler->converter);
	resampler->silence.frames = resampler->padding;
	resampler->early = resampler->lead;
	resampler->taken = 0;
	resampler->given = 0;
	resampler->ended = false;
}

int polyrate_resampler_create(struct polyrate_resampler **result,
			      const struct polyrate_config *config)
{
	struct polyrate_resampler *resampler = calloc(1, sizeof(*resampler));
	u32 in = config->ratio_in ? config->ratio_in : config->in.rate;
	u32 out = config->ratio_in ? config->ratio_out : config->out.rate;
	int err = resampler ? polyrate_create(&resampler->converter, config) : -ENOMEM;

	if (err) {
		free(resampler);
		return err;
	}
	resampler->isa = polyrate_isa_find("auto");
	resampler->process = polyrate_process;
	resampler->config = *config;
	resampler->config.ratio_in = in / polyrate_gcd(in, out);
	resampler->config.ratio_out = out / polyrate_gcd(in, out);
	resampler->out_bytes = polyrate_format_bytes(config->out.format);
	choose_padding(resampler);
	polyrate_resampler_reset(resampler);
	*result = resampler;
	return 0;
}

void polyrate_resampler_destroy(struct polyrate_resampler *resampler)
{
	if (resampler)
		polyrate_destroy(resampler->converter);
	free(resampler);
}

struct polyrate *polyrate_resampler_converter(struct polyrate_resampler *resampler)
{
	return resampler->converter;
}

void polyrate_resampler_make_sums(struct polyrate_resampler *resampler)
{
	resampler->process = polyrate_process_add;
	resampler->out_bytes = sizeof(s64);
}

const struct polyrate_area *polyrate_interleave(struct polyrate_area *areas, const void *samples,
						u32 channels, u32 bytes)
{
	if (!samples)
		return NULL;
	for (u32 i = 0; i < channels; i++)
		areas[i] = (struct polyrate_area){ (u8 *)samples + i * bytes, channels * bytes };
	return areas;
}

static size_t give(struct polyrate_resampler *resampler, struct polyrate_buffer *in, void *out,
		   size_t room)
{
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer to = {
		.areas = polyrate_interleave(areas, out, resampler->config.out.channels,
					     resampler->out_bytes),
		.frames = room,
	};

	run(resampler, in, &to);
	resampler->given += to.offset;
	return to.offset;
}

size_t polyrate_resample(struct polyrate_resampler *resampler, const void *in, size_t frames,
			 size_t *used, void *out, size_t room)
{
	const struct polyrate_end *end = &resampler->config.in;
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer from = {
		.areas = polyrate_interleave(areas, in, end->channels,
					     polyrate_format_bytes(end->format)),
		.frames = frames,
	};
	size_t given;

	if (resampler->ended)
		polyrate_resampler_reset(resampler);
	/* A filter with hardly any delay could get ahead of the length at which the stream ends. */
	if (resampler->config.steering == POLYRATE_FIXED)
		room = min_t(u64, room,
			     to_output(resampler, resampler->taken + frames) - resampler->given);
	given = give(resampler, &from, out, room);
	resampler->taken += from.offset;
	if (used)
		*used = from.offset;
	return given;
}

static u64 final_length(const struct polyrate_resampler *resampler)
{
	u64 held;

	if (resampler->config.steering == POLYRATE_FIXED)
		return to_output(resampler, resampler->taken);
	/* Only the converter knows what its trims have added up to. */
	held = polyrate_round_q16(to_output(resampler, polyrate_delay_q16(resampler->converter)));
	return resampler->given + held - min_t(u64, held, resampler->early);
}

size_t polyrate_resampler_flush(struct polyrate_resampler *resampler, void *out, size_t room)
{
	struct polyrate_buffer silence = { .frames = SIZE_MAX };

	if (!resampler->ended)
		resampler->length = final_length(resampler);
	resampler->ended = true;
	return give(resampler, &silence, out,
		    min_t(u64, room, resampler->length - resampler->given));
}
