/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Moving a stage's ratio while it runs */
#ifndef POLYRATE_STEER_H
#define POLYRATE_STEER_H

#include "stage.h"

/* The outputs that the glide back to the fixed filter's phases takes */
#define POLYRATE_GLIDE_FRAMES 8192

/**
 * struct polyrate_steer - the trim of one stage
 * @stage: the stage
 * @in_speed: the input's speed, in millionths
 * @out_speed: the output's speed, in millionths
 * @home: the glide ends on a multiple of this many of the fixed filter's phases, 1 or 2
 * @dwell: outputs to wait, once the speeds are equal, before the glide
 * @countdown: outputs until the glide's end
 * @distance: what the whole glide covers, in 1/phase_den of a frame
 * @glide: what it adds to each output's step at present, likewise
 * @excess: by how much trims had to leave the position too far on, likewise; later ones
 *	take that back
 */
struct polyrate_steer {
	struct polyrate_stage *stage;
	u32 in_speed;
	u32 out_speed;
	u32 home;
	u32 dwell;
	u32 countdown;
	s64 distance;
	s64 glide;
	u64 excess;
};

static inline bool polyrate_steer_active(const struct polyrate_steer *steer)
{
	return steer->in_speed != steer->out_speed;
}

void polyrate_steer_init(struct polyrate_steer *steer, struct polyrate_stage *stage, u32 dwell,
			 bool equal_rates);
void polyrate_steer_restart(struct polyrate_steer *steer);
void polyrate_steer_set(struct polyrate_steer *steer, s32 in_ppm, s32 out_ppm, s32 early_q30);
void polyrate_steer_run(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames);

#endif /* POLYRATE_STEER_H */
