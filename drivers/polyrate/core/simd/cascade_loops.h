/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cascade's loops, for every instruction set. The file that includes this defines:
 *
 *   vec, VEC_FRAMES        a vector of frames, and how many it holds
 *   vec_load() and so on   what their names say
 *   vec_load_two()         from every @step-th sample on, a frame and the one after it
 *   vec_store_two()        the reverse
 *   vec_join_even()        the left samples of two vectors, as the two channels of one
 *   vec_left(), vec_right()  one channel, as the left beside a silent right
 *   struct sums            64 bits for each sample of a vector
 *   sums_start()           empty sums. Each result counts them once, so they may hold what
 *                          rounds it for a shift of 31 or 32.
 *   sums_add()             adds a vector times a tap
 *   sums_plus(), sums_minus()  of two such sums
 *   sums_end()             shifts them right by that, into a vector
 *
 * A tick takes @width samples of a plane: two, or one in mono, which so fills its vectors too.
 * Set-up has proved that two samples of any plane can be added in 32 bits, and that every
 * result fits them.
 */
#ifndef POLYRATE_CASCADE_LOOPS_H
#define POLYRATE_CASCADE_LOOPS_H

#define PLANE POLYRATE_PLANE_SAMPLES
#define TICK POLYRATE_TICK
#define BITS POLYRATE_CASCADE_BITS

/* Two neighbouring frames of each of a vector's ticks, which lie @step samples apart in a FIFO */
static __always_inline void load_ticks(const s32 *in, size_t step, vec *first, vec *second,
				       const int width)
{
	vec next[2];

	vec_load_two(in, width == 1 ? 2 * step : step, first, second);
	if (width == 1) {
		vec_load_two(in + step, 2 * step, &next[0], &next[1]);
		*first = vec_join_even(*first, next[0]);
		*second = vec_join_even(*second, next[1]);
	}
}

static __always_inline void store_ticks(s32 *out, size_t step, vec first, vec second, s32 limit,
					const int width)
{
	first = vec_saturate(first, limit);
	second = vec_saturate(second, limit);
	if (width == 1) {
		vec_store_two(out, 2 * step, vec_left(first), vec_left(second));
		vec_store_two(out + step, 2 * step, vec_right(first), vec_right(second));
	} else {
		vec_store_two(out, step, first, second);
	}
}

/* Deals the input out to one branch of four planes, or going @down to two in turn. */
static __always_inline void cascade_deal(s32 *planes, size_t samples, const s32 *in, bool down,
					 const int width)
{
	const int frames = TICK << down;
	vec first, second;
	size_t i;
	int n;

	for (i = 0; i < samples; i += 2 * VEC_FRAMES, in += 4 * VEC_FRAMES / width * frames) {
		_Pragma(POLYRATE_UNROLL)
		for (n = 0; n < frames; n += 2) {
			s32 *to = planes + (n >> down) * PLANE + i;

			load_ticks(in + 2 * n, 2 * frames, &first, &second, width);
			vec_store(to, first);
			vec_store(to + (down ? TICK : 1) * PLANE, second);
		}
	}
}

/* A branch's frame @n, counted from the start of the tick at @branch */
static __always_inline vec branch_frame(const s32 *branch, int n, const int width)
{
	return vec_hold(vec_load(branch + (n & (TICK - 1)) * PLANE + (n >> 2) * width));
}

/* A filter into the corrector, which ends on the last frame of the tick at @branch */
static __always_inline vec cascade_inward(const struct polyrate_cascade *cascade, const s32 *branch,
					  bool odd, const int width)
{
	const s32 *taps = cascade->inward[odd], *end = taps + 2 * cascade->outer_ticks;
	const s32 *oldest = branch - width * (cascade->outer_ticks - 1);
	struct sums sums = sums_start(BITS);
	int n;

	for (;; branch -= width, oldest += width) {
		_Pragma(POLYRATE_UNROLL)
		for (n = 0; n < TICK; n++) {
			/* The odd branch's filter has no centre tap, and is one frame longer. */
			vec late = branch_frame(branch, TICK - 1 - n, width);
			vec early = branch_frame(oldest, n + !odd, width);

			sums_add(&sums, odd ? vec_sub32(late, early) : vec_add32(late, early), *taps++);
			if (n % 2 && taps == end)
				return sums_end(sums, BITS);
		}
	}
}

/* Both of the corrector's filters, which end on the ticks at @even and @odd */
static __always_inline void cascade_correct(vec results[2], const struct polyrate_cascade *cascade,
					    const s32 *even, const s32 *odd, const int shift,
					    const int width)
{
	const ptrdiff_t centre = -width * (ptrdiff_t)cascade->corrector_pairs;
	struct sums symmetric = sums_start(shift), antisymmetric = sums_start(shift);
	const s32 *taps = cascade->corrector;
	ptrdiff_t early, late;

	sums_add(&symmetric, vec_load(even + centre), taps[0]);
	for (early = centre - width, late = centre + width; late <= 0; early -= width, late += width) {
		taps += 2;
		sums_add(&symmetric, vec_add32(vec_hold(vec_load(even + early)),
					       vec_hold(vec_load(even + late))), taps[0]);
		sums_add(&antisymmetric, vec_sub32(vec_hold(vec_load(odd + early)),
						   vec_hold(vec_load(odd + late))), taps[1]);
	}
	results[0] = sums_end(symmetric, shift);
	results[1] = sums_end(antisymmetric, shift);
}

