// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The clock loop against each kind of device, on a virtual clock. rules.mk gives LONG_RUN. */
#include <complex.h>
#include <kselftest_harness.h>

#include "sim.h"

#define LATENCY		(40 * MS)
#define LOCK_TIME	5
#define TIMEOUT		600

static struct io *start_link(const struct kind *kind, bool out, double ppm, double latency)
{
	struct io *io = sim_add(kind, out, ppm);

	io->wander_ppm = 50;
	sim_start(io, latency, 10);
	return io;
}

static void report(const struct io *io)
{
	ksft_print_msg("%s %s: latency %.2f to %.2f ms, delay off by %.2f ms, speed by %.1f ppm\n",
		       io->out ? "out" : "in", io->kind.name, io->least_latency / MS,
		       io->most_latency / MS, io->worst_delay_error / MS, io->worst_ppm_error);
}

FIXTURE(device) { };
FIXTURE_SETUP(device) { }
FIXTURE_TEARDOWN(device) { }

FIXTURE_VARIANT(device) {
	const struct kind *kind;
	bool out;
	/* The bounds: on the latency's error, and on the speed's once it has locked */
	double error, ppm;
};

FIXTURE_VARIANT_ADD(device, hda) { &hda, true, 0.3 * MS, 20 };
FIXTURE_VARIANT_ADD(device, usb) { &usb, true, 0.3 * MS, 20 };
FIXTURE_VARIANT_ADD(device, old_usb) { &old_usb, true, 0.3 * MS, 20 };
FIXTURE_VARIANT_ADD(device, aloop) { &aloop, true, 0.5 * MS, 40 };
FIXTURE_VARIANT_ADD(device, i2s) { &i2s, true, MS, 100 };
FIXTURE_VARIANT_ADD(device, headphones) { &headphones, true, MS, 120 };
FIXTURE_VARIANT_ADD(device, hda_input) { &hda, false, 0.3 * MS, 20 };
FIXTURE_VARIANT_ADD(device, usb_input) { &usb, false, 0.3 * MS, 20 };
FIXTURE_VARIANT_ADD(device, i2s_input) { &i2s, false, MS, 100 };

TEST_F_TIMEOUT(device, holds_its_latency_for_long, TIMEOUT)
{
	struct io *io = start_link(variant->kind, variant->out, variant->out ? 950 : -950, LATENCY);

	sim_seed(1);
	sim_play(44100);
	sim_run(LOCK_TIME);
	sim_forget(io);
	sim_run(LONG_RUN);
	report(io);
	EXPECT_EQ(0, io->xruns + io->spliced);
	EXPECT_TRUE(io->least_latency > LATENCY - variant->error);
	EXPECT_TRUE(io->most_latency < LATENCY + variant->error);
	EXPECT_TRUE(io->worst_delay_error < variant->error);
	EXPECT_TRUE(io->worst_ppm_error < variant->ppm);
	EXPECT_EQ(1, io->said[IO_SAY_RUNNING] + io->said[IO_SAY_LATENCY]);
}

/* An unplug makes the link forget the drift. */
TEST_F_TIMEOUT(device, locks_to_any_drift_in_five_seconds, TIMEOUT)
{
	struct io *io = start_link(variant->kind, variant->out, 0, LATENCY);
	double early = 0, ppm = 0;

	sim_seed(2);
	sim_play(48000);
	for (int round = 0; round < LONG_RUN / 100; round++) {
		sim_set_presence(io, IO_ABSENT, true);
		sim_run(1 + sim_random());
		io->ppm = 1900 * (sim_random() - 0.5);
		io->xruns = 0;
		sim_set_presence(io, IO_OK, true);
		sim_forget(io);
		sim_run(LOCK_TIME);
		early = fmax(early, fmax(io->most_latency - LATENCY, LATENCY - io->least_latency));
		sim_forget(io);
		sim_run(15);
		ppm = fmax(ppm, io->worst_ppm_error);
		ASSERT_EQ(0, io->xruns);
	}
	ksft_print_msg("the latency is off by %.2f ms while it locks, then the speed by %.1f ppm\n",
		       early / MS, ppm);
	EXPECT_TRUE(early < variant->error + 0.6 * MS);
	EXPECT_TRUE(ppm < variant->ppm);
}

