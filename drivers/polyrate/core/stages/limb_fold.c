// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The folded filters in 16-bit limbs. Two Q14 limbs add up to the Q15 limb of
 * their samples' mean, so a folded run is cut like one phase of a bank whose taps
 * are twice as large.
 */

#include "limbs.h"

#define QUAD POLYRATE_LIMB_QUAD

/* The planes of &polyrate_isa.pair_limbs */
enum { HIGH, LOW, REVERSED_HIGH, REVERSED_LOW, PLANES };

/* In frames; each plane holds all the branches of a decimator. */
static u32 plane_stride(const struct polyrate_stage *stage)
{
	return stage->spec.down * stage->branch_stride;
}

/* Appends to @fold the runs in limbs that take the place of @whole. */
static int cut_run(struct polyrate_cut *cut, struct polyrate_fold *fold,
		   const struct polyrate_run *whole, u32 stride)
{
	u32 i;
	int err;

	/* Q(shift) to twice the tap in Q30; it is under one. */
	memset(cut->taps, 0, cut->quads * QUAD * sizeof(*cut->taps));
	for (i = 0; i < whole->terms; i++)
		cut->taps[i] = whole->coefs[i] * (2LL << POLYRATE_LIMB_TAP_BITS) >>
			       fold->scale.shift;
	cut->run_count = 0;
	err = polyrate_cut_into_runs(cut);
	if (err || fold->run_count + cut->run_count > POLYRATE_MAX_LIMB_RUNS)
		return -ERANGE;

	for (i = 0; i < cut->run_count; i++) {
		const struct polyrate_limb_run *run = &cut->runs[i];
		u32 plane = run->samples / stride, skipped = run->samples % stride;

		fold->runs[fold->run_count++] = (struct polyrate_run){
			.limbs = cut->coefs + run->coefs,
			.terms = min_t(u32, run->quads * QUAD, roundup(whole->terms - skipped, 2)),
			.rising = plane * stride + whole->rising + skipped,
			/* A word starts at the earlier of its two frames. */
			.falling = (REVERSED_HIGH + plane) * stride + whole->falling - skipped - 1,
			.shift = run->shift,
		};
	}
	return 0;
}

static int cut_fold(struct polyrate_cut *cut, struct polyrate_fold *fold,
		    struct polyrate_pool *pool, u32 stride)
{
	const struct polyrate_run *whole = fold->runs, *end = whole + fold->run_count;
	int err = 0;

	fold->runs = polyrate_pool_alloc(pool, POLYRATE_MAX_LIMB_RUNS * sizeof(*fold->runs));
	fold->run_count = 0;
	cut->bound = 0;
	for (; whole < end && !err; whole++) {
		cut->quads = DIV_ROUND_UP(whole->terms, QUAD);
		cut->coefs = polyrate_pool_alloc(pool, polyrate_cut_group_coefs(cut) * sizeof(s16));
		err = fold->runs && cut->coefs ? cut_run(cut, fold, whole, stride) : -ENOMEM;
	}
	return err;
}

int polyrate_fold_to_limbs(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_cut cut = {
		.outputs = 1,
		.real_outputs = 1,
		.lanes = 1,
		.low_bits = POLYRATE_LOW_FOLDED_BITS,
		.low_offset = LOW * plane_stride(stage),
	};
	bool falls = spec->stretch_q30 < 1 << 30;
	int err = 0;
	u32 i;

	if (!polyrate_limbs_suffice(spec))
		return 0;
	/*
	 * Doubled, a tap needs one bit fewer, unless there is a stopband for its error
	 * to fill. At the edge of that, an interpolator's tone and image add up.
	 */
	cut.bits = polyrate_limb_tap_bits(spec);
	cut.bits += falls ? spec->up > 1 : -1;
	/* A low limb is twice the bank's; a passband alone has a bit to spare. */
	cut.noise_bits = polyrate_limb_noise_bits(spec) + (falls ? 2 : 1);
	stage->in_limit = 1 << POLYRATE_SAMPLE_BITS;
	cut.taps = polyrate_zalloc(roundup(spec->window, QUAD) * sizeof(*cut.taps));
	cut.runs = polyrate_zalloc(POLYRATE_MAX_LIMB_RUNS * sizeof(*cut.runs));
	if (!cut.taps || !cut.runs)
		err = -ENOMEM;
	for (i = 0; i < spec->up && !err; i++)
		err = cut_fold(&cut, &stage->folds[i], pool, plane_stride(stage));
	polyrate_free(cut.taps);
	polyrate_free(cut.runs);
	return err;
}

int polyrate_fold_attach_limbs(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	if (!polyrate_limbs_suffice(&stage->spec))
		return 0;
	stage->pairs = polyrate_pool_alloc(pool, PLANES * plane_stride(stage) *
					   POLYRATE_FRAME_BYTES);
	return stage->pairs ? 0 : -ENOMEM;
}

/* Returns what the folds read: @in itself, or the limbs of @frames frames of each branch. */
const s32 *polyrate_pair_limbs(const struct polyrate_stage *stage, const struct polyrate_isa *isa,
			       const s32 *in, u32 frames)
{
	u32 step = 2 * stage->branch_stride, branch;

	if (!stage->pairs)
		return in;
	for (branch = 0; branch < stage->spec.down; branch++)
		isa->pair_limbs(stage->pairs + branch * step, plane_stride(stage),
				in + branch * step, frames);
	return stage->pairs;
}
