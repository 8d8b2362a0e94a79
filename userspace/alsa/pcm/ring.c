// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Interleaved frames that both alsa-lib and the core can address */

#include "ring.h"

int ring_init(struct ring *ring, const struct polyrate_end *layout, s64 size)
{
	unsigned int bytes = polyrate_format_bytes(layout->format), step = bytes * layout->channels;

	ring->data = calloc(size, step);
	if (!ring->data) {
		complain("no memory for a buffer of %lld frames", size);
		return -ENOMEM;
	}
	ring->size = size;
	ring->end = 0;
	ring->channels = layout->channels;
	ring->format = alsa_formats[layout->format];
	for (unsigned int i = 0; i < layout->channels; i++) {
		ring->alsa_areas[i] = (snd_pcm_channel_area_t) {
			.addr = ring->data, .first = 8 * i * bytes, .step = 8 * step
		};
		ring->areas[i] = (struct polyrate_area) { ring->data + i * bytes, step };
	}
	return 0;
}

void ring_free(struct ring *ring)
{
	free(ring->data);
	ring->data = NULL;
}

static struct polyrate_buffer in_a_row(const struct ring *ring, s64 position, s64 frames)
{
	s64 offset = position % ring->size;

	return (struct polyrate_buffer) {
		ring->areas, offset, min_t(s64, frames, ring->size - offset)
	};
}

struct polyrate_buffer ring_peek(const struct ring *ring, s64 position, s64 frames)
{
	s64 oldest = max_t(s64, ring->end - ring->size, 0);

	frames = min_t(s64, frames, POLYRATE_MAX_FRAMES);
	if (position < oldest)
		return (struct polyrate_buffer) { .frames = min_t(s64, frames, oldest - position) };
	if (position >= ring->end)
		return (struct polyrate_buffer) { .frames = frames };
	return in_a_row(ring, position, min_t(s64, frames, ring->end - position));
}

struct polyrate_buffer ring_room(const struct ring *ring, s64 frames)
{
	return in_a_row(ring, ring->end, frames);
}

static void extend_with_silence(struct ring *ring, s64 end)
{
	ring->end = max_t(s64, ring->end, end - ring->size);
	while (ring->end < end) {
		struct polyrate_buffer room = ring_room(ring, end - ring->end);

		snd_pcm_areas_silence(ring->alsa_areas, room.offset, ring->channels, room.frames,
				      ring->format);
		ring->end += room.frames;
	}
}

void ring_write(struct ring *ring, s64 position, const snd_pcm_channel_area_t *areas,
		snd_pcm_uframes_t offset, s64 frames)
{
	struct polyrate_buffer piece;

	extend_with_silence(ring, position);
	ring->end = max_t(s64, ring->end, position + frames);
	for (s64 done = 0; done < frames; done += piece.frames) {
		piece = ring_peek(ring, position + done, frames - done);
		if (piece.areas)
			snd_pcm_areas_copy(ring->alsa_areas, piece.offset, areas, offset + done,
					   ring->channels, piece.frames, ring->format);
	}
}

void ring_read(const struct ring *ring, s64 position, const snd_pcm_channel_area_t *areas,
	       snd_pcm_uframes_t offset, s64 frames)
{
	struct polyrate_buffer piece;

	for (s64 done = 0; done < frames; done += piece.frames) {
		piece = ring_peek(ring, position + done, frames - done);
		if (piece.areas)
			snd_pcm_areas_copy(areas, offset + done, ring->alsa_areas, piece.offset,
					   ring->channels, piece.frames, ring->format);
		else
			snd_pcm_areas_silence(areas, offset + done, ring->channels, piece.frames,
					      ring->format);
	}
}
