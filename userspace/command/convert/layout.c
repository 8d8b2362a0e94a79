// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <alsa/asoundlib.h>
#include <polyrate/platform.h>

#include "formats.h"
#include "layout.h"
#include "report.h"

#define FLAC_COMMENTS	4
#define FLAC_LAST_BLOCK	0x80
#define FLAC_MASK_TAG	"WAVEFORMATEXTENSIBLE_CHANNEL_MASK="

/* In the order of the bits of a WAV's channel mask, which is that of its channels */
static const struct {
	u8 alsa, sndfile;
} speakers[] = {
	{ SND_CHMAP_FL, SF_CHANNEL_MAP_LEFT },
	{ SND_CHMAP_FR, SF_CHANNEL_MAP_RIGHT },
	{ SND_CHMAP_FC, SF_CHANNEL_MAP_CENTER },
	{ SND_CHMAP_LFE, SF_CHANNEL_MAP_LFE },
	{ SND_CHMAP_RL, SF_CHANNEL_MAP_REAR_LEFT },
	{ SND_CHMAP_RR, SF_CHANNEL_MAP_REAR_RIGHT },
	{ SND_CHMAP_FLC, SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER },
	{ SND_CHMAP_FRC, SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER },
	{ SND_CHMAP_RC, SF_CHANNEL_MAP_REAR_CENTER },
	{ SND_CHMAP_SL, SF_CHANNEL_MAP_SIDE_LEFT },
	{ SND_CHMAP_SR, SF_CHANNEL_MAP_SIDE_RIGHT },
	{ SND_CHMAP_TC, SF_CHANNEL_MAP_TOP_CENTER },
	{ SND_CHMAP_TFL, SF_CHANNEL_MAP_TOP_FRONT_LEFT },
	{ SND_CHMAP_TFC, SF_CHANNEL_MAP_TOP_FRONT_CENTER },
	{ SND_CHMAP_TFR, SF_CHANNEL_MAP_TOP_FRONT_RIGHT },
	{ SND_CHMAP_TRL, SF_CHANNEL_MAP_TOP_REAR_LEFT },
	{ SND_CHMAP_TRC, SF_CHANNEL_MAP_TOP_REAR_CENTER },
	{ SND_CHMAP_TRR, SF_CHANNEL_MAP_TOP_REAR_RIGHT },
};

/* For each count of channels: FLAC's speakers as a mask, which are also the usual ones elsewhere */
static const u16 usual_masks[] = { 0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f };

/* Vorbis and Opus have those same speakers, in this order. */
static const u8 vorbis_order[] = {
	SND_CHMAP_FL, SND_CHMAP_FC, SND_CHMAP_FR, SND_CHMAP_SL, SND_CHMAP_SR, SND_CHMAP_RL,
	SND_CHMAP_RR, SND_CHMAP_RC, SND_CHMAP_LFE,
};

static bool has(const struct layout *layout, u8 position)
{
	return memchr(layout->map, position, layout->channels);
}

static struct layout from_mask(unsigned long mask, int channels, bool stated)
{
	struct layout layout = { .channels = channels, .stated = stated };

	for (int bit = 0, next = 0; bit < ARRAY_SIZE(speakers) && next < channels; bit++)
		if (mask >> bit & 1)
			layout.map[next++] = speakers[bit].alsa;
	return layout;
}

static unsigned long to_mask(const struct layout *layout)
{
	unsigned long mask = 0;

	for (int bit = 0; bit < ARRAY_SIZE(speakers); bit++)
		mask |= (unsigned long)has(layout, speakers[bit].alsa) << bit;
	return mask;
}

static bool all_placed(const struct layout *layout)
{
	return __builtin_popcountl(to_mask(layout)) == layout->channels;
}

static struct layout usual_layout(int format, int channels)
{
	bool ogg = major_of(format) == SF_FORMAT_OGG;
	struct layout usual, layout;

	if (channels >= ARRAY_SIZE(usual_masks))
		return (struct layout){ .channels = channels };
	usual = from_mask(usual_masks[channels], channels, ogg || major_of(format) == SF_FORMAT_FLAC);
	layout = usual;
	for (int i = 0, next = 0; ogg && i < ARRAY_SIZE(vorbis_order); i++)
		if (has(&usual, vorbis_order[i]))
			layout.map[next++] = vorbis_order[i];
	return layout;
}

