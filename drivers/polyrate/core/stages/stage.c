// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What all forms of stage share: the exact position in the input, and the counts that follow from it */

#include "stage.h"

/* Derives the filter of the stage's fixed form, which then saturates to @out_limit. */
int polyrate_stage_init(struct polyrate_stage *stage, struct polyrate_pool *pool, s32 out_limit)
{
	stage->out_limit = out_limit;
	stage->in_limit = POLYRATE_SAMPLE_LIMIT;
	return stage->spec.ops->init(stage, pool);
}

/* Gives the fixed form a state of so many samples for each pair of channels. */
int polyrate_stage_add_state(struct polyrate_stage *stage, struct polyrate_pool *pool,
			     size_t pair_samples)
{
	stage->state_bytes = DIV_ROUND_UP(stage->fifo.channels, 2) * pair_samples * sizeof(s32);
	stage->state = polyrate_pool_alloc(pool, stage->state_bytes);
	return stage->state ? 0 : -ENOMEM;
}

/* Fills the history with silence, so that the first input yields the first output. */
void polyrate_stage_restart(struct polyrate_stage *stage)
{
	struct polyrate_fifo *fifo = &stage->fifo;
	u32 channel;

	fifo->fill = stage->spec.window - 1;
	for (channel = 0; channel < fifo->channels; channel += 2)
		memset(polyrate_fifo_at(fifo, channel, 0), 0, fifo->fill * POLYRATE_FRAME_BYTES);
	stage->at.frame = 0;
	stage->at.phase = 0;
	stage->at.lead = 0;
	stage->index = 0;
	if (stage->state)
		memset(stage->state, 0, stage->state_bytes);
}

/* All else that a stage writes is made anew in each run. */
void polyrate_stage_copy(struct polyrate_stage *to, const struct polyrate_stage *from)
{
	to->ops = from->ops;
	to->at = from->at;
	to->index = from->index;
	polyrate_fifo_copy(&to->fifo, &from->fifo);
	if (from->state)
		memcpy(to->state, from->state, from->state_bytes);
}

/* Counts stay under 2^22 and phase_den under 2^41, so no product here overflows. */
u32 polyrate_stage_ready(const struct polyrate_stage *stage, u32 in_frames)
{
	const struct polyrate_position *at = &stage->at;
	s64 reach = ((s64)in_frames - polyrate_stage_gap(stage)) * (s64)at->phase_den -
		    (s64)(at->phase + at->lead);

	return reach > 0 ? div64_u64(reach - 1, at->phase_inc) + 1 : 0;
}

u32 polyrate_stage_needed(const struct polyrate_stage *stage, u32 out_frames)
{
	const struct polyrate_position *at = &stage->at;
	u32 need;

	if (!out_frames)
		return 0;
	need = at->frame + stage->spec.window +
	       div64_u64(at->phase + at->lead + (out_frames - 1) * at->phase_inc, at->phase_den);
	return need - min_t(u32, need, stage->fifo.fill);
}

void polyrate_stage_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_position *at = &stage->at;
	u64 moved = at->phase + frames * at->phase_inc;
	u32 whole = div64_u64(moved, at->phase_den);

	stage->ops->run(stage, isa, out, frames);
	out->fill += frames;
	at->frame += whole;
	at->phase = moved - whole * at->phase_den;
}
