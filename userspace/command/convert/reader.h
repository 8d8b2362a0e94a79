/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The input's frames: all of them, or an error */
#ifndef POLYRATE_READER_H
#define POLYRATE_READER_H

#include "layout.h"
#include "ogg_check.h"

/**
 * struct reader - a sound file that is being read
 * @source: its bytes
 * @file: libsndfile's handle, which has the tags
 * @audio: the one that has the samples, which is mostly the same
 * @info: what the header says
 * @layout: its channels
 * @format: in which the samples come
 * @ogg: only for an Ogg file
 * @frames: how many there must be, or -1 if the file does not say
 * @done: how many have been read
 */
struct reader {
	struct source source;
	SNDFILE *file, *audio;
	SF_INFO info;
	struct layout layout;
	enum polyrate_format format;
	struct ogg_check ogg;
	sf_count_t frames, done;
};

/* Here and below, an error ends the program. */
void reader_open(struct reader *reader, const char *path);
/* Return: the frames read, which are fewer than @room only at the end. */
size_t reader_read(struct reader *reader, void *samples, size_t room);
void reader_close(struct reader *reader);

#endif /* POLYRATE_READER_H */
