// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A mix's work: recorders share their converters, and one that asks too much suffers alone */
#include "sim_test.h"

static double multiplies_a_second(unsigned int players, unsigned int recorders)
{
	struct params out = STEREO(48000);
	unsigned int i;

	sim_begin((struct sim_machine){ .mix = 8 });
	for (i = 0; i < players; i++)
		sim_run_freely(PLAYBACK, i, STEREO(44100));
	for (i = 0; i < recorders; i++) {
		out.format = i % POLYRATE_FLOAT_LE;
		out.period = 400 + 100 * i;
		sim_run_freely(CAPTURE, i, out);
		sim_run(0.0031);
	}
	sim.multiplies = 0;
	sim_run(0.2);
	return sim.multiplies / 0.2;
}

SIM_TEST(eight_players_and_eight_recorders_take_under_ten_times_the_work_of_one_and_one)
{
	double ratio = multiplies_a_second(8, 8) / multiplies_a_second(1, 1);

	require(ratio > 7 && ratio < 8.2, "%.2f times", ratio);
}

enum parting { STOPS, PAUSES, CLOSES, PREPARES, OVERRUNS, IS_TRIMMED, PARTINGS };

static void part_from_the_group(struct pcm *recorder, enum parting parting)
{
	if (parting == STOPS)
		sim_drop(recorder);
	else if (parting == PAUSES)
		sim_pause(recorder, true);
	else if (parting == CLOSES)
		sim_close(recorder);
	else if (parting == PREPARES)
		sim_prepare(recorder);
	else if (parting == OVERRUNS)
		recorder->serves = false;
	else
		sim_set(POLYRATE_CAPTURE_TRIM, recorder->stream->number, 500);
}

/* What recorder @heard gets of two players, among @recorders of which @parted does its @parting */
static struct clip hear(unsigned int recorders, unsigned int heard, unsigned int parted,
			enum parting parting)
{
	struct params out = { 16000, 2, POLYRATE_S32_LE, .period = 320, .periods = 3 };
	struct clip got;
	unsigned int i;

	sim_begin((struct sim_machine){ .mix = 3 });
	for (i = 0; i < 3; i++)
		if (i == heard || recorders == 3)
			sim_record(i, out);
	sim_repeat(0, noise(STEREO(11025), 1000, 1));
	sim_repeat(2, noise(STEREO(16000), 999, 2));
	sim_run(0.0513);
	require(sim_tally().converted <= 2 * 821);
	if (sim_pcm(CAPTURE, parted)->state)
		part_from_the_group(sim_pcm(CAPTURE, parted), parting);
	got = sim_finish(sim_pcm(CAPTURE, heard), 0.15);
	return got;
}

SIM_TEST(recorder_gets_the_bits_that_it_would_get_alone_whoever_parts_from_it)
{
	for (unsigned int i = 0; i < PARTINGS * 3 * 3; i++) {
		unsigned int heard = i % 3, parted = i / 3 % 3;
		struct clip alone, got;

		if (heard == parted && i / 9 != IS_TRIMMED)
			continue;
		alone = hear(1, heard, parted, i / 9);
		got = hear(3, heard, parted, i / 9);
		require(alone.frames == got.frames &&
			!memcmp(alone.data, got.data, got.frames * got.frame_bytes),
			"recorder %u, while %u does %u", heard, parted, i / 9);
	}
}

static void pause_second_recorder(void)
{
	sim.amid_build = NULL;
	sim_pause(sim_pcm(CAPTURE, 1), true);
	sim_run(0.05);
}

/* The first has kept the player's converter, and swaps it away while the second's is built. */
SIM_TEST(leader_that_stops_while_a_player_is_prepared_leaves_its_heir_a_converter)
{
	struct clip clip = noise(STEREO(8000), 500, 1), got;
	struct pcm *heir;

	sim_begin((struct sim_machine){ .mix = 2 });
	heir = sim_record(0, clip.params);
	sim_play(0, &clip);
	sim_run(0.1);
	sim_record(1, clip.params);
	sim_run(0.1);
	heir->clip.frames = 0;
	sim.amid_build = pause_second_recorder;
	sim_play(0, &clip);
	sim_pause(sim_pcm(CAPTURE, 1), false);
	got = sim_finish(heir, 0.1);
	got = trimmed(&got);
	require_same(&got, &clip);
}

