// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The measurements behind the quality report */
#include <err.h>
#include <math.h>

#include "probe.h"

/* The most by which a linear-phase filter's delay may seem to vary, in frames */
#define PHASE_TOLERANCE	0.01
/* In frames of the lower rate: enough for any quality, and for the peers that work by FFT */
#define OWN_SETTLE	200
#define PEER_SETTLE	4096

static const char usage[] =
	"Usage: survey rows [QUALITY [TONES]]  the worst figures over many pairs of rates\n"
	"       survey tones NAME IN OUT       for each frequency read: gain, lag, THD+N, power\n"
	"       survey flaws NAME IN OUT       pre-echo, 0 Hz gain, THD+N at -1, 0 dBFS, noise\n"
	"       survey pipe NAME IN OUT        convert one channel of raw doubles\n"
	"       survey isa                     the instruction set that it uses\n";

/* In each band of each pair; few enough that the report takes half a minute */
static unsigned int tones = 12;

static const unsigned int usual_rates[] = {
	8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000, 352800,
	384000,
};

/* Each is also run the other way round. */
static const unsigned int odd_pairs[][2] = {
	{ 4000, 768000 }, { 4001, 768000 }, { 4000, 4001 }, { 767999, 768000 }, { 47993, 48000 },
	{ 44101, 48000 }, { 44056, 96000 }, { 7919, 44100 }, { 12345, 54321 }, { 48000, 96001 },
	{ 31999, 192000 }, { 100003, 150001 },
};

/* The worst that one quality did on a group of pairs */
struct tally {
	const struct analyse_row *row;
	unsigned int pairs, misses;
	double thdn_db, ripple_db, rejection_db, delay, delay_change;
	double pre_echo_db, excess_db, noise_dbfs;
};

static struct job stereo_job(unsigned int in_rate, unsigned int out_rate, bool moving)
{
	return (struct job) {
		.in_rate = in_rate, .out_rate = out_rate, .channels = 2, .bits = 32, .block = 256,
		.moving = moving,
	};
}

/* Whether a quality promises more than its delay */
static bool is_filtered(const struct analyse_row *row)
{
	return isfinite(row->thdn_db);
}

/* Returns whether the pair keeps the promises other than the delay; @verdict says how. */
static bool tally_bands(struct tally *t, struct probe *p, double delay, char *verdict)
{
	const struct job *job = &p->converter.job;
	struct analyse_worst worst = probe_bands(p, t->row, tones);
	double edge = analyse_pass_hz(job->in_rate, job->out_rate, 0);
	double change = fabs(probe_delay(p, edge) - delay);
	struct analyse_stream stream = probe_stream(p, OWN_SETTLE);
	struct analyse_flatness flatness = analyse_flatness(&stream, t->row);

	t->thdn_db = fmax(t->thdn_db, worst.thdn_db);
	t->ripple_db = fmax(t->ripple_db, worst.ripple_db);
	if (worst.stop_tones)
		t->rejection_db = fmin(t->rejection_db, worst.rejection_db);
	t->delay_change = fmax(t->delay_change, change);
	t->pre_echo_db = fmax(t->pre_echo_db, flatness.pre_echo_db);
	t->excess_db = fmax(t->excess_db, fmax(fabs(flatness.dc_gain_db), worst.highest_gain_db));
	t->noise_dbfs = fmax(t->noise_dbfs, flatness.noise_dbfs);
	if (!analyse_meets(t->row, &worst, verdict) ||
	    !analyse_is_flat(t->row, &worst, &flatness, verdict))
		return false;
	snprintf(verdict, ANALYSE_VERDICT_SIZE, "it changes by %.3f over the passband", change);
	return !t->row->linear_phase || change <= PHASE_TOLERANCE;
}

