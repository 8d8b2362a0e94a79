// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Taps in 16-bit limbs, for CPUs that multiply those four times as fast as
 * 32-bit words. A sample and a tap each split into a high and a low limb, and
 * only the products that matter are made. Across a window these are:
 *
 *   high sample x whole tap    xxxx                xxxx   the tap fits one limb
 *   high sample x high tap         xxxxxxxxxxxxxxxx
 *   high sample x low tap          xxxxxxxxxxxxxxxx
 *   low sample  x high tap             xxxxxxxx           unless the input is 16-bit
 *
 * Each stretch is cut into runs so short that their sums fit 32 bits.
 */

#include "limbs.h"

#define LANES POLYRATE_LIMB_GROUP
#define QUAD POLYRATE_LIMB_QUAD
/* Going further down, the taps would need more than two limbs. */
#define MAX_DECIMATION 3
/* With few phases the taps' rounding errors add up in few spurs, so they get one more bit. */
#define FEW_PHASES 64
/* The fraction bits of a tap's high limb */
#define HIGH_TAP_BITS 14
/* Limbs whose magnitudes sum to no more than this cannot overflow 32 bits. */
#define MAX_LIMB_SUM 65535

enum limb { WHOLE, HIGH, LOW };

bool polyrate_limbs_suffice(const struct polyrate_stage_spec *spec)
{
	return spec->limb_input_bits && spec->prototype && spec->prototype->limb_tap_bits &&
	       spec->stretch_q30 >= (1 << 30) / MAX_DECIMATION;
}

u32 polyrate_limb_tap_bits(const struct polyrate_stage_spec *spec)
{
	/* A filter of twice the length has half the height, and gathers more rounding errors. */
	return spec->prototype->limb_tap_bits + (spec->up < FEW_PHASES) +
	       (spec->stretch_q30 <= 1 << 29);
}

/*
 * A tone of a short period has low limbs that are a tone too. At the stopband's
 * edge, the taps that leave those out pass much more of it than of noise, and
 * where the rate barely falls, its image adds to it.
 */
u32 polyrate_limb_noise_bits(const struct polyrate_stage_spec *spec)
{
	u32 bits = spec->prototype->limb_noise_bits;

	if (spec->stretch_q30 >= 1 << 30)
		return bits;
	return bits + (spec->stretch_q30 > 15 << 26 ? 4 : 2);
}

static s32 limb_of(const struct polyrate_cut *cut, s32 tap, enum limb limb)
{
	s32 high = ((tap >> (POLYRATE_LIMB_TAP_BITS - 1 - HIGH_TAP_BITS)) + 1) >> 1;
	s32 whole = ((tap >> (POLYRATE_LIMB_TAP_BITS - 1 - cut->bits)) + 1) >> 1;

	if (limb == LOW)
		return whole - high * (1 << (cut->bits - HIGH_TAP_BITS));
	return limb == HIGH ? high : whole;
}

/* The squares of a quad's taps, over all outputs, Q48 */
static u64 energy(const struct polyrate_cut *cut, u32 quad)
{
	const s32 *taps = polyrate_cut_tap(cut, 0, quad * QUAD);
	u64 sum = 0;
	u32 i;

	for (i = 0; i < cut->outputs * QUAD; i++)
		sum += (s64)(taps[i] >> 6) * (taps[i] >> 6);
	return sum;
}

/* Leaves out the samples' low limbs from both ends inward, while that adds little noise. */
static void find_middle(const struct polyrate_cut *cut, u32 *first, u32 *end)
{
	u64 allowed = (u64)cut->real_outputs << (48 - cut->noise_bits);

	for (*first = 0, *end = cut->quads; *first < *end;) {
		u64 early = energy(cut, *first), late = energy(cut, *end - 1);

		if (min_t(u64, early, late) > allowed)
			return;
		allowed -= min_t(u64, early, late);
		if (early < late)
			++*first;
		else
			--*end;
	}
}

