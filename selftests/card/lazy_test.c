// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a program does in the middle of a long period reaches the bus at once, through ALSA. */
#include <poll.h>

#include "card_test.h"

#define RATE		8000
/* No tick is due before this many seconds. */
#define PERIOD_TIME	0.5

static const struct params lazy = {
	RATE, 1, POLYRATE_S16_LE, .period = PERIOD_TIME * RATE, .periods = 4
};

/* A cable whose ends start together, and which nobody asks for a position */
struct scene {
	snd_pcm_t *player;
	snd_pcm_t *recorder;
	struct clip clip;
	double began;
};

static struct scene begin(double seconds)
{
	struct scene scene = {
		.recorder = open_stream(CAPTURE, lazy),
		.player = open_stream(PLAYBACK, lazy),
		.clip = noise(lazy, seconds * RATE, 1),
	};

	must(try_play(scene.player, &scene.clip, 0, scene.clip.frames));
	must(snd_pcm_start(scene.recorder));
	must(snd_pcm_start(scene.player));
	scene.began = now();
	return scene;
}

static double elapsed(const struct scene *scene)
{
	return now() - scene->began;
}

static struct clip recording(const struct scene *scene, double seconds)
{
	struct clip got = silence(lazy, seconds * RATE);

	must(try_read(scene->recorder, &got, 0, got.frames));
	return trimmed(&got);
}

static void require_near(double seconds, double expected)
{
	require(fabs(seconds - expected) < 0.001 * slowness(), "%.4f s, not %.4f s", seconds,
		expected);
}

/* @got is what was played from @first on, for @seconds. */
static void require_played(const struct scene *scene, const struct clip *got, size_t first,
			   double seconds)
{
	struct clip expected = part(&scene->clip, first, got->frames);

	require_near((double)got->frames / RATE, seconds);
	require_same(got, &expected);
}

static double position(snd_pcm_t *recorder)
{
	return (double)must(snd_pcm_avail(recorder)) / RATE;
}

CARD_TEST(position_is_under_a_millisecond_old_for_whoever_asks)
{
	struct params params = STEREO(44100);
	snd_pcm_t *capture, *pcm;
	double began, asked;
	int i;

	params.period = params.rate;
	pcm = open_stream(PLAYBACK, params);
	capture = open_stream(CAPTURE, lazy);
	run_freely(pcm);
	run_freely(capture);
	began = now();
	for (i = 0; i < 40; i++) {
		sleep_for(i * i * 0.0001);
		asked = now();
		require(position(capture) > asked - began - 0.001, "update %d", i);
	}
}

/* It converts with interrupts off. This is the bound that Documentation/limits.md states. */
CARD_TEST(pointer_update_of_a_heavy_cable_is_over_within_500_us)
{
	struct params in = { 96000, 32, POLYRATE_S32_LE }, out = in;
	snd_pcm_t *capture, *pcm;
	double asked, worst = 0;
	int i;

	if (!clock_counts_instructions() || slowness() > 1 || sysconf(_SC_NPROCESSORS_ONLN) > 1)
		SKIP(return, "only one CPU that counts instructions gives a call its own time");

	out.rate = 44101;
	set_quality("best");
	capture = open_stream(CAPTURE, out);
	pcm = open_stream(PLAYBACK, in);
	/* With no ticks, each update finds more than a step's worth, and only its own is timed. */
	set_late_ticks(NO_TICKS);
	run_freely(capture);
	run_freely(pcm);
	for (i = 0; i < 30; i++) {
		sleep_for(0.001);
		asked = now();
		must(snd_pcm_avail(capture));
		worst = fmax(worst, now() - asked);
	}
	ksft_print_msg("the longest update took %.0f us\n", worst * 1e6);
	require(worst > 100e-6 && worst < 500e-6);
}

