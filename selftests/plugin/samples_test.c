// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What comes out of both plugins, in both directions, with files in place of a card */
#include "plugin_test.h"

/* Play @clip in pieces of @piece frames, drain and close; out.raw is then complete. */
static struct ratio play_pieces(snd_pcm_t *pcm, const struct clip *clip, size_t piece)
{
	struct ratio ratio = ratio_of(pcm);

	for (size_t first = 0; first < clip->frames; first += piece)
		must(try_play(pcm, clip, first, min_t(size_t, piece, clip->frames - first)));
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	require(!*messages, "%s", messages);
	return ratio;
}

/* The PCM plugin plays the whole tail. The rate converter ends with the clip's last frame. */
static void require_played(const struct clip *got, const struct clip *clip, const char *quality,
			   struct ratio ratio)
{
	struct clip expected = reference(clip, got->params, quality, ratio);

	if (ratio.in)
		expected.frames = lround((double)clip->frames * ratio.out / ratio.in);
	require_same(got, &expected);
}

/* Play through the PCM "test" as it is defined. */
static struct clip check_defined(const char *quality, const struct clip *clip, struct params out)
{
	struct ratio ratio = play_pieces(open_stream(PLAYBACK, clip->params), clip, 777);
	struct clip got = load(out, "out.raw");

	require_played(&got, clip, quality, ratio);
	return got;
}

static struct clip check_playback(enum kind kind, const struct clip *clip, struct params out)
{
	define(kind, "standard", TO_FILE, out);
	return check_defined("standard", clip, out);
}

static struct clip check_capture(enum kind kind, const struct clip *clip, struct params out)
{
	struct clip got = silence(out, (u64)clip->frames * out.rate / clip->params.rate * 9 / 10);
	/* The plugins read ahead, and "file" complains at its end. */
	struct clip expected, padded = silence(clip->params, clip->frames + clip->params.rate);
	snd_pcm_t *pcm;

	paste(&padded, 0, clip);
	save(&padded, "in.raw");
	define(kind, "standard", FROM_FILE(kind), clip->params);
	pcm = open_stream(CAPTURE, out);
	for (size_t first = 0; first < got.frames; first += 333)
		must(try_read(pcm, &got, first, min_t(size_t, 333, got.frames - first)));
	expected = reference(clip, out, "standard", ratio_of(pcm));
	must(snd_pcm_close(pcm));
	require(!*messages, "%s", messages);
	require_start_of(&got, &expected);
	return got;
}

static void check_both_ways(enum kind kind, struct params near, struct params far, size_t frames)
{
	struct clip played = noise(near, frames, 1), recorded = noise(far, frames, 2);

	check_playback(kind, &played, far);
	check_capture(kind, &recorded, near);
}

PLUGIN_TEST(every_format_keeps_its_depth)
{
	struct params near = client(STEREO(44100), 441, 3), far = STEREO(48000);

	for (int kind = 0; kind < KINDS; kind++) {
		/* alsa-lib's "rate" takes no FLOAT. */
		int formats = kind == PCM_PLUGIN ? POLYRATE_FORMATS : POLYRATE_FLOAT_LE;

		for (near.format = 0; near.format < formats; near.format++) {
			far.format = near.format;
			check_both_ways(kind, near, far, 3000);
			far.format = near.format == POLYRATE_S32_LE ? POLYRATE_S24_3LE :
								      POLYRATE_S32_LE;
			check_both_ways(kind, near, far, 3000);
		}
	}
}

PLUGIN_TEST(every_access_and_channel_count_gives_the_same_samples)
{
	static const unsigned int counts[] = { 1, 2, 7, 32, 64 };
	struct params near = client(STEREO(48000), 300, 3), far = STEREO(32000);

	for (int kind = 0; kind < KINDS; kind++) {
		for (int i = 0; i < 4 * ARRAY_SIZE(counts); i++) {
			near.channels = counts[i / 4];
			far.channels = near.channels;
			near.mmap = i & 1;
			near.planar = i & 2;
			check_both_ways(kind, near, far, 1500);
		}
	}
}

