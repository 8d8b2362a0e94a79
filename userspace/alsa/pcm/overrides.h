/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Three things that ioplug gets wrong for every plugin, and has no callback for:
 *
 * - It reports no card, which makes a "softvol" on top fail.
 * - It says that its timestamps are not monotonic, so aplay prints underruns of 57 years.
 * - It drops a paused stream that is drained, where the kernel plays it.
 */
#ifndef POLYRATE_ALSA_OVERRIDES_H
#define POLYRATE_ALSA_OVERRIDES_H

#include <stdatomic.h>

#include "common.h"

#include <alsa/pcm_external.h>

/* Twice the sizes of alsa-lib's tables, so that they may grow */
#define OVERRIDES_OPS 32
#define OVERRIDES_FAST_OPS 64

/**
 * struct overrides - the corrections for one PCM, which they must outlive
 * @ops: a copy of ioplug's table of operations, with two entries replaced
 * @fast_ops: the same for its table of streaming operations, with one
 * @original_ops: the first of those tables
 * @original_fast_ops: the second
 * @slave: the PCM whose card is reported
 * @calls: counts the calls of the new entries in @ops
 */
struct overrides {
	void *ops[OVERRIDES_OPS];
	void *fast_ops[OVERRIDES_FAST_OPS];
	void *const *original_ops;
	void *const *original_fast_ops;
	snd_pcm_t *slave;
	atomic_uint calls;
};

/* Correct all three for @io. With an alsa-lib that is built differently, do nothing. */
void overrides_install(struct overrides *overrides, snd_pcm_ioplug_t *io, snd_pcm_t *slave);

#endif /* POLYRATE_ALSA_OVERRIDES_H */
