// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A mix: several players, several recorders, and their sum */
#include "sim_test.h"

/* What a recorder of @format gets on its left channel, once all ramps are over */
static double settled_level(enum polyrate_format format)
{
	struct clip got = sim_finish(sim_record(0, (struct params){ 8000, 2, format }), 0.1);

	return get_channel(&got, 0)[got.frames - 1];
}

static void require_level(double expected, bool clips)
{
	u64 before = sim_tally().clipped;
	double level = settled_level(POLYRATE_S32_LE);

	require(fabs(level - expected) < 1e-5, "%f, not %f", level, expected);
	require((sim_tally().clipped > before) == clips);
}

SIM_TEST(with_the_limiter_off_the_sum_saturates_once_after_the_volumes)
{
	sim_begin((struct sim_machine){ .mix = 3 });
	sim_set(POLYRATE_LIMITER, 0, false);
	sim_repeat(0, left_only(STEREO(8000), 0, 0.75));
	sim_repeat(1, left_only(STEREO(16000), 0, 0.75));
	require_level(1, true);
	require(fabs(settled_level(POLYRATE_FLOAT_LE) - 1.5) < 1e-5);

	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME - 40);
	require_level(0.15, false);
	sim_set(POLYRATE_PLAYER_VOLUME, 1, FULL_VOLUME - 40);
	require_level(0.075 + 0.0075, false);

	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME);
	sim_set(POLYRATE_PLAYER_VOLUME, 1, FULL_VOLUME);
	sim_repeat(2, left_only(STEREO(8000), 0, -0.75));
	require_level(0.75, false);
}

SIM_TEST(loud_players_together_do_not_clip_and_stay_clean)
{
	static const unsigned int rates[] = { 44100, 48000, 32000, 16000 };
	static const double hz[] = { 440, 1230, 3010, 95 };

	for (unsigned int players = 2; players <= ARRAY_SIZE(rates); players++) {
		double *samples, peak = 0;
		struct clip got;
		unsigned int i;

		sim_begin((struct sim_machine){ .mix = 8 });
		for (i = 0; i < players; i++)
			sim_repeat(i, left_only(STEREO(rates[i]), hz[i], 0.9));
		got = sim_finish(sim_record(0, STEREO(48000)), 2);
		require(!sim_tally().clipped && sim_tally().limited);

		got = part(&got, got.frames - 9600, 9600);
		samples = get_channel(&got, 0);
		for (i = 0; i < players; i++)
			peak += take_tone(samples, got.frames, hz[i] / 48000);
		require(peak > 0.9 && analyse_power_db(samples, got.frames) < -100,
			"%u players: the rest is at %.1f dB", players,
			analyse_power_db(samples, got.frames));
	}
}

/* A square wave has peaks between its samples, and five loud channels add up. */
SIM_TEST(cable_or_mix_limits_what_a_conversion_or_a_downmix_would_clip)
{
	for (unsigned int i = 0; i < 4; i++) {
		struct params in = { i % 2 ? 48000 : 44100, i % 2 ? 6 : 2, POLYRATE_S32_LE };
		struct clip clip = silence(in, 4000);
		struct pcm *recorder;

		for (size_t n = 0; n < clip.frames * in.channels; n++)
			((s32 *)clip.data)[n] = n / 600 % 2 ? INT32_MAX : -INT32_MAX;
		for (int on = 1; on >= 0; on--) {
			sim_begin((struct sim_machine){ .mix = i / 2 });
			if (!on)
				sim_set(POLYRATE_LIMITER, 0, false);
			recorder = sim_record(0, STEREO(48000));
			sim_play(0, &clip);
			sim_finish(recorder, 0.01);
			require((sim_tally().limited > 0) == on && (sim_tally().clipped > 0) != on,
				"case %u", i);
		}
	}
}

