/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The input's bytes, as libsndfile wants them: even a pipe can go back within its header. */
#ifndef POLYRATE_SOURCE_H
#define POLYRATE_SOURCE_H

#include <sndfile.h>
#include <stdbool.h>
#include <sys/stat.h>

/* As a length: more than any file has, so that libsndfile takes the header's word */
#define ENDLESS (1LL << 62)

/**
 * struct source - a file or a pipe; places and sizes are in bytes
 * @name: for messages
 * @fd: where it is read
 * @status: of @fd
 * @size: a regular file's; -1 for a pipe
 * @origin: the place that libsndfile knows as 0
 * @length: what libsndfile is told of the size
 * @position: of the next read
 * @head: the start of a pipe
 * @kept: how much that is
 * @consumed: how much of the pipe has been read
 * @streaming: whether the header is done with, so that @head no longer grows
 * @ran_dry: whether a read since then has found nothing left
 * @watch: if set, is shown all that libsndfile reads
 * @watcher: its first argument
 */
struct source {
	const char *name;
	int fd;
	struct stat status;
	sf_count_t size, origin, length, position;
	char *head;
	sf_count_t kept, consumed;
	bool streaming, ran_dry;
	void (*watch)(void *watcher, const void *bytes, sf_count_t count);
	void *watcher;
};

/* "-" is standard input. Here and below, an error of the system ends the program. */
void source_open(struct source *source, const char *path);
/* Return: libsndfile's view of the bytes from @origin on, or NULL. */
SNDFILE *source_parse(struct source *source, sf_count_t origin, sf_count_t length, SF_INFO *info);
/* As pread(), but short only at the end, or out of a pipe's reach */
sf_count_t source_read(struct source *source, void *to, sf_count_t count, sf_count_t position);

#endif /* POLYRATE_SOURCE_H */
