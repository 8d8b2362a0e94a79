// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A converter's stages in words */

#include "converter.h"

static int describe_stage(const struct polyrate_stage *stage, char *text, size_t size,
			  const char *joint)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 length = spec->fir ? spec->fir->length : spec->window;

	if (spec->allpass)
		length = spec->allpass->sections;
	else if (spec->cascade)
		length = (spec->delay_q16 >> 15) * spec->up + 1;
	else if (spec->prototype && stage->ops == &polyrate_interpolator_ops)
		length *= spec->up;
	return snprintf(text, size, "%s%s %u/%u (%u %s)", joint,
			spec->fir ? "half-band" : stage->ops->name, spec->up, spec->down, length,
			spec->allpass ? "sections" : "taps");
}

void polyrate_describe(const struct polyrate *converter, char *text, size_t size)
{
	const struct polyrate_chain *chain = &converter->chain;
	const struct polyrate_formats *formats = &converter->formats;
	bool filtering = polyrate_filtering(converter);
	size_t used = 0;
	u32 i;

	if (!filtering)
		used = snprintf(text, size, "bypass");
	for (i = 0; filtering && i < chain->count && used < size; i++)
		used += describe_stage(&chain->stages[i], text + used, size - used,
				       used ? " > " : "");
	if (formats->output.limiter.on && (filtering || polyrate_formats_overshoot(formats)) &&
	    used < size)
		snprintf(text + used, size - used, " > limiter");
}
