// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The analyser's own reading and writing of the sample formats */
#include <math.h>

#include "analyse.h"

static const struct layout {
	const char *name;
	unsigned int bytes;
	unsigned int bits;	/* 0 for FLOAT */
	bool big_endian;
} layouts[POLYRATE_FORMATS] = {
	[POLYRATE_S16_LE]	= { "S16_LE",	2, 16, false },
	[POLYRATE_S16_BE]	= { "S16_BE",	2, 16, true },
	[POLYRATE_S24_LE]	= { "S24_LE",	4, 24, false },
	[POLYRATE_S24_BE]	= { "S24_BE",	4, 24, true },
	[POLYRATE_S24_3LE]	= { "S24_3LE",	3, 24, false },
	[POLYRATE_S24_3BE]	= { "S24_3BE",	3, 24, true },
	[POLYRATE_S32_LE]	= { "S32_LE",	4, 32, false },
	[POLYRATE_S32_BE]	= { "S32_BE",	4, 32, true },
	[POLYRATE_FLOAT_LE]	= { "FLOAT_LE",	4, 0,  false },
	[POLYRATE_FLOAT_BE]	= { "FLOAT_BE",	4, 0,  true },
};

union word {
	u32 bits;
	float value;
};

size_t analyse_format_bytes(enum polyrate_format format)
{
	return layouts[format].bytes;
}

const char *analyse_format_name(enum polyrate_format format)
{
	return layouts[format].name;
}

/* Halves round up, as they do in fixed point. */
static s32 quantise(double sample, unsigned int bits)
{
	double full_scale = 1U << (bits - 1);
	double rounded = floor(sample * full_scale + 0.5);

	if (rounded >= full_scale)
		return full_scale - 1;
	if (rounded < -full_scale)
		return -full_scale;
	return isnan(rounded) ? 0 : rounded;
}

static void put(u8 *where, const struct layout *layout, double sample)
{
	union word word;

	if (layout->bits)
		word.bits = quantise(sample, layout->bits);
	else
		word.value = sample;
	for (unsigned int i = 0; i < layout->bytes; i++)
		where[layout->big_endian ? layout->bytes - 1 - i : i] = word.bits >> 8 * i;
}

static double get(const u8 *where, const struct layout *layout)
{
	union word word = { 0 };

	for (unsigned int i = 0; i < layout->bytes; i++)
		word.bits = word.bits << 8 | where[layout->big_endian ? i : layout->bytes - 1 - i];
	return layout->bits ? (s32)(word.bits << (32 - layout->bits)) * 0x1p-31 : word.value;
}

void analyse_encode(void *first, size_t step, enum polyrate_format format,
		    const double *samples, size_t frames)
{
	for (size_t n = 0; n < frames; n++)
		put((u8 *)first + n * step, &layouts[format], samples[n]);
}

void analyse_decode(double *samples, size_t frames, const void *first, size_t step,
		    enum polyrate_format format)
{
	for (size_t n = 0; n < frames; n++)
		samples[n] = get((const u8 *)first + n * step, &layouts[format]);
}

void analyse_put_s32(void *where, enum polyrate_format format, s32 sample)
{
	put(where, &layouts[format], sample * 0x1p-31);
}

s32 analyse_get_s32(const void *where, enum polyrate_format format)
{
	return quantise(get(where, &layouts[format]), 32);
}
