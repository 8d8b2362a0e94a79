// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Real programs on the card, judged by what a recorder gets */
#include "card_test.h"

CARD_TEST(mpd_plays_mixed_rates_into_one_open_capture)
{
	static const unsigned int rates[] = { 44100, 96000, 32000, 48000 };
	struct clip clips[ARRAY_SIZE(rates)], got, track;
	char *config, name[] = "0.wav";
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rates); i++, name[0]++) {
		clips[i] = tone(STEREO(rates[i]), 140011, 997);
		save_wav(&clips[i], scratch_path(name));
	}
	/* mpd mixes up the rates of tracks that fit into its buffer whole. */
	require(asprintf(&config,
			 "audio_buffer_size \"1 MB\"\n"
			 "audio_output {\n"
			 "type \"alsa\"\nname \"cable\"\ndevice \"hw:%d,0,0\"\n"
			 "mixer_type \"none\"\n"
			 "}", card) > 0);
	write_file(scratch_path("mpd.conf"), config);
	got = record_mpd(scratch_path("mpd.conf"), scratch_path("?.wav"), STEREO(48000));

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		track = next_sound(&got, 8);
		require_tone(&track, 997, clips[i].frames, rates[i]);
	}
	require(!trimmed(&got).frames);
}

/*
 * A sound server at 48 kHz records from the first cable and plays into the
 * second, and the card converts on the way in and on the way out.
 */
static void require_tone_through_server(void)
{
	struct clip clip = tone(STEREO(44100), 2 * 44100, 997), got;
	struct params out = STEREO(32000);
	struct recorder recorder;
	char name[32];

	snprintf(name, sizeof(name), "hw:%d,1,1", card);
	out.device = name;
	sleep_for(1);
	record(&recorder, NULL, out, 4);
	play(&clip);
	require(strstr(proc_value("capture"), "running, 48000 Hz"));
	got = finish(&recorder, 1);
	require_tone(&got, 997, clip.frames, 44100);
}

CARD_TEST(jackd_runs_in_full_duplex)
{
	pid_t jackd;

	need_guest();
	setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
	setenv("JACK_NO_START_SERVER", "1", 1);
	jackd = spawn("jackd -d alsa -C hw:%d,1,0 -P hw:%d,0,1 %s >%s 2>&1", card, card,
		      "-r 48000 -p 1024 -n 3 -i 2 -o 2", scratch_path("log"));
	await("jack_connect system:capture_1 system:playback_1");
	await("jack_connect system:capture_2 system:playback_2");
	require_tone_through_server();
	stop(jackd);
}

CARD_TEST(pipewire_runs_in_full_duplex)
{
	pid_t pipewire;

	need_guest();
	setenv("XDG_RUNTIME_DIR", scratch_path(""), 1);
	pipewire = spawn("pipewire -c $PWD/selftests/card/pipewire.conf >%s 2>&1",
			 scratch_path("log"));
	/* Only from its second start does a node see that its clock is the driver's. */
	await("pw-link cable-in:capture_FL cable-out:playback_FL");
	await("sleep 0.5; pw-link -d cable-in:capture_FL cable-out:playback_FL");
	await("sleep 0.5; pw-link cable-in:capture_FL cable-out:playback_FL");
	await("pw-link cable-in:capture_FR cable-out:playback_FR");
	require_tone_through_server();
	stop(pipewire);
}
