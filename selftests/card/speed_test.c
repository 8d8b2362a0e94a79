// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* timer_source: a cable runs by another card's timer */
#include "card_test.h"

static void require_speed(snd_pcm_t *pcm, double speed, double seconds, double tolerance_ppm)
{
	double ppm = measure_speed(pcm, FINE.rate * speed, seconds);

	ksft_print_msg("%+.0f ppm: off by %+.2f ppm\n", (speed - 1) * 1e6, ppm);
	require(fabs(ppm) < tolerance_ppm * slowness());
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