CARD_TEST(close_loses_nothing_before_it_and_ends_the_activity_with_the_tail)
{
	struct scene scene = begin(1.5);
	snd_ctl_t *ctl = open_controls(card);
	struct pollfd event;
	struct clip got;
	double closed;

	sleep_for(0.37);
	take_events(ctl);
	closed = elapsed(&scene);
	must(snd_pcm_close(scene.player));

	/* The tail is 30 ms at this rate. */
	must(snd_ctl_poll_descriptors(ctl, &event, 1));
	require(poll(&event, 1, 1000) == 1 && !read_control(ctl, SLAVE_ACTIVE));
	require(elapsed(&scene) - closed < 0.04, "%.3f s", elapsed(&scene) - closed);

	got = recording(&scene, 1);
	require_played(&scene, &got, 0, closed);
}

CARD_TEST(reset_straight_after_a_pause_is_no_underrun)
{
	struct scene scene = begin(1);

	need_guest();
	set_late_ticks(NO_TICKS);
	sleep_for(0.17);
	must(snd_pcm_pause(scene.player, 1));
	must(snd_pcm_reset(scene.player));
	position(scene.recorder);
	set_late_ticks(0);
	must(try_play(scene.player, &scene.clip, 0, scene.clip.frames));
	must(snd_pcm_pause(scene.player, 0));
	/* The proc file brings the cable up to date, and tells ALSA what it is owed. */
	proc_value("clock");
	require(snd_pcm_state(scene.player) == SND_PCM_STATE_RUNNING);
}

CARD_TEST(drain_ends_with_the_last_frame)
{
	struct scene scene = begin(0.63);
	struct clip got;

	sleep_for(0.2);
	must(snd_pcm_drain(scene.player));
	require_near(elapsed(&scene), 0.63);
	got = recording(&scene, 1);
	require_same(&got, &scene.clip);
}

CARD_TEST(rewind_brings_the_underrun_forward)
{
	struct scene scene = begin(1.5);

	/* With nobody listening there is no conversion, whose ticks could find it by chance. */
	must(snd_pcm_close(scene.recorder));
	sleep_for(0.1);
	require(must(snd_pcm_rewind(scene.player, 1.2 * RATE)) == 1.2 * RATE);
	sleep_for(0.3 - 0.002 * slowness() - elapsed(&scene));
	require(snd_pcm_state(scene.player) == SND_PCM_STATE_RUNNING);
	sleep_for(0.003 * slowness());
	require(snd_pcm_state(scene.player) == SND_PCM_STATE_XRUN);
}

CARD_TEST(player_that_loops_with_a_threshold_of_int_max_keeps_sounding)
{
	struct params params = { RATE, 1, POLYRATE_S16_LE, .period = 200, .periods = 2 };
	struct clip ring = noise(params, 400, 1), got, lap;
	snd_pcm_t *capture = open_stream(CAPTURE, lazy), *pcm = open_stream(PLAYBACK, params);
	size_t first;

	set_stop_threshold(pcm, INT_MAX);
	must(snd_pcm_start(capture));
	must(try_play(pcm, &ring, 0, ring.frames));
	got = recording(&(struct scene){ .recorder = capture }, 0.5);
	for (first = 0; first < 8 * ring.frames; first += ring.frames) {
		lap = part(&got, first, ring.frames);
		require_same(&lap, &ring);
	}
}

CARD_TEST(default_audio_timestamp_with_the_delay_starts_at_zero)
{
	snd_pcm_audio_tstamp_config_t config = { SND_PCM_AUDIO_TSTAMP_TYPE_DEFAULT, 1 };
	struct scene scene = begin(1);
	snd_pcm_status_t *status;
	snd_htimestamp_t audio;
	double seconds;
	int i;

	snd_pcm_status_alloca(&status);
	for (i = 0; i < 40; i++) {
		snd_pcm_status_set_audio_htstamp_config(status, &config);
		must(snd_pcm_status(scene.player, status));
		snd_pcm_status_get_audio_htstamp(status, &audio);
		seconds = audio.tv_sec + audio.tv_nsec * 1e-9;
		require(seconds >= 0 && seconds <= elapsed(&scene), "%f s", seconds);
		require(i || !seconds, "%f s", seconds);
		sleep_for(0.001);
	}
	require(seconds > 0.02);
}
