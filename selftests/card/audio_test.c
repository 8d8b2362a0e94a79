// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What comes out of a cable, sample by sample, for all the parameters that its ends can have */
#include "card_test.h"

#define PASS_TONES	4
#define STOP_TONES	3
#define TONE_FRAMES	4000

/* Play one tone a channel, and hold the recording against the quality's row. */
static void require_row(const char *quality, unsigned int in_rate, unsigned int out_rate)
{
	const struct analyse_row *row = analyse_row(quality);
	struct params in = STEREO(in_rate), out = STEREO(out_rate);
	double hz[PASS_TONES + STOP_TONES], *samples, pitch_ppm;
	char verdict[ANALYSE_VERDICT_SIZE];
	struct analyse_worst worst = { };
	struct clip clip, got;
	unsigned int i;
	bool met;

	in.channels = ARRAY_SIZE(hz);
	out.channels = ARRAY_SIZE(hz);
	clip = silence(in, TONE_FRAMES * fmax(1, (double)in_rate / out_rate));
	samples = get_channel(&clip, 0);
	for (i = 0; i < ARRAY_SIZE(hz); i++) {
		hz[i] = i < PASS_TONES ? analyse_pass_hz(in_rate, out_rate, i) :
					 analyse_stop_hz(row, in_rate, out_rate, i - PASS_TONES);
		analyse_tone(samples, clip.frames, hz[i], in_rate, 0);
		put_channel(&clip, i, samples);
	}

	set_quality(quality);
	/* A tone that starts at once overshoots, and the limiter would stay at work after that. */
	set_control(LIMITER, 0);
	got = loop(&clip, out);
	got = steady(&got, in_rate);
	for (i = 0; i < ARRAY_SIZE(hz) && hz[i]; i++) {
		struct analyse_fit fit;

		samples = get_channel(&got, i);
		if (i >= PASS_TONES) {
			analyse_note_stop(&worst, hz[i], analyse_power_db(samples, got.frames));
			continue;
		}
		fit = analyse_fit(samples, got.frames, hz[i], out_rate);
		analyse_note_pass(&worst, &fit);
	}
	samples = get_channel(&got, 0);
	pitch_ppm = analyse_ppm(analyse_fit_free(samples, got.frames, *hz, out_rate).hz, *hz);

	met = analyse_meets(row, &worst, verdict);
	ksft_print_msg("%s, %u to %u Hz: %s; pitch %+.4f ppm\n", quality, in_rate, out_rate,
		       verdict, pitch_ppm);
	require(met);
	require(fabs(pitch_ppm) < 0.01);
}

CARD_TEST(standard_meets_its_row_and_keeps_pitch)
{
	require_row("standard", 44100, 48000);
	require_row("standard", 48000, 44100);
	require_row("standard", 96000, 48000);
	require_row("standard", 8000, 48000);
	require_row("standard", 47993, 48000);
}

CARD_TEST(other_filters_meet_their_rows)
{
	static const char *const qualities[] = { "fast", "best", "lowdelay" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(qualities); i++) {
		require_row(qualities[i], 44100, 48000);
		require_row(qualities[i], 96000, 44100);
	}
}

/* The textbook cubics' spectra, at @x cycles an input frame */
static double cubic_gain(const char *quality, double x)
{
	double sinc = sin(M_PI * x) / (M_PI * x);

	return pow(sinc, 4) * (strcmp(quality, "lagrange") ? 1 : 1 + 2 * pow(M_PI * x, 2) / 3);
}

CARD_TEST(interpolators_have_the_textbook_response)
{
	static const char *const qualities[] = { "lagrange", "spline" };
	struct clip clip = tone(STEREO(44100), TONE_FRAMES, 10000), got;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(qualities); i++) {
		double expected = 20 * log10(cubic_gain(qualities[i], 10000.0 / 44100)), gain;

		set_quality(qualities[i]);
		got = loop(&clip, STEREO(48000));
		got = steady(&got, 44100);
		gain = analyse_fit(get_channel(&got, 0), got.frames, 10000, 48000).gain_db;
		require(fabs(gain - expected) < 0.01, "%s: %.3f dB, not %.3f", qualities[i], gain,
			expected);
	}
}

