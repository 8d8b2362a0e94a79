/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A card and its buses as ALSA sees them, and the way from ALSA's objects to the bus's */
#ifndef POLYRATE_DEVICE_H
#define POLYRATE_DEVICE_H

#include <linux/hrtimer.h>
#include <sound/control.h>
#include <sound/core.h>
#include <sound/pcm.h>

#include "../bus/bus.h"
#include "parameters.h"
#include "timer_source.h"

#define POLYRATE_DEVICES	2

/**
 * struct polyrate_alsa_bus - a cable or a mix
 * @bus: its logic
 * @host: through which that calls back
 * @card: the card that it is on
 * @device: the players' PCM device; a cable's recorder has the other
 * @number: the substream of a cable's streams; 0 for a mix
 * @name: for the log
 * @timer: calls the tick
 * @owners: by a stream's index, the process that opened it last
 * @kcontrols: by a stream's number and by &enum polyrate_control; NULL where there is none
 */
struct polyrate_alsa_bus {
	struct polyrate_bus bus;
	struct polyrate_host host;
	struct polyrate_card *card;
	unsigned int device;
	unsigned int number;
	char name[32];
	struct hrtimer timer;
	pid_t owners[2 * POLYRATE_MAX_WIDTH];
	struct snd_kcontrol *(*kcontrols)[POLYRATE_CONTROLS];
};

/**
 * struct polyrate_card - a card of cables, or a mix
 * @snd: ALSA's card
 * @options: what it was loaded with
 * @source: its clock
 * @pcms: its PCM devices; a mix has only the first
 * @bus_count: how many of @buses have been set up
 * @buses: the mix; or the cables, by the player's device and then by substream
 */
struct polyrate_card {
	struct snd_card *snd;
	const struct polyrate_options *options;
	struct polyrate_source source;
	struct snd_pcm *pcms[POLYRATE_DEVICES];
	unsigned int bus_count;
	struct polyrate_alsa_bus buses[];
};

static inline unsigned int polyrate_devices(const struct polyrate_card *card)
{
	return card->options->mix ? 1 : POLYRATE_DEVICES;
}

/* The cable that is played into @device */
static inline struct polyrate_alsa_bus *polyrate_cable(struct polyrate_card *card,
						       unsigned int device, unsigned int number)
{
	return &card->buses[device * card->options->substreams + number];
}

static inline struct polyrate_alsa_bus *
polyrate_alsa_bus_of(const struct snd_pcm_substream *substream)
{
	struct polyrate_card *card = substream->pcm->private_data;
	bool capture = substream->stream == SNDRV_PCM_STREAM_CAPTURE;

	if (card->options->mix)
		return card->buses;
	return polyrate_cable(card, substream->pcm->device ^ capture, substream->number);
}

static inline struct polyrate_bus *polyrate_bus_of(const struct snd_pcm_substream *substream)
{
	return &polyrate_alsa_bus_of(substream)->bus;
}

static inline struct polyrate_stream *polyrate_stream_of(const struct snd_pcm_substream *substream)
{
	struct polyrate_alsa_bus *alsa = polyrate_alsa_bus_of(substream);
	unsigned int number = substream->number - alsa->number;

	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		return polyrate_player(&alsa->bus.streams, number);
	return polyrate_recorder(&alsa->bus.streams, number);
}

static inline struct snd_pcm_substream *polyrate_substream(const struct polyrate_stream *stream)
{
	return stream->host_data;
}

/* The frames that the client could write or read at ALSA's last pointer update */
static inline snd_pcm_uframes_t polyrate_avail(struct snd_pcm_substream *substream)
{
	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		return snd_pcm_playback_avail(substream->runtime);
	return snd_pcm_capture_avail(substream->runtime);
}

#endif /* POLYRATE_DEVICE_H */
