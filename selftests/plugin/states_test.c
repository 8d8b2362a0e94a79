// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The plugins in front of a card: xruns, pause and seeking */
#include <limits.h>

#define NEEDS_CARD
#include "plugin_test.h"

#define NEAR	client(STEREO(44100), 1000, 4)
#define FAR	STEREO(48000)
/* The client's buffer */
#define BUFFER_SECONDS (4000 / 44100.0)

static snd_pcm_t *start_recorded(struct recorder *recorder, enum kind kind, bool shared)
{
	snd_pcm_t *pcm;

	define(kind, "fast", shared ? TO_DMIX : TO_CARD, shared ? SHARED_END : FAR);
	pcm = open_stream(PLAYBACK, NEAR);
	record(recorder, NULL, shared ? SHARED_END : FAR, 2);
	return pcm;
}

static struct clip end_recorded(struct recorder *recorder, snd_pcm_t *pcm)
{
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	return finish(recorder, 0.03);
}

static bool sleeps_in_poll(snd_pcm_t *pcm)
{
	double start = now();

	return !events_within(pcm, 100) && now() - start > 0.099;
}

PLUGIN_TEST(underrun_is_reported_and_recovered_from)
{
	for (int shared = 0; shared < 2; shared++) {
		struct clip old = noise_for(shared, NEAR, 5000, 1), got, sound, expected;
		struct clip new = noise_for(shared, NEAR, 5000, 2);
		struct recorder recorder;
		snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, shared);
		snd_pcm_sframes_t delay;

		must(try_play(pcm, &old, 0, old.frames));
		sleep_for(BUFFER_SECONDS + 0.1);
		require(events_within(pcm, 0) == (POLLOUT | POLLERR));
		require(snd_pcm_state(pcm) == SND_PCM_STATE_XRUN);
		require(try_play(pcm, &new, 0, 1) == -EPIPE);
		require(snd_pcm_delay(pcm, &delay) == -EPIPE);
		must(snd_pcm_recover(pcm, -EPIPE, 1));
		must(try_play(pcm, &new, 0, new.frames));
		got = end_recorded(&recorder, pcm);

		sound = next_sound(&got, 1000);
		expected = reference(&old, got.params, "fast", EXACT);
		expected = trimmed(&expected);
		require(sound.frames > 5400 - QUIET_START(shared));
		require_start_of(&sound, &expected);
		require_whole(&got, &new, "fast");
	}
}

PLUGIN_TEST(overrun_is_reported_and_recovered_from)
{
	for (int shared = 0; shared < 2; shared++) {
		struct clip clip = tone(shared ? SHARED_END : FAR, 4800, 997), got = silence(NEAR, 100);
		struct recorder recorder;
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "standard", shared ? FROM_DSNOOP : FROM_CARD, clip.params);
		pcm = open_stream(CAPTURE, NEAR);
		must(snd_pcm_start(pcm));
		sleep_for(BUFFER_SECONDS + 0.005 + shared * 0.03);
		require(try_read(pcm, &got, 0, 100) == -EPIPE);
		require(events_within(pcm, 0) == (POLLIN | POLLERR));
		must(snd_pcm_recover(pcm, -EPIPE, 1));
		record(&recorder, pcm, NEAR, 1);
		play(&clip);
		got = finish(&recorder, 0.03);
		if (!shared)
			require_tone(&got, 997, clip.frames, 48000);
		require(trimmed(&got).frames >= 4410);
	}
}

PLUGIN_TEST(stop_threshold_below_the_buffer_stops_early)
{
	struct clip clip = quiet_noise(NEAR, 4000, 1);

	for (snd_pcm_stream_t direction = PLAYBACK; direction <= CAPTURE; direction++) {
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "fast", direction == PLAYBACK ? TO_CARD : FROM_CARD, FAR);
		pcm = open_stream(direction, NEAR);
		set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, 2000);
		must(direction == PLAYBACK ? try_play(pcm, &clip, 0, 4000) : snd_pcm_start(pcm));
		sleep_for(0.4 * BUFFER_SECONDS);
		must(snd_pcm_avail(pcm));
		sleep_for(0.2 * BUFFER_SECONDS);
		require(snd_pcm_avail(pcm) == -EPIPE);
		must(snd_pcm_close(pcm));
	}
}