SIM_TEST(mute_and_the_lowest_step_are_zeros_after_a_ramp)
{
	static const enum polyrate_control controls[] = {
		POLYRATE_VOLUME, POLYRATE_SWITCH, POLYRATE_PLAYER_VOLUME, POLYRATE_PLAYER_SWITCH
	};

	/* The first two on a cable, and all on a mix; each in three formats, with dither */
	for (unsigned int i = 0; i < 3 * 6; i++) {
		enum polyrate_control control = controls[i / 3 - (i < 6 ? 0 : 2)];
		struct params out = { 8000, 2, i % 3 * POLYRATE_FLOAT_LE / 2 };
		struct pcm *recorder;
		struct clip got;
		double *samples;
		s32 usual;

		sim_begin((struct sim_machine){ .mix = i < 6 ? 0 : 2 });
		sim_set(POLYRATE_DITHER, 0, true);
		usual = sim_get(control, 0);
		recorder = sim_record(0, out);
		sim_repeat(0, left_only(STEREO(8000), 0, 0.5));
		sim_run(0.1);
		sim_set(control, 0, 0);
		sim_run(0.1);
		sim_set(control, 0, usual);
		got = sim_finish(recorder, 0.1);

		samples = get_channel(&got, 0);
		for (size_t n = 700; n < got.frames; n++) {
			require(fabs(samples[n] - samples[n - 1]) < 0.01, "case %u, frame %zu", i,
				n);
			require(n < 1040 || n >= 1600 || !samples[n], "case %u, frame %zu", i, n);
			require((n > 799 && n < 1840) || samples[n] == 0.5, "case %u, frame %zu", i,
				n);
		}
	}
}

static void require_gain_db(double db)
{
	double level = settled_level(POLYRATE_S32_LE);

	require(fabs(level - 0.5 * pow(10, db / 20)) < 1e-6, "%f, not %.0f dB", level, db);
}

SIM_TEST(players_are_ducked_by_the_deepest_of_the_others_that_run)
{
	struct clip quiet = silence(STEREO(8000), 100);
	struct pcm *first, *second;

	sim_begin((struct sim_machine){ .mix = 4 });
	sim_set(POLYRATE_PLAYER_DUCK, 0, FULL_VOLUME - 80);
	sim_set(POLYRATE_PLAYER_DUCK, 1, FULL_VOLUME - 40);
	sim_set(POLYRATE_PLAYER_DUCK, 3, FULL_VOLUME - 12);
	sim_repeat(0, left_only(STEREO(8000), 0, 0.5));
	require_gain_db(0);
	first = sim_repeat(3, quiet);
	require_gain_db(-6);
	second = sim_repeat(1, quiet);
	require_gain_db(-20);
	sim_set(POLYRATE_PLAYER_VOLUME, 0, FULL_VOLUME - 6);
	require_gain_db(-23);
	sim_pause(second, true);
	require_gain_db(-9);
	sim_set(POLYRATE_PLAYER_DUCK, 3, 0);
	require_gain_db(-INFINITY);
	sim_close(first);
	require_gain_db(-3);
}

SIM_TEST(music_dips_for_an_announcement_and_comes_back_when_that_is_killed)
{
	struct pcm *recorder, *announcer;
	struct clip got;
	double *samples;

	sim_begin((struct sim_machine){ .mix = 2 });
	recorder = sim_record(0, STEREO(8000));
	sim_repeat(0, left_only(STEREO(8000), 0, 0.5));
	announcer = sim_pcm(PLAYBACK, 1);
	must(sim_try_open(announcer, STEREO(8000), 0, false));
	announcer->never_stops = true;
	sim_set(POLYRATE_PLAYER_DUCK, 1, FULL_VOLUME - 40);
	sim_set(POLYRATE_PLAYER_SWITCH, 1, false);
	sim_run(0.11);
	sim_start(announcer);
	sim_run(0.1);
	sim_close(announcer);
	require(sim_get(POLYRATE_PLAYER_DUCK, 1) == FULL_VOLUME &&
		sim_get(POLYRATE_PLAYER_SWITCH, 1));
	got = sim_finish(recorder, 0.1);

	/* Each ramp takes 160 frames, and the limiter's look-ahead 8. */
	samples = get_channel(&got, 0);
	for (size_t n = 700; n < got.frames; n++) {
		require(fabs(samples[n] - samples[n - 1]) < 0.01, "frame %zu", n);
		require((n >= 888 && n < 1850) || samples[n] == 0.5, "frame %zu", n);
		require(n < 1050 || n >= 1688 || fabs(samples[n] - 0.05) < 1e-6, "frame %zu", n);
	}
}

SIM_TEST(each_recorder_has_its_own_dither)
{
	struct params out = { 8000, 2, POLYRATE_S16_LE };
	struct pcm *recorders[2];
	struct clip got[2];

	sim_begin((struct sim_machine){ .mix = 2 });
	sim_set(POLYRATE_CAPTURE_DITHER, 1, true);
	sim_repeat(0, left_only(STEREO(8000), 0, 0.25 / 32768));
	for (int i = 0; i < 2; i++)
		recorders[i] = sim_record(i, out);
	for (int i = 0; i < 2; i++)
		got[i] = sim_finish(recorders[i], 0.2);
	require(!trimmed(&got[0]).frames && trimmed(&got[1]).frames > 1000);
}

