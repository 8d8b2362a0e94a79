// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Compares an instruction set with the scalar code, at load. Emulators cannot
 * run every set, so this may be the first time that it runs in a kernel.
 */
#include <linux/prandom.h>
#include <linux/sched.h>

#include "compat.h"
#include "selfcheck.h"

#define MAX_CHANNELS	5
#define IN_FRAMES	512
/* Room for any trial's output */
#define OUT_FRAMES	(3 * IN_FRAMES)
/* The input of one SIMD bracket */
#define CHUNK_FRAMES	128
/* More than any SIMD gains; a trial that seems to was preempted. */
#define MAX_SLOWDOWN	8

/* Between them they use every loop that an instruction set provides. */
static const struct trial {
	const char *quality;
	struct polyrate_end in, out;
} trials[] = {
	{ "fast", { 44100, 3, POLYRATE_S32_LE }, { 48000, 3, POLYRATE_S32_LE } },
	{ "standard", { 16000, 2, POLYRATE_S32_LE }, { 48000, 2, POLYRATE_S32_LE } },
	{ "fast", { 48000, 5, POLYRATE_S16_LE }, { 16000, 5, POLYRATE_S16_LE } },
	{ "standard", { 192000, 2, POLYRATE_S16_LE }, { 47993, 2, POLYRATE_S16_LE } },
	{ "best", { 48000, 1, POLYRATE_FLOAT_LE }, { 48001, 1, POLYRATE_S24_LE } },
	{ "lowdelay", { 44100, 5, POLYRATE_S32_LE }, { 48000, 5, POLYRATE_S32_LE } },
	{ "lagrange", { 16000, 2, POLYRATE_S32_LE }, { 48000, 2, POLYRATE_FLOAT_LE } },
};

struct samples {
	s32 in[IN_FRAMES * MAX_CHANNELS];
	s32 expected[OUT_FRAMES * MAX_CHANNELS];
	s32 got[OUT_FRAMES * MAX_CHANNELS];
	u64 scalar_ns;
	u64 simd_ns;
};

static void interleave(struct polyrate_area *areas, const struct polyrate_end *end, void *samples)
{
	size_t bytes = polyrate_format_bytes(end->format);
	unsigned int channel;

	for (channel = 0; channel < end->channels; channel++) {
		areas[channel].addr = samples + channel * bytes;
		areas[channel].step = end->channels * bytes;
	}
}

/* Return: the ns that it took. */
static u64 run(struct polyrate *converter, const struct polyrate_config *config,
	       const struct polyrate_isa *isa, s32 *in, s32 *out)
{
	struct polyrate_area in_areas[MAX_CHANNELS], out_areas[MAX_CHANNELS];
	struct polyrate_buffer from = { .areas = in_areas };
	struct polyrate_buffer to = { .areas = out_areas, .frames = OUT_FRAMES };
	struct polyrate_simd simd;
	unsigned int chunk;
	u64 begin;

	interleave(in_areas, &config->in, in);
	interleave(out_areas, &config->out, out);
	polyrate_reset(converter);

	begin = ktime_get_ns();
	for (chunk = 0; chunk < IN_FRAMES / CHUNK_FRAMES; chunk++) {
		from.frames = CHUNK_FRAMES;
		polyrate_simd_begin(&simd, isa);
		polyrate_process(converter, simd.isa, &from, &to);
		polyrate_simd_end(&simd);
	}
	return ktime_get_ns() - begin;
}

static int compare(const struct trial *trial, const struct polyrate_isa *isa,
		   struct samples *samples)
{
	const struct polyrate_config config = {
		.in = trial->in,
		.out = trial->out,
		.quality = polyrate_quality_find(trial->quality),
	};
	struct polyrate *converter;
	int err;

	err = polyrate_create(&converter, &config);
	if (err)
		return err;
	samples->scalar_ns += run(converter, &config, &polyrate_isa_scalar, samples->in,
				  samples->expected);
	samples->simd_ns += run(converter, &config, isa, samples->in, samples->got);
	polyrate_destroy(converter);
	cond_resched();

	return memcmp(samples->expected, samples->got, sizeof(samples->got)) ? -EIO : 0;
}

/*
 * Check @engine's instruction set, and fill in the rest.
 * Return: 0, -EIO if it gives other bits than the scalar code, or -ENOMEM.
 */
int polyrate_selfcheck(struct polyrate_engine *engine)
{
	const struct polyrate_isa *isa = engine->isa;
	struct samples *samples;
	struct rnd_state random;
	unsigned int i;
	int err = 0;

	engine->pointer_slowdown = 1;
	if (isa == &polyrate_isa_scalar)
		return 0;

	samples = kvzalloc(sizeof(*samples), GFP_KERNEL);
	if (!samples)
		return -ENOMEM;
	prandom_seed_state(&random, 1);
	prandom_bytes_state(&random, samples->in, sizeof(samples->in));

	for (i = 0; i < ARRAY_SIZE(trials) && !err; i++)
		err = compare(&trials[i], isa, samples);
	if (!err && !POLYRATE_SIMD_IN_POINTER)
		engine->pointer_slowdown = clamp_t(u64, DIV64_U64_ROUND_UP(samples->scalar_ns,
									   samples->simd_ns + 1),
						   1, MAX_SLOWDOWN);
	kvfree(samples);
	return err;
}
