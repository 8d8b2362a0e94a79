// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The benchmark: Polyrate's speed beside its peers', never without the quality that it buys */
#include <err.h>
#include <getopt.h>

#include "bench.h"
#include "probe.h"

#define REFERENCE		"soxr-hq"
#define MOVING_REFERENCE	"soxr-vr"
#define EXIT_MISSED		2
#define QUALITY_TONES		12

/* Who runs where not everybody does */
#define OURS		"fast,standard,best,lowdelay,standard/plugin"
#define SHORT_LIST	OURS ",soxr-hq,soxr-vhq,pipewire-4,samplerate-medium,speex-3,swresample"

static const char usage[] =
	"Usage: bench [OPTION]... [SUITE]...\n"
	"Suites: main pairs ratios formats channels blocks cold limits targets (default: all)\n"
	"  -c NAME,...  only these converters, such as standard,best/avx2,fast/plugin,soxr-hq\n"
	"  -r ROUNDS    timed slices of 2 ms for each converter (41)\n"
	"  -v           print the core's plans\n"
	"Any of these runs one case of your own:\n"
	"  -p IN:OUT    the rates (44100:48000)\n"
	"  -n CHANNELS  (2)\n"
	"  -f BITS      16 or 32 (32)\n"
	"  -b FRAMES    input frames a block (256)\n"
	"  -m           a moving ratio\n"
	"  -s           a sleep before each block\n";

static void print_row(const struct race *race, const struct runner *r,
		      const struct runner *reference)
{
	const char *name = r->converter.name;
	struct setup_cost setup = time_setup(name, &r->job, 5);
	struct figure ns = race_time(race, r);
	struct analyse_worst worst;
	struct probe probe;
	char alias[16] = "";

	/* One yardstick for all: aliases count from half the lower rate up. */
	probe_open(&probe, name, &r->job);
	worst = probe_bands(&probe, analyse_row("standard"), QUALITY_TONES);
	if (worst.stop_tones)
		snprintf(alias, sizeof(alias), "%.0f", -worst.rejection_db);
	printf("| %-17s | %8.2f | ±%4.1f%% | %7.2f | %8.2f× |", name, ns.median, 100 * ns.spread,
	       ns.least, race_speed(race, r, reference).median);
	printf(" %8.0f | %8.0f |", worst.thdn_db, probe_fit(&probe, 1000).thdn_db);
	printf(" %8.4f | %8s | %6.1f | %9.3f | %5.0f |\n", worst.ripple_db, alias,
	       probe_delay(&probe, 1000), setup.ms, setup.kib);
	probe_close(&probe);
}

static void print_plans(const struct race *race)
{
	char plan[POLYRATE_DESCRIPTION_SIZE];

	putchar('\n');
	for (size_t i = 0; i < race->count; i++) {
		const struct converter *c = &race->runners[i]->converter;

		if (c->engine->describe) {
			c->engine->describe(c, plan, sizeof(plan));
			printf("- %s: %s\n", c->name, plan);
		}
	}
}

static void enter_list(struct race *race, const char *list, const struct job *job, bool insist)
{
	char *names = strdup(list), *rest = names, *name;

	if (!names)
		err(EXIT_FAILURE, "cannot copy the list of converters");
	while ((name = strsep(&rest, ",")))
		if (!race_enter(race, name, job) && insist)
			warnx("%s cannot run this case here", name);
	free(names);
}

static void enter_everybody(struct race *race, const struct job *job)
{
	const char *quality, *peer;
	char name[CONVERTER_NAME_SIZE];

	for (unsigned int i = 0; (quality = polyrate_quality_name(i)); i++) {
		race_enter(race, quality, job);
		snprintf(name, sizeof(name), "%s/plugin", quality);
		race_enter(race, name, job);
		for (unsigned int k = 0; polyrate_isa_get(k); k++) {
			if (polyrate_isa_get(k) == polyrate_isa_find("auto"))
				continue;
			snprintf(name, sizeof(name), "%s/%s", quality,
				 polyrate_isa_name(polyrate_isa_get(k)));
			race_enter(race, name, job);
		}
	}
	for (unsigned int i = 0; (peer = converter_peer(i)); i++)
		race_enter(race, peer, job);
}

/* One table: the converters in @list, or everybody if it is NULL, on one job */
static void run_case(const struct bench *bench, const struct job *job, const char *list)
{
	const struct runner *reference;
	struct race race = { 0 };

	if (bench->only || list)
		enter_list(&race, bench->only ?: list, job, bench->only);
	else
		enter_everybody(&race, job);
	reference = race_enter(&race, job->moving ? MOVING_REFERENCE : REFERENCE, job);
	race_run(&race, bench->rounds);

	printf("\n## %g→%g kHz%s, %u ch, S%u, blocks of %u%s\n\n", job->in_rate / 1e3,
	       job->out_rate / 1e3, job->moving ? " moving" : "", job->channels, job->bits,
	       job->block, job->cold ? ", cold" : "");
	printf("| converter         | ns/frame | spread |   least | × %7s |",
	       reference->converter.name);
	puts(" THD+N dB | at 1 kHz | droop dB | alias dB |  delay | set-up ms |   KiB |");
	printf("|-------------------|---------:|-------:|--------:|----------:|");
	puts("---------:|---------:|---------:|---------:|-------:|----------:|------:|");
	for (size_t i = 0; i < race.count; i++)
		print_row(&race, race.runners[i], reference);
	if (bench->verbose)
		print_plans(&race);
	race_clear(&race);
}

