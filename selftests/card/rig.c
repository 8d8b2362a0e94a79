// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finding the card, failing a test, and the machine around it */
#include <regex.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/klog.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include "rig.h"

#define SYSLOG_ACTION_READ_ALL	3

int card = -1;

void fail_test(const char *file, int line, const char *what, const char *format, ...)
{
	va_list arguments;

	printf("# %s:%d: failed: %s;", file, line, what);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	exit(KSFT_FAIL);
}

long check_call(long result, const char *file, int line, const char *what)
{
	if (result < 0)
		fail_test(file, line, what, " %s", snd_strerror(result));
	return result;
}

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec * 1e-9;
}

void sleep_for(double seconds)
{
	struct timespec time = { seconds, fmod(seconds, 1) * 1e9 };

	nanosleep(&time, NULL);
}

bool shell(const char *format, ...)
{
	va_list arguments;
	char *command;
	int status;

	va_start(arguments, format);
	require(vasprintf(&command, format, arguments) >= 0);
	va_end(arguments);
	status = system(command);
	free(command);
	return !status;
}

pid_t spawn(const char *format, ...)
{
	char *command, *script;
	va_list arguments;
	pid_t process;

	va_start(arguments, format);
	require(vasprintf(&command, format, arguments) >= 0);
	va_end(arguments);
	require(asprintf(&script, "exec %s", command) >= 0);

	process = fork();
	require(process >= 0);
	if (!process) {
		/* It must not hold the cable after a test that gave up. */
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		execl("/bin/sh", "sh", "-c", script, NULL);
		_exit(KSFT_FAIL);
	}
	return process;
}

void await(const char *command)
{
	double deadline = now() + 60;

	while (!shell("{ %s; } >/dev/null 2>&1", command)) {
		require(now() < deadline, "%s", command);
		sleep_for(0.2);
	}
}

void stop(pid_t process)
{
	require(!waitpid(process, NULL, WNOHANG), "the program ended by itself");
	kill(process, SIGINT);
	require(waitpid(process, NULL, 0) == process);
}

static char *scratch_folder;

static void remove_scratch(void)
{
	shell("rm -r %s", scratch_folder);
}

char *scratch_path(const char *name)
{
	char *path;

	if (!scratch_folder) {
		scratch_folder = strdup("/tmp/polyrate-XXXXXX");
		require(scratch_folder && mkdtemp(scratch_folder) && !atexit(remove_scratch));
	}
	require(asprintf(&path, "%s/%s", scratch_folder, name) >= 0);
	return path;
}

void write_file(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	require(file && fprintf(file, "%s\n", text) > 0 && !fclose(file), "%s: %m", path);
}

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

/* By name and not by id, which may be "Loopback" */
void find_card(void)
{
	char *name;

	setlinebuf(stdout);
	/* Read all our code now: in the guest, a first read takes long enough for an xrun. */
	if (!mlockall(MCL_CURRENT))
		munlockall();

	while (!snd_card_next(&card) && card >= 0)
		if (!snd_card_get_name(card, &name) && !strcmp(name, "Polyrate"))
			return;
	ksft_print_header();
	ksft_exit_skip("snd-polyrate is not loaded, or we may not open /dev/snd\n");
}
