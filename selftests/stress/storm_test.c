// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs the stress client in rounds, beside a witness, for $STRESS_SECONDS. Each
 * round ends in another way. A seed fixes each thread's choices, but not how
 * the threads interleave; STRESS_SEED=n starts with the round that printed n.
 */
#include <fcntl.h>
#include <libgen.h>
#include <sys/mman.h>

#include "card_test.h"
#include "chaos.h"
#include "witness.h"

#define CLIENTS		2
#define ROUND_SECONDS	15
/* So that a round on a starved machine still does something */
#define ROUND_CALLS	3000
/* By this many calls, everything that the client tries must have worked once. */
#define COVERING_CALLS	200000

enum ending { KILL, UNBIND, UNLOAD, ENDINGS };

static const char *const ending_names[] = { "kill", "unbind", "unload" };

static struct chaos_tally *tally;
static int tally_file;
static pid_t clients[CLIENTS];
static unsigned long witnessed;

static unsigned long setting(const char *name, unsigned long fallback)
{
	const char *text = getenv(name);

	if (!text || !*text)
		return fallback;
	require(!text[strspn(text, "0123456789")], "%s=%s is not a whole number", name, text);
	return strtoul(text, NULL, 10);
}

static void start_client(unsigned int which)
{
	/* The first and the count: between them they have all cables but the witness's. */
	const char *const cables[CLIENTS] = { mix ? "1 4" : "1 9", mix ? "5 3" : "10 6" };

	clients[which] = spawn("\"$CHAOS\" %d %ld %s <&%d", card, lrand48(), cables[which],
			       tally_file);
}

static void kill_client(unsigned int which)
{
	int status;

	kill(clients[which], SIGKILL);
	require(waitpid(clients[which], &status, 0) == clients[which]);
	require(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL,
		"the client ended by itself, with status %#x", status);
}

static void kill_clients(void)
{
	unsigned int i;

	for (i = 0; i < CLIENTS; i++)
		kill_client(i);
}

/* The card that the client names as timer_source */
static snd_pcm_t *start_stock(void)
{
	struct params params = { 8000, 1, POLYRATE_S16_LE, .device = "hw:Stock,0,0" };
	snd_pcm_t *pcm = open_stream(PLAYBACK, params);

	run_freely(pcm);
	return pcm;
}

/* Its removal must wait for no more than our letting go of its timer. */
static snd_pcm_t *replug_stock(snd_pcm_t *pcm)
{
	must(snd_pcm_close(pcm));
	write_file(DRIVERS "snd_aloop/unbind", "snd_aloop.0");
	write_file(DRIVERS "snd_aloop/bind", "snd_aloop.0");
	return start_stock();
}

static void rage(struct witness *witness, double seconds)
{
	unsigned long calls = tally->calls + ROUND_CALLS;
	snd_pcm_t *stock = start_stock();
	double end = now() + seconds;
	unsigned int which;

	while (now() < end || tally->calls < calls || !witness_convinced(witness)) {
		sleep_for(0.25);
		witness_follow(witness);
		for (which = 0; which < CLIENTS; which++)
			require(!waitpid(clients[which], NULL, WNOHANG),
				"the client ended by itself");

		switch (lrand48() % 24) {
		case 0 ... 1:
			which = lrand48() % CLIENTS;
			kill_client(which);
			start_client(which);
			break;
		case 2:
			stock = replug_stock(stock);
			break;
		case 3:
			set_late_ticks(lrand48() % 3 ? 0 : 5000);
			break;
		}
	}
	witnessed += witness->recorded;
	must(snd_pcm_close(stock));
}

static void unbind_under_streams(struct witness *witness)
{
	pid_t remover = start_unbinding(0);
	unsigned long calls;

	while (snd_pcm_state(witness->recorder) == SND_PCM_STATE_RUNNING)
		sleep_for(0.01);
	require(snd_pcm_state(witness->recorder) == SND_PCM_STATE_DISCONNECTED);
	for (calls = tally->calls + 200; tally->calls < calls;)
		sleep_for(0.01);

	witness_close(witness);
	kill_clients();
	finish_unbinding(remover);
	bind_card();
}

