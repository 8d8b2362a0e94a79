/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where a file's channels stand, in ALSA's numbers for positions */
#ifndef POLYRATE_LAYOUT_H
#define POLYRATE_LAYOUT_H

#include <polyrate/polyrate.h>

#include "source.h"

/**
 * struct layout - a file's channels
 * @channels: how many
 * @map: the position of each
 * @stated: whether the file or its container says so, or it is only the usual order
 * @ambisonic: whether they are B-format, and have no positions
 */
struct layout {
	int channels;
	uint8_t map[POLYRATE_MAX_CHANNELS];
	bool stated, ambisonic;
};

struct layout read_layout(SNDFILE *file, const SF_INFO *info, struct source *source);
/* The layout for a file of @format, which is @input's own as far as that can hold it */
struct layout choose_layout(const struct layout *input, int format, int channels);
/* Whether each of @from's channels has a place of its own in @to */
bool layout_fits(const struct layout *from, const struct layout *to);
void write_layout(SNDFILE *file, const struct layout *layout);

#endif /* POLYRATE_LAYOUT_H */
