// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A link's states, on a virtual clock: sleeping, changing the rate, losing the device, xruns */
#include <kselftest_harness.h>

#include "sim.h"

#define LATENCY	(40 * MS)
#define IDLE	10

static struct io *start_link(const struct kind *kind, bool out, double idle)
{
	struct io *io = sim_add(kind, out, 200);

	sim_start(io, LATENCY, idle);
	return io;
}

static void play_for(unsigned int rate, double seconds)
{
	sim_play(rate);
	sim_run(seconds);
	sim_stop_player();
}

static bool is_on_time(const struct io *io)
{
	return io->flowing && fabs(io->latency - LATENCY) < 0.5 * MS;
}

TEST(an_idle_link_closes_its_device_and_never_wakes)
{
	struct io *io = start_link(&usb, true, IDLE);
	long wakeups;

	sim_run(HOUR);
	EXPECT_TRUE(!io->open && !io->wakeups);
	play_for(44100, 1);
	sim_run(IDLE - 0.1);
	EXPECT_TRUE(io->open);
	sim_run(0.2);
	EXPECT_FALSE(io->open);
	wakeups = io->wakeups;
	sim_run(HOUR);
	EXPECT_EQ(wakeups, io->wakeups);
	EXPECT_TRUE(io->said[IO_SAY_ASLEEP] == 2 && io->said[IO_SAY_RUNNING] == 1);
}

TEST(with_idle_never_the_device_runs_from_the_start)
{
	struct io *io = start_link(&hda, true, INFINITY);

	sim_run(100);
	EXPECT_TRUE(is_on_time(io) && io->geometry.rate == 48000 && io->opens == 1);
	play_for(44100, 1);
	sim_run(100);
	EXPECT_TRUE(is_on_time(io) && io->geometry.rate == 44100 && !io->lost);
}

/* Gaps around the idle time, and none at all; tracks shorter than the device's start */
TEST(no_frame_of_any_playlist_is_lost)
{
	static const struct kind *const kinds[] = { &usb, &headphones, &bluetooth };
	static const unsigned int rates[] = { 44100, 48000, 96000 };
	struct io *links[ARRAY_SIZE(kinds)];

	sim_seed(1);
	for (int i = 0; i < ARRAY_SIZE(kinds); i++)
		links[i] = start_link(kinds[i], true, i * 0.2);
	for (int track = 0; track < 600; track++) {
		unsigned int rate = rates[(int)(3 * sim_random())];
		double length = sim_random() < 0.2 ? 0.1 * sim_random() : 1.5;

		sim_play(rate);
		sim_run(length);
		for (int i = 0; i < ARRAY_SIZE(kinds); i++)
			ASSERT_TRUE(length < 1 || (links[i]->flowing && links[i]->geometry.rate == rate));
		sim_stop_player();
		/* A link cannot tell a player that follows a held one at once from a second one. */
		sim_run(sim_random() < 0.3 ? (length < 1) * MS : 0.6 * sim_random());
	}
	for (int i = 0; i < ARRAY_SIZE(kinds); i++)
		EXPECT_TRUE(!links[i]->lost && !links[i]->xruns && !links[i]->spliced);
	EXPECT_TRUE(sim_longest_hold < 1.2);
}

TEST(a_card_holds_a_player_only_briefly)
{
	start_link(&old_usb, true, IDLE);
	play_for(44100, 1);
	ksft_print_msg("waking: %.0f ms\n", sim_longest_hold / MS);
	EXPECT_TRUE(sim_longest_hold > 0 && sim_longest_hold < 150 * MS);
	play_for(96000, 1);
	ksft_print_msg("another rate: %.0f ms\n", sim_longest_hold / MS);
	EXPECT_TRUE(sim_longest_hold < 250 * MS);
}

TEST(a_second_player_changes_nothing)
{
	struct io *io = start_link(&usb, true, IDLE);

	sim_play(96000);
	/* The first doorbell comes while the music is still held. */
	sim_run(20 * MS);
	play_for(48000, 1);
	play_for(44100, 1);
	sim_play(48000);
	sim_stop_player();
	sim_run(1);
	EXPECT_TRUE(io->geometry.rate == 96000 && io->opens == 2 && !io->lost);
}

TEST(a_player_whose_rate_the_device_lacks_is_let_go_at_once)
{
	struct io *io = sim_add(&usb, true, 0);

	io->rates = (struct rates){ { 48000 }, 1 };
	sim_start(io, LATENCY, INFINITY);
	sim_run(1);
	for (int i = 0; i < 3; i++)
		play_for(44100, 1);
	EXPECT_TRUE(io->opens == 1 && io->hold && !io->lost && sim_longest_hold < MS);
}

TEST(a_missing_device_is_waited_for_in_silence)
{
	struct io *io = sim_add(&usb, true, 0);

	io->presence = IO_ABSENT;
	sim_start(io, LATENCY, IDLE);
	for (int i = 0; i < 5; i++) {
		play_for(44100, 100);
		sim_run(100);
	}
	EXPECT_TRUE(io->said[IO_SAY_ABSENT] == 1 && !io->said[IO_SAY_ASLEEP]);
	EXPECT_TRUE(io->wakeups < 20 && sim_longest_hold < MS && !sim_clock_owner);

	/* It comes while the link sleeps. */
	sim_set_presence(io, IO_OK, true);
	io->lost = 0;
	play_for(96000, 5);
	EXPECT_TRUE(is_on_time(io) && io->geometry.rate == 96000 && !io->lost);
}

