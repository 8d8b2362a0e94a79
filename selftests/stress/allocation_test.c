// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each allocation fails in turn, by the kernel's fault injection. The harness
 * looks for leaks afterwards.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "card_test.h"
#include "ends.h"
#include "witness.h"

#define DEBUGFS		"/sys/kernel/debug/"
#define SMALL_CARD	"pcm_substreams=1 simd=scalar timer_source=Absent"
#define NEVER		1000000
/* A margin for what the kernel's loader allocates after the module has refused to start */
#define LOADER_EXIT	8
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

/* Single pages count as well, such as those of a buffer or of a converter's large blocks. */
static void fail_pages(bool on)
{
	write_file(DEBUGFS "fail_page_alloc/ignore-gfp-wait", on ? "N" : "Y");
	write_file(DEBUGFS "fail_page_alloc/ignore-gfp-highmem", on ? "N" : "Y");
	write_file(DEBUGFS "fail_page_alloc/min-order", on ? "0" : "1");
	write_file(DEBUGFS "fail_page_alloc/verbose", "0");
}

static void arm(unsigned int nth)
{
	char text[16];

	require(pwrite(fail_nth, text, sprintf(text, "%u", nth), 0) > 0, "%m");
}

/* Return: how many allocations were still to go; 0 if one has failed. */
static unsigned int disarm(void)
{
	char text[16] = "";

	require(pread(fail_nth, text, sizeof(text) - 1, 0) > 0, "%m");
	arm(0);
	return strtoul(text, NULL, 10);
}

/* Twice over, so that the second converter replaces one. Return: 0 or errno. */
static int set_up_end(int controls, snd_pcm_stream_t direction, unsigned int rate,
		      unsigned int channels, unsigned int *prepare_failures)
{
	const struct raw_params params = {
		rate, channels, SND_PCM_FORMAT_S16_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 256, 4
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
	static const unsigned int rates[] = { 4000, 6000, 44100, 44100 };
	int controls = raw_open_controls(card);
	unsigned int i;

	/* Pages have a last round of their own, since their number varies and shifts the rest. */
	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		bool pages = i == ARRAY_SIZE(rates) - 1, failed;
		unsigned int nth = 0, prepare_failures = 0;
		int error;

		fail_pages(pages);
		do {
			arm(++nth);
			/* The channels change, or the cable would use its last converter again. */
			error = set_up_end(controls, direction, rates[i], 1 + nth % 32,
					   &prepare_failures);
			failed = !disarm();
			require(!error || (failed && error == ENOMEM), "allocation %u: %s", nth,
				strerror(error));
			require(snd_pcm_state(other) == SND_PCM_STATE_RUNNING);
			follow(other);
		} while (failed);
		ksft_print_msg("%u Hz%s: %u allocations, %u prepares refused\n", rates[i],
			       pages ? ", with pages" : "", nth - 1, prepare_failures);
		require(prepare_failures >= 3);
	}
	fail_pages(false);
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
	/* On a mix one prepare builds several converters, all or none. */
	if (mix)
		open_numbered(2, STEREO(8000));
	fail_each_in_set_up(CAPTURE, witness.player, keep_playing);

	witness_start_recorder(&witness);
	witness_await(&witness);
}

/* How a call ended whose nth allocation was to fail */
struct outcome {
	int error;
	bool failed;
	unsigned int allocations;
};

static struct outcome outcome_of(long result, unsigned int nth)
{
	struct outcome outcome = { .error = result < 0 ? errno : 0 };
	unsigned int left = disarm();

	outcome.failed = !left;
	outcome.allocations = nth - left;
	/* The kernel does without some things, such as a debugfs file. */
	require(!access(mix ? "/proc/asound/Mix" : "/proc/asound/Polyrate", F_OK) == !outcome.error,
		"allocation %u: %s", nth, strerror(outcome.error));
	return outcome;
}

/* Leaves the module unloaded. */
static struct outcome try_load(const char *parameters, unsigned int nth)
{
	int module = open(getenv("POLYRATE_MODULE"), O_RDONLY);
	struct outcome outcome;

	require(module >= 0);
	arm(nth);
	outcome = outcome_of(syscall(SYS_finit_module, module, parameters, 0), nth);
	close(module);
	if (!outcome.error)
		require(try_unload_card());
	return outcome;
}

/* Leaves the card unbound. */
static struct outcome try_bind(unsigned int nth)
{
	int file = open(CARD_DRIVER "bind", O_WRONLY);
	struct outcome outcome;

	require(file >= 0);
	arm(nth);
	outcome = outcome_of(write(file, CARD_DEVICE, strlen(CARD_DEVICE)), nth);
	close(file);
	if (!outcome.error)
		write_file(CARD_DRIVER "unbind", CARD_DEVICE);
	return outcome;
}

static void load_unbound(void)
{
	require(try_unload_card());
	require(shell("insmod $POLYRATE_MODULE %s " SMALL_CARD, mix ? "mode=mix" : ""));
	write_file(CARD_DRIVER "unbind", CARD_DEVICE);
}

/*
 * When one of the few allocations in ALSA's own snd_card_init() fails, it keeps the
 * card's number for good. A failure of ours that did so would soon use up all 32.
 */
static void require_working_module(void)
{
	int before = card;

	require(shell("insmod $POLYRATE_MODULE simd=scalar %s", mix ? "mode=mix" : "") &&
		find_card());
	require(card - before < 12, "card %d has become card %d", before, card);
	require_working_card();
}

/* Binding runs the same probe as a load does, and takes a tenth of the time. */
CARD_TEST(probe_fails_cleanly)
{
	unsigned int nth = 0, refused = 0;
	struct outcome outcome;

	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	load_unbound();
	do {
		outcome = try_bind(++nth);
		require(!outcome.error || outcome.failed, "%s", strerror(outcome.error));
		refused += !!outcome.error;
	} while (outcome.failed);

	ksft_print_msg("%u allocations, %u probes refused\n", nth - 1, refused);
	/* The controls alone are that many. */
	require(refused > 24);
	require(try_unload_card());
	require_working_module();
}

static void fail_in_loads(const char *parameters, unsigned int first, unsigned int last)
{
	unsigned int nth, refused = 0;

	for (nth = first; nth <= last; nth++)
		refused += try_load(parameters, nth).error == ENOMEM;
	ksft_print_msg("%s: allocations %u to %u, %u loads refused\n", parameters, first, last,
		       refused);
	require(refused > 10);
}

/* All that the module's own start allocates ahead of the probe, and into it */
CARD_TEST(load_fails_cleanly)
{
	/* The second card's bad parameter ends the load after the first's SIMD check. */
	static const char only_check[] = "enable=1,1 pcm_substreams=1,0";
	unsigned int probe, loader, all;

	if (!set_up_injection())
		SKIP(return, NO_INJECTION);
	load_unbound();
	probe = try_bind(NEVER).allocations;
	require(try_unload_card());
	loader = try_load("enable=0", NEVER).allocations - LOADER_EXIT;

	fail_in_loads(only_check, loader, try_load(only_check, NEVER).allocations);
	all = try_load(SMALL_CARD, NEVER).allocations;
	fail_in_loads(SMALL_CARD, loader, all - probe);
	require_working_module();
}
