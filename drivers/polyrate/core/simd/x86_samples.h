/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The part of x86_loops.h that filters nothing: it moves samples, and changes their format. */
#ifndef POLYRATE_X86_SAMPLES_H
#define POLYRATE_X86_SAMPLES_H

static void x86_split(s32 *even, s32 *odd, const s32 *in, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += VEC_SAMPLES) {
		vec first = vec_load(in + 2 * i), second = vec_load(in + 2 * i + VEC_SAMPLES);

		vec_store(even + i, vec_even_frames(first, second));
		vec_store(odd + i, vec_odd_frames(first, second));
	}
}

static void x86_merge(s32 *out, const s32 *even, const s32 *odd, u32 frames)
{
	size_t i;

	for (i = 0; i < 2 * frames; i += VEC_SAMPLES) {
		vec first = vec_load(even + i), second = vec_load(odd + i);

		vec_store(out + 2 * i, vec_zip_low(first, second));
		vec_store(out + 2 * i + VEC_SAMPLES, vec_zip_high(first, second));
	}
}

static void x86_import_s16(s32 *out, const void *in, u32 samples, int headroom)
{
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		/* Q15 to Q(28 - headroom) */
		vec_store(out, vec_shift_left32(vec_load_s16(in), 13 - headroom));
		in += VEC_SAMPLES * sizeof(s16);
		out += VEC_SAMPLES;
	}
	polyrate_isa_scalar.import_s16(out, in, samples, headroom);
}

static void x86_import_s32(s32 *out, const void *in, u32 samples, int headroom)
{
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		/* Q31 to Q(29 - headroom), and the last bit is rounded off. */
		vec twice = vec_shift_right32(vec_load(in), 2 + headroom);

		vec_store(out, vec_shift_right32(vec_add32(twice, vec_splat32(1)), 1));
		in += VEC_SAMPLES * sizeof(s32);
		out += VEC_SAMPLES;
	}
	polyrate_isa_scalar.import_s32(out, in, samples, headroom);
}

/* Whether any sample lies outside the range from -@one to just under @one, a power of two */
static __always_inline bool vec_beyond(vec v, s32 one)
{
	return vec_any_bits(vec_add32(v, vec_splat32(one)), vec_splat32(-2 * one));
}

/* These two leave a vector that clips to the scalar code, since that is rare. */
static u32 x86_export_s16(void *out, const s32 *in, u32 samples, int headroom)
{
	const vec half = vec_splat32(1 << (12 - headroom));
	u32 clipped = 0;

	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		/* Q(28 - headroom) to Q15 */
		vec wide = vec_shift_each32(vec_add32(vec_load(in), half), vec_splat32(13 - headroom));

		if (unlikely(vec_beyond(wide, 1 << 15)))
			clipped += polyrate_isa_scalar.export_s16(out, in, VEC_SAMPLES, headroom);
		else
			vec_store_s16(out, wide);
		out += VEC_SAMPLES * sizeof(s16);
		in += VEC_SAMPLES;
	}
	return clipped + polyrate_isa_scalar.export_s16(out, in, samples, headroom);
}

static u32 x86_export_s32(void *out, const s32 *in, u32 samples, int headroom)
{
	u32 clipped = 0;

	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec wide = vec_load(in);

		if (unlikely(vec_beyond(wide, 1 << (POLYRATE_SAMPLE_BITS - headroom))))
			clipped += polyrate_isa_scalar.export_s32(out, in, VEC_SAMPLES, headroom);
		else	/* Q(28 - headroom) to Q31 */
			vec_store(out, vec_shift_left32(wide, 3 + headroom));
		out += VEC_SAMPLES * sizeof(s32);
		in += VEC_SAMPLES;
	}
	return clipped + polyrate_isa_scalar.export_s32(out, in, samples, headroom);
}

static void x86_add(s64 *sum, const void *in, u32 samples, int shift)
{
	const vec factor = vec_splat32(1 << shift);

	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec v = vec_load(in);
		vec even = vec_mul_even(v, factor), odd = vec_mul_even(vec_odd(v), factor);

		/* A frame has the size of a 64-bit sample. */
		vec_store(sum, vec_load(sum) + vec_zip_low(even, odd));
		vec_store(sum + VEC_FRAMES, vec_load(sum + VEC_FRAMES) + vec_zip_high(even, odd));
		in += VEC_SAMPLES * sizeof(s32);
		sum += VEC_SAMPLES;
	}
	polyrate_isa_scalar.add(sum, in, samples, shift);
}

static u64 x86_scan(const s64 *in, u32 samples)
{
	const vec offset = vec_splat64(1LL << 31);
	vec lanes = vec_splat64(0);
	u64 bits = 0;
	int i;

#pragma GCC unroll 2
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES, in += VEC_SAMPLES)
		lanes |= (vec_load(in) + offset) | (vec_load(in + VEC_FRAMES) + offset);
	for (i = 0; i < VEC_FRAMES; i++)
		bits |= lanes[i];
	return bits | polyrate_isa_scalar.scan(in, samples);
}

static void x86_narrow(void *out, const s64 *in, u32 samples, int shift)
{
	for (; samples >= VEC_SAMPLES; samples -= VEC_SAMPLES) {
		vec first = vec_load(in), second = vec_load(in + VEC_FRAMES);
		vec v = vec_join_even(vec_even_frames(first, second), vec_odd_frames(first, second));

		vec_store(out, vec_shift_right32(v, shift));
		out += VEC_SAMPLES * sizeof(s32);
		in += VEC_SAMPLES;
	}
	polyrate_isa_scalar.narrow(out, in, samples, shift);
}

#endif /* POLYRATE_X86_SAMPLES_H */
