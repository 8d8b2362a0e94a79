/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cascade's loops, for every instruction set. The file that includes this defines:
 *
 *   vec, VEC_FRAMES        a vector of frames, and how many it holds
 *   vec_load() and so on   what their names say
 *   vec_load_two()         from every @step-th sample on, a frame and the one after it
 *   vec_store_two()        the reverse
 *   struct sums            64 bits for each sample of a vector
 *   sums_start()           sums that hold only what rounds them for a shift of 31 or 32
 *   sums_add()             adds a vector times a tap; unless @stereo, it may skip a channel
 *   sums_end()             shifts them right by that, into a vector
 *
 * Set-up has proved that two samples of any plane but the corrector's output can be added
 * in 32 bits, and that every result fits them.
 */
#ifndef POLYRATE_CASCADE_LOOPS_H
#define POLYRATE_CASCADE_LOOPS_H

#define PLANE POLYRATE_PLANE_SAMPLES
#define TICK POLYRATE_TICK
#define BITS POLYRATE_CASCADE_BITS

/* A branch's frame @n, counted from the start of the tick at @branch */
static __always_inline vec branch_frame(const s32 *branch, int n)
{
	return vec_hold(vec_load(branch + (n & (TICK - 1)) * PLANE + (n >> 2) * 2));
}

/* Deals the input out to one branch of four planes, or going @down to two in turn. */
static __always_inline void cascade_deal(s32 *planes, size_t ticks, const s32 *in, bool down)
{
	const int frames = TICK << down;
	vec first, second;
	size_t t;
	int n;

	for (t = 0; t < ticks; t += VEC_FRAMES, in += 2 * frames * VEC_FRAMES) {
		POLYRATE_UNROLL
		for (n = 0; n < frames; n += 2) {
			s32 *to = planes + (n >> down) * PLANE + 2 * t;

			vec_load_two(in + 2 * n, 2 * frames, &first, &second);
			vec_store(to, first);
			vec_store(to + (down ? TICK : 1) * PLANE, second);
		}
	}
}

/* A filter into the corrector, which ends on the last frame of the tick at @branch */
static __always_inline vec cascade_inward(const s32 *taps, size_t ticks, const s32 *branch,
					  bool odd, bool stereo)
{
	const s32 *oldest = branch - 2 * (ticks - 1), *end = taps + 2 * ticks;
	struct sums sums = sums_start(BITS);
	int n;

	for (;; branch -= 2, oldest += 2) {
		POLYRATE_UNROLL
		for (n = 0; n < TICK; n++) {
			/* The odd branch's filter has no centre tap, and is one frame longer. */
			vec late = branch_frame(branch, TICK - 1 - n);
			vec early = branch_frame(oldest, n + !odd);

			sums_add(&sums, odd ? vec_sub32(late, early) : vec_add32(late, early),
				 *taps++, stereo);
			if (n % 2 && taps == end)
				return sums_end(sums, BITS);
		}
	}
}

/* Both of the corrector's filters, which end on the ticks at @even and @odd */
static __always_inline void cascade_correct(vec results[2], const struct polyrate_cascade *cascade,
					    const s32 *even, const s32 *odd, bool stereo)
{
	const ptrdiff_t centre = -2 * (ptrdiff_t)cascade->corrector_pairs;
	struct sums symmetric = sums_start(BITS), antisymmetric = sums_start(BITS);
	const s32 *taps = cascade->corrector;
	ptrdiff_t early, late;

	sums_add(&symmetric, vec_load(even + centre), taps[0], stereo);
	for (early = centre - 2, late = centre + 2; late <= 0; early -= 2, late += 2) {
		taps += 2;
		sums_add(&symmetric, vec_add32(vec_hold(vec_load(even + early)),
					       vec_hold(vec_load(even + late))), taps[0], stereo);
		sums_add(&antisymmetric, vec_sub32(vec_hold(vec_load(odd + early)),
						   vec_hold(vec_load(odd + late))), taps[1], stereo);
	}
	results[0] = sums_end(symmetric, BITS);
	results[1] = sums_end(antisymmetric, BITS);
}

/* The half-band after frames @n and @n + 1 of a branch. The two share their loads. */
static __always_inline void cascade_halfband(struct sums sums[2],
					     const struct polyrate_cascade *cascade,
					     const s32 *branch, const int n, bool stereo)
{
	const s32 *taps = cascade->halfband, *end = taps + cascade->halfband_pairs;
	const s32 *before = branch, *after = branch;
	vec early = branch_frame(branch, n + 1), late = early;
	int k;

	do {
		POLYRATE_UNROLL
		for (k = 0; k < TICK; k++) {
			vec earlier = branch_frame(before, n - k);
			vec later = branch_frame(after, n + 2 + k);

			sums_add(&sums[0], vec_add32(earlier, late), taps[k], stereo);
			sums_add(&sums[1], vec_add32(early, later), taps[k], stereo);
			early = earlier;
			late = later;
		}
		before -= 2;
		after += 2;
		taps += TICK;
	} while (taps < end);
}

