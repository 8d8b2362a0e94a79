// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Noise two steps wide and triangular makes the mean and the power of the
 * rounding error independent of the signal. It is added only while bits would be
 * lost, so silence and 16-bit audio pass unchanged. The hold keeps it steady
 * through the odd sample that happens to be exact.
 */

#include "dither.h"

/* One step of a 16-bit sample, less one, Q31 */
#define STEP_MASK 0xffff

void polyrate_dither_restart(struct polyrate_dither *dither, u32 channel)
{
	/* 2^64 over the golden ratio puts the channels at unrelated places in the sequence. */
	dither->random = (channel + 1) * 0x9e3779b97f4a7c15ULL;
	dither->hold = 0;
}

/* Q31 samples, before they are rounded to 16 bits */
void polyrate_dither_add(struct polyrate_dither *dither, s64 *to, const s64 *from, u32 count)
{
	u64 random = dither->random;
	u32 hold = dither->hold, n;

	for (n = 0; n < count; n++) {
		/* Knuth's linear congruential generator, whose top half is the random one */
		random = random * 6364136223846793005ULL + 1442695040888963407ULL;
		hold = from[n] & STEP_MASK ? POLYRATE_DITHER_HOLD : hold - !!hold;
		to[n] = from[n];
		if (hold)
			to[n] += (s32)(random >> 48) - (s32)(random >> 32 & STEP_MASK);
	}
	dither->random = random;
	dither->hold = hold;
}
