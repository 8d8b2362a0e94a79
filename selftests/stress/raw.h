/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Streams by the kernel's own interface, for calls that alsa-lib would refuse,
 * repair or surround with others. Each function returns -1 and sets errno if it fails.
 */
#ifndef POLYRATE_RAW_H
#define POLYRATE_RAW_H

#include <polyrate/platform.h>

/* Defined by the rig, and by the stress client for itself */
extern bool mix;

/*
 * A card's ends are numbered 2 * cable, plus 1 for capture; cable 8 is hw:CARD,1,0
 * to 0,0. On a mix, a player and a recorder with the same substream count as a cable.
 */
#define SUBSTREAMS	8
#define CABLES		(mix ? SUBSTREAMS : 2 * SUBSTREAMS)
#define ENDS		(2 * CABLES)
#define MAX_ENDS	(4 * SUBSTREAMS)

static inline bool end_captures(unsigned int end)
{
	return end % 2;
}

static inline int end_device(unsigned int end)
{
	return mix ? 0 : end / 2 / SUBSTREAMS ^ end_captures(end);
}

static inline int end_substream(unsigned int end)
{
	return end / 2 % SUBSTREAMS;
}

/* @format and @access are ALSA's numbers. */
struct raw_params {
	unsigned int rate;
	unsigned int channels;
	unsigned int format;
	unsigned int access;
	unsigned int period;
	unsigned int periods;
};

int raw_open_controls(int card);
/* @controls must have been opened by the calling thread. The stream does not block. */
int raw_open(int card, int controls, unsigned int end);
int raw_set_params(int pcm, const struct raw_params *params);
int raw_prepare(int pcm);

#endif /* POLYRATE_RAW_H */
