/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One player's audio on its way through a converter; under the bus's step_lock */
#ifndef POLYRATE_CONVERSION_H
#define POLYRATE_CONVERSION_H

#include "bitstream.h"
#include "ring.h"

/* A step's input, in the order in which it is fed */
enum polyrate_input {
	POLYRATE_BEFORE_BURSTS,
	POLYRATE_MUTED_BURSTS,
	POLYRATE_AFTER_BURSTS,
	POLYRATE_PADDING,
	POLYRATE_INPUTS
};

/**
 * struct polyrate_conversion - a converter, and what the bus knows about it
 * @converter: the converter
 * @config: what it was built for
 * @full_tail: the silent input frames that empty it
 * @tail: how many of those are still to be fed; 0 if it holds no audio
 * @lead: silent capture frames still to come before its output
 * @flushing: the last input was silence of the bus's own
 * @playback_ppm: what polyrate_set_trim() was last told
 * @capture_ppm: likewise
 * @half_db: what polyrate_set_volume() was last told
 * @exact: in the last step a bitstream would have passed
 * @input: what this step has yet to feed: the player's frames, with silence in place
 *	of a bitstream's bursts, and then silence in place of frames that were not written
 * @offered: the frames of @input when the step began
 * @clipped: the converter's count at that time
 */
struct polyrate_conversion {
	struct polyrate *converter;
	struct polyrate_config config;
	u32 full_tail;
	u32 tail;
	u32 lead;
	bool flushing;
	s32 playback_ppm;
	s32 capture_ppm;
	s32 half_db;
	bool exact;
	struct polyrate_window input[POLYRATE_INPUTS];
	u32 offered;
	u64 clipped;
};

/**
 * struct polyrate_feed - what a conversion is to take in a step
 * @playback: the player's move
 * @cursor: the frames of it that the conversion has taken already
 * @bitstream: the search in that player's audio
 * @alone: the recorder hears no other player
 * @capture_frames: how many frames it must give
 */
struct polyrate_feed {
	const struct polyrate_move *playback;
	u32 cursor;
	struct polyrate_bitstream *bitstream;
	bool alone;
	u32 capture_frames;
};

/* These two may sleep. */
int polyrate_conversion_new(struct polyrate_conversion **conversion,
			    const struct polyrate_config *config);
void polyrate_conversion_free(struct polyrate_conversion *conversion);

bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm);
void polyrate_conversion_set_volume(struct polyrate_conversion *conversion, s32 half_db);
void polyrate_conversion_forget(struct polyrate_conversion *conversion);
u64 polyrate_conversion_load(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_delay(const struct polyrate_conversion *conversion);

/* A step: begin, write or add once or more, and finish. */
bool polyrate_conversion_begin(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_feed *feed);
void polyrate_conversion_write(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_ring *ring,
			       struct polyrate_window *out);
void polyrate_conversion_add(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
			     const struct polyrate_buffer *sum);
u32 polyrate_conversion_work(const struct polyrate_conversion *conversion, u32 capture_frames);
u32 polyrate_conversion_finish(struct polyrate_conversion *conversion, u64 *clipped);

#endif /* POLYRATE_CONVERSION_H */
