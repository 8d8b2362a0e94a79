// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The polyphase bank in 16-bit limbs */

#include "bank.h"
#include "limbs.h"

#define LANES POLYRATE_LIMB_GROUP
#define QUAD POLYRATE_LIMB_QUAD
#define MAX_PHASES 4096
/* A period's last group is padded to its full size; at most one output in this many is padding. */
#define OUTPUTS_PER_PADDING 24

/* A group's window must cover that of each of its outputs. */
static u32 quads_of(const struct polyrate_stage_spec *spec)
{
	return DIV_ROUND_UP(spec->window + DIV_ROUND_UP((LANES - 1) * spec->down, spec->up), QUAD);
}

static bool fits_cache(const struct polyrate_stage_spec *spec, u32 period)
{
	return roundup(period, LANES) * quads_of(spec) * QUAD * 2 * sizeof(s16) <=
	       POLYRATE_MAX_BANK_BYTES;
}

/* Repeats a short period until the padding is small, unless that makes the bank too large. */
static u32 period_of(const struct polyrate_stage_spec *spec)
{
	u32 period = spec->up;

	while (roundup(period, LANES) - period > period / OUTPUTS_PER_PADDING)
		period += spec->up;
	return fits_cache(spec, period) ? period : spec->up;
}

static bool limbs_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u32 period, groups, products;

	if (!polyrate_limbs_suffice(spec) || spec->up > MAX_PHASES)
		return false;
	period = period_of(spec);
	groups = DIV_ROUND_UP(period, LANES);
	if (!fits_cache(spec, period))
		return false;
	work->multiplies = spec->window * spec->up;
	/* About three quarters of the taps have two limbs, and half meet a low sample. */
	products = quads_of(spec) * (spec->limb_input_bits > 16 ? 9 : 7) / 4;
	/* Ten operations for a quad, sixty to end the runs and the group, and one to split */
	work->cost = div64_u64(16ULL * (10 * products + 60) * groups * spec->up, period) +
		     16 * spec->down;
	return true;
}

static void sample_taps(struct polyrate_cut *cut, const struct polyrate_stage *stage)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	const u32 *starts = stage->limb_bank.limbs.starts;
	s64 grid = polyrate_coef_grid(spec, spec->up);
	u32 output, frame;

	for (output = 0; output < cut->real_outputs; output++) {
		u32 skew = polyrate_bank_start(spec, output) - starts[output / LANES];
		s32 offset = polyrate_bank_offset(spec, output);

		/* Rounded down, so that the limbs are rounded only once */
		for (frame = skew; frame < skew + spec->window; frame++, offset -= (s32)spec->up)
			*polyrate_cut_tap(cut, output, frame) =
				polyrate_coef_sample(spec, grid * offset) >>
				(POLYRATE_TABLE_BITS - POLYRATE_LIMB_TAP_BITS);
	}
}

static int limbs_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_limbs *limbs = &stage->limb_bank.limbs;
	struct polyrate_cut cut = {
		.quads = quads_of(spec),
		.bits = polyrate_limb_tap_bits(spec),
		.noise_bits = polyrate_limb_noise_bits(spec),
		.low_bits = spec->limb_input_bits > 16 ? POLYRATE_LOW_LIMB_BITS : 0,
	};
	int err;
	u32 i;

	limbs->period = period_of(spec);
	limbs->groups = DIV_ROUND_UP(limbs->period, LANES);
	limbs->group_coefs = polyrate_cut_group_coefs(&cut);
	limbs->limit = stage->out_limit;
	/* A group's window may reach beyond the input at each end. */
	limbs->stride = stage->max_frames + 2 * (cut.quads * QUAD - spec->window) + LANES;
	stage->in_limit = 1 << POLYRATE_SAMPLE_BITS;

	limbs->coefs = polyrate_pool_alloc(pool, limbs->groups * limbs->group_coefs * sizeof(s16));
	limbs->starts = polyrate_pool_alloc(pool, (limbs->groups + 1) * sizeof(*limbs->starts));
	limbs->runs = polyrate_pool_alloc(pool, POLYRATE_MAX_LIMB_RUNS * sizeof(*limbs->runs));
	if (!limbs->coefs || !limbs->starts || !limbs->runs)
		return -ENOMEM;
	for (i = 0; i <= limbs->groups; i++)
		limbs->starts[i] = polyrate_bank_start(spec, min_t(u32, i * LANES, limbs->period));

	cut.outputs = limbs->groups * LANES;
	cut.real_outputs = limbs->period;
	cut.low_offset = limbs->stride;
	cut.coefs = limbs->coefs;
	cut.runs = limbs->runs;
	cut.taps = polyrate_zalloc(cut.quads * cut.outputs * QUAD * sizeof(*cut.taps));
	if (!cut.taps)
		return -ENOMEM;
	sample_taps(&cut, stage);
	err = polyrate_cut_into_runs(&cut);
	limbs->run_count = cut.run_count;
	polyrate_free(cut.taps);
	return err;
}

static int limbs_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	struct polyrate_limb_bank *bank = &stage->limb_bank;

	bank->split = polyrate_pool_alloc(pool, 4 * bank->limbs.stride * sizeof(*bank->split));
	return bank->split ? 0 : -ENOMEM;
}

/* How many groups the outputs before @index take, in this period and later ones */
static u32 groups_before(const struct polyrate_limbs *limbs, u32 index)
{
	return index / limbs->period * limbs->groups + DIV_ROUND_UP(index % limbs->period, LANES);
}

/*
 * Groups are computed whole. Outputs beyond the last are overwritten later; those before the
 * first are put back as they were. The limbs are split anew for each run.
 */
static void limbs_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		      struct polyrate_fifo *out, u32 frames)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	const struct polyrate_limbs *limbs = &stage->limb_bank.limbs;
	u32 index = stage->index, group = index / LANES, lane = index % LANES;
	u32 count = groups_before(limbs, index + frames) - group;
	u32 start = polyrate_bank_start(spec, index), channel;
	u32 inputs = polyrate_bank_start(spec, index + frames - 1) - start + spec->window;
	s16 *split = stage->limb_bank.split;
	s32 earlier[2 * LANES];

	for (channel = 0; channel < out->channels; channel += 2) {
		s32 *to = polyrate_fifo_at(out, channel, out->fill);

		isa->split_limbs(split + (start - limbs->starts[group]), limbs->stride,
				 polyrate_stage_input(stage, channel), inputs);
		if (out->fill)
			memcpy(earlier, to - ARRAY_SIZE(earlier), sizeof(earlier));
		isa->limbs(limbs, group, count, split, to - 2 * lane,
			   polyrate_plane_channels(out, channel));
		if (out->fill)
			memcpy(to - ARRAY_SIZE(earlier), earlier, sizeof(earlier));
	}
	stage->index = (index + frames) % limbs->period;
}

const struct polyrate_stage_ops polyrate_limbs_ops = {
	.name = "limbs",
	.estimate = limbs_estimate,
	.init = limbs_init,
	.attach = limbs_attach,
	.run = limbs_run,
};
