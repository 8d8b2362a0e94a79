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

const struct job odd_job = USUAL_JOB(44101, 48000);
const struct job moving_job = {
	.in_rate = 44100, .out_rate = 48000, .channels = 2, .bits = 32, .block = 256,
	.moving = true,
};

/* Throughput as a multiple of a peer's, for a CPU with AVX-512 */
static const struct target {
	const char *converter;
	const char *what;
	const struct job *jobs;
	unsigned int count;
	bool slowest;		/* of several jobs, rather than their geometric mean */
	const char *peer;
	double must, aim;	/* no aim is 0 */
} targets[] = {
	{ "standard", "44.1→48", &usual_pairs[0], 1, false, "soxr-hq", 1.5, 3 },
	{ "standard", "48→44.1", &usual_pairs[1], 1, false, "soxr-hq", 1.5, 3 },
	{ "standard", "mean of 7", usual_pairs, USUAL_PAIRS, false, "soxr-hq", 1.25, 2.5 },
	{ "standard", "worst", usual_pairs, USUAL_PAIRS, true, "soxr-hq", 0.9, 0 },
	{ "best", "44.1→48", usual_pairs, 1, false, "soxr-vhq", 1.3, 2 },
	{ "best", "44.1→48", usual_pairs, 1, false, "samplerate-best", 35, 0 },
	{ "fast", "44.1→48", usual_pairs, 1, false, "swresample", 1.3, 2.5 },
	{ "fast", "44.1→48", usual_pairs, 1, false, "speex-3", 12, 0 },
	{ "standard", "44.101→48", &odd_job, 1, false, "soxr-vr", 4, 8 },
	{ "standard", "44.101→48", &odd_job, 1, false, "samplerate-medium", 5, 0 },
	{ "standard", "44.1→48 moving", &moving_job, 1, false, "soxr-vr", 4, 8 },
	{ "standard", "44.1→48 moving", &moving_job, 1, false, "samplerate-medium", 5, 0 },
	{ "standard/scalar", "44.1→48", usual_pairs, 1, false, "speex-5", 1, 0 },
};

/* Each target is tried on the core at its fastest, through the plugin, and with AVX2 alone. */
static const char * const paths[] = { "", "/plugin", "/avx2" };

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
	if (!strcmp(path, "/avx2") && !has_avx512())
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
	bool halved = !strchr(t->converter, '/') && (!has_avx512() || strstr(name, "/avx2"));
	double scale = halved ? 0.5 : 1;
	double ratio = t->slowest ? INFINITY : 1, spread = 0;
	char what[32];

	snprintf(what, sizeof(what), "%s", t->what);
	for (unsigned int i = 0; i < t->count; i++) {
		const struct runner *ours = race_enter(race, name, &t->jobs[i]);
		const struct runner *peer = race_enter(race, t->peer, &t->jobs[i]);
		struct figure speed = race_speed(race, ours, peer);

		if (!t->slowest) {
			ratio *= pow(speed.median, 1.0 / t->count);
			spread += speed.spread / t->count;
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
	print_goal(ratio, t->must * scale);
	print_goal(ratio, t->aim * scale);
	putchar('\n');
	return ratio >= t->must * scale;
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
			for (unsigned int i = 0; i < t->count; i++) {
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
	race_clear(&race);
}
