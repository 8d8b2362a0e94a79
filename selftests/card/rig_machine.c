// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The machine around the card: its clock, log, other cards, suspend and unbinding */
#include <regex.h>
#include <sys/klog.h>
#include <sys/wait.h>

#include "rig.h"

#define SYSLOG_ACTION_READ_ALL	3

bool in_guest(void)
{
	return getenv("POLYRATE_KERNEL");
}

void need_guest(void)
{
	if (in_guest())
		return;
	ksft_print_msg("this changes the machine, so it runs only in the harness's guest\n");
	exit(KSFT_SKIP);
}

bool emulated_in_real_time(void)
{
	return *(getenv("POLYRATE_SMP") ?: "");
}

bool clock_counts_instructions(void)
{
	return in_guest() && !emulated_in_real_time();
}

int count_in_log(const char *pattern)
{
	static char log[1 << 20];
	int count = 0, size = klogctl(SYSLOG_ACTION_READ_ALL, log, sizeof(log) - 1);
	const char *rest = log;
	regmatch_t match;
	regex_t regex;

	require(size >= 0 && !regcomp(&regex, pattern, REG_NEWLINE));
	log[size] = 0;
	for (; !regexec(&regex, rest, 1, &match, 0); rest += match.rm_eo)
		count++;
	regfree(&regex);
	return count;
}

int load_aloop(void)
{
	require(shell("modprobe -r snd-aloop && modprobe snd-aloop id=Stock"));
	return must(snd_card_get_index("Stock"));
}

void load_suspend_gate(void)
{
	require(shell("insmod \"$BUILD\"/selftests/card/$POLYRATE_KERNEL/suspend_gate.ko"));
	/* Only a card that is loaded after the gate is suspended before it. */
	require(shell("modprobe -r snd-aloop; rmmod snd-polyrate; insmod $POLYRATE_MODULE"));
	require(find_card());
}

void suspend_machine(void)
{
	require(shell("echo 0 >/sys/power/pm_async; ! echo freeze >/sys/power/state 2>/dev/null"));
}

pid_t start_unbinding(double seconds)
{
	return spawn("sh -c 'sleep %f; echo %s >%sunbind'", seconds, CARD_DEVICE, CARD_DRIVER);
}

void finish_unbinding(pid_t unbinding)
{
	int status;

	require(waitpid(unbinding, &status, 0) == unbinding && !status);
}

void bind_card(void)
{
	write_file(CARD_DRIVER "bind", CARD_DEVICE);
}
