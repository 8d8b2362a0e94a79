// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Speeds, delays, periods, wakeups and the bounds on work, by exact figures */
#include "sim_test.h"

static void require_frames(struct pcm *pcm, double seconds, double speed, double tolerance)
{
	s64 before = sim_avail(pcm), frames;

	sim_run(seconds);
	frames = sim_avail(pcm) - before;
	require(fabs(frames - seconds * speed * pcm->params.rate) <= tolerance,
		"%lld frames, not %.1f", frames, seconds * speed * pcm->params.rate);
}

SIM_TEST(speed_follows_the_rate_shift_and_the_trims)
{
	struct pcm *pcm = sim_run_freely(PLAYBACK, 0, FINE);

	require_frames(pcm, 100, 1, 0);
	sim_set(POLYRATE_RATE_SHIFT, 0, 100001);
	require_frames(pcm, 100, 100000 / 100001.0, 1);
	sim_set(POLYRATE_RATE_SHIFT, 0, 80000);
	sim_set(POLYRATE_PLAYBACK_TRIM, 0, -37);
	sim_set(POLYRATE_CAPTURE_TRIM, 0, 9000);
	require_frames(pcm, 100, 1.25 * (1 - 37e-6), 1);
	pcm = sim_run_freely(CAPTURE, 0, MONO(4000));
	sim_close(sim_pcm(PLAYBACK, 0));
	require_frames(pcm, 100, 1.25 * 1.009, 1);
}

SIM_TEST(frequent_steering_adds_up)
{
	struct pcm *pcm = sim_run_freely(PLAYBACK, 0, FINE);
	double expected = 0;
	int i;

	for (i = 0; i < 5000; i++) {
		sim_set(POLYRATE_RATE_SHIFT, 0, 100000 + i * 37 % 500);
		sim_set(POLYRATE_PLAYBACK_TRIM, 0, i * 91 % 2000 - 1000);
		sim_run(0.0123);
		expected += 0.0123 * FINE.rate * 1e5 / (100000 + i * 37 % 500) *
			    (1 + (i * 91 % 2000 - 1000) * 1e-6);
	}
	sim_avail(pcm);
	require(fabs(pcm->hw - expected) < 1, "%llu frames, not %.1f", pcm->hw, expected);
}

SIM_TEST(timer_source_is_followed_whatever_its_period_and_overrules_the_shift)
{
	static const double periods[] = { 0.001, 0.021, 0.5 }, ppms[] = { 300, -300, 111111 };

	for (unsigned int i = 0; i < ARRAY_SIZE(periods); i++) {
		struct pcm *pcm;

		sim_begin((struct sim_machine){
			.source_ppm = ppms[i], .source_period = periods[i]
		});
		sim_set(POLYRATE_RATE_SHIFT, 0, 105000);
		pcm = sim_run_freely(PLAYBACK, 0, FINE);
		sim_run(20);
		require_frames(pcm, 20, 1 + ppms[i] * 1e-6, 2);
	}
}

SIM_TEST(player_keeps_its_speed_whatever_the_recorder_does)
{
	struct pcm *player = sim_run_freely(PLAYBACK, 0, STEREO(16000)), *recorder;
	struct params out = STEREO(11025);
	int i;

	out.periods = 2;
	for (i = 0; i < 200; i++) {
		recorder = sim_open(CAPTURE, 0, out);
		sim_start(recorder);
		/* Every other one overruns before it leaves. */
		sim_run(i & 1 ? 0.06 : 0.013);
		sim_close(recorder);
	}
	sim_avail(player);
	require(recorder->stream->xruns == 100 && player->hw == 116800, "%llu", player->hw);
}

/* Write clicks @seconds apart. Return: by how many seconds the delay was wrong at worst. */
static double error_of_the_playback_delay(struct params in, struct params out, double seconds)
{
	struct clip quiet = silence(in, in.rate), click = silence(in, 1), got;
	struct pcm *recorder = sim_record(0, out), *player = sim_open(PLAYBACK, 0, in);
	double promised, worst = 0, half = 0.5;
	size_t frame, peak;
	u64 first;

	put_channel(&click, 0, &half);
	sim_start(sim_feed(player, &quiet, true));
	for (int i = 0; i < 6; i++) {
		recorder->discards = true;
		sim_run(seconds);
		sim_serve(recorder);
		recorder->discards = false;
		recorder->clip.frames = 0;
		first = recorder->appl;

		sim_run(0.0013 * (i + 1));
		while (!sim_avail(player))
			sim_run(0.0003);
		promised = sim_now() + sim_delay(player) / (in.rate * sim_speed(player));
		sim_transfer(player, &click, 0, 1);
		sim_run(promised - sim_now() + 0.1);

		got = recorder->clip;
		for (frame = 0, peak = 0; frame < got.frames; frame++)
			if (sample_at(&got, frame, 0) > sample_at(&got, peak, 0))
				peak = frame;
		require(sample_at(&got, peak, 0) > 1 << 24, "click %d is missing", i);
		worst = fmax(worst, fabs((double)(first + peak) / out.rate - promised));
	}
	return worst;
}

