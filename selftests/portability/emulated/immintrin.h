/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Stands in for the compiler's header, with SIMDe's plain C and the few that it lacks. */
#define SIMDE_NO_NATIVE
#define SIMDE_NO_INLINE
#define SIMDE_ENABLE_NATIVE_ALIASES
/* The kernel's short name for this attribute is in SIMDe's way. */
#pragma push_macro("noinline")
#undef noinline
#include <simde/x86/avx512.h>
#pragma pop_macro("noinline")

/* Neither registers of this width nor VNNI may be asked of the compiler. */
#define asm(...)
#define target(...) unused

/* SIMDe 0.7 gives this alias the arguments of another. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16	simde_mm512_madd_epi16

#define _MM_PERM_DDBB		0xf5
#define _MM_PERM_CCAA		0xa0
#define _mm256_dpwssd_avx_epi32	_mm256_dpwssd_epi32

union lanes {
	__m512i whole;
	__m256i half;
	s16 words[32];
	s32 doubles[16];
	s64 quads[8];
};

#define lanes_of(v) ((union lanes){ .whole = (v) })

/* The vector whose lane i of @width is @value */
#define each_lane(width, count, value) ({	\
	union lanes result = { };		\
						\
	for (int i = 0; i < (count); i++)	\
		result.width[i] = (value);	\
	result;					\
})

static inline __m512i _mm512_cvtepi16_epi32(__m256i v)
{
	return each_lane(doubles, 16, ((union lanes){ .half = v }).words[i]).whole;
}

static inline __m256i _mm512_cvtepi32_epi16(__m512i v)
{
	return each_lane(words, 16, lanes_of(v).doubles[i]).half;
}

static inline __m512i _mm512_srav_epi32(__m512i v, __m512i by)
{
	return each_lane(doubles, 16, lanes_of(v).doubles[i] >> lanes_of(by).doubles[i]).whole;
}

static inline __m512i _mm512_srai_epi32(__m512i v, int by)
{
	return _mm512_srav_epi32(v, _mm512_set1_epi32(by));
}

static inline __m512i _mm512_shuffle_epi32(__m512i v, int order)
{
	return each_lane(doubles, 16,
			 lanes_of(v).doubles[i / 4 * 4 + (order >> i % 4 * 2) % 4]).whole;
}

static inline __m512i _mm512_mask_shuffle_epi32(__m512i kept, u16 mask, __m512i v, int order)
{
	return _mm512_mask_blend_epi32(mask, kept, _mm512_shuffle_epi32(v, order));
}

static inline __m512i _mm512_shuffle_i64x2(__m512i a, __m512i b, int order)
{
	return each_lane(quads, 8, (i < 4 ? a : b)[(order >> i / 2 * 2) % 4 * 2 + i % 2]).whole;
}
