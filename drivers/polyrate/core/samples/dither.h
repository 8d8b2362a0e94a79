/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Triangular dither for 16-bit output */
#ifndef POLYRATE_DITHER_H
#define POLYRATE_DITHER_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

/* Dither stops after this many samples in a row that 16 bits hold exactly. */
#define POLYRATE_DITHER_HOLD 64
/* The bits of a Q31 sample that 16 bits lose */
#define POLYRATE_BELOW_16_BITS 0xffff

/**
 * struct polyrate_dither - the dither of one output channel
 * @random: the generator's state
 * @hold: samples that are still dithered even if they need none
 */
struct polyrate_dither {
	u64 random;
	u32 hold;
};

void polyrate_dither_restart(struct polyrate_dither *dither, u32 channel);
void polyrate_dither_add(struct polyrate_dither *dither, s64 *samples, u32 stride, u32 count);

#endif /* POLYRATE_DITHER_H */
