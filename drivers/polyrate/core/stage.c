// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What all forms of stage share: the input line, and the exact position in it */

#include "stage.h"

/* @margin frames before and after each plane are for loops that overrun. */
int polyrate_line_init(struct polyrate_line *line, struct polyrate_pool *pool,
		       u32 channels, u32 frames, u32 margin)
{
	u32 planes = DIV_ROUND_UP(channels, 2);
	s32 *samples;

	margin = roundup(margin + 2 * POLYRATE_OVERRUN, POLYRATE_OVERRUN);
	line->channels = channels;
	line->stride = 2 * (roundup(frames, POLYRATE_OVERRUN) + margin);
	samples = polyrate_pool_alloc(pool, (planes * line->stride + 2 * margin) * sizeof(s32));
	if (!samples)
		return -ENOMEM;
	line->samples = samples + 2 * margin;
	return 0;
}

void polyrate_line_drop(struct polyrate_line *line, u32 frames)
{
	u32 channel;

	line->fill -= frames;
	if (!frames || !line->fill)
		return;
	for (channel = 0; channel < line->channels; channel += 2)
		memmove(polyrate_line_at(line, channel, 0), polyrate_line_at(line, channel, frames),
			line->fill * POLYRATE_FRAME_BYTES);
}

/* Silence stands in for the past, so that the first input yields the first output. */
void polyrate_stage_restart(struct polyrate_stage *stage)
{
	struct polyrate_line *line = &stage->line;
	u32 channel;

	line->fill = stage->step.window - 1;
	for (channel = 0; channel < line->channels; channel += 2)
		memset(polyrate_line_at(line, channel, 0), 0, line->fill * POLYRATE_FRAME_BYTES);
	stage->at.frame = 0;
	stage->at.phase = 0;
	if (stage->step.form->reset)
		stage->step.form->reset(stage);
}

/* Counts stay under 2^22 and parts under 2^42, so no product here overflows. */
u32 polyrate_stage_ready(const struct polyrate_stage *stage, u32 in_frames)
{
	const struct polyrate_position *at = &stage->at;
	u32 have = stage->line.fill + in_frames, need = at->frame + stage->step.window;

	if (have < need)
		return 0;
	return div64_u64((have - need + 1) * at->parts - at->phase - 1, at->stride) + 1;
}

u32 polyrate_stage_needed(const struct polyrate_stage *stage, u32 out_frames)
{
	const struct polyrate_position *at = &stage->at;
	u32 need;

	if (!out_frames)
		return 0;
	need = at->frame + stage->step.window +
	       div64_u64(at->phase + (out_frames - 1) * at->stride, at->parts);
	return need - min_t(u32, need, stage->line.fill);
}

void polyrate_stage_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_line *out, u32 frames)
{
	struct polyrate_position *at = &stage->at;
	u64 moved = at->phase + frames * at->stride;
	u32 whole = div64_u64(moved, at->parts);

	stage->form->run(stage, isa, out, frames);
	out->fill += frames;
	at->frame += whole;
	at->phase = moved - whole * at->parts;
}
