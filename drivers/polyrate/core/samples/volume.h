/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The volume, and its ramps */
#ifndef POLYRATE_VOLUME_H
#define POLYRATE_VOLUME_H

#include <polyrate/polyrate.h>

#include "../base/fixed.h"

/**
 * struct polyrate_volume - a gain that moves without a click; all gains are Q30
 * @level: the gain that was set last
 * @muted: whether zero takes its place
 * @from: where the running ramp began
 * @to: where it ends, or the gain if none runs
 * @ramp_frames: the output frames that a ramp takes
 * @left: those that the running one still takes
 */
struct polyrate_volume {
	s32 level;
	bool muted;
	s32 from;
	s32 to;
	u32 ramp_frames;
	u32 left;
};

/* Whether the next frames pass as they are */
static inline bool polyrate_volume_is_unity(const struct polyrate_volume *volume)
{
	return !volume->left && volume->to == POLYRATE_UNITY;
}

void polyrate_volume_init(struct polyrate_volume *volume, u32 rate);
int polyrate_volume_set(struct polyrate_volume *volume, int half_db);
void polyrate_volume_settle(struct polyrate_volume *volume);
u32 polyrate_volume_begin(struct polyrate_volume *volume, u32 frames);
void polyrate_volume_apply(struct polyrate_volume *volume, s64 *samples, u32 frames, u32 channels);
void polyrate_volume_skip(struct polyrate_volume *volume, u32 frames);

#endif /* POLYRATE_VOLUME_H */
