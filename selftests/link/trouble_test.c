// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A link at rest, and when its device, its card or its own process fails */
#include <sys/wait.h>

#include "link_test.h"

#define MS 1e-3

static struct clip background(void)
{
	return silence(on(MIX, S16(48000)), 4800);
}

static void require_rest(const struct link *link)
{
	long before;

	sleep_for(1.2);
	before = wakeups(link->pid);
	sleep_for(1.1);
	require(wakeups(link->pid) == before, "%ld wakeups", wakeups(link->pid) - before);
}

/* A player must neither wait nor be told of any delay beyond its own buffer. */
static void require_free_players(void)
{
	struct clip clip = background();
	snd_pcm_t *pcm = open_stream(PLAYBACK, clip.params);
	snd_pcm_sframes_t delay;
	double began = now();

	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_start(pcm));
	sleep_for(0.05);
	must(snd_pcm_delay(pcm, &delay));
	require(fabs(now() - began + delay / 48000.0 - 0.1) < 10 * MS, "a delay of %ld", delay);
	must(snd_pcm_close(pcm));
}

/* In ppm */
static double speed_of_mix(void)
{
	snd_pcm_t *pcm = open_stream(CAPTURE, on(MIX, FINE));
	double ppm;

	run_freely(pcm);
	ppm = measure_speed(pcm, FINE.rate, 0.2);
	must(snd_pcm_close(pcm));
	return ppm;
}

LINK_TEST(an_idle_link_closes_the_dac_and_rests)
{
	struct clip clip = background();
	struct link link;

	load_dacs();
	link = start_link("out Fast --idle 300ms");
	play(&clip);
	require(!is_closed("Fast/pcm0p/sub0") && process_value(link.pid, "RssAnon") < 8192);
	require_rest(&link);
	require(is_closed("Fast/pcm0p/sub0"));
	stop_link(&link);
}

LINK_TEST(a_usb_dac_may_come_late_and_be_unplugged)
{
	struct link link = start_link("out Audio");
	struct player player;

	require_free_players();
	start_player(&player, background(), true);
	require_rest(&link);
	load_usb_dac();
	await_said(&link, "playing at 48000 Hz, 2 channels, S16_LE, latency 40 ms\n", 1);

	sleep_for(0.5);
	plug_usb_dac(false);
	require_rest(&link);
	plug_usb_dac(true);
	require(await_said(&link, "playing", 2) < 1);
	finish_player(&player);
	require(count_said(&link, "waiting") == 2 && count_said(&link, "\n") == 4, "%s",
		text_of("%s", link.log));
	stop_link(&link);
}

LINK_TEST(a_busy_dac_is_waited_for_by_any_number_of_links)
{
	struct link links[2];
	struct player player;
	snd_pcm_t *other;

	load_dacs();
	other = open_stream(PLAYBACK, on("hw:Fast", S16(48000)));
	start_player(&player, background(), true);
	links[0] = start_link("out Fast");
	links[1] = start_link("out Fast");
	require_rest(&links[0]);
	require(count_said(&links[0], "busy") == 1 && count_said(&links[0], "\n") == 1);
	stop_link(&links[1]);

	must(snd_pcm_close(other));
	require(await_said(&links[0], "playing", 1) < 1);
	finish_player(&player);
	stop_link(&links[0]);
}

LINK_TEST(a_link_ends_at_once_and_leaves_nothing_behind)
{
	static const int signals[] = { SIGKILL, SIGKILL, SIGTERM, SIGINT };
	struct link link;
	int status;

	load_dacs();
	for (int i = 0; i < ARRAY_SIZE(signals); i++) {
		bool asleep = i % 2;

		link = start_link(asleep ? "out Fast" : "out Fast --idle never");
		sleep_for(asleep ? 0.1 : 1);
		require(asleep || fabs(speed_of_mix() - fast.ppm) < 200);
		require(!kill(link.pid, signals[i]));
		/* Its exit also closes files of the host's, which makes the clock leap. */
		sleep_for(0.02);
		require(signals[i] == SIGKILL ||
			(is_closed("Fast/pcm0p/sub0") && is_closed("Mix/pcm0c/sub0")));
		require(waitpid(link.pid, &status, 0) == link.pid && !status == (signals[i] != SIGKILL));
		require_free_players();
		require(fabs(speed_of_mix()) < 20);
	}
}

