// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Polyrate's core, called as the card calls it. This is also linked with the release's core. */
#include <err.h>

#include "../../../drivers/polyrate/core/converter.h"
#include "converter.h"

static void core_open(struct converter *c)
{
	const struct job *job = &c->job;
	struct polyrate_config config = {
		.in = { job->in_rate, job->channels, job_format(job) },
		.out = { job->out_rate, job->channels, job_format(job) },
		.quality = c->setting,
		.steering = job->moving ? POLYRATE_STEERABLE : POLYRATE_FIXED,
		.limiter = job->limiter,
	};
	struct polyrate *core;
	int error;

	c->isa = polyrate_isa_find(c->isa_name);
	/* Scalar code gets the plan of a CPU that has nothing else. */
	error = polyrate_create_with(&core, &config, NULL,
				     c->isa != &polyrate_isa_scalar && polyrate_prefers_limbs());
	if (error)
		errx(EXIT_FAILURE, "%s, %u to %u Hz: %s", c->name, job->in_rate, job->out_rate,
		     strerror(-error));
	c->state = core;
}

static size_t core_convert(struct converter *c)
{
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer in = { .areas = from, .frames = c->job.block };
	struct polyrate_buffer out = { .areas = to, .frames = c->room };
	size_t bytes = c->job.bits / 8, step = bytes * c->job.channels;

	for (unsigned int i = 0; i < c->job.channels; i++) {
		from[i] = (struct polyrate_area) { (u8 *)c->in + i * bytes, step };
		to[i] = (struct polyrate_area) { (u8 *)c->out + i * bytes, step };
	}
	polyrate_process(c->state, c->isa, &in, &out);
	if (in.frames)
		errx(EXIT_FAILURE, "%s left %zu frames untaken", c->name, in.frames);
	return out.offset;
}

static void core_steer(struct converter *c, int ppm)
{
	if (polyrate_set_trim(c->state, ppm, 0))
		errx(EXIT_FAILURE, "%s refused a trim of %d ppm", c->name, ppm);
}

static void core_describe(const struct converter *c, char *text, size_t size)
{
	polyrate_describe(c->state, text, size);
}

static void core_close(struct converter *c)
{
	polyrate_destroy(c->state);
}

const struct engine core_engine = {
	.open = core_open,
	.convert = core_convert,
	.steer = core_steer,
	.describe = core_describe,
	.close = core_close,
};