PLUGIN_TEST(stream_that_never_stops_keeps_time_through_an_xrun)
{
	struct clip clip = quiet_noise(NEAR, 4000, 1), all = silence(NEAR, 30000), got, expected;
	struct recorder recorder;
	snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, false);
	long late;

	/* Fade out by the filter's own tail, which an underrun would cut. */
	memset(part(&clip, 3800, 200).data, 0, 200 * clip.frame_bytes);
	set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, LONG_MAX);
	must(try_play(pcm, &clip, 0, clip.frames));
	sleep_for(3 * BUFFER_SECONDS);
	late = must(snd_pcm_avail(pcm)) - 4000;
	require(labs(late - 8000) <= BOUND(2, 200), "%ld", late);
	/* These come too late, and must not be heard. */
	must(try_play(pcm, &clip, 0, 3000));
	must(snd_pcm_forward(pcm, late - 3000 + 1000));
	must(try_play(pcm, &clip, 0, clip.frames));
	got = end_recorded(&recorder, pcm);
	paste(&all, 0, &clip);
	paste(&all, 4000 + late + 1000, &clip);
	require_whole(&got, &all, "fast");

	define(PCM_PLUGIN, "fast", FROM_CARD, FAR);
	pcm = open_stream(CAPTURE, NEAR);
	run_freely(pcm);
	sleep_for(3 * BUFFER_SECONDS);
	/* More arrives while sanitized code converts this. */
	late = must(snd_pcm_avail(pcm));
	require(late >= 12000 - BOUND(2, 200) && late <= 12000 + BOUND(2, SLOW_CPU ? 2000 : 200),
		"%ld", late);
	expected = silence(NEAR, 13000);
	must(try_read(pcm, &expected, 0, expected.frames));
	must(snd_pcm_close(pcm));
}

static bool can_pause(snd_pcm_t *pcm)
{
	snd_pcm_hw_params_t *hw;

	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_current(pcm, hw));
	return snd_pcm_hw_params_can_pause(hw);
}

PLUGIN_TEST(pause_loses_no_frame)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1), got, first, second, joined;
	struct recorder recorder;
	snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, false);
	long avail;

	require(can_pause(pcm));
	must(try_play(pcm, &clip, 0, 6000));
	must(snd_pcm_pause(pcm, 1));
	avail = must(snd_pcm_avail(pcm));
	must(try_play(pcm, &clip, 6000, avail));
	require(sleeps_in_poll(pcm) && !snd_pcm_avail(pcm));
	require(snd_pcm_state(pcm) == SND_PCM_STATE_PAUSED);
	must(snd_pcm_pause(pcm, 0));
	must(try_play(pcm, &clip, 6000 + avail, 6000 - avail));
	got = end_recorded(&recorder, pcm);

	first = next_sound(&got, 1000);
	second = trimmed(&got);
	require(second.frames);
	joined = silence(FAR, first.frames + second.frames);
	paste(&joined, 0, &first);
	paste(&joined, first.frames, &second);
	require_whole(&joined, &clip, "fast");

	define(PCM_PLUGIN, "fast", FROM_CARD, FAR);
	pcm = open_stream(CAPTURE, NEAR);
	must(try_read(pcm, &clip, 0, 2000));
	must(snd_pcm_pause(pcm, 1));
	must(try_read(pcm, &clip, 0, must(snd_pcm_avail(pcm))));
	require(sleeps_in_poll(pcm));
	must(snd_pcm_pause(pcm, 0));
	must(try_read(pcm, &clip, 0, 6000));
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(pause_is_refused_where_the_slave_has_none)
{
	struct clip clip = noise_for(true, NEAR, 8000, 1), got;
	struct recorder recorder;
	snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, true);

	require(!can_pause(pcm));
	set_up(pcm, NEAR);
	require(!can_pause(pcm));
	must(try_play(pcm, &clip, 0, 5000));
	require(snd_pcm_pause(pcm, 1) < 0 && snd_pcm_state(pcm) == SND_PCM_STATE_RUNNING);
	must(try_play(pcm, &clip, 5000, 3000));
	got = end_recorded(&recorder, pcm);
	require_whole(&got, &clip, "fast");
}

PLUGIN_TEST(drop_silences_at_once_and_the_next_track_is_clean)
{
	struct clip old = quiet_noise(NEAR, 5000, 1), new = quiet_noise(NEAR, 5000, 2), got, expected;

	for (int kind = 0; kind < KINDS; kind++) {
		struct recorder recorder;
		snd_pcm_t *pcm = start_recorded(&recorder, kind, false);
		struct ratio ratio = ratio_of(pcm);

		must(try_play(pcm, &old, 0, old.frames));
		must(snd_pcm_drop(pcm));
		sleep_for(0.03);
		must(snd_pcm_prepare(pcm));
		must(try_play(pcm, &new, 0, new.frames));
		got = end_recorded(&recorder, pcm);
		require(next_sound(&got, 500).frames < 2500);
		got = trimmed(&got);
		expected = reference(&new, FAR, "fast", ratio);
		expected = trimmed(&expected);
		require(got.frames > 5400);
		require_start_of(&got, &expected);
	}
}