CARD_TEST(extreme_rates_convert)
{
	static const unsigned int pairs[][2] = { { 4000, 768000 }, { 768000, 4001 } };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct params in = STEREO(pairs[i][0]), out = STEREO(pairs[i][1]);
		struct clip clip, got;

		in.channels = 1;
		out.channels = 1;
		clip = tone(in, in.rate * 0.35, 300);
		got = loop(&clip, out);
		require_tone(&got, 300, clip.frames, in.rate);
	}
}

/* The length is no multiple of the period, and the ring wraps onto old audio. */
CARD_TEST(equal_parameters_pass_bit_for_bit_in_every_format_and_access)
{
	struct params params = { .rate = 48000, .channels = 3 };
	unsigned int i;

	for (i = 0; i < POLYRATE_FORMATS; i++) {
		struct clip clip, got;

		params.format = i;
		params.planar = i & 1;
		params.mmap = i & 2;
		clip = noise(params, i ? 1237 : 30011, i);

		params.planar = i & 4;
		params.mmap = i % 3;
		got = loop(&clip, params);
		got = trimmed(&got);
		require_same(&got, &clip);
	}
}

CARD_TEST(formats_convert_without_a_filter)
{
	struct params in = STEREO(48000), out = STEREO(48000);
	struct clip source, clip, expected, got;
	unsigned int i, channel;

	in.format = POLYRATE_S16_LE;
	source = noise(in, 500, 1);
	for (i = 0; i < POLYRATE_FORMATS; i++) {
		in.format = i;
		out.format = (i + 3) % POLYRATE_FORMATS;
		clip = silence(in, source.frames);
		expected = silence(out, source.frames);
		for (channel = 0; channel < 2; channel++) {
			put_channel(&clip, channel, get_channel(&source, channel));
			put_channel(&expected, channel, get_channel(&source, channel));
		}
		got = loop(&clip, out);
		got = trimmed(&got);
		require_same(&got, &expected);
	}
}

static double mapped_sample(const struct clip *clip, size_t frame, unsigned int channel,
			    unsigned int channels)
{
	unsigned int i, have = clip->params.channels;
	double sum = 0;

	if (have == 1)
		return sample_at(clip, frame, 0);
	if (channels > 1)
		return channel < have ? sample_at(clip, frame, channel) : 0;
	for (i = 0; i < have; i++)
		sum += sample_at(clip, frame, i);
	return sum / have;
}

CARD_TEST(channels_are_copied_averaged_or_taken_by_index)
{
	static const unsigned int pairs[][2] = { { 1, 32 }, { 9, 1 }, { 2, 5 }, { 32, 2 } };
	struct params in = STEREO(16000), out = STEREO(16000);
	unsigned int i, channel;
	size_t frame;

	for (i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct clip clip, got;

		in.channels = pairs[i][0];
		out.channels = pairs[i][1];
		clip = noise(in, 300, i);
		got = loop(&clip, out);
		got = trimmed(&got);
		require(got.frames == clip.frames, "%zu frames", got.frames);
		for (frame = 0; frame < got.frames; frame++)
			for (channel = 0; channel < out.channels; channel++)
				require(fabs(sample_at(&got, frame, channel) -
					     mapped_sample(&clip, frame, channel, out.channels)) <=
					(out.channels == 1 ? 4 : 0),
					"%u to %u channels, frame %zu", in.channels, out.channels,
					frame);
	}
}

