/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One sample in each format, to and from Q31 in 64 bits */
#ifndef POLYRATE_SAMPLE_H
#define POLYRATE_SAMPLE_H

#include <polyrate/polyrate.h>

#include "../base/fixed.h"

/* An IEEE 754 single is ±(1 + mantissa / 2^23) * 2^(exponent - 127). */
#define POLYRATE_MANTISSA_BITS	23
#define POLYRATE_MANTISSA_MASK	((1 << POLYRATE_MANTISSA_BITS) - 1)
#define POLYRATE_EXPONENT_OF_ONE 127
#define POLYRATE_EXPONENT_OF_NAN 255
/* FLOAT input saturates at 2 to this power, which is +24 dBFS. */
#define POLYRATE_FLOAT_HEADROOM_BITS 4

static __always_inline bool polyrate_sample_is_float(enum polyrate_format format)
{
	return format >= POLYRATE_FLOAT_LE;
}

static __always_inline u32 polyrate_sample_bytes(enum polyrate_format format)
{
	if (format <= POLYRATE_S16_BE)
		return 2;
	return format == POLYRATE_S24_3LE || format == POLYRATE_S24_3BE ? 3 : 4;
}

static __always_inline u32 polyrate_sample_bits(enum polyrate_format format)
{
	return format <= POLYRATE_S16_BE ? 16 : format <= POLYRATE_S24_3BE ? 24 : 32;
}

/* Each big-endian format follows its little-endian twin. */
static __always_inline bool polyrate_sample_is_big_endian(enum polyrate_format format)
{
	return format % 2;
}

static __always_inline u32 polyrate_load_word(const u8 *from, u32 bytes, bool big_endian)
{
	u32 word = 0, i;

#pragma GCC unroll 16
	for (i = 0; i < bytes; i++)
		word |= (u32)from[i] << 8 * (big_endian ? bytes - 1 - i : i);
	return word;
}

static __always_inline void polyrate_store_word(u8 *to, u32 bytes, bool big_endian, u32 word)
{
	u32 i;

#pragma GCC unroll 16
	for (i = 0; i < bytes; i++)
		to[i] = word >> 8 * (big_endian ? bytes - 1 - i : i);
}

/* The signed sample in the low @bits of @word */
static __always_inline s32 polyrate_integer_to_q31(u32 word, u32 bits)
{
	return word << (32 - bits);
}

/* Rounds to nearest, and saturates. */
static __always_inline s32 polyrate_q31_to_integer(s64 q31, u32 bits, u32 *clipped)
{
	u32 dropped = 32 - bits;
	s64 wide = (q31 + ((1 << dropped) >> 1)) >> dropped;
	s32 sample = clamp_t(s64, wide, S32_MIN >> dropped, S32_MAX >> dropped);

	*clipped += sample != wide;
	return sample;
}

/* NaN is silence. */
static inline s64 polyrate_float_to_q31(u32 bits, u32 *clipped)
{
	const u32 top = POLYRATE_EXPONENT_OF_ONE + POLYRATE_FLOAT_HEADROOM_BITS;
	u32 exponent = (bits >> POLYRATE_MANTISSA_BITS) & 0xff;
	u64 mantissa = bits & POLYRATE_MANTISSA_MASK, magnitude;

	if (unlikely(exponent >= top)) {
		if (exponent == POLYRATE_EXPONENT_OF_NAN && mantissa)
			return 0;
		*clipped += exponent > top || mantissa;
		exponent = top;
		mantissa = 0;
	}
	if (exponent < POLYRATE_EXPONENT_OF_ONE - 32)
		return 0;
	/* 1.0 is legal, so it must not count as clipped on its way into S32. */
	if (bits == POLYRATE_EXPONENT_OF_ONE << POLYRATE_MANTISSA_BITS)
		return S32_MAX;
	/* Q23 to Q32, and then rounded to Q31 */
	magnitude = (mantissa | 1 << POLYRATE_MANTISSA_BITS) << (9 + POLYRATE_FLOAT_HEADROOM_BITS);
	magnitude = ((magnitude >> (top - exponent)) + 1) >> 1;
	return bits >> 31 ? -(s64)magnitude : (s64)magnitude;
}

static inline u32 polyrate_q31_to_float(s64 q31)
{
	u64 magnitude = q31 < 0 ? -q31 : q31;
	u32 length = fls64(magnitude), bits;

	if (!magnitude)
		return 0;
	/* The leading one, and a carry out of the rounding, add to the exponent. */
	bits = (((magnitude << (64 - length)) >> 39) + 1) >> 1;
	bits += (POLYRATE_EXPONENT_OF_ONE - 33 + length) << POLYRATE_MANTISSA_BITS;
	return bits | (u32)(q31 < 0) << 31;
}

static __always_inline s64 polyrate_sample_read(enum polyrate_format format, const u8 *from,
						u32 *clipped)
{
	u32 word = polyrate_load_word(from, polyrate_sample_bytes(format),
				      polyrate_sample_is_big_endian(format));

	if (polyrate_sample_is_float(format))
		return polyrate_float_to_q31(word, clipped);
	return polyrate_integer_to_q31(word, polyrate_sample_bits(format));
}

/* Rounds to nearest, and saturates all formats but FLOAT. */
static __always_inline void polyrate_sample_write(enum polyrate_format format, u8 *to, s64 q31,
						  u32 *clipped)
{
	u32 word = polyrate_sample_is_float(format) ? polyrate_q31_to_float(q31) :
		   polyrate_q31_to_integer(q31, polyrate_sample_bits(format), clipped);

	polyrate_store_word(to, polyrate_sample_bytes(format), polyrate_sample_is_big_endian(format),
			    word);
}

#endif /* POLYRATE_SAMPLE_H */
