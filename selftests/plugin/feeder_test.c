// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin while its client is away, and the thread that it has for that */
#include <dlfcn.h>
#include <signal.h>
#include <sys/wait.h>

#define NEEDS_CARD
#include "plugin_test.h"
#include "sim/sim.h"

/* Half a second, three times what dmix and dsnoop hold */
#define NEAR	client(STEREO(44100), 2205, 10)

#ifdef __SANITIZE_THREAD__
#define THREAD_SANITIZED 1
#else
#define THREAD_SANITIZED 0
#endif

static void require_all_but_the_tail(const struct clip *got, const struct clip *clip)
{
	struct clip expected = reference(clip, got->params, "fast", EXACT), sound = trimmed(got);

	expected = trimmed(&expected);
	require(sound.frames + 70 > expected.frames, "%zu frames", sound.frames);
	require_start_of(&sound, &expected);
}

PLUGIN_TEST(every_frame_and_the_tail_are_played_when_the_client_goes_quiet)
{
	for (int i = 0; i < 4; i++) {
		bool shared = i & 1, runs_on = i & 2;
		struct clip clip = noise_for(shared, NEAR, 20001, i), got;
		struct recorder recorder;
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "fast", shared ? TO_DMIX : TO_CARD, SHARED_END);
		pcm = open_stream(PLAYBACK, NEAR);
		if (runs_on)
			set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, LONG_MAX);
		record(&recorder, NULL, SHARED_END, 1);
		must(try_play(pcm, &clip, 0, clip.frames));
		must(snd_pcm_start(pcm));
		sleep_for(0.6);
		require(snd_pcm_state(pcm) == (runs_on ? SND_PCM_STATE_RUNNING : SND_PCM_STATE_XRUN));
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.03);
		/* On dmix the tail has a millisecond, in which this build cannot compute it. */
		if (THREAD_SANITIZED && shared)
			require_all_but_the_tail(&got, &clip);
		else
			require_whole(&got, &clip, "fast");
	}
}

PLUGIN_TEST(drain_that_does_not_block_goes_on_while_the_client_sleeps)
{
	struct clip clip = noise_for(true, NEAR, 20001, 1), got;
	struct recorder recorder;
	snd_pcm_t *pcm;

	define(PCM_PLUGIN, "fast", TO_DMIX, SHARED_END);
	pcm = open_stream(PLAYBACK, NEAR);
	record(&recorder, NULL, SHARED_END, 1);
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_nonblock(pcm, 1));
	require(snd_pcm_drain(pcm) == -EAGAIN);
	sleep_for(0.6);
	require(snd_pcm_state(pcm) == SND_PCM_STATE_SETUP);
	must(snd_pcm_close(pcm));
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
}

/* A commit by mmap calls nothing in the plugin, and must make room all the same. */
PLUGIN_TEST(recorder_that_sleeps_for_less_than_its_buffer_loses_nothing)
{
	for (int mmap = 0; mmap < 2; mmap++) {
		struct params near = client(SHARED_END, 2400, 10), far = SHARED_END;
		struct clip clip = quiet_noise(far, 48000, 1), got;
		snd_pcm_t *pcm, *player;

		near.mmap = mmap;
		got = silence(near, 3 * 21000);
		far.period = 12000;
		far.periods = 5;
		define(PCM_PLUGIN, "fast", FROM_DSNOOP, SHARED_END);
		pcm = open_stream(CAPTURE, near);
		player = open_stream(PLAYBACK, far);
		must(try_play(player, &clip, 0, clip.frames));
		must(snd_pcm_start(pcm));
		must(snd_pcm_start(player));
		for (size_t done = 0; done < got.frames; done += 21000) {
			sleep_for(21000 / 48000.0);
			must(try_read(pcm, &got, done, 21000));
		}
		must(snd_pcm_close(pcm));
		must(snd_pcm_close(player));
		got = trimmed(&got);
		require(got.frames > 47800);
		require_start_of(&got, &clip);
	}
}

static unsigned long long feeder_status(const char *key, int base)
{
	char path[64], text[4096] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/self/task/%d/status", find_feeder());
	file = fopen(path, "r");
	require(file && fread(text, 1, sizeof(text) - 1, file) && strstr(text, key));
	fclose(file);
	return strtoull(strstr(text, key) + strlen(key), NULL, base);
}

/* The simulator counts for itself, and there the process has no other thread. */
static long feeder_sleeps(void)
{
	if (SIMULATED)
		return sleeps(RUSAGE_SELF) - sleeps(RUSAGE_THREAD);
	return find_feeder() ? feeder_status("\nvoluntary_ctxt_switches:", 10) : 0;
}

static long transfer(snd_pcm_t *pcm, struct clip *clip)
{
	return snd_pcm_stream(pcm) == PLAYBACK ? try_play(pcm, clip, 0, clip->frames) :
						 try_read(pcm, clip, 0, clip->frames);
}

static const char *const slaves[] = { TO_CARD, FROM_CARD, TO_DMIX, FROM_DSNOOP };

PLUGIN_TEST(thread_sleeps_beside_a_steady_client_takes_no_signal_and_ends_with_the_stream)
{
	struct clip clip = silence(NEAR, 44100);

	for (int i = 0; i < ARRAY_SIZE(slaves); i++) {
		/* The card holds a recorder's whole buffer by itself. */
		bool needed = i != 1;
		snd_pcm_t *pcm;
		long before;

		define(PCM_PLUGIN, "fast", slaves[i], SHARED_END);
		pcm = open_stream(i % 2, NEAR);
		sleep_for(0.01);
		require(!find_feeder());
		must(transfer(pcm, &clip));
		require(needed == !!find_feeder(), "case %d", i);
		require(!needed || (feeder_status("SigBlk:", 16) >> (SIGINT - 1) & 1));
		before = feeder_sleeps();
		must(transfer(pcm, &clip));
		require(feeder_sleeps() == before, "case %d", i);
		must(snd_pcm_drop(pcm));
		sleep_for(0.01);
		require(!find_feeder());
		must(snd_pcm_close(pcm));
	}
}

