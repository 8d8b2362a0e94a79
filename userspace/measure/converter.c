// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Find a converter by name, and hold its buffers */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <err.h>
#include <samplerate.h>
#include <soxr.h>

#include "../../drivers/polyrate/core/simd/isa.h"
#include "converter.h"

#define CACHE_LINE	64
/* The peers that work by FFT give their output in bursts. */
#define BURST_FRAMES	16384

static const struct peer {
	const char *name;
	const struct engine *engine;
	int setting;
} peers[] = {
	{ "soxr-hq",		&soxr_fixed_engine,	SOXR_HQ },
	{ "soxr-hq-long",	&soxr_long_engine,	SOXR_HQ },
	{ "soxr-hq-short",	&soxr_short_engine,	SOXR_HQ },
	{ "soxr-vhq",		&soxr_fixed_engine,	SOXR_VHQ },
	{ "soxr-vr",		&soxr_variable_engine,	SOXR_HQ },
	{ "pipewire-4",		&pipewire_engine,	4 },
	{ "pipewire-10",	&pipewire_engine,	10 },
	{ "samplerate-best",	&samplerate_engine,	SRC_SINC_BEST_QUALITY },
	{ "samplerate-medium",	&samplerate_engine,	SRC_SINC_MEDIUM_QUALITY },
	{ "speex-3",		&speex_engine,		3 },
	{ "speex-5",		&speex_engine,		5 },
	{ "swresample",		&swresample_engine,	0 },
};

const char *converter_peer(unsigned int index)
{
	return index < ARRAY_SIZE(peers) ? peers[index].name : NULL;
}

static _Noreturn void refuse(const char *name)
{
	fputs("The converters are", stderr);
	for (size_t i = 0; i < ARRAY_SIZE(peers); i++)
		fprintf(stderr, " %s", peers[i].name);
	fputs("\nand the qualities", stderr);
	for (unsigned int i = 0; polyrate_quality_name(i); i++)
		fprintf(stderr, " %s", polyrate_quality_name(i));
	fputs(",\neach alone or followed by /plugin", stderr);
	for (unsigned int i = 0; polyrate_isa_get(i); i++)
		fprintf(stderr, " /%s", polyrate_isa_name(polyrate_isa_get(i)));
	fputs(", and then by " RELEASE_SUFFIX ".\n", stderr);
	errx(EXIT_FAILURE, "unknown converter \"%s\"", name);
}

static bool isa_is_built(const char *name)
{
	for (unsigned int i = 0; polyrate_isa_built(i); i++)
		if (!strcasecmp(name, polyrate_isa_name(polyrate_isa_built(i))))
			return true;
	return false;
}

/* The core's engine, linked with the release; NULL where there was no history to build it from */
static const struct engine *release_engine(void)
{
	void *library = dlopen(RELEASE_FILE, RTLD_NOW);

	return library ? dlsym(library, "core_engine") : NULL;
}

static void look_up(struct converter *c, const char *name)
{
	const char *suffix = strchrnul(name, *RELEASE_SUFFIX);
	char quality[CONVERTER_NAME_SIZE], *path = quality;
	const struct polyrate_isa *isa;

	*c = (struct converter) { 0 };
	if (snprintf(c->name, sizeof(c->name), "%s", name) >= (int)sizeof(c->name))
		refuse(name);
	for (size_t i = 0; i < ARRAY_SIZE(peers); i++) {
		if (!strcasecmp(name, peers[i].name)) {
			c->engine = peers[i].engine;
			c->setting = peers[i].setting;
			return;
		}
	}

	snprintf(quality, sizeof(quality), "%.*s", (int)(suffix - name), name);
	c->setting = polyrate_quality_find(strsep(&path, "/"));
	if (c->setting >= 0 && path && !*suffix && !strcasecmp(path, "plugin")) {
		c->engine = &plugin_engine;
		return;
	}
	if (c->setting < 0 || (path && !isa_is_built(path)) ||
	    (*suffix && strcasecmp(suffix, RELEASE_SUFFIX)))
		refuse(name);
	isa = polyrate_isa_find(path ?: "auto");
	if (isa) {
		c->isa_name = polyrate_isa_name(isa);
		c->engine = *suffix ? release_engine() : &core_engine;
	}
}

bool converter_can(const char *name, const struct job *job)
{
	struct converter c;

	look_up(&c, name);
	return c.engine && (!job->moving || c.engine->steer);
}

void converter_prepare(struct converter *c, const char *name, const struct job *job)
{
	if (!converter_can(name, job))
		errx(EXIT_FAILURE, "%s cannot do that on this machine", name);
	look_up(c, name);
	c->job = *job;
	c->ratio = (double)job->out_rate / job->in_rate;
	c->room = (MAX_STRETCH * job->block + 16) * c->ratio + BURST_FRAMES;
	c->out = allocate(c->room, job_frame_bytes(job));
	c->float_in = allocate(job->block, job->channels * sizeof(float));
	c->float_out = allocate(c->room, job->channels * sizeof(float));
}

void converter_open(struct converter *c, const char *name, const struct job *job)
{
	converter_prepare(c, name, job);
	c->engine->open(c);
}

void converter_close(struct converter *c)
{
	c->engine->close(c);
	free(c->out);
	free(c->float_in);
	free(c->float_out);
}

void converter_steer(struct converter *c, int ppm)
{
	c->ratio = c->job.out_rate / (c->job.in_rate * (1 + ppm * 1e-6));
	c->engine->steer(c, ppm);
}

size_t job_frame_bytes(const struct job *job)
{
	return job->channels * job->bits / 8;
}

void *allocate(size_t count, size_t size)
{
	size_t bytes = roundup(count * size, CACHE_LINE);
	void *memory = aligned_alloc(CACHE_LINE, bytes);

	if (!memory)
		err(EXIT_FAILURE, "cannot get %zu bytes of memory", bytes);
	return memset(memory, 0, bytes);
}

unsigned int parse_number(const char *text, const char *what, unsigned int low, unsigned int high)
{
	char *end;
	long long number = strtoll(text, &end, 10);

	if (end == text || *end || number < low || number > high)
		errx(EXIT_FAILURE, "%s must be a whole number from %u to %u, not \"%s\"",
		     what, low, high, text);
	return number;
}

void job_parse_rates(struct job *job, const char *in, const char *out)
{
	job->in_rate = parse_number(in, "a rate", POLYRATE_MIN_RATE, POLYRATE_MAX_RATE);
	job->out_rate = parse_number(out, "a rate", POLYRATE_MIN_RATE, POLYRATE_MAX_RATE);
}
