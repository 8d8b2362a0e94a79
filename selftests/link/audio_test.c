// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What devices get from "polyrate out", what the mix gets from "polyrate in", and when */
#include "link_test.h"

#define MS		1e-3
#define SECONDS		atoi(getenv("SECONDS_OF_AUDIO") ?: "2")

/* The same samples in another format */
static struct clip widened(const struct clip *clip, enum polyrate_format format)
{
	struct params shape = clip->params;
	struct clip wide;

	shape.format = format;
	wide = silence(shape, clip->frames);
	for (unsigned int channel = 0; channel < shape.channels; channel++)
		put_channel(&wide, channel, get_channel(clip, channel));
	return wide;
}

static void require_next(struct clip *heard, const struct clip *clip)
{
	struct clip got = next_sound(heard, 1), expected = widened(clip, heard->params.format);

	require_same(&got, &expected);
}

LINK_TEST(a_lone_player_passes_bit_for_bit_across_rates_and_sleep)
{
	struct clip tracks[] = {
		noise(on(MIX, S16(44100)), 30001, 1), noise(on(MIX, STEREO(96000)), 20011, 2),
		noise(on(MIX, STEREO(48000)), 101, 3), noise(on(MIX, S16(48000)), 5003, 4),
	};
	struct link link;
	struct clip heard;

	load_dacs();
	link = start_link("out fast --idle 200ms");
	require(is_closed("Fast/pcm0p/sub0"));
	for (int i = 0; i < 3; i++)
		play(&tracks[i]);
	await_said(&link, "asleep", 2);
	play(&tracks[3]);
	await_said(&link, "asleep", 3);

	heard = take_heard(&fast, STEREO(48000));
	for (int i = 0; i < ARRAY_SIZE(tracks); i++)
		require_next(&heard, &tracks[i]);
	require(!trimmed(&heard).frames);
	require(count_said(&link, "44100 Hz, 2 channels, S32_LE, latency 40 ms\n") == 1 &&
		count_said(&link, "96000 Hz") == 1 && count_said(&link, "48000 Hz") == 2 &&
		count_said(&link, "\n") == 7, "%s", text_of("%s", link.log));
	stop_link(&link);
}

LINK_TEST(a_doorbell_over_loud_music_neither_breaks_nor_clips_it)
{
	struct clip music = tone(on(MIX, STEREO(96000)), 2 * 96000, 1000), heard, middle;
	struct clip bell = doorbell(0.5);
	struct player player;
	struct link link;

	load_dacs();
	link = start_link("out Slow --idle 0");
	start_player(&player, music, false);
	sleep_for(0.5);
	play(&bell);
	finish_player(&player);
	await_said(&link, "asleep", 2);
	require(count_said(&link, "playing") == 1);

	heard = take_heard(&slow, STEREO(96000));
	heard = trimmed(&heard);
	music = trimmed(&music);
	require(heard.frames == music.frames);
	middle = part(&heard, 0, 96000 / 4);
	require(!memcmp(middle.data, music.data, middle.frames * middle.frame_bytes));
	require_no_corner(&heard, 0.95, 0.007);
	stop_link(&link);
}

/* The stream that opens first fixes the rate and the format of snd-aloop's cable. */
LINK_TEST(a_dac_with_one_rate_and_16_bits_gets_one_conversion_and_dither)
{
	struct clip clip = tone(on(MIX, STEREO(48000)), 48000, TONE_HZ), heard;
	struct recorder recorder;
	struct analyse_fit fit;
	struct link link;

	load_stock(700);
	record(&recorder, NULL, on("hw:Stock,1", S16(44100)), 10);
	link = start_link("out Stock");
	play(&clip);
	heard = finish(&recorder, 0.2);
	require(count_said(&link, "44100 Hz, 2 channels, S16_LE"));

	/* Dither goes on for as long as the filter's input does. */
	heard = trimmed(&heard);
	require(heard.frames >= 44100);
	heard = part(&heard, 2000, 40000);
	fit = analyse_fit(get_channel(&heard, 0), heard.frames, TONE_HZ, 44100);
	/* Rounding alone would give -97 dB. */
	require(fit.thdn_db < -91.5 && fit.thdn_db > -93.5, "THD+N %.1f dB", fit.thdn_db);
	stop_link(&link);
}

