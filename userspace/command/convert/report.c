// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "report.h"

#define UPDATES_PER_SECOND 4

static int columns;

void show_progress(double seconds, double share)
{
	static long long last_tick;
	struct timespec now;
	long long tick;

	clock_gettime(CLOCK_MONOTONIC, &now);
	tick = (now.tv_sec + now.tv_nsec / 1e9) * UPDATES_PER_SECOND;
	if (tick == last_tick)
		return;
	last_tick = tick;
	if (!isatty(STDERR_FILENO))
		return;
	columns = fprintf(stderr, "\r%ld:%02ld converted", (long)seconds / 60, (long)seconds % 60);
	if (share >= 0)
		columns += fprintf(stderr, ", %d%%", (int)(100 * share));
	fflush(stderr);
}

void clear_progress(void)
{
	if (columns > 0)
		fprintf(stderr, "\r%*s\r", columns, "");
	fflush(stderr);
	columns = 0;
}

noreturn void fail(const char *name, const char *format, ...)
{
	char cause[MESSAGE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	clear_progress();
	say("%s: %s", name, cause);
	exit(EXIT_FAILURE);
}

void *resize(void *memory, size_t bytes)
{
	memory = realloc(memory, bytes);
	if (!memory)
		fail("convert", "%m");
	return memory;
}
