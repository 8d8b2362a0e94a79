// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* AVX2, with and without AVX-VNNI: the vector operations for x86_loops.h */

#include "isa.h"

/* sparse cannot parse vector types. */
#ifndef __CHECKER__

#include <immintrin.h>

#define vec			__m256i
#define VEC_FRAMES		4
#define FOLD_VECTORS		2

#define vec_load(p)		_mm256_loadu_si256((const void *)(p))
#define vec_store(p, v)		_mm256_storeu_si256((void *)(p), v)
#define vec_load_s16(p)		_mm256_cvtepi16_epi32(_mm_loadu_si128(p))
#define vec_splat32		_mm256_set1_epi32
#define vec_splat64		_mm256_set1_epi64x
#define vec_add32		_mm256_add_epi32
#define vec_sub32		_mm256_sub_epi32
#define vec_mul_even		_mm256_mul_epi32
#define vec_mul_pairs16		_mm256_madd_epi16
#define vec_min32		_mm256_min_epi32
#define vec_shift_each32	_mm256_srav_epi32
#define vec_shift_left32	_mm256_slli_epi32
#define vec_shift_right32	_mm256_srai_epi32
#define vec_shift_right64	_mm256_srlv_epi64
#define vec_clamp32(v, lo, hi)	_mm256_min_epi32(_mm256_max_epi32(v, lo), hi)
#define vec_any_bits(a, b)	(!_mm256_testz_si256(a, b))
#define vec_odd(v)		_mm256_shuffle_epi32(v, 0xf5)
#define vec_unpack_low		_mm256_unpacklo_epi64
#define vec_unpack_high		_mm256_unpackhi_epi64

/* In lanes of 32 bits: a0 b1 a2 b3, a0 b0 a2 b2, and a0 a2 b0 b2 */
#define vec_blend_odd(a, b)	_mm256_blend_epi32(a, b, 0xaa)
#define vec_join_even(a, b)	vec_blend_odd(a, _mm256_slli_epi64(b, 32))
#define vec_pack_even(a, b)	((vec)_mm256_shuffle_ps((__m256)(a), (__m256)(b), 0x88))

#define swap_middle(v)		_mm256_permute4x64_epi64(v, 0xd8)
#define vec_even_frames(a, b)	swap_middle(vec_unpack_low(a, b))
#define vec_odd_frames(a, b)	swap_middle(vec_unpack_high(a, b))
#define vec_zip_low(a, b)	vec_unpack_low(swap_middle(a), swap_middle(b))
#define vec_zip_high(a, b)	vec_unpack_high(swap_middle(a), swap_middle(b))

#ifdef POLYRATE_AVXVNNI
#define VNNI_TARGET __attribute__((target("avxvnni")))

static inline VNNI_TARGET vec vec_vnni_dot(vec sum, vec a, vec b)
{
	return _mm256_dpwssd_avx_epi32(sum, a, b);
}
#else
#define VNNI_TARGET inline
#define vec_vnni_dot(sum, a, b)	vec_add32(sum, vec_mul_pairs16(a, b))
#endif

static __always_inline void vec_store_s16(void *out, vec v)
{
	_mm_storeu_si128(out, _mm256_castsi256_si128(swap_middle(_mm256_packs_epi32(v, v))));
}

/* Two vectors of frames from a vector of samples for each channel */
static __always_inline void vec_store_frames(s32 *out, vec left, vec right)
{
	vec low = _mm256_unpacklo_epi32(left, right), high = _mm256_unpackhi_epi32(left, right);

	vec_store(out, _mm256_permute2x128_si256(low, high, 0x20));
	vec_store(out + 8, _mm256_permute2x128_si256(low, high, 0x31));
}

/* The reverse, for samples that fit 16 bits */
static __always_inline void vec_store_channels(void *left, void *right, vec a, vec b)
{
	const __m128i order = _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
	vec v = _mm256_shuffle_epi8(_mm256_packs_epi32(a, b), _mm256_broadcastsi128_si256(order));

	v = _mm256_permutevar8x32_epi32(v, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
	_mm_storeu_si128(left, _mm256_castsi256_si128(v));
	_mm_storeu_si128(right, _mm256_extracti128_si256(v, 1));
}

/* The sum of a's 128-bit lanes, then that of b's */
static __always_inline vec vec_add_lanes(vec a, vec b)
{
	return _mm256_blend_epi32(a, b, 0xf0) + _mm256_permute2x128_si256(a, b, 0x21);
}

/* A block of taps into the even lanes of two vectors */
static __always_inline void vec_spread_block(vec taps[2], __m256i block)
{
	asm("" : "+x" (block));
	taps[0] = block;
	taps[1] = vec_odd(block);
}

static __always_inline void vec_load_two(const s32 *in, size_t step, vec *first, vec *second)
{
	vec even = _mm256_loadu2_m128i((const void *)(in + 2 * step), (const void *)in);
	vec odd = _mm256_loadu2_m128i((const void *)(in + 3 * step), (const void *)(in + step));

	*first = vec_unpack_low(even, odd);
	*second = vec_unpack_high(even, odd);
}

static __always_inline void vec_store_two(s32 *out, size_t step, vec first, vec second)
{
	_mm256_storeu2_m128i((void *)(out + 2 * step), (void *)out, vec_unpack_low(first, second));
	_mm256_storeu2_m128i((void *)(out + 3 * step), (void *)(out + step),
			     vec_unpack_high(first, second));
}

#include "x86_loops.h"

const struct polyrate_isa polyrate_isa_avx2 = {
	.name = "avx2",
	.present = polyrate_has_avx2,
	X86_LOOPS(x86),
};

#ifdef POLYRATE_AVXVNNI
const struct polyrate_isa polyrate_isa_avxvnni = {
	.name = "avxvnni",
	.present = polyrate_has_avxvnni,
	X86_LOOPS(vnni),
};
#endif

#endif /* __CHECKER__ */