/* "multi" gives each channel a buffer of its own. */
PLUGIN_TEST(slave_that_is_not_interleaved_gets_the_same_samples)
{
	static const char slave[] = "{ type file; file out.raw; slave.pcm { type multi\n"
		"slaves { a { pcm null; channels 1 } b { pcm null; channels 1 } }\n"
		"bindings { 0 { slave a; channel 0 } 1 { slave b; channel 0 } } } }";
	struct clip clip = noise(client(STEREO(44100), 441, 3), 5000, 1);

	for (int kind = 0; kind < KINDS; kind++) {
		define(kind, "standard", slave, STEREO(48000));
		check_defined("standard", &clip, STEREO(48000));
	}
}

PLUGIN_TEST(pcm_plugin_maps_channels)
{
	static const unsigned int pairs[][2] = { { 1, 2 }, { 2, 1 }, { 9, 2 }, { 2, 64 } };
	struct params near = client(STEREO(44100), 441, 3), far = STEREO(48000);

	for (int i = 0; i < ARRAY_SIZE(pairs); i++) {
		near.channels = pairs[i][0];
		far.channels = pairs[i][1];
		check_both_ways(PCM_PLUGIN, near, far, 2000);
	}
}

PLUGIN_TEST(extreme_and_odd_rates_work)
{
	static const unsigned int pairs[][2] = {
		{ 4000, 768000 }, { 768000, 4000 }, { 47993, 48000 }, { 192000, 44100 },
		{ 8000, 44101 }, { 48000, 48000 },
	};

	for (int kind = 0; kind < KINDS; kind++) {
		for (int i = 0; i < ARRAY_SIZE(pairs); i++) {
			struct params near = client(STEREO(pairs[i][0]), pairs[i][0] / 100, 4);
			struct clip clip = noise(near, near.rate / 7, 1);

			check_playback(kind, &clip, STEREO(pairs[i][1]));
			clip = noise(STEREO(pairs[i][1]), pairs[i][1] / 7, 2);
			check_capture(kind, &clip, near);
		}
	}
}

PLUGIN_TEST(equal_parameters_pass_bit_for_bit)
{
	struct clip clip = noise(client(STEREO(44100), 500, 4), 4321, 1), got;

	configure("pcm.test { type polyrate; slave.pcm %s }", TO_FILE);
	play(&clip);
	got = load(clip.params, "out.raw");
	require_same(&got, &clip);
}

static struct analyse_fit fit_tone(const struct clip *got, double hz)
{
	struct clip middle = part(got, 500, got->frames - 1000);

	return analyse_fit_free(get_channel(&middle, 0), middle.frames, hz, got->params.rate);
}

PLUGIN_TEST(uneven_periods_leave_no_seam_and_only_the_pcm_plugin_keeps_pitch)
{
	static const unsigned int periods[] = { 16, 33, 64, 100, 256, 940, 1024, 4099 };

	for (int i = 0; i < KINDS * ARRAY_SIZE(periods); i++) {
		enum kind kind = i % KINDS;
		unsigned int period = periods[i / KINDS];
		struct params near = client(STEREO(44100), period, 2 + i / KINDS % 3);
		struct clip clip = tone(near, 12000, 997), got[2];

		got[0] = check_playback(kind, &clip, STEREO(48000));
		clip = tone(STEREO(48000), 12000, 997);
		got[1] = check_capture(kind, &clip, near);
		for (int way = 0; way < 2; way++) {
			struct analyse_fit fit = fit_tone(&got[way], 997);
			double ppm = analyse_ppm(fit.hz, 997);

			require(fit.thdn_db < -133, "period %u: %.1f dB", period, fit.thdn_db);
			/* The rate converter's bound is one frame a period. */
			require(fabs(ppm) < (kind == PCM_PLUGIN ? 0.01 : 1e6 / period),
				"period %u: %.3f ppm", period, ppm);
			if (!way && kind == RATE_CONVERTER)
				ksft_print_msg("rate converter, period %u: %+.0f ppm\n", period,
					       ppm);
		}
	}
}

