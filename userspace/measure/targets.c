// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The project's speed targets, and whether they hold */
#define _GNU_SOURCE
#include <math.h>

#include "bench.h"

const struct job usual_pairs[USUAL_PAIRS] = {
	USUAL_JOB(44100, 48000), USUAL_JOB(48000, 44100), USUAL_JOB(96000, 48000),
	USUAL_JOB(48000, 96000), USUAL_JOB(48000, 16000), USUAL_JOB(192000, 44100),
	USUAL_JOB(8000, 48000),
};

const struct job moving_pairs[MOVING_PAIRS] = {
	USUAL_JOB(44100, 48000, .moving = true), USUAL_JOB(48000, 48000, .moving = true),
	USUAL_JOB(96000, 48000, .moving = true),
};

const struct job odd_job = USUAL_JOB(44101, 48000);
static const struct job s16_job = STEREO_JOB(44100, 48000, .bits = 16, .block = 256);
static const struct job brief_job = STEREO_JOB(44100, 48000, .bits = 32, .block = 48);

enum width { AVX512, AVX2, WIDTHS };

/* Of which jobs a figure is: one, or the seven pairs' geometric mean, or their slowest */
enum scope { ONE, MEAN, SLOWEST };

/* Throughput as a multiple of a peer's */
static const struct target {
	const char *converter;
	const char *what;
	const struct job *jobs;
	enum scope scope;
	const char *peer;
	double must[WIDTHS], aim[WIDTHS];	/* no aim is 0 */
} targets[] = {
	{ "standard", "44.1→48", usual_pairs, ONE, "soxr-hq", { 2.5, 1.2 }, { 4, 2 } },
	{ "standard", "48→44.1", &usual_pairs[1], ONE, "soxr-hq", { 2.5, 1.2 }, { 4, 2 } },
	{ "standard", "44.1→48, S16", &s16_job, ONE, "soxr-hq", { 3.1, 1.6 }, { 5, 2.5 } },
	{ "standard", "mean of 7", usual_pairs, MEAN, "soxr-hq", { 2.1, 1.05 }, { 3, 1.5 } },
	{ "standard", "worst", usual_pairs, SLOWEST, "soxr-hq", { 1.7, 0.85 }, { 2.4, 1.2 } },
	{ "standard", "44.1→48, by 48", &brief_job, ONE, "soxr-hq", { 1.8, 1 }, { 3, 1.5 } },
	{ "standard", "44.1→48 moving", moving_pairs, ONE, "soxr-vr", { 7, 3.5 }, { 12, 6 } },
	{ "standard", "48→48 moving", &moving_pairs[1], ONE, "soxr-vr", { 4, 2 }, { 8, 4 } },
	{ "standard", "96→48 moving", &moving_pairs[2], ONE, "soxr-vr", { 2.5, 1.25 }, { 5, 2.5 } },
	{ "standard", "44.1→48 moving", moving_pairs, ONE, "samplerate-medium", { 5, 2.5 }, { } },
	{ "standard", "44.101→48", &odd_job, ONE, "soxr-vr", { 4, 2 }, { 8, 4 } },
	{ "standard", "44.101→48", &odd_job, ONE, "samplerate-medium", { 5, 2.5 }, { } },
	{ "fast", "44.1→48", usual_pairs, ONE, "swresample", { 2.2, 1.1 }, { 4, 2 } },
	{ "fast", "44.1→48", usual_pairs, ONE, "speex-3", { 12, 6 }, { } },
	{ "best", "44.1→48", usual_pairs, ONE, "soxr-vhq", { 1.5, 0.8 }, { 2.5, 1.3 } },
	{ "best", "44.1→48", usual_pairs, ONE, "samplerate-best", { 35, 17.5 }, { } },
	{ "standard/scalar", "44.1→48", usual_pairs, ONE, "speex-5", { 1, 1 }, { } },
};

/* Each target is tried on the core at its fastest, through the plugin, and with AVX2 alone. */
static const char * const paths[] = { "", "/plugin", "/avx2" };

static unsigned int job_count(const struct target *t)
{
	return t->scope == ONE ? 1 : USUAL_PAIRS;
}

bool bench_chosen(const struct bench *bench, const char *name)
{
	size_t length = strlen(name);

	if (!bench->only)
		return true;
	for (const char *at = bench->only; (at = strcasestr(at, name)); at++)
		if ((at == bench->only || at[-1] == ',') && (!at[length] || at[length] == ','))
			return true;
	return false;
}

static bool has_avx512(void)
{
	return polyrate_isa_find("avx512");
}

