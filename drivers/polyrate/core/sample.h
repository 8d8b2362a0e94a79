/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One sample in each format, to and from Q31 */
#ifndef POLYRATE_SAMPLE_H
#define POLYRATE_SAMPLE_H

#include <polyrate/polyrate.h>

/* An IEEE 754 single is ±(1 + mantissa / 2^23) * 2^(exponent - 127). */
#define POLYRATE_MANTISSA_BITS	23
#define POLYRATE_MANTISSA_MASK	((1 << POLYRATE_MANTISSA_BITS) - 1)
#define POLYRATE_EXPONENT_OF_ONE 127
#define POLYRATE_EXPONENT_OF_NAN 255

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
static __always_inline u32 polyrate_byte_shift(enum polyrate_format format, u32 byte)
{
	return 8 * (format % 2 ? polyrate_sample_bytes(format) - 1 - byte : byte);
}

/* Out of range saturates, and NaN is silence. */
static inline s32 polyrate_float_to_q31(u32 bits, u32 *clipped)
{
	u32 exponent = (bits >> POLYRATE_MANTISSA_BITS) & 0xff;
	u32 mantissa = bits & POLYRATE_MANTISSA_MASK, magnitude;
	bool negative = bits >> 31;

	if (exponent >= POLYRATE_EXPONENT_OF_ONE) {
		if (exponent == POLYRATE_EXPONENT_OF_NAN && mantissa)
			return 0;
		*clipped += exponent > POLYRATE_EXPONENT_OF_ONE || mantissa;
		return negative ? S32_MIN : S32_MAX;
	}
	if (exponent < POLYRATE_EXPONENT_OF_ONE - 32)
		return 0;
	/* Q32, and then rounded to Q31 */
	magnitude = (0x80000000 | mantissa << 8) >> (POLYRATE_EXPONENT_OF_ONE - 1 - exponent);
	magnitude = (magnitude + 1) >> 1;
	return negative ? -(s32)magnitude : (s32)magnitude;
}

static inline u32 polyrate_q31_to_float(s32 q31)
{
	u32 magnitude = q31 < 0 ? -(u32)q31 : (u32)q31, length = fls64(magnitude), bits;

	if (!magnitude)
		return 0;
	/* The leading one, and a carry out of the rounding, add to the exponent. */
	bits = (((magnitude << (32 - length)) >> 7) + 1) >> 1;
	bits += (POLYRATE_EXPONENT_OF_ONE - 33 + length) << POLYRATE_MANTISSA_BITS;
	return bits | ((u32)q31 & 0x80000000);
}

static __always_inline s32 polyrate_sample_read(enum polyrate_format format, const u8 *from,
						u32 *clipped)
{
	u32 bits = 0, i;

#pragma GCC unroll 16
	for (i = 0; i < polyrate_sample_bytes(format); i++)
		bits |= (u32)from[i] << polyrate_byte_shift(format, i);
	if (format >= POLYRATE_FLOAT_LE)
		return polyrate_float_to_q31(bits, clipped);
	return bits << (32 - polyrate_sample_bits(format));
}

/* Rounds to nearest, and saturates. */
static __always_inline void polyrate_sample_write(enum polyrate_format format, u8 *to, s64 q31,
						  u32 *clipped)
{
	u32 dropped = 32 - polyrate_sample_bits(format), bits, i;
	s64 wide = (q31 + ((1 << dropped) >> 1)) >> dropped;
	s32 sample = clamp_t(s64, wide, S32_MIN >> dropped, S32_MAX >> dropped);

	*clipped += sample != wide;
	bits = format >= POLYRATE_FLOAT_LE ? polyrate_q31_to_float(sample) : (u32)sample;
#pragma GCC unroll 16
	for (i = 0; i < polyrate_sample_bytes(format); i++)
		to[i] = bits >> polyrate_byte_shift(format, i);
}

#endif /* POLYRATE_SAMPLE_H */
