// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The polyphase bank for a rational ratio L/M: the prototype sampled at L
 * phases, of which each output uses just one.
 */

#include "bank.h"

/* A period's last group is padded to its full size; at most one output in this many is padding. */
#define OUTPUTS_PER_PADDING 24

/* Repeats a short period until the padding is a small enough share of it. */
u32 polyrate_bank_period(const struct polyrate_stage_spec *spec, u32 group_size)
{
	u32 period = spec->up;

	while (roundup(period, group_size) - period > period / OUTPUTS_PER_PADDING)
		period += spec->up;
	return period;
}

/*
 * Winograd's inner product takes a bit of the taps, which those that suit limbs can
 * spare. They give it up on every CPU, so that all get the same plans and samples.
 */
static bool suits_winograd(const struct polyrate_stage_spec *spec)
{
	return spec->prototype->limb_tap_bits;
}

/* Fills in the sizes, or returns false if they are too large. */
static bool lay_out(const struct polyrate_stage_spec *spec, struct polyrate_bank *bank)
{
	u32 skew;

	if (!spec->prototype || spec->up > POLYRATE_MAX_PHASES)
		return false;
	bank->period = polyrate_bank_period(spec, POLYRATE_GROUP);
	bank->groups = DIV_ROUND_UP(bank->period, POLYRATE_GROUP);
	/* A group's window starts on an even frame, and must cover its last output's too. */
	skew = 1 + DIV_ROUND_UP((POLYRATE_GROUP - 1) * spec->down, spec->up);
	bank->pairs = DIV_ROUND_UP(spec->window + skew, 2);
	if (suits_winograd(spec))
		bank->pairs = roundup(bank->pairs, 2);
	return (u64)bank->groups * bank->pairs * POLYRATE_GROUP_COEFS * sizeof(s32) <=
	       POLYRATE_MAX_BANK_BYTES;
}

static bool bank_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	struct polyrate_bank bank;

	if (!lay_out(spec, &bank))
		return false;
	work->multiplies = 2 * bank.pairs * spec->up;
	/* Nine operations for a pair of frames, and twenty to end the group */
	work->cost = div64_u64(16ULL * (9 * bank.pairs + 20) * bank.groups * spec->up, bank.period);
	return true;
}

static int fill_output(struct polyrate_stage *stage, u32 output)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_bank *bank = &stage->bank;
	u32 skew = polyrate_bank_start(spec, output) - bank->starts[output / POLYRATE_GROUP];
	s32 offset = polyrate_bank_offset(spec, output);
	s64 grid = polyrate_coef_grid(spec, spec->up);
	u64 largest = 0, total = 0;
	u32 frame;

	for (frame = skew; frame < skew + spec->window; frame++, offset -= (s32)spec->up) {
		s64 coef = polyrate_coef_round(polyrate_coef_sample(spec, grid * offset),
					       bank->scale.shift);

		*polyrate_bank_tap(bank, output, frame) = coef;
		largest = max_t(u64, largest, polyrate_magnitude(coef));
		total += polyrate_magnitude(coef);
	}
	if (bank->products) {
		bank->products[output] = polyrate_bank_product(bank, output);
		largest *= 2;
	}
	return polyrate_coef_bound(stage, bank->scale.shift, largest, total);
}

static int bank_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	struct polyrate_bank *bank = &stage->bank;
	u32 i;
	int err = 0;

	lay_out(&stage->spec, bank);
	bank->scale = polyrate_coef_scale(stage);
	if (suits_winograd(&stage->spec)) {
		bank->scale.shift--;
		bank->products = polyrate_pool_alloc(pool, bank->groups * POLYRATE_GROUP *
						     sizeof(*bank->products));
		if (!bank->products)
			return -ENOMEM;
	}
	bank->starts = polyrate_pool_alloc(pool, (bank->groups + 1) * sizeof(*bank->starts));
	bank->coefs = polyrate_pool_alloc(pool, bank->groups * bank->pairs *
					  POLYRATE_GROUP_COEFS * sizeof(*bank->coefs));
	if (!bank->starts || !bank->coefs)
		return -ENOMEM;
	for (i = 0; i < bank->groups; i++)
		bank->starts[i] = polyrate_bank_start(&stage->spec, i * POLYRATE_GROUP) & ~1;
	bank->starts[i] = polyrate_bank_start(&stage->spec, bank->period);
	for (i = 0; i < bank->period && !err; i++)
		err = fill_output(stage, i);
	return err;
}

static int bank_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	stage->scratch = polyrate_pool_alloc(pool, (stage->fifo.channels + 1) * POLYRATE_GROUP *
					     sizeof(*stage->scratch));
	return stage->scratch ? 0 : -ENOMEM;
}

void polyrate_bank_reset(struct polyrate_stage *stage)
{
	stage->bank_index = 0;
}

static void keep_planes(s32 *aside, const struct polyrate_fifo *out, bool restore)
{
	u32 channel;

	for (channel = 0; channel < out->channels; channel += 2, aside += 2 * POLYRATE_GROUP)
		polyrate_bank_keep(aside, out, channel, POLYRATE_GROUP, restore);
}

/*
 * Groups are computed whole. Outputs beyond the last are of no use, and are
 * overwritten later; those before the first are put back as they were.
 */
static void bank_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		     struct polyrate_fifo *out, u32 frames)
{
	const struct polyrate_bank *bank = &stage->bank;
	u32 index = stage->bank_index, group = index / POLYRATE_GROUP;
	u32 lane = index % POLYRATE_GROUP;
	u32 count = polyrate_bank_groups(bank->period, POLYRATE_GROUP, index + frames) - group;
	u32 skew = polyrate_bank_start(&stage->spec, index) - bank->starts[group];
	struct polyrate_planes planes = {
		.in_stride = stage->fifo.stride,
		.out_stride = out->stride,
	};
	u32 channel = 0;

	keep_planes(stage->scratch, out, false);
	while (channel < out->channels) {
		planes.in = polyrate_stage_input(stage, channel) - 2 * skew;
		planes.out = polyrate_fifo_at(out, channel, out->fill) - 2 * lane;
		channel += isa->bank(bank, group, count, &planes, out->channels - channel);
	}
	keep_planes(stage->scratch, out, true);
	stage->bank_index = (index + frames) % bank->period;
}

const struct polyrate_stage_ops polyrate_bank_ops = {
	.name = "polyphase",
	.estimate = bank_estimate,
	.init = bank_init,
	.attach = bank_attach,
	.reset = polyrate_bank_reset,
	.run = bank_run,
};