PLUGIN_TEST(each_quality_has_its_names)
{
	struct clip clip = noise(client(STEREO(44100), 940, 4), 3000, 1);
	struct params out = STEREO(48000);
	const char *name;

	for (unsigned int i = 0; (name = polyrate_quality_name(i)); i++) {
		configure("pcm.test { type rate; converter polyrate_%s; slave { pcm %s; rate 48000 } }",
			  name, TO_FILE);
		check_defined(name, &clip, out);
		for (int kind = 0; kind < KINDS; kind++) {
			define(kind, name, TO_FILE, out);
			check_defined(name, &clip, out);
		}
	}
	for (int kind = 0; kind < KINDS; kind++) {
		define(kind, "BeSt", TO_FILE, out);
		check_defined("best", &clip, out);
	}
}

PLUGIN_TEST(plug_takes_the_rate_converter_in_every_form)
{
	static const char *const forms[][2] = {
		{ "polyrate", "standard" },
		{ "[ absent polyrate_fast linear ]", "fast" },
		{ "{ name polyrate; quality best }", "best" },
		{ "{ name polyrate_fast; quality lowdelay; comment wins }", "lowdelay" },
	};
	struct clip clip = noise(client(STEREO(44100), 940, 4), 3000, 1);

	for (int i = 0; i < ARRAY_SIZE(forms); i++) {
		configure("defaults.pcm.!rate_converter %s\npcm.test { type plug; slave { pcm %s; rate 48000 } }",
			  forms[i][0], TO_FILE);
		check_defined(forms[i][1], &clip, STEREO(48000));
	}
}

PLUGIN_TEST(tracks_that_follow_each_other_leave_no_gap)
{
	struct clip clip = tone(client(STEREO(44100), 940, 4), 9001, 997), got;
	static const size_t lengths[] = { 1, 939, 941, 3761, 9001 };

	for (int i = 0; i < KINDS * ARRAY_SIZE(lengths); i++) {
		struct ratio ratio;

		define(i % KINDS, "standard", TO_FILE, STEREO(48000));
		ratio = play_pieces(open_stream(PLAYBACK, clip.params), &clip, lengths[i / KINDS]);
		got = load(STEREO(48000), "out.raw");
		require_played(&got, &clip, "standard", ratio);
	}
}

PLUGIN_TEST(drain_plays_clips_of_any_length_and_nothing_stale)
{
	static const size_t lengths[] = { 1, 2, 100, 939, 940, 941, 3759, 3760, 3761, 4701, 5639 };

	for (int i = 0; i < KINDS * ARRAY_SIZE(lengths); i++) {
		struct clip clip = noise(client(STEREO(44100), 940, 4), lengths[i / KINDS], i);

		check_playback(i % KINDS, &clip, STEREO(48000));
	}
}

PLUGIN_TEST(seek_leaves_nothing_of_the_old_audio)
{
	struct params near = client(STEREO(44100), 940, 4);
	struct clip old = noise(near, 5000, 1), new = noise(near, 3000, 2), got;

	for (int kind = 0; kind < KINDS; kind++) {
		struct ratio ratio;
		snd_pcm_t *pcm;
		size_t before;

		define(kind, "standard", TO_FILE, STEREO(48000));
		pcm = open_stream(PLAYBACK, near);
		must(try_play(pcm, &old, 0, old.frames));
		must(snd_pcm_drop(pcm));
		before = load(STEREO(48000), "out.raw").frames;
		must(snd_pcm_prepare(pcm));
		ratio = play_pieces(pcm, &new, 500);
		got = load(STEREO(48000), "out.raw");
		got = part(&got, before, got.frames - before);
		require_played(&got, &new, "standard", ratio);
	}
}

