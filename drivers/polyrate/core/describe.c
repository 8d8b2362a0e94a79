// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A converter's stages in words */

#include "converter.h"

static int describe_stage(const struct polyrate_stage *stage, char *text, size_t size,
			  const char *joint)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 length = spec->fir ? spec->fir->length : spec->window;
	bool limbs = stage->pairs && stage->ops == spec->ops;

	if (spec->allpass)
		length = spec->allpass->sections;
	else if (spec->prototype && stage->ops == &polyrate_interpolator_ops)
		length *= spec->up;
	return snprintf(text, size, "%s%s%s %u/%u (%u %s)", joint,
			spec->fir ? "half-band" : stage->ops->name, limbs ? " limbs" : "",
			spec->up, spec->down, length, spec->allpass ? "sections" : "taps");
}

void polyrate_describe(const struct polyrate *converter, char *text, size_t size)
{
	const struct polyrate_chain *chain = &converter->chain;
	const struct polyrate_formats *formats = &converter->formats;
	bool filtering = polyrate_filtering(converter);
	size_t used = 0;
	u32 i, part;

	if (!filtering)
		used = snprintf(text, size, "bypass");
	for (i = 0; filtering && i < chain->count; i++) {
		const struct polyrate_stage *stage = &chain->stages[i];
		bool hybrid = stage->ops == &polyrate_hybrid_ops;

		for (part = 0; part <= hybrid && used < size; part++)
			used += describe_stage(hybrid ? &stage->parts[part] : stage, text + used,
					       size - used, used ? " > " : "");
	}
	if (formats->output.limiter.on && (filtering || polyrate_formats_overshoot(formats)) &&
	    used < size)
		snprintf(text + used, size - used, " > limiter");
}
