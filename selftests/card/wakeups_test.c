// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* How often the card wakes an idle machine, beside snd-aloop */
#include <fcntl.h>

#include "card_test.h"

#define SECONDS	3

static struct params relaxed(unsigned int rate)
{
	return (struct params){ rate, 2, POLYRATE_S16_LE, .period = rate / 10, .periods = 4 };
}

static double interrupts_a_second(void)
{
	long before;

	sleep_for(1);
	before = timer_interrupts(ALL_CPUS);
	sleep_for(SECONDS);
	return round((double)(timer_interrupts(ALL_CPUS) - before) / SECONDS);
}

/* On a real-time kernel the scheduler's interrupts come and go by the hundred, and hide these. */
static unsigned int ticks_in(double seconds)
{
	unsigned int ticks = 0;
	char line[256];
	FILE *trace;

	write_file(TRACING "events/timer/hrtimer_expire_entry/enable", "1");
	sleep_for(seconds);
	write_file(TRACING "events/timer/hrtimer_expire_entry/enable", "0");
	trace = fopen(TRACING "trace_pipe", "r");
	require(trace && !fcntl(fileno(trace), F_SETFL, O_NONBLOCK));
	while (fgets(line, sizeof(line), trace))
		ticks += !!strstr(line, "function=polyrate_tick ");
	fclose(trace);
	return ticks;
}

static double run_recorders(int number, int count)
{
	struct params params = relaxed(48000);
	snd_pcm_t *pcms[8];
	char device[32];
	double figure;
	int i;

	params.device = device;
	for (i = 0; i < count; i++) {
		snprintf(device, sizeof(device), "hw:%d,1,%d", number, i);
		pcms[i] = open_stream(CAPTURE, params);
		run_freely(pcms[i]);
		/* Programs do not start in step. */
		sleep_for(0.011);
	}
	figure = interrupts_a_second();
	for (i = 0; i < count; i++)
		must(snd_pcm_close(pcms[i]));
	return figure;
}

static double one_recorder(int number)
{
	return run_recorders(number, 1);
}

static double eight_recorders(int number)
{
	return run_recorders(number, 8);
}

/* snd-aloop only copies. */
static double cable(int number)
{
	snd_pcm_t *capture = open_stream_on(number, CAPTURE, relaxed(48000));
	snd_pcm_t *pcm = open_stream_on(number, PLAYBACK, relaxed(number == card ? 44100 : 48000));
	double figure;

	run_freely(capture);
	sleep_for(0.033);
	run_freely(pcm);
	figure = interrupts_a_second();
	must(snd_pcm_close(pcm));
	must(snd_pcm_close(capture));
	return figure;
}

static void require_few_wakeups(double (*client)(int number), unsigned int times)
{
	struct comparison figures = side_by_side(client, "timer interrupts a second");

	/* The stock card has one for each period of each stream, and few more. */
	require(figures.stock >= 10 && figures.stock < 250 * slowness());
	require(figures.ours >= 10 && figures.ours <= times * figures.stock);
}

CARD_TEST(recorder_of_silence_wakes_the_machine_like_the_stock_card)
{
	require_few_wakeups(one_recorder, 3);
}

CARD_TEST(eight_recorders_wake_the_machine_like_the_stock_card)
{
	require_few_wakeups(eight_recorders, 3);
}

CARD_TEST(converting_cable_wakes_the_machine_like_the_stock_card)
{
	/* A step is bounded in time, so a slower conversion takes more of them. */
	require_few_wakeups(cable, 3 * slowness());
}

/* ALSA guesses laps by jiffies, and on such a ring it would never stop counting them. */
CARD_TEST(pointer_update_of_a_tiny_ring_without_period_wakeups_returns_after_a_late_tick)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = 32, .periods = 2 };
	snd_pcm_t *pcm;
	int i;

	need_guest();
	params.no_period_wakeup = true;
	pcm = open_stream(CAPTURE, params);
	set_late_ticks(NO_TICKS);
	for (i = 0; i < 5; i++) {
		run_freely(pcm);
		sleep_for(0.025);
		/* The update moves one lap at most. */
		require(must(snd_pcm_avail(pcm)) == 63);
		must(snd_pcm_drop(pcm));
		must(snd_pcm_prepare(pcm));
	}
}

CARD_TEST(end_without_period_wakeups_ticks_rarely_and_keeps_count)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = 48, .periods = 500 };
	unsigned int ticks;
	snd_pcm_t *pcm;
	double began;

	need_guest();
	params.no_period_wakeup = true;
	pcm = open_stream(CAPTURE, params);
	run_freely(pcm);
	began = now();
	/* At least one in each lap of the ring, which takes half a second, and at most two */
	ticks = ticks_in(SECONDS);
	require(ticks >= 2 * SECONDS && ticks <= 4 * SECONDS, "%u ticks", ticks);

	/* Neither the laps that nobody saw nor a long pause may upset the count. */
	must(snd_pcm_pause(pcm, 1));
	began -= now();
	sleep_for(2);
	must(snd_pcm_pause(pcm, 0));
	began += now();
	sleep_for(0.1);
	require(fabs(must(snd_pcm_avail(pcm)) / 48000.0 - (now() - began)) < 0.001 * slowness());
}