SIM_TEST(sum_is_rounded_once)
{
	const double step = 1 / 32768.0;

	sim_begin((struct sim_machine){ .mix = 2 });
	sim_repeat(0, left_only(STEREO(8000), 0, 0.4 * step));
	require(settled_level(POLYRATE_S16_LE) == 0);
	sim_repeat(1, left_only(STEREO(8000), 0, 0.4 * step));
	require(settled_level(POLYRATE_S16_LE) == step);
}

SIM_TEST(lone_player_passes_bit_for_bit_to_each_recorder)
{
	struct pcm *recorders[2];
	struct clip clip, got;

	for (enum polyrate_format format = 0; format < POLYRATE_FORMATS; format++) {
		sim_begin((struct sim_machine){ .mix = 8 });
		/* Made as integers, so that a FLOAT holds NaNs and values of every size */
		clip = noise((struct params){ 48000, 2, min(format, POLYRATE_S32_BE) }, 5000, 1);
		clip.params.format = format;
		recorders[0] = sim_record(0, clip.params);
		clip.params.planar = true;
		recorders[1] = sim_record(5, clip.params);
		sim_play(3, &clip);
		for (int i = 0; i < 2; i++) {
			got = sim_finish(recorders[i], 0.05);
			got = trimmed(&got);
			require_same(&got, &clip);
		}
	}
}

SIM_TEST(each_stream_has_its_own_trim)
{
	struct pcm *recorders[2];
	struct analyse_fit fit;
	struct clip got;
	int i;

	sim_begin((struct sim_machine){ .mix = 8 });
	sim_set(POLYRATE_PLAYBACK_TRIM, 4, 300);
	sim_set(POLYRATE_CAPTURE_TRIM, 1, 1000);
	sim_repeat(4, left_only(STEREO(8000), 1000, 0.5));
	sim_repeat(0, silence(STEREO(11025), 2000));
	for (i = 0; i < 2; i++)
		recorders[i] = sim_record(i, STEREO(8000));
	for (i = 0; i < 2; i++) {
		got = sim_finish(recorders[i], 0.5);
		got = part(&got, 800, 3000);
		fit = analyse_fit_free(get_channel(&got, 0), got.frames, 1000, 8000);
		require(fabs(analyse_ppm(fit.hz, 1000 * 1.0003 / (1 + 0.001 * i))) < 0.01 &&
			fit.thdn_db < -130, "%f Hz, THD+N %.1f dB", fit.hz, fit.thdn_db);
	}
}

/* The sum of these two is a constant only while they keep in step. */
SIM_TEST(linked_players_start_and_pause_on_one_frame)
{
	struct clip clip = noise(MONO(8000), 1000, 1), twin = silence(clip.params, 1000), got;
	struct pcm *recorder, *player;
	size_t i, in_step = 0;

	for (i = 0; i < clip.frames * clip.frame_bytes; i++)
		twin.data[i] = ~clip.data[i];
	sim_begin((struct sim_machine){ .mix = 8, .late = 0.002 });
	recorder = sim_record(0, clip.params);
	player = sim_feed(sim_open(PLAYBACK, 2, clip.params), &clip, true);
	sim_link(player, sim_feed(sim_open(PLAYBACK, 6, clip.params), &twin, true));
	sim_start(player);
	for (i = 1; i <= 20; i++) {
		sim_run(0.0031 * i);
		sim_trigger_gap = 0.0004 * i;
		sim_pause(player, i & 1);
		sim_trigger_gap = 0;
	}
	got = sim_finish(recorder, 0.1);
	for (i = 0; i < got.frames; i++) {
		require(!sample_at(&got, i, 0) || sample_at(&got, i, 0) == -1, "frame %zu", i);
		in_step += sample_at(&got, i, 0) == -1;
	}
	require(in_step > 3000);
}

SIM_TEST(slave_active_is_on_at_each_recorder_while_any_player_is)
{
	struct pcm *first, *second;

	sim_begin((struct sim_machine){ .mix = 8 });
	first = sim_repeat(0, silence(STEREO(8000), 1000));
	second = sim_repeat(7, silence(STEREO(16000), 1000));
	require(sim_get(POLYRATE_SLAVE_RATE, 0) == 16000);
	sim_close(first);
	require(sim_get(POLYRATE_SLAVE_ACTIVE, 0));
	sim_close(second);
	for (unsigned int i = 0; i < 8; i++)
		require(!sim_get(POLYRATE_SLAVE_ACTIVE, i) &&
			sim.events[POLYRATE_SLAVE_ACTIVE][i] == 2 &&
			sim_get(POLYRATE_SLAVE_RATE, i) == 16000);
}
