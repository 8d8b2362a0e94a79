// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The polyphase bank in 16-bit limbs, for CPUs that multiply those four times as
 * fast as 32-bit words. A sample and a tap each split into a high and a low limb,
 * and only the products that matter are made. Across a window these are:
 *
 *   high sample x whole tap    xxxx                xxxx   the tap fits one limb
 *   high sample x high tap         xxxxxxxxxxxxxxxx
 *   high sample x low tap          xxxxxxxxxxxxxxxx
 *   low sample  x high tap             xxxxxxxx           unless the input is 16-bit
 *
 * Each stretch is cut into runs so short that their sums fit 32 bits.
 */

#include "bank.h"

#define LANES POLYRATE_LIMB_GROUP
#define QUAD POLYRATE_LIMB_QUAD
/* Going further down, the taps would need more than two limbs. */
#define MAX_DECIMATION 3
#define MAX_RUNS 64
/* With few phases the taps' rounding errors add up in few spurs, so they get one more bit. */
#define FEW_PHASES 16
/* The fraction bits of a tap before it is split, and of its high limb */
#define TAP_BITS 30
#define HIGH_TAP_BITS 14
/* Limbs whose magnitudes sum to no more than this cannot overflow 32 bits. */
#define MAX_LIMB_SUM 65535

enum limb { WHOLE, HIGH, LOW };

/**
 * struct layout - a bank while it is being cut into runs
 * @limbs: the result
 * @taps: [quad][output][frame of the quad], Q30
 * @sums: one for each output, of its limbs' magnitudes
 * @outputs: in a period, with the last group's padding
 * @quads: in a window
 * @bits: the fraction bits that the taps keep
 * @bound: on the magnitude of the runs' total so far, Q29
 */
struct layout {
	struct polyrate_limbs *limbs;
	s32 *taps;
	u32 *sums;
	u32 outputs;
	u32 quads;
	u32 bits;
	u64 bound;
};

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

/* More padding costs less than a bank that is too large. */
static u32 period_of(const struct polyrate_stage_spec *spec)
{
	u32 period = polyrate_bank_period(spec, LANES);

	return fits_cache(spec, period) ? period : spec->up;
}

static bool limbs_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u32 period, groups, products;

	if (!spec->limb_input_bits || !spec->prototype || !spec->prototype->limb_tap_bits ||
	    spec->up > POLYRATE_MAX_PHASES || spec->down > MAX_DECIMATION * spec->up)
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

static s32 *tap_at(const struct layout *layout, u32 output, u32 frame)
{
	return layout->taps + (frame / QUAD * layout->outputs + output) * QUAD + frame % QUAD;
}

static s32 limb_of(const struct layout *layout, s32 tap, enum limb limb)
{
	s32 high = ((tap >> (TAP_BITS - 1 - HIGH_TAP_BITS)) + 1) >> 1;
	s32 whole = ((tap >> (TAP_BITS - 1 - layout->bits)) + 1) >> 1;

	if (limb == LOW)
		return whole - high * (1 << (layout->bits - HIGH_TAP_BITS));
	return limb == HIGH ? high : whole;
}

static void sample_taps(struct layout *layout, const struct polyrate_stage_spec *spec)
{
	s64 grid = polyrate_coef_grid(spec, spec->up);
	u32 output, frame;

	for (output = 0; output < layout->limbs->period; output++) {
		u32 skew = polyrate_bank_start(spec, output) - layout->limbs->starts[output / LANES];
		s32 offset = polyrate_bank_offset(spec, output);

		/* Rounded down, so that the limbs are rounded only once */
		for (frame = skew; frame < skew + spec->window; frame++, offset -= (s32)spec->up)
			*tap_at(layout, output, frame) = polyrate_coef_sample(spec, grid * offset) >>
							 (POLYRATE_TABLE_BITS - TAP_BITS);
	}
}

/* The squares of a quad's taps, over all outputs, Q48 */
static u64 energy(const struct layout *layout, u32 quad)
{
	const s32 *taps = tap_at(layout, 0, quad * QUAD);
	u64 sum = 0;
	u32 i;

	for (i = 0; i < layout->outputs * QUAD; i++)
		sum += (s64)(taps[i] >> 6) * (taps[i] >> 6);
	return sum;
}

