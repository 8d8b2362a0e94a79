// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The shipped plugins under stock aplay and arecord, with files in place of a card */
#include "plugin_test.h"

#define PASS_TONES	8
#define STOP_TONES	4
/* A stopband tone comes as a sine and a cosine, since its alias may be too slow to average. */
#define CHANNELS	(PASS_TONES + 2 * STOP_TONES + 1)
/* The last channel's; its period is longer than any delay */
#define DELAY_HZ	30

static double tone_hz(const struct analyse_row *row, unsigned int in, unsigned int out, int channel)
{
	if (channel < PASS_TONES)
		return analyse_pass_hz(in, out, channel);
	if (channel == CHANNELS - 1)
		return DELAY_HZ;
	return analyse_stop_hz(row, in, out, (channel - PASS_TONES) / 2);
}

static struct clip run_tool(enum kind kind, bool capture, const char *quality,
			    const struct clip *clip, struct params out)
{
	unsigned int rate = capture ? out.rate : clip->params.rate;

	save(clip, "in.raw");
	define(kind, quality, capture ? FROM_FILE(kind) : TO_FILE, capture ? clip->params : out);
	/* With whole periods on both sides, the rate converter is at pitch too. */
	require(shell("%s -q -D test -t raw -f S32_LE -c %d -r %u --period-size %u --buffer-size %u -s %u %s",
		      capture ? "arecord" : "aplay", CHANNELS, rate, rate / 50, rate / 25,
		      rate / 5, capture ? "out.raw" : "in.raw"));
	return load(out, "out.raw");
}

static void require_row(enum kind kind, bool capture, const char *quality, unsigned int in_rate,
			unsigned int out_rate)
{
	const struct analyse_row *row = analyse_row(quality);
	struct params in = STEREO(in_rate), out = STEREO(out_rate);
	size_t skip = out_rate / 20, frames = out_rate / 10;
	double *samples[CHANNELS], hz[CHANNELS], lag, ppm;
	char verdict[ANALYSE_VERDICT_SIZE];
	struct analyse_worst worst = { };
	struct analyse_fit fit;
	struct clip clip;
	bool met;

	in.channels = CHANNELS;
	out.channels = CHANNELS;
	clip = silence(in, in_rate / 4);
	*samples = get_channel(&clip, 0);
	for (int i = 0; i < CHANNELS; i++) {
		hz[i] = tone_hz(row, in_rate, out_rate, i);
		if (i > PASS_TONES && i % 2)
			analyse_cosine(*samples, clip.frames, hz[i], in_rate, 0);
		else
			analyse_tone(*samples, clip.frames, hz[i], in_rate, 0);
		put_channel(&clip, i, *samples);
	}
	clip = run_tool(kind, capture, quality, &clip, out);
	clip = part(&clip, skip, frames);
	for (int i = 0; i < CHANNELS; i++)
		samples[i] = get_channel(&clip, i);
	for (int i = 0; i < PASS_TONES; i++) {
		fit = analyse_fit(samples[i], frames, hz[i], out_rate);
		analyse_note_pass(&worst, &fit);
	}
	for (int i = PASS_TONES; i < CHANNELS - 1 && hz[i]; i += 2) {
		double power = pow(10, analyse_power_db(samples[i], frames) / 10) +
			       pow(10, analyse_power_db(samples[i + 1], frames) / 10);

		analyse_note_stop(&worst, hz[i], 10 * log10(power / 2));
	}
	fit = analyse_fit(samples[CHANNELS - 1], frames, DELAY_HZ, out_rate);
	lag = remainder((double)skip * DELAY_HZ / out_rate - fit.phase / (2 * M_PI), 1) / DELAY_HZ *
	      fmin(in_rate, out_rate);
	ppm = analyse_ppm(analyse_fit_free(*samples, frames, *hz, out_rate).hz, *hz);
	met = analyse_meets(row, &worst, verdict) && lag > 0 && lag <= row->delay;
	if (!met || (kind == PCM_PLUGIN && !capture && in_rate == 48000 && out_rate == 44100))
		ksft_print_msg("%s, %u to %u Hz: %s; delay %.1f\n", quality, in_rate, out_rate,
			       verdict, lag);
	require(met);
	/* The cubics' images are strong enough to pull the fit. */
	require(isinf(row->thdn_db) || fabs(ppm) < 0.01, "%s: %.4f ppm", quality, ppm);
}

