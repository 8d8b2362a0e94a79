// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The volume acts on the filters' output, which has room above full scale. A
 * ramp always runs to its end before the next begins, so the gain has no corner
 * however often it is set.
 */

#include "volume.h"

#define RAMPS_PER_SECOND 50

void polyrate_volume_init(struct polyrate_volume *volume, u32 rate)
{
	volume->ramp_frames = rate / RAMPS_PER_SECOND;
	volume->level = POLYRATE_UNITY;
}

int polyrate_volume_set(struct polyrate_volume *volume, int half_db)
{
	/* -0.5 dB, -1 dB, -2 dB and so on to -64 dB, Q30 */
	static const s32 factors[] = {
		1013677647, 956973408, 852903448, 677485290,
		427464319, 170176611, 26971175, 677485,
	};
	u32 bit;

	if (half_db < POLYRATE_MIN_VOLUME || half_db > 0)
		return -EINVAL;
	volume->level = POLYRATE_UNITY;
	for (bit = 0; bit < ARRAY_SIZE(factors); bit++)
		if (-half_db >> bit & 1)
			volume->level = polyrate_times_q30(volume->level, factors[bit]);
	return 0;
}

static s32 wanted(const struct polyrate_volume *volume)
{
	return volume->muted ? 0 : volume->level;
}

/* Goes to the wanted gain with no ramp. */
void polyrate_volume_settle(struct polyrate_volume *volume)
{
	volume->to = wanted(volume);
	volume->left = 0;
}

/*
 * Call before giving out @frames, at least one. Returns fewer where a ramp ends among them.
 * Those must then be applied or skipped, unless the gain is one.
 */
u32 polyrate_volume_begin(struct polyrate_volume *volume, u32 frames)
{
	if (!volume->left && volume->to != wanted(volume)) {
		volume->from = volume->to;
		volume->to = wanted(volume);
		volume->left = volume->ramp_frames;
	}
	return volume->left ? min_t(u32, frames, volume->left) : frames;
}

/* Scales interleaved Q31 samples. */
void polyrate_volume_apply(struct polyrate_volume *volume, s64 *samples, u32 frames, u32 channels)
{
	s32 step;

	if (!volume->left) {
		if (volume->to != POLYRATE_UNITY)
			polyrate_scale_q30(samples, frames * channels, volume->to);
		return;
	}
	step = POLYRATE_UNITY / volume->ramp_frames;
	for (; frames; frames--, samples += channels) {
		s32 to_go = polyrate_smooth(volume->left-- * step);

		polyrate_scale_q30(samples, channels,
				   volume->to + polyrate_times_q30(volume->from - volume->to, to_go));
	}
}

void polyrate_volume_skip(struct polyrate_volume *volume, u32 frames)
{
	volume->left -= min_t(u32, frames, volume->left);
}
