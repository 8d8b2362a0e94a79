/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Two things that ioplug says of every plugin, and has no callback for: that it
 * belongs to no card, which makes a "softvol" on top fail, and that its
 * timestamps are not monotonic, which makes aplay print underruns of 57 years.
 */
#ifndef POLYRATE_ALSA_IDENTITY_H
#define POLYRATE_ALSA_IDENTITY_H

/* Not through asoundlib.h, whose names clash with those of the kernel's header */
struct _snd_pcm;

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
	struct _snd_pcm *slave;
	_Atomic unsigned int calls;
};

/* Correct both for the ioplug @pcm. With an alsa-lib that is built differently, do nothing. */
void identity_install(struct identity *identity, struct _snd_pcm *pcm, struct _snd_pcm *slave);

#endif /* POLYRATE_ALSA_IDENTITY_H */
