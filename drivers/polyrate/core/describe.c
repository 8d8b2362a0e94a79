// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A converter's stages in words */

#include "converter.h"

static int describe_stage(const struct polyrate_stage *stage, char *text, size_t size,
			  const char *joint)
{
	const struct polyrate_step *step = &stage->step;
	u32 length = step->fir ? step->fir->length : step->window;

	if (step->allpass)
		length = step->allpass->sections;
	else if (step->prototype && stage->form == &polyrate_interpolator_form)
		length *= step->up;
	return snprintf(text, size, "%s%s %u/%u (%u %s)", joint,
			step->fir ? "half-band" : stage->form->name, step->up, step->down,
			length, step->allpass ? "sections" : "taps");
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
