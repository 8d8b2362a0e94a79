/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The command line of "out" and "in" */
#ifndef POLYRATE_SETTINGS_H
#define POLYRATE_SETTINGS_H

#include <alsa/asoundlib.h>
#include <stdbool.h>

/* What the card takes */
#define MIN_RATE	4000
#define MAX_RATE	768000
#define MAX_CHANNELS	32

/* The card's formats, the deepest first, and then SND_PCM_FORMAT_UNKNOWN */
extern const snd_pcm_format_t card_formats[];

struct settings {
	bool out;
	const char *device;
	/* NULL for the first mix */
	const char *via;
	/* In seconds; @idle may be INFINITY. */
	double latency, idle;
	/* Zero, or SND_PCM_FORMAT_UNKNOWN, where the link chooses */
	unsigned int rate, channels;
	snd_pcm_format_t format;
	/* For our card, if it is missing */
	bool wait;
};

void read_settings(struct settings *settings, bool out, int argc, char **argv);

#endif /* POLYRATE_SETTINGS_H */
