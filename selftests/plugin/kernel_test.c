// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the simulator cannot show of the PCM plugin: other drivers, controls, suspend and removal */
#define NEEDS_CARD
#include "plugin_test.h"

#define NEAR	client(STEREO(44100), 1000, 4)
#define FAR	STEREO(48000)

PLUGIN_TEST(pcm_plugin_gives_the_same_samples_as_the_card)
{
	static const unsigned int pairs[][2] = {
		{ 44100, 48000 }, { 96000, 44100 }, { 47993, 48000 },
	};
	const char *quality;

	for (unsigned int i = 0; (quality = polyrate_quality_name(i / ARRAY_SIZE(pairs))); i++) {
		struct clip clip = quiet_noise(STEREO(pairs[i % ARRAY_SIZE(pairs)][0]), 2000, i);
		struct params out = STEREO(pairs[i % ARRAY_SIZE(pairs)][1]);
		struct clip from_card, from_plugin;

		set_quality(quality);
		from_card = loop(&clip, out);
		from_card = trimmed(&from_card);
		define(PCM_PLUGIN, quality, TO_FILE, out);
		clip.params.device = "test";
		play(&clip);
		from_plugin = load(out, "out.raw");
		from_plugin = trimmed(&from_plugin);
		/* The card must be ready for a trim, and in this case other filters suit that better. */
		if (!strcmp(quality, "fast") && clip.params.rate == 44100)
			require_whole(&from_plugin, &clip, quality);
		else
			require_same(&from_plugin, &from_card);
	}
	reset_controls();
}

static unsigned int rate_chosen_for(unsigned int rate)
{
	snd_pcm_t *pcm = open_stream(PLAYBACK, client(STEREO(rate), 0, 4));
	const char *slave = strstr(dump(pcm), "Slave: ");

	require(strstr(slave, "format       : S16_LE") && !strstr(slave, "Rate conversion"));
	require(sscanf(strstr(slave, "  rate  "), " rate : %u", &rate) == 1);
	must(snd_pcm_close(pcm));
	return rate;
}

/* This model of snd-dummy has 48, 96 and 192 kHz, in stereo S16 only. */
PLUGIN_TEST(slave_rate_is_the_clients_or_the_next_above_or_the_highest)
{
	static const char *const slaves[] = { "hw:Dummy", "plughw:Dummy" };
	snd_pcm_t *pcm;

	need_guest();
	require(shell("modprobe -r snd-dummy; modprobe snd-dummy model=ca0106"));
	for (int i = 0; i < ARRAY_SIZE(slaves); i++) {
		configure("pcm.test { type polyrate; slave.pcm \"%s\" }", slaves[i]);
		require(rate_chosen_for(96000) == 96000);
		require(rate_chosen_for(8000) == 48000);
		require(rate_chosen_for(48001) == 96000);
		require(rate_chosen_for(176400) == 192000);
		require(rate_chosen_for(384000) == 192000);
	}
	require(snd_pcm_open(&pcm, "polyrate:\"hw:Dummy\",44100", PLAYBACK, 0) == -EINVAL);
	require(strstr(messages, "slave.rate cannot be 44100; allowed by this slave: some"));
	require(strstr(messages, "48000 to 192000"));
	require(snd_pcm_open(&pcm, "polyrate:\"hw:Dummy\",CHANNELS=6", PLAYBACK, 0) == -EINVAL);
	require(strstr(messages, "slave.channels cannot be 6; allowed by this slave: 2"));

	/* Channels that would be dropped are offered only where the user has asked for that. */
	for (int asked = 0; asked < 2; asked++) {
		configure("pcm.test { type polyrate; slave { pcm \"hw:Dummy\"; channels %s } }",
			  asked ? "2" : "auto");
		must(snd_pcm_open(&pcm, "test", PLAYBACK, 0));
		require(snd_pcm_set_params(pcm, SND_PCM_FORMAT_S16, SND_PCM_ACCESS_RW_INTERLEAVED,
					   6, 44100, 1, 100000) == (asked ? 0 : -EINVAL));
		must(snd_pcm_close(pcm));
	}
	require(shell("rmmod snd-dummy"));
}