PLUGIN_TEST(rewind_takes_audio_back_from_the_hardware)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1), wrong = quiet_noise(NEAR, 1700, 2), got;
	struct recorder recorder;
	snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, false);

	must(try_play(pcm, &clip, 0, 4000));
	sleep_for(0.05);
	must(try_play(pcm, &clip, 4000, 300));
	must(try_play(pcm, &wrong, 0, 1700));
	require(snd_pcm_rewindable(pcm) > 2500 && snd_pcm_rewind(pcm, 1700) == 1700);
	must(try_play(pcm, &clip, 4300, 7700));
	got = end_recorded(&recorder, pcm);
	require_whole(&got, &clip, "fast");
}

/* The audio changes over once, somewhere, and is in its place before and after. */
PLUGIN_TEST(rewind_that_comes_too_late_keeps_the_stream_in_step)
{
	for (int shared = 0; shared < 2; shared++) {
		struct clip old = noise_for(shared, NEAR, 12000, 1), new = quiet_noise(NEAR, 12000, 2);
		struct clip got, expected;
		struct recorder recorder;
		snd_pcm_t *pcm = start_recorded(&recorder, PCM_PLUGIN, shared);
		long back, at, same = 0;

		must(try_play(pcm, &old, 0, 6000));
		back = must(snd_pcm_rewind(pcm, must(snd_pcm_rewindable(pcm))));
		require(back > 1900);
		must(try_play(pcm, &new, 6000 - back, 6000 + back));
		got = end_recorded(&recorder, pcm);
		got = trimmed(&got);

		expected = reference(&old, got.params, "fast", EXACT);
		expected = trimmed(&expected);
		while (sample_at(&got, same, 0) == sample_at(&expected, same, 0))
			same++;
		at = QUIET_START(shared) + same * 44100 / 48000;
		require(shared ? labs(at - 6000) < 60 : labs(at - (6000 - back + 220)) < 100,
			"changed at %ld, after a rewind to %ld", at, 6000 - back);
		old = part(&old, 0, at - 60);
		paste(&new, 0, &old);
		expected = reference(&new, got.params, "fast", EXACT);
		expected = trimmed(&expected);
		got = part(&got, same + 150, got.frames - same - 150);
		expected = part(&expected, same + 150, expected.frames - same - 150);
		require_same(&got, &expected);
	}
}

static void *drop_soon(void *pcm)
{
	snd_pcm_sframes_t delay;

	for (int i = 0; i < 20; i++) {
		sleep_for(0.001);
		must(snd_pcm_delay(pcm, &delay));
	}
	must(snd_pcm_drop(pcm));
	return NULL;
}

PLUGIN_TEST(drop_from_another_thread_ends_a_write_or_a_drain)
{
	struct clip clip = quiet_noise(NEAR, 44100, 1);

	for (int i = 0; i < 4; i++) {
		bool draining = i & 1;
		pthread_t thread;
		snd_pcm_t *pcm;
		double start;

		define(PCM_PLUGIN, "fast", i & 2 ? TO_DMIX : TO_CARD, SHARED_END);
		pcm = open_stream(PLAYBACK, NEAR);
		must(try_play(pcm, &clip, 0, 4000));
		start = now();
		require(!pthread_create(&thread, NULL, drop_soon, pcm));
		require(draining ? !snd_pcm_drain(pcm) : try_play(pcm, &clip, 0, clip.frames) < 0);
		require(now() - start < BUFFER_SECONDS / 2);
		require(!pthread_join(thread, NULL));
		must(snd_pcm_close(pcm));
	}
}

PLUGIN_TEST(empty_stream_drains_at_once_and_does_not_start)
{
	snd_pcm_t *pcm;

	define(PCM_PLUGIN, "fast", TO_CARD, FAR);
	pcm = open_stream(PLAYBACK, NEAR);
	require(events_within(pcm, 0) == POLLOUT);
	require(snd_pcm_start(pcm) == -EPIPE);
	must(snd_pcm_drain(pcm));
	require(snd_pcm_state(pcm) == SND_PCM_STATE_SETUP);
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(calls_in_any_order_leave_a_working_pcm)
{
	for (unsigned int seed = 0; seed < 4; seed++) {
		bool shared = seed & 1;
		struct clip clip = noise_for(shared, NEAR, 5000, seed), got;
		struct params far = shared ? SHARED_END : FAR;
		struct recorder recorder;
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "fast", shared ? TO_DMIX : TO_CARD, far);
		pcm = open_stream(PLAYBACK, NEAR);
		flail(pcm, NEAR, seed, 500);
		/* dmix plays on what it has mixed. */
		sleep_for(0.2);
		record(&recorder, NULL, far, 1);
		must(try_play(pcm, &clip, 0, clip.frames));
		got = end_recorded(&recorder, pcm);
		require_whole(&got, &clip, "fast");

		define(PCM_PLUGIN, "fast", shared ? FROM_DSNOOP : FROM_CARD, far);
		pcm = open_stream(CAPTURE, NEAR);
		flail(pcm, NEAR, seed, 500);
		must(try_read(pcm, &clip, 0, clip.frames));
		require(!trimmed(&clip).frames);
		must(snd_pcm_close(pcm));
	}
}
