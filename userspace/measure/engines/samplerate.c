// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* libsamplerate */
#include <err.h>
#include <samplerate.h>

#include "converter.h"

static void check(const struct converter *c, int error)
{
	if (error)
		errx(EXIT_FAILURE, "%s: %s", c->name, src_strerror(error));
}

static void samplerate_open(struct converter *c)
{
	int error;

	c->state = src_new(c->setting, c->job.channels, &error);
	check(c, error);
}

static size_t samplerate_convert(struct converter *c)
{
	SRC_DATA data = {
		.data_in = c->float_in,
		.input_frames = c->job.block,
		.data_out = c->float_out,
		.output_frames = c->room,
		.src_ratio = c->ratio,
	};

	block_to_float(c);
	check(c, src_process(c->state, &data));
	if (data.input_frames_used != data.input_frames)
		errx(EXIT_FAILURE, "%s left input untaken", c->name);
	block_from_float(c, data.output_frames_gen);
	return data.output_frames_gen;
}

/* A step, as the others take, costs less than the glide that it would make unasked. */
static void samplerate_steer(struct converter *c, int ppm)
{
	check(c, src_set_ratio(c->state, c->ratio));
}

static void samplerate_close(struct converter *c)
{
	src_delete(c->state);
}

const struct engine samplerate_engine = {
	.open = samplerate_open,
	.convert = samplerate_convert,
	.steer = samplerate_steer,
	.close = samplerate_close,
};
