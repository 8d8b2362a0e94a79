/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frame of a test program in a guest that has the cards Polyrate and Mix */
#ifndef POLYRATE_LINK_TEST_H
#define POLYRATE_LINK_TEST_H

#include <kselftest_harness.h>

#include "bench.h"

/* The harness keeps the time: a guest that skips idle time spends hours waiting for a file. */
#define LINK_TEST(name) TEST_F_TIMEOUT(link, name, 1 << 30)

FIXTURE(link) { };

FIXTURE_SETUP(link)
{
	need_guest();
	require(find_card());
}

FIXTURE_TEARDOWN(link) { }

int main(int argc, char **argv)
{
	set_up_bench();
	return test_harness_run(argc, argv);
}

#endif /* POLYRATE_LINK_TEST_H */
