// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The card on machines of a special kind. rules.mk boots the right one for each test. */
#include <signal.h>
#include <sys/wait.h>

#include "card_test.h"

#define RATE	48000

static struct params sized(unsigned int period, unsigned int periods)
{
	return (struct params){ RATE, 2, POLYRATE_S16_LE, .period = period, .periods = periods };
}

static void compute(double seconds)
{
	double end = now() + seconds;
	unsigned int work;

	/* Reading the clock is slow to emulate. */
	while (now() < end)
		for (work = 0; work < 1000; work++)
			asm volatile("");
}

/* As JACK runs: read a period, compute for 70 % of it, and write one. Return: the xruns. */
static double busy_duplex(int number)
{
	struct params params = sized(256, 4), idle = sized(RATE / 10, 4);
	snd_pcm_t *capture = open_stream_on(number, CAPTURE, params);
	snd_pcm_t *pcm = open_stream_on(number, PLAYBACK, params), *others[3];
	struct clip clip = noise(params, 4 * 256, 1);
	char device[32];
	int i, xruns = 0;

	idle.device = device;
	for (i = 0; i < ARRAY_SIZE(others); i++) {
		snprintf(device, sizeof(device), "hw:%d,1,%d", number, i + 1);
		others[i] = open_stream(CAPTURE, idle);
		run_freely(others[i]);
	}
	must(snd_pcm_link(pcm, capture));

	set_priority(70);
	must(try_play(pcm, &clip, 0, clip.frames));
	for (i = 0; i < RATE / 256; i++) {
		if (try_read(capture, &clip, 0, 256) >= 0) {
			compute(0.7 * 256 / RATE);
			if (try_play(pcm, &clip, 0, 256) >= 0)
				continue;
		}
		xruns++;
		must(snd_pcm_prepare(pcm));
		must(try_play(pcm, &clip, 0, clip.frames));
	}
	set_priority(0);

	for (i = 0; i < ARRAY_SIZE(others); i++)
		must(snd_pcm_close(others[i]));
	must(snd_pcm_close(pcm));
	must(snd_pcm_close(capture));
	return xruns;
}

CARD_TEST(busy_real_time_client_loses_no_cycle)
{
	require(!side_by_side(busy_duplex, "xruns in a second").ours);
}

/* A task that keeps the timers' threads, but not our client, off the CPU for 15 ms at a time */
static pid_t start_hog(void)
{
	pid_t hog = fork();

	require(hog >= 0);
	if (hog)
		return hog;
	set_priority(10);
	for (;;) {
		compute(0.015);
		sleep_for(0.035);
	}
}

/* As PipeWire runs: wake by a timer, and expect a quantum. Return: the cycles that found none. */
static double timed_client(int number)
{
	struct params params = sized(1024, 8);
	snd_pcm_t *capture = open_stream_on(number, CAPTURE, params);
	snd_pcm_t *pcm = open_stream_on(number, PLAYBACK, params);
	struct clip clip = silence(params, 256);
	int cycle, missed = 0;
	struct timespec hogged;
	clockid_t hog_clock;
	pid_t hog;
	double began;
	long taken = 0;

	set_priority(80);
	hog = start_hog();
	run_freely(pcm);
	must(snd_pcm_start(capture));
	began = now();
	for (cycle = 1; cycle <= RATE / 256; cycle++) {
		/* With a millisecond of headroom */
		sleep_for(began + 256.0 * cycle / RATE + 0.001 - now());
		missed += taken + must(snd_pcm_avail(capture)) < 256 * cycle;
		while (must(snd_pcm_avail_update(capture)) >= 256)
			taken += must(try_read(capture, &clip, 0, 256));
	}
	/* It must have had its 30 % of the CPU, or nothing was held up. */
	require(!clock_getcpuclockid(hog, &hog_clock) && !clock_gettime(hog_clock, &hogged));
	require(hogged.tv_sec + hogged.tv_nsec * 1e-9 > 0.2, "%ld ns", hogged.tv_nsec);
	require(!kill(hog, SIGKILL) && waitpid(hog, NULL, 0) == hog);
	set_priority(0);

	must(snd_pcm_close(pcm));
	must(snd_pcm_close(capture));
	return missed;
}

CARD_TEST(client_with_its_own_timer_finds_its_audio)
{
	require(!side_by_side(timed_client, "lost cycles in a second").ours);
}