static void require_rows(bool capture)
{
	const char *quality;

	/* The tones start at a stroke, which rings past full scale. */
	limiter_off = true;
	for (unsigned int i = 0; (quality = polyrate_quality_name(i / KINDS)); i++) {
		require_row(i % KINDS, capture, quality, 44100, 48000);
		require_row(i % KINDS, capture, quality, 48000, 44100);
		require_row(i % KINDS, capture, quality, 48000, 16000);
	}
}

PLUGIN_TEST(each_quality_meets_its_row_through_aplay)
{
	require_rows(false);
}

PLUGIN_TEST(each_quality_meets_its_row_through_arecord)
{
	require_rows(true);
}

PLUGIN_TEST(verbose_aplay_shows_the_plan)
{
	for (int kind = 0; kind < KINDS; kind++) {
		define(kind, "best", "null", STEREO(48000));
		require(shell("aplay -v -D test -f cd -s 1000 /dev/zero >said 2>&1"));
		require(shell("grep -q '^Converter: polyrate .* quality best' said"));
		require(shell("grep -q '^Plan: .*taps) > limiter$' said"));
		require(shell("grep -q '^Gain: .*, limiter on$' said"));
	}
}

PLUGIN_TEST(aplay_lists_the_pcm)
{
	require(shell("aplay -L | grep -A1 -x polyrate | grep -q 'Polyrate sample-rate converter'"));
}

/* alsa-lib's "linear" turns the tone into the format, and back. */
PLUGIN_TEST(rate_converter_takes_every_linear_format)
{
	static const char back[] = "{ type linear; slave { pcm " TO_FILE "; format S32_LE } }";
	struct clip clip = tone(STEREO(44100), 8820, 997), got;
	int tried = 0;

	save(&clip, "in.raw");
	for (snd_pcm_format_t format = 0; format <= SND_PCM_FORMAT_LAST; format++) {
		const char *name = snd_pcm_format_name(format);
		double floor_db = fmax(-133, 8 - 6 * snd_pcm_format_width(format));

		/* "linear" itself cannot do 18 bits, nor 20 in four bytes. */
		if (snd_pcm_format_linear(format) != 1 || strstr(name, "DSD") ||
		    strstr(name, "18") || strstr(name, "20_L") || strstr(name, "20_B"))
			continue;
		configure("pcm.test { type linear; slave { format %s; pcm { type rate; converter polyrate; slave { pcm %s; rate 48000; format %s } } } }",
			  name, back, name);
		require(shell("aplay -q -D test -f S32_LE -c 2 -r 44100 -F 20000 -B 80000 in.raw"),
			"%s", name);
		got = load(STEREO(48000), "out.raw");
		for (int channel = 0; channel < 2; channel++) {
			double *samples = get_channel(&got, channel);
			struct analyse_fit fit = analyse_fit(samples + 1000, 8000, 997, 48000);

			require(fit.thdn_db < floor_db && fabs(fit.gain_db) < 0.05, "%s: %.1f dB",
				name, fit.thdn_db);
		}
		tried++;
	}
	require(tried >= 22, "%d", tried);
}

static void require_exports(const char *type, const char *expected)
{
	write_file("expected", expected);
	require(shell("nm -D --defined-only -j \"$ALSA_PLUGIN_DIR\"/libasound_module_%s_polyrate.so | sort >got && sed '/^$/d' expected | sort | diff - got",
		      type));
}

PLUGIN_TEST(plugins_export_only_their_entry_points)
{
	char names[1024] = "_snd_pcm_rate_polyrate_open\n_snd_pcm_rate_polyrate_open_conf\n";
	const char *quality;

	for (unsigned int i = 0; (quality = polyrate_quality_name(i / 2)); i++)
		sprintf(strchr(names, 0), "_snd_pcm_rate_polyrate_%s_open%s\n", quality,
			i % 2 ? "_conf" : "");
	require_exports("rate", names);
	require_exports("pcm", "_snd_pcm_polyrate_open\n__snd_pcm_polyrate_open_dlsym_pcm_001");
}
