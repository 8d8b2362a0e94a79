/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The subcommands. Each gets the arguments from its own name on, and returns the exit status. */
#ifndef POLYRATE_COMMAND_H
#define POLYRATE_COMMAND_H

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

int command_out(int argc, char **argv);
int command_in(int argc, char **argv);
int command_status(int argc, char **argv);
int command_volume(int argc, char **argv);
int command_mute(int argc, char **argv);
int command_unmute(int argc, char **argv);

#endif /* POLYRATE_COMMAND_H */
