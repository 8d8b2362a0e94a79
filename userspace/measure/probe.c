// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Measure a converter from outside, by playing tones through it */
#include <err.h>
#include <math.h>

#include "probe.h"

/* In frames of the lower rate: the wait for the tone before to die away, and the part judged */
#define SETTLE_FRAMES	768
#define HEARD_FRAMES	1536
/* A converter that owes this many has stopped. */
#define STALL_FRAMES	65536
#define HELD_TRIM_PPM	137
#define PITCH_SLACK_PPM	0.01

/* Frames of the lower rate for one of the input */
static double lower_share(const struct probe *p)
{
	return fmin(p->converter.ratio, 1);
}

/* The output's rate by the input's clock, at which a tone keeps its frequency */
static double heard_rate(const struct probe *p)
{
	return p->converter.job.in_rate * p->converter.ratio;
}

void probe_open(struct probe *p, const char *name, const struct job *job)
{
	struct converter *c = &p->converter;
	struct job probed = *job;

	*p = (struct probe) { 0 };
	probed.probed = true;
	converter_open(c, name, &probed);
	if (job->moving)
		converter_steer(c, HELD_TRIM_PPM);
	c->in = allocate(c->job.block, job_frame_bytes(job));
	p->block = allocate(c->job.block, sizeof(*p->block));
	p->frames = HEARD_FRAMES * fmax(c->ratio, 1);
	p->heard = allocate(2 * p->frames, sizeof(*p->heard));
}

void probe_close(struct probe *p)
{
	converter_close(&p->converter);
	free(p->converter.in);
	free(p->block);
	free(p->heard);
}

static void put_block(struct probe *p, unsigned int channel)
{
	const struct job *job = &p->converter.job;

	analyse_encode((u8 *)p->converter.in + channel * job->bits / 8, job_frame_bytes(job),
		       job_format(job), p->block, job->block);
}

static void get_frames(const struct probe *p, unsigned int channel, size_t skip, double *samples,
		       size_t frames)
{
	const struct job *job = &p->converter.job;
	size_t step = job_frame_bytes(job);

	analyse_decode(samples, frames, (u8 *)p->converter.out + skip * step +
		       channel * job->bits / 8, step, job_format(job));
}

size_t probe_convert(struct probe *p)
{
	struct converter *c = &p->converter;
	size_t frames;

	put_block(p, 0);
	frames = c->engine->convert(c);
	p->taken += c->job.block;
	p->given += frames;
	p->held = fmax(p->held, p->taken - p->given / c->ratio);
	if (p->held * lower_share(p) > STALL_FRAMES)
		errx(EXIT_FAILURE, "%s gives too little output", c->name);
	return frames;
}

/* With @cosine, the second channel plays that, and what it gives follows the first in @heard. */
static void play(struct probe *p, double hz, bool cosine)
{
	const struct job *job = &p->converter.job;
	size_t have = 0;

	memset(p->converter.in, 0, job->block * job_frame_bytes(job));
	p->first = (p->taken + SETTLE_FRAMES / lower_share(p)) * p->converter.ratio;
	while (have < p->frames) {
		size_t frames, skip = p->first + have - p->given;

		if (cosine) {
			analyse_cosine(p->block, job->block, hz, job->in_rate, p->taken);
			put_block(p, 1);
		}
		analyse_tone(p->block, job->block, hz, job->in_rate, p->taken);
		frames = probe_convert(p);
		if (frames <= skip)
			continue;
		frames = min_t(size_t, frames - skip, p->frames - have);
		get_frames(p, 0, skip, p->heard + have, frames);
		if (cosine)
			get_frames(p, 1, skip, p->heard + p->frames + have, frames);
		have += frames;
	}
}

void probe_play(struct probe *p, double hz)
{
	play(p, hz, false);
}

double probe_power_db(struct probe *p, double hz)
{
	bool cosine = p->converter.job.channels > 1;

	play(p, hz, cosine);
	return analyse_power_db(p->heard, cosine ? 2 * p->frames : p->frames);
}

double probe_lag(const struct probe *p, double hz)
{
	struct analyse_fit fit = analyse_fit(p->heard, p->frames, hz, heard_rate(p));

	return remainder(2 * M_PI * hz * p->first / heard_rate(p) - fit.phase, 2 * M_PI);
}

/*
 * With the frequency free, a peer's rounded ratio does not count as noise.
 * A fit that strays further has met a pitch error or a strong image.
 */
struct analyse_fit probe_fit(struct probe *p, double hz)
{
	struct analyse_fit fit;

	probe_play(p, hz);
	fit = analyse_fit_free(p->heard, p->frames, hz, heard_rate(p));
	if (!(fabs(analyse_ppm(fit.hz, hz)) <= PITCH_SLACK_PPM))
		fit = analyse_fit(p->heard, p->frames, hz, heard_rate(p));
	return fit;
}

struct analyse_worst probe_bands(struct probe *p, const struct analyse_row *row,
				 unsigned int tones)
{
	const struct job *job = &p->converter.job;
	/* Where the rate falls, the band edges follow a trimmed output. */
	double out_rate = job->in_rate > job->out_rate ? job->in_rate * p->converter.ratio :
							 job->out_rate;
	struct analyse_worst worst = { 0 };

	for (unsigned int i = 0; i < tones; i++) {
		double hz = analyse_pass_hz(job->in_rate, fmin(out_rate, job->out_rate), i);
		struct analyse_fit fit = probe_fit(p, hz);

		analyse_note_pass(&worst, &fit);

		hz = analyse_stop_hz(row, job->in_rate, fmax(out_rate, job->out_rate), i);
		if (hz)
			analyse_note_stop(&worst, hz, probe_power_db(p, hz));
	}
	return worst;
}

static double *convert_all(void *context, const double *in, size_t frames, size_t *given)
{
	struct probe *p = context;
	struct converter *c = &p->converter;
	size_t block = c->job.block, padded = roundup(frames, block), pad = padded - frames;
	double *out = allocate(padded * c->ratio + 2 * c->room, sizeof(*out));

	memset(c->in, 0, block * job_frame_bytes(&c->job));
	*given = 0;
	for (size_t first = 0; first < padded; first += block) {
		for (size_t n = first; n < first + block; n++)
			p->block[n - first] = n < pad ? 0 : in[n - pad];
		frames = probe_convert(p);
		get_frames(p, 0, 0, out + *given, frames);
		*given += frames;
	}
	return out;
}

struct analyse_stream probe_stream(struct probe *p, size_t settle)
{
	return (struct analyse_stream){
		convert_all, p, p->converter.job.in_rate, heard_rate(p), settle,
	};
}

double probe_delay(struct probe *p, double hz)
{
	/* Tones this close tell delays apart up to 1/8 s, or 500 frames at the lowest rate. */
	const double low = hz - 2, high = hz + 2;
	double lag, seconds;

	probe_play(p, low);
	lag = probe_lag(p, low);
	probe_play(p, high);
	seconds = remainder(probe_lag(p, high) - lag, 2 * M_PI) / (2 * M_PI * (high - low));
	return (seconds * p->converter.job.in_rate + p->held) * lower_share(p);
}