static void tally_pair(struct tally *t, unsigned int in_rate, unsigned int out_rate, bool moving)
{
	struct job job = stereo_job(in_rate, out_rate, moving);
	bool filtered = is_filtered(t->row);
	char verdict[ANALYSE_VERDICT_SIZE] = "";
	struct probe probe;
	double delay;

	probe_open(&probe, t->row->name, &job);
	/* At low rates a bare cubic's images would bend the phase of 1 kHz. */
	delay = probe_delay(&probe, filtered ? 1000 : fmin(in_rate, out_rate) / 100);
	if ((filtered && !tally_bands(t, &probe, delay, verdict)) || !(delay <= t->row->delay)) {
		warnx("%s misses at %u to %u Hz%s: delay %.2f (at most %g); %s", t->row->name,
		      in_rate, out_rate, moving ? ", moving" : "", delay, t->row->delay, verdict);
		t->misses++;
	}
	probe_close(&probe);
	t->pairs++;
	t->delay = fmax(t->delay, delay);
}

static void tally_usual(struct tally *t, bool moving)
{
	for (size_t in = 0; in < ARRAY_SIZE(usual_rates); in++)
		for (size_t out = 0; out < ARRAY_SIZE(usual_rates); out++)
			/* Equal rates are filtered only while the ratio moves. */
			if (moving ? (in + 2 * out) % 3 == 0 : in != out)
				tally_pair(t, usual_rates[in], usual_rates[out], moving);
}

static void tally_odd(struct tally *t, bool moving)
{
	for (size_t i = 0; i < ARRAY_SIZE(odd_pairs); i++) {
		tally_pair(t, odd_pairs[i][0], odd_pairs[i][1], moving);
		tally_pair(t, odd_pairs[i][1], odd_pairs[i][0], moving);
	}
}

/* Returns the pairs that miss. */
static unsigned int print_group(const struct analyse_row *row, const char *group, bool usual,
				bool odd)
{
	struct tally t = {
		.row = row, .thdn_db = -INFINITY, .rejection_db = INFINITY,
		.pre_echo_db = -INFINITY, .noise_dbfs = -INFINITY,
	};
	bool moving = usual && odd;

	if (usual)
		tally_usual(&t, moving);
	if (odd)
		tally_odd(&t, moving);
	printf("| | %u %s |", t.pairs, group);
	if (is_filtered(row))
		printf(" %.1f | ±%.4f | %.1f | %.1f | %.2f | %.1f | %.7f | %.1f |",
		       t.thdn_db, t.ripple_db, t.rejection_db, t.delay, t.delay_change,
		       t.pre_echo_db, t.excess_db, t.noise_dbfs);
	else
		printf(" | | | %.1f | | | | |", t.delay);
	printf(" %u |\n", t.misses);
	return t.misses;
}

static unsigned int print_quality(const char *name)
{
	const struct analyse_row *row = analyse_row(name);
	unsigned int misses;

	if (!row)
		errx(EXIT_FAILURE, "the analyser knows no promise for a quality \"%s\"", name);
	printf("| **%s** | promised |", row->name);
	if (is_filtered(row))
		printf(" ≤ %g | ±%g | ≥ %g from %g |", row->thdn_db, row->ripple_db,
		       row->rejection_db, row->stopband);
	else
		printf(" | | |");
	printf(" ≤ %g | %s |", row->delay, row->linear_phase ? "0" : "");
	if (is_filtered(row))
		printf(" ≤ %g | ≤ %.7f | ≤ %g | |\n", row->pre_echo_db, row->excess_db,
		       row->noise_dbfs);
	else
		puts(" | | | |");

	misses = print_group(row, "usual pairs", true, false);
	misses += print_group(row, "odd pairs", false, true);
	return misses + print_group(row, "pairs, moving", true, true);
}