/* Leaves out the samples' low limbs from both ends inward, while that adds little noise. */
static void find_middle(const struct layout *layout, u32 noise_bits, u32 *first, u32 *end)
{
	u64 allowed = (u64)layout->limbs->period << (48 - noise_bits);

	for (*first = 0, *end = layout->quads; *first < *end;) {
		u64 early = energy(layout, *first), late = energy(layout, *end - 1);

		if (min_t(u64, early, late) > allowed)
			return;
		allowed -= min_t(u64, early, late);
		if (early < late)
			++*first;
		else
			--*end;
	}
}

/* How many of @most quads fit one run, from @quad on by @step; @sum is the largest of theirs. */
static u32 longest_run(struct layout *layout, enum limb limb, u32 quad, int step, u32 most,
		       u32 *sum)
{
	u32 count, i;

	*sum = 0;
	memset(layout->sums, 0, layout->outputs * sizeof(*layout->sums));
	for (count = 0; count < most; count++, quad += step) {
		const s32 *taps = tap_at(layout, 0, quad * QUAD);
		u32 largest = 0;

		for (i = 0; i < layout->outputs * QUAD; i++) {
			u32 size = polyrate_magnitude(limb_of(layout, taps[i], limb));

			if (size > S16_MAX)
				return count;
			layout->sums[i / QUAD] += size;
			largest = max_t(u32, largest, layout->sums[i / QUAD]);
		}
		if (largest > MAX_LIMB_SUM)
			return count;
		*sum = largest;
	}
	return count;
}

/* Adds a run of high samples, and stores its limbs of the taps. */
static int add_run(struct layout *layout, enum limb limb, u32 first, u32 quads, u32 sum)
{
	struct polyrate_limbs *limbs = layout->limbs;
	struct polyrate_limb_run *run = &limbs->runs[limbs->run_count];
	u32 output, frame;

	/* The last is kept for the low samples. */
	if (!quads || limbs->run_count == MAX_RUNS - 1)
		return -ERANGE;
	run->coefs = limbs->run_count ? run[-1].coefs + run[-1].quads * LANES * QUAD : 0;
	run->samples = first * QUAD;
	run->quads = quads;
	/* Q15 times the limb, to Q29 */
	run->shift = limb == HIGH ? 0 : layout->bits - HIGH_TAP_BITS;
	layout->bound += ((u64)sum << 15 >> run->shift) + 1;
	limbs->run_count++;

	for (output = 0; output < layout->outputs; output++) {
		s16 *coefs = limbs->coefs + output / LANES * limbs->group_coefs + run->coefs +
			     2 * (output % LANES);

		for (frame = 0; frame < quads * QUAD; frame++)
			coefs[frame / 2 * 2 * LANES + frame % 2] =
				limb_of(layout, *tap_at(layout, output, run->samples + frame), limb);
	}
	return 0;
}

/* Takes whole taps from one end of the window, of at most @most quads. Returns how many. */
static u32 add_end(struct layout *layout, bool late, u32 most)
{
	u32 done, quads, sum;

	for (done = 0;; done += quads) {
		quads = longest_run(layout, WHOLE, late ? layout->quads - 1 - done : done,
				    late ? -1 : 1, most - done, &sum);
		/* Ending a run costs about as much as one quad. */
		if (quads < 2 ||
		    add_run(layout, WHOLE, late ? layout->quads - done - quads : done, quads, sum))
			return done;
	}
}

static int cut_into_runs(struct layout *layout, const struct polyrate_stage_spec *spec)
{
	struct polyrate_limbs *limbs = layout->limbs;
	u32 middle, middle_end, first, end, quad, quads, sum;
	const struct polyrate_limb_run *high;
	int err;

	find_middle(layout, spec->prototype->limb_noise_bits, &middle, &middle_end);
	first = add_end(layout, false, middle);
	end = layout->quads - add_end(layout, true, layout->quads - middle_end);

	for (quad = first; quad < end; quad += quads) {
		quads = longest_run(layout, LOW, quad, 1, end - quad, &sum);
		err = add_run(layout, LOW, quad, quads, sum);
		if (err)
			return err;
	}
	high = &limbs->runs[limbs->run_count];
	if (longest_run(layout, HIGH, first, 1, end - first, &sum) < end - first ||
	    add_run(layout, HIGH, first, end - first, sum))
		return -ERANGE;

	if (spec->limb_input_bits > 16 && middle < middle_end) {
		limbs->runs[limbs->run_count++] = (struct polyrate_limb_run){
			.coefs = high->coefs + (middle - first) * LANES * QUAD,
			.samples = limbs->stride + middle * QUAD,
			.quads = middle_end - middle,
			/* Q28 times Q14, to Q29 */
			.shift = POLYRATE_LOW_LIMB_BITS,
		};
		layout->bound += sum + 1;
	}
	return layout->bound < S32_MAX ? 0 : -ERANGE;
}

