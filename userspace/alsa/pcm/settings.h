/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The PCM plugin's keys in asoundrc */
#ifndef POLYRATE_ALSA_SETTINGS_H
#define POLYRATE_ALSA_SETTINGS_H

#include "common.h"

/**
 * struct settings - what the user asked for
 * @sound: the keys that the rate converter has too
 * @mapping: the rule for channels
 * @rate: the slave's, or 0 to follow the client
 * @channels: likewise
 * @format: the slave's, or %SND_PCM_FORMAT_UNKNOWN to follow the client
 */
struct settings {
	struct sound sound;
	enum polyrate_mapping mapping;
	unsigned int rate;
	unsigned int channels;
	snd_pcm_format_t format;
};

/*
 * @slave receives the node that holds the key "pcm". That lies in @conf, or else it is a copy of
 * a pcm_slave, which @copy receives too and the caller deletes even after an error.
 */
int settings_parse(struct settings *settings, snd_config_t **slave, snd_config_t **copy,
		   snd_config_t *root, snd_config_t *conf);

#endif /* POLYRATE_ALSA_SETTINGS_H */
