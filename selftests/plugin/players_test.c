// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Real players through both plugins into a kernel PCM, judged by what is recorded there */
#define NEEDS_CARD
#include "plugin_test.h"

#define SONG_FRAMES 66150

static const char mpd_conf[] =
	"audio_output {\ntype \"alsa\"\nname \"test\"\ndevice \"test\"\nmixer_type \"none\"\n}";

static struct clip record_player(const char *command)
{
	struct params far = STEREO(48000);
	struct recorder recorder;

	/* The first run reads the player from the host, with stalls that no stream survives. */
	require(shell("%s >said 2>&1 || { sed 's/^/# /' said; false; }", command));
	far.period = 24000;
	far.periods = 10;
	record(&recorder, NULL, far, 200);
	require(shell("%s >said 2>&1 && ! grep -i 'ALSA lib' said || { sed 's/^/# /' said; false; }",
		      command));
	require(get_control(SLAVE_RATE) == 48000);
	return finish(&recorder, 0.1);
}

/* The song ends in silence, since no drain of "rate" plays a tail and some players never drain. */
static void check_player(const char *command)
{
	struct clip song = silence(STEREO(44100), SONG_FRAMES + 22050);
	struct clip sound = tone(song.params, SONG_FRAMES, 997), whole;

	paste(&song, 0, &sound);
	whole = reference(&song, STEREO(48000), "standard", EXACT);
	save_wav(&song, "song.wav");
	for (int kind = 0; kind < KINDS; kind++) {
		struct clip got, middle;
		struct analyse_fit fit;
		double ppm;

		define(kind, "standard", TO_CARD, STEREO(48000));
		got = record_player(command);
		middle = steady(&got, 44100);
		fit = analyse_fit_free(get_channel(&middle, 0), middle.frames, 997, 48000);
		ppm = analyse_ppm(fit.hz, 997);
		ksft_print_msg("%s: THD+N %.1f dB, pitch %+.3f ppm\n",
			       kind == PCM_PLUGIN ? "PCM plugin" : "rate converter", fit.thdn_db,
			       ppm);
		require(fit.thdn_db < -133);
		require(fabs(trimmed(&got).frames * fit.hz / 997 - trimmed(&whole).frames) < 10,
			"%zu frames", trimmed(&got).frames);
		if (kind == PCM_PLUGIN)
			require_whole(&got, &song, "standard");
	}
}

PLUGIN_TEST(sox)
{
	check_player("sox -q song.wav -t alsa test");
}

PLUGIN_TEST(ffmpeg)
{
	check_player("ffmpeg -nostdin -i song.wav -c:a pcm_s32le -f alsa test");
}

/* ffmpeg takes a buffer of three seconds, and fills it faster than it is played. */
PLUGIN_TEST(ffmpeg_whose_input_pauses_over_dmix)
{
	struct clip piece = noise_for(true, STEREO(44100), 66150, 1), got, expected;
	struct params far = SHARED_END;
	struct recorder recorder;

	far.period = 24000;
	far.periods = 10;
	save(&piece, "a.raw");
	define(PCM_PLUGIN, "fast", TO_DMIX, SHARED_END);
	setenv("PLAY", "ffmpeg -probesize 32 -f s32le -ar 44100 -ac 2 -i - -c:a pcm_s32le -f alsa test", 1);
	require(shell("head -c 8000 a.raw | $PLAY 2>said"));
	record(&recorder, NULL, far, 200);
	require(shell("(cat a.raw; sleep 20) | $PLAY 2>said"));
	got = finish(&recorder, 0.1);
	got = next_sound(&got, 1000);
	expected = reference(&piece, far, "fast", EXACT);
	expected = trimmed(&expected);
	/* ffmpeg itself holds back the end, which does not fill one of its packets. */
	require(got.frames > expected.frames - 4096, "%zu frames", got.frames);
	got.frames -= 200;
	require_start_of(&got, &expected);
}

PLUGIN_TEST(mpv)
{
	check_player("mpv --no-config --load-scripts=no --no-video --ao=alsa --audio-device=alsa/test song.wav");
}

PLUGIN_TEST(gstreamer)
{
	check_player("gst-launch-1.0 filesrc location=song.wav ! wavparse ! alsasink device=test");
}

PLUGIN_TEST(mpd)
{
	write_file("mpd.conf", mpd_conf);
	check_player("\"$TOP_FOLDER\"/selftests/mpd-play mpd.conf song.wav");
}

/* alsa-plugins' "oss" is such a slave, as "pulse" is. */
PLUGIN_TEST(slave_without_mmap)
{
	struct clip clip = quiet_noise(client(STEREO(44100), 2000, 4), 20000, 1), got;
	struct recorder recorder;

	need_guest();
	require(shell("modprobe snd-pcm-oss"));
	configure("pcm_type.oss.lib \"" SYSTEM_PLUGINS "/libasound_module_pcm_oss.so\"\n"
		  "pcm.test { type polyrate; slave { pcm { type oss; device \"/dev/dsp%d\" } rate 48000; format S16_LE } }",
		  card);
	play(&clip);
	record(&recorder, NULL, SHARED_END, 1);
	play(&clip);
	got = finish(&recorder, 0.1);
	require_whole(&got, &clip, "standard");
}
