/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The unfiltered path at equal rates, and the fades between it and the filters */
#ifndef POLYRATE_BYPASS_H
#define POLYRATE_BYPASS_H

#include "chain.h"
#include "samples/format.h"

/**
 * struct polyrate_bypass - a delay line for the input as it came
 * @areas: its channels, interleaved, in the input's format
 * @frame_bytes: the size of a frame in it
 * @capacity: frames that it can hold
 * @history: frames that it keeps, to start the filters from and to wait in
 * @fill: frames that it holds
 * @next: the next frame to give out; not kept up while only the filters are heard
 * @delay: whole frames by which it lags, to line up with the filters
 * @filtering: whether the filters run
 * @weight: their share of the output, Q30
 * @slope: what each output frame adds to @weight
 * @hold: output frames until the fade-out starts, or 0 if none is due
 * @bridge: the filters that a fade passes through, or NULL
 * @unfiltered: its frames in the filters' format, for mixing
 */
struct polyrate_bypass {
	struct polyrate_area *areas;
	u32 frame_bytes;
	u32 capacity;
	u32 history;
	u32 fill;
	u32 next;
	u32 delay;
	bool filtering;
	s32 weight;
	s32 slope;
	u32 hold;
	const struct polyrate_bridge *bridge;
	struct polyrate_fifo unfiltered;
};

/* The frames that it could give out now, while the filters do not run */
static inline u32 polyrate_bypass_waiting(const struct polyrate_bypass *bypass)
{
	return bypass->fill - bypass->delay - bypass->next;
}

int polyrate_bypass_init(struct polyrate_bypass *bypass, struct polyrate_pool *pool,
			 const struct polyrate_end *in, const struct polyrate_chain_needs *needs,
			 u32 delay, u32 tail);
void polyrate_bypass_restart(struct polyrate_bypass *bypass, bool filtering);
void polyrate_bypass_copy(struct polyrate_bypass *to, const struct polyrate_bypass *from);
void polyrate_bypass_take(struct polyrate_bypass *bypass, const struct polyrate_formats *formats,
			  const struct polyrate_buffer *in, u32 frames);
void polyrate_bypass_give(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			  const struct polyrate_isa *isa, const struct polyrate_buffer *out,
			  u32 frames);
void polyrate_bypass_steer(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			   struct polyrate_chain *chain, u32 trim_ppm);
u32 polyrate_bypass_fade(struct polyrate_bypass *bypass, struct polyrate_formats *formats,
			 const struct polyrate_isa *isa, struct polyrate_chain *chain, u32 frames);

#endif /* POLYRATE_BYPASS_H */