SIM_TEST(playback_delay_is_true_to_two_frames_of_the_lower_rate)
{
	static const unsigned int rates[][2] = {
		{ 48000, 48000 }, { 44100, 48000 }, { 48000, 8000 }, { 8000, 44101 }
	};
	static const char *const qualities[] = { "standard", "best", "fast" };

	for (unsigned int i = 0; i < 2 * 12; i++) {
		const unsigned int *rate = rates[i % 4];
		double error;

		sim_begin((struct sim_machine){ .mix = i / 12 * 2 });
		sim_set_quality(qualities[i / 4 % 3]);
		error = error_of_the_playback_delay(MONO(rate[0]), MONO(rate[1]), 0.05);
		require(error < 2.0 / fmin(rate[0], rate[1]), "case %u: %.0f us", i, error * 1e6);
	}
}

SIM_TEST(delay_does_not_creep_in_two_hours_under_a_trim)
{
	struct params in = { 4410, 1, POLYRATE_S16_LE, .period = 2205, .periods = 3 }, out = in;

	out.rate = 4000;
	out.period = 200;
	out.periods = 10;
	sim_set_quality("lagrange");
	sim_set(POLYRATE_PLAYBACK_TRIM, 0, 777);
	require(error_of_the_playback_delay(in, out, 1200) < 2.0 / out.rate);
}

SIM_TEST(capture_delay_and_audio_time_hold_between_steps)
{
	struct pcm *pcm = sim_run_freely(CAPTURE, 0, MONO(48000));
	s32 delay;

	sim_set(POLYRATE_RATE_SHIFT, 0, 110000);
	for (int i = 0; i < 500; i++) {
		sim_run(i * 1e-6);
		require(fabs(sim_delay(pcm) - sim_now() * 48000 / 1.1) <= 1);
		require(fabs(polyrate_bus_audio_time(&sim.bus, pcm->stream, false, &delay) -
			     sim_now() * 1e9 / 1.1) < 3);
	}
}

SIM_TEST(each_period_is_reported_once_and_at_its_moment)
{
	static const u32 buffers[] = { 2000, 2001, 2999, 7919 };
	struct params params = MONO(44100);
	struct pcm *pcm;

	params.period = 1000;
	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(buffers); i++) {
		sim_begin((struct sim_machine){ });
		pcm = sim_pcm(i % 2, 0);
		must(sim_try_open(pcm, params, buffers[i / 2], true));
		pcm->never_stops = true;
		sim_start(pcm);
		sim_run(1e-6);
		for (unsigned int period = 1; period <= 50; period++) {
			sim_run(1000 / 44100.0);
			require(pcm->periods == period && sim.ticks == period);
			require(fabs(pcm->reported - period * 1000 / 44100.0) < 2e-9);
		}
	}
}

SIM_TEST(smallest_buffers_stream_without_an_xrun)
{
	struct params params = { 128000, 1, POLYRATE_S16_LE, .period = 32, .periods = 2 };
	struct clip clip = noise(params, 12800, 1), got;
	struct pcm *recorder;

	sim.machine.late = 50e-6;
	sim.machine.multiply_ns = 1;
	recorder = sim_record(0, params);
	sim_play(0, &clip);
	got = sim_finish(recorder, 0.01);
	got = trimmed(&got);
	require_same(&got, &clip);
}

/* Each transfer then ends some frames after a period, and the next period may come with fewer. */
SIM_TEST(two_periods_survive_uneven_ticks)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = 1920, .periods = 2 };
	struct clip clip = silence(params, 1000 * params.period);

	sim.machine.late = 0.001;
	sim_play(0, &clip);
	sim_finish(sim_record(0, params), 40);
}

SIM_TEST(short_periods_lose_nothing_to_a_coarse_timer)
{
	struct params params = { 48000, 2, POLYRATE_S32_LE, .period = 48, .periods = 40 };
	struct clip clip = tone(params, 20000, 997), got;
	struct pcm *recorder;

	sim_begin((struct sim_machine){ .jiffy = 0.01, .multiply_ns = 12 });
	params.rate = 44100;
	recorder = sim_record(0, params);
	sim_play(0, &clip);
	got = sim_finish(recorder, 0.05);
	require_tone(&got, 997, clip.frames, 48000);
}

