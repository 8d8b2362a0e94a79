/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* libsndfile's containers and encodings: their names, and which go together */
#ifndef POLYRATE_FORMATS_H
#define POLYRATE_FORMATS_H

#include <polyrate/polyrate.h>
#include <sndfile.h>

#define COMMON_TYPES "wav, flac, aiff, ogg, opus, mp3, au, caf, w64, rf64 or raw"

/**
 * struct encoding - how a file holds its samples
 * @subtype: libsndfile's number for it
 * @format: in which they are read and written
 * @bits: how many of them count; 0 for a lossy codec
 * @bytes: the size of each in the file; 0 if it varies
 */
struct encoding {
	int subtype;
	enum polyrate_format format;
	int bits, bytes;
};

static inline int major_of(int format)
{
	return format & SF_FORMAT_TYPEMASK;
}

/* Whether it is one of the three kinds of WAV */
bool is_wav(int format);
struct encoding encoding_of(int format);
/* Words for a container alone, or an encoding alone */
const char *format_name(int format);

/* From a file name's extension. Return: a container, perhaps with its codec, or 0. */
int find_type(const char *extension);
/* From ALSA's name for a format. Return: an encoding with its byte order, or 0. */
int find_encoding(const char *name);
/* Return: the encoding nearest to that of @input which @output's container has, or 0. */
int nearest_encoding(SF_INFO output, int input);

#endif /* POLYRATE_FORMATS_H */
