// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files in /dev/snd: the card's controls, its PCMs, and the timer that dmix and dsnoop poll */
#undef _FORTIFY_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "card.h"

#define SOUND_CARD_MAJOR	116
#define MAX_FILES		1024
#define MEMORY_BYTES		(BUFFER_BYTES + getpagesize())

/* Each is an eventfd underneath. */
static struct file {
	enum { OTHER, CONTROL, PCM, TIMER } kind;
	/* A PCM's, or the one that a timer has selected */
	struct substream *substream;
} files[MAX_FILES];

static int preferred_subdevice;

static struct file *file_of(int fd)
{
	static struct file other;

	return fd >= 0 && fd < MAX_FILES ? &files[fd] : &other;
}

/* As the C library returns it */
static int result(int value)
{
	if (value >= 0)
		return value;
	errno = -value;
	return -1;
}

static int open_file(struct file file, int flags)
{
	int fd = eventfd(0, EFD_CLOEXEC | (flags & O_NONBLOCK ? EFD_NONBLOCK : 0));

	if (fd <= 0 || fd >= MAX_FILES)
		sim_fail("too many files");
	files[fd] = file;
	return fd;
}

static int open_pcm(int device, int flags)
{
	struct substream *s = &substreams[device][preferred_subdevice];

	if (s->fd)
		return -EBUSY;
	*s = (struct substream){
		.hardware = s->hardware,
		.playback = !device,
		.subdevice = preferred_subdevice,
		.ready = !device,
		.memory_fd = memfd_create("pcm", MFD_CLOEXEC),
		.fifo = malloc(FIFO_FRAMES * sizeof(*s->fifo)),
	};
	if (ftruncate(s->memory_fd, MEMORY_BYTES))
		sim_fail("no memory for a PCM");
	s->buffer = mmap(NULL, MEMORY_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, s->memory_fd, 0);
	s->status = (void *)(s->buffer + BUFFER_BYTES);
	s->fd = open_file((struct file){ PCM, s }, flags);
	sim_attach(card_run);
	return s->fd;
}

int open(const char *path, int flags, ...)
{
	va_list arguments;
	mode_t mode;

	if (!strcmp(path, "/dev/snd/controlC0"))
		return open_file((struct file){ CONTROL }, flags);
	if (!strcmp(path, "/dev/snd/timer"))
		return open_file((struct file){ TIMER }, O_NONBLOCK);
	if (!strcmp(path, "/dev/snd/pcmC0D0p"))
		return result(open_pcm(0, flags));
	if (!strcmp(path, "/dev/snd/pcmC0D1c"))
		return result(open_pcm(1, flags));
	if (strstr(path, "/dev/snd/") == path || strstr(path, "/dev/aload") == path)
		return result(-ENOENT);
	va_start(arguments, flags);
	mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
	va_end(arguments);
	return REAL(open)(path, flags, mode);
}

int __open_2(const char *path, int flags)
{
	return open(path, flags);
}

int close(int fd)
{
	struct file *file = file_of(fd);
	struct substream *s = file->substream;

	if (file->kind == PCM) {
		s->fd = 0;
		free(s->fifo);
		munmap(s->buffer, MEMORY_BYTES);
		REAL(close)(s->memory_fd);
	} else if (s && s->timer_fd == fd) {
		s->timer_fd = 0;
	}
	*file = (struct file){ OTHER };
	sim_forget_timerfd(fd);
	return REAL(close)(fd);
}

/* The card has no control elements. */
static int control_ioctl(unsigned long request, void *argument)
{
	switch (request) {
	case SNDRV_CTL_IOCTL_PVERSION:
		*(int *)argument = SNDRV_CTL_VERSION;
		return 0;
	case SNDRV_CTL_IOCTL_CARD_INFO:
		*(struct snd_ctl_card_info *)argument =
			(struct snd_ctl_card_info){ .id = "Polyrate", .name = "Polyrate" };
		return 0;
	case SNDRV_CTL_IOCTL_PCM_PREFER_SUBDEVICE:
		preferred_subdevice = *(int *)argument < 0 ? 0 : *(int *)argument;
		return preferred_subdevice < SUBDEVICES ? 0 : -ENXIO;
	}
	return -ENOENT;
}

