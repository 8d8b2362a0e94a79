// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "report.h"
#include "source.h"

/*
 * libsndfile skips chunks that it does not know, and the audio too, to look for tags behind it.
 * In a pipe we follow it this far, and then pretend that the file has ended.
 */
#define LONGEST_SKIP (1 << 19)

void source_open(struct source *source, const char *path)
{
	bool standard = !strcmp(path, "-");

	*source = (struct source){
		.name = standard ? "standard input" : path,
		.fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_NOCTTY),
	};
	if (source->fd < 0 || fstat(source->fd, &source->status))
		fail(source->name, "%m");
	if (isatty(source->fd))
		fail(source->name, "it is a terminal");
	/* Standard input may be a file of which another program has read the start. */
	source->size = S_ISREG(source->status.st_mode) && !lseek(source->fd, 0, SEEK_CUR) ?
		       source->status.st_size : -1;
}

static sf_count_t read_fully(struct source *source, char *to, sf_count_t count, sf_count_t position)
{
	sf_count_t done = 0;
	ssize_t got;

	do {
		got = source->size < 0 ? read(source->fd, to + done, count - done) :
					 pread(source->fd, to + done, count - done, position + done);
		if (got < 0)
			fail(source->name, "%m");
		done += got;
	} while (got && done < count);
	source->consumed += done;
	return done;
}

static bool within_reach(const struct source *source, sf_count_t position)
{
	if (source->size >= 0)
		return position >= 0 && position <= source->size;
	if (source->streaming)
		return position >= 0 && (position < source->kept || position == source->consumed);
	return position >= 0 && position <= source->kept + LONGEST_SKIP;
}

sf_count_t source_read(struct source *source, void *to, sf_count_t count, sf_count_t position)
{
	sf_count_t missing, done = 0;

	if (!within_reach(source, position))
		return 0;
	if (source->size >= 0)
		return read_fully(source, to, count, position);

	missing = position + count - source->kept;
	if (!source->streaming && missing > 0) {
		source->head = resize(source->head, position + count);
		source->kept += read_fully(source, source->head + source->kept, missing, 0);
	}
	if (position < source->kept) {
		done = MIN(count, source->kept - position);
		memcpy(to, source->head + position, done);
	}
	if (source->streaming && done < count && position + done == source->consumed)
		done += read_fully(source, to + done, count - done, 0);
	return done;
}

static sf_count_t io_length(void *context)
{
	const struct source *source = context;

	return source->length;
}

static sf_count_t io_tell(void *context)
{
	const struct source *source = context;

	return source->position - source->origin;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *context)
{
	struct source *source = context;
	bool endless = source->length == ENDLESS;
	sf_count_t from = whence == SEEK_CUR ? source->position : source->origin;

	if (whence == SEEK_END && endless)
		return -1;
	if (whence == SEEK_END)
		from += source->length;
	/* A skip that fails moves on all the same, or the audio would be parsed as a chunk. */
	if (__builtin_add_overflow(from, offset, &source->position))
		source->position = ENDLESS;
	return endless && !within_reach(source, source->position) ? -1 : io_tell(source);
}

static sf_count_t io_read(void *to, sf_count_t count, void *context)
{
	struct source *source = context;
	sf_count_t done = source_read(source, to, count, source->position);

	source->position += done;
	source->ran_dry |= source->streaming && count && !done;
	if (source->watch)
		source->watch(source->watcher, to, done);
	return done;
}

SNDFILE *source_parse(struct source *source, sf_count_t origin, sf_count_t length, SF_INFO *info)
{
	static SF_VIRTUAL_IO io = { io_length, io_seek, io_read, NULL, io_tell };

	source->origin = origin;
	source->position = origin;
	source->length = length;
	return sf_open_virtual(&io, SFM_READ, info, source);
}
