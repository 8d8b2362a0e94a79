// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* soxr, on one thread and without the dither that it would add to 16-bit output */
#include <err.h>
#include <soxr.h>

#include "converter.h"

static void check(const struct converter *c, soxr_error_t error)
{
	if (error)
		errx(EXIT_FAILURE, "%s: %s", c->name, error);
}

enum fft_size { USUAL_FFT, LONG_FFT, SHORT_FFT };

static void create(struct converter *c, double in_rate, unsigned long flags, enum fft_size size)
{
	soxr_datatype_t type = c->job.bits == 16 ? SOXR_INT16_I : SOXR_INT32_I;
	soxr_quality_spec_t quality = soxr_quality_spec(c->setting, flags);
	soxr_runtime_spec_t runtime = soxr_runtime_spec(1);
	soxr_io_spec_t io = soxr_io_spec(type, type);
	soxr_error_t error;

	io.flags |= SOXR_NO_DITHER;
	if (size != USUAL_FFT)
		runtime.log2_min_dft_size = size == LONG_FFT ? 12 : 8;
	if (size == SHORT_FFT)
		runtime.log2_large_dft_size = 8;
	c->state = soxr_create(in_rate, c->job.out_rate, c->job.channels, &error, &io, &quality,
			       &runtime);
	check(c, error);
}

static void fixed_open(struct converter *c)
{
	create(c, c->job.in_rate, 0, USUAL_FFT);
}

/* The FFT size at which it runs fastest; it holds back about twice as many frames. */
static void long_open(struct converter *c)
{
	create(c, c->job.in_rate, 0, LONG_FFT);
}

/* Its smallest FFTs, with which it holds back least */
static void short_open(struct converter *c)
{
	create(c, c->job.in_rate, 0, SHORT_FFT);
}

static void variable_steer(struct converter *c, int ppm)
{
	check(c, soxr_set_io_ratio(c->state, 1 / c->ratio, 0));
}

static void variable_open(struct converter *c)
{
	/* Here the rates give the largest ratio that will be asked for. */
	create(c, c->job.in_rate * (1 + POLYRATE_MAX_TRIM_PPM * 1e-6), SOXR_VR, USUAL_FFT);
	variable_steer(c, 0);
}

static size_t fixed_convert(struct converter *c)
{
	size_t given;

	check(c, soxr_process(c->state, c->in, c->job.block, NULL, c->out, c->room, &given));
	return given;
}

/* This engine sizes its own buffers by the room, which would count as its memory. */
static size_t variable_convert(struct converter *c)
{
	size_t given, room = c->job.block * c->ratio + 2;

	check(c, soxr_process(c->state, c->in, c->job.block, NULL, c->out, room, &given));
	return given;
}

static void delete(struct converter *c)
{
	soxr_delete(c->state);
}

const struct engine soxr_fixed_engine = {
	.open = fixed_open,
	.convert = fixed_convert,
	.close = delete,
};

const struct engine soxr_long_engine = {
	.open = long_open,
	.convert = fixed_convert,
	.close = delete,
};

const struct engine soxr_short_engine = {
	.open = short_open,
	.convert = fixed_convert,
	.close = delete,
};

const struct engine soxr_variable_engine = {
	.open = variable_open,
	.convert = variable_convert,
	.steer = variable_steer,
	.close = delete,
};
