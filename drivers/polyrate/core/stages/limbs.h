/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A filter's taps in 16-bit limbs */
#ifndef POLYRATE_LIMBS_H
#define POLYRATE_LIMBS_H

#include "stage.h"

/* The fraction bits of a tap before it is split */
#define POLYRATE_LIMB_TAP_BITS 30
#define POLYRATE_MAX_LIMB_RUNS 64

/**
 * struct polyrate_cut - taps that are to be cut into runs, for samples whose high limb is Q15
 * @taps: [quad][output][frame of the quad], Q30
 * @outputs: how many share the runs, with the last group's padding
 * @real_outputs: the same without it
 * @quads: in a window
 * @bits: the fraction bits that the taps keep
 * @noise_bits: as &polyrate_prototype.limb_noise_bits
 * @low_bits: the bits of a sample's low limb, or 0 if it has none
 * @low_offset: from a sample's high limb to its low one
 * @coefs: room for the result: polyrate_cut_group_coefs() for each group
 * @runs: room for %POLYRATE_MAX_LIMB_RUNS
 * @run_count: how many were made
 * @bound: on the magnitude of their total, Q29
 */
struct polyrate_cut {
	s32 *taps;
	u32 outputs;
	u32 real_outputs;
	u32 quads;
	u32 bits;
	u32 noise_bits;
	u32 low_bits;
	u32 low_offset;
	s16 *coefs;
	struct polyrate_limb_run *runs;
	u32 run_count;
	u64 bound;
};

static inline s32 *polyrate_cut_tap(const struct polyrate_cut *cut, u32 output, u32 frame)
{
	return cut->taps + (frame / POLYRATE_LIMB_QUAD * cut->outputs + output) *
	       POLYRATE_LIMB_QUAD + frame % POLYRATE_LIMB_QUAD;
}

/* At most, each tap has two limbs. */
static inline u32 polyrate_cut_group_coefs(const struct polyrate_cut *cut)
{
	return 2 * cut->quads * POLYRATE_LIMB_GROUP * POLYRATE_LIMB_QUAD;
}

bool polyrate_limbs_suffice(const struct polyrate_stage_spec *spec);
u32 polyrate_limb_tap_bits(const struct polyrate_stage_spec *spec);
u32 polyrate_limb_noise_bits(const struct polyrate_stage_spec *spec);

/* Fails with -ERANGE unless no sum can overflow, for any samples. */
int polyrate_cut_into_runs(struct polyrate_cut *cut);

#endif /* POLYRATE_LIMBS_H */
