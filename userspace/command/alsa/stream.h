/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a link's two PCMs have in common: their names, their set-up and their errors */
#ifndef POLYRATE_STREAM_H
#define POLYRATE_STREAM_H

#include <alsa/asoundlib.h>

#include "link/io.h"
#include "text.h"

struct stream {
	/* NULL while it is closed */
	snd_pcm_t *pcm;
	snd_pcm_stream_t direction;
	/* As the user gave it */
	const char *name;
	/* That is a card's name, and no PCM's. */
	bool by_card;
	/* It did not open, since there is no such device. */
	bool missing;
	/* Where it is; @card is -1 for an external plugin. */
	int card;
	unsigned int device, subdevice;

	snd_pcm_access_t access;
	snd_pcm_format_t format;
	unsigned int rate, channels;
	snd_pcm_uframes_t period, buffer;

	/* Why the last call failed */
	char why[MESSAGE_SIZE];
};

/* Note why, and return @status. */
enum io_status stream_fail(struct stream *stream, enum io_status status, const char *format, ...)
	__printf(3, 4);

/* Open @stream->name: a card's id or number, perhaps with ",DEVICE", or the name of a PCM. */
enum io_status stream_open(struct stream *stream, int mode);
enum io_status stream_open_pcm(struct stream *stream, const char *pcm_name, int mode);
void stream_close(struct stream *stream);

/* Install @hw, with the stream's access, format, rate and channels, and sizes near these seconds. */
int stream_set_up(struct stream *stream, snd_pcm_hw_params_t *hw, double period, double buffer);

#endif /* POLYRATE_STREAM_H */
