/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The PCM plugin's keys in asoundrc */
#ifndef POLYRATE_ALSA_SETTINGS_H
#define POLYRATE_ALSA_SETTINGS_H

#include "common.h"

/**
 * struct settings - what the user asked for
 * @quality: the quality's number
 * @rate: the slave's, or 0 to follow the client
 * @channels: likewise
 * @format: the slave's, or %SND_PCM_FORMAT_UNKNOWN to follow the client
 */
struct settings {
	unsigned int quality;
	unsigned int rate;
	unsigned int channels;
	snd_pcm_format_t format;
};

/* @slave_pcm receives a copy of the node "slave.pcm", for the caller to delete. */
int settings_parse(struct settings *settings, snd_config_t **slave_pcm, snd_config_t *root,
		   snd_config_t *conf);

#endif /* POLYRATE_ALSA_SETTINGS_H */