/* alsa-lib asks until two positions agree, and snd-dummy's moves with every frame. */
PLUGIN_TEST(timestamp_is_given_at_once_on_a_slave_that_moves_frame_by_frame)
{
	struct params far = { 192000, 2, POLYRATE_S16_LE };
	snd_pcm_uframes_t avail;
	snd_htimestamp_t stamp;
	snd_pcm_t *pcm;
	double start;

	need_guest();
	require(shell("modprobe -r snd-dummy; modprobe snd-dummy id=Fine model=ca0106"));
	define(PCM_PLUGIN, "best", "{ type hw; card Fine }", far);
	pcm = open_stream(CAPTURE, client(STEREO(767999), 2048, 32));
	must(snd_pcm_start(pcm));
	sleep_for(0.004);
	start = now();
	must(snd_pcm_htimestamp(pcm, &avail, &stamp));
	require(avail > 2048 && avail < 8 * 2048, "%lu frames, after %.3f s", avail, now() - start);
	must(snd_pcm_close(pcm));
	require(shell("rmmod snd-dummy"));
}

PLUGIN_TEST(softvol_on_top_finds_the_card)
{
	struct clip clip = quiet_noise(NEAR, 6000, 1), got;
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

	need_guest();
	configure("pcm.test { type plug; slave.pcm " OURS " }");
	for (int i = 0; i < ARRAY_SIZE(formats); i++) {
		setenv("FORMAT", formats[i], 1);
		run_aplay("head -c 1600 /dev/zero | aplay -q -D test -r 8000 -f $FORMAT");
		feed_aplay_with_a_pause();
		require(shell("grep -q 'underrun.*at least [45][0-9][0-9][.][0-9]* ms' said || { sed 's/^/# /' said; false; }"));
	}
}
#endif

PLUGIN_TEST(suspend_is_reported_and_resumed_from)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1);
	snd_pcm_t *pcm;

	need_guest();
	load_suspend_gate();
	define(PCM_PLUGIN, "fast", TO_CARD, FAR);
	clip.params = client(clip.params, 4000, 3);
	pcm = open_stream(PLAYBACK, clip.params);
	set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, LONG_MAX);
	must(try_play(pcm, &clip, 0, clip.frames));
	for (int resume = 0; resume < 2; resume++) {
		suspend_machine();
		require(try_play(pcm, &clip, 0, clip.frames) == -ESTRPIPE);
		require(snd_pcm_state(pcm) == SND_PCM_STATE_SUSPENDED);
		must(resume ? snd_pcm_resume(pcm) : snd_pcm_prepare(pcm));
		must(try_play(pcm, &clip, 0, clip.frames));
		require(snd_pcm_state(pcm) == SND_PCM_STATE_RUNNING);
	}
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	require(shell("rmmod suspend_gate"));
}

PLUGIN_TEST(removed_card_is_reported)
{
	struct clip clip = silence(NEAR, 4000);
	snd_pcm_t *pcm;
	pid_t remover;
	long err;

	need_guest();
	define(PCM_PLUGIN, "fast", TO_CARD, FAR);
	pcm = open_stream(PLAYBACK, NEAR);
	set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, LONG_MAX);
	remover = start_unbinding(0.2);
	do {
		err = try_play(pcm, &clip, 0, clip.frames);
	} while (err > 0);
	require(err == -ENODEV && snd_pcm_state(pcm) == SND_PCM_STATE_DISCONNECTED, "%ld", err);
	require(events_within(pcm, 0) & POLLERR);
	snd_pcm_close(pcm);
	finish_unbinding(remover);
	bind_card();
}
