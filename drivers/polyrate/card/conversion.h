/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The audio's way from a playback ring, through a converter, into a capture ring */
#ifndef POLYRATE_CONVERSION_H
#define POLYRATE_CONVERSION_H

#include <sound/pcm.h>
#include <polyrate/polyrate.h>

#define POLYRATE_CARD_CHANNELS	32

/**
 * struct polyrate_ring - the card's own copy of an end's parameters
 * @stream: as the converter wants them
 * @format: as ALSA names it
 * @interleaved: whether a frame's samples lie together
 * @frames: the ring's size
 * @period: the period's size, in frames
 * @duration: how long the ring lasts, in ns
 * @areas: where the samples are
 */
struct polyrate_ring {
	struct polyrate_end stream;
	snd_pcm_format_t format;
	bool interleaved;
	u32 frames;
	u32 period;
	u64 duration;
	struct polyrate_area areas[POLYRATE_CARD_CHANNELS];
};

/**
 * struct polyrate_move - one end's part in a step
 * @ring: the end's ring; NULL if the end stands still
 * @position: the frame at which it starts
 * @frames: how many the clock has made due; afterwards, how many it moved
 * @room: how many it may move at most
 * @queued: how many a player has written
 */
struct polyrate_move {
	const struct polyrate_ring *ring;
	u32 position;
	u32 frames;
	u32 room;
	u32 queued;
};

/* An instruction set, and how many times slower `pointer` converts, which may have to do without */
struct polyrate_engine {
	const struct polyrate_isa *isa;
	u32 pointer_slowdown;
};

/**
 * struct polyrate_conversion - a converter, and what the card knows about it
 * @converter: the converter
 * @config: what it was built for
 * @budget: the multiplies that one step may take, learnt from the steps so far
 * @full_tail: the silent input frames that empty it
 * @tail: how many of those are still to be fed; 0 if it holds no audio
 * @lead: silent capture frames still to come before its output
 * @flushing: the last input was silence of the card's own
 * @trim: what polyrate_set_trim() was last told, in ppm by direction
 */
struct polyrate_conversion {
	struct polyrate *converter;
	struct polyrate_config config;
	u32 budget;
	u32 full_tail;
	u32 tail;
	u32 lead;
	bool flushing;
	s32 trim[2];
};

/**
 * struct polyrate_outcome - what converting a step came to
 * @isa: the instruction set that it ran on
 * @cost: the CPU time that it took, in ns
 * @clipped: the samples that it saturated
 */
struct polyrate_outcome {
	const struct polyrate_isa *isa;
	u32 cost;
	u32 clipped;
};

struct polyrate_conversion *polyrate_conversion_new(const struct polyrate_config *config);
void polyrate_conversion_free(struct polyrate_conversion *conversion);
bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm);
u32 polyrate_conversion_max_step(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion);
struct polyrate_outcome polyrate_conversion_run(struct polyrate_conversion *conversion,
						const struct polyrate_engine *engine,
						struct polyrate_move *playback,
						struct polyrate_move *capture);
u32 polyrate_silence_frames(const struct polyrate_ring *ring);
void polyrate_write_silence(const struct polyrate_move *capture);

#endif /* POLYRATE_CONVERSION_H */
