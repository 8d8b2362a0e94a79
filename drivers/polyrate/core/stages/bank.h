/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the polyphase banks share. Outputs are counted from the start of a period. */
#ifndef POLYRATE_BANK_H
#define POLYRATE_BANK_H

#include "stage.h"

#define POLYRATE_MAX_PHASES 4096
/* A larger bank would fall out of the second-level cache. */
#define POLYRATE_MAX_BANK_BYTES (192 * 1024)

/* The frame where an output's window starts */
static inline u32 polyrate_bank_start(const struct polyrate_stage_spec *spec, u32 output)
{
	return div64_u64((u64)output * spec->down, spec->up);
}

/* From that frame to the output, in L-ths of a frame */
static inline s32 polyrate_bank_offset(const struct polyrate_stage_spec *spec, u32 output)
{
	return (spec->window / 2 - 1 - polyrate_bank_start(spec, output)) * spec->up +
	       output * spec->down;
}

/* How many groups the outputs before @index take, in this period and later ones */
static inline u32 polyrate_bank_groups(u32 period, u32 group_size, u32 index)
{
	return index / period * DIV_ROUND_UP(period, group_size) +
	       DIV_ROUND_UP(index % period, group_size);
}

/*
 * A group is computed whole, so it may overwrite the @group_size frames before
 * a plane's end. This copies them to @aside, or with @restore back.
 */
static __always_inline void polyrate_bank_keep(s32 *aside, const struct polyrate_fifo *out,
					       u32 channel, const size_t group_size, bool restore)
{
	s32 *earlier;

	if (!out->fill)
		return;
	earlier = polyrate_fifo_at(out, channel, out->fill) - 2 * group_size;
	memcpy(restore ? earlier : aside, restore ? aside : earlier, 2 * group_size * sizeof(s32));
}

u32 polyrate_bank_period(const struct polyrate_stage_spec *spec, u32 group_size);
void polyrate_bank_reset(struct polyrate_stage *stage);

#endif /* POLYRATE_BANK_H */
