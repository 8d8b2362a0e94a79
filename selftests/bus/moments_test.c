// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whatever happens in the middle of a long period happens at its moment, and not at a tick. */
#include "sim_test.h"

#define RATE	8000
#define FRAME	(1.0 / RATE)

/* No period ends before half a second. */
static const struct params lazy = { RATE, 1, POLYRATE_S16_LE, .period = RATE / 2, .periods = 4 };

static struct pcm *player, *recorder;
static struct clip clip;
/* The frames for which the cable holds the audio back */
static size_t lag;

/* Start both streams, with @frames to play, and with nobody who has a pointer updated. */
static void begin(size_t frames)
{
	recorder = sim_open(CAPTURE, 0, lazy);
	player = sim_open(PLAYBACK, 0, lazy);
	clip = noise(lazy, frames, 1);
	sim_transfer(player, &clip, 0, frames);
	sim_start(recorder);
	sim_start(player);
	lag = sim_delay(player) - frames + 1;
}

static struct clip recording(void)
{
	struct clip got;

	sim_run(1.5 - sim_now());
	got = silence(lazy, 1.5 * RATE);
	require(sim_avail(recorder) == got.frames);
	sim_transfer(recorder, &got, 0, got.frames);
	return got;
}

/* The next sound in @got starts at frame @at of @whole, and is @frames of the clip from @first. */
static void require_sound(struct clip *got, const struct clip *whole, size_t at, size_t first,
			  size_t frames)
{
	struct clip sound = next_sound(got, 1), expected = part(&clip, first, frames);

	require_same(&sound, &expected);
	require(sound.data == whole->data + at * whole->frame_bytes, "at %zu, not %zu",
		(sound.data - whole->data) / whole->frame_bytes, at);
}

static void require_only(size_t frames)
{
	struct clip whole = recording(), got = whole;

	require_sound(&got, &whole, lag, 0, frames);
	require(!trimmed(&got).frames);
}

/* @pcm leaves its state at @seconds, to the microsecond, for @next. */
static void require_change_at(const struct pcm *pcm, double seconds, enum pcm_state next)
{
	sim_run(seconds - 1e-6 - sim_now());
	require(pcm->state != next);
	sim_run(2e-6);
	require(pcm->state == next, "state %d", pcm->state);
}

SIM_TEST(pointer_update_finds_every_frame_that_is_due)
{
	int i;

	player = sim_run_freely(PLAYBACK, 0, STEREO(44100));
	recorder = sim_run_freely(CAPTURE, 0, STEREO(48000));
	for (i = 0; i < 100; i++) {
		sim_run(0.00025 + i * i * 1e-5);
		/* Also just after the other stream's, which takes a step of its own */
		sim_avail(player);
		sim_run(i * 2e-6);
		require(sim_avail(recorder) == (s64)(sim_now() * 48000 + 1e-6), "update %d", i);
	}
}

SIM_TEST(program_that_polls_takes_a_step_every_250_us)
{
	unsigned int steps = 0, i;
	s64 last = 0, avail;

	recorder = sim_run_freely(CAPTURE, 0, FINE);
	sim_avail(recorder);
	for (i = 0; i < 1000; i++, last = avail) {
		sim_run(10e-6);
		avail = sim_avail(recorder);
		steps += avail != last;
		require(avail >= (sim_now() - 250e-6) * FINE.rate - 1);
	}
	require(steps == 40, "%u", steps);
}

SIM_TEST(close_loses_nothing_before_it_and_ends_the_activity_with_the_tail)
{
	begin(1.5 * RATE);
	sim_run(0.37);
	sim_close(player);
	sim_run((lag - 1) * FRAME);
	require(sim_get(POLYRATE_SLAVE_ACTIVE, 0));
	/* The tail is twice the filter's delay, and some frames to spare. */
	sim_run((lag + 30) * FRAME);
	require(!sim_get(POLYRATE_SLAVE_ACTIVE, 0) && sim.events[POLYRATE_SLAVE_ACTIVE][0] == 2);
	require_only(0.37 * RATE);
}

SIM_TEST(pause_leaves_a_gap_at_its_moment_and_loses_nothing)
{
	/* Shorter than the tail, about as long, and far longer */
	static const size_t gaps[] = { 4, 150, 880 };
	struct clip whole, got;

	for (unsigned int i = 0; i < ARRAY_SIZE(gaps); i++) {
		sim_begin((struct sim_machine){ });
		begin(RATE);
		/* The update that comes with the pause is too soon after this one to take a step. */
		sim_run(1360 * FRAME - 200e-6);
		sim_avail(player);
		sim_run(200e-6);
		sim_pause(player, true);
		sim_run(gaps[i] * FRAME);
		sim_pause(player, false);
		sim_drain(player);

		whole = recording();
		got = whole;
		require_sound(&got, &whole, lag, 0, 1360);
		require_sound(&got, &whole, lag + 1360 + gaps[i], 1360, RATE - 1360);
	}
}

