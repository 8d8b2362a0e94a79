// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Counts the converters' work from what they really take and make, and not from what the bus
 * expects of them. The linker's --wrap sends the bus's calls of the core through here.
 */
#include "sim.h"

/* Documentation/limits.md */
#define SAMPLE_MULTIPLIES	8

static double multiplies;

/* By the converter's or the output stage's address, which a later one may take over */
static struct shape {
	const void *converter;
	u32 in_channels;
	u32 out_channels;
	u32 in_rate;
} shapes[1 << 16];

static struct shape *shape_of(const void *converter)
{
	size_t i = (uintptr_t)converter / 16, tries = 0;

	for (; shapes[i %= ARRAY_SIZE(shapes)].converter != converter && shapes[i].converter; i++)
		require(++tries < ARRAY_SIZE(shapes));
	return &shapes[i];
}

int __wrap_polyrate_create_shared(struct polyrate **converter, const struct polyrate_config *config,
				  struct polyrate *const *others, unsigned int count)
{
	int err = __real_polyrate_create_shared(converter, config, others, count);

	require(!current->in_tick && !(current->locks & ~BIT(RANK_MUTEX)),
		"sleeps under a spinlock");
	if (!err)
		*shape_of(*converter) = (struct shape){
			*converter, config->in.channels, config->out.channels, config->in.rate
		};
	if (sim.amid_build)
		sim.amid_build();
	return err;
}

int __wrap_polyrate_output_stage_create(struct polyrate_output_stage **stage,
					const struct polyrate_output_stage_config *config)
{
	int err = __real_polyrate_output_stage_create(stage, config);

	if (!err)
		*shape_of(*stage) = (struct shape){ *stage, .out_channels = config->out.channels };
	return err;
}

void __wrap_polyrate_output_stage_write(struct polyrate_output_stage *stage,
					const struct polyrate_isa *isa,
					const struct polyrate_buffer *sum,
					const struct polyrate_buffer *out, bool exact)
{
	if (out->areas)
		multiplies += SAMPLE_MULTIPLIES * sum->frames * shape_of(stage)->out_channels;
	__real_polyrate_output_stage_write(stage, isa, sum, out, exact);
}

static void count(typeof(polyrate_process) process, struct polyrate *converter,
		  const struct polyrate_isa *isa, struct polyrate_buffer *in,
		  struct polyrate_buffer *out)
{
	const struct shape *shape = shape_of(converter);
	double taken = in->frames, given = out->frames, made;
	u32 per_sample = polyrate_multiplies(converter);
	struct pcm *pcm;

	for_each_pcm(pcm)
		require(in->areas != pcm->ring.areas || (pcm->params.rate == shape->in_rate &&
			pcm->params.channels == shape->in_channels), "another player's converter");
	made = -(double)polyrate_output_ready(converter, 0);
	process(converter, isa, in, out);
	taken -= in->frames;
	given -= out->frames;
	made += given + polyrate_output_ready(converter, 0);
	multiplies +=
		made * per_sample * min(shape->in_channels, shape->out_channels) +
		SAMPLE_MULTIPLIES * (taken * shape->in_channels + given * shape->out_channels);
}

void __wrap_polyrate_process(struct polyrate *converter, const struct polyrate_isa *isa,
			     struct polyrate_buffer *in, struct polyrate_buffer *out)
{
	count(__real_polyrate_process, converter, isa, in, out);
}

void __wrap_polyrate_process_add(struct polyrate *converter, const struct polyrate_isa *isa,
				 struct polyrate_buffer *in, struct polyrate_buffer *out)
{
	count(__real_polyrate_process_add, converter, isa, in, out);
}

double sim_take_multiplies(void)
{
	double result = multiplies;

	multiplies = 0;
	return result;
}