/* FLAC names other speakers than its usual ones in a tag, which libsndfile does not pass on. */
static unsigned long read_flac_mask(struct source *source)
{
	const size_t skip = strlen(FLAC_MASK_TAG);
	sf_count_t at = source->origin + strlen("fLaC"), size = 0;
	unsigned long mask = 0;
	char *comments, *tag;
	u8 header[4] = { };

	do {
		if (header[0] & FLAC_LAST_BLOCK || source_read(source, header, 4, at + size) < 4)
			return 0;
		at += size + 4;
		size = header[1] << 16 | header[2] << 8 | header[3];
	} while ((header[0] & ~FLAC_LAST_BLOCK) != FLAC_COMMENTS);

	comments = resize(NULL, size + 1);
	size = source_read(source, comments, size, at);
	tag = memmem(comments, size, FLAC_MASK_TAG, skip);
	/* It has no terminator. Its length stands in the four bytes before it, lowest first. */
	if (tag && tag >= comments + 4) {
		tag[min_t(size_t, (u8)tag[-4], comments + size - tag)] = '\0';
		mask = strlen(tag) > skip ? strtoul(tag + skip, NULL, 16) : 0;
	}
	free(comments);
	return mask;
}

static u8 to_alsa(int position)
{
	/* The one that Apple's files call "front left" is WAV's "left", and so on. */
	if (position >= SF_CHANNEL_MAP_FRONT_LEFT && position <= SF_CHANNEL_MAP_FRONT_CENTER)
		position -= SF_CHANNEL_MAP_FRONT_LEFT - SF_CHANNEL_MAP_LEFT;
	for (int i = 0; i < ARRAY_SIZE(speakers); i++)
		if (speakers[i].sndfile == position)
			return speakers[i].alsa;
	return SND_CHMAP_UNKNOWN;
}

/* ffmpeg puts an AIFF's map ahead of its count of channels, and libsndfile then returns garbage. */
static bool map_comes_first(SNDFILE *file)
{
	SF_CHUNK_ITERATOR *each;

	for (each = sf_get_chunk_iterator(file, NULL); each; each = sf_next_chunk_iterator(each)) {
		char first_byte;
		SF_CHUNK_INFO chunk = { .data = &first_byte };

		/* A chunk's name comes only with some of its data. */
		if (sf_get_chunk_size(each, &chunk) || !chunk.datalen)
			continue;
		chunk.datalen = 1;
		sf_get_chunk_data(each, &chunk);
		if (!strcmp(chunk.id, "CHAN") || !strcmp(chunk.id, "COMM"))
			return !strcmp(chunk.id, "CHAN");
	}
	return false;
}

struct layout read_layout(SNDFILE *file, const SF_INFO *info, struct source *source)
{
	unsigned long mask = major_of(info->format) == SF_FORMAT_FLAC ? read_flac_mask(source) : 0;
	struct layout layout = from_mask(mask, info->channels, true);
	int map[POLYRATE_MAX_CHANNELS];

	layout.ambisonic = sf_command(file, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT;
	if (mask || layout.ambisonic)
		return layout;
	if ((major_of(info->format) == SF_FORMAT_AIFF && map_comes_first(file)) ||
	    !sf_command(file, SFC_GET_CHANNEL_MAP_INFO, map, info->channels * sizeof(*map)))
		return usual_layout(info->format, info->channels);
	for (int i = 0; i < info->channels; i++)
		layout.map[i] = to_alsa(map[i]);
	return layout;
}

struct layout choose_layout(const struct layout *input, int format, int channels)
{
	struct layout layout = usual_layout(format, channels);

	if (channels != input->channels) {
		layout.stated = all_placed(&layout);
		return layout;
	}
	if (is_wav(format) && all_placed(input))
		return from_mask(to_mask(input), channels, input->stated);
	if (is_wav(format) || !all_placed(input))
		return (struct layout){ .channels = channels, .ambisonic = input->ambisonic };
	layout.stated = input->stated;
	return layout;
}

bool layout_fits(const struct layout *from, const struct layout *to)
{
	const unsigned long rears = 0x30, sides = 0x600;
	unsigned long differ = to_mask(from) ^ to_mask(to);

	/* The surrounds of 5.1 go by either name. */
	return from->channels <= 2 || !all_placed(from) || !all_placed(to) || !differ ||
	       differ == (rears | sides);
}

void write_layout(SNDFILE *file, const struct layout *layout)
{
	int map[POLYRATE_MAX_CHANNELS] = { };

	if (layout->ambisonic)
		sf_command(file, SFC_WAVEX_SET_AMBISONIC, NULL, SF_AMBISONIC_B_FORMAT);
	if (!layout->stated || layout->channels <= 2)
		return;
	for (int channel = 0; channel < layout->channels; channel++)
		for (int i = 0; i < ARRAY_SIZE(speakers); i++)
			if (speakers[i].alsa == layout->map[channel])
				map[channel] = speakers[i].sndfile;
	sf_command(file, SFC_SET_CHANNEL_MAP_INFO, map, layout->channels * sizeof(*map));
}
