// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>
#include <unistd.h>

#include "report.h"
#include "sink.h"

#define EXISTS "it exists; give --force to replace it"

/* A hidden name in the output's folder, which never outlasts the program */
static char draft[PATH_MAX];

static void remove_draft(void)
{
	unlink(draft);
}

static void remove_draft_and_die(int number)
{
	remove_draft();
	signal(number, SIG_DFL);
	raise(number);
}

static void open_draft(struct sink *sink, mode_t mode)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGXCPU };
	const char *folder = dirname(strdupa(sink->path));
	unsigned long long random;

	if (getrandom(&random, sizeof(random), 0) < 0)
		fail(sink->name, "%m");
	if (snprintf(draft, sizeof(draft), "%s/.polyrate-%llx", folder, random) >= sizeof(draft))
		fail(sink->name, "%s", strerror(ENAMETOOLONG));
	atexit(remove_draft);
	for (size_t i = 0; i < sizeof(signals) / sizeof(*signals); i++)
		if (signal(signals[i], remove_draft_and_die) == SIG_IGN)
			signal(signals[i], SIG_IGN);

	/* A file with no name is gone even after SIGKILL, but FAT and NFS have none. */
	sink->fd = open(folder, O_WRONLY | O_TMPFILE, mode);
	if (sink->fd < 0)
		sink->fd = open(draft, O_WRONLY | O_CREAT | O_EXCL, mode);
	if (sink->fd < 0)
		fail(sink->name, "%m");
}

static void open_file(struct sink *sink, const char *path, const struct stat *old)
{
	if (!sink->force && !faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW))
		fail(path, EXISTS);
	/* Replace what a symbolic link points to, and not the link. */
	sink->path = old ? realpath(path, NULL) : strdup(path);
	if (!sink->path)
		fail(path, "%m");
	sink->replaces = old;
	open_draft(sink, old ? 0600 : 0666);
	/* The old group's rights must not pass to another group. FAT has no rights at all. */
	if (old && (!fchown(sink->fd, old->st_uid, old->st_gid) || !fchown(sink->fd, -1, old->st_gid)))
		fchmod(sink->fd, old->st_mode & 0777);
}

void sink_open(struct sink *sink, const char *path, const struct stat *input, bool force)
{
	bool standard = !strcmp(path, "-"), exists;
	struct stat old;

	*sink = (struct sink){ .name = standard ? "standard output" : path, .force = force };
	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	exists = !(standard ? fstat(STDOUT_FILENO, &old) : stat(path, &old));
	if (!exists && errno != ENOENT)
		fail(sink->name, "%m");
	if (exists && !S_ISSOCK(old.st_mode) && old.st_dev == input->st_dev &&
	    old.st_ino == input->st_ino)
		fail(sink->name, "it is the input; name another file");
	if (exists && S_ISBLK(old.st_mode))
		fail(sink->name, "it is a disk, and not a file");

	if (!standard && (!exists || S_ISREG(old.st_mode))) {
		open_file(sink, path, exists ? &old : NULL);
		return;
	}
	sink->fd = standard ? STDOUT_FILENO : open(path, O_WRONLY | O_NOCTTY);
	if (sink->fd < 0)
		fail(sink->name, "%m");
	if (isatty(sink->fd))
		fail(sink->name, "it is a terminal; name a file, or pipe it to a program");
}

/* Some of libsndfile's encoders pass over a failed write, so it is not left to them. */
static void write_fully(struct sink *sink, const char *from, sf_count_t count, sf_count_t position)
{
	for (ssize_t done; count > 0; count -= done, from += done, position += done) {
		done = sink->path ? pwrite(sink->fd, from, count, position) :
				    write(sink->fd, from, count);
		if (done < 0)
			fail(sink->name, "%m");
	}
}

static sf_count_t io_length(void *context)
{
	const struct sink *sink = context;

	return sink->length;
}

static sf_count_t io_tell(void *context)
{
	const struct sink *sink = context;

	return sink->position;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *context)
{
	struct sink *sink = context;

	if (whence != SEEK_CUR)
		sink->position = whence == SEEK_END ? sink->length : 0;
	return sink->position += offset;
}

static sf_count_t io_write(const void *from, sf_count_t count, void *context)
{
	struct sink *sink = context;
	sf_count_t end = sink->position + count;

	if (sink->holding) {
		/* The header is written anew for each setting, and may get shorter. */
		if (!sink->position)
			sink->length = 0;
		sink->held = resize(sink->held, MAX(sink->length, end));
		memcpy(sink->held + sink->position, from, count);
	} else if (sink->path) {
		write_fully(sink, from, count, sink->position);
	} else if (sink->position >= sink->sent) {
		write_fully(sink, from, count, 0);
		sink->sent = end;
	}
	sink->position = end;
	sink->length = MAX(sink->length, end);
	return count;
}

SNDFILE *sink_start(struct sink *sink, SF_INFO *info)
{
	static SF_VIRTUAL_IO io = { io_length, io_seek, NULL, io_write, io_tell };

	sink->holding = true;
	return sf_open_virtual(&io, SFM_WRITE, info, sink);
}

void sink_patch(struct sink *sink, sf_count_t position, const void *from, sf_count_t count)
{
	sf_count_t before = sink->position;

	sink->position = position;
	io_write(from, count, sink);
	sink->position = before;
}

void sink_release(struct sink *sink)
{
	write_fully(sink, sink->held, sink->length, 0);
	sink->sent = sink->length;
	sink->holding = false;
}

static int rename_draft(const struct sink *sink)
{
	if (sink->force)
		return rename(draft, sink->path);
	if (!renameat2(AT_FDCWD, draft, AT_FDCWD, sink->path, RENAME_NOREPLACE))
		return 0;
	/* NFS lacks that flag. */
	if (errno != EINVAL)
		return -1;
	errno = EEXIST;
	return access(sink->path, F_OK) ? rename(draft, sink->path) : -1;
}

void sink_commit(struct sink *sink)
{
	char self[32];

	if (!sink->path)
		return;
	/* A crash must not take both the old file and the new. */
	if (sink->replaces && fsync(sink->fd))
		fail(sink->name, "%m");
	snprintf(self, sizeof(self), "/proc/self/fd/%d", sink->fd);
	if (access(draft, F_OK) && linkat(AT_FDCWD, self, AT_FDCWD, draft, AT_SYMLINK_FOLLOW))
		fail(sink->name, "%m");
	if (close(sink->fd) || rename_draft(sink))
		fail(sink->name, "%s", errno == EEXIST ? EXISTS : strerror(errno));
}
