// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The polyphase IIR half-band: two branches of first-order allpass sections,
 * both at the lower rate. It is recursive, so there is no vector form.
 */

#include "stage.h"

/* A section's last output is the next one's last input; each branch adds its own input. */
static u32 states_per_channel(const struct polyrate_step *step)
{
	return step->allpass->sections + 2;
}

static size_t state_bytes(const struct polyrate_stage *stage)
{
	return stage->line.channels * states_per_channel(&stage->step) * sizeof(*stage->states);
}

static bool allpass_estimate(const struct polyrate_step *step, struct polyrate_work *work)
{
	if (!step->allpass)
		return false;
	work->multiplies = step->allpass->sections;
	work->cost = 256 * step->allpass->sections;
	return true;
}

static int allpass_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	stage->states = polyrate_pool_alloc(pool, state_bytes(stage));
	return stage->states ? 0 : -ENOMEM;
}

static void allpass_reset(struct polyrate_stage *stage)
{
	memset(stage->states, 0, state_bytes(stage));
}

/* Each section is y[n] = a (x[n] - y[n-1]) + x[n-1]. */
static inline s64 run_branch(const struct polyrate_allpass *allpass, s32 *states, u32 branch,
			     s32 sample)
{
	u32 i;

	for (i = branch; i < allpass->sections; i += 2) {
		/* Q28 times Q31: under 2^32 times under 2^31 */
		s64 product = ((s64)sample - states[i + 2]) * allpass->coefs[i];
		/* Division rounds towards zero, which rules out a limit cycle. */
		s64 next = product / (1LL << 31) + states[i];

		states[i] = sample;
		sample = next;
		/* A branch, to keep it out of the chain of sums */
		if (unlikely(sample != next))
			sample = next < 0 ? S32_MIN : S32_MAX;
	}
	states[i] = sample;
	return sample;
}

static void allpass_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_line *line, u32 frames)
{
	const struct polyrate_allpass allpass = *stage->step.allpass;
	const s32 limit = stage->out_limit;
	u32 channel, n;

	for (channel = 0; channel < line->channels; channel++) {
		s32 *states = stage->states + channel * states_per_channel(&stage->step);
		const s32 *in = polyrate_line_at(&stage->line, channel, stage->at.frame);
		s32 *out = polyrate_line_at(line, channel, line->fill);

		if (stage->step.up == 2) {
			for (n = 0; n < frames; n++)
				out[2 * n] = clamp_t(s64, run_branch(&allpass, states, n % 2,
								     in[n / 2 * 2]), -limit, limit);
			continue;
		}
		for (n = 0; n < frames; n++, in += 4) {
			s64 sum = run_branch(&allpass, states, 0, in[2]) +
				  run_branch(&allpass, states, 1, in[0]);

			out[2 * n] = clamp_t(s64, sum / 2, -limit, limit);
		}
	}
}

const struct polyrate_form polyrate_allpass_form = {
	.name = "allpass",
	.estimate = allpass_estimate,
	.init = allpass_init,
	.reset = allpass_reset,
	.run = allpass_run,
};
