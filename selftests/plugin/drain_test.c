// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin's last frames, on each kind of hardware; simulated */
#include "plugin_test.h"
#include "sim/sim.h"

static const enum sim_pointer pointers[] = { SIM_EXACT, SIM_PERIODS, SIM_USB };

static snd_pcm_t *open_player(enum sim_pointer pointer, const char *slave, struct params near)
{
	sim_set_hardware(0, 0, (struct sim_hardware){ pointer });
	define(PCM_PLUGIN, "fast", slave, SHARED_END);
	return open_stream(PLAYBACK, near);
}

static void drain(snd_pcm_t *pcm, bool blocking)
{
	must(snd_pcm_nonblock(pcm, !blocking));
	require(snd_pcm_drain(pcm) == (blocking ? 0 : -EAGAIN));
	for (int events = 0; snd_pcm_state(pcm) != SND_PCM_STATE_SETUP; events_within(pcm, 1000))
		require(++events < 100);
	must(snd_pcm_nonblock(pcm, 0));
}

/* The lengths end at each place in a USB packet, in streams that have started and that have not. */
PLUGIN_TEST(drain_plays_the_last_frame_wherever_it_lies_in_a_packet_or_a_period)
{
	static const unsigned int periods[] = { 480, 1111 };

	for (int i = 0; i < ARRAY_SIZE(pointers) * ARRAY_SIZE(periods) * 2; i++) {
		struct params near = client(SHARED_END, periods[i / 2 % 2], 3);
		snd_pcm_t *pcm = open_player(pointers[i / 4],
					     i % 2 ? "\"plughw:Polyrate,0,0\"" : TO_CARD, near);
		struct clip all = quiet_noise(near, 4000, i), got;
		struct recorder recorder;

		record(&recorder, NULL, SHARED_END, 0);
		for (size_t n = 0; n < 49; n++) {
			double start = now();
			size_t frames = 1 + 73 * n;

			must(snd_pcm_prepare(pcm));
			must(try_play(pcm, &all, 0, frames));
			drain(pcm, n % 3);
			/* A drain takes no longer than it must, but for a coarse pointer's step. */
			require(now() - start < (frames + near.period) / 48000.0 + 0.005);
			sleep_for(0.005);
		}
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.01);
		for (size_t n = 0; n < 49; n++) {
			struct clip sound = next_sound(&got, 100), sent = part(&all, 0, 1 + 73 * n);

			require(sound.frames == sent.frames, "case %d: %zu frames of %zu", i,
				sound.frames, sent.frames);
			require_same(&sound, &sent);
		}
	}
}

/* Under a plug, the drain comes by way of alsa-lib's other plugins. */
PLUGIN_TEST(drain_while_paused_plays_all_that_was_written)
{
	for (int i = 0; i < ARRAY_SIZE(pointers) * 8; i++) {
		struct params near = client(STEREO(44100), 1000, 4);
		struct clip clip = quiet_noise(near, i & 1 ? 6000 : 5000, i), got, first, joined;
		struct recorder recorder;
		snd_pcm_t *pcm;

		sim_set_hardware(0, 0, (struct sim_hardware){ pointers[i / 8] });
		configure("pcm.test { type %s; slave.pcm " OURS " }", i & 4 ? "plug" : "empty");
		pcm = open_stream(PLAYBACK, near);
		record(&recorder, NULL, STEREO(48000), 0);
		must(try_play(pcm, &clip, 0, 5000));
		sleep_for(0.04);
		must(snd_pcm_pause(pcm, 1));
		sleep_for(0.1);
		if (i & 1)
			must(try_play(pcm, &clip, 5000, 1000));
		drain(pcm, i & 2);
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.01);
		first = next_sound(&got, 1000);
		got = trimmed(&got);
		joined = silence(got.params, first.frames + got.frames);
		paste(&joined, 0, &first);
		paste(&joined, first.frames, &got);
		require_whole(&joined, &clip, "fast");
	}
}
