/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* For tests that use every cable */
#ifndef POLYRATE_ENDS_H
#define POLYRATE_ENDS_H

#include "raw.h"
#include "rig.h"

static inline snd_pcm_t *open_numbered(unsigned int end, struct params params)
{
	snd_pcm_t *pcm;
	char name[32];

	snprintf(name, sizeof(name), "hw:%d,%d,%d", card, end_device(end), end_substream(end));
	must(snd_pcm_open(&pcm, name, end_captures(end) ? CAPTURE : PLAYBACK, 0));
	set_up(pcm, params);
	return pcm;
}

#endif /* POLYRATE_ENDS_H */