/* The simulator fails a converter that is fed the frames of a player that it was not built for. */
SIM_TEST(follower_that_inherits_a_tail_makes_the_next_player_wait)
{
	struct clip wide = noise((struct params){ 4000, 8, POLYRATE_S32_LE }, 200, 1);
	struct pcm *leader, *follower, *player;

	sim_begin((struct sim_machine){ .mix = 2 });
	leader = sim_record(0, STEREO(8000));
	sim_play(0, &wide);
	player = sim_run_freely(PLAYBACK, 0, STEREO(8000));
	follower = sim_record(1, STEREO(8000));
	sim_run(0.001);
	sim_pause(player, true);
	sim_pause(leader, true);
	sim_pause(follower, true);
	sim_run(0.001);
	sim_pause(follower, false);
	sim_pause(player, false);
	sim_run(0.2);
	require(player->stream->moved > 1000);
}

SIM_TEST(new_recorder_does_not_hear_the_tail_that_another_has_kept)
{
	struct clip clip = noise(STEREO(8000), 500, 1), got;
	struct pcm *keeper, *recorder;

	sim_begin((struct sim_machine){ .mix = 2 });
	keeper = sim_record(1, clip.params);
	sim_play(0, &clip);
	sim_pause(keeper, true);
	sim_run(0.01);
	recorder = sim_record(0, clip.params);
	sim_run(0.01);
	sim_pause(keeper, false);
	got = sim_finish(recorder, 0.1);
	require(!trimmed(&got).frames);
}

static size_t converter_bytes(void)
{
	const struct polyrate_stream *recorder;
	const struct polyrate_pair *pair;
	size_t bytes = 0;

	polyrate_for_each_pair(&sim.bus.matrix, recorder, pair)
		bytes += polyrate_conversion_bytes(polyrate_newest(pair));
	return bytes;
}

/* The figure that Documentation/limits.md states */
SIM_TEST(widest_mix_fits_into_its_memory_and_sums_all_its_players)
{
	struct clip clip = silence(STEREO(44100), 100), got;
	unsigned int i;

	for (i = 0; i < 2 * clip.frames; i++)
		((s32 *)clip.data)[i] = 1 << 25;
	sim_begin((struct sim_machine){ .mix = 32, .multiply_ns = 0.5 });
	for (i = 0; i < 32; i++) {
		sim_record(i, STEREO(48000));
		sim_repeat(i, clip);
	}
	ksft_print_msg("%zu KiB\n", converter_bytes() >> 10);
	require(converter_bytes() < 56 << 20);
	for (i = 0; i < 32; i += 31) {
		got = sim_finish(sim_pcm(CAPTURE, i), 0.03);
		require(fabs(get_channel(&got, 1)[got.frames - 1] - 0.5) < 1e-5);
	}
}

SIM_TEST(recorder_that_asks_too_much_alone_has_xruns)
{
	struct params wide = { 48000, 8, POLYRATE_S32_LE, .period = 480, .periods = 4 };
	struct params greedy = { 767999, 8, POLYRATE_S32_LE, .period = 7680, .periods = 8 };
	struct params modest = { 48000, 2, POLYRATE_S32_LE, .period = 480, .periods = 3 };
	struct pcm *stereo, *heavy;
	struct analyse_fit fit;
	struct clip got;

	/* Whichever comes first */
	for (unsigned int first = 0; first < 2; first++) {
		sim_begin((struct sim_machine){ .mix = 8, .multiply_ns = 4 });
		heavy = sim_run_freely(CAPTURE, first, greedy);
		stereo = sim_record(!first, modest);
		sim_repeat(0, silence(wide, 480));
		sim_repeat(1, silence(wide, 480));
		got = silence(wide, 480);
		put_channel(&got, 0, get_channel((struct clip[]){ tone(wide, 480, 1000) }, 0));
		sim_repeat(2, got);
		while (sim_now() < 0.3) {
			sim_run(0.002);
			if (heavy->state == PCM_XRUN) {
				sim_prepare(heavy);
				sim_start(heavy);
			}
		}
		require(heavy->stream->xruns > 3 && sim.late_xruns == heavy->stream->xruns);
		got = sim_finish(stereo, 0.1);
		got = part(&got, 1000, got.frames - 1000);
		fit = analyse_fit(get_channel(&got, 0), got.frames, 1000, 48000);
		require(fit.thdn_db < -130 && got.frames > 0.37 * 48000, "%.1f dB", fit.thdn_db);
	}
}