SIM_TEST(stream_that_is_a_whole_buffer_late_has_an_xrun_and_no_other)
{
	struct params small = { 48000, 1, POLYRATE_S16_LE, .period = 48, .periods = 4 };
	struct pcm *recorder = sim_run_freely(CAPTURE, 0, small);
	struct pcm *player = sim_run_freely(PLAYBACK, 0, MONO(48000));

	/* The buffer takes 4 ms, and the first is the period that the tick waits for. */
	sim.machine.late = 0.0039;
	sim_run(2);
	require(recorder->state == PCM_RUNNING);
	sim.machine.late = 0.02;
	sim_run(0.2);
	require(recorder->state == PCM_XRUN && player->state == PCM_RUNNING && sim.late_xruns == 1);
}

static unsigned int ticks_in(double seconds)
{
	unsigned int before = sim.ticks;

	sim_run(seconds);
	return sim.ticks - before;
}

SIM_TEST(ticks_come_only_for_periods_and_full_steps)
{
	struct params params = { 48000, 2, POLYRATE_S16_LE, .period = 4800, .periods = 4 };
	struct pcm *recorder = sim_run_freely(CAPTURE, 0, params), *player;
	double steps;

	require(ticks_in(10.03) == 100);
	params.rate = 44100;
	params.period = 4410;
	sim.machine.multiply_ns = 0.5;
	player = sim_run_freely(PLAYBACK, 0, params);
	sim_run(1);

	/* A step is seven eighths of 400 us, and each period cuts one short. */
	sim.multiplies = 0;
	steps = ticks_in(10);
	require(steps <= 200 + sim.multiplies / 690000 && steps >= sim.multiplies / 800000,
		"%.0f ticks", steps);

	sim_pause(player, true);
	sim_pause(recorder, true);
	sim_run(0.001);
	require(!ticks_in(10) && !sim_timer_is_set());
}

SIM_TEST(stream_without_period_wakeups_ticks_rarely_and_keeps_count)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = 48, .periods = 500 };
	struct pcm *pcm;

	params.no_period_wakeup = true;
	pcm = sim_run_freely(CAPTURE, 0, params);
	/* At three quarters of the ring */
	require(ticks_in(30.1) == 80);
	sim_pause(pcm, true);
	sim_run(2);
	sim_pause(pcm, false);
	sim_run(0.1);
	require(sim_avail(pcm) == 1449600);
}

static void start_heavy_cable(void)
{
	struct params in = { 96000, 32, POLYRATE_S32_LE, .period = 4000, .periods = 4 }, out = in;

	out.rate = 44101;
	sim_set_quality("best");
	sim_run_freely(CAPTURE, 0, out);
	sim_run_freely(PLAYBACK, 0, in);
}

/* The simulator fails any step of 500 us. */
SIM_TEST(steps_grow_to_their_bound_on_any_cpu)
{
	static const double speeds[] = { 1, 3, 10 };

	for (unsigned int i = 0; i < ARRAY_SIZE(speeds); i++) {
		sim_begin((struct sim_machine){ .multiply_ns = speeds[i] });
		start_heavy_cable();
		for (int update = 0; update < 30; update++) {
			sim_run(0.003);
			sim_avail(sim_pcm(CAPTURE, 0));
		}
		require(sim.longest_step > 350e-6, "%.0f us", sim.longest_step * 1e6);
	}
}

SIM_TEST(ticks_of_an_overloaded_bus_take_three_quarters_of_a_cpu)
{
	struct pcm *pcm;

	sim.machine.multiply_ns = 10;
	start_heavy_cable();
	while (sim_now() < 2) {
		sim_run(0.001);
		for_each_pcm(pcm) {
			if (pcm->state == PCM_XRUN) {
				sim_prepare(pcm);
				sim_start(pcm);
			}
		}
	}
	/* Each prepare does some of the work in its program's time. */
	require(sim.late_xruns && sim.tick_ns > 0.65e9 * sim_now() &&
			sim.tick_ns < 0.76e9 * sim_now(),
		"%.3f", sim.tick_ns * 1e-9 / sim_now());
}

SIM_TEST(tick_does_most_of_the_work_where_pointer_updates_have_no_simd)
{
	struct params params = { 48000, 2, POLYRATE_S16_LE, .period = 24000, .periods = 2 };
	struct polyrate_tally tally;
	struct pcm *recorder;

	sim_begin((struct sim_machine){ .multiply_ns = 0.5, .scalar_updates = 3 });
	recorder = sim_record(0, params);
	recorder->interval = 0.01;
	sim_serve(recorder);
	params.rate = 44100;
	sim_run_freely(PLAYBACK, 0, params);
	sim_run(3);
	tally = sim_tally();
	require(tally.scalar > 0 && tally.scalar < tally.converted * 0.3,
		"%llu of %llu", tally.scalar, tally.converted);
}