TEST_F(device, gets_the_latency_that_it_needs)
{
	struct io *io = start_link(variant->kind, variant->out, 300, MS);

	sim_seed(3);
	sim_play(96000);
	sim_run(LOCK_TIME);
	sim_forget(io);
	sim_run(300);
	report(io);
	EXPECT_EQ(0, io->xruns + io->spliced);
	EXPECT_TRUE(io->most_latency < io->kind.in_flight + 2 * io->kind.min_period + 10 * MS);
	EXPECT_TRUE(io->worst_delay_error < MS);
}

TEST_F(device, a_long_latency_is_held_too)
{
	struct io *io = start_link(variant->kind, variant->out, -300, 0.5);

	sim_seed(4);
	sim_play(48000);
	sim_run(60);
	EXPECT_EQ(0, io->xruns + io->spliced);
	EXPECT_TRUE(io->least_latency > 0.498 && io->most_latency < 0.502);
}

TEST(hda_and_snd_aloop_hold_ten_milliseconds)
{
	struct io *links[] = {
		start_link(&hda, true, 1000, 10 * MS), start_link(&aloop, true, -1000, 10 * MS)
	};

	sim_play(48000);
	sim_run(600);
	for (int i = 0; i < 2; i++) {
		report(links[i]);
		EXPECT_EQ(0, links[i]->xruns);
		EXPECT_TRUE(links[i]->link.pump.target == 10 * MS && links[i]->most_latency < 11 * MS);
	}
}

/* A period as long as the link's interval would show the same point of its step for seconds. */
TEST(a_period_of_any_length_is_followed)
{
	struct io *io = start_link(&i2s, true, 500, LATENCY);

	sim_play(48000);
	for (int period = 440; period < 760; period += 2) {
		sim_set_presence(io, IO_ABSENT, true);
		sim_run(1);
		io->kind.min_period = period / 48000.0;
		io->kind.exact_period = true;
		sim_set_presence(io, IO_OK, true);
		sim_run(LOCK_TIME);
		sim_forget(io);
		sim_run(10);
		EXPECT_TRUE(io->worst_delay_error < MS) TH_LOG("a period of %d", period);
	}
}

TEST(a_clock_that_is_far_off_or_jumps_is_followed)
{
	static const double ppm[] = { 8000, 7900, 7000, 7030, 9000 };
	struct io *io = start_link(&usb, false, ppm[0], LATENCY);

	for (int i = 0; i < ARRAY_SIZE(ppm); i++) {
		io->ppm = ppm[i];
		sim_run(120);
		report(io);
		sim_forget(io);
		sim_run(10);
		EXPECT_TRUE(io->worst_ppm_error < 20 && fabs(io->latency - LATENCY) < 0.3 * MS);
	}
	EXPECT_EQ(0, io->xruns);
}

FIXTURE(house) { };
FIXTURE_SETUP(house) { }
FIXTURE_TEARDOWN(house) { }

TEST_F_TIMEOUT(house, two_dacs_stay_in_step_beside_a_tv, TIMEOUT)
{
	struct io *first = start_link(&usb, true, 950, LATENCY);
	struct io *second = start_link(&old_usb, true, -950, LATENCY);
	struct io *tv = start_link(&usb, false, 400, LATENCY);
	double apart;

	second->wander_ppm = -50;
	sim_play(48000);
	sim_run(LOCK_TIME);
	sim_forget(first);
	sim_forget(second);
	sim_run(LONG_RUN);
	apart = fmax(first->most_latency - second->least_latency,
		     second->most_latency - first->least_latency);
	ksft_print_msg("at most %.2f ms apart\n", apart / MS);
	EXPECT_TRUE(apart < MS);
	EXPECT_EQ(0, first->xruns + second->xruns + tv->xruns);
	EXPECT_EQ(0, first->spliced + second->spliced + tv->spliced);
	EXPECT_EQ(first, sim_clock_owner);
}