static int limbs_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	struct polyrate_limbs *limbs = &stage->limbs;
	struct layout layout = { .limbs = limbs, .quads = quads_of(spec) };
	int err = -ENOMEM;
	u32 i;

	limbs->period = period_of(spec);
	limbs->groups = DIV_ROUND_UP(limbs->period, LANES);
	limbs->group_coefs = 2 * layout.quads * LANES * QUAD;
	limbs->limit = stage->out_limit;
	/* A group's window may reach beyond the input at each end. */
	limbs->stride = stage->max_frames + 2 * (layout.quads * QUAD - spec->window) + LANES;
	stage->in_limit = 1 << POLYRATE_SAMPLE_BITS;
	layout.outputs = limbs->groups * LANES;
	/* A filter of twice the length has half the height, and gathers more rounding errors. */
	layout.bits = spec->prototype->limb_tap_bits + (spec->up < FEW_PHASES) +
		      (spec->stretch_q30 <= 1 << 29);

	limbs->coefs = polyrate_pool_alloc(pool, limbs->groups * limbs->group_coefs * sizeof(s16));
	limbs->starts = polyrate_pool_alloc(pool, (limbs->groups + 1) * sizeof(*limbs->starts));
	limbs->runs = polyrate_pool_alloc(pool, MAX_RUNS * sizeof(*limbs->runs));
	stage->scratch = polyrate_pool_alloc(pool, 4 * limbs->stride * sizeof(s16));
	layout.taps = polyrate_zalloc(layout.quads * layout.outputs * QUAD * sizeof(*layout.taps));
	layout.sums = polyrate_zalloc(layout.outputs * sizeof(*layout.sums));
	if (limbs->coefs && limbs->starts && limbs->runs && stage->scratch && layout.taps &&
	    layout.sums) {
		for (i = 0; i <= limbs->groups; i++)
			limbs->starts[i] = polyrate_bank_start(spec,
							       min_t(u32, i * LANES, limbs->period));
		sample_taps(&layout, spec);
		err = cut_into_runs(&layout, spec);
	}
	polyrate_free(layout.taps);
	polyrate_free(layout.sums);
	return err;
}

/* As in the 32-bit bank, groups are computed whole. The limbs are split anew for each run. */
static void limbs_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		      struct polyrate_fifo *out, u32 frames)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	const struct polyrate_limbs *limbs = &stage->limbs;
	u32 index = stage->bank_index, group = index / LANES, lane = index % LANES;
	u32 count = polyrate_bank_groups(limbs->period, LANES, index + frames) - group;
	u32 start = polyrate_bank_start(spec, index), channel;
	u32 inputs = polyrate_bank_start(spec, index + frames - 1) - start + spec->window;
	s16 *split = (s16 *)stage->scratch;
	s32 earlier[2 * LANES];

	for (channel = 0; channel < out->channels; channel += 2) {
		s32 *to = polyrate_fifo_at(out, channel, out->fill);

		isa->split_limbs(split + (start - limbs->starts[group]), limbs->stride,
				 polyrate_stage_input(stage, channel), inputs);
		if (out->fill)
			memcpy(earlier, to - 2 * LANES, sizeof(earlier));
		isa->limbs(limbs, group, count, split, to - 2 * lane,
			   polyrate_plane_channels(out, channel));
		if (out->fill)
			memcpy(to - 2 * LANES, earlier, sizeof(earlier));
	}
	stage->bank_index = (index + frames) % limbs->period;
}

const struct polyrate_stage_ops polyrate_limbs_ops = {
	.name = "limbs",
	.estimate = limbs_estimate,
	.init = limbs_init,
	.reset = polyrate_bank_reset,
	.run = limbs_run,
};
