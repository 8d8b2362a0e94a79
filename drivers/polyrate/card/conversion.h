/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The audio's way from playback rings, through converters, into a capture ring */
#ifndef POLYRATE_CONVERSION_H
#define POLYRATE_CONVERSION_H

#include <sound/pcm.h>

#include "bitstream.h"

#define POLYRATE_CARD_CHANNELS	32

/**
 * struct polyrate_ring - the card's own copy of an end's parameters
 * @stream: as the converter wants them; for DSD the format is %POLYRATE_FORMATS
 * @format: as ALSA names it
 * @interleaved: whether a frame's samples lie together
 * @frames: the ring's size
 * @period: the period's size, in frames
 * @max_backlog: the ns that the end may fall behind before it has an xrun
 * @areas: where the samples are
 */
struct polyrate_ring {
	struct polyrate_end stream;
	snd_pcm_format_t format;
	bool interleaved;
	u32 frames;
	u32 period;
	u64 max_backlog;
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
};

/* DSD can only be copied. */
static inline bool polyrate_convertible(const struct polyrate_ring *ring)
{
	return ring->stream.format != POLYRATE_FORMATS;
}

static inline bool polyrate_same_stream(const struct polyrate_end *a, const struct polyrate_end *b)
{
	return a->rate == b->rate && a->channels == b->channels && a->format == b->format;
}

/* Whether bits can be copied from one ring to the other */
static inline bool polyrate_rings_match(const struct polyrate_ring *a,
					const struct polyrate_ring *b)
{
	return polyrate_same_stream(&a->stream, &b->stream) && a->format == b->format &&
	       a->interleaved == b->interleaved;
}

/**
 * struct polyrate_move - one end's part in a step
 * @ring: the end's ring; NULL if the end stands still
 * @position: the frame at which it starts
 * @frames: how many the clock has made due; afterwards, how many it moved
 * @room: how many it may move at most
 * @queued: how many a player has written
 * @moved: the frames that it has moved before
 */
struct polyrate_move {
	const struct polyrate_ring *ring;
	u32 position;
	u32 frames;
	u32 room;
	u32 queued;
	u64 moved;
};

/* Some frames of a ring of @size; without @areas, of silence */
struct polyrate_span {
	const struct polyrate_area *areas;
	u32 size;
	u32 position;
	u32 left;
};

/**
 * struct polyrate_conversion - a converter, and what the card knows about it
 * @converter: the converter
 * @config: what it was built for
 * @full_tail: the silent input frames that empty it
 * @tail: how many of those are still to be fed; 0 if it holds no audio
 * @lead: silent capture frames still to come before its output
 * @flushing: the last input was silence of the card's own
 * @trim: what polyrate_set_trim() was last told, in ppm by direction
 * @half_db: what polyrate_set_volume() was last told
 * @passes_bursts: a bitstream went in as it came, in the last step
 * @audible: the frames of @written before @muted
 * @muted: the frames of @written that go in as silence
 * @written: the player's frames that this step has yet to feed
 * @padding: the silence that follows them
 * @offered: the frames of both when the step began
 * @clipped: the converter's count at that time
 */
struct polyrate_conversion {
	struct polyrate *converter;
	struct polyrate_config config;
	u32 full_tail;
	u32 tail;
	u32 lead;
	bool flushing;
	s32 trim[2];
	s32 half_db;
	bool passes_bursts;
	u32 audible;
	u32 muted;
	struct polyrate_span written;
	struct polyrate_span padding;
	u32 offered;
	u64 clipped;
};

/* Room to add up a few frames of several conversions, Q31 */
struct polyrate_sum {
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
	s64 samples[1024];
};

struct polyrate_conversion *polyrate_conversion_new(const struct polyrate_config *config);
void polyrate_conversion_free(struct polyrate_conversion *conversion);
bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm);
void polyrate_conversion_set_volume(struct polyrate_conversion *conversion, s32 half_db);
bool polyrate_conversion_exact(const struct polyrate_conversion *conversion);
u64 polyrate_conversion_load(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion);

/* A step: begin each conversion, fill each recorder, and finish each conversion. */
void polyrate_conversion_begin(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_move *playback,
			       u32 cursor, u32 capture_frames);
bool polyrate_conversion_guard(struct polyrate_conversion *conversion,
			       struct polyrate_bitstream *bitstream,
			       const struct polyrate_move *playback, u32 cursor, bool exact);
void polyrate_conversion_drop_bursts(struct polyrate_conversion *conversion,
				     struct polyrate_bitstream *bitstream,
				     const struct polyrate_move *playback, u32 cursor, bool exact);
void polyrate_fill(struct polyrate_move *capture, struct polyrate_conversion **conversions,
		   unsigned int count, const struct polyrate_isa *isa, struct polyrate_sum *sum);
u32 polyrate_conversion_finish(struct polyrate_conversion *conversion, u64 *clipped);

void polyrate_copy_bits(const struct polyrate_move *capture, const struct polyrate_move *playback);

#endif /* POLYRATE_CONVERSION_H */