SIM_TEST(drain_ends_with_the_last_frame)
{
	begin(5040);
	sim_run(0.2);
	sim_drain(player);
	require_change_at(player, 5040 * FRAME, PCM_SETUP);
	require(!player->stream->xruns);
	require_only(5040);
}

SIM_TEST(underrun_comes_when_the_player_runs_dry_and_plays_nothing_stale)
{
	begin(5040);
	require_change_at(player, 5041 * FRAME, PCM_XRUN);
	require(player->stream->xruns == 1 && !sim.late_xruns);
	require_only(5040);
}

/* ALSA itself would see a full buffer again, and no xrun. */
SIM_TEST(gap_is_an_underrun_even_if_the_player_fills_it_unseen)
{
	sim.machine.late = 1000;
	begin(800);
	sim_run(0.11);
	sim_avail(recorder);
	sim_transfer(player, &clip, 0, 800);
	polyrate_bus_catch_up(&sim.bus);
	require(player->state == PCM_XRUN);
}

SIM_TEST(rewind_brings_the_underrun_forward)
{
	begin(12000);
	/* With nobody listening there is no conversion, whose ticks could find it by chance. */
	sim_close(recorder);
	sim_run(0.1);
	sim_rewind(player, 9600);
	require_change_at(player, 2401 * FRAME, PCM_XRUN);
}

SIM_TEST(overrun_comes_when_the_buffer_is_full)
{
	recorder = sim_open(CAPTURE, 0, lazy);
	sim_start(recorder);
	require_change_at(recorder, 2, PCM_XRUN);
	require(recorder->stream->xruns == 1 && !sim_timer_is_set());
}

SIM_TEST(trim_and_shift_count_from_their_moments)
{
	recorder = sim_run_freely(CAPTURE, 0, lazy);
	sim_run(0.95);
	sim_set(POLYRATE_CAPTURE_TRIM, 0, 10000);
	sim_run(0.5);
	sim_set(POLYRATE_RATE_SHIFT, 0, 80000);
	sim_run(0.2);
	require(sim_avail(recorder) == 7600 + 4040 + 2020);
}

SIM_TEST(shift_moves_the_next_period)
{
	recorder = sim_run_freely(CAPTURE, 0, lazy);
	sim_run(0.2);
	sim_set(POLYRATE_RATE_SHIFT, 0, 80000);
	sim_run(0.3);
	require(recorder->periods == 1 && fabs(recorder->reported - 0.44) < 1e-8);
}

SIM_TEST(volume_ramps_from_its_moment)
{
	struct clip got;
	size_t frame;

	begin(RATE);
	sim_run(0.37);
	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME - 12);
	got = recording();
	for (frame = lag; sample_at(&got, frame, 0) == sample_at(&clip, frame - lag, 0); frame++)
		;
	require(frame >= 2960 && frame < 2963, "%zu", frame);
	for (frame = 2960 + 160; frame < RATE; frame++)
		require(fabs(sample_at(&got, frame, 0) -
			     sample_at(&clip, frame - lag, 0) * pow(10, -0.3)) <= 1 << 15);
}

SIM_TEST(recorder_that_is_prepared_anew_holds_nothing_old)
{
	struct clip got = silence(lazy, 800);

	begin(RATE);
	sim_run(0.1);
	sim_drop(recorder);
	sim_drop(player);
	sim_prepare(recorder);
	sim_start(recorder);
	sim_run(0.1);
	require(sim_avail(recorder) == 800);
	sim_transfer(recorder, &got, 0, got.frames);
	require(!trimmed(&got).frames);
}

SIM_TEST(suspend_takes_no_time_from_the_streams)
{
	begin(RATE);
	sim_run(0.1);
	polyrate_bus_suspend(&sim.bus, true);
	require(!sim_timer_is_set());
	sim_run(100);
	polyrate_bus_suspend(&sim.bus, false);
	sim_run(0.1);
	require(sim_avail(recorder) == 1600);
}

SIM_TEST(notify_stops_a_recorder_that_differs_unless_it_is_linked)
{
	sim_set(POLYRATE_NOTIFY, 0, true);
	recorder = sim_run_freely(CAPTURE, 0, STEREO(8000));
	sim_close(sim_run_freely(PLAYBACK, 0, STEREO(8000)));
	sim_run(0.1);
	require(recorder->state == PCM_RUNNING);
	player = sim_run_freely(PLAYBACK, 0, STEREO(11025));
	sim_run(20e-6);
	require(recorder->state == PCM_DRAINING && sim_get(POLYRATE_SLAVE_RATE, 0) == 11025);

	sim_prepare(recorder);
	sim_prepare(player);
	sim_link(player, recorder);
	sim_start(player);
	sim_run(0.1);
	require(recorder->state == PCM_RUNNING);
}