SIM_TEST(recorder_does_not_pay_for_a_player_that_asks_too_much)
{
	struct params greedy = { 768000, 8, POLYRATE_S32_LE, .period = 7680, .periods = 2 };
	struct pcm *recorder, *player;

	sim_begin((struct sim_machine){ .mix = 2, .multiply_ns = 8 });
	recorder = sim_run_freely(CAPTURE, 0, STEREO(44101));
	sim_run_freely(CAPTURE, 1, STEREO(48000));
	sim_run_freely(PLAYBACK, 0, STEREO(8000));
	player = sim_run_freely(PLAYBACK, 1, greedy);
	sim_run(0.3);
	require(player->state == PCM_XRUN && recorder->state == PCM_RUNNING && sim.late_xruns == 1);
}

SIM_TEST(deep_recorder_outlasts_an_overload_that_many_players_make)
{
	struct params shallow = { 192000, 2, POLYRATE_S32_LE, .period = 1920, .periods = 2 };
	struct pcm *recorder;

	sim_begin((struct sim_machine){ .mix = 8, .multiply_ns = 10 });
	recorder = sim_run_freely(CAPTURE, 0, STEREO(48000));
	for (unsigned int i = 0; i < 8; i++)
		sim_run_freely(PLAYBACK, i, shallow);
	sim_run(0.3);
	require(recorder->state == PCM_RUNNING && sim.late_xruns);
}

SIM_TEST(stall_costs_no_recorder_that_the_cpu_can_serve)
{
	struct params out = { 48000, 2, POLYRATE_S32_LE, .period = 480, .periods = 4 };

	sim_begin((struct sim_machine){ .mix = 2, .multiply_ns = 10 });
	sim_run_freely(PLAYBACK, 0, STEREO(176400));
	sim_run_freely(CAPTURE, 0, out);
	out.rate = 32000;
	sim_run_freely(CAPTURE, 1, out);
	while (sim_now() < 2) {
		sim_run(0.1);
		virtual_now += 25 * NSEC_PER_MSEC;
	}
	require(!sim.late_xruns && sim.tick_ns > 0.4e9, "%u, %.2f s", sim.late_xruns,
		sim.tick_ns * 1e-9);
}

/* Each input frame sets all 64 converters to work at once. The simulator fails a step of 500 us. */
SIM_TEST(step_keeps_its_bound_however_many_pairs_round_up_together)
{
	struct params in = { 4001, 4, POLYRATE_S32_LE }, out = in;
	struct clip got[2];
	unsigned int i;

	for (int slow = 0; slow < 2; slow++) {
		sim_begin((struct sim_machine){ .mix = 8, .multiply_ns = slow * 8 });
		for (i = 0; i < 8; i++) {
			out.rate = 47999 - i;
			sim_record(i, out);
			sim_feed(sim_open(PLAYBACK, i, in), (struct clip[]){ noise(in, 400, i) },
				 true);
		}
		for (i = 0; i < 8; i++)
			sim_start(sim_pcm(PLAYBACK, i));
		for (i = 0; i < 20 && slow; i++)
			sim_avail(sim_pcm(CAPTURE, 3));
		sim_run(0.03);
		/* It waits for a piece that a step has left half done. */
		sim_set(POLYRATE_LIMITER, 0, true);
		got[slow] = sim_finish(sim_pcm(CAPTURE, 7), 0);
		got[slow] = part(&got[slow], 0, 1400);
	}
	require(sim.longest_step > 300e-6);
	require_same(&got[1], &got[0]);
}
