/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The output's frames, in the format that the options and the input call for */
#ifndef POLYRATE_WRITER_H
#define POLYRATE_WRITER_H

#include "formats.h"
#include "options.h"
#include "reader.h"
#include "sink.h"

/**
 * struct writer - a sound file that is being written
 * @sink: its bytes
 * @file: libsndfile's handle
 * @info: its rate, channels and format
 * @encoding: of its samples
 * @layout: its channels
 * @header: the size of a WAV's header
 * @bytes: the size that its samples will have, or -1 if that is unknown
 * @done: the frames written
 */
struct writer {
	struct sink sink;
	SNDFILE *file;
	SF_INFO info;
	struct encoding encoding;
	struct layout layout;
	sf_count_t header, bytes, done;
};

/* Here and below, an error ends the program and leaves no file. */
void writer_open(struct writer *writer, const struct options *options, const struct reader *input);
/* Takes frames in the encoding's format, and may change them. */
void writer_write(struct writer *writer, void *samples, size_t frames);
void writer_close(struct writer *writer);

#endif /* POLYRATE_WRITER_H */