/* How many of @most quads fit one run, from @quad on by @step */
static u32 longest_run(const struct polyrate_cut *cut, enum limb limb, u32 first, int step,
		       u32 most)
{
	u32 output, count, total, i;

	for (output = 0; output < cut->outputs; output++) {
		total = 0;
		for (count = 0; count < most; count++) {
			u32 quad = first + step * count;
			const s32 *taps = polyrate_cut_tap(cut, output, quad * QUAD);

			for (i = 0; i < QUAD; i++) {
				u32 size = polyrate_magnitude(limb_of(cut, taps[i], limb));

				total += size > S16_MAX ? MAX_LIMB_SUM + 1 : size;
			}
			if (total > MAX_LIMB_SUM)
				most = count;
		}
	}
	return most;
}

/* Adds a run of high samples, and stores its limbs of the taps. */
static int add_run(struct polyrate_cut *cut, enum limb limb, u32 first, u32 quads)
{
	struct polyrate_limb_run *run = &cut->runs[cut->run_count];
	u32 largest = 0, output, frame;

	/* The last is kept for the low samples. */
	if (!quads || cut->run_count == POLYRATE_MAX_LIMB_RUNS - 1)
		return -ERANGE;
	run->coefs = cut->run_count ? run[-1].coefs + run[-1].quads * LANES * QUAD : 0;
	run->samples = first * QUAD;
	run->quads = quads;
	/* Q15 times the limb, to Q29 */
	run->shift = limb == HIGH ? 0 : cut->bits - HIGH_TAP_BITS;
	cut->run_count++;

	for (output = 0; output < cut->outputs; output++) {
		s16 *coefs = cut->coefs + output / LANES * polyrate_cut_group_coefs(cut) +
			     run->coefs + 2 * (output % LANES);
		u32 sum = 0;

		for (frame = 0; frame < quads * QUAD; frame++) {
			s32 tap = *polyrate_cut_tap(cut, output, run->samples + frame);
			s32 coef = limb_of(cut, tap, limb);

			coefs[frame / 2 * 2 * LANES + frame % 2] = coef;
			sum += polyrate_magnitude(coef);
		}
		largest = max_t(u32, largest, sum);
	}
	cut->bound += ((u64)largest << 15 >> run->shift) + 1;
	return 0;
}

/* Takes whole taps from one end of the window, of at most @most quads. Returns how many. */
static u32 add_end(struct polyrate_cut *cut, bool late, u32 most)
{
	u32 done, quads;

	for (done = 0;; done += quads) {
		quads = longest_run(cut, WHOLE, late ? cut->quads - 1 - done : done,
				    late ? -1 : 1, most - done);
		/* Ending a run costs about as much as one quad. */
		if (quads < 2 ||
		    add_run(cut, WHOLE, late ? cut->quads - done - quads : done, quads))
			return done;
	}
}

int polyrate_cut_into_runs(struct polyrate_cut *cut)
{
	u32 middle, middle_end, first, end, quad, quads;
	const struct polyrate_limb_run *high;
	int err;

	find_middle(cut, &middle, &middle_end);
	first = add_end(cut, false, middle);
	end = cut->quads - add_end(cut, true, cut->quads - middle_end);

	for (quad = first; quad < end; quad += quads) {
		quads = longest_run(cut, LOW, quad, 1, end - quad);
		err = add_run(cut, LOW, quad, quads);
		if (err)
			return err;
	}
	high = &cut->runs[cut->run_count];
	if (longest_run(cut, HIGH, first, 1, end - first) < end - first ||
	    add_run(cut, HIGH, first, end - first))
		return -ERANGE;

	if (cut->low_bits && middle < middle_end) {
		cut->runs[cut->run_count++] = (struct polyrate_limb_run){
			.coefs = high->coefs + (middle - first) * LANES * QUAD,
			.samples = cut->low_offset + middle * QUAD,
			.quads = middle_end - middle,
			/* Q(15 + low_bits) times Q14, to Q29 */
			.shift = cut->low_bits,
		};
		cut->bound += ((u64)MAX_LIMB_SUM << 15 >> cut->low_bits) + 1;
	}
	return cut->bound < S32_MAX ? 0 : -ERANGE;
}
