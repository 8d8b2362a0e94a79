/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A card, and the parts of it that ALSA calls; bus.h describes what they work on. */
#ifndef POLYRATE_CARD_H
#define POLYRATE_CARD_H

#include <sound/core.h>

#include "bus.h"

#define POLYRATE_DEVICES	2
/* Built as snd-aloop.ko, the driver takes the stock module's names and defaults. */
#define POLYRATE_AS_ALOOP	__is_defined(POLYRATE_ALOOP)

/* The module's parameters for one card, checked */
struct polyrate_options {
	int index;
	const char *id;
	bool mix;
	/* A bit for each control whose parameter was given */
	unsigned long given;
	unsigned int substreams;
	bool notify;
	bool convert;
	unsigned int quality;
	int gain_db;
	bool dither;
	enum polyrate_mapping mapping;
	struct polyrate_engine engine;
	struct polyrate_timer_name timer;
};

/**
 * struct polyrate_card - a card of cables, or a mix
 * @snd: ALSA's card
 * @options: what it was loaded with
 * @source: its clock
 * @pcms: its PCM devices; a mix has only the first
 * @bus_count: how many of @buses there are
 * @buses: the mix; or the cables, by the playback end's device and then by substream
 * @ends: shared out among the buses
 * @pairs: likewise
 * @bitstreams: likewise, one for each player
 */
struct polyrate_card {
	struct snd_card *snd;
	const struct polyrate_options *options;
	struct polyrate_source source;
	struct snd_pcm *pcms[POLYRATE_DEVICES];
	unsigned int bus_count;
	struct polyrate_bus buses[POLYRATE_DEVICES * POLYRATE_SUBSTREAMS];
	struct polyrate_bus_end ends[2 * POLYRATE_DEVICES * POLYRATE_SUBSTREAMS];
	struct polyrate_pair pairs[POLYRATE_SUBSTREAMS * POLYRATE_SUBSTREAMS];
	struct polyrate_bitstream bitstreams[POLYRATE_DEVICES * POLYRATE_SUBSTREAMS];
};

static inline unsigned int polyrate_devices(const struct polyrate_card *card)
{
	return card->options->mix ? 1 : POLYRATE_DEVICES;
}

/* The cable that is played into @device */
static inline struct polyrate_bus *polyrate_cable(struct polyrate_card *card, unsigned int device,
						  unsigned int number)
{
	return &card->buses[device * card->options->substreams + number];
}

static inline struct polyrate_bus *polyrate_bus_of(const struct snd_pcm_substream *substream)
{
	struct polyrate_card *card = substream->pcm->private_data;
	bool capture = substream->stream == SNDRV_PCM_STREAM_CAPTURE;

	if (card->options->mix)
		return card->buses;
	return polyrate_cable(card, substream->pcm->device ^ capture, substream->number);
}

static inline struct polyrate_bus_end *polyrate_end_of(const struct snd_pcm_substream *substream)
{
	struct polyrate_bus *bus = polyrate_bus_of(substream);

	return polyrate_bus_end(bus, substream->stream, substream->number - bus->number);
}

/* card.c */
extern const struct dev_pm_ops polyrate_pm;
int polyrate_card_new(struct device *dev, int slot, const struct polyrate_options *options);

/* chmap.c, control.c, pcm.c and proc.c */
int polyrate_chmaps_new(struct polyrate_card *card);
int polyrate_controls_new(struct polyrate_card *card, enum polyrate_control first,
			  enum polyrate_control end);
int polyrate_pcms_new(struct polyrate_card *card);
int polyrate_proc_new(struct polyrate_card *card);

/* offer.c */
enum polyrate_format polyrate_format_of(snd_pcm_format_t format);
int polyrate_offer(struct snd_pcm_substream *substream, bool copying);

/* parameters.c */
bool polyrate_enabled(int slot);
int polyrate_read_parameters(struct polyrate_options *options, int slot);

/* selfcheck.c */
int polyrate_selfcheck(struct polyrate_engine *engine);

#endif /* POLYRATE_CARD_H */
