/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frame of a test program. With NEEDS_CARD defined, it needs snd-polyrate or the simulator. */
#ifndef POLYRATE_PLUGIN_TEST_H
#define POLYRATE_PLUGIN_TEST_H

#include <kselftest_harness.h>

#include "kit.h"

#if defined(NEEDS_CARD) && !SIMULATED
/* The harness keeps the time: a guest that skips idle time spends hours waiting for a file. */
#define SECONDS_A_TEST (1 << 30)
#else
#define SECONDS_A_TEST 300
#endif

/* A test's process ends without the sanitizer's own check for leaks. */
#define PLUGIN_TEST(name)				\
	static void name(void);				\
	TEST_F_TIMEOUT(plugin, name, SECONDS_A_TEST)	\
	{						\
		name();					\
		check_leaks();				\
	}						\
	static void name(void)

FIXTURE(plugin) { };

FIXTURE_SETUP(plugin)
{
	configure("%s", "");
}

FIXTURE_TEARDOWN(plugin)
{
}

int main(int argc, char **argv)
{
#if SIMULATED
	card = 0;
#elif defined(NEEDS_CARD)
	need_card();
	reset_controls();
	/* A guest reads the host's files slowly, which must not happen in mid-stream. */
	require(shell("{ awk '$6 ~ /[.]so|_test$/ { print $6 }' /proc/%d/maps; ls '%s'/*.so; } | sort -u | xargs -d '\\n' cat >/dev/null",
		      getpid(), PLUGIN_FOLDER));
#endif
	enter_home();
	return test_harness_run(argc, argv);
}

#endif /* POLYRATE_PLUGIN_TEST_H */
