/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Each kind of client on one slave, through alsa-lib's "plug" and through the PCM plugin.
 * The plugin must deliver every frame, with no xrun that its client has not caused, and with at
 * most three times plug's wakeups. Slaves play into the card's first cable and record from its second.
 */
#ifndef POLYRATE_CROSS_H
#define POLYRATE_CROSS_H

#include "kit.h"

struct slave {
	const char *playback, *capture;
	/* It is no cable, so it is judged by the time that it takes in place of its samples. */
	bool inaudible;
	/* plug cannot convert for it, since it has no mmap, and leaves that to the server. */
	bool resamples;
};

/* $CLIENTS, if it is set, names the only ones to try. */
void cross(struct slave slave);

#endif /* POLYRATE_CROSS_H */