/* The half-band after frames @n and @n + 1 of a branch. The two share their loads. */
static __always_inline void cascade_halfband(struct sums sums[2],
					     const struct polyrate_cascade *cascade,
					     const s32 *branch, const int n, const int width)
{
	const s32 *taps = cascade->halfband, *end = taps + cascade->halfband_pairs;
	const s32 *before = branch, *after = branch;
	vec early = branch_frame(branch, n + 1, width), late = early;
	int k;

	do {
		_Pragma(POLYRATE_UNROLL)
		for (k = 0; k < TICK; k++) {
			vec earlier = branch_frame(before, n - k, width);
			vec later = branch_frame(after, n + 2 + k, width);

			sums_add(&sums[0], vec_add32(earlier, late), taps[k]);
			sums_add(&sums[1], vec_add32(early, later), taps[k]);
			early = earlier;
			late = later;
		}
		before -= width;
		after += width;
		taps += TICK;
	} while (taps < end);
}

/* The filters out of the corrector. The last two have a centre tap, on frame 0 and on frame 3. */
enum outward { ODD_BRANCH, EVEN_BRANCH, LOWER_RATE };

/*
 * A tick of one of those. Ticks of the corrector that lie equally far from the middle are taken
 * as their sum and their difference. Frames whose taps mirror each other then share both products.
 */
static __always_inline void cascade_outward(struct sums sums[TICK],
					    const struct polyrate_cascade *cascade,
					    const s32 *newer, enum outward kind, const int width)
{
	const s32 *taps = cascade->outward[kind == ODD_BRANCH];
	const s32 *older = newer - width * (cascade->outer_ticks - 1);
	const struct sums half = sums_start(kind == LOWER_RATE ? BITS + 1 : BITS), zero = { };
	/* Frame n mirrors frame 3 - n in the odd branch, and otherwise frame n + 2. */
	const int n = kind == EVEN_BRANCH, lone = (n + 3) % TICK;
	struct sums a = kind == ODD_BRANCH ? zero : half, b = kind == ODD_BRANCH ? half : zero;
	struct sums c = a, d = half;

	do {
		vec x = vec_hold(vec_load(newer)), y = vec_hold(vec_load(older));
		vec sum = vec_add32(x, y), difference = vec_sub32(x, y);

		sums_add(&a, sum, taps[2 * n]);
		sums_add(&b, difference, taps[2 * n + 1]);
		sums_add(&c, sum, taps[2 * n + 2]);
		sums_add(&d, difference, taps[kind == ODD_BRANCH ? 3 : 2 * lone + 1]);
		if (kind != ODD_BRANCH)
			sums_add(&d, sum, taps[2 * lone]);
		newer -= width;
		older += width;
		taps += 2 * TICK;
	} while (older <= newer);

	sums[n] = sums_plus(a, b);
	sums[n + 1] = kind == ODD_BRANCH ? sums_plus(c, d) : c;
	sums[n + 2] = kind == ODD_BRANCH ? sums_minus(d, c) : sums_minus(a, b);
	sums[lone] = kind == ODD_BRANCH ? sums_minus(b, a) : d;
}

/* The same with the half-band on @branch added, unless it is the even branch; Q28 */
static __always_inline void cascade_finish(vec results[TICK], const struct polyrate_cascade *cascade,
					   const s32 *corrected, const s32 *branch,
					   enum outward kind, const int width)
{
	struct sums sums[TICK];
	int n;

	cascade_outward(sums, cascade, corrected, kind, width);
	_Pragma(POLYRATE_UNROLL)
	for (n = 0; n < TICK; n++) {
		if (kind != EVEN_BRANCH && n % 2 == 0)
			cascade_halfband(sums + n, cascade, branch, n, width);
		/* Going down, the output is the mean of the two branches. */
		results[n] = sums_end(sums[n], kind == LOWER_RATE ? BITS + 1 : BITS);
	}
}

/* From the newest tick back to the one that the output stands for */
static __always_inline size_t cascade_lag(const struct polyrate_cascade *cascade)
{
	return cascade->outer_ticks + cascade->corrector_pairs - 1;
}

