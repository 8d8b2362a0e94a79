// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The FIFOs of samples */

#include "fifo.h"

/* @margin frames before and after each plane are for loops that overrun. */
int polyrate_fifo_init(struct polyrate_fifo *fifo, struct polyrate_pool *pool,
		       u32 channels, u32 frames, u32 margin)
{
	u32 planes = DIV_ROUND_UP(channels, 2);
	s32 *samples;

	/* The cascade overruns furthest: in ticks of the higher rate, and twice as far in mono. */
	margin = roundup(margin + 4 * POLYRATE_TICK * POLYRATE_OVERRUN, POLYRATE_OVERRUN);
	fifo->channels = channels;
	fifo->stride = 2 * (roundup(frames, POLYRATE_OVERRUN) + margin);
	samples = polyrate_pool_alloc(pool, (planes * fifo->stride + 2 * margin) * sizeof(s32));
	if (!samples)
		return -ENOMEM;
	fifo->samples = samples + 2 * margin;
	return 0;
}

void polyrate_fifo_copy(struct polyrate_fifo *to, const struct polyrate_fifo *from)
{
	u32 channel;

	to->fill = from->fill;
	for (channel = 0; channel < from->channels; channel += 2)
		memcpy(polyrate_fifo_at(to, channel, 0), polyrate_fifo_at(from, channel, 0),
		       from->fill * POLYRATE_FRAME_BYTES);
}

void polyrate_fifo_drop(struct polyrate_fifo *fifo, u32 frames)
{
	u32 channel;

	fifo->fill -= frames;
	if (!frames || !fifo->fill)
		return;
	for (channel = 0; channel < fifo->channels; channel += 2)
		memmove(polyrate_fifo_at(fifo, channel, 0), polyrate_fifo_at(fifo, channel, frames),
			fifo->fill * POLYRATE_FRAME_BYTES);
}
