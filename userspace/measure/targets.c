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
static const struct job brief_job = STEREO_JOB(44100, 48000, .bits = 32, .block = 32);
static const struct job mono_jobs[] = {
	{ .in_rate = 44100, .out_rate = 48000, .channels = 1, .bits = 32, .block = 256 },
	{ .in_rate = 96000, .out_rate = 48000, .channels = 1, .bits = 32, .block = 256 },
};

/* Of which jobs a figure is: one, or the seven pairs' geometric mean, or their slowest */
enum scope { ONE, MEAN, SLOWEST };

/*
 * Throughput as a multiple of a peer's. That differs much from CPU to CPU, so a line also holds
 * if it is @gain times as fast as the release before the cascade. 0 is no goal.
 */
static const struct target {
	const char *converter;
	const char *what;
	const struct job *jobs;
	enum scope scope;
	const char *peer;
	double must, gain, aim;
} targets[] = {
	{ "standard", "44.1→48", usual_pairs, ONE, "soxr-hq", 1.8, 1.2, 3 },
	{ "standard", "48→44.1", &usual_pairs[1], ONE, "soxr-hq", 1.8, 1.2, 3 },
	{ "standard", "mean of 7", usual_pairs, MEAN, "soxr-hq", 2, 1.6, 3.5 },
	{ "standard", "worst", usual_pairs, SLOWEST, "soxr-hq", 1.7, 1.7, 2.5 },
	{ "standard", "44.1→48, S16", &s16_job, ONE, "soxr-hq", 1.9, 1, 3.5 },
	{ "standard", "44.1→48, by 32", &brief_job, ONE, "soxr-hq", 1.5, 1.45, 2.5 },
	{ "standard", "44.1→48, mono", mono_jobs, ONE, "soxr-hq", 1.2, 1.5, 2 },
	{ "standard", "96→48, mono", &mono_jobs[1], ONE, "soxr-hq", 1.2, 4.5, 2 },
	{ "standard", "44.1→48 moving", moving_pairs, ONE, "soxr-vr", 12, 2.1, 20 },
	{ "standard", "48→48 moving", &moving_pairs[1], ONE, "soxr-vr", 5.5, 2.1, 10 },
	{ "standard", "96→48 moving", &moving_pairs[2], ONE, "soxr-vr", 3.5, 2.2, 6 },
	{ "best", "96→48", &usual_pairs[2], ONE, "soxr-vhq", 2, 2.2, 3 },
	{ "best", "44.1→48", usual_pairs, ONE, "soxr-vhq", 0.8, 0, 1.3 },
	{ "best", "44.1→48", usual_pairs, ONE, "samplerate-best", 17.5, 0, 0 },
	{ "standard", "44.1→48 moving", moving_pairs, ONE, "samplerate-medium", 2.5, 0, 0 },
	{ "standard", "44.101→48", &odd_job, ONE, "soxr-vr", 2, 0, 4 },
	{ "fast", "44.1→48", usual_pairs, ONE, "swresample", 1.1, 0, 2 },
	{ "fast", "44.1→48", usual_pairs, ONE, "speex-3", 6, 0, 0 },
	{ "standard/scalar", "44.1→48", usual_pairs, ONE, "speex-5", 1, 0, 0 },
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

/* The same quality and instruction set in the release; false if that is not to be run. */
static bool release_name(const struct target *t, const char *name, char old[CONVERTER_NAME_SIZE])
{
	snprintf(old, CONVERTER_NAME_SIZE, "%s%s" RELEASE_SUFFIX, t->converter,
		 strstr(name, "/avx2") ?: "");
	return t->gain && converter_can(old, t->jobs);
}

/* One converter's speed over a target's jobs, as a multiple of another's; @slowest may be NULL. */
static struct figure speed_over(struct race *race, const struct target *t, const char *name,
				const char *peer, const struct job **slowest)
{
	struct figure all = { .median = t->scope == SLOWEST ? INFINITY : 1 };

	for (const struct job *job = t->jobs; job < t->jobs + job_count(t); job++) {
		struct figure speed = race_speed(race, race_enter(race, name, job),
						 race_enter(race, peer, job));

		if (t->scope != SLOWEST) {
			all.median *= pow(speed.median, 1.0 / job_count(t));
			all.spread += speed.spread / job_count(t);
		} else if (speed.median < all.median) {
			all = speed;
			if (slowest)
				*slowest = job;
		}
	}
	return all;
}

static void print_figure(double figure, const char *format)
{
	if (figure)
		printf(format, figure);
	else
		printf(" %7s |", "");
}

/* An arrow is three bytes and one column. */
static void print_case(const char *name, const char *what, const char *peer)
{
	printf("| %-15s | %-*s | %-17s |", name, strstr(what, "→") ? 16 : 14, what, peer);
}

/* Returns whether the line reaches what it must. */
static bool print_line(struct race *race, const struct target *t, const char *name)
{
	const struct job *slowest = NULL;
	struct figure speed = speed_over(race, t, name, t->peer, &slowest);
	char what[32], old[CONVERTER_NAME_SIZE];
	double gain = 0;

	/* For the slowest pair, that is ours against the release's own slowest. */
	if (release_name(t, name, old))
		gain = t->scope == SLOWEST ?
		       speed.median / speed_over(race, t, old, t->peer, NULL).median :
		       speed_over(race, t, name, old, NULL).median;
	snprintf(what, sizeof(what), slowest ? "%s %g→%g" : "%s", t->what,
		 slowest ? slowest->in_rate / 1e3 : 0, slowest ? slowest->out_rate / 1e3 : 0);
	print_case(name, what, t->peer);
	printf(" %6.2f× | ±%4.1f%% | %6g× |", speed.median, 100 * speed.spread, t->must);
	print_figure(t->aim, " %6g× |");
	print_figure(gain, " %6.2f× |");
	print_figure(t->gain, " %6g× |");
	printf(" %-13s |\n", speed.median >= t->must ? "holds" :
			     gain && gain >= t->gain ? "holds by gain" : "missed");
	return speed.median >= t->must || (gain && gain >= t->gain);
}

/* In each job that has a goal, the first of each pair must be no slower than the second. */
static const char * const orders[][2] = {
	{ "standard", "standard/avx2" }, { "standard", "standard" RELEASE_SUFFIX },
	{ "best", "best/avx2" }, { "best", "best" RELEASE_SUFFIX },
	{ "fast", "standard" }, { "fast/avx2", "standard/avx2" },
};

/* Enters the pair's runners, or after the race returns the least ratio; infinite if none ran. */
static double order_ratio(const struct bench *bench, struct race *race, const char * const pair[2],
			  const struct target **worst)
{
	const struct polyrate_isa *avx2 = polyrate_isa_find("avx2");
	double least = INFINITY;

	if (!bench_chosen(bench, pair[0]) || !bench_chosen(bench, pair[1]) ||
	    (strstr(pair[1], "/avx2") && (!avx2 || avx2 == polyrate_isa_find("auto"))) ||
	    !converter_can(pair[1], usual_pairs))
		return least;
	for (const struct target *t = targets; t < targets + ARRAY_SIZE(targets); t++) {
		if (!t->gain || strncmp(t->converter, pair[1], strlen(t->converter)))
			continue;
		for (unsigned int i = 0; i < job_count(t) && !race->rounds; i++) {
			race_enter(race, pair[0], &t->jobs[i]);
			race_enter(race, pair[1], &t->jobs[i]);
		}
		if (race->rounds && speed_over(race, t, pair[0], pair[1], NULL).median < least) {
			least = speed_over(race, t, pair[0], pair[1], NULL).median;
			*worst = t;
		}
	}
	return least;
}

/* Returns how many pairs are out of order. */
static unsigned int print_orders(const struct bench *bench, struct race *race)
{
	unsigned int missed = 0;

	puts("\n## Order\n");
	puts("| converter       | worst case     | against           |   speed | verdict |");
	puts("|-----------------|----------------|-------------------|--------:|---------|");
	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		const struct target *worst = NULL;
		double ratio = order_ratio(bench, race, orders[i], &worst);

		if (!worst)
			continue;
		print_case(orders[i][0], worst->what, orders[i][1]);
		printf(" %6.2f× | %-7s |\n", ratio, ratio >= 1 ? "holds" : "missed");
		missed += ratio < 1;
	}
	return missed;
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

bool bench_missed;

void bench_targets(const struct bench *bench)
{
	struct {
		const struct target *target;
		char name[CONVERTER_NAME_SIZE];
	} lines[ARRAY_SIZE(paths) * ARRAY_SIZE(targets)];
	struct race race = { 0 };
	unsigned int count = 0, held = 0;
	char old[CONVERTER_NAME_SIZE];

	for (size_t path = 0; path < ARRAY_SIZE(paths); path++) {
		for (const struct target *t = targets; t < targets + ARRAY_SIZE(targets); t++) {
			if (!line_name(bench, t, paths[path], lines[count].name))
				continue;
			for (unsigned int i = 0; i < job_count(t); i++) {
				race_enter(&race, lines[count].name, &t->jobs[i]);
				race_enter(&race, t->peer, &t->jobs[i]);
				if (release_name(t, lines[count].name, old))
					race_enter(&race, old, &t->jobs[i]);
			}
			lines[count++].target = t;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(orders); i++)
		order_ratio(bench, &race, orders[i], NULL);
	race_run(&race, bench->rounds);

	puts("\n## Targets\n");
	printf("| converter       | case, kHz      | peer              |   speed | spread |");
	puts("    must |     aim |    gain | or must | verdict       |");
	printf("|-----------------|----------------|-------------------|--------:|-------:|");
	puts("--------:|--------:|--------:|--------:|---------------|");
	for (unsigned int i = 0; i < count; i++)
		held += print_line(&race, lines[i].target, lines[i].name);
	printf("\n%u of %u lines reach what they must.\n", held, count);
	print_rounded_ratios(&race);
	if (!polyrate_isa_find("avx512"))
		puts("This CPU has no AVX-512, so that was not run.");
	if (!converter_can("standard" RELEASE_SUFFIX, usual_pairs))
		puts("The release was not built, so no gain over it was measured.");
	bench_missed |= print_orders(bench, &race) || held < count;
	race_clear(&race);
}