TEST(after_an_unplug_the_other_link_has_the_clock_until_the_end)
{
	struct io *io = start_link(&usb, true, IDLE), *other = start_link(&hda, true, IDLE);

	sim_play(44100);
	sim_run(10);
	EXPECT_EQ(io, sim_clock_owner);
	sim_set_presence(io, IO_ABSENT, true);
	sim_run(HOUR / 10);
	EXPECT_TRUE(!io->open && !io->hold && !io->delay && sim_clock_owner == other);
	EXPECT_TRUE(io->attempts < 5 && io->said[IO_SAY_ABSENT] == 1 && !io->said[IO_SAY_XRUN]);

	sim_set_presence(io, IO_OK, true);
	sim_run(0.2);
	EXPECT_TRUE(is_on_time(io) && io->hold && io->geometry.rate == 44100);
	EXPECT_TRUE(!other->lost && !other->xruns && sim_clock_owner == other);
}

TEST(a_device_that_makes_no_node_is_back_within_a_second)
{
	for (int out = 0; out < 2; out++) {
		struct io *io = start_link(&hda, out, INFINITY);

		sim_set_presence(io, IO_UNAVAILABLE, false);
		sim_run(100);
		EXPECT_TRUE(io->attempts < 210 && io->said[IO_SAY_ABSENT] == 1);
		sim_set_presence(io, IO_OK, false);
		sim_run(0.7);
		EXPECT_TRUE(is_on_time(io));
	}
}

TEST(a_storm_in_dev_snd_makes_no_busy_loop)
{
	struct io *io = start_link(&usb, false, IDLE);

	for (int i = 0; i < 1000; i++) {
		sim_set_presence(io, IO_ABSENT, true);
		sim_run(MS);
	}
	EXPECT_TRUE(io->attempts > 10 && io->attempts < 25);
}

TEST(a_device_that_stands_still_counts_as_absent)
{
	sim_play(48000);
	for (int out = 0; out < 2; out++) {
		struct io *io = start_link(&hda, out, IDLE);

		sim_run(1);
		io->stuck = true;
		sim_run(100);
		EXPECT_TRUE(io->said[IO_SAY_STALLED] == 1 && io->wakeups < 120 * 101);
		io->stuck = false;
		sim_run(5);
		EXPECT_TRUE(is_on_time(io));
	}
}

TEST(after_starving_or_a_suspend_the_latency_is_what_it_was)
{
	sim_seed(2);
	sim_play(48000);
	for (int out = 0; out < 2; out++) {
		struct io *io = start_link(&usb, out, IDLE);

		sim_run(5);
		for (int round = 0; round < 60; round++) {
			if (round % 20 < 15)
				sim_starve(io, 0.05 + sim_random());
			else
				sim_suspend(io);
			sim_run(1.4);
			ASSERT_TRUE(is_on_time(io));
		}
		EXPECT_EQ(45, io->xruns);
		EXPECT_TRUE(io->said[IO_SAY_RUNNING] == 1 && io->opens == 1);
		EXPECT_TRUE(io->said[IO_SAY_XRUN] > 0 && io->said[IO_SAY_XRUN] < 10);

		/* What the buffer covers leaves no trace. */
		for (int round = 0; round < 60; round++) {
			sim_starve(io, 25 * MS);
			sim_run(0.2);
		}
		EXPECT_TRUE(io->xruns == 45 && is_on_time(io));
	}
}

TEST(a_frozen_link_holds_a_player_for_two_seconds_and_then_catches_up)
{
	struct io *io = start_link(&usb, true, IDLE);

	sim_starve(io, 5);
	sim_play(96000);
	sim_run(6);
	EXPECT_TRUE(fabs(sim_longest_hold - 2) < MS && is_on_time(io) && io->geometry.rate == 96000);
}

TEST(a_device_that_keeps_running_dry_gets_more_latency)
{
	struct io *io = sim_add(&hda, true, 0);
	long xruns;

	io->kind.gulp = 60 * MS;
	sim_start(io, LATENCY, INFINITY);
	sim_run(30);
	xruns = io->xruns;
	sim_run(100);
	EXPECT_TRUE(xruns > 0 && io->xruns == xruns);
	EXPECT_TRUE(io->latency > 60 * MS && io->latency < 110 * MS && io->said[IO_SAY_LATENCY]);
	EXPECT_TRUE(fabs(io->delay - io->latency) < 0.5 * MS);
}

static bool has_usual_rate(void *context, unsigned int rate)
{
	return rate == 44100 || rate == 48000 || rate == 88200 || rate == 96000 || rate == 192000;
}

static bool has_any_rate(void *context, unsigned int rate)
{
	return true;
}

TEST(the_best_rate_is_the_same_a_multiple_or_the_next)
{
	static const unsigned int best[][2] = {
		{ 44100, 44100 }, { 192000, 192000 }, { 8000, 48000 }, { 22050, 44100 },
		{ 32000, 96000 }, { 37800, 44100 }, { 176400, 192000 }, { 384000, 192000 },
	};
	struct rates rates;

	rates_probe(&rates, 44100, 192000, has_usual_rate, NULL);
	for (int i = 0; i < ARRAY_SIZE(best); i++)
		EXPECT_EQ(best[i][1], rates_best(&rates, best[i][0]));
	EXPECT_EQ(48000, rates_nearest(&rates, 48000));

	rates_probe(&rates, 8000, 44100, has_any_rate, NULL);
	EXPECT_EQ(34567, rates_best(&rates, 34567));
	/* Music that joins a chime must not be held to the chime's rate. */
	for (unsigned int rate = 4000; rate < 32000; rate++)
		ASSERT_EQ(44100, rates_best(&rates, rate));
	EXPECT_EQ(44100, rates_nearest(&rates, 48000));

	rates_probe(&rates, 46875, 46875, has_usual_rate, NULL);
	EXPECT_EQ(46875, rates_best(&rates, 44100));
}

TEST_HARNESS_MAIN
