// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each allocation fails in turn, by the kernel's fault injection. The harness
 * looks for leaks afterwards.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "card_test.h"
#include "raw.h"
#include "witness.h"

#define DEBUGFS		"/sys/kernel/debug/"
#define NO_INJECTION	"it needs the harness's debug kernel"

static int fail_nth = -1;

static bool set_up_injection(void)
{
	if (!in_guest() || access(DEBUGFS "failslab", F_OK))
		return false;
	write_file(DEBUGFS "failslab/ignore-gfp-wait", "N");
	write_file(DEBUGFS "failslab/verbose", "0");
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	/* A page fault must not use up the failure. */
	require(fail_nth >= 0 && !mlockall(MCL_CURRENT));
	return true;
}

static void arm(unsigned int nth)
{
	char text[16];

	require(pwrite(fail_nth, text, sprintf(text, "%u", nth), 0) > 0, "%m");
}

/* Return: whether an allocation has failed since arm(). */
static bool disarm(void)
{
	char text[16] = "";

	require(pread(fail_nth, text, sizeof(text) - 1, 0) > 0, "%m");
	arm(0);
	return !strtol(text, NULL, 10);
}

static bool card_exists(void)
{
	return !access("/proc/asound/Polyrate", F_OK);
}

static void unload(void)
{
	require(!syscall(SYS_delete_module, "snd_polyrate", O_NONBLOCK), "%m");
	require(!card_exists());
}

/* Without a failure the load ends with the error @usual, or 0. Return: how many gave ENOMEM. */
static unsigned int fail_each_in_load(const char *parameters, int usual)
{
	int module = open(getenv("POLYRATE_MODULE"), O_RDONLY), error;
	unsigned int nth = 0, refused = 0;
	bool failed;

	require(module >= 0);
	unload();
	do {
		arm(++nth);
		error = syscall(SYS_finit_module, module, parameters, 0) ? errno : 0;
		failed = disarm();

		/* The kernel does without some things, such as a debugfs file. */
		require(card_exists() == !error, "allocation %u: %s", nth, strerror(error));
		require(error == usual || failed, "%s", strerror(error));
		refused += error == ENOMEM;
		if (!error)
			unload();
		else if (error != ENOMEM && error != usual)
			ksft_print_msg("allocation %u: %s\n", nth, strerror(error));
	} while (failed);

	ksft_print_msg("%u allocations, %u loads refused\n", nth - 1, refused);
	require(shell("insmod $POLYRATE_MODULE"));
	require_working_card();
	return refused;
}

CARD_TEST(load_fails_cleanly)
{
	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	/* The controls alone are 24. */
	require(fail_each_in_load("pcm_substreams=1 simd=scalar timer_source=Absent", 0) > 24);
}

/* The second card's bad parameter ends the load after the first card's check. */
CARD_TEST(check_of_the_simd_code_fails_cleanly)
{
	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	require(fail_each_in_load("enable=1,1 pcm_substreams=1,0", EINVAL) > 12);
}

/* Twice over, so that the second converter replaces one. Return: 0 or errno. */
static int set_up_end(int controls, snd_pcm_stream_t direction, unsigned int rate,
		      unsigned int *prepare_failures)
{
	const struct raw_params params = {
		rate, 1, SND_PCM_FORMAT_S16_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 256, 4
	};
	struct raw_params other = params;
	int pcm = raw_open(card, controls, direction == CAPTURE), error = 0;

	if (pcm < 0)
		return errno;
	other.rate++;
	if (raw_set_params(pcm, &params)) {
		error = errno;
	} else if (raw_prepare(pcm)) {
		error = errno;
		++*prepare_failures;
		require(!raw_prepare(pcm), "a second try: %m");
	} else if (raw_set_params(pcm, &other) || raw_prepare(pcm)) {
		error = errno;
	}
	close(pcm);
	return error;
}

/* @other runs on the cable's other end all the while, and @follow keeps it going. */
static void fail_each_in_set_up(snd_pcm_stream_t direction, snd_pcm_t *other,
				void (*follow)(snd_pcm_t *other))
{
	static const unsigned int rates[] = { 4000, 6000, 44100 };
	int controls = raw_open_controls(card);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		unsigned int nth = 0, prepare_failures = 0;
		bool failed;
		int error;

		do {
			arm(++nth);
			error = set_up_end(controls, direction, rates[i], &prepare_failures);
			failed = disarm();
			require(!error || (failed && error == ENOMEM), "allocation %u: %s", nth,
				strerror(error));
			require(snd_pcm_state(other) == SND_PCM_STATE_RUNNING);
			follow(other);
		} while (failed);
		ksft_print_msg("%u Hz: %u allocations, %u prepares refused\n", rates[i], nth - 1,
			       prepare_failures);
		require(prepare_failures >= 3);
	}
	close(controls);
}

static void hear_silence(snd_pcm_t *recorder)
{
	struct clip got = silence(witness_params(CAPTURE), must(snd_pcm_avail(recorder)));

	must(try_read(recorder, &got, 0, got.frames));
	require(!trimmed(&got).frames);
}

CARD_TEST(player_fails_cleanly_and_the_recorder_runs_on)
{
	struct clip clip = tone(witness_params(PLAYBACK), 4000, 997), got;
	snd_pcm_t *pcm;

	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	pcm = open_stream(CAPTURE, witness_params(CAPTURE));
	must(snd_pcm_start(pcm));
	fail_each_in_set_up(PLAYBACK, pcm, hear_silence);

	play(&clip);
	while (get_control(SLAVE_ACTIVE))
		sleep_for(0.01);
	got = silence(witness_params(CAPTURE), must(snd_pcm_avail(pcm)));
	must(try_read(pcm, &got, 0, got.frames));
	require_tone(&got, 997, clip.frames, clip.params.rate);
}

static struct witness witness;

static void keep_playing(snd_pcm_t *player)
{
	witness_play(&witness);
}

CARD_TEST(recorder_fails_cleanly_and_the_player_runs_on)
{
	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	witness_start_player(&witness);
	fail_each_in_set_up(CAPTURE, witness.player, keep_playing);

	witness_start_recorder(&witness);
	witness_await(&witness);
}
