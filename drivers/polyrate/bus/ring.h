/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A stream's ring buffer, and stretches of it */
#ifndef POLYRATE_RING_H
#define POLYRATE_RING_H

#include "kernel.h"

#define POLYRATE_CARD_CHANNELS	32

/**
 * struct polyrate_ring - the bus's own copy of a stream's parameters
 * @pcm: as the converter wants them; for DSD the format is %POLYRATE_FORMATS
 * @format_id: the format as ALSA numbers it
 * @frame_bytes: the size of a frame
 * @silence: the byte that silence consists of: 0, or 0x69 for DSD
 * @interleaved: whether a frame's samples lie together
 * @period_wakeups: whether the program wants to be woken at each period
 * @frames: the ring's size
 * @period: the period's size, in frames; it need not divide @frames
 * @areas: where the samples are
 */
struct polyrate_ring {
	struct polyrate_end pcm;
	int format_id;
	u32 frame_bytes;
	u8 silence;
	bool interleaved;
	bool period_wakeups;
	u32 frames;
	u32 period;
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
};

/* @left frames from @position on, in a ring of @size; without @areas, of silence */
struct polyrate_window {
	const struct polyrate_area *areas;
	u32 size;
	u32 position;
	u32 left;
};

/**
 * struct polyrate_move - one stream's part in a step
 * @ring: the stream's ring; NULL if the stream stands still
 * @position: the frame in the ring at which it starts
 * @moved: the same frame, counted from the stream's prepare
 * @frames: how many the clock has made due; afterwards, how many it moved
 * @room: how many it may move at most
 * @queued: how many a player has written
 * @underruns: it is an underrun if @queued falls short
 * @phase: the stream's phase accumulator after the step
 */
struct polyrate_move {
	const struct polyrate_ring *ring;
	u32 position;
	u64 moved;
	u32 frames;
	u32 room;
	u32 queued;
	bool underruns;
	u64 phase;
};

/* DSD can only be copied. */
static inline bool polyrate_convertible(const struct polyrate_ring *ring)
{
	return ring->pcm.format != POLYRATE_FORMATS;
}

static inline bool polyrate_takes_float(const struct polyrate_ring *ring)
{
	return ring->pcm.format == POLYRATE_FLOAT_LE || ring->pcm.format == POLYRATE_FLOAT_BE;
}

static inline bool polyrate_same_pcm(const struct polyrate_end *a, const struct polyrate_end *b)
{
	return a->rate == b->rate && a->channels == b->channels && a->format == b->format;
}

/* Whether bits can be copied from one ring to the other */
static inline bool polyrate_rings_match(const struct polyrate_ring *a,
					const struct polyrate_ring *b)
{
	return polyrate_same_pcm(&a->pcm, &b->pcm) && a->format_id == b->format_id &&
	       a->interleaved == b->interleaved;
}

static inline struct polyrate_window polyrate_window(const struct polyrate_move *move, u32 skip,
						     u32 frames)
{
	const struct polyrate_ring *ring = move->ring;

	return (struct polyrate_window){
		ring->areas, ring->frames, (move->position + skip) % ring->frames, frames
	};
}

static inline struct polyrate_window polyrate_silent_window(u32 frames)
{
	return (struct polyrate_window){ NULL, U32_MAX, 0, frames };
}

/* The part of @window before its ring wraps */
static inline struct polyrate_buffer polyrate_window_head(const struct polyrate_window *window)
{
	return (struct polyrate_buffer){
		.areas = window->areas,
		.offset = window->position,
		.frames = min(window->left, window->size - window->position),
	};
}

static inline void polyrate_window_skip(struct polyrate_window *window, u32 frames)
{
	window->position = (window->position + frames) % window->size;
	window->left -= frames;
}

bool polyrate_ring_holds(const struct polyrate_ring *ring, const struct polyrate_ring *other);
void polyrate_ring_lay_out(struct polyrate_ring *ring, void *memory, size_t bytes);
void polyrate_ring_silence(const struct polyrate_ring *ring, struct polyrate_window *out);
void polyrate_ring_copy(const struct polyrate_ring *ring, struct polyrate_window *out,
			struct polyrate_window in);

#endif /* POLYRATE_RING_H */
