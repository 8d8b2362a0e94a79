// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Polyphase filters for a whole factor, with the symmetry of a linear-phase
 * filter folded: the two samples that meet equal taps are added first, and
 * multiplied once. Zero taps at a branch's ends are skipped, which leaves only
 * the centre of a half-band's second branch.
 *
 * The decimator is the type I form: a commutator deals the input to M branches,
 * whose results are summed. The interpolator is the type II form: L branches
 * filter the same input, and a commutator takes their results in turn.
 */

#include "stage.h"

#define MAX_FACTOR 32

static u32 factor_of(const struct polyrate_stage_spec *spec)
{
	return spec->up * spec->down;
}

/* Each branch holds every factor-th tap, from its own number on. */
static u32 branch_taps(const struct polyrate_stage_spec *spec, u32 branch, u32 length)
{
	return (length + factor_of(spec) - 1 - branch) / factor_of(spec);
}

static bool fold_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u32 factor = factor_of(spec), i;

	if (factor > MAX_FACTOR ||
	    !(spec->fir || (spec->prototype && !spec->prototype->minimum_phase)))
		return false;
	if (spec->fir) {
		work->multiplies = 0;
		for (i = 0; 2 * i < spec->fir->length; i++)
			work->multiplies += spec->fir->half[i] != 0;
	} else {
		work->multiplies = spec->window * spec->up / 2;
	}
	/* Six operations for a term of eight frames */
	work->cost = 12 * work->multiplies;
	/* Only a commutator of two is vector code. */
	work->cost += (factor > 2 ? 80 : 32) * factor;
	return true;
}

/*
 * A run's coefficient, Q46. In a branch that is its own mirror image @sign is
 * 0, and the centre tap is halved, as its sample is added to itself. Otherwise
 * this is the symmetric (+1) or antisymmetric (-1) part of the branch.
 */
static s64 folded_coef(const struct polyrate_stage_spec *spec, u32 index, u32 twin, int sign)
{
	s64 coef = polyrate_coef_fir(spec, index);

	if (sign)
		coef = (coef + sign * polyrate_coef_fir(spec, twin)) / 2;
	return index == twin ? coef / 2 : coef;
}

/*
 * Makes a run of the taps first, first + factor... and their twins last,
 * last - factor..., as far as the two meet. Returns the number of leading zero
 * terms that it skipped, or an error.
 */
static int make_run(const struct polyrate_stage_spec *spec, struct polyrate_pool *pool,
		    struct polyrate_run *run, u32 shift, u32 first, u32 last, int sign)
{
	u32 factor = factor_of(spec), k;
	u32 terms = first > last ? 0 : (last - first) / (2 * factor) + 1;
	int skipped = 0;

	run->coefs = polyrate_pool_alloc(pool, terms * sizeof(*run->coefs));
	if (!run->coefs)
		return -ENOMEM;
	for (k = 0; k < terms; k++) {
		u32 index = first + k * factor, twin = last - k * factor;
		s64 coef = polyrate_coef_round(folded_coef(spec, index, twin, sign), shift);

		if (polyrate_magnitude(coef) > S32_MAX)
			return -ERANGE;
		if ((!coef && !run->terms) || (sign < 0 && index == twin))
			skipped += !run->terms;
		else
			run->coefs[run->terms++] = coef;
	}
	return skipped;
}

static int bound_fold(struct polyrate_stage *stage, const struct polyrate_fold *fold)
{
	u64 total = 0;
	u32 r, k;

	for (r = 0; r < fold->run_count; r++)
		for (k = 0; k < fold->runs[r].terms; k++)
			total += 2 * polyrate_magnitude(fold->runs[r].coefs[k]);
	return polyrate_coef_bound(stage, fold->scale.shift, 0, total);
}

/* Gives each of spec.up outputs spec.down runs, and each branch a plane of its own. */
static int alloc_folds(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_folds *folded = &stage->folded;
	u32 factor = factor_of(spec), i;
	struct polyrate_run *runs = polyrate_pool_alloc(pool, factor * sizeof(*runs));

	folded->branch_stride = roundup(stage->max_frames / spec->down + 2 * POLYRATE_OVERRUN,
					POLYRATE_OVERRUN);
	folded->folds = polyrate_pool_alloc(pool, spec->up * sizeof(*folded->folds));
	if (!runs || !folded->folds)
		return -ENOMEM;
	for (i = 0; i < spec->up; i++) {
		folded->folds[i].runs = runs + i;
		folded->folds[i].run_count = spec->down;
		folded->folds[i].scale = polyrate_coef_scale(stage);
	}
	return 0;
}

static int fold_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	struct polyrate_folds *folded = &stage->folded;

	folded->branches = polyrate_pool_alloc(pool, factor_of(&stage->spec) *
					       folded->branch_stride * POLYRATE_FRAME_BYTES);
	return folded->branches ? 0 : -ENOMEM;
}

static s32 *branch_plane(const struct polyrate_stage *stage, u32 branch)
{
	return stage->folded.branches + 2 * branch * stage->folded.branch_stride;
}

static bool decimator_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	return spec->up == 1 && fold_estimate(spec, work);
}

