// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Users who ask for more time or memory than there is */
#include "card_test.h"
#include "ends.h"
#include "witness.h"

/* In real time, longer than the kernel's patience with a stalled CPU */
#define REAL_SECONDS	45
#define COUNTED_SECONDS	0.2
/* Programs keep a fifth of the CPU over time, but a cable may spend at once what it has saved. */
#define SLOWDOWN	10
/* In real time, the seconds after which a machine does not count as responsive */
#define PATIENCE	5
/* The loop that looks at the clock takes far less, unless it is interrupted. */
#define INTERRUPTED	1e-6
#define HIGHEST_RATE	768000
/* Still more work than the ticks may do, but a buffer lasts a third of a second. */
#define LASTING_RATE	24000
/* Reading the card's file takes the locks of eight cables, and converts what they have due. */
#define READ_CARD	(mix ? "grep -q clock: /proc/asound/Mix/mix" : \
			       "grep -q clock: /proc/asound/Polyrate/cable#0")
#define READ_OTHER	"grep -q Linux /proc/version"

static snd_pcm_t *pcms[MAX_ENDS];

static void open_heavy(unsigned int end, unsigned int rate)
{
	/* The rates differ, or the samples would pass unfiltered. */
	struct params params = {
		end_captures(end) ? rate - 1 : rate, 32, POLYRATE_S16_LE, 2048, 4
	};

	/* On a mix each player has eight converters, which must not reach the cap on memory. */
	if (mix) {
		params.channels = 2;
		params.period = 16384;
		set_quality("best");
	} else if (!end_captures(end)) {
		require(shell("amixer -qc %d cset iface=PCM,name='%s',device=%d,subdevice=%d best",
			      card, QUALITY, end_device(end + 1), end_substream(end)));
	}
	pcms[end] = open_numbered(end, params);
}

/* These streams need no client, so only the driver can have stopped one. */
static bool revive(snd_pcm_t *pcm)
{
	snd_pcm_state_t state = snd_pcm_state(pcm);

	if (state == SND_PCM_STATE_XRUN)
		must(snd_pcm_prepare(pcm));
	if (state != SND_PCM_STATE_RUNNING)
		run_freely(pcm);
	return state == SND_PCM_STATE_XRUN;
}

/* Return: the share of the CPU that is left for a program that wants all of it */
static double spin(double seconds)
{
	double begin = now(), last = begin, lost = 0, time;

	for (; last < begin + seconds; last = time) {
		time = now();
		if (time - last > INTERRUPTED)
			lost += time - last;
	}
	return 1 - lost / (last - begin);
}

static double time_a_shell(const char *command)
{
	double begin = now();

	require(shell("%s", command));
	return now() - begin;
}

static double time_a_calm_shell(const char *command)
{
	/* The first waits for the host's files. */
	time_a_shell(command);
	return time_a_shell(command);
}

static void require_responsive(double slowest, double calm)
{
	ksft_print_msg("a shell took %.0f ms, and %.0f ms without the load\n", slowest * 1e3,
		       calm * 1e3);
	require(slowest < (clock_counts_instructions() ? SLOWDOWN * calm : PATIENCE * slowness()));
}

/*
 * Keep the cables from @first on overloaded, until each has had an xrun and @seconds are over.
 *
 * Return: the longest that a shell took meanwhile
 */
static double overload(unsigned int first, double seconds)
{
	unsigned int end, xruns = 0, spared = (1 << CABLES) - (1 << first);
	double begin = now(), slowest = 0;

	while (spared || now() < begin + seconds) {
		for (end = 2 * first; end < ENDS; end++) {
			if (revive(pcms[end])) {
				spared &= ~(1 << end / 2);
				xruns++;
			}
		}
		slowest = fmax(slowest, time_a_shell(READ_CARD));
		require(!spared || now() < begin + 600, "no xrun on the cables %#x", spared);
	}

	ksft_print_msg("%u xruns in %.1f s\n", xruns, now() - begin);
	return slowest;
}

static void close_from(unsigned int first)
{
	unsigned int end;

	for (end = 2 * first; end < ENDS; end++)
		must(snd_pcm_close(pcms[end]));
}

CARD_TEST(heaviest_load_on_every_cable_gives_xruns_and_leaves_the_machine_responsive)
{
	double calm, slowest;
	unsigned int end;

	need_guest();
	for (end = 0; end < ENDS; end++)
		open_heavy(end, HIGHEST_RATE);
	calm = time_a_calm_shell(READ_CARD);
	slowest = overload(0, clock_counts_instructions() ? COUNTED_SECONDS : REAL_SECONDS);
	require_responsive(slowest, calm);
	close_from(0);
	require_working_card();
}

