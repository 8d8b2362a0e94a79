// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The polyphase bank for a rational ratio L/M: the prototype sampled at L
 * phases, of which each output uses just one.
 */

#include "bank.h"

/* The points go on for this many outputs past a period, so that a run seldom has to wrap. */
#define EXTRA_POINTS 128

static u32 row_bytes(const struct polyrate_stage_spec *spec)
{
	return polyrate_row_taps(spec->window) * sizeof(s32);
}

static bool bank_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	u64 taps = polyrate_bank_taps(spec);

	if (!spec->prototype || (u64)spec->up * (row_bytes(spec) + sizeof(struct polyrate_point)) >
				POLYRATE_MAX_BANK_BYTES)
		return false;
	work->multiplies = taps * spec->up;
	/* Six operations for eight taps, and six to add up the lanes */
	work->cost = (12 * taps + 100) * spec->up;
	return true;
}

static int fill_row(struct polyrate_stage *stage, u32 output)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	const struct polyrate_bank *bank = &stage->polyphase.bank;
	s32 *row = bank->coefs + stage->polyphase.points[output].row;
	s32 offset = polyrate_bank_offset(spec, output);
	s64 grid = polyrate_coef_grid(spec, spec->up);
	u64 largest = 0, total = 0;
	u32 tap;

	for (tap = 0; tap < spec->window; tap++, offset -= (s32)spec->up) {
		s64 coef = polyrate_coef_round(polyrate_coef_sample(spec, grid * offset),
					       bank->scale.shift);

		row[polyrate_tap_place(tap)] = coef;
		largest = max_t(u64, largest, polyrate_magnitude(coef));
		total += polyrate_magnitude(coef);
	}
	return polyrate_coef_bound(stage, bank->scale.shift, largest, total);
}

static int bank_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	const u32 count = spec->up + EXTRA_POINTS + POLYRATE_OVERRUN;
	struct polyrate_point *points = polyrate_pool_alloc(pool, count * sizeof(*points));
	struct polyrate_bank *bank = &stage->polyphase.bank;
	int err = 0;
	u32 i;

	stage->polyphase.points = points;
	bank->kind = POLYRATE_PLAIN_ROWS;
	bank->taps = polyrate_bank_taps(spec);
	bank->scale = polyrate_coef_scale(stage);
	bank->coefs = polyrate_pool_alloc(pool, spec->up * row_bytes(spec));
	if (!points || !bank->coefs)
		return -ENOMEM;
	for (i = 0; i < count; i++) {
		points[i].frame = polyrate_bank_start(spec, i);
		points[i].row = i % spec->up * polyrate_row_taps(spec->window);
	}
	for (i = 0; i < spec->up && !err; i++)
		err = fill_row(stage, i);
	return err;
}

static void bank_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		     struct polyrate_fifo *out, u32 frames)
{
	const struct polyrate_stage_spec *spec = &stage->spec;
	u32 done, count, channel;
	ptrdiff_t start = 0;

	for (done = 0; done < frames; done += count) {
		const struct polyrate_point *points = stage->polyphase.points + stage->index;

		count = min_t(u32, frames - done, spec->up + EXTRA_POINTS - stage->index);
		/* The points count their frames from the start of the period. */
		start -= points->frame;
		for (channel = 0; channel < out->channels; channel += 2)
			isa->bank(&stage->polyphase.bank, points, count,
				  polyrate_stage_input(stage, channel) + 2 * start,
				  polyrate_fifo_at(out, channel, out->fill + done),
				  polyrate_plane_channels(out, channel));
		start += points[count].frame;
		stage->index = (stage->index + count) % spec->up;
	}
}

const struct polyrate_stage_ops polyrate_bank_ops = {
	.name = "polyphase",
	.estimate = bank_estimate,
	.init = bank_init,
	.run = bank_run,
};
