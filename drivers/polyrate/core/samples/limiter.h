/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A peak limiter that is exactly absent until a sample would clip */
#ifndef POLYRATE_LIMITER_H
#define POLYRATE_LIMITER_H

#include "../base/pool.h"
#include "sample.h"

/* The moving averages in a row that smooth the gain, with look-ahead */
#define POLYRATE_LIMITER_AVERAGES 4

/**
 * struct polyrate_limiter_past - one frame's gain reductions, Q30
 * @envelope: what the frame asked for
 * @inputs: what went into each moving average
 */
struct polyrate_limiter_past {
	u32 envelope;
	u32 inputs[POLYRATE_LIMITER_AVERAGES];
};

/**
 * struct polyrate_limiter - one gain for all channels; gains are Q30, and times are frames
 * @on: whether a peak lowers the gain
 * @lowest: the lowest Q31 sample that the format rounds without clipping
 * @delay: by which the audio lags the frames that the limiter looks at
 * @length: of each moving average
 * @reciprocal: of @length, Q32, rounded up
 * @shortest_hold: for which the gain stays after a lone peak
 * @release: the share of the way back to one that each frame goes
 * @envelope: the gain that the newest frame needs
 * @gain: the gain of the last frame that went out
 * @hold: until the release begins
 * @settling: for which any higher peak still lowers the gain
 * @age: for which the gain has been below one; it stops at %S32_MAX
 * @smoothing: until @past holds only zeros
 * @past: a ring of @delay frames
 * @oldest: its oldest entry
 * @sums: of each moving average's inputs
 * @limited: frames that went out with a gain below one
 */
struct polyrate_limiter {
	bool on;
	s64 lowest;
	u32 delay;
	u32 length;
	u32 reciprocal;
	u32 shortest_hold;
	s32 release;

	s32 envelope;
	s32 gain;
	u32 hold;
	u32 settling;
	u32 age;
	u32 smoothing;
	struct polyrate_limiter_past *past;
	u32 oldest;
	u64 sums[POLYRATE_LIMITER_AVERAGES];
	u64 limited;
};

/* Whether frames that do not clip would leave the limiter, and be left by it, as they are */
static inline bool polyrate_limiter_at_rest(const struct polyrate_limiter *limiter)
{
	return limiter->envelope == POLYRATE_UNITY && !limiter->smoothing;
}

int polyrate_limiter_init(struct polyrate_limiter *limiter, struct polyrate_pool *pool,
			  const struct polyrate_end *out, u32 delay);
void polyrate_limiter_restart(struct polyrate_limiter *limiter);
/* Looks at interleaved Q31 frames from @newest on, and scales those @limiter->delay before. */
void polyrate_limiter_run(struct polyrate_limiter *limiter, s64 *newest, u32 frames, u32 channels);

#endif /* POLYRATE_LIMITER_H */