static void run_main(const struct bench *bench)
{
	run_case(bench, &usual_pairs[0], NULL);
}

static void run_pairs(const struct bench *bench)
{
	for (size_t i = 1; i < USUAL_PAIRS; i++)
		run_case(bench, &usual_pairs[i], NULL);
}

static void run_ratios(const struct bench *bench)
{
	run_case(bench, &odd_job, NULL);
	for (size_t i = 0; i < MOVING_PAIRS; i++)
		run_case(bench, &moving_pairs[i], NULL);
}

static void run_formats(const struct bench *bench)
{
	struct job job = usual_pairs[0];

	job.bits = 16;
	run_case(bench, &job, NULL);
}

static void run_channels(const struct bench *bench)
{
	static const unsigned int counts[] = { 1, 4, 6, 8, 16, 32 };
	struct job job = usual_pairs[0];

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		job.channels = counts[i];
		run_case(bench, &job, SHORT_LIST);
	}
}

static void run_blocks(const struct bench *bench)
{
	static const unsigned int sizes[] = { 32, 48, 64, 128, 1024, 4096 };
	struct job job = usual_pairs[0];

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		job.block = sizes[i];
		run_case(bench, &job, SHORT_LIST);
	}
}

/* As the card calls the core: once a period, from a timer */
static void run_cold(const struct bench *bench)
{
	struct job job = usual_pairs[0];

	job.cold = true;
	run_case(bench, &job, SHORT_LIST);
}

static const struct suite {
	const char *name;
	void (*run)(const struct bench *bench);
} suites[] = {
	{ "main", run_main }, { "pairs", run_pairs }, { "ratios", run_ratios },
	{ "formats", run_formats }, { "channels", run_channels }, { "blocks", run_blocks },
	{ "cold", run_cold }, { "limits", bench_limits }, { "targets", bench_targets },
};

static const struct suite *find_suite(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(suites); i++)
		if (!strcmp(name, suites[i].name))
			return &suites[i];
	fputs(usage, stderr);
	errx(EXIT_FAILURE, "unknown suite \"%s\"", name);
}

static void parse_pair(struct job *job, char *text)
{
	const char *in = strsep(&text, ":");

	if (!text)
		errx(EXIT_FAILURE, "-p takes two rates, such as 44100:48000, not \"%s\"", in);
	job_parse_rates(job, in, text);
}

/* Returns whether the options describe a case. */
static bool parse_options(int argc, char **argv, struct bench *bench, struct job *job)
{
	bool own_case = false;
	int option;

	while ((option = getopt(argc, argv, "c:r:vp:n:f:b:msh")) != -1) {
		own_case |= !!strchr("pnfbms", option);
		switch (option) {
		case 'c':
			bench->only = optarg;
			break;
		case 'r':
			bench->rounds = parse_number(optarg, "the rounds", 3, MAX_ROUNDS);
			break;
		case 'v':
			bench->verbose = true;
			break;
		case 'p':
			parse_pair(job, optarg);
			break;
		case 'n':
			job->channels = parse_number(optarg, "the channels", 1, 32);
			break;
		case 'f':
			if (strcmp(optarg, "16") && strcmp(optarg, "32"))
				errx(EXIT_FAILURE, "the bits must be 16 or 32, not \"%s\"", optarg);
			job->bits = atoi(optarg);
			break;
		case 'b':
			job->block = parse_number(optarg, "the block", 1, 8192);
			break;
		case 'm':
			job->moving = true;
			break;
		case 's':
			job->cold = true;
			break;
		default:
			fputs(usage, option == 'h' ? stdout : stderr);
			exit(option == 'h' ? EXIT_SUCCESS : EXIT_FAILURE);
		}
	}
	return own_case;
}

/* Refuse a mistyped name now, not after minutes of timing or by leaving its lines out. */
static void check_names(const struct bench *bench, char **suite_names)
{
	struct race race = { 0 };

	for (; *suite_names; suite_names++)
		find_suite(*suite_names);
	if (bench->only)
		enter_list(&race, bench->only, &usual_pairs[0], false);
	race_clear(&race);
}

static void print_machine(const struct bench *bench)
{
	FILE *cpuinfo = fopen("/proc/cpuinfo", "r");
	char line[256], model[128] = "unnamed", family[16] = "";

	while (cpuinfo && fgets(line, sizeof(line), cpuinfo))
		if (sscanf(line, "cpu family : %15s", family) != 1 &&
		    sscanf(line, "model name : %127[^\n]", model) == 1)
			break;
	if (cpuinfo)
		fclose(cpuinfo);
	printf("- CPU: %s%s%s\n", model, *family ? ", family " : "", family);
	printf("- Polyrate: built by compiler %s; %s unless a name says otherwise\n", __VERSION__,
	       polyrate_isa_name(polyrate_isa_find("auto")));
	printf("- Peers: %s\n", PEER_VERSIONS);
	printf("- Each time is the median of %u slices.\n", bench->rounds);
}

int main(int argc, char **argv)
{
	struct bench bench = { .rounds = 41 };
	struct job job = usual_pairs[0];
	bool own_case = parse_options(argc, argv, &bench, &job);

	check_names(&bench, argv + optind);
	setlinebuf(stdout);
	print_machine(&bench);
	if (own_case)
		run_case(&bench, &job, NULL);
	else if (optind == argc)
		for (size_t i = 0; i < ARRAY_SIZE(suites); i++)
			suites[i].run(&bench);
	for (int i = optind; i < argc; i++)
		find_suite(argv[i])->run(&bench);
	return bench_missed ? EXIT_MISSED : EXIT_SUCCESS;
}
