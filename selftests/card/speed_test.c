// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* How fast the cable runs: under a rate shift, under trims, and by a timer_source */
#include "card_test.h"

static void require_speed(snd_pcm_t *pcm, double speed, double seconds, double tolerance_ppm)
{
	double ppm = measure_speed(pcm, FINE.rate * speed, seconds);

	ksft_print_msg("%+.0f ppm: off by %+.2f ppm\n", (speed - 1) * 1e6, ppm);
	require(fabs(ppm) < tolerance_ppm * slowness());
}

CARD_TEST(speed_follows_the_rate_shift_and_the_trims)
{
	snd_pcm_t *pcm = open_stream(PLAYBACK, FINE);

	run_freely(pcm);
	require_speed(pcm, 1, 1, 1);
	set_control(RATE_SHIFT, 100001);
	require_speed(pcm, 100000 / 100001.0, 1, 1);
	set_control(RATE_SHIFT, 80000);
	set_control(PLAYBACK_TRIM, -37);
	set_control(CAPTURE_TRIM, 9000);
	require_speed(pcm, 1.25 * (1 - 37e-6), 1, 1);
	must(snd_pcm_close(pcm));

	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	require_speed(pcm, 1.25 * 1.009, 1, 1);
}

/* Where a stream that runs freely stands, in seconds of audio, and when */
static double position(snd_pcm_t *pcm, unsigned int rate, double *when)
{
	snd_pcm_status_t *status;

	snd_pcm_status_alloca(&status);
	must(snd_pcm_status(pcm, status));
	require(snd_pcm_status_get_state(status) == SND_PCM_STATE_RUNNING);
	*when = status_time(status);
	return (snd_pcm_stream(pcm) == CAPTURE ? 1.0 : -1.0) * snd_pcm_status_get_delay(status) /
	       rate;
}

CARD_TEST(frequent_steering_adds_up)
{
	snd_pcm_t *pcm = open_stream(CAPTURE, FINE);
	snd_ctl_t *ctl = open_controls(card);
	double begin, end, expected, last, speed = 1;
	int i;

	run_freely(pcm);
	sleep_for(0.01);
	expected = position(pcm, FINE.rate, &begin);
	for (i = 0, last = begin; i <= 40; i++) {
		long shift = 100000 + i * 37 % 500;

		must(try_write_control(ctl, RATE_SHIFT, shift));
		end = now();
		expected += (end - last) * speed;
		speed = 100000.0 / shift;
		last = end;
		sleep_for(0.1);
	}
	expected -= position(pcm, FINE.rate, &end);
	expected += (end - last) * speed;
	require(fabs(expected / (end - begin)) < 1e-6, "%.2f us apart", expected * 1e6);
}

CARD_TEST(player_keeps_its_speed_whatever_the_recorder_does)
{
	struct params in = STEREO(16000), out = STEREO(11025);
	snd_pcm_t *pcm = open_stream(PLAYBACK, in), *capture;
	long xruns = atol(proc_value("capture xruns"));
	double begin, end, played;
	int i;

	run_freely(pcm);
	sleep_for(0.01);
	played = -position(pcm, in.rate, &begin);
	out.periods = 2;
	for (i = 0; i < 20; i++) {
		capture = open_stream(CAPTURE, out);
		must(snd_pcm_start(capture));
		/* Every other one overruns before it leaves. */
		sleep_for(i & 1 ? 0.06 : 0.013);
		must(snd_pcm_close(capture));
	}
	sleep_for(0.01);
	played += position(pcm, in.rate, &end);

	require(atol(proc_value("capture xruns")) == xruns + 10);
	require(fabs(played - (end - begin)) * in.rate < 1.5, "%.1f frames apart",
		(played - (end - begin)) * in.rate);
}

/* Start the stock card at @shift, with periods of @period frames at 48 kHz. */
static snd_pcm_t *start_reference(int number, long shift, unsigned int period)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = period };
	snd_pcm_t *pcm = open_end(number, CAPTURE, 0);
	snd_ctl_t *ctl = open_controls(number);

	must(try_write_control(ctl, RATE_SHIFT, shift));
	must(snd_ctl_close(ctl));
	set_up(pcm, params);
	run_freely(pcm);
	return pcm;
}

CARD_TEST(timer_source_is_followed_whatever_its_period)
{
	/* Shorter than the stock card's own tick, which so reports several at once; and long */
	static const unsigned int periods[] = { 48, 1009, 24000 };
	static const long shifts[] = { 99970, 100030, 90000 };
	snd_pcm_t *pcm, *reference;
	int stock, i;

	need_guest();
	keep_source_on_time();
	stock = load_aloop();
	set_timer_source("hw:Stock,1,1");
	/* This must have no effect. */
	set_control(RATE_SHIFT, 105000);
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	for (i = 0; i < ARRAY_SIZE(periods); i++) {
		reference = start_reference(stock, shifts[i], periods[i]);
		/* A tick is only exact to a frame, which is 10 ppm of the time measured. */
		sleep_for(fmax(3, 20 * periods[i] / 48000.0));
		require_speed(pcm, 100000.0 / shifts[i], 2, 10);
		must(snd_pcm_close(reference));
	}
}

CARD_TEST(system_clock_stands_in_for_a_source_that_is_missing_idle_or_gone)
{
	snd_pcm_t *pcm, *reference;
	int stock;

	need_guest();
	keep_source_on_time();
	require(shell("modprobe -r snd-aloop"));
	set_timer_source("Stock.1.1");
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	require_speed(pcm, 1, 2, 1);

	stock = load_aloop();
	require_speed(pcm, 1, 3, 1);

	reference = start_reference(stock, 99000, 960);
	sleep_for(2);
	require_speed(pcm, 1 / 0.99, 1, 20);
	must(snd_pcm_pause(reference, 1));
	require_speed(pcm, 1, 1.2, 1);
	must(snd_pcm_pause(reference, 0));
	sleep_for(0.5);

	/* The removal waits for the stream to be closed, and must not wait for our card. */
	require(shell("echo snd_aloop.0 >" DRIVERS "snd_aloop/unbind &"));
	while (snd_pcm_state(reference) == SND_PCM_STATE_RUNNING)
		sleep_for(0.01);
	sleep_for(0.1);
	require_speed(pcm, 1, 1, 1);
	snd_pcm_close(reference);
	require(shell("sleep 0.5; modprobe -r snd-aloop"));

	require(count_in_log("timer_source Stock.1.1 is missing") == 1);
	require(count_in_log("timer_source Stock.1.1 is idle") == 1);
	require(count_in_log("timer_source Stock.1.1 is ticking") == 1);
}

CARD_TEST(timer_source_takes_a_global_timer_and_refuses_nonsense)
{
	snd_pcm_t *pcm;

	need_guest();
	keep_source_on_time();
	require(shell("modprobe snd-hrtimer"));
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	set_timer_source("-1.3");
	set_timer_source("hw:1,two");
	sleep_for(1.5);
	require(!strncmp(proc_value("clock"), "timer_source", 12), "%s", proc_value("clock"));
	require_speed(pcm, 1, 1, 10);
	require(count_in_log("\"hw:1,two\" is not") == 1);
	require(shell("grep -qxe -1.3 /proc/asound/card%d/timer_source", card));

	set_timer_source("Polyrate");
	require_speed(pcm, 1, 1, 1);
	require(count_in_log("is this card itself") == 1);
}
