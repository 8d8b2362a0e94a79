// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "rates.h"

/* Lower rates are those of speech and chimes, and would muffle any music that joins them. */
#define LEAST_MUSIC_RATE	32000

static const unsigned int usual[MAX_RATES - 2] = {
	5512, 8000, 11025, 12000, 16000, 22050, 24000, 32000, 37800, 44100, 48000, 64000, 88200,
	96000, 128000, 176400, 192000, 352800, 384000, 705600,
};

void rates_probe(struct rates *rates, unsigned int least, unsigned int most,
		 bool (*has)(void *context, unsigned int rate), void *context)
{
	rates->count = 0;
	rates->list[rates->count++] = least;
	for (const unsigned int *rate = usual; *rate && *rate < most; rate++)
		if (*rate > least && has(context, *rate))
			rates->list[rates->count++] = *rate;
	if (most > least)
		rates->list[rates->count++] = most;
	rates->continuous = most > least + 1 && has(context, least + 1) && has(context, most - 1);
}

unsigned int rates_best(const struct rates *rates, unsigned int rate)
{
	const unsigned int *last = &rates->list[rates->count - 1], *each;

	if (rate && rate < LEAST_MUSIC_RATE)
		rate = 44100 % rate ? 48000 : 44100;
	if (!rate || rate >= *last)
		return *last;
	if (rates->continuous && rate >= rates->list[0])
		return rate;
	for (each = rates->list; each <= last; each++)
		if (*each % rate == 0)
			return *each;
	for (each = rates->list; *each < rate; each++)
		;
	return *each;
}

unsigned int rates_nearest(const struct rates *rates, unsigned int rate)
{
	unsigned int nearest = rates->list[0];

	for (unsigned int i = 1; i < rates->count; i++)
		if (abs((int)(rates->list[i] - rate)) <= abs((int)(nearest - rate)))
			nearest = rates->list[i];
	return nearest;
}