#define SCOPE_RATE	512
#define SCOPE_SAMPLES	(4 * SCOPE_RATE)

/*
 * A tone of 1 kHz goes through the second link's trim for four seconds, and is mixed down to
 * 0 Hz. Return: its power from 20 to 100 Hz away, in dB. Beyond that there is under a hundredth.
 */
static double sidebands(const struct io *first, const struct io *second)
{
	static double complex tone[SCOPE_SAMPLES];
	double phase = 0, whole = 0, far = 0, time = sim_now;

	for (int i = 0; i < SCOPE_SAMPLES; i++) {
		double window = pow(sin(M_PI * i / SCOPE_SAMPLES), 6);

		sim_run(time + (i + 1.0) / SCOPE_RATE - sim_now);
		phase += 2 * M_PI * 1000 * (second->speed - first->speed) * 1e-6 / SCOPE_RATE;
		tone[i] = window * cexp(I * phase);
		whole += window * window * SCOPE_SAMPLES;
	}
	for (int bin = -4 * 100; bin <= 4 * 100; bin++) {
		double complex turn = cexp(2 * M_PI * I * bin / SCOPE_SAMPLES), sum = 0;

		if (fabs(bin / 4.0 + (second->speed - first->speed) * 1e-3) <= 20)
			continue;
		for (int i = 0; i < SCOPE_SAMPLES; i++)
			sum = sum * turn + tone[i];
		far += creal(sum * conj(sum));
	}
	return 10 * log10(far / whole);
}

TEST_F_TIMEOUT(house, steering_leaves_a_tone_pure, TIMEOUT)
{
	struct io *first = start_link(&usb, true, 950, LATENCY);
	struct io *second = start_link(&usb, true, -950, LATENCY);
	double worst = -INFINITY;

	second->wander_ppm = -50;
	sim_play(48000);
	sim_run(LOCK_TIME);
	for (int round = 0; round < 20 + LONG_RUN / 1000; round++)
		worst = fmax(worst, sidebands(first, second));
	ksft_print_msg("beside the tone: %.1f dB\n", worst);
	EXPECT_TRUE(worst < -110);
}

FIXTURE(plugin) { };
FIXTURE_SETUP(plugin) { }
FIXTURE_TEARDOWN(plugin) { }

FIXTURE_VARIANT(plugin) {
	const struct kind *kind;
	bool out;
	double ppm;
};

FIXTURE_VARIANT_ADD(plugin, bluetooth) { &bluetooth, true, 30 };
FIXTURE_VARIANT_ADD(plugin, server) { &server, true, -950 };
FIXTURE_VARIANT_ADD(plugin, server_input) { &server, false, -950 };

TEST_F_TIMEOUT(plugin, a_stepping_delay_is_followed_and_not_steered_out, TIMEOUT)
{
	struct io *io = start_link(variant->kind, variant->out, variant->ppm, LATENCY);
	double began = sim_now, ppm = 0, delay = 0;

	sim_seed(5);
	sim_play(44100);
	sim_run(300);
	while (sim_now - began < LONG_RUN) {
		io->kind.transport = variant->kind->transport + 60 * MS * sim_random();
		sim_forget(io);
		sim_run(2);
		ppm = fmax(ppm, io->worst_ppm_error);
		/* A step that is as small as the noise is told only by and by. */
		sim_run(60 + 60 * sim_random());
		ppm = fmax(ppm, io->worst_ppm_error);
		sim_forget(io);
		sim_run(1);
		delay = fmax(delay, io->worst_delay_error);
	}
	ksft_print_msg("the speed is off by %.0f ppm, and the delay by %.1f ms\n", ppm, delay / MS);
	EXPECT_EQ(0, io->xruns + io->spliced);
	/* A cent of pitch is 578 ppm. */
	EXPECT_TRUE(ppm < 578 && delay < 6 * MS);
	EXPECT_TRUE(io->wakeups < 110 * (sim_now - began));
}

TEST_HARNESS_MAIN