/* Where the frame that a tap meets lies once the window has been dealt out */
static u32 dealt_frame(const struct polyrate_stage *stage, u32 tap)
{
	u32 frame = stage->spec.window - 1 - tap, factor = stage->spec.down;

	return frame % factor * stage->folded.branch_stride + frame / factor;
}

static int decimator_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 last = polyrate_coef_fir_length(spec) - 1, branch;
	int err = alloc_folds(stage, pool);

	if (err)
		return err;
	/* The first half of each branch, with the second half of its mirror image */
	for (branch = 0; branch < spec->down && branch <= last; branch++) {
		struct polyrate_run *run = &stage->folded.folds->runs[branch];
		int skipped = make_run(spec, pool, run, stage->folded.folds->scale.shift,
				       branch, last - branch, 0);

		if (skipped < 0)
			return skipped;
		if (run->terms) {
			run->falling = dealt_frame(stage, branch + skipped * spec->down);
			run->rising = dealt_frame(stage, last - branch - skipped * spec->down);
		}
	}
	return bound_fold(stage, stage->folded.folds);
}

static const s32 *deal(const struct polyrate_stage *stage, const struct polyrate_isa *isa,
		       const s32 *in, u32 frames)
{
	u32 factor = stage->spec.down, branch;

	if (factor == 1)
		return in;
	if (factor == 2) {
		isa->split(branch_plane(stage, 0), branch_plane(stage, 1), in, frames);
		return stage->folded.branches;
	}
	for (branch = 0; branch < factor; branch++)
		polyrate_copy_strided(branch_plane(stage, branch), POLYRATE_FRAME_BYTES,
				      in + 2 * branch, factor * POLYRATE_FRAME_BYTES,
				      frames, POLYRATE_FRAME_BYTES);
	return stage->folded.branches;
}

static void decimator_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			  struct polyrate_fifo *out, u32 frames)
{
	u32 span = frames + (stage->spec.window - 1) / stage->spec.down, channel;

	for (channel = 0; channel < out->channels; channel += 2) {
		const s32 *in = deal(stage, isa, polyrate_stage_input(stage, channel), span);

		isa->fold(stage->folded.folds, frames, in, polyrate_fifo_at(out, channel, out->fill),
			  polyrate_plane_channels(out, channel));
	}
}

const struct polyrate_stage_ops polyrate_decimator_ops = {
	.name = "folded",
	.estimate = decimator_estimate,
	.init = decimator_init,
	.attach = fold_attach,
	.run = decimator_run,
};

static bool interpolator_estimate(const struct polyrate_stage_spec *spec,
				  struct polyrate_work *work)
{
	return spec->down == 1 && spec->up > 1 && fold_estimate(spec, work);
}

/* The branch that holds the same taps in reverse order */
static u32 mirror_of(const struct polyrate_stage_spec *spec, u32 branch)
{
	return (polyrate_coef_fir_length(spec) - 1 + spec->up - branch) % spec->up;
}

/*
 * Of two mirror images, the lower computes the symmetric part and the higher
 * the antisymmetric part. Their sum and difference are the two outputs.
 */
static int interpolator_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 length = polyrate_coef_fir_length(spec), branch;
	int err = alloc_folds(stage, pool);

	for (branch = 0; branch < spec->up && !err; branch++) {
		struct polyrate_fold *fold = &stage->folded.folds[branch];
		u32 mirror = mirror_of(spec, branch), lower = min_t(u32, branch, mirror);
		u32 taps = branch_taps(spec, lower, length);
		int skipped = make_run(spec, pool, fold->runs, fold->scale.shift,
				       lower, lower + (taps - 1) * spec->up,
				       (branch < mirror) - (branch > mirror));

		if (skipped < 0)
			return skipped;
		fold->mirror = 2 * (branch - lower) * stage->folded.branch_stride;
		fold->runs->falling = spec->window - 1 - skipped;
		fold->runs->rising = spec->window - taps + skipped;
		err = bound_fold(stage, fold);
	}
	return err;
}

static void collect(const struct polyrate_stage *stage, const struct polyrate_isa *isa,
		    s32 *out, u32 frames)
{
	u32 factor = stage->spec.up, branch;

	if (factor == 2) {
		isa->merge(out, branch_plane(stage, 0), branch_plane(stage, 1), frames);
		return;
	}
	for (branch = 0; branch < factor; branch++)
		polyrate_copy_strided(out + 2 * branch, factor * POLYRATE_FRAME_BYTES,
				      branch_plane(stage, branch), POLYRATE_FRAME_BYTES,
				      frames, POLYRATE_FRAME_BYTES);
}

static void interpolator_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			     struct polyrate_fifo *out, u32 frames)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 inputs = frames / spec->up, channel, branch;

	for (channel = 0; channel < out->channels; channel += 2) {
		const s32 *in = polyrate_stage_input(stage, channel);

		for (branch = 0; branch < spec->up; branch++)
			isa->fold(&stage->folded.folds[branch], inputs, in,
				  branch_plane(stage, branch), polyrate_plane_channels(out, channel));
		collect(stage, isa, polyrate_fifo_at(out, channel, out->fill), inputs);
	}
}

const struct polyrate_stage_ops polyrate_interpolator_ops = {
	.name = "folded",
	.estimate = interpolator_estimate,
	.init = interpolator_init,
	.attach = fold_attach,
	.run = interpolator_run,
};
