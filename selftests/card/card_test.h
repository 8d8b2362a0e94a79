/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frame of a test program: CARD_TEST(name) gets a cable in its default state. */
#ifndef POLYRATE_CARD_TEST_H
#define POLYRATE_CARD_TEST_H

#include <kselftest_harness.h>

#include "rig.h"

/* Some tests last hours of the guest's time; the harness has its own limit. */
#define CARD_TEST(name) TEST_F_TIMEOUT(cable, name, 10000)

FIXTURE(cable) { };

FIXTURE_SETUP(cable)
{
	require(find_card());
	reset_controls();
}

/* In the parent, so that it also follows a test that gave up */
FIXTURE_TEARDOWN_PARENT(cable)
{
	require(find_card());
	reset_controls();
	if (!in_guest())
		return;
	set_timer_source("");
	set_late_ticks(0);
}

int main(int argc, char **argv)
{
	need_card();
	return test_harness_run(argc, argv);
}

#endif /* POLYRATE_CARD_TEST_H */
