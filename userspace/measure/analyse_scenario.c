// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The clips of scenario.h, and their judgement */
#include <math.h>

#include "scenario.h"

/* In seconds: the silence at each end of a clip, and a tone's fade at each of its ends */
#define LEAD	0.05
#define FADE	0.02
/* What is not judged at each end of a tone */
#define MARGIN	0.04

/* Their numbers never change, and the analyser does not link the core to ask for them. */
enum quality { STANDARD = 0, LOWDELAY = 3, MINPHASE = 6 };

/**
 * struct take - one clip on its way through a path
 * @path: the path
 * @clip: what the path is given
 * @sound_frames: the input frames between the two silences
 * @first: the first output frame that is not silent
 * @last: one past the last of them
 * @heard: [channel][frame] of the output
 * @holds: whether all figures so far were as they should be
 */
struct take {
	struct scenario_path *path;
	struct scenario_clip clip;
	size_t sound_frames, first, last;
	double *heard[2];
	bool holds;
};

static void *zeroed(size_t count, size_t size)
{
	void *memory = calloc(count, size);

	if (!memory)
		abort();
	return memory;
}

static double amplitude(double db)
{
	return pow(10, db / 20);
}

static size_t frame_size(const struct polyrate_end *end)
{
	return end->channels * analyse_format_bytes(end->format);
}

static struct take begin(struct scenario_path *path)
{
	path->verdict[0] = '\0';
	return (struct take){ .path = path, .holds = true };
}

static void discard(struct take *take)
{
	free((void *)take->clip.in);
	free(take->clip.out);
	free(take->heard[0]);
	free(take->heard[1]);
}

static bool finish(struct take *take)
{
	discard(take);
	return take->holds;
}

static void judge(struct take *take, const char *what, double value, double low, double high)
{
	char *verdict = take->path->verdict;
	bool holds = value >= low && value <= high;
	size_t used = strlen(verdict);

	snprintf(verdict + used, ANALYSE_VERDICT_SIZE - used, "%s%s %.4g%s", used ? ", " : "", what,
		 value, holds ? "" : " MISSES");
	take->holds &= holds;
}

/* Starts a new clip, silent so far, whose output is stereo. */
static void new_clip(struct take *take, enum quality quality, struct polyrate_end in, u32 out_rate,
		     enum polyrate_format out_format, double seconds)
{
	struct scenario_clip *clip = &take->clip;

	discard(take);
	*clip = (struct scenario_clip){
		.config = {
			.in = in,
			.out = { out_rate, 2, out_format },
			.quality = quality,
			.mapping = POLYRATE_BY_POSITION,
		},
		.in_frames = (seconds + 2 * LEAD) * in.rate,
		.out_frames = (seconds + 2 * LEAD + 1) * out_rate,
	};
	clip->in = zeroed(clip->in_frames, frame_size(&in));
	clip->out = zeroed(clip->out_frames, frame_size(&clip->config.out));
	take->sound_frames = seconds * in.rate;
	take->heard[0] = zeroed(clip->out_frames, sizeof(double));
	take->heard[1] = zeroed(clip->out_frames, sizeof(double));
}

/* Stores and frees one channel's sound. */
static void put(struct take *take, u32 channel, double *samples)
{
	const struct polyrate_end *in = &take->clip.config.in;
	size_t lead = LEAD * in->rate;

	analyse_encode((u8 *)take->clip.in + lead * frame_size(in) +
		       channel * analyse_format_bytes(in->format), frame_size(in), in->format,
		       samples, take->sound_frames);
	free(samples);
}

/* It fades in and out, since a tone that starts at once overshoots in any converter. */
static void put_tone(struct take *take, u32 channel, double hz, double peak, double phase)
{
	double *samples = zeroed(take->sound_frames, sizeof(*samples));
	double *cosine = zeroed(take->sound_frames, sizeof(*cosine));
	double rate = take->clip.config.in.rate, scale = peak / ANALYSE_AMPLITUDE;
	double sin_share = scale * cos(phase), cos_share = scale * sin(phase);

	analyse_tone(samples, take->sound_frames, hz, rate, 0);
	analyse_cosine(cosine, take->sound_frames, hz, rate, 0);
	for (size_t n = 0; n < take->sound_frames; n++) {
		double faded = fmin(n, take->sound_frames - 1 - n) / (FADE * rate);

		samples[n] = sin_share * samples[n] + cos_share * cosine[n];
		if (faded < 1)
			samples[n] *= (1 - cos(M_PI * faded)) / 2;
	}
	free(cosine);
	put(take, channel, samples);
}

/* Returns whether a sound came out that lasts @least seconds or more. */
static bool play(struct take *take, double least)
{
	const struct scenario_clip *clip = &take->clip;
	const struct polyrate_end *out = &clip->config.out;

	if (!take->path->convert(take->path->context, clip)) {
		judge(take, "clips converted", 0, 1, 1);
		return false;
	}
	for (u32 channel = 0; channel < 2; channel++)
		analyse_decode(take->heard[channel], clip->out_frames,
			       (u8 *)clip->out + channel * analyse_format_bytes(out->format),
			       frame_size(out), out->format);
	take->first = 0;
	take->last = 0;
	for (size_t n = 0; n < clip->out_frames; n++) {
		if (!take->heard[0][n] && !take->heard[1][n])
			continue;
		take->first = take->last ? take->first : n;
		take->last = n + 1;
	}
	if (take->last - take->first > least * out->rate)
		return true;
	judge(take, "frames of sound", take->last - take->first, INFINITY, INFINITY);
	return false;
}

