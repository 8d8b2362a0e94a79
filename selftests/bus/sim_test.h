/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frame of a test in the simulator: SIM_TEST(name) begins with a cable on an ideal machine. */
#ifndef POLYRATE_SIM_TEST_H
#define POLYRATE_SIM_TEST_H

#include <kselftest_harness.h>

#include "sim.h"

/* The harness's limit is in the host's time, which says nothing here. */
#define SIM_TEST(name) TEST_F_TIMEOUT(sim, name, 3600)

#define MONO(hz) ((struct params){ .rate = (hz), .channels = 1, .format = POLYRATE_S32_LE })

FIXTURE(sim) { };

FIXTURE_SETUP(sim)
{
	sim_begin((struct sim_machine){ });
}

FIXTURE_TEARDOWN(sim)
{
	sim_end();
}

TEST_HARNESS_MAIN

#endif /* POLYRATE_SIM_TEST_H */
