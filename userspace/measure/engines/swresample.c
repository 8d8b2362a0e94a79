// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* FFmpeg's libswresample with its default filter; it picks its own SIMD code */
#include <err.h>
#include <libswresample/swresample.h>

#include "converter.h"

static int check(const struct converter *c, int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s: %s", c->name, av_err2str(result));
	return result;
}

static void swresample_open(struct converter *c)
{
	enum AVSampleFormat format = c->job.bits == 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
	AVChannelLayout layout = {
		.order = AV_CHANNEL_ORDER_UNSPEC,
		.nb_channels = c->job.channels,
	};
	struct SwrContext *context = NULL;

	check(c, swr_alloc_set_opts2(&context, &layout, format, c->job.out_rate,
				     &layout, format, c->job.in_rate, 0, NULL));
	check(c, swr_init(context));
	c->state = context;
}

static size_t swresample_convert(struct converter *c)
{
	/* It sizes its own buffers by the room, which would count as its memory. */
	int room = c->job.block * c->ratio + 32;
	const uint8_t *in = c->in;
	uint8_t *out = c->out;

	return check(c, swr_convert(c->state, &out, room, &in, c->job.block));
}

static void swresample_close(struct converter *c)
{
	struct SwrContext *context = c->state;

	swr_free(&context);
}

const struct engine swresample_engine = {
	.open = swresample_open,
	.convert = swresample_convert,
	.close = swresample_close,
};
