/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The folded filter's loop for SIMD sets. It takes what cascade_loops.h does, and sums_scale(),
 * sums_add_left() for a silent right channel, and FOLD_VECTORS and
 * MONO_FOLD_VECTORS as large as the registers allow.
 */
#ifndef POLYRATE_FOLD_LOOPS_H
#define POLYRATE_FOLD_LOOPS_H

#define VEC_SAMPLES (2 * VEC_FRAMES)

/* What the loop is built for: a constant wherever it is expanded */
enum fold_kind { SUMS, MONO_SUMS, DIFFERENCES };

/*
 * Adds the terms from @k on that lie a vector apart. Loads would take longer
 * than the multiplies, so the samples slide through two rings of registers,
 * and each load serves all the vectors of outputs.
 */
static __always_inline void fold_slide(struct sums *sums, const struct polyrate_run *run, size_t k,
				       const s32 *in, const int vectors, enum fold_kind kind)
{
	const s32 *up = in + 2 * (run->rising + k), *down = in + 2 * (run->falling - k);
	vec rising[MONO_FOLD_VECTORS], falling[MONO_FOLD_VECTORS];
	int v, turn;

	_Pragma(POLYRATE_UNROLL)
	for (v = 1; v < vectors; v++) {
		rising[v - 1] = vec_hold(vec_load(up + (v - 1) * VEC_SAMPLES));
		falling[v] = vec_hold(vec_load(down + v * VEC_SAMPLES));
	}
	for (;; up += vectors * VEC_SAMPLES, down -= vectors * VEC_SAMPLES) {
		_Pragma(POLYRATE_UNROLL)
		for (turn = 0; turn < vectors; turn++) {
			const s32 coef = run->coefs[k];

			v = turn + vectors - 1;
			rising[v % vectors] = vec_hold(vec_load(up + v * VEC_SAMPLES));
			v = (vectors - turn) % vectors;
			falling[v] = vec_hold(vec_load(down - turn * VEC_SAMPLES));
			_Pragma(POLYRATE_UNROLL)
			for (v = 0; v < vectors; v++) {
				vec a = rising[(v + turn) % vectors];
				vec b = falling[(v + vectors - turn) % vectors];

				if (kind == MONO_SUMS)
					sums_add_left(&sums[v], vec_add32(a, b), coef);
				else
					sums_add(&sums[v], kind == SUMS ? vec_add32(a, b) : vec_sub32(a, b),
						 coef);
			}
			k += VEC_FRAMES;
			if (k >= run->terms)
				return;
		}
	}
}

static __always_inline void fold_vectors(const struct polyrate_fold *fold, const s32 *in, s32 *out,
					 const int vectors, enum fold_kind kind)
{
	const struct polyrate_scale *scale = &fold->scale;
	const struct polyrate_run *run;
	struct sums sums[MONO_FOLD_VECTORS] = { };
	size_t k;
	int v;

	for (run = fold->runs; run < fold->runs + fold->run_count; run++)
		for (k = 0; k < min_t(u32, run->terms, VEC_FRAMES); k++)
			fold_slide(sums, run, k, in, vectors, kind);
	_Pragma(POLYRATE_UNROLL)
	for (v = 0; v < vectors; v++, out += VEC_SAMPLES) {
		vec frames = sums_scale(sums[v], scale);

		if (kind == DIFFERENCES) {
			s32 *other = out - fold->mirror;
			vec symmetric = vec_load(other);

			vec_store(other, vec_saturate(vec_sub32(symmetric, frames), scale->limit));
			frames = vec_saturate(vec_add32(symmetric, frames), scale->limit);
		}
		vec_store(out, frames);
	}
}

/* Goes on from frame @n for as long as the last of @vectors vectors is needed. */
static __always_inline size_t fold_from(const struct polyrate_fold *fold, size_t n, u32 frames,
					const s32 *in, s32 *out, const int vectors, enum fold_kind kind)
{
	for (; n + (vectors - 1) * VEC_FRAMES < frames; n += vectors * VEC_FRAMES)
		fold_vectors(fold, in + 2 * n, out + 2 * n, vectors, kind);
	return n;
}

static __always_inline void fold_frames(const struct polyrate_fold *shared, u32 frames,
					const s32 *in, s32 *out, enum fold_kind kind)
{
	const struct polyrate_fold fold = *shared;
	const int most = kind == MONO_SUMS ? MONO_FOLD_VECTORS : FOLD_VECTORS;
	size_t n = fold_from(&fold, 0, frames, in, out, most, kind);

	if (most > 2)
		n = fold_from(&fold, n, frames, in, out, 2, kind);
	fold_from(&fold, n, frames, in, out, 1, kind);
}

static void fold_loop(const struct polyrate_fold *fold, u32 frames,
		      const s32 *in, s32 *out, u32 channels)
{
	if (fold->mirror)
		fold_frames(fold, frames, in, out, DIFFERENCES);
	else if (channels == 1)
		fold_frames(fold, frames, in, out, MONO_SUMS);
	else
		fold_frames(fold, frames, in, out, SUMS);
}

#endif /* POLYRATE_FOLD_LOOPS_H */
