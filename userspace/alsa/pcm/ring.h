/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Interleaved frames that both alsa-lib and the core can address. A frame's
 * position counts from the start of the stream and never wraps.
 */
#ifndef POLYRATE_ALSA_RING_H
#define POLYRATE_ALSA_RING_H

#include "common.h"

/**
 * struct ring - the latest frames of a stream; all others read as silence
 * @data: the memory
 * @size: how many frames it holds
 * @end: the position after the last one stored
 * @channels: samples a frame
 * @format: how they are stored
 * @alsa_areas: the layout, for alsa-lib
 * @areas: the same for the core
 */
struct ring {
	u8 *data;
	s64 size;
	s64 end;
	unsigned int channels;
	snd_pcm_format_t format;
	snd_pcm_channel_area_t alsa_areas[POLYRATE_MAX_CHANNELS];
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
};

int ring_init(struct ring *ring, const struct polyrate_end *layout, s64 size);
void ring_free(struct ring *ring);

/* The first piece of @frames at @position: stored frames in a row, or silence */
struct polyrate_buffer ring_peek(const struct ring *ring, s64 position, s64 frames);

/* Room in a row for up to @frames at the end, which the caller moves past what it stores */
struct polyrate_buffer ring_room(const struct ring *ring, s64 frames);

/* Store at any position; a gap before it becomes silence. */
void ring_write(struct ring *ring, s64 position, const snd_pcm_channel_area_t *areas,
		snd_pcm_uframes_t offset, s64 frames);
void ring_read(const struct ring *ring, s64 position, const snd_pcm_channel_area_t *areas,
	       snd_pcm_uframes_t offset, s64 frames);

#endif /* POLYRATE_ALSA_RING_H */
