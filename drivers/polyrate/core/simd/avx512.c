// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* AVX-512, with and without VNNI: the vector operations for x86_loops.h */

#include "isa.h"

/* sparse cannot parse vector types. */
#ifndef __CHECKER__

#include <immintrin.h>

#define vec			__m512i
#define VEC_FRAMES		8
#define FOLD_VECTORS		4

#define vec_load		_mm512_loadu_si512
#define vec_store		_mm512_storeu_si512
#define vec_load_s16(p)		_mm512_cvtepi16_epi32(_mm256_loadu_si256(p))
#define vec_store_s16(p, v)	_mm256_storeu_si256(p, _mm512_cvtepi32_epi16(v))
#define vec_splat32		_mm512_set1_epi32
#define vec_splat64		_mm512_set1_epi64
#define vec_add32		_mm512_add_epi32
#define vec_sub32		_mm512_sub_epi32
#define vec_mul_even		_mm512_mul_epi32
#define vec_mul_pairs16		_mm512_madd_epi16
#define vec_min32		_mm512_min_epi32
#define vec_shift_each32	_mm512_srav_epi32
#define vec_shift_left32	_mm512_slli_epi32
#define vec_shift_right32	_mm512_srai_epi32
#define vec_shift_right64	_mm512_srlv_epi64
#define vec_clamp32(v, lo, hi)	_mm512_min_epi32(_mm512_max_epi32(v, lo), hi)
#define vec_any_bits		_mm512_test_epi32_mask
#define vec_odd(v)		_mm512_shuffle_epi32(v, _MM_PERM_DDBB)
#define vec_unpack_low		_mm512_unpacklo_epi64
#define vec_unpack_high		_mm512_unpackhi_epi64

/* In lanes of 32 bits: a0 b1 a2 b3, a0 b0 a2 b2, and a0 a2 b0 b2 */
#define vec_blend_odd(a, b)	_mm512_mask_blend_epi32(0xaaaa, a, b)
#define vec_join_even(a, b)	_mm512_mask_shuffle_epi32(a, 0xaaaa, b, _MM_PERM_CCAA)
#define vec_pack_even(a, b)	((vec)_mm512_shuffle_ps((__m512)(a), (__m512)(b), 0x88))

#define pick_frames(a, b, ...)	_mm512_permutex2var_epi64(a, ((vec) { __VA_ARGS__ }), b)
#define vec_even_frames(a, b)	pick_frames(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define vec_odd_frames(a, b)	pick_frames(a, b, 1, 3, 5, 7, 9, 11, 13, 15)
#define vec_zip_low(a, b)	pick_frames(a, b, 0, 8, 1, 9, 2, 10, 3, 11)
#define vec_zip_high(a, b)	pick_frames(a, b, 4, 12, 5, 13, 6, 14, 7, 15)

#define VNNI_TARGET __attribute__((target("avx512vnni")))

static inline VNNI_TARGET vec vec_vnni_dot(vec sum, vec a, vec b)
{
	return _mm512_dpwssd_epi32(sum, a, b);
}

/* Two vectors of frames from a vector of samples for each channel */
static __always_inline void vec_store_frames(s32 *out, vec left, vec right)
{
	vec low = _mm512_unpacklo_epi32(left, right), high = _mm512_unpackhi_epi32(left, right);

	vec_store(out, pick_frames(low, high, 0, 1, 8, 9, 2, 3, 10, 11));
	vec_store(out + 16, pick_frames(low, high, 4, 5, 12, 13, 6, 7, 14, 15));
}

/* The reverse, for samples that fit 16 bits */
static __always_inline void vec_store_channels(void *left, void *right, vec a, vec b)
{
	static const s16 order[] = {
		0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60,
		2, 6, 10, 14, 18, 22, 26, 30, 34, 38, 42, 46, 50, 54, 58, 62,
	};
	vec v = _mm512_permutex2var_epi16(a, vec_load(order), b);

	_mm256_storeu_si256(left, _mm512_castsi512_si256(v));
	_mm256_storeu_si256(right, _mm512_extracti64x4_epi64(v, 1));
}

/* The sums of a's neighbouring 128-bit lanes, then those of b's */
static __always_inline vec vec_add_lanes(vec a, vec b)
{
	return _mm512_shuffle_i64x2(a, b, 0x88) + _mm512_shuffle_i64x2(a, b, 0xdd);
}

/* A block of taps into the even lanes of a vector */
static __always_inline void vec_spread_block(vec taps[1], __m256i block)
{
	const vec order = { 0, 2, 4, 6, 1, 3, 5, 7 };

	*taps = _mm512_permutexvar_epi32(order, _mm512_castsi256_si512(block));
}

/* Four 128-bit lanes, @step samples apart */
static __always_inline vec load_spaced(const s32 *in, size_t step)
{
	__m256i low = _mm256_loadu2_m128i((const void *)(in + step), (const void *)in);
	__m256i high = _mm256_loadu2_m128i((const void *)(in + 3 * step),
					   (const void *)(in + 2 * step));

	return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}

static __always_inline void store_spaced(s32 *out, size_t step, vec v)
{
	_mm256_storeu2_m128i((void *)(out + step), (void *)out, _mm512_castsi512_si256(v));
	_mm256_storeu2_m128i((void *)(out + 3 * step), (void *)(out + 2 * step),
			     _mm512_extracti64x4_epi64(v, 1));
}

static __always_inline void vec_load_two(const s32 *in, size_t step, vec *first, vec *second)
{
	vec even = load_spaced(in, 2 * step), odd = load_spaced(in + step, 2 * step);

	*first = vec_unpack_low(even, odd);
	*second = vec_unpack_high(even, odd);
}

static __always_inline void vec_store_two(s32 *out, size_t step, vec first, vec second)
{
	store_spaced(out, 2 * step, vec_unpack_low(first, second));
	store_spaced(out + step, 2 * step, vec_unpack_high(first, second));
}

#include "x86_loops.h"

const struct polyrate_isa polyrate_isa_avx512 = {
	.name = "avx512",
	.present = polyrate_has_avx512,
	X86_LOOPS(x86),
};

const struct polyrate_isa polyrate_isa_avx512vnni = {
	.name = "avx512vnni",
	.present = polyrate_has_avx512vnni,
	X86_LOOPS(vnni),
};

#endif /* __CHECKER__ */