static bool play_tones(struct take *take)
{
	return play(take, (double)take->sound_frames / take->clip.config.in.rate - 2 * FADE);
}

/* The steady part of the tones, in whole hundredths of a second */
static const double *steady(const struct take *take, u32 channel, size_t *frames)
{
	const struct polyrate_config *config = &take->clip.config;
	size_t hundredths = 100 * ((double)take->sound_frames / config->in.rate - 2 * MARGIN);

	*frames = hundredths * (config->out.rate / 100);
	return take->heard[channel] + take->first + (size_t)(MARGIN * config->out.rate);
}

/* With its gain in dBFS */
static struct analyse_fit fit_tone(const struct take *take, u32 channel, double hz)
{
	size_t frames;
	const double *samples = steady(take, channel, &frames);
	struct analyse_fit fit = analyse_fit(samples, frames, hz, take->clip.config.out.rate);

	fit.gain_db += 20 * log10(ANALYSE_AMPLITUDE);
	return fit;
}

static void judge_tone(struct take *take, double hz, double dbfs, double thdn_db)
{
	struct analyse_fit fit;

	if (!play_tones(take))
		return;
	fit = fit_tone(take, 0, hz);
	judge(take, "dBFS", fit.gain_db, dbfs - 0.01, dbfs + 0.01);
	judge(take, "THD+N dB", fit.thdn_db, -INFINITY, thdn_db);
}

static struct polyrate_end stereo(u32 rate, enum polyrate_format format)
{
	return (struct polyrate_end){ rate, 2, format };
}

bool scenario_full_scale(struct scenario_path *path)
{
	const struct analyse_row *row = analyse_row("standard");
	struct take take = begin(path);
	double *click;

	new_clip(&take, STANDARD, stereo(44100, POLYRATE_S16_LE), 48000, POLYRATE_S32_LE, 0.2);
	put_tone(&take, 0, 440, 32767 / 32768.0, 0);
	/* The input's own rounding lies at -98 dB. */
	judge_tone(&take, 440, 0, -97);

	new_clip(&take, STANDARD, stereo(44100, POLYRATE_S32_LE), 48000, POLYRATE_S32_LE, 0.02);
	click = zeroed(take.sound_frames, sizeof(*click));
	analyse_click(click, take.sound_frames, 1);
	put(&take, 0, click);
	if (play(&take, 0))
		judge(&take, "pre-echo dB",
		      analyse_pre_echo_db(take.heard[0], take.last,
					  row->pre_echo_frames * 48000 / 44100),
		      -INFINITY, row->pre_echo_db);
	return finish(&take);
}

/* A quarter of the rate, sampled halfway between its peaks and its zeros, just under full scale */
static void new_loud_master(struct take *take, enum polyrate_format out_format)
{
	new_clip(take, STANDARD, stereo(44100, POLYRATE_S16_LE), 48000, out_format, 0.2);
	put_tone(take, 0, 11025, amplitude(3), M_PI / 4);
}

bool scenario_loud_master(struct scenario_path *path)
{
	struct take take = begin(path);

	new_loud_master(&take, POLYRATE_S32_LE);
	take.clip.half_db = -7;
	judge_tone(&take, 11025, -0.5, -133);
	return finish(&take);
}

bool scenario_float_headroom(struct scenario_path *path)
{
	struct take take = begin(path);

	new_loud_master(&take, POLYRATE_FLOAT_LE);
	judge_tone(&take, 11025, 3, -133);

	new_clip(&take, STANDARD, stereo(44100, POLYRATE_FLOAT_LE), 48000, POLYRATE_FLOAT_LE, 0.2);
	put_tone(&take, 0, 997, amplitude(6), 0);
	judge_tone(&take, 997, 6, -133);
	return finish(&take);
}

bool scenario_quiet_passage(struct scenario_path *path)
{
	struct take take = begin(path);
	double spur = -INFINITY;

	new_clip(&take, STANDARD, stereo(44100, POLYRATE_S32_LE), 48000, POLYRATE_S16_LE, 0.6);
	take.clip.config.dither = true;
	put_tone(&take, 0, 1000, amplitude(-100), 0);
	put_tone(&take, 1, 1000, amplitude(-90), 0);
	if (!play_tones(&take))
		return finish(&take);
	judge(&take, "dBFS", fit_tone(&take, 0, 1000).gain_db, -101, -99);
	for (int hz = 2000; hz < 24000; hz += 1000)
		spur = fmax(spur, fit_tone(&take, 1, hz).gain_db);
	judge(&take, "highest spur dBFS", spur, -INFINITY, -120);
	/* All else is exact zeros. */
	judge(&take, "seconds of sound", (take.last - take.first) / 48000.0, 0, 0.61);
	return finish(&take);
}

