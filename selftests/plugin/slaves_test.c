// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin among alsa-lib's other plugins */
#define NEEDS_CARD
#include "plugin_test.h"
#include "sim/sim.h"

#define NEAR	client(STEREO(44100), 1000, 4)
#define FAR	STEREO(48000)
#define OTHER	"{ type hw; card Polyrate; device 0; subdevice 1 }"

PLUGIN_TEST(leg_of_a_multi_plays_in_any_place)
{
	for (int i = 0; i < 4; i++) {
		struct clip clip = quiet_noise(NEAR, 12000, i), got;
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
	struct clip clip = quiet_noise(client(STEREO(44100), 5512, 4), 30000, 1), got;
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
	struct clip clip = quiet_noise(NEAR, 6001, 1), got;
	struct recorder recorder;

	define(PCM_PLUGIN, "fast",
	       "{ type copy; slave.pcm { type rate; converter polyrate; slave { rate 48000; pcm " TO_CARD " } } }",
	       FAR);
	record(&recorder, NULL, FAR, 1);
	play(&clip);
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
}

#if SIMULATED
/* Open "test" on a card that has only @format, and return the complaint. */
static const char *complaint_about(const char *format, const char *slave)
{
	snd_pcm_t *pcm;

	sim_set_hardware(0, 0, (struct sim_hardware){ .format = format });
	configure("pcm.test { type polyrate; slave { pcm %s; rate 48000 } }", slave);
	require(snd_pcm_open(&pcm, "test", PLAYBACK, 0) < 0);
	return messages;
}

/* Play @clip through @slave, and return the card's frames as if they were of @far. */
static struct clip play_through(const char *slave, const struct clip *clip, struct params far)
{
	struct recorder recorder;

	configure("pcm.test { type polyrate; quality fast; slave { pcm %s; rate 48000 } }", slave);
	record(&recorder, NULL, far, 1);
	play(clip);
	return finish(&recorder, 0.03);
}

/* The definition is cut out of the message, so the two cannot part. */
PLUGIN_TEST(advice_for_a_card_that_takes_only_iec958_subframes_works)
{
	static const char *const names[] = { TO_CARD, "\"hw:Polyrate\"", "\"plughw:Polyrate\"" };
	struct clip clip = quiet_noise(NEAR, 6000, 1), got, expected = reference(&clip, FAR, "fast", EXACT);
	char *advice, *dots, slave[512];

	for (int i = 0; i < ARRAY_SIZE(names); i++) {
		/* From alsa-lib 1.2.12 on, a plug makes subframes. */
		if (i == 2 && strverscmp(snd_asoundlib_version(), "1.2.12") >= 0)
			break;
		advice = strchr(complaint_about("IEC958_SUBFRAME_LE", names[i]), '{');
		dots = advice ? strstr(advice, "...") : NULL;
		require(dots && !strstr(messages, "plug before"), "%s: %s", names[i], messages);
	}
	snprintf(slave, sizeof(slave), "%.*s" TO_CARD "%s", (int)(dots - advice), advice, dots + 3);
	got = play_through(slave, &clip, FAR);
	got = trimmed(&got);
	require(got.frames == expected.frames, "%zu frames", got.frames);
	/* A subframe holds the sample in its bits 4 to 27. */
	for (size_t i = 0; i < 2 * got.frames; i++)
		require((((u32 *)got.data)[i] << 4 ^ ((u32 *)expected.data)[i]) >> 8 == 0);
}

PLUGIN_TEST(advice_for_a_card_with_another_format_works)
{
	struct clip clip = quiet_noise(client((struct params){ 48000, 2, POLYRATE_S16_LE }, 1000, 4),
				 6000, 1), got;

	require(strstr(complaint_about("U16_LE", TO_CARD), "put a plug before it"));
	got = play_through("{ type plug; slave.pcm " TO_CARD " }", &clip, SHARED_END);
	got = trimmed(&got);
	for (size_t i = 0; i < 2 * got.frames; i++)
		((u16 *)got.data)[i] ^= 0x8000;
	require_same(&got, &clip);
}
#endif
