// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>
#include <polyrate/platform.h>

#include "pipeline.h"
#include "report.h"
#include "resampler.h"

/* Of the higher rate. It is more than the output stage's look-ahead at any rate. */
#define BLOCK_FRAMES	4096
/* The converter keeps floats up to this, which is +6 dBFS. */
#define HEADROOM	2.0f
/* With the excess that makes 34, or just over +30 dBFS. */
#define EXCESS_SCALE	16

static struct polyrate_resampler *make_resampler(const struct pipeline *pipeline)
{
	struct polyrate_resampler *resampler;
	int err = polyrate_resampler_create(&resampler, &pipeline->config);

	if (err)
		fail(pipeline->name, "cannot convert it: %s", strerror(-err));
	polyrate_resampler_make_sums(resampler);
	return resampler;
}

static size_t sum_bytes(const struct pipeline *pipeline)
{
	return pipeline->room * pipeline->config.out.channels * sizeof(*pipeline->sum);
}

void pipeline_open(struct pipeline *pipeline, const struct options *options,
		   const struct reader *reader, struct writer *writer)
{
	const struct polyrate_end in = { reader->info.samplerate, reader->info.channels, reader->format };
	const struct polyrate_output_stage_config stage = {
		.out = { writer->info.samplerate, writer->info.channels, writer->encoding.format },
		.dither = true,
		.limiter = true,
		.look_ahead = writer->encoding.format != POLYRATE_NATIVE_FLOAT,
	};

	*pipeline = (struct pipeline){
		.name = reader->source.name,
		.writer = writer,
		.config = { in, stage.out, options->quality, .mapping = POLYRATE_BY_POSITION },
		.gain = pow(10, options->decibels / 20),
		.block = (u64)BLOCK_FRAMES * in.rate / max_t(u32, in.rate, stage.out.rate),
		.room = BLOCK_FRAMES,
	};
	memcpy(pipeline->config.in_map, reader->layout.map, in.channels);
	memcpy(pipeline->config.out_map, writer->layout.map, stage.out.channels);
	pipeline->resampler = make_resampler(pipeline);
	if (polyrate_output_stage_create(&pipeline->stage, &stage))
		fail(pipeline->name, "%s", strerror(ENOMEM));
	pipeline->early = polyrate_output_stage_delay(pipeline->stage);
	pipeline->overs = resize(NULL, pipeline->block * in.channels * sizeof(*pipeline->overs));
	pipeline->sum = memset(resize(NULL, sum_bytes(pipeline)), 0, sum_bytes(pipeline));
	pipeline->out = resize(NULL, sum_bytes(pipeline));
}

/* Writes the first @frames of the sum, and clears them. */
static void finish(struct pipeline *pipeline, size_t frames)
{
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	u32 channels = pipeline->config.out.channels;
	u32 bytes = polyrate_format_bytes(pipeline->config.out.format);
	size_t early = min_t(size_t, pipeline->early, frames);
	int64_t *sum = pipeline->sum;

	for (size_t i = 0; pipeline->gain != 1 && i < frames * channels; i++)
		sum[i] = llrint(sum[i] * pipeline->gain);
	polyrate_interleave(from, sum, channels, sizeof(*sum));
	polyrate_interleave(to, pipeline->out, channels, bytes);
	polyrate_output_stage_write(pipeline->stage, polyrate_isa_get(0),
				    &(struct polyrate_buffer){ from, 0, frames },
				    &(struct polyrate_buffer){ to, 0, frames }, false);
	writer_write(pipeline->writer, pipeline->out + early * channels * bytes, frames - early);
	pipeline->early -= early;
	memset(sum, 0, frames * channels * sizeof(*sum));
}

/*
 * A float file may go far past full scale, but more headroom for all would cost quiet ones
 * their precision. The filters are linear, so the excess can be converted apart and added back.
 */
static void split_excess(struct pipeline *pipeline, float *samples, size_t count)
{
	bool any = false;

	for (size_t i = 0; i < count; i++) {
		pipeline->overs[i] = 0;
		if (!(fabsf(samples[i]) > HEADROOM))
			continue;
		pipeline->overs[i] = (samples[i] - copysignf(HEADROOM, samples[i])) / EXCESS_SCALE;
		if (fabsf(pipeline->overs[i]) > HEADROOM)
			fail(pipeline->name, "it has a sample of %g, which is over +30 dBFS", samples[i]);
		samples[i] = copysignf(HEADROOM, samples[i]);
		any = true;
	}
	if (!any || pipeline->excess)
		return;
	/* It catches up through silence, so that both are in the same phase. */
	pipeline->excess = make_resampler(pipeline);
	for (u64 left = pipeline->taken, frames; left; left -= frames) {
		frames = min_t(u64, left, pipeline->block);
		polyrate_resample(pipeline->excess, NULL, frames, NULL, NULL, pipeline->room);
	}
}

static void restore_excess(struct pipeline *pipeline, size_t frames)
{
	for (size_t i = 0; i < frames * pipeline->config.out.channels; i++)
		pipeline->sum[i] *= EXCESS_SCALE;
}

void pipeline_feed(struct pipeline *pipeline, void *samples, size_t frames)
{
	if (pipeline->config.in.format == POLYRATE_NATIVE_FLOAT)
		split_excess(pipeline, samples, frames * pipeline->config.in.channels);
	if (pipeline->excess)
		restore_excess(pipeline, polyrate_resample(pipeline->excess, pipeline->overs, frames,
							   NULL, pipeline->sum, pipeline->room));
	finish(pipeline, polyrate_resample(pipeline->resampler, samples, frames, NULL, pipeline->sum,
					   pipeline->room));
	pipeline->taken += frames;
}

struct polyrate_counts pipeline_close(struct pipeline *pipeline)
{
	struct polyrate_counts counts;
	size_t frames;

	do {
		if (pipeline->excess)
			restore_excess(pipeline, polyrate_resampler_flush(pipeline->excess,
									  pipeline->sum,
									  pipeline->room));
		frames = polyrate_resampler_flush(pipeline->resampler, pipeline->sum, pipeline->room);
		finish(pipeline, frames);
	} while (frames);
	finish(pipeline, polyrate_output_stage_delay(pipeline->stage));
	counts = polyrate_output_stage_counts(pipeline->stage);

	polyrate_resampler_destroy(pipeline->resampler);
	polyrate_resampler_destroy(pipeline->excess);
	polyrate_output_stage_destroy(pipeline->stage);
	free(pipeline->overs);
	free(pipeline->sum);
	free(pipeline->out);
	return counts;
}
