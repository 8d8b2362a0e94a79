// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* "polyrate status", "volume", "mute" and "unmute" */
#include <sys/prctl.h>
#include <sys/stat.h>

#include "link_test.h"

/* It would clear a terminal, end a JSON string and a line, and is no UTF-8. */
#define EVIL_NAME "\033[2J\"\\\n\xff\xc3\xa9"

static void require_output(const char *words)
{
	require(strstr(text_of("out"), words), "no %s in:\n%s", words, text_of("out"));
}

/* The level of each of the two tones in the mix, in dB */
static void require_levels(const char *arguments, double low, double high)
{
	struct recorder recorder;
	struct clip heard;
	double *samples;

	require(!run_command(arguments), "%s: %s", arguments, text_of("err"));
	sleep_for(0.1);
	record(&recorder, NULL, on(MIX, STEREO(8000)), 1);
	heard = finish(&recorder, 0.16);
	samples = get_channel(&heard, 0) + 400;
	for (int i = 0; i < 2; i++) {
		double level = analyse_fit(samples, 800, i ? 1000 : 500, 8000).gain_db + 6.02;
		double expected = i ? high : low;

		require(isinf(expected) ? !(level > -120) : fabs(level - expected) < 0.1,
			"%s: tone %d at %.2f dB", arguments, i, level);
	}
}

LINK_TEST(volume_and_mute_find_a_player_by_name_or_number)
{
	struct player own;
	struct clip clip = endless_tone(STEREO(8000), 1000);

	save(&clip, "tone.raw");
	require(!mkfifo("tone", 0600));
	spawn("sh -c 'while cat tone.raw; do :; done >tone'");
	start_player(&own, endless_tone(on("hw:Mix,0,5", STEREO(8000)), 500), true);
	spawn("aplay -q -D " MIX " -f S32_LE -c 2 -r 8000 tone");
	await("grep RUNNING /proc/asound/Mix/pcm0p/sub0/status");

	require_levels("volume aplay -10dB", 0, -10);
	require_levels("VOLUME 5 '\u22123.4 db'", -3.5, -10);
	require_levels("volume Mix -6", -9.5, -16);
	require_levels("mute APLAY", -9.5, -INFINITY);
	require(!run_command("volume aplay") && !strcmp(text_of("out"), "-10.0dB muted\n"));
	require_levels("unmute 0", -9.5, -16);
	require_levels("mute mix", -INFINITY, -INFINITY);
	require(!run_command("unmute mix") && !run_command("volume mix 0dB"));
	require_levels("volume link_control_test -90dB", -INFINITY, -10);
	require_levels("volume 5 0dB", 0, -10);
	finish_player(&own);

	require_refusal("volume mpd -1dB", 1, "no program \"mpd\"");
	require_refusal("mute 8", 1, "no player 8");
	require_refusal("mute mix --card Polyrate", 1, "is no mix");
	require_refusal("status --card Nothing", 1, "no Polyrate card");
}

LINK_TEST(status_shows_each_stream_and_a_name_stays_text)
{
	struct player on_mix, on_cable;
	struct link link;
	char pid[32];

	load_dacs();
	load_stock(0);
	link = start_link("out Fast");
	prctl(PR_SET_NAME, EVIL_NAME);
	start_player(&on_mix, endless_tone(on("hw:Mix,0,3", S16(44100)), 1000), true);
	start_player(&on_cable, endless_tone(on("hw:Polyrate,1,2", STEREO(8000)), 1000), true);
	await_said(&link, "playing", 1);
	require(!run_command("volume 10 -4dB --card polyrate"));

	require(!run_command("status"));
	for (char *line = strtok(strdup(text_of("out")), "\n"); line; line = strtok(NULL, "\n"))
		ksft_print_msg("%s\n", line);
	require_output("\\x1b[2J\"\\\\x0a\\xff\u00e9");
	require_output("running  44100 S16_LE    2   0.0 dB");
	require(!strstr(text_of("out"), "Stock"));

	require(!run_command("status --json"));
	require(strchr(text_of("out"), '\n') == strrchr(text_of("out"), '\n'));
	snprintf(pid, sizeof(pid), "\"pid\":%d,", getpid());
	require_output(pid);
	require_output("\"substream\":3,\"program\":\"\\u001b[2J\\\"\\\\\\u000a\\ufffd\u00e9\"");
	require_output("\"rate\":44100,\"format\":\"S16_LE\",\"channels\":2,\"trim_ppm\":0");
	require_output("\"xruns\":0,\"untouched\":true,\"volume_db\":0,\"muted\":false}");
	require_output("\"direction\":\"capture\",\"device\":0,\"substream\":0,\"program\":\"polyrate\"");
	require_output("\"direction\":\"playback\",\"device\":1,\"substream\":2,");
	require_output("\"volume_db\":-4,");

	require(!run_command("volume 3 -1dB") && !run_command("status --json --card Mix"));
	require_output("\"untouched\":false,\"volume_db\":-1,");
	require(!run_command("volume 3 0dB") && !run_command("volume 10 0dB --card Polyrate"));

	/* It ends when its reader does. */
	require(shell("./polyrate status --json --watch | head -n 3 >out && test $(wc -l <out) = 3"));
	finish_player(&on_mix);
	finish_player(&on_cable);
	stop_link(&link);
}