CARD_TEST(overshoot_is_limited_or_else_saturates_and_is_counted)
{
	struct clip clip = silence(STEREO(44100), 2000), got;
	long before = atol(proc_value("clipped")), saturated = 0;
	double *samples = get_channel(&clip, 0);
	size_t frame;

	for (frame = 0; frame < clip.frames; frame++)
		samples[frame] = frame / 100 % 2 ? 1 : -1;
	put_channel(&clip, 0, samples);
	loop(&clip, STEREO(48000));
	require(atol(proc_value("clipped")) == before && atol(proc_value("limited")) > 2000);

	set_control(LIMITER, 0);
	got = loop(&clip, STEREO(48000));
	samples = get_channel(&got, 0);
	for (frame = 1; frame < got.frames; frame++) {
		saturated += fabs(samples[frame]) > 1 - 1e-9;
		require(fabs(samples[frame] - samples[frame - 1]) < 1.95, "wrapped at %zu", frame);
	}
	before = atol(proc_value("clipped")) - before;
	require(saturated > 20 && before > saturated * 0.9 && before <= saturated,
		"%ld saturated, %ld counted", saturated, before);
}

static void require_full_range(snd_pcm_t *pcm)
{
	snd_pcm_uframes_t frames;
	snd_pcm_hw_params_t *hw;
	unsigned int value, i;

	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	require(!snd_pcm_hw_params_get_rate_min(hw, &value, NULL) && value == 4000);
	require(!snd_pcm_hw_params_get_rate_max(hw, &value, NULL) && value == 768000);
	require(!snd_pcm_hw_params_get_channels_min(hw, &value) && value == 1);
	require(!snd_pcm_hw_params_get_channels_max(hw, &value) && value == 32);
	require(!snd_pcm_hw_params_get_period_size_min(hw, &frames, NULL) && frames == 32);
	require(!snd_pcm_hw_params_get_period_time_min(hw, &value, NULL) && value == 250);
	require(!snd_pcm_hw_params_get_buffer_size_max(hw, &frames) && frames == 1 << 20);
	require(snd_pcm_hw_params_test_format(pcm, hw, SND_PCM_FORMAT_DSD_U8));
	for (i = 0; i < POLYRATE_FORMATS; i++)
		must(snd_pcm_hw_params_test_format(pcm, hw,
						   snd_pcm_format_value(analyse_format_name(i))));
}

CARD_TEST(second_end_is_offered_the_full_range)
{
	struct params other = { .rate = 12345, .channels = 5, .format = POLYRATE_S24_3BE };
	snd_pcm_stream_t first;

	for (first = PLAYBACK; first <= CAPTURE; first++) {
		snd_pcm_t *running = open_stream(first, STEREO(48000)), *second;

		run_freely(running);
		second = open_end(card, !first, 0);
		require_full_range(second);
		set_up(second, other);
		run_freely(second);
		sleep_for(0.05);

		require(strstr(proc_value(first == PLAYBACK ? "capture" : "playback"),
			       "running, 12345 Hz, 5 channels, S24_3BE"));
		require(snd_pcm_state(running) == SND_PCM_STATE_RUNNING);
		must(snd_pcm_close(second));
		must(snd_pcm_close(running));
	}
}

CARD_TEST(cables_run_both_ways_and_stay_apart)
{
	struct recorder recorders[4];
	struct clip clips[4], got;
	char names[2][4][32];
	int i;

	for (i = 0; i < 4; i++) {
		struct params params = STEREO(8000);

		snprintf(names[0][i], sizeof(**names), "hw:%d,%d,%d", card, i & 1, i / 2 * 7);
		snprintf(names[1][i], sizeof(**names), "hw:%d,%d,%d", card, !(i & 1), i / 2 * 7);
		params.device = names[0][i];
		clips[i] = noise(params, 300, i);
		params.device = names[1][i];
		record(&recorders[i], NULL, params, 1);
	}
	for (i = 0; i < 4; i++)
		play(&clips[i]);
	for (i = 0; i < 4; i++) {
		got = finish(&recorders[i], 0.05);
		got = trimmed(&got);
		require_same(&got, &clips[i]);
	}
}
