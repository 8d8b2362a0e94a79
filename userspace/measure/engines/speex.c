// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* speexdsp, through its 16-bit entry for S16 and its float entry for S32 */
#include <err.h>
#include <speex/speex_resampler.h>

#include "converter.h"

static void check(const struct converter *c, int error)
{
	if (error)
		errx(EXIT_FAILURE, "%s: %s", c->name, speex_resampler_strerror(error));
}

static void speex_open(struct converter *c)
{
	int error;

	c->state = speex_resampler_init(c->job.channels, c->job.in_rate, c->job.out_rate,
					c->setting, &error);
	check(c, error);
}

static size_t speex_convert(struct converter *c)
{
	spx_uint32_t taken = c->job.block, given = c->room;

	if (c->job.bits == 16) {
		check(c, speex_resampler_process_interleaved_int(c->state, c->in, &taken,
								 c->out, &given));
	} else {
		block_to_float(c);
		check(c, speex_resampler_process_interleaved_float(c->state, c->float_in, &taken,
								   c->float_out, &given));
		block_from_float(c, given);
	}
	if (taken != c->job.block)
		errx(EXIT_FAILURE, "%s left input untaken", c->name);
	return given;
}

static void speex_close(struct converter *c)
{
	speex_resampler_destroy(c->state);
}

const struct engine speex_engine = {
	.open = speex_open,
	.convert = speex_convert,
	.close = speex_close,
};