static int timer_ioctl(int fd, unsigned long request, void *argument)
{
	const struct snd_timer_id *id = argument;
	const struct snd_timer_params *params = argument;

	switch (request) {
	case SNDRV_TIMER_IOCTL_PVERSION:
		*(int *)argument = SNDRV_TIMER_VERSION;
		return 0;
	case SNDRV_TIMER_IOCTL_TREAD:
		return 0;
	case SNDRV_TIMER_IOCTL_SELECT:
		files[fd].substream = &substreams[id->device][id->subdevice / 2];
		return 0;
	case SNDRV_TIMER_IOCTL_PARAMS:
		return params->flags & SNDRV_TIMER_PSFLG_EARLY_EVENT ? eventfd_write(fd, 1) : 0;
	case SNDRV_TIMER_IOCTL_START:
	case SNDRV_TIMER_IOCTL_STOP:
		files[fd].substream->timer_fd = request == SNDRV_TIMER_IOCTL_START ? fd : 0;
		return 0;
	}
	sim_fail("the timer ioctl %#lx is not simulated", request);
}

int ioctl(int fd, unsigned long request, ...)
{
	struct file *file = file_of(fd);
	va_list arguments;
	void *argument;
	int err;

	va_start(arguments, request);
	argument = va_arg(arguments, void *);
	va_end(arguments);
	if (file->kind == OTHER)
		return REAL(ioctl)(fd, request, argument);
	if (file->kind == CONTROL)
		return result(control_ioctl(request, argument));
	if (file->kind == TIMER)
		return result(timer_ioctl(fd, request, argument));
	sim_spend_call();
	err = substream_ioctl(file->substream, request, argument);
	substream_signal(file->substream, false);
	return result(err);
}

ssize_t read(int fd, void *data, size_t size)
{
	struct snd_timer_tread *event = data;
	eventfd_t ticks;

	sim_await_timerfd(fd);
	if (file_of(fd)->kind != TIMER)
		return REAL(read)(fd, data, size);
	if (eventfd_read(fd, &ticks))
		return -1;
	*event = (struct snd_timer_tread){
		.event = SNDRV_TIMER_EVENT_TICK, .tstamp = sim_timespec(), .val = ticks
	};
	return sizeof(*event);
}

/* Without the control page, alsa-lib tells of each move of its pointer, as it must for USB. */
void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
	if (file_of(fd)->kind != PCM)
		return REAL(mmap)(address, size, protection, flags, fd, offset);
	if (offset != SNDRV_PCM_MMAP_OFFSET_DATA && offset != SNDRV_PCM_MMAP_OFFSET_STATUS)
		return (void *)(long)result(-ENXIO);
	return REAL(mmap)(address, size, protection, flags, files[fd].substream->memory_fd,
			  offset == SNDRV_PCM_MMAP_OFFSET_DATA ? 0 : BUFFER_BYTES);
}

int fstat(int fd, struct stat *status)
{
	if (file_of(fd)->kind == OTHER)
		return REAL(fstat)(fd, status);
	*status = (struct stat){ .st_mode = S_IFCHR, .st_rdev = makedev(SOUND_CARD_MAJOR, 0) };
	return 0;
}

/*
 * A dmix or dsnoop shares nothing with those of other tests, and so has one client. What it
 * makes goes with the process, also where a test ends without closing it.
 */
int shmget(key_t key, size_t size, int flags)
{
	return flags & IPC_CREAT ? REAL(shmget)(IPC_PRIVATE, size, flags) : result(-ENOENT);
}

void *shmat(int id, const void *address, int flags)
{
	void *memory = REAL(shmat)(id, address, flags);

	shmctl(id, IPC_RMID, NULL);
	return memory;
}

/* With one client, its semaphore has nothing to guard. */
int semget(key_t key, int count, int flags)
{
	return 0;
}

int semop(int id, struct sembuf *operations, size_t count)
{
	return 0;
}

int semctl(int id, int number, int command, ...)
{
	return 0;
}