CARD_TEST(short_periods_lose_nothing_without_high_resolution_timers)
{
	struct params params = sized(64, 64);
	struct clip clip = noise(params, RATE, 1), got;
	struct timespec resolution;

	need_guest();
	require(!clock_getres(CLOCK_MONOTONIC, &resolution) && resolution.tv_nsec >= 1000000);
	got = loop(&clip, params);
	got = trimmed(&got);
	require_same(&got, &clip);
}

/* The timer interrupts that @cpu takes while a second is read on the other one */
static long interrupts_left_on(int cpu, snd_pcm_t *pcm, struct clip *clip)
{
	long before, other;

	move_to_cpu(!cpu);
	must(try_read(pcm, clip, 0, RATE / 10));
	before = timer_interrupts(cpu);
	other = timer_interrupts(!cpu);
	must(try_read(pcm, clip, 0, RATE));
	require(timer_interrupts(!cpu) - other >= 900);
	return timer_interrupts(cpu) - before;
}

CARD_TEST(work_follows_its_programs_to_another_cpu)
{
	struct params params = sized(RATE / 1000, 500);
	struct clip clip = silence(params, RATE);
	snd_pcm_t *pcm;
	long left;
	int cpu;

	need_guest();
	move_to_cpu(0);
	pcm = open_stream(CAPTURE, params);
	must(snd_pcm_start(pcm));
	for (cpu = 0; cpu < 2; cpu++) {
		left = interrupts_left_on(cpu, pcm, &clip);
		ksft_print_msg("%ld timer interrupts stay on CPU %d\n", left, cpu);
		/* Ours are 1,000, and the scheduler's at most 250. */
		require(left < 400);
	}
}

static int await_card(const char *modules, const char *id)
{
	char command[64];

	need_guest();
	require(shell("modprobe -a %s", modules));
	snprintf(command, sizeof(command), "[ -e /proc/asound/%s/pcm0p ]", id);
	await(command);
	return must(snd_card_get_index(id));
}

static double clock_ppm(void)
{
	double ppm;

	return sscanf(proc_value("clock"), "timer_source, %lf ppm", &ppm) == 1 ? ppm : NAN;
}

/* As "arecord | aplay -B 20000 -F 10000" does. Return: the xruns. */
static int copy_to(const char *device, double *worst_ppm)
{
	struct params params = sized(RATE / 100, 2);
	snd_pcm_t *capture = open_stream(CAPTURE, sized(RATE / 100, 50)), *pcm;
	struct clip clip = silence(params, RATE / 100);
	int i, xruns = 0;

	params.device = device;
	pcm = open_stream(PLAYBACK, params);
	for (i = 0; i < 500; i++) {
		must(try_read(capture, &clip, 0, clip.frames));
		if (try_play(pcm, &clip, 0, clip.frames) < 0) {
			xruns++;
			must(snd_pcm_prepare(pcm));
		}
		if (i % 10 == 0)
			*worst_ppm = fmax(*worst_ppm, fabs(clock_ppm()));
	}
	must(snd_pcm_close(pcm));
	must(snd_pcm_close(capture));
	return xruns;
}

CARD_TEST(usb_dac_as_timer_source_has_no_xrun)
{
	double worst_ppm = NAN;
	int xruns;

	await_card("xhci-pci snd-usb-audio", "Audio");
	set_timer_source("hw:Audio");
	xruns = copy_to("hw:Audio", &worst_ppm);
	ksft_print_msg("xruns in 5 s: %d; pulled by up to %.0f ppm\n", xruns, worst_ppm);
	require(count_in_log("timer_source hw:Audio is ticking") == 1);
	/* It is NAN if the DAC was never followed. */
	require(!xruns && worst_ppm <= 1000);
}

CARD_TEST(hda_card_is_followed_playing_and_recording)
{
	struct params params = sized(1024, 4);
	snd_pcm_t *pcm, *reference;
	snd_pcm_stream_t direction;
	double ours, theirs;

	await_card("snd-hda-intel", "Intel");
	params.device = "hw:Intel";
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	for (direction = PLAYBACK; direction <= CAPTURE; direction++) {
		set_timer_source(direction == PLAYBACK ? "hw:Intel,0,0" : "hw:Intel,0,1");
		reference = open_stream(direction, params);
		run_freely(reference);
		sleep_for(20);
		require(!strncmp(proc_value("clock"), "timer_source", 12));
		ours = measure_speed(pcm, FINE.rate, 20);
		theirs = measure_speed(reference, RATE, 20);
		ksft_print_msg("%+.0f ppm, and the HDA card %+.0f\n", ours, theirs);
		require(fabs(ours - theirs) < 100);
		must(snd_pcm_close(reference));
	}
}
