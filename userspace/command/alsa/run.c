// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* "polyrate out" and "polyrate in": the process around a link, and what it waits for */
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "alsa_io.h"
#include "command.h"

/* Below the kernel's interrupt threads, which have 50 */
#define PRIORITY	20

enum { STOP, PLAYERS, DEVICES, WATCHED };

static int stop_fd;

static void give_up(int signal)
{
	_exit(EXIT_SUCCESS);
}

static void ask_to_stop(int signal)
{
	int saved = errno;

	eventfd_write(stop_fd, 1);
	/* A plugin may be stuck in a call to its server. */
	alarm(1);
	errno = saved;
}

static int catch_signals(void)
{
	stop_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (stop_fd < 0)
		return -1;
	signal(SIGALRM, give_up);
	signal(SIGINT, ask_to_stop);
	signal(SIGTERM, ask_to_stop);
	if (signal(SIGHUP, ask_to_stop) == SIG_IGN)
		signal(SIGHUP, SIG_IGN);
	/* Neither a log that has closed nor a sound server that has gone ends the link. */
	signal(SIGPIPE, SIG_IGN);
	return 0;
}

/* As far as our limits allow. The link also runs without, but a busy machine may then starve it. */
static void become_punctual(void)
{
	struct sched_param parameters = { PRIORITY };
	struct rlimit limit;

	mlockall(MCL_CURRENT);
	if (sched_getscheduler(0) != SCHED_OTHER || getpriority(PRIO_PROCESS, 0) > 0 ||
	    !sched_setscheduler(0, SCHED_FIFO, &parameters) || getrlimit(RLIMIT_RTPRIO, &limit))
		return;
	parameters.sched_priority = fmin(limit.rlim_cur, PRIORITY);
	sched_setscheduler(0, SCHED_FIFO, &parameters);
}

/* Return: a descriptor that tells when a node may have come or become free, or -1. */
static int watch_devices(int fd)
{
	if (fd < 0)
		fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	/* Until udev has set its group, a new node cannot be opened. */
	if (fd >= 0 && inotify_add_watch(fd, "/dev/snd", IN_CREATE | IN_ATTRIB | IN_CLOSE_WRITE) < 0) {
		close(fd);
		return -1;
	}
	return fd;
}

/* Each attempt to open a card opens and closes its control node, so that is no news. */
static bool take_device_events(int fd)
{
	union {
		struct inotify_event event;
		char bytes[4096];
	} buffer;
	bool news = false;
	ssize_t size;

	while ((size = read(fd, &buffer, sizeof(buffer))) > 0) {
		const struct inotify_event *event;

		for (ssize_t at = 0; at < size; at += sizeof(*event) + event->len) {
			event = (const void *)(buffer.bytes + at);
			news |= !(event->mask & IN_CLOSE_WRITE) ||
				(event->len && !strncmp(event->name, "pcm", 3));
		}
	}
	return news;
}

/* Return: false if we are to stop. */
static bool sleep_until(struct io *io, double deadline, struct pollfd fds[WATCHED])
{
	double seconds = fmax(deadline - io_now(io), 0);
	struct timespec timeout = { };

	if (isfinite(seconds))
		timeout = (struct timespec){ seconds, ceil(fmod(seconds, 1) * 999999999) };
	for (int i = 0; i < WATCHED; i++) {
		fds[i].events = POLLIN;
		fds[i].revents = 0;
	}
	fds[STOP].fd = stop_fd;
	ppoll(fds, WATCHED, isfinite(seconds) ? &timeout : NULL, NULL);
	return !fds[STOP].revents;
}

static bool follow_card(struct io *io, struct link *link, bool always)
{
	int result = via_take_events(&io->via);
	struct players players;

	if (!result && !always)
		return true;
	if (result < 0 || via_read_players(&io->via, &players)) {
		io->failed = &io->via.stream;
		io->card_lost = true;
		stream_fail(&io->via.stream, IO_FATAL, "it has gone");
		return false;
	}
	link_players_changed(link, &players);
	return true;
}

/* Return: true after a signal, and false after a failure. */
static bool serve(struct io *io, int watch)
{
	const struct settings *settings = io->settings;
	struct pollfd fds[WATCHED];
	struct players players;
	struct link link;

	via_read_players(&io->via, &players);
	if (!link_init(&link, io, settings->out, settings->latency, settings->idle, &players))
		return false;
	for (;;) {
		bool absent = link.state == LINK_ABSENT;

		/* Where /dev/snd cannot be watched, only trying tells. */
		if (absent && watch < 0)
			link.deadline = fmin(link.deadline, io_now(io) + LINK_RETRY_TIME);
		fds[PLAYERS].fd = -1;
		if (settings->out)
			snd_ctl_poll_descriptors(io->via.ctl, &fds[PLAYERS], 1);
		fds[DEVICES].fd = absent ? watch : -1;
		if (!sleep_until(io, link.deadline, fds))
			return true;

		if (fds[PLAYERS].revents && !follow_card(io, &link, false))
			return false;
		if (fds[DEVICES].revents && take_device_events(watch))
			link_devices_changed(&link);
		if (!link_run(&link))
			return false;
		/* The link has opened its stream anew, and may have missed an event meanwhile. */
		if (settings->out && !absent && link.state == LINK_ABSENT &&
		    !(follow_card(io, &link, true) && link_run(&link)))
			return false;
	}
}

/* Until our card is worth another attempt. Return: false if we are to stop. */
static bool wait_for_card(struct io *io, int watch, double *changed_at)
{
	struct pollfd fds[WATCHED] = { [PLAYERS].fd = -1, [DEVICES].fd = watch };
	double deadline = link_retry_time(io_now(io), watch >= 0, *changed_at);

	while (io_now(io) < deadline) {
		if (!sleep_until(io, deadline, fds))
			return false;
		if (fds[DEVICES].revents && take_device_events(watch)) {
			*changed_at = io_now(io);
			deadline = fmin(deadline, *changed_at + LINK_SETTLE_TIME);
		}
	}
	return true;
}

static int run_link(bool out, int argc, char **argv)
{
	double changed_at = -INFINITY;
	struct settings settings;
	bool waiting = false;
	int watch = -1;
	struct io io;

	read_settings(&settings, out, argc, argv);
	if (catch_signals()) {
		say("cannot catch signals: %m");
		return EXIT_FAILURE;
	}
	become_punctual();

	for (;;) {
		enum io_status status;

		io_init(&io, &settings);
		io.failed = &io.via.stream;
		watch = watch_devices(watch);
		status = via_open(&io.via);
		if (!status) {
			bool stopped = serve(&io, watch);

			io_close(&io);
			via_close(&io.via);
			if (stopped)
				return EXIT_SUCCESS;
			status = io.card_lost ? IO_UNAVAILABLE : IO_FATAL;
			waiting = false;
		}

		if (status == IO_FATAL || !settings.wait) {
			say("%s: %s", io.failed->name, io.failed->why);
			return EXIT_FAILURE;
		}
		if (!waiting)
			say("%s: waiting, since %s", io.failed->name, io.failed->why);
		waiting = true;
		if (!wait_for_card(&io, status == IO_ABSENT ? watch : -1, &changed_at))
			return EXIT_SUCCESS;
	}
}

int command_out(int argc, char **argv)
{
	return run_link(true, argc, argv);
}

int command_in(int argc, char **argv)
{
	return run_link(false, argc, argv);
}