LINK_TEST(a_frozen_link_hangs_no_player_and_comes_back_at_its_latency)
{
	struct params params = on(MIX, S16(48000));
	struct clip clip = background();
	struct link link;
	snd_pcm_t *pcm;
	double began;

	load_dacs();
	link = start_link("out Fast");
	require(!kill(link.pid, SIGSTOP));
	pcm = open_stream(PLAYBACK, params);
	began = now();
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_drain(pcm));
	require(now() - began > 2 && now() - began < 2.2);
	must(snd_pcm_close(pcm));
	require(!kill(link.pid, SIGCONT));

	pcm = open_stream(PLAYBACK, params);
	play_click(pcm, params, fast.ppm, 0.5);
	require(!kill(link.pid, SIGSTOP));
	sleep_for(0.15);
	require(!kill(link.pid, SIGCONT));
	began = play_click(pcm, params, fast.ppm, 0.5);
	require(fabs(time_of_click(&fast, STEREO(48000)) - began) < MS);
	require(count_said(&link, "dropout") == 1 && count_said(&link, "latency 40 ms") &&
		!count_said(&link, "is now"), "%s", text_of("%s", link.log));
	stop_link(&link);
}

LINK_TEST(a_link_plays_on_after_a_suspend)
{
	struct clip clip = noise(on(MIX, STEREO(48000)), 4800, 1), heard;
	struct link link;

	load_helper("suspend_gate");
	reload_card(BOTH_CARDS);
	load_dacs();
	link = start_link("out Fast --idle never");
	suspend_machine();
	sleep_for(0.5);
	take_heard(&fast, STEREO(48000));
	play(&clip);
	sleep_for(0.1);
	heard = take_heard(&fast, STEREO(48000));
	heard = trimmed(&heard);
	require_same(&heard, &clip);
	require(count_said(&link, "dropout") == 1 && !count_said(&link, "is now"));
	stop_link(&link);
	require(shell("rmmod suspend_gate"));
}

LINK_TEST(a_missing_module_is_named_or_waited_for)
{
	struct link link;

	load_dacs();
	await("rmmod snd-polyrate");
	require_refusal("out Fast", 1, "modprobe snd-polyrate mode=mix");
	require_refusal("in Fast", 1, "modprobe snd-polyrate mode=mix");
	require_refusal("out Fast --via hw:Polyrate,1,0", 1, "modprobe snd-polyrate");
	require_refusal("status", 1, "modprobe snd-polyrate");
	require_refusal("mute mix", 1, "modprobe snd-polyrate");

	link = start_link("out Fast --wait --idle never");
	require_rest(&link);
	reload_card(BOTH_CARDS);
	await_said(&link, "playing", 1);
	require(count_said(&link, "\n") == 2);

	/* Unbinding ends only when the link has closed the card. */
	write_file(CARD_DRIVER "unbind", "snd_polyrate.1");
	await_said(&link, "waiting", 2);
	write_file(CARD_DRIVER "bind", "snd_polyrate.1");
	require(await_said(&link, "playing", 2) < 1);
	stop_link(&link);
}

LINK_TEST(what_cannot_work_is_refused_in_one_line)
{
	load_dacs();
	load_stock(0);
	require_refusal("out Fast --rate 88.2k", 1, "lacks 88200 Hz; try --rate 96000");
	require_refusal("out Fast --channels 6", 1, "try --channels 2");
	require_refusal("out Fast --format s24_3le", 1, "lacks S24_3LE");
	require_refusal("out Fast,1", 1, "no such playback device");
	require_refusal("in Fast", 1, "no capture device");
	require_refusal("out nonsense:Fast", 1, "no card and no PCM");
	require_refusal("out hw:CRAD=Fast", 1, "CRAD");
	require_refusal("out plughw:Mix", 1, "leads back");
	require_refusal("in Polyrate,1 --via hw:Polyrate,0,0", 1, "leads back");
	require_refusal("out Fast --via hw:Stock,1", 1, "needs a Polyrate card");
}
