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
	else if (spec->prototype && stage->ops == &polyrate_interpolator_ops)
		length *= spec->up;
	return snprintf(text, size, "%s%s %u/%u (%u %s)", joint,
			spec->fir ? "half-band" : stage->ops->name, spec->up, spec->down,
			length, spec->allpass ? "sections" : "taps");
}

void polyrate_describe(const struct polyrate *converter, char *text, size_t size)
{
	const struct polyrate_chain *chain = &converter->chain;
	size_t used = 0;
	u32 i;

	if (!polyrate_filtering(converter)) {
		snprintf(text, size, "bypass");
		return;
	}
	for (i = 0; i < chain->count && used < size; i++)
		used += describe_stage(&chain->stages[i], text + used, size - used, i ? " > " : "");
}
