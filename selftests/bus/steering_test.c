// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a program that serves a real device needs: a speed of its own, a delay beyond, and a hold */
#include "sim_test.h"

/* In the next ten seconds each recorder runs so many ppm faster than the system clock. */
static void require_speeds(double first, double second, double third)
{
	const double ppm[] = { first, second, third };
	s64 before[3];
	int i;

	for (i = 0; i < 3; i++)
		before[i] = sim_pcm(CAPTURE, i)->state ? sim_avail(sim_pcm(CAPTURE, i)) : 0;
	sim_run(10);
	for (i = 0; i < 3; i++) {
		double frames = isnan(ppm[i]) ? NAN : sim_avail(sim_pcm(CAPTURE, i)) - before[i];

		require(isnan(frames) || fabs(analyse_ppm(frames, 10 * FINE.rate) - ppm[i]) < 0.7,
			"recorder %d: %.1f ppm", i, analyse_ppm(frames, 10 * FINE.rate));
	}
}

static double shift_ppm(double shift)
{
	return analyse_ppm(1e5, shift);
}

static s32 trim_of(unsigned int recorder)
{
	return sim_pcm(CAPTURE, recorder)->stream->trim;
}

static void start_recorders(struct sim_machine machine)
{
	machine.mix = 3;
	sim_begin(machine);
	for (int i = 0; i < 3; i++)
		sim_run_freely(CAPTURE, i, FINE);
}

SIM_TEST(first_to_steer_moves_the_clock_and_the_next_takes_over_without_a_jump)
{
	start_recorders((struct sim_machine){ });
	sim_set(POLYRATE_RATE_SHIFT, 0, 100000);
	sim_set(POLYRATE_RATE_SHIFT, 2, 100050);
	require_speeds(shift_ppm(100050), shift_ppm(100050), shift_ppm(100050));
	sim_set(POLYRATE_RATE_SHIFT, 1, 99950);
	require_speeds(shift_ppm(100050), shift_ppm(99950), shift_ppm(100050));
	require(!trim_of(0) && trim_of(1) == 1001 && !trim_of(2));

	/* A loop that passes through the neutral value keeps its place. */
	sim_set(POLYRATE_RATE_SHIFT, 2, 100000);
	require_speeds(0, shift_ppm(99950), 0);

	sim_close(sim_pcm(CAPTURE, 2));
	require_speeds(shift_ppm(99950), shift_ppm(99950), NAN);
	require(!trim_of(1));
	sim_close(sim_pcm(CAPTURE, 1));
	require_speeds(0, NAN, NAN);
	require(sim_get(POLYRATE_RATE_SHIFT, 1) == 100000);
}

SIM_TEST(speed_is_a_finer_shift_and_a_player_never_moves_the_clock)
{
	struct pcm *player;

	start_recorders((struct sim_machine){ });
	player = sim_open(PLAYBACK, 1, MONO(4000));
	sim_set(POLYRATE_PLAYBACK_SPEED, 1, 70);
	sim_set(POLYRATE_CAPTURE_SPEED, 1, -13);
	sim_set(POLYRATE_CAPTURE_SPEED, 0, 204);
	require_speeds(204, -13, -13);
	require(player->stream->trim == 83 && !trim_of(1));
	sim_close(player);
	require(!sim_get(POLYRATE_PLAYBACK_SPEED, 1));
}

SIM_TEST(shift_that_waits_at_substream_0_moves_the_clock_until_a_recorder_steers)
{
	start_recorders((struct sim_machine){ });
	sim_close(sim_pcm(CAPTURE, 0));
	sim_set(POLYRATE_RATE_SHIFT, 0, 100020);
	require_speeds(NAN, shift_ppm(100020), shift_ppm(100020));
	sim_set(POLYRATE_CAPTURE_SPEED, 2, 30);
	sim_run_freely(CAPTURE, 0, FINE);
	require_speeds(shift_ppm(100020), 30, 30);
	require(!trim_of(2));
}

SIM_TEST(under_a_timer_source_every_shift_is_a_trim)
{
	start_recorders((struct sim_machine){ .source_ppm = 100, .source_period = 0.1 });
	sim_set(POLYRATE_RATE_SHIFT, 1, 99990);
	sim_run(5);
	require_speeds(100, 200, 100);
}

/* As CamillaDSP does, beside a visualiser that came first */
SIM_TEST(recorder_that_moves_the_clock_keeps_every_bit_on_any_substream)
{
	struct clip clip = noise(STEREO(8000), 8000, 1), got;
	struct pcm *recorder;

	sim_begin((struct sim_machine){ .mix = 3 });
	sim_record(0, STEREO(22050))->discards = true;
	recorder = sim_record(1, clip.params);
	sim_record(2, clip.params)->discards = true;
	sim_start(sim_feed(sim_open(PLAYBACK, 0, clip.params), &clip, false));
	for (int i = 0; i < 20; i++) {
		sim_set(POLYRATE_RATE_SHIFT, 1, 100500 - 50 * i);
		sim_set(POLYRATE_RATE_SHIFT, 2, 99600 + 37 * i);
		sim_run(0.05);
	}
	got = sim_finish(recorder, 0.1);
	got = trimmed(&got);
	require_same(&got, &clip);
	require(!sim_get(POLYRATE_SLAVE_ACTIVE, 2) && sim.events[POLYRATE_SLAVE_ACTIVE][2] == 2);
}

