// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The project's limits on scaling, the limiter's cost, set-up time and memory, and whether they hold */
#include "bench.h"

static const char * const filtered_qualities[] = { "fast", "standard", "best", "lowdelay" };

static void print_limit(const char *name, const char *what, double figure, double limit,
			const struct job *worst)
{
	printf("| %-9s | %-38s | %8.2f | %6g | %-7s |", name, what, figure, limit,
	       figure <= limit ? "holds" : "missed");
	if (worst)
		printf(" %6u→%-6u |\n", worst->in_rate, worst->out_rate);
	else
		printf(" %13s |\n", "");
}

static void print_scaling(const struct bench *bench, const char *name)
{
	struct job wide = usual_pairs[0], brief = usual_pairs[0], guarded = usual_pairs[0];
	const struct runner *usual, *many, *small, *limited;
	struct race race = { 0 };

	wide.channels = 32;
	brief.block = 32;
	guarded.limiter = true;
	usual = race_enter(&race, name, &usual_pairs[0]);
	many = race_enter(&race, name, &wide);
	small = race_enter(&race, name, &brief);
	limited = race_enter(&race, name, &guarded);
	race_run(&race, bench->rounds);
	print_limit(name, "time a sample, 32 channels over 2",
		    race_speed(&race, usual, many).median * usual->job.channels / wide.channels,
		    1.1, NULL);
	print_limit(name, "time a sample, blocks of 32 over 256",
		    race_speed(&race, usual, small).median, 1.5, NULL);
	print_limit(name, "time, idle limiter over none", race_speed(&race, usual, limited).median,
		    1.03, NULL);
	race_clear(&race);
}

static void print_setup(const char *name, const char *pairs, const struct job *jobs, size_t count,
			struct setup_cost limit)
{
	const struct job *slowest = jobs, *largest = jobs;
	struct setup_cost worst = { 0 };
	char what[64];

	for (size_t i = 0; i < count; i++) {
		struct setup_cost cost = time_setup(name, &jobs[i], 3);

		if (cost.ms > worst.ms) {
			worst.ms = cost.ms;
			slowest = &jobs[i];
		}
		if (cost.kib > worst.kib) {
			worst.kib = cost.kib;
			largest = &jobs[i];
		}
	}
	snprintf(what, sizeof(what), "set-up ms, worst of %zu %s pairs", count, pairs);
	print_limit(name, what, worst.ms, limit.ms, slowest);
	snprintf(what, sizeof(what), "memory KiB, worst of %zu %s pairs", count, pairs);
	print_limit(name, what, worst.kib, limit.kib, largest);
}

void bench_limits(const struct bench *bench)
{
	/* The extremes, rates with no common factor, and rates that make the largest banks */
	static const unsigned int rates[] = {
		4000, 4001, 11025, 32000, 44100, 47993, 48000, 705600, 767999, 768000,
	};
	struct job awkward[ARRAY_SIZE(rates) * ARRAY_SIZE(rates)];
	size_t count = 0;

	for (size_t in = 0; in < ARRAY_SIZE(rates); in++)
		for (size_t out = 0; out < ARRAY_SIZE(rates); out++)
			if (in != out)
				awkward[count++] = (struct job)USUAL_JOB(rates[in], rates[out]);

	puts("\n## Limits\n");
	printf("| converter | what                                   | measured |");
	puts("  limit | verdict | worst pair    |");
	printf("|-----------|----------------------------------------|---------:|");
	puts("-------:|---------|---------------|");
	for (size_t i = 0; i < ARRAY_SIZE(filtered_qualities); i++) {
		const char *name = filtered_qualities[i];

		if (!bench_chosen(bench, name))
			continue;
		print_scaling(bench, name);
		print_setup(name, "usual", usual_pairs, USUAL_PAIRS,
			    (struct setup_cost) { 2, 512 });
		print_setup(name, "awkward", awkward, count, (struct setup_cost) { 20, 4096 });
	}
}
