// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <alsa/asoundlib.h>
#include <polyrate/platform.h>

#include "formats.h"

static const struct encoding encodings[] = {
	{ SF_FORMAT_PCM_S8, POLYRATE_NATIVE_S32, 8, 1 },
	{ SF_FORMAT_PCM_U8, POLYRATE_NATIVE_S32, 8, 1 },
	{ SF_FORMAT_PCM_16, POLYRATE_NATIVE_S16, 16, 2 },
	{ SF_FORMAT_PCM_24, POLYRATE_NATIVE_S32, 24, 3 },
	{ SF_FORMAT_PCM_32, POLYRATE_NATIVE_S32, 32, 4 },
	{ SF_FORMAT_FLOAT, POLYRATE_NATIVE_FLOAT, 32, 4 },
	{ SF_FORMAT_DOUBLE, POLYRATE_NATIVE_FLOAT, 32, 8 },
	{ SF_FORMAT_ULAW, POLYRATE_NATIVE_S16, 16, 1 },
	{ SF_FORMAT_ALAW, POLYRATE_NATIVE_S16, 16, 1 },
	{ SF_FORMAT_DWVW_24, POLYRATE_NATIVE_S32, 24 },
	{ SF_FORMAT_ALAC_20, POLYRATE_NATIVE_S32, 20 },
	{ SF_FORMAT_ALAC_24, POLYRATE_NATIVE_S32, 24 },
	{ SF_FORMAT_ALAC_32, POLYRATE_NATIVE_S32, 32 },
	{ SF_FORMAT_VORBIS, POLYRATE_NATIVE_FLOAT },
	{ SF_FORMAT_OPUS, POLYRATE_NATIVE_FLOAT },
	{ SF_FORMAT_MPEG_LAYER_I, POLYRATE_NATIVE_FLOAT },
	{ SF_FORMAT_MPEG_LAYER_II, POLYRATE_NATIVE_FLOAT },
	{ SF_FORMAT_MPEG_LAYER_III, POLYRATE_NATIVE_FLOAT },
};

bool is_wav(int format)
{
	int major = major_of(format);

	return major == SF_FORMAT_WAV || major == SF_FORMAT_WAVEX || major == SF_FORMAT_RF64;
}

struct encoding encoding_of(int format)
{
	int subtype = format & SF_FORMAT_SUBMASK;

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++)
		if (encodings[i].subtype == subtype)
			return encodings[i];
	/* ADPCM, GSM and their kin */
	return (struct encoding){ subtype, POLYRATE_NATIVE_S16, 16 };
}

const char *format_name(int format)
{
	SF_FORMAT_INFO info = { .format = format };

	return sf_command(NULL, SFC_GET_FORMAT_INFO, &info, sizeof(info)) ? "this format" : info.name;
}

int find_type(const char *extension)
{
	/* Beyond the one extension that libsndfile has for each container */
	static const SF_FORMAT_INFO more[] = {
		{ SF_FORMAT_AIFF, .extension = "aif" },
		{ SF_FORMAT_AIFF, .extension = "aifc" },
		{ SF_FORMAT_AU, .extension = "snd" },
		{ SF_FORMAT_OGG, .extension = "ogg" },
		{ SF_FORMAT_OGG | SF_FORMAT_OPUS, .extension = "opus" },
		{ SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, .extension = "mp3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(more); i++)
		if (!strcasecmp(extension, more[i].extension))
			return more[i].format;
	for (int i = 0; ; i++) {
		SF_FORMAT_INFO info = { .format = i };

		if (sf_command(NULL, SFC_GET_FORMAT_MAJOR, &info, sizeof(info)))
			return 0;
		/* Sound Designer's header is a second file. */
		if (!strcasecmp(extension, info.extension) && info.format != SF_FORMAT_SD2)
			return info.format;
	}
}

int find_encoding(const char *name)
{
	snd_pcm_format_t format = snd_pcm_format_value(name);
	int order = snd_pcm_format_big_endian(format) > 0 ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
	int bits = snd_pcm_format_width(format);

	if (format == SND_PCM_FORMAT_U8)
		return SF_FORMAT_PCM_U8;
	if (format == SND_PCM_FORMAT_MU_LAW || format == SND_PCM_FORMAT_A_LAW)
		return format == SND_PCM_FORMAT_A_LAW ? SF_FORMAT_ALAW : SF_FORMAT_ULAW;
	if (snd_pcm_format_float(format))
		return order | (bits == 32 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE);
	if (snd_pcm_format_signed(format) <= 0)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++)
		if (encodings[i].bits == bits && encodings[i].bytes)
			return order | encodings[i].subtype;
	return 0;
}

int nearest_encoding(SF_INFO output, int input)
{
	struct encoding from = encoding_of(input);
	int major = major_of(output.format);
	bool same_container = major == major_of(input);
	const int choices[] = {
		/* In WAV, libsndfile reads MP3 but cannot write it. */
		from.bytes || (same_container && (from.bits || !is_wav(major))) ? from.subtype : 0,
		from.bits == 8 ? SF_FORMAT_PCM_U8 : 0,
		from.bits == 8 ? SF_FORMAT_PCM_S8 : 0,
		from.bits > 24 ? SF_FORMAT_PCM_32 : 0,
		from.bits > 16 ? SF_FORMAT_PCM_24 : 0,
		SF_FORMAT_PCM_16, SF_FORMAT_VORBIS, SF_FORMAT_MPEG_LAYER_III, SF_FORMAT_DPCM_16,
		SF_FORMAT_ALAW,
	};

	for (size_t i = 0; i < ARRAY_SIZE(choices); i++) {
		output.format = major | choices[i];
		if (choices[i] && sf_format_check(&output))
			return choices[i];
	}
	return 0;
}