SIM_TEST(players_delay_includes_the_longest_way_beyond_a_running_recorder)
{
	struct pcm *player, *recorder;
	s64 plain;

	sim_begin((struct sim_machine){ .mix = 3 });
	sim_record(0, STEREO(48000));
	recorder = sim_record(1, STEREO(48000));
	sim_open(CAPTURE, 2, STEREO(48000));
	player = sim_repeat(0, silence(STEREO(44100), 100));
	plain = sim_delay(player);
	sim_set(POLYRATE_CAPTURE_DELAY, 0, 10000);
	sim_set(POLYRATE_CAPTURE_DELAY, 1, 40000);
	sim_set(POLYRATE_CAPTURE_DELAY, 2, 90000);
	require(sim_delay(player) == plain + 1764);
	sim_close(recorder);
	require(sim_delay(player) == plain + 441 && !sim_get(POLYRATE_CAPTURE_DELAY, 1));
}

static struct pcm *sleeping_recorder(unsigned int number)
{
	struct pcm *recorder = sim_open(CAPTURE, number, STEREO(8000));

	sim_set(POLYRATE_HOLD, number, true);
	recorder->serves = true;
	return recorder;
}

SIM_TEST(held_player_loses_no_frame_however_long_the_recorder_takes_to_wake)
{
	struct clip clip = noise(STEREO(8000), 3000, 1), got;

	clip.params.periods = 4;
	for (unsigned int i = 0; i < 8; i++) {
		struct pcm *recorder, *player;

		sim_begin((struct sim_machine){ .mix = i % 2 * 2, .late = 0.002 });
		recorder = sleeping_recorder(0);
		player = sim_feed(sim_open(PLAYBACK, 0, clip.params), &clip, false);
		sim_start(player);
		sim_run(0.00001 * pow(58, i / 2));
		require(sim_get(POLYRATE_HOLD_ACTIVE, 0) && sim_get(POLYRATE_SLAVE_ACTIVE, 0));
		require(!sim_avail(player) && sim_now() - player->awoken < 0.03);
		require(sim_delay(player) == player->ring.frames);
		sim_prepare(recorder);
		sim_start(recorder);
		require(!sim_get(POLYRATE_HOLD_ACTIVE, 0) &&
			sim.events[POLYRATE_HOLD_ACTIVE][0] == 2);

		got = sim_finish(recorder, 0.4);
		got = trimmed(&got);
		require_same(&got, &clip);
	}
}

enum release { TIMES_OUT, SWITCHED_OFF, RECORDER_DIES, PLAYER_GOES, RELEASES };

SIM_TEST(no_player_hangs_on_a_recorder_that_never_starts)
{
	for (enum release release = 0; release < RELEASES; release++) {
		struct pcm *recorder, *player;

		sim_begin((struct sim_machine){ .mix = 2 });
		recorder = sleeping_recorder(1);
		player = sim_run_freely(PLAYBACK, 0, STEREO(8000));
		sim_run(0.5);
		if (release == SWITCHED_OFF)
			sim_set(POLYRATE_HOLD, 1, false);
		else if (release == RECORDER_DIES)
			sim_close(recorder);
		else if (release == PLAYER_GOES)
			sim_drop(player);
		require(sim_get(POLYRATE_HOLD_ACTIVE, 1) == (release == TIMES_OUT));
		sim_run(2.5);
		sim_avail(player);
		require(!sim_get(POLYRATE_HOLD_ACTIVE, 1));
		require(player->hw == (release == TIMES_OUT   ? 8000 :
				       release == PLAYER_GOES ? 0 :
								20000));
	}
}

SIM_TEST(only_a_player_that_starts_alone_at_another_rate_waits_for_a_running_recorder)
{
	struct pcm *first, *second, *other;

	sim_begin((struct sim_machine){ .mix = 2 });
	sim_start(sleeping_recorder(0));
	first = sim_run_freely(PLAYBACK, 0, STEREO(8000));
	second = sim_run_freely(PLAYBACK, 1, STEREO(16000));
	require(!sim.events[POLYRATE_HOLD_ACTIVE][0]);
	sim_close(first);
	sim_pause(second, true);

	/* Now it starts alone, and the first waits with it, for both recorders. */
	other = sleeping_recorder(1);
	sim_pause(second, false);
	first = sim_run_freely(PLAYBACK, 0, STEREO(8000));
	sim_set(POLYRATE_HOLD, 0, false);
	sim_set(POLYRATE_HOLD, 0, true);
	sim_run(0.1);
	require(!sim_get(POLYRATE_HOLD_ACTIVE, 0) && sim_get(POLYRATE_HOLD_ACTIVE, 1));
	sim_start(other);
	sim_run(0.1);
	sim_avail(first);
	require(first->hw == 800 && second->stream->moved == 1600);
}
