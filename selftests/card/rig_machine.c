// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The machine around the card: its clock, log, other cards, suspend and unbinding */
#include <fcntl.h>
#include <regex.h>
#include <sched.h>
#include <sys/klog.h>
#include <sys/syscall.h>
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

unsigned int slowness(void)
{
	return in_guest() && !strcmp(getenv("POLYRATE_KERNEL"), "debug") ? 8 : 1;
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

bool try_unload_card(void)
{
	if (!syscall(SYS_delete_module, "snd_polyrate", O_NONBLOCK))
		return true;
	require(errno == EWOULDBLOCK, "%m");
	return false;
}

void reload_card(const char *parameters)
{
	/* A program that the last test killed may take a moment to let go. */
	await("! grep -q '^snd_polyrate ' /proc/modules || rmmod snd-polyrate");
	require(shell("modprobe -r snd-aloop; modprobe snd-polyrate %s %s",
		      mix ? "mode=mix" : "", parameters));
	require(find_card());
}

void load_helper(const char *name)
{
	require(shell("[ -d /sys/module/%s ] || insmod %s/%s.ko", name,
		      "\"$BUILD\"/selftests/modules/$POLYRATE_KERNEL", name));
}

void load_suspend_gate(void)
{
	load_helper("suspend_gate");
	/* Only a card that is loaded after the gate is suspended before it. */
	reload_card("");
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

void move_to_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	require(!sched_setaffinity(0, sizeof(set), &set), "CPU %d: %m", cpu);
}

/*
 * A timer ticks on the CPU that starts it. Where two take turns, the second's ticks wait
 * while the first is busy, for milliseconds at worst, and the card follows them.
 */
void keep_source_on_time(void)
{
	move_to_cpu(0);
}

void set_priority(int priority)
{
	struct sched_param parameters = { priority };

	require(!sched_setscheduler(0, priority ? SCHED_FIFO : SCHED_OTHER, &parameters), "%m");
}

/* A guest with one CPU takes them from the HPET, and one with two from the local APICs. */
long timer_interrupts(int cpu)
{
	FILE *file = fopen("/proc/interrupts", "r");
	char line[512], *rest;
	long sum = 0, count;
	int column;

	require(file);
	while (fgets(line, sizeof(line), file)) {
		if (!strstr(line, " timer"))
			continue;
		rest = strchr(line, ':') + 1;
		for (column = 0; column < sysconf(_SC_NPROCESSORS_ONLN); column++) {
			count = strtol(rest, &rest, 10);
			sum += cpu == ALL_CPUS || cpu == column ? count : 0;
		}
	}
	fclose(file);
	return sum;
}

double busy_seconds(void)
{
	FILE *file = fopen("/proc/timer_list", "r");
	double time = 0, idle = 0;
	char line[256];

	require(file);
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, "now at %lf", &time) != 1 &&
		    sscanf(line, " .idle_sleeptime : %lf", &idle) == 1)
			break;
	fclose(file);
	require(time && idle);
	return (time - idle) * 1e-9;
}

struct comparison side_by_side(double (*client)(int number), const char *what)
{
	struct comparison figures;

	need_guest();
	figures.stock = client(load_aloop());
	figures.ours = client(card);
	ksft_print_msg("%s: %g, and %g on snd-aloop\n", what, figures.ours, figures.stock);
	return figures;
}
