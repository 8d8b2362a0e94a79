// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finding the card, failing a test, and the machine around it */
#include <stdarg.h>
#include <time.h>

#include "rig.h"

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

void write_file(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	require(file && fprintf(file, "%s\n", text) > 0 && !fclose(file), "%s: %m", path);
}

bool in_guest(void)
{
	return getenv("POLYRATE_KERNEL");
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
	while (!snd_card_next(&card) && card >= 0)
		if (!snd_card_get_name(card, &name) && !strcmp(name, "Polyrate"))
			return;
	ksft_print_header();
	ksft_exit_skip("snd-polyrate is not loaded, or we may not open /dev/snd\n");
}
