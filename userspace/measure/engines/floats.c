// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sample conversion for the peers that take only floats. Its time counts against
 * them, so it is written to be vectorised, unlike libsamplerate's own helpers.
 */
#include "converter.h"

void block_to_float(struct converter *c)
{
	size_t count = (size_t)c->job.block * c->job.channels;
	float *samples = c->float_in;
	const s16 *narrow = c->in;
	const s32 *wide = c->in;

	if (c->job.bits == 16)
		for (size_t i = 0; i < count; i++)
			samples[i] = narrow[i] * 0x1p-15f;
	else
		for (size_t i = 0; i < count; i++)
			samples[i] = wide[i] * 0x1p-31f;
}

static inline s32 saturate(float sample)
{
	/* The largest float under 1 */
	const float top = 1 - 0x1p-24f;

	sample = sample < top ? sample : top;
	sample = sample > -1 ? sample : -1;
	return sample * 0x1p31f;
}

void block_from_float(struct converter *c, size_t frames)
{
	size_t count = frames * c->job.channels;
	const float *samples = c->float_out;
	s16 *narrow = c->out;
	s32 *wide = c->out;

	if (c->job.bits == 16)
		for (size_t i = 0; i < count; i++)
			narrow[i] = saturate(samples[i] + 0x1p-16f) >> 16;
	else
		for (size_t i = 0; i < count; i++)
			wide[i] = saturate(samples[i]);
}
