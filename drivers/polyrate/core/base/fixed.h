/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Fixed-point arithmetic for gains and fades */
#ifndef POLYRATE_FIXED_H
#define POLYRATE_FIXED_H

#include <polyrate/platform.h>

/* A gain of one, Q30 */
#define POLYRATE_UNITY (1 << 30)

/* Any value times a Q30 gain, rounded, without a 128-bit product */
static inline s64 polyrate_times_q30(s64 value, s32 gain)
{
	s32 low = value & (POLYRATE_UNITY - 1);

	return (value >> 30) * gain + (((s64)low * gain + POLYRATE_UNITY / 2) >> 30);
}

static inline void polyrate_scale_q30(s64 *values, u32 count, s32 gain)
{
	for (; count; count--, values++)
		*values = polyrate_times_q30(*values, gain);
}

/* 3w² - 2w³, Q30: from 0 to 1 with no corner at either end */
static inline s32 polyrate_smooth(s32 weight)
{
	s64 square = ((s64)weight * weight) >> 30;

	return (square * (3LL * POLYRATE_UNITY - 2LL * weight)) >> 30;
}

static inline u64 polyrate_magnitude(s64 value)
{
	return value < 0 ? -value : value;
}

#endif /* POLYRATE_FIXED_H */
