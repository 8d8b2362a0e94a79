// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The channel map controls */
#include "../bus/status.h"
#include "chmap.h"

/*
 * ALSA's own reader fails for a channel count that has no map, and with it
 * "alsactl store". This one calls such channels unknown.
 */
static int get_chmap(struct snd_kcontrol *kcontrol, struct snd_ctl_elem_value *value)
{
	struct snd_pcm_chmap *chmap = snd_kcontrol_chip(kcontrol);
	u8 map[POLYRATE_CARD_CHANNELS];
	struct snd_pcm_substream *substream;
	unsigned int i, channels;

	substream = snd_pcm_chmap_substream(chmap, snd_ctl_get_ioffidx(kcontrol, &value->id));
	if (!substream)
		return -ENODEV;
	channels = polyrate_bus_channels(polyrate_bus_of(substream), polyrate_stream_of(substream));

	memset(value->value.integer.value, 0, chmap->max_channels * sizeof(long));
	polyrate_standard_map(map, channels);
	for (i = 0; i < channels; i++)
		value->value.integer.value[i] = map[i];
	return 0;
}

int polyrate_chmaps_new(struct polyrate_card *card)
{
	struct snd_pcm_chmap *chmap;
	int device, direction, err;

	for (device = 0; device < polyrate_devices(card); device++) {
		struct snd_pcm *pcm = card->pcms[device];

		for_each_pcm_streams(direction) {
			err = snd_pcm_add_chmap_ctls(pcm, direction, snd_pcm_std_chmaps,
						     POLYRATE_CARD_CHANNELS, 0, &chmap);
			if (err)
				return err;
			chmap->kctl->get = get_chmap;
		}
	}
	return 0;
}
