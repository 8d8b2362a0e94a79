// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The gain falls at once to what a peak needs, holds, and then returns to exactly
 * one. Any change of gain is distortion, so for a steady signal it must stand still:
 *
 * - It aims a little below full scale, and follows the peaks closely only for the
 *   first hold. Later ones, which the samples catch a little higher or lower, fit.
 * - A peak that would clip, and that comes near the aim, starts the hold anew.
 * - The hold grows with the time that the limiter has been at work, and so comes to
 *   span the slow beats of a chord.
 *
 * With look-ahead, the gain is the least that any frame in the delay needs, through
 * moving averages that together are no longer than the delay. So it has arrived
 * when the peak does, and has no corner.
 */

#include "limiter.h"

/* Q31: -0.1 dBFS, and 0.5 dB below that */
#define AIM		2122901606LL
#define NEAR_AIM	2004148350LL
/* Q31: full scale, less the most that dither adds */
#define CEILING		(S32_MAX - (2LL << 16))

#define HOLDS_PER_SECOND	20
/* The longest hold, in shortest ones */
#define LONGEST_HOLD		10
/* A time constant of 200 ms */
#define RELEASES_PER_SECOND	5
/* The release heads for this much above one, Q30, and so reaches one within 1.4 s. */
#define OVERSHOOT		(1 << 20)
/* Once the limiter is switched off, that takes about as long as a ramp of the volume. */
#define OFF_SPEEDUP		64

int polyrate_limiter_init(struct polyrate_limiter *limiter, struct polyrate_pool *pool,
			  const struct polyrate_end *out, u32 delay)
{
	limiter->lowest = S32_MIN - (1LL << (32 - polyrate_sample_bits(out->format)) >> 1);
	limiter->delay = delay;
	limiter->length = delay / POLYRATE_LIMITER_AVERAGES + 1;
	limiter->reciprocal = ~0U / limiter->length + 1;
	limiter->shortest_hold = out->rate / HOLDS_PER_SECOND;
	limiter->release = POLYRATE_UNITY / (out->rate / RELEASES_PER_SECOND);
	if (!delay)
		return 0;
	limiter->past = polyrate_pool_alloc(pool, delay * sizeof(*limiter->past));
	return limiter->past ? 0 : -ENOMEM;
}

void polyrate_limiter_restart(struct polyrate_limiter *limiter)
{
	if (limiter->smoothing)
		memset(limiter->past, 0, limiter->delay * sizeof(*limiter->past));
	memset(limiter->sums, 0, sizeof(limiter->sums));
	limiter->smoothing = 0;
	limiter->envelope = POLYRATE_UNITY;
	limiter->gain = POLYRATE_UNITY;
}

static void release(struct polyrate_limiter *limiter, s32 share)
{
	s64 gain = limiter->envelope;

	/* Q30 times Q30 */
	gain += (POLYRATE_UNITY + OVERSHOOT - gain) * share >> 30;
	limiter->envelope = min_t(s64, gain, POLYRATE_UNITY);
}

/* Moves the envelope on by one frame, with these extremes. */
static void follow(struct polyrate_limiter *limiter, s64 low, s64 high)
{
	bool clips = high > S32_MAX || low < limiter->lowest;
	bool begins = limiter->envelope == POLYRATE_UNITY;
	s64 peak = max_t(s64, high, -low), level;

	if (begins && !clips)
		return;
	limiter->age = begins ? 0 : min_t(u32, limiter->age + 1, S32_MAX);
	if (!limiter->on) {
		limiter->hold = 0;
		release(limiter, OFF_SPEEDUP * limiter->release);
		return;
	}
	if (limiter->hold)
		limiter->hold--;
	else
		release(limiter, limiter->release);
	limiter->settling -= !!limiter->settling;
	if (!clips)
		return;

	level = polyrate_times_q30(peak, limiter->envelope);
	if (level > CEILING)
		limiter->settling = limiter->shortest_hold;
	/* Q61 over Q31 */
	if (limiter->settling && level > AIM)
		limiter->envelope = div64_u64(AIM << 30, peak);
	if (level >= NEAR_AIM)
		limiter->hold = min_t(u32, limiter->shortest_hold + limiter->age,
				      LONGEST_HOLD * limiter->shortest_hold);
}

/* The gain for the frame that leaves the delay. It works on reductions, which are 0 at rest. */
static s32 smooth(struct polyrate_limiter *limiter)
{
	struct polyrate_limiter_past *slot = &limiter->past[limiter->oldest];
	u32 newest = POLYRATE_UNITY - limiter->envelope, i;
	u32 leaving = limiter->oldest + limiter->delay - limiter->length;
	/* After a fall the envelope holds for longer than the delay, so its least is at an end. */
	u32 reduction = max_t(u32, newest, slot->envelope);

	if (leaving >= limiter->delay)
		leaving -= limiter->delay;
	slot->envelope = newest;
	for (i = 0; i < POLYRATE_LIMITER_AVERAGES; i++) {
		limiter->sums[i] += (s64)reduction - limiter->past[leaving].inputs[i];
		slot->inputs[i] = reduction;
		/* Rounded up, so that the gain is never too high */
		reduction = (limiter->sums[i] * limiter->reciprocal + ~0U) >> 32;
	}
	if (++limiter->oldest == limiter->delay)
		limiter->oldest = 0;
	/* A reduction takes a delay to pass each of the minimum, the averages and the ring. */
	limiter->smoothing = newest ? 3 * limiter->delay + 1 :
				      limiter->smoothing - !!limiter->smoothing;
	return POLYRATE_UNITY - min_t(u32, reduction, POLYRATE_UNITY);
}

void polyrate_limiter_run(struct polyrate_limiter *limiter, s64 *newest, u32 frames, u32 channels)
{
	const u32 lag = limiter->delay * channels;
	u32 channel;

	for (; frames; frames--, newest += channels) {
		s64 low = 0, high = 0;

		for (channel = 0; channel < channels; channel++) {
			low = min_t(s64, low, newest[channel]);
			high = max_t(s64, high, newest[channel]);
		}
		follow(limiter, low, high);
		limiter->gain = lag ? smooth(limiter) : limiter->envelope;
		if (limiter->gain == POLYRATE_UNITY)
			continue;
		polyrate_scale_q30(newest - lag, channels, limiter->gain);
		limiter->limited++;
	}
}
