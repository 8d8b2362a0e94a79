// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The polyphase IIR half-band: two branches of first-order allpass sections,
 * both at the lower rate. Going up, each makes every other output from the same
 * input. Going down, each takes every other input, and the output is their mean.
 */

#include "stage.h"

static u32 states_per_plane(const struct polyrate_stage *stage)
{
	return (stage->sections.count + 1) * POLYRATE_LANES;
}

static bool allpass_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	if (!spec->allpass)
		return false;
	work->multiplies = spec->allpass->sections;
	/* Sixteen operations for a section of each branch */
	work->cost = 128 * spec->allpass->sections;
	return true;
}

static int allpass_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_allpass *allpass = stage->spec.allpass;
	struct polyrate_sections *sections = &stage->sections;
	u32 down = stage->spec.down == 2, i;

	sections->count = allpass->sections / 2;
	/* The mean's halving comes first, for room: a tone and its image can add up to 2.0. */
	sections->shift = down;
	sections->limit = stage->out_limit >> down;
	sections->coefs = polyrate_pool_alloc(pool, 2 * allpass->sections * sizeof(s32));
	if (!sections->coefs)
		return -ENOMEM;
	/* The branch with the extra delay makes the later output, and takes the earlier input. */
	for (i = 0; i < 2 * allpass->sections; i++)
		sections->coefs[i] = allpass->coefs[(i / 2) ^ down];
	return polyrate_coef_bound(stage, 16 + down, 0, allpass->peak_q16);
}

static int allpass_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	return polyrate_stage_add_state(stage, pool, states_per_plane(stage));
}

static void allpass_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_fifo *fifo, u32 frames)
{
	s32 *states = stage->state;
	u32 channel, n;

	for (channel = 0; channel < fifo->channels; channel += 2) {
		s32 *in = polyrate_stage_input(stage, channel);
		s32 *out = polyrate_fifo_at(fifo, channel, fifo->fill);

		if (stage->spec.up == 2) {
			isa->merge(out, in, in, frames / 2);
			isa->allpass(&stage->sections, states, out, frames / 2);
		} else {
			/* No later output needs these frames, so they can be worked on in place. */
			isa->allpass(&stage->sections, states, in, frames);
			for (n = 0; n < frames; n++, in += 4, out += 2) {
				out[0] = in[0] + in[2];
				out[1] = in[1] + in[3];
			}
		}
		states += states_per_plane(stage);
	}
}

const struct polyrate_stage_ops polyrate_allpass_ops = {
	.name = "allpass",
	.estimate = allpass_estimate,
	.init = allpass_init,
	.attach = allpass_attach,
	.run = allpass_run,
};
