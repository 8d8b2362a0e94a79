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
	volume->wanted = POLYRATE_UNITY;
}

void polyrate_volume_set(struct polyrate_volume *volume, int half_db)
{
	/* -0.5 dB, -1 dB, -2 dB and so on to -64 dB, Q30 */
	static const s32 factors[] = {
		1013677647, 956973408, 852903448, 677485290,
		427464319, 170176611, 26971175, 677485,
	};
	u32 bit;

	volume->wanted = POLYRATE_UNITY;
	for (bit = 0; bit < ARRAY_SIZE(factors); bit++)
		if (-half_db >> bit & 1)
			volume->wanted = polyrate_times_q30(volume->wanted, factors[bit]);
}

/* Goes to the wanted gain with no ramp. */
void polyrate_volume_settle(struct polyrate_volume *volume)
{
	volume->to = volume->wanted;
	volume->left = 0;
}

/* Call before giving out @frames, at least one. Returns fewer where a ramp ends among them. */
u32 polyrate_volume_begin(struct polyrate_volume *volume, u32 frames)
{
	if (!volume->left && volume->to != volume->wanted) {
		volume->from = volume->to;
		volume->to = volume->wanted;
		volume->left = volume->ramp_frames;
	}
	return volume->left ? min_t(u32, frames, volume->left) : frames;
}

/* Scales @count samples of one channel, from frame @first of those that were begun. */
void polyrate_volume_apply(const struct polyrate_volume *volume, s64 *samples, u32 first,
			   u32 count)
{
	s32 gain = volume->to, step = POLYRATE_UNITY / volume->ramp_frames;
	u32 n;

	if (polyrate_volume_is_unity(volume))
		return;
	for (n = 0; n < count; n++) {
		if (volume->left) {
			s32 to_go = polyrate_smooth((volume->left - first - n) * step);

			gain = volume->to + polyrate_times_q30(volume->from - volume->to, to_go);
		}
		samples[n] = polyrate_times_q30(samples[n], gain);
	}
}

void polyrate_volume_end(struct polyrate_volume *volume, u32 frames)
{
	volume->left -= min_t(u32, frames, volume->left);
}
