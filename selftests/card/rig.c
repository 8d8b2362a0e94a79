// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finding the card, failing a test, and running programs */
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include "rig.h"

int card = -1;
bool mix;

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
	free(command);
	free(script);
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

/* By name and not by id, which may be "Loopback" */
static bool find_named(const char *wanted)
{
	bool found = false;
	char *name;

	for (card = -1; !found && !snd_card_next(&card) && card >= 0; free(name)) {
		name = NULL;
		found = !snd_card_get_name(card, &name) && !strcmp(name, wanted);
	}
	return found;
}

bool find_mix(void)
{
	mix = find_named("Polyrate Mix");
	return mix;
}

/* A guest whose only card is a mix has been booted to run the cable's tests on it. */
bool find_card(void)
{
	mix = false;
	return find_named("Polyrate") || (in_guest() && find_mix());
}

void need_card(void)
{
	setlinebuf(stdout);
	/* Read all our code now: in the guest, a first read takes long enough for an xrun. */
	if (!mlockall(MCL_CURRENT))
		munlockall();

	if (find_card())
		return;
	ksft_print_header();
	ksft_exit_skip("snd-polyrate is not loaded, or we may not open /dev/snd\n");
}