bool scenario_surround(struct scenario_path *path)
{
	/* Left and right, for FL FR RL RR FC LFE SL SR */
	static const double shares[][2] = {
		{ 1, 0 }, { 0, 1 }, { M_SQRT1_2, 0 }, { 0, M_SQRT1_2 }, { M_SQRT1_2, M_SQRT1_2 },
		{ 0, 0 }, { M_SQRT1_2, 0 }, { 0, M_SQRT1_2 },
	};
	static const u8 standard_map[] = { 3, 4, 5, 6, 7, 8, 9, 10 };
	const double peak = 0.2;
	struct take take = begin(path);

	for (u32 channels = 6; channels <= 8; channels += 2) {
		struct polyrate_end in = { 48000, channels, POLYRATE_S16_LE };
		double error = 0;

		/* One with filters and one without */
		new_clip(&take, STANDARD, in, channels == 6 ? 44100 : 48000, POLYRATE_S16_LE, 0.2);
		memcpy(take.clip.config.in_map, standard_map, channels);
		for (u32 channel = 0; channel < channels; channel++)
			put_tone(&take, channel, 300 + 200 * channel, peak, 0);
		if (!play_tones(&take))
			break;
		for (u32 i = 0; i < 2 * channels; i++) {
			double level = amplitude(fit_tone(&take, i % 2, 300 + i / 2 * 200).gain_db);

			error = fmax(error, fabs(level / peak - shares[i / 2][i % 2]));
		}
		judge(&take, "largest error of a channel's share", error, 0, 0.001);
	}
	return finish(&take);
}

/* A sine and a cosine on the two channels give the level at every frame. */
static void judge_trim(struct take *take, enum quality quality)
{
	const double hz = 18000;
	const size_t span = 2400;
	double lowest = INFINITY, highest = 0, early, late;
	const double *sine, *cosine;
	size_t frames;

	new_clip(take, quality, stereo(48000, POLYRATE_S32_LE), 48000, POLYRATE_S32_LE, 1.5);
	take->clip.trim_ppm = 100;
	take->clip.trim_frame = 24000;
	put_tone(take, 0, hz, 0.5, 0);
	put_tone(take, 1, hz, 0.5, M_PI / 2);
	if (!play_tones(take))
		return;
	sine = steady(take, 0, &frames);
	cosine = steady(take, 1, &frames);
	for (size_t n = 0; n < frames; n++) {
		lowest = fmin(lowest, hypot(sine[n], cosine[n]));
		highest = fmax(highest, hypot(sine[n], cosine[n]));
	}
	judge(take, "dip dB", 20 * log10(lowest / 0.5), -0.3, 0.01);
	judge(take, "swell dB", 20 * log10(highest / 0.5), -0.01, 0.3);
	/* Or the trim did not begin within the tone */
	early = analyse_fit_free(sine, span, hz, 48000).hz;
	late = analyse_fit_free(sine + frames - span, span, hz, 48000).hz;
	judge(take, "change of pitch ppm", analyse_ppm(late, early), 99, 101);
}

bool scenario_trim_begins(struct scenario_path *path)
{
	struct take take = begin(path);

	judge_trim(&take, LOWDELAY);
	judge_trim(&take, MINPHASE);
	return finish(&take);
}

static void judge_impulse(struct take *take, double per_low)
{
	const double *heard = take->heard[0];
	size_t peak = take->first;
	double ringing = 0;

	for (size_t n = take->first; n < take->last; n++)
		peak = heard[n] > heard[peak] ? n : peak;
	for (size_t n = take->first + 1; n < peak; n++)
		ringing = fmax(ringing, heard[n - 1] - heard[n]);
	judge(take, "largest fall before the peak dB", 20 * log10(ringing / heard[peak]), -INFINITY,
	      -120);
	judge(take, "frames to the peak", (peak - take->first) / per_low, 0, 12);
}

bool scenario_call(struct scenario_path *path)
{
	struct take take = begin(path);
	const double *alias;
	double *impulse;
	size_t frames;

	new_clip(&take, MINPHASE, stereo(48000, POLYRATE_S32_LE), 8000, POLYRATE_S32_LE, 0.3);
	put_tone(&take, 0, 1000, ANALYSE_AMPLITUDE, 0);
	put_tone(&take, 1, 4100, ANALYSE_AMPLITUDE, 0);
	judge_tone(&take, 1000, -1, -133);
	if (take.holds) {
		alias = steady(&take, 1, &frames);
		judge(&take, "alias dB", analyse_power_db(alias, frames), -INFINITY, -135);
	}

	new_clip(&take, MINPHASE, stereo(8000, POLYRATE_S32_LE), 48000, POLYRATE_S32_LE, 0.02);
	impulse = zeroed(take.sound_frames, sizeof(*impulse));
	impulse[0] = 0.5;
	put(&take, 0, impulse);
	if (play(&take, 0))
		judge_impulse(&take, 6);
	return finish(&take);
}
