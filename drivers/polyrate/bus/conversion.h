/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One player's audio on its way through a converter; under the bus's step_lock */
#ifndef POLYRATE_CONVERSION_H
#define POLYRATE_CONVERSION_H

#include "bitstream.h"
#include "ring.h"

/* What loading or storing a sample counts as */
#define POLYRATE_SAMPLE_MULTIPLIES	8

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
 * @volume: what it was last given, as a control counts
 * @exact: in the last step a bitstream would have passed
 * @input: what this step has yet to feed: the player's frames, with silence in place
 *	of a bitstream's bursts, and then silence in place of frames that were not written
 * @offered: the frames of @input when the step began
 * @counts: the converter's at that time
 * @waiting: output frames that it had made, and not given, after its last work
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
	s32 volume;
	bool exact;
	struct polyrate_window input[POLYRATE_INPUTS];
	u32 offered;
	struct polyrate_counts counts;
	u32 waiting;
};

/**
 * struct polyrate_feed - what a conversion is to take in a step
 * @playback: the player's move
 * @cursor: the frames of it that the conversion has taken already
 * @bitstream: the search in that player's audio
 * @volume: as a control counts, with 0 for silence
 * @alone: the recorder gets this output as it is, and no other
 * @capture_frames: how many frames it must give
 */
struct polyrate_feed {
	const struct polyrate_move *playback;
	u32 cursor;
	struct polyrate_bitstream *bitstream;
	s32 volume;
	bool alone;
	u32 capture_frames;
};

bool polyrate_same_filters(const struct polyrate_config *a, const struct polyrate_config *b);
bool polyrate_same_config(const struct polyrate_config *a, const struct polyrate_config *b);

/* The caller of these holds the bus's mutex. The first two may sleep. */
int polyrate_conversion_new(struct polyrate_conversion **conversion,
			    const struct polyrate_config *config,
			    const struct polyrate_conversion *twin, bool look_ahead);
void polyrate_conversion_free(struct polyrate_conversion *conversion);
size_t polyrate_conversion_bytes(const struct polyrate_conversion *conversion);
size_t polyrate_conversion_added_bytes(const struct polyrate_conversion *conversion);

void polyrate_conversion_copy(struct polyrate_conversion *to,
			      const struct polyrate_conversion *from);
bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm);
void polyrate_conversion_forget(struct polyrate_conversion *conversion);
u64 polyrate_conversion_load(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_delay(const struct polyrate_conversion *conversion);

/* A step: begin, write or add once or more, and finish. Those two return their multiplies. */
bool polyrate_conversion_begin(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_feed *feed);
u32 polyrate_conversion_work_left(const struct polyrate_conversion *conversion);
u32 polyrate_conversion_write(struct polyrate_conversion *conversion,
			      const struct polyrate_isa *isa, const struct polyrate_ring *ring,
			      struct polyrate_window *out);
u32 polyrate_conversion_add(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
			    const struct polyrate_buffer *sum);
u32 polyrate_conversion_finish(struct polyrate_conversion *conversion,
			       struct polyrate_counts *counts);

#endif /* POLYRATE_CONVERSION_H */