/*
 * The limit holds over time. Just after a start the cables spend what they have saved up, and at
 * the highest rate an xrun stops them before that is over.
 */
CARD_TEST(lasting_overload_leaves_programs_a_fifth_of_the_cpu)
{
	double calm, kept;
	unsigned int end;

	if (!clock_counts_instructions())
		SKIP(return, "a busy host would decide the outcome");
	for (end = 0; end < ENDS; end++)
		open_heavy(end, LASTING_RATE);
	calm = time_a_calm_shell(READ_OTHER);
	for (end = 0; end < ENDS; end++)
		run_freely(pcms[end]);
	spin(0.05);
	require_responsive(time_a_shell(READ_OTHER), calm);
	kept = spin(COUNTED_SECONDS);

	ksft_print_msg("programs kept %.1f %% of the CPU\n", 100 * kept);
	/* A quarter, less the work around the steps, for which no cable is charged */
	require(kept > 0.2);
	require(kept < 0.3, "the cables were not overloaded throughout");
	close_from(0);
}

CARD_TEST(light_cable_beside_heavy_ones_keeps_time)
{
	struct params params = { 8000, 1, POLYRATE_S16_LE, 80, 4 };
	snd_pcm_t *player, *recorder;
	double began, behind;
	unsigned int end;

	if (!clock_counts_instructions())
		SKIP(return, "a busy host would decide the outcome");
	time_a_calm_shell(READ_CARD);
	for (end = 2; end < ENDS; end++)
		open_heavy(end, HIGHEST_RATE);
	player = open_stream(PLAYBACK, params);
	params.rate = 11025;
	recorder = open_stream(CAPTURE, params);
	run_freely(player);
	run_freely(recorder);
	began = now();

	overload(1, COUNTED_SECONDS);
	/* A look would bring the cable up to date, so this is what its ticks have done. */
	behind = now() - began - (double)must(snd_pcm_avail_update(recorder)) / params.rate;
	ksft_print_msg("the light cable is %.1f ms behind\n", behind * 1e3);
	require(fabs(behind) < 2.0 * params.period / params.rate);
	require(!revive(player) && !revive(recorder));
	close_from(1);
}

CARD_TEST(converters_beyond_the_limit_of_a_mix_are_refused_and_harm_no_other_end)
{
	const struct raw_params widest = {
		705600, 32, SND_PCM_FORMAT_S32_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 1024, 2
	};
	int controls = raw_open_controls(card), raw[MAX_ENDS];
	struct raw_params params = widest;
	struct witness witness;
	unsigned int end;

	if (!mix)
		SKIP(return, "a cable's converters never reach the limit");
	/* It takes all eight recorders to reach the limit, so the witness's comes afterwards. */
	witness_start_player(&witness);
	set_quality("best");
	for (end = 1; end < ENDS; end++) {
		/* Each pair has filters of its own. */
		params.rate = end_captures(end) ? widest.rate - end : 4000 + end;
		raw[end] = raw_open(card, controls, end);
		require(raw[end] >= 0 && !raw_set_params(raw[end], &params), "%m");
		if (raw_prepare(raw[end]))
			break;
	}
	require(end < ENDS && errno == ENOMEM, "end %u: %m", end);
	require(count_in_log("mix: with .* the converters would take over 64 MiB"));

	close(raw[1]);
	close(raw[3]);
	require(!raw_prepare(raw[end]), "%m");
	require(snd_pcm_state(witness.player) == SND_PCM_STATE_RUNNING);
	/* It still asks for the last substream, on behalf of the whole process. */
	close(controls);
	witness_start_recorder(&witness);
	witness_await(&witness);
}

CARD_TEST(buffers_beyond_the_limit_of_a_card_are_refused_and_the_log_says_why)
{
	/* 2 MiB, as are each of the witness's two */
	const struct raw_params largest = {
		48000, 2, SND_PCM_FORMAT_S32_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 1024, 256
	};
	int controls = raw_open_controls(card), raw[MAX_ENDS];
	struct witness witness;
	unsigned int end;

	need_guest();
	witness_start(&witness);
	for (end = 2; end < ENDS; end++) {
		raw[end] = raw_open(card, controls, end);
		require(raw[end] >= 0, "%m");
		if (raw_set_params(raw[end], &largest))
			break;
	}
	require(end == 16 && errno == ENOMEM, "end %u: %m", end);
	require(count_in_log("max_alloc_per_card"));

	close(raw[2]);
	require(!raw_set_params(raw[end], &largest), "%m");
	witness_await(&witness);
}