/* It is refused while a stream is open, and follows the last close as closely as it can. */
static void unload_under_streams(struct witness *witness)
{
	unsigned int i;

	require(!try_unload_card());
	witness_close(witness);
	for (i = 0; i < CLIENTS; i++)
		kill(clients[i], SIGKILL);
	while (!try_unload_card())
		sched_yield();
	kill_clients();
	require(shell("insmod $POLYRATE_MODULE simd=%s mode=%s", lrand48() % 2 ? "auto" : "scalar",
		      mix ? "mix" : "cables"));
}

/*
 * If a control is read or written just as any card goes, Linux 6.1.195 drops that call's
 * power_ref twice. snd_card_disconnect() then waits for ever for a count of 0.
 */
static bool controls_can_hang_unbinding(void)
{
	return shell("uname -r | grep -q '^6[.]1[.]'");
}

static void run_round(unsigned long seed, double seconds)
{
	enum ending ending = seed % ENDINGS;
	struct witness witness;
	unsigned int i;

	/* Beforehand, since a kernel that dies prints nothing more */
	ksft_print_msg("seed %lu, ends by %s; %lu calls so far\n", seed, ending_names[ending],
		       tally->calls);
	srand48(seed);
	reset_controls();
	tally->spare_controls = ending == UNBIND && controls_can_hang_unbinding();
	witness_start(&witness);
	for (i = 0; i < CLIENTS; i++)
		start_client(i);
	rage(&witness, seconds);

	if (ending == UNBIND) {
		unbind_under_streams(&witness);
	} else if (ending == UNLOAD) {
		unload_under_streams(&witness);
	} else {
		kill_clients();
		witness_follow(&witness);
		witness_close(&witness);
	}
	require(!count_in_log("invalid position\\|WARNING:\\|BUG:\\|UBSAN:"),
		"the kernel complained by the end of the round with seed %lu", seed);
}

/* Something that the client has tried in vain so far, or NULL */
static const char *never_done(void)
{
	const struct chaos_count *count;

	for (count = tally->actions; *count->name; count++)
		if (!count->done)
			return count->name;
	return tally->sounds ? NULL : "hear a sound";
}

static void set_up_clients(void)
{
	char *program = realpath("/proc/self/exe", NULL), *path;

	require(program && asprintf(&path, "%s/chaos", dirname(program)) > 0);
	require(!setenv("CHAOS", path, 1));
	tally_file = memfd_create("tally", 0);
	require(!ftruncate(tally_file, sizeof(*tally)), "%m");
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED, tally_file, 0);
	require(tally != MAP_FAILED);
}

TEST_F_TIMEOUT(cable, witness_is_unharmed_by_anything_done_to_the_other_ends, INT_MAX)
{
	unsigned long seed = setting("STRESS_SEED", 1), seconds = setting("STRESS_SECONDS", 3);
	const struct chaos_count *count;
	unsigned int rounds;
	double begin;

	need_guest();
	set_up_clients();
	load_aloop();

	begin = now();
	for (rounds = 0; rounds < ENDINGS || now() < begin + seconds || never_done(); rounds++) {
		require(!never_done() || tally->calls < COVERING_CALLS, "could not %s",
			never_done());
		run_round(seed + rounds, fmin(ROUND_SECONDS, (double)seconds / ENDINGS));
	}

	ksft_print_msg("%u rounds in %.0f s: %lu calls, %lu sounds heard, %lu frames witnessed\n",
		       rounds, now() - begin, tally->calls, tally->sounds, witnessed);
	for (count = tally->actions; *count->name; count++)
		ksft_print_msg("%-14s %8lu done %8lu refused\n", count->name, count->done,
			       count->refused);
}
