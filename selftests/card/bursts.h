/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Bitstreams for tests: true headers round random payloads, as 16-bit words */
#ifndef POLYRATE_BURSTS_H
#define POLYRATE_BURSTS_H

#include <polyrate/platform.h>

enum wrapping { IEC_61937, DTS_16, DTS_14, RAW_AC3 };

/* @words of payload, its header included, and then zeros up to @distance words */
static const struct bursts {
	const char *name;
	enum wrapping wrapping;
	unsigned int type;
	unsigned int frames;
	unsigned int words;
	unsigned int distance;
	bool swapped;
} all_bursts[] = {
	{ "AC3 in IEC 61937", IEC_61937, 1, 1536, 900, 3072 },
	{ "DTS in IEC 61937", IEC_61937, 11, 512, 1010, 1024 },
	{ "long DTS in IEC 61937", IEC_61937, 13, 2048, 4030, 4096 },
	{ "E-AC3 in IEC 61937", IEC_61937, 21, 6144, 11000, 12288 },
	{ "DTS", DTS_16, 0, 512, 1006, 1024 },
	{ "swapped DTS with no padding", DTS_16, 0, 2048, 4096, 4096, true },
	{ "a DTS CD", DTS_14, 0, 1024, 2048, 2048 },
	{ "a swapped DTS CD", DTS_14, 0, 512, 1000, 1024, true },
	{ "padded AC3", RAW_AC3, 0x1c, 1536, 768, 3072 },
	{ "an AC3 file at 44.1 kHz", RAW_AC3, 0x5e, 1536, 975, 975, true },
};

static inline void put_bits(u16 *words, unsigned int width, unsigned int *at, u32 value,
			    unsigned int bits)
{
	for (; bits--; ++*at) {
		u16 mask = 1 << (width - 1 - *at % width);

		words[*at / width] = (words[*at / width] & ~mask) | (value >> bits & 1 ? mask : 0);
	}
}

static inline void put_dts(u16 *words, const struct bursts *shape)
{
	unsigned int width = shape->wrapping == DTS_14 ? 14 : 16, at = 0, i;

	put_bits(words, width, &at, 0x7ffe8001, 32);
	put_bits(words, width, &at, 0x7e, 7);
	put_bits(words, width, &at, shape->frames / 32 - 1, 7);
	put_bits(words, width, &at, shape->words * width / 8 - 1, 14);
	/* Five channels, at 44.1 kHz */
	put_bits(words, width, &at, 9, 6);
	put_bits(words, width, &at, 8, 4);
	for (i = 0; width == 14 && i < shape->words; i++)
		words[i] = (s16)(words[i] << 2) >> 2;
}

/* An encoder solves for the checksum at the front. To end the checked part with it is as good. */
static inline void put_ac3(u16 *words, const struct bursts *shape)
{
	unsigned int last = shape->words / 2 + shape->words / 8 - 1, bit;
	u32 remainder = 0;

	words[0] = 0x0b77;
	words[2] = shape->type << 8 | 8 << 3;
	words[last] = 0;
	for (bit = 16; bit < 16 * (last + 1); bit++) {
		remainder = remainder << 1 | (words[bit / 16] >> (15 - bit % 16) & 1);
		if (remainder >> 16)
			remainder ^= 0x18005;
	}
	words[last] = remainder;
}

/* Fill @words with @count bursts. Return: the words that they take. */
static inline size_t put_bursts(u16 *words, const struct bursts *shape, unsigned int count,
				unsigned int seed)
{
	unsigned int burst, i;

	for (burst = 0; burst < count; burst++, words += shape->distance) {
		for (i = 0; i < shape->distance; i++)
			words[i] = i < shape->words ? rand_r(&seed) >> 8 | 0x100 : 0;
		if (shape->wrapping == IEC_61937) {
			words[0] = 0xf872;
			words[1] = 0x4e1f;
			words[2] = shape->type;
			words[3] = (shape->words - 4) * (shape->type == 21 ? 2 : 16);
		} else if (shape->wrapping == RAW_AC3) {
			put_ac3(words, shape);
		} else {
			put_dts(words, shape);
		}
		for (i = 0; shape->swapped && i < shape->words; i++)
			words[i] = words[i] << 8 | words[i] >> 8;
	}
	return (size_t)count * shape->distance;
}

#endif /* POLYRATE_BURSTS_H */