LINK_TEST(snd_aloop_far_off_speed_gets_the_bits_at_ten_milliseconds)
{
	struct clip clip = noise(on(MIX, S16(48000)), SECONDS * 48000, 5);
	struct recorder recorder;
	struct link link;
	struct clip heard;

	/* Unsteered, the link would run dry within two seconds. */
	load_stock(5000);
	record(&recorder, NULL, on("hw:Stock,1", S16(48000)), clip.frames / 48000);
	link = start_link("out Stock,0 --latency 10ms");
	play(&clip);
	/* That counts frames by the system's clock, and the DAC is faster. */
	heard = finish(&recorder, 0.1 + 0.006 * SECONDS);
	heard = trimmed(&heard);
	require_same(&heard, &clip);
	require(count_said(&link, "latency 10 ms\n") == 1 && count_said(&link, "\n") == 2);
	stop_link(&link);
}

LINK_TEST(a_card_that_takes_only_iec958_gets_subframes)
{
	struct clip clip = noise(on(MIX, S16(44100)), 9001, 6), heard;
	struct link link;

	load_dacs();
	link = start_link("out Hdmi --idle 0");
	play(&clip);
	await_said(&link, "asleep", 2);
	heard = take_heard(&hdmi, STEREO(44100));
	/* Bits 4 to 27 are the sample, and bits 4 to 31 have even parity. */
	for (u32 *word = (u32 *)heard.data; word < (u32 *)heard.data + 2 * heard.frames; word++) {
		require(*word & 0xf && !__builtin_parity(*word >> 4), "%#x", *word);
		*word = *word << 4 & ~0xff;
	}
	require_next(&heard, &clip);
	stop_link(&link);
}

LINK_TEST(a_planar_device_3_gets_each_channel_at_its_own_position)
{
	/* Where the device has each of ALSA's FL FR RL RR FC LFE */
	static const unsigned int places[] = { 0, 1, 4, 5, 2, 3 };
	struct params shape = { 48000, 6, POLYRATE_S24_3LE };
	struct clip clip = noise(on(MIX, shape), 5001, 7), expected = silence(shape, 5001), heard;
	struct link link;

	load_dacs();
	link = start_link("out Surround --idle 0");
	play(&clip);
	await_said(&link, "asleep", 2);
	for (unsigned int channel = 0; channel < 6; channel++)
		put_channel(&expected, places[channel], get_channel(&clip, channel));
	heard = take_heard(&surround, shape);
	require_next(&heard, &expected);
	stop_link(&link);
}

LINK_TEST(a_cable_and_a_plug_will_do)
{
	struct clip clip = noise(on("hw:Polyrate,0,2", STEREO(44100)), 9001, 8), heard;
	struct link link;

	load_dacs();
	link = start_link("out plughw:Fast --via hw:Polyrate,1,2 --idle 0");
	play(&clip);
	await_said(&link, "asleep", 2);
	heard = take_heard(&fast, STEREO(44100));
	require_next(&heard, &clip);

	/* The card converts what the DAC lacks, and not the plug. */
	clip = noise(on("hw:Polyrate,0,2", STEREO(32000)), 1000, 9);
	play(&clip);
	await_said(&link, "96000 Hz", 1);
	stop_link(&link);
}

LINK_TEST(two_dacs_play_in_step_and_the_players_delay_is_true)
{
	struct params params = on(MIX, S16(48000));
	struct link first, second;
	snd_pcm_t *pcm;

	load_dacs();
	first = start_link("out Fast");
	second = start_link("out Slow");
	pcm = open_stream(PLAYBACK, params);
	/* The first click comes while the loops lock. */
	for (int click = 0; click <= SECONDS / 10; click++) {
		double promised = play_click(pcm, params, fast.ppm, 1 + click);
		double early = time_of_click(&fast, STEREO(48000)) - promised;
		double late = time_of_click(&slow, STEREO(48000)) - promised;

		ksft_print_msg("heard %.2f and %.2f ms after the promise\n", early / MS, late / MS);
		require(fabs(early) < MS && fabs(late) < MS && fabs(early - late) < MS);
	}
	require(count_said(&first, "\n") == 2 && count_said(&second, "\n") == 2);
	stop_link(&first);
	stop_link(&second);
}

LINK_TEST(an_input_reaches_the_mix_with_no_break)
{
	struct recorder recorder;
	struct player player;
	struct link link;
	struct clip heard;

	/* Unsteered, the link would run dry within two seconds. */
	load_stock(-6000);
	start_player(&player, endless_tone(on("hw:Stock,0", STEREO(44100)), 500), true);
	sleep_for(0.1);
	link = start_link("in Stock,1 --latency 15ms");
	record(&recorder, NULL, on(MIX, STEREO(44100)), 3);
	heard = finish(&recorder, 2.5);
	heard = part(&heard, 4410, heard.frames - 4410);
	require_no_corner(&heard, 0.44, 0.0025);
	require(count_said(&link, "recording at 44100 Hz") && count_said(&link, "\n") == 1, "%s",
		text_of("%s", link.log));
	stop_link(&link);
	finish_player(&player);
}
