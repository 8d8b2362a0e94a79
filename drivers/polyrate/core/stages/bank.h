/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the polyphase banks and the Farrow filter share. Outputs count from a period's start. */
#ifndef POLYRATE_BANK_H
#define POLYRATE_BANK_H

#include "stage.h"

/* A larger bank would fall out of the second-level cache. */
#define POLYRATE_MAX_BANK_BYTES (192 * 1024)

/* The taps that the loops compute */
static inline u32 polyrate_bank_taps(const struct polyrate_stage_spec *spec)
{
	return roundup(spec->window, POLYRATE_TAP_BLOCK / 2);
}

/* The frame where an output's window starts */
static inline u32 polyrate_bank_start(const struct polyrate_stage_spec *spec, u32 output)
{
	return div64_u64((u64)output * spec->down, spec->up);
}

/* From that frame to the output, in L-ths of a frame */
static inline s32 polyrate_bank_offset(const struct polyrate_stage_spec *spec, u32 output)
{
	return (spec->window / 2 - 1 - polyrate_bank_start(spec, output)) * spec->up +
	       output * spec->down;
}

#endif /* POLYRATE_BANK_H */
