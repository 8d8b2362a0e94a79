// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Noise two steps wide and triangular makes the mean and the power of the
 * rounding error independent of the signal. It is added only while bits would be
 * lost, so silence and 16-bit audio pass unchanged. The hold keeps it steady
 * through the odd sample that happens to be exact.
 */

#include "dither.h"

void polyrate_dither_restart(struct polyrate_dither *dither, u32 channel)
{
	/* 2^64 over the golden ratio puts the channels at unrelated places in the sequence. */
	dither->random = (channel + 1) * 0x9e3779b97f4a7c15ULL;
	dither->hold = 0;
}

/* Q31 samples, before they are rounded to 16 bits. With no hold, exact ones change no state. */
void polyrate_dither_add(struct polyrate_dither *dither, s64 *samples, u32 stride, u32 count)
{
	u64 random = dither->random;
	u32 hold = dither->hold;

	for (; count; count--, samples += stride) {
		hold = *samples & POLYRATE_BELOW_16_BITS ? POLYRATE_DITHER_HOLD : hold - !!hold;
		if (!hold)
			continue;
		/* Knuth's linear congruential generator, whose top half is the random one */
		random = random * 6364136223846793005ULL + 1442695040888963407ULL;
		*samples += (s32)(random >> 48) - (s32)(random >> 32 & POLYRATE_BELOW_16_BITS);
	}
	dither->random = random;
	dither->hold = hold;
}