/* Name the converter that a target means on a path; false if that line is not to be run. */
static bool line_name(const struct bench *bench, const struct target *t, const char *path,
		      char name[CONVERTER_NAME_SIZE])
{
	if (*path && strchr(t->converter, '/'))
		return false;
	if (!strcmp(path, "/avx2") && polyrate_isa_find("avx2") == polyrate_isa_find("auto"))
		return false;
	/* The plugin's block is a whole period, which at this ratio has 147 frames or more. */
	if (!strcmp(path, "/plugin") && t->jobs == &brief_job)
		return false;
	snprintf(name, CONVERTER_NAME_SIZE, "%s%s", t->converter, path);
	return bench_chosen(bench, name) && converter_can(name, t->jobs);
}

static void print_goal(double ratio, double goal)
{
	if (goal)
		printf(" %6.3g× %-6s |", goal, ratio >= goal ? "holds" : "missed");
	else
		printf(" %14s |", "");
}

/* Returns whether the line reaches what it must. */
static bool print_line(struct race *race, const struct target *t, const char *name)
{
	enum width width = has_avx512() && !strstr(name, "/avx2") ? AVX512 : AVX2;
	double ratio = t->scope == SLOWEST ? INFINITY : 1, spread = 0;
	char what[32];

	snprintf(what, sizeof(what), "%s", t->what);
	for (unsigned int i = 0; i < job_count(t); i++) {
		const struct runner *ours = race_enter(race, name, &t->jobs[i]);
		const struct runner *peer = race_enter(race, t->peer, &t->jobs[i]);
		struct figure speed = race_speed(race, ours, peer);

		if (t->scope != SLOWEST) {
			ratio *= pow(speed.median, 1.0 / job_count(t));
			spread += speed.spread / job_count(t);
		} else if (speed.median < ratio) {
			ratio = speed.median;
			spread = speed.spread;
			snprintf(what, sizeof(what), "%s %g→%g", t->what,
				 t->jobs[i].in_rate / 1e3, t->jobs[i].out_rate / 1e3);
		}
	}
	/* An arrow is three bytes and one column. */
	printf("| %-15s | %-*s | %-17s | %6.2f× | ±%4.1f%% |", name,
	       strstr(what, "→") ? 16 : 14, what, t->peer, ratio, 100 * spread);
	print_goal(ratio, t->must[width]);
	print_goal(ratio, t->aim[width]);
	putchar('\n');
	return ratio >= t->must[width];
}

/* Periods that round the ratio can save the plugin work, and so flatter its line. */
static void print_rounded_ratios(const struct race *race)
{
	for (size_t i = 0; i < race->count; i++) {
		const struct converter *c = &race->runners[i]->converter;
		const struct job *job = &c->job;
		bool exact = (u64)job->block * job->out_rate % job->in_rate == 0;

		if (c->engine != &plugin_engine || exact)
			continue;
		printf("At %g→%g kHz, %s converts %u→%.0f frames: ", job->in_rate / 1e3,
		       job->out_rate / 1e3, c->name, job->block, job->block * c->ratio);
		puts("a simpler ratio than its peers'.");
	}
}

void bench_targets(const struct bench *bench)
{
	struct {
		const struct target *target;
		char name[CONVERTER_NAME_SIZE];
	} lines[ARRAY_SIZE(paths) * ARRAY_SIZE(targets)];
	struct race race = { 0 };
	unsigned int count = 0, held = 0;

	for (size_t path = 0; path < ARRAY_SIZE(paths); path++) {
		for (const struct target *t = targets; t < targets + ARRAY_SIZE(targets); t++) {
			if (!line_name(bench, t, paths[path], lines[count].name))
				continue;
			for (unsigned int i = 0; i < job_count(t); i++) {
				race_enter(&race, lines[count].name, &t->jobs[i]);
				race_enter(&race, t->peer, &t->jobs[i]);
			}
			lines[count++].target = t;
		}
	}
	race_run(&race, bench->rounds);

	puts("\n## Targets\n");
	printf("| converter       | case, kHz      | peer              |   speed | spread |");
	puts("     must reach |            aim |");
	printf("|-----------------|----------------|-------------------|--------:|-------:|");
	puts("---------------:|---------------:|");
	for (unsigned int i = 0; i < count; i++)
		held += print_line(&race, lines[i].target, lines[i].name);
	printf("\n%u of %u lines reach what they must.\n", held, count);
	print_rounded_ratios(&race);
	if (!has_avx512())
		puts("This CPU has no AVX-512: these goals are AVX2's, and its own were not run.");
	race_clear(&race);
}