/* ThreadSanitizer allows no new thread in the child of a fork(). */
#if !THREAD_SANITIZED
enum last_call { SET_UP, TRANSFER, TRANSFER_FOR_EVER, PAUSE, DROP, DRAIN, LAST_CALLS };

static double left_at;

/* The audio in the buffer may take its time. */
static void exit_with_verdict(void)
{
	_exit(now() - left_at > 0.8);
}

static void leave_after(enum last_call call, snd_pcm_stream_t direction)
{
	struct clip clip = silence(NEAR, 22050);
	snd_pcm_t *pcm = open_stream(direction, NEAR);

	if (call == TRANSFER_FOR_EVER)
		set_stop_threshold(pcm, 0);
	if (call != SET_UP)
		must(transfer(pcm, &clip));
	must(snd_pcm_nonblock(pcm, 1));
	/* dmix has no pause, and a drain that does not block fails. */
	if (call == PAUSE)
		snd_pcm_pause(pcm, 1);
	else if (call == DROP || call == DRAIN)
		(call == DROP ? snd_pcm_drop : snd_pcm_drain)(pcm);
	left_at = now();
	atexit(exit_with_verdict);
	pthread_exit(NULL);
}

#if SIMULATED
/* Such a slave never runs empty, and at equal rates there is no tail to push its last frames out. */
PLUGIN_TEST(process_ends_though_a_usb_dac_holds_back_its_last_packet)
{
	int status;

	sim_set_hardware(0, 0, (struct sim_hardware){ SIM_USB });
	define(PCM_PLUGIN, "fast", TO_CARD, STEREO(44100));
	if (!fork())
		leave_after(TRANSFER, PLAYBACK);
	require(wait(&status) > 0 && !status);
}
#endif

PLUGIN_TEST(process_ends_with_its_last_thread_whatever_the_state_of_its_stream)
{
	/* pthread_exit() would load this, which takes a guest a long time. */
	require(dlopen("libgcc_s.so.1", RTLD_NOW));
	for (int i = 0; i < ARRAY_SIZE(slaves) * LAST_CALLS; i++) {
		pid_t child;
		int status;

		define(PCM_PLUGIN, "fast", slaves[i / LAST_CALLS], SHARED_END);
		child = fork();
		if (!child)
			leave_after(i % LAST_CALLS, i / LAST_CALLS % 2);
		require(waitpid(child, &status, 0) == child && !status, "slave %d, call %d",
			i / LAST_CALLS, i % LAST_CALLS);
	}
}

/* As a program does that sets up its device and then becomes a daemon */
PLUGIN_TEST(child_of_a_fork_gets_a_thread_of_its_own)
{
	struct clip clip = quiet_noise(NEAR, 20001, 1), got;
	struct recorder recorder;
	snd_pcm_t *pcm;
	pid_t child;
	int status;

	define(PCM_PLUGIN, "fast", TO_CARD, SHARED_END);
	pcm = open_stream(PLAYBACK, NEAR);
	sleep_for(0.01);
	child = fork();
	if (!child) {
		record(&recorder, NULL, SHARED_END, 1);
		must(try_play(pcm, &clip, 0, clip.frames));
		must(snd_pcm_start(pcm));
		sleep_for(0.6);
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.03);
		require_whole(&got, &clip, "fast");
		_exit(0);
	}
	require(waitpid(child, &status, 0) == child && !status);
	snd_pcm_close(pcm);
}
#endif

PLUGIN_TEST(without_the_locks_of_alsa_lib_there_is_no_thread_and_a_steady_client_plays)
{
	struct clip clip = noise_for(true, NEAR, 30000, 1), got;
	struct recorder recorder;
	snd_pcm_t *pcm;

	setenv("LIBASOUND_THREAD_SAFE", "0", 1);
	define(PCM_PLUGIN, "fast", TO_DMIX, SHARED_END);
	pcm = open_stream(PLAYBACK, NEAR);
	record(&recorder, NULL, SHARED_END, 1);
	must(try_play(pcm, &clip, 0, clip.frames));
	require(!find_feeder());
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");
}

/* The naps are of every length, so the thread meets each call at some point. */
PLUGIN_TEST(thread_and_a_client_that_calls_anything_leave_a_working_pcm)
{
	struct params near = client(STEREO(44100), 441, 8);

	for (unsigned int seed = 0; seed < 2; seed++) {
		struct clip clip = quiet_noise(near, 3000, seed);
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "fast", seed ? SHARED("dsnoop", FROM_CARD, 256, 1024) :
						  SHARED("dmix", TO_CARD, 256, 1024), SHARED_END);
		pcm = open_stream(seed, near);
		for (unsigned int round = 0; round < 20; round++) {
			must(seed ? snd_pcm_start(pcm) : try_play(pcm, &clip, 0, clip.frames));
			must(seed ? 0 : snd_pcm_start(pcm));
			sleep_for(round * 0.005);
			flail(pcm, near, round, 10);
			if (round % 4 == 3)
				set_up(pcm, near);
		}
		must(seed ? try_read(pcm, &clip, 0, clip.frames) :
			    try_play(pcm, &clip, 0, clip.frames));
		must(snd_pcm_close(pcm));
	}
}
