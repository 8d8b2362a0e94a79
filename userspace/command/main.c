// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "arguments.h"
#include "command.h"
#include "text.h"

#define CONVERT "/polyrate-convert"

/* It is a program of its own, in the same folder as this one. */
static int command_convert(int argc, char **argv)
{
	char path[PATH_MAX + sizeof(CONVERT)];

	if (!realpath("/proc/self/exe", path)) {
		say("/proc/self/exe: %m; run polyrate-convert directly");
		return EXIT_FAILURE;
	}
	memcpy(strrchr(path, '/'), CONVERT, sizeof(CONVERT));
	execv(path, argv);
	say("%s: %m%s", path, errno == ENOENT ? "; install libsndfile1-dev, and build again" : "");
	return EXIT_FAILURE;
}

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "out", command_out, "play the mix on a device" },
	{ "in", command_in, "play what a device records into the mix" },
	{ "status", command_status, "show who plays and who records" },
	{ "volume", command_volume, "show or set the volume of a player, or of the mix" },
	{ "mute", command_mute, "silence a player, or the mix" },
	{ "unmute", command_unmute, "undo that" },
	{ "convert", command_convert, "convert a sound file" },
};

static int show_commands(void)
{
	puts("Usage: polyrate COMMAND [ARGUMENT...]\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-8s %s\n", commands[i].name, commands[i].summary);
	puts("\nEach command has --help. See also polyrate(1).");
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	if (argc < 1)
		bad_usage("no command; \"polyrate --help\" lists them");
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcasecmp(argv[0], "help"))
		return show_commands();
	if (!strcmp(argv[0], "--version")) {
		puts("polyrate " POLYRATE_VERSION);
		return EXIT_SUCCESS;
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcasecmp(argv[0], commands[i].name))
			return commands[i].run(argc, argv);
	bad_usage("unknown command \"%s\"; \"polyrate --help\" lists them", argv[0]);
}

int main(int argc, char **argv)
{
	int status;

	set_up_text();
	catch_alsa_messages();
	status = run(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout)) {
		say("cannot write the output: %m");
		return EXIT_FAILURE;
	}
	return status;
}