static __always_inline void raise_ticks(const struct polyrate_cascade *shared, s32 *planes,
					size_t ticks, const s32 *in, s32 *out, const int width)
{
	const struct polyrate_cascade cascade = *shared;
	s32 *lowered = planes + TICK * PLANE, *corrected = lowered + PLANE;
	const size_t samples = width * ticks;
	vec even[TICK], odd[TICK];
	size_t i;
	int n;

	cascade_deal(planes, samples, in, false, width);
	for (i = 0; i < samples; i += 2 * VEC_FRAMES)
		vec_store(lowered + i, cascade_inward(&cascade, planes + i, false, width));
	for (i = 0; i < samples; i += 2 * VEC_FRAMES) {
		cascade_correct(even, &cascade, lowered + i, lowered + i, BITS, width);
		vec_store(corrected + i, even[0]);
		vec_store(corrected + PLANE + i, even[1]);
	}
	for (i = 0; i < samples; i += 2 * VEC_FRAMES, out += 8 * VEC_FRAMES / width * TICK) {
		const s32 *branch = planes + i - width * cascade_lag(&cascade);

		cascade_finish(odd, &cascade, corrected + PLANE + i, branch, ODD_BRANCH, width);
		cascade_finish(even, &cascade, corrected + i, NULL, EVEN_BRANCH, width);
		_Pragma(POLYRATE_UNROLL)
		for (n = 0; n < TICK; n++)
			store_ticks(out + 4 * n, 4 * TICK,
				    vec_add32(even[n], branch_frame(branch, n, width)), odd[n],
				    cascade.limit, width);
	}
}

static __always_inline void lower_ticks(const struct polyrate_cascade *shared, s32 *planes,
					size_t ticks, const s32 *in, s32 *out, const int width)
{
	const struct polyrate_cascade cascade = *shared;
	s32 *odd = planes + TICK * PLANE, *lowered = odd + TICK * PLANE;
	s32 *corrected = lowered + 2 * PLANE;
	const size_t samples = width * ticks;
	vec results[TICK];
	size_t i;
	int n;

	cascade_deal(planes, samples, in, true, width);
	for (i = 0; i < samples; i += 2 * VEC_FRAMES) {
		vec_store(lowered + i, cascade_inward(&cascade, planes + i, false, width));
		vec_store(lowered + PLANE + i, cascade_inward(&cascade, odd + i, true, width));
	}
	for (i = 0; i < samples; i += 2 * VEC_FRAMES) {
		/* Each is halved, to leave room for their sum. */
		cascade_correct(results, &cascade, lowered + i, lowered + PLANE + i, BITS + 1, width);
		vec_store(corrected + i, vec_add32(results[0], results[1]));
	}
	for (i = 0; i < samples; i += 2 * VEC_FRAMES, out += 4 * VEC_FRAMES / width * TICK) {
		const ptrdiff_t at = i - width * cascade_lag(&cascade);

		cascade_finish(results, &cascade, corrected + i, odd + at, LOWER_RATE, width);
		_Pragma(POLYRATE_UNROLL)
		for (n = 0; n < TICK; n++)
			results[n] = vec_add32(results[n],
					       vec_halve(branch_frame(planes + at, n + 1, width)));
		_Pragma(POLYRATE_UNROLL)
		for (n = 0; n < TICK; n += 2)
			store_ticks(out + 2 * n, 2 * TICK, results[n], results[n + 1], cascade.limit,
				    width);
	}
}

/* Mono has functions of its own, since a compiler may add up the stack of all that it inlines. */
static noinline void raise_mono(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
				const s32 *in, s32 *out)
{
	raise_ticks(cascade, planes, ticks, in, out, 1);
}

static noinline void lower_mono(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
				const s32 *in, s32 *out)
{
	lower_ticks(cascade, planes, ticks, in, out, 1);
}

static void cascade_up(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
		       const s32 *in, s32 *out, u32 channels)
{
	if (channels == 1)
		raise_mono(cascade, planes, ticks, in, out);
	else
		raise_ticks(cascade, planes, ticks, in, out, 2);
}

static void cascade_down(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
			 const s32 *in, s32 *out, u32 channels)
{
	if (channels == 1)
		lower_mono(cascade, planes, ticks, in, out);
	else
		lower_ticks(cascade, planes, ticks, in, out, 2);
}

/* The same operations take a lone channel into a plane and out of it. */
static void spread_mono(s32 *out, const s32 *in, u32 frames)
{
	size_t i;

	for (i = 0; i < frames; i += 2 * VEC_FRAMES) {
		vec samples = vec_load(in + i);

		vec_store_two(out + 2 * i, 4, vec_left(samples), vec_right(samples));
	}
}

static void gather_mono(s32 *out, const s32 *in, u32 frames)
{
	vec even, odd;
	size_t i;

	for (i = 0; i < frames; i += 2 * VEC_FRAMES) {
		vec_load_two(in + 2 * i, 4, &even, &odd);
		vec_store(out + i, vec_join_even(even, odd));
	}
}

#define CASCADE_LOOPS			\
	.cascade_up = cascade_up,	\
	.cascade_down = cascade_down,	\
	.spread = spread_mono,		\
	.gather = gather_mono

#endif /* POLYRATE_CASCADE_LOOPS_H */
