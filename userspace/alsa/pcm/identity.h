/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Two things that ioplug says of every plugin, and has no callback for: that it
 * belongs to no card, which makes a "softvol" on top fail, and that its
 * timestamps are not monotonic, which makes aplay print underruns of 57 years.
 */
#ifndef POLYRATE_ALSA_IDENTITY_H
#define POLYRATE_ALSA_IDENTITY_H

#include <stdatomic.h>

#include "common.h"

/* Twice the size of alsa-lib's table, so that it may grow */
#define IDENTITY_OPS 32

/**
 * struct identity - the corrections for one PCM, which they must outlive
 * @ops: a copy of ioplug's table of operations, with two entries replaced
 * @original: that table
 * @slave: the PCM whose card is reported
 * @calls: counts the calls of the two entries
 */
struct identity {
	void *ops[IDENTITY_OPS];
	void *const *original;
	snd_pcm_t *slave;
	atomic_uint calls;
};

/* Correct both for the ioplug @pcm. With an alsa-lib that is built differently, do nothing. */
void identity_install(struct identity *identity, snd_pcm_t *pcm, snd_pcm_t *slave);

#endif /* POLYRATE_ALSA_IDENTITY_H */
