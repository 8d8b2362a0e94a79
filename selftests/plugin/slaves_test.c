// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin among alsa-lib's other plugins, and under aplay on awkward slaves */
#define NEEDS_CARD
#include "plugin_test.h"

#define NEAR	client(STEREO(44100), 1000, 4)
#define FAR	STEREO(48000)
#define OURS	"{ type polyrate; quality fast; slave { pcm " TO_CARD "; rate 48000 } }"
#define OTHER	"{ type hw; card Polyrate; device 0; subdevice 1 }"

PLUGIN_TEST(leg_of_a_multi_plays_in_any_place)
{
	for (int i = 0; i < 4; i++) {
		struct clip clip = noise(NEAR, 12000, i), got;
		struct recorder recorder;

		configure("pcm.test { type route; ttable [ [ 1 0 1 0 ] [ 0 1 0 1 ] ]; slave { channels 4; pcm { type multi; master %d; slaves { a { pcm %s; channels 2 } b { pcm %s; channels 2 } } bindings [ { slave a; channel 0 } { slave a; channel 1 } { slave b; channel 0 } { slave b; channel 1 } ] } } }",
			  i / 2, i % 2 ? OTHER : OURS, i % 2 ? OURS : OTHER);
		record(&recorder, NULL, FAR, 1);
		play(&clip);
		got = finish(&recorder, 0.03);
		require_whole(&got, &clip, "fast");
	}
}

/* Such programs do not ask how many there are, and often not what an event means. */
PLUGIN_TEST(client_with_one_pollfd_plays_and_does_not_spin)
{
	for (int shared = 0; shared < 2; shared++) {
		struct clip clip = noise_for(shared, NEAR, 20000, 1), got;
		struct recorder recorder;
		int wakeups = 0;
		struct pollfd fd;
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "fast", shared ? TO_DMIX : TO_CARD, SHARED_END);
		pcm = open_stream(PLAYBACK, NEAR);
		record(&recorder, NULL, SHARED_END, 1);
		require(snd_pcm_poll_descriptors(pcm, &fd, 1) == 1);
		for (size_t done = 0; done < clip.frames;) {
			require(poll(&fd, 1, 1000) == 1 && ++wakeups < 60);
			if (must(snd_pcm_avail_update(pcm)) >= 1000)
				done += must(try_play(pcm, &clip, done, 1000));
		}
		must(snd_pcm_drain(pcm));
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.03);
		require_whole(&got, &clip, "fast");
	}
}

PLUGIN_TEST(file_in_front_of_a_card_gets_the_clip_and_its_tail_and_no_more)
{
	struct clip clip = noise(client(STEREO(44100), 5512, 4), 30000, 1), got;
	struct clip expected = reference(&clip, FAR, "fast", EXACT);
	struct recorder recorder;

	define(PCM_PLUGIN, "fast", "{ type file; file out.raw; slave.pcm " TO_CARD " }", FAR);
	record(&recorder, NULL, FAR, 1);
	play(&clip);
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
	got = load(FAR, "out.raw");
	require_same(&got, &expected);
}

/* At equal rates it only copies, but passes on nothing less than a period. */
PLUGIN_TEST(drain_gets_the_tail_through_a_rate_plugin)
{
	struct clip clip = noise(NEAR, 6001, 1), got;
	struct recorder recorder;

	define(PCM_PLUGIN, "fast",
	       "{ type copy; slave.pcm { type rate; converter polyrate; slave { rate 48000; pcm " TO_CARD " } } }",
	       FAR);
	record(&recorder, NULL, FAR, 1);
	play(&clip);
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
}

PLUGIN_TEST(softvol_on_top_finds_the_card)
{
	struct clip clip = noise(NEAR, 6000, 1), got;
	struct recorder recorder;

	need_guest();
	configure("pcm.test { type softvol; control.name Soft; slave.pcm " OURS " }");
	record(&recorder, NULL, FAR, 1);
	play(&clip);
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
	require(shell("amixer -c %d controls | grep -q Soft", card));
}

/* aplay cannot load a sanitized plugin. */
#if !SANITIZED
/* Read the tools from the host first, and keep what @command says. */
static void run_aplay(const char *command)
{
	require(shell("aplay -q -D test -s 1 -f cd /dev/zero && head -c 0 /dev/zero && sleep 0"));
	require(shell("%s 2>said || { sed 's/^/# /' said; false; }", command));
}

PLUGIN_TEST(hardware_with_two_periods_has_no_underrun)
{
	need_guest();
	require(shell("modprobe snd-dummy model=rme9652"));
	configure("pcm.test { type polyrate; quality fast; slave { pcm \"hw:Dummy\"; rate 48000 } }");
	run_aplay("for sizes in '' '-B 20000 -F 5000'; do aplay -D test -f cd -d 1 $sizes /dev/zero || exit; done");
	require(shell("! grep underrun said"));
	require(shell("rmmod snd-dummy"));
}

/*
 * The guest's clock leaps while a program is read from the host. So the pause
 * counts from the start of the stream, and no program starts during it.
 */
static void feed_aplay_with_a_pause(void)
{
	static const char audio[16000];
	FILE *aplay = popen("aplay -D test -r 8000 -f $FORMAT -F 100000 2>said", "w");
	int tries = 0;

	require(aplay && write(fileno(aplay), audio, sizeof(audio)) == sizeof(audio));
	while (strncmp(proc_value("playback"), "running", 7)) {
		require(++tries < 60000);
		sleep_for(0.01);
	}
	sleep_for(1.5);
	require(write(fileno(aplay), audio, 1600) == 1600);
	require(!pclose(aplay));
}

/* One second is played, and the next comes after one and a half. U8 takes more plugins. */
PLUGIN_TEST(aplay_prints_the_true_length_of_an_underrun)
{
	static const char *const formats[] = { "S16_LE -c 1", "U8 -c 2" };

	configure("pcm.test { type plug; slave.pcm " OURS " }");
	for (int i = 0; i < ARRAY_SIZE(formats); i++) {
		setenv("FORMAT", formats[i], 1);
		run_aplay("head -c 1600 /dev/zero | aplay -q -D test -r 8000 -f $FORMAT");
		feed_aplay_with_a_pause();
		require(shell("grep -q 'underrun.*at least [45][0-9][0-9][.][0-9]* ms' said || { sed 's/^/# /' said; false; }"));
	}
}
#endif