/* A tick of a filter out of the corrector, and with @halfband of that on @branch */
static __always_inline void cascade_outward(vec results[TICK],
					    const struct polyrate_cascade *cascade, const s32 *taps,
					    const s32 *corrected, const s32 *branch, bool halfband,
					    const int shift, bool stereo)
{
	const s32 *end = taps + TICK * cascade->outer_ticks;
	struct sums sums[TICK];
	int n;

	POLYRATE_UNROLL
	for (n = 0; n < TICK; n++)
		sums[n] = sums_start(shift);
	if (halfband) {
		cascade_halfband(sums, cascade, branch, 0, stereo);
		cascade_halfband(sums + 2, cascade, branch, 2, stereo);
	}
	do {
		vec samples = vec_hold(vec_load(corrected));

		POLYRATE_UNROLL
		for (n = 0; n < TICK; n++)
			sums_add(&sums[n], samples, taps[n], stereo);
		corrected -= 2;
		taps += TICK;
	} while (taps < end);
	POLYRATE_UNROLL
	for (n = 0; n < TICK; n++)
		results[n] = sums_end(sums[n], shift);
}

/* From the newest tick back to the one that the output stands for, in samples */
static __always_inline size_t cascade_lag(const struct polyrate_cascade *cascade)
{
	return 2 * (cascade->outer_ticks + cascade->corrector_pairs - 1);
}

static __always_inline void cascade_store(s32 *out, size_t step, vec first, vec second, s32 limit)
{
	vec_store_two(out, step, vec_saturate(first, limit), vec_saturate(second, limit));
}

static __always_inline void raise_ticks(const struct polyrate_cascade *shared, s32 *planes,
					size_t ticks, const s32 *in, s32 *out, bool stereo)
{
	const struct polyrate_cascade cascade = *shared;
	s32 *lowered = planes + TICK * PLANE, *corrected = lowered + PLANE;
	vec even[TICK], odd[TICK];
	size_t i;
	int n;

	cascade_deal(planes, ticks, in, false);
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES)
		vec_store(lowered + i, cascade_inward(cascade.inward[0], cascade.outer_ticks,
						      planes + i, false, stereo));
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES) {
		cascade_correct(even, &cascade, lowered + i, lowered + i, stereo);
		vec_store(corrected + i, even[0]);
		vec_store(corrected + PLANE + i, even[1]);
	}
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES) {
		const s32 *branch = planes + i - cascade_lag(&cascade);

		cascade_outward(odd, &cascade, cascade.outward[1], corrected + PLANE + i, branch,
				true, BITS, stereo);
		cascade_outward(even, &cascade, cascade.outward[0], corrected + i, NULL, false,
				BITS, stereo);
		POLYRATE_UNROLL
		for (n = 0; n < TICK; n++)
			cascade_store(out + 2 * TICK * i + 4 * n, 4 * TICK,
				      vec_add32(even[n], branch_frame(branch, n)), odd[n],
				      cascade.limit);
	}
}

static __always_inline void lower_ticks(const struct polyrate_cascade *shared, s32 *planes,
					size_t ticks, const s32 *in, s32 *out, bool stereo)
{
	const struct polyrate_cascade cascade = *shared;
	s32 *odd = planes + TICK * PLANE, *lowered = odd + TICK * PLANE;
	s32 *corrected = lowered + 2 * PLANE;
	vec results[TICK];
	size_t i;
	int n;

	cascade_deal(planes, ticks, in, true);
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES) {
		vec_store(lowered + i, cascade_inward(cascade.inward[0], cascade.outer_ticks,
						      planes + i, false, stereo));
		vec_store(lowered + PLANE + i, cascade_inward(cascade.inward[1], cascade.outer_ticks,
							      odd + i, true, stereo));
	}
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES) {
		cascade_correct(results, &cascade, lowered + i, lowered + PLANE + i, stereo);
		vec_store(corrected + i, vec_add32(results[0], results[1]));
	}
	for (i = 0; i < 2 * ticks; i += 2 * VEC_FRAMES) {
		const size_t lag = cascade_lag(&cascade);

		/* The output is the mean of the two branches. */
		cascade_outward(results, &cascade, cascade.outward[0], corrected + i, odd + i - lag,
				true, BITS + 1, stereo);
		POLYRATE_UNROLL
		for (n = 0; n < TICK; n++)
			results[n] = vec_add32(results[n],
					       vec_halve(branch_frame(planes + i - lag, n + 1)));
		POLYRATE_UNROLL
		for (n = 0; n < TICK; n += 2)
			cascade_store(out + TICK * i + 2 * n, 2 * TICK, results[n], results[n + 1],
				      cascade.limit);
	}
}

static void cascade_up(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
		       const s32 *in, s32 *out, u32 channels)
{
	if (channels == 1)
		raise_ticks(cascade, planes, ticks, in, out, false);
	else
		raise_ticks(cascade, planes, ticks, in, out, true);
}

static void cascade_down(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
			 const s32 *in, s32 *out, u32 channels)
{
	if (channels == 1)
		lower_ticks(cascade, planes, ticks, in, out, false);
	else
		lower_ticks(cascade, planes, ticks, in, out, true);
}

#endif /* POLYRATE_CASCADE_LOOPS_H */