static int print_rows(const char *only)
{
	unsigned int misses = 0;

	printf("| quality | rates | THD+N dB | passband dB | rejection dB | delay |");
	puts(" delay change | pre-echo dB | excess gain dB | noise dBFS | pairs that miss |");
	puts("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
	if (only)
		misses = print_quality(only);
	for (unsigned int i = 0; !only && polyrate_quality_name(i); i++)
		misses += print_quality(polyrate_quality_name(i));
	/* Apart from EXIT_FAILURE, so that the report can still show the table */
	return misses ? 2 : EXIT_SUCCESS;
}

static void print_tones(struct probe *p)
{
	const struct job *job = &p->converter.job;
	double hz;
	int read;

	while ((read = scanf("%lf", &hz)) == 1 && hz > 0 && hz < job->in_rate / 2.0) {
		double power_db = probe_power_db(p, hz);
		struct analyse_fit fit = analyse_fit(p->heard, p->frames, hz, job->out_rate);

		printf("%.9f %.9f %.3f %.3f\n", fit.gain_db, probe_lag(p, hz), fit.thdn_db,
		       power_db);
	}
	if (read != EOF)
		errx(EXIT_FAILURE, "a frequency must lie between 0 and half the input's rate");
}

/* At 997 Hz, which meets every level of the samples */
static double thdn_db(const struct analyse_stream *stream, double peak)
{
	size_t frames = stream->in_rate + 2 * PEER_SETTLE, heard = stream->heard_rate / 4, given;
	double *in = allocate(frames, sizeof(*in)), *out, result;

	analyse_tone(in, frames, 997, stream->in_rate, 0);
	for (size_t n = 0; n < frames; n++)
		in[n] *= peak / ANALYSE_AMPLITUDE;
	out = stream->convert(stream->context, in, frames, &given);
	result = analyse_fit_free(out + given - heard, heard, 997, stream->heard_rate).thdn_db;
	free(in);
	free(out);
	return result;
}

static void print_flaws(struct probe *p)
{
	const struct analyse_row *row = analyse_row(p->converter.name) ?: analyse_row("standard");
	struct analyse_stream stream = probe_stream(p, PEER_SETTLE);
	struct analyse_flatness flatness = analyse_flatness(&stream, row);

	printf("%.3f %.9f ", flatness.pre_echo_db, flatness.dc_gain_db);
	printf("%.3f ", thdn_db(&stream, ANALYSE_AMPLITUDE));
	printf("%.3f %.3f\n", thdn_db(&stream, 1), flatness.noise_dbfs);
}

/* The last block is filled up with silence. */
static void pipe_samples(struct probe *p)
{
	struct converter *c = &p->converter;
	double *samples = allocate(c->room, sizeof(*samples));
	size_t frames;

	while ((frames = fread(p->block, sizeof(*p->block), c->job.block, stdin))) {
		memset(p->block + frames, 0, (c->job.block - frames) * sizeof(*p->block));
		frames = probe_convert(p);
		analyse_decode(samples, frames, c->out, job_frame_bytes(&c->job),
			       job_format(&c->job));
		if (fwrite(samples, sizeof(*samples), frames, stdout) != frames)
			err(EXIT_FAILURE, "cannot write the samples");
	}
	free(samples);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(struct probe *p);
	} commands[] = {
		{ "tones", print_tones }, { "flaws", print_flaws }, { "pipe", pipe_samples },
	};
	struct job job = stereo_job(0, 0, false);
	void (*run)(struct probe *p) = NULL;
	struct probe probe;

	if (argc == 2 && !strcmp(argv[1], "isa"))
		return puts(polyrate_isa_name(polyrate_isa_find("auto"))) < 0;
	if (argc >= 2 && argc <= 4 && !strcmp(argv[1], "rows")) {
		if (argc == 4)
			tones = parse_number(argv[3], "the count of tones", 1, 10000);
		return print_rows(argv[2]);
	}
	for (size_t i = 0; argc == 5 && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			run = commands[i].run;
	if (!run) {
		fputs(usage, stderr);
		return EXIT_FAILURE;
	}

	job_parse_rates(&job, argv[3], argv[4]);
	probe_open(&probe, argv[2], &job);
	run(&probe);
	probe_close(&probe);
	return EXIT_SUCCESS;
}
