/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The output's bytes. A file gets its name only once it is whole. */
#ifndef POLYRATE_SINK_H
#define POLYRATE_SINK_H

#include <sndfile.h>
#include <stdbool.h>
#include <sys/stat.h>

/**
 * struct sink - a new file, or a pipe or device; places and sizes are in bytes
 * @name: for messages
 * @path: the file's final name; NULL for a pipe
 * @force: whether a file of that name may be replaced
 * @replaces: whether there is one
 * @fd: where it is written
 * @position: of the next write
 * @length: of all that was written
 * @sent: what has gone down the pipe, so that writing it again has no effect
 * @holding: whether the header still waits in @held, for sink_release()
 * @held: its bytes
 */
struct sink {
	const char *name;
	char *path;
	bool force, replaces;
	int fd;
	sf_count_t position, length, sent;
	bool holding;
	char *held;
};

/* "-" is standard output. Here and below, an error ends the program and leaves no file. */
void sink_open(struct sink *sink, const char *path, const struct stat *input, bool force);
/* Return: a file for libsndfile to write, or NULL. */
SNDFILE *sink_start(struct sink *sink, SF_INFO *info);
/* Changes what libsndfile wrote, unless that has gone down a pipe. */
void sink_patch(struct sink *sink, sf_count_t position, const void *from, sf_count_t count);
/* Writes the header; call it before the first frame. */
void sink_release(struct sink *sink);
/* Gives the file its name. */
void sink_commit(struct sink *sink);

#endif /* POLYRATE_SINK_H */