PLUGIN_TEST(restarted_capture_leaves_nothing_of_the_old_audio)
{
	struct params near = client(STEREO(44100), 441, 2);
	struct clip old = noise(STEREO(48000), 20000, 1), quiet = silence(old.params, 20000);
	struct clip got = silence(near, 2000);

	for (int kind = 0; kind < KINDS; kind++) {
		snd_pcm_t *pcm;

		save(&old, "in.raw");
		define(kind, "standard", FROM_FILE(kind), old.params);
		pcm = open_stream(CAPTURE, near);
		must(try_read(pcm, &got, 0, got.frames));
		require(trimmed(&got).frames);
		must(snd_pcm_drop(pcm));
		save(&quiet, "in.raw");
		must(snd_pcm_prepare(pcm));
		must(try_read(pcm, &got, 0, got.frames));
		require(!trimmed(&got).frames);
		must(snd_pcm_close(pcm));
	}
}

static struct clip square_wave(struct params params, double level)
{
	struct clip clip = silence(params, 4000);
	double *samples = get_channel(&clip, 0);

	for (size_t i = 0; i < clip.frames; i++)
		samples[i] = i / 50 % 2 ? level : -level;
	put_channel(&clip, 0, samples);
	return clip;
}

PLUGIN_TEST(overshoot_saturates_with_the_limiter_off)
{
	limiter_off = true;
	for (int i = 0; i < KINDS * 4; i++) {
		struct params in = STEREO(44100), out = STEREO(48000);
		bool capture = i / KINDS & 1;
		double *samples[2], peak = 0;
		struct clip got;

		in.format = i / KINDS & 2 ? POLYRATE_S16_LE : POLYRATE_S32_LE;
		out.format = in.format;
		in = client(in, 441, 2);
		out = client(out, 480, 2);
		for (int loud = 0; loud < 2; loud++) {
			struct clip clip = square_wave(in, loud ? 1 : 0.5);

			got = (capture ? check_capture : check_playback)(i % KINDS, &clip, out);
			samples[loud] = get_channel(&got, 0);
		}
		for (size_t frame = 0; frame < got.frames; frame++) {
			double ideal = 2 * samples[0][frame];

			peak = fmax(peak, ideal);
			require(fabs(samples[1][frame] - fmax(-1, fmin(1, ideal))) < 1e-3);
		}
		require(peak > 1.1);
	}
}

static void *play_own_stream(void *argument)
{
	unsigned int number = (uintptr_t)argument;
	struct params near = client(STEREO(32000 + 1001 * number), 500, 4);
	struct clip clip = noise(near, 20000, number), got;
	char name[32], path[32];

	snprintf(name, sizeof(name), "test%u", number);
	snprintf(path, sizeof(path), "out%u.raw", number);
	clip.params.device = name;
	for (int round = 0; round < 3; round++) {
		struct ratio ratio = play_pieces(open_stream(PLAYBACK, clip.params), &clip, 100);

		got = load(STEREO(48000), path);
		require_played(&got, &clip, "standard", ratio);
	}
	return NULL;
}

#define OWN_SLAVE(n) \
	"slave { pcm { type file; slave.pcm null; file out" #n ".raw } rate 48000 } }\n"

PLUGIN_TEST(streams_in_several_threads_do_not_mix)
{
	pthread_t threads[4];

	configure("pcm.test0 { type polyrate; " OWN_SLAVE(0)
		  "pcm.test1 { type polyrate; " OWN_SLAVE(1)
		  "pcm.test2 { type rate; converter polyrate; " OWN_SLAVE(2)
		  "pcm.test3 { type rate; converter polyrate; " OWN_SLAVE(3));
	for (uintptr_t i = 0; i < ARRAY_SIZE(threads); i++)
		require(!pthread_create(&threads[i], NULL, play_own_stream, (void *)i));
	for (int i = 0; i < ARRAY_SIZE(threads); i++)
		require(!pthread_join(threads[i], NULL));
}
