// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The one descriptor that the client polls */

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include "wakeup.h"

/* In place of an index into slave_fds */
#define OUR_OWN SLAVE_MAX_FDS

static int add(struct wakeup *wakeup, int fd, u32 events, u32 index)
{
	struct epoll_event event = { .events = events, .data.u32 = index };

	return epoll_ctl(wakeup->fd, EPOLL_CTL_ADD, fd, &event) ? -errno : 0;
}

int wakeup_open(struct wakeup *wakeup)
{
	int err;

	*wakeup = (struct wakeup) { .fd = -1, .ready_fd = -1 };
	err = timer_open(&wakeup->timer);
	if (err)
		return err;
	wakeup->ready_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (wakeup->ready_fd < 0)
		return -errno;
	wakeup->fd = epoll_create1(EPOLL_CLOEXEC);
	if (wakeup->fd < 0)
		return -errno;
	err = add(wakeup, wakeup->ready_fd, EPOLLIN, OUR_OWN);
	return err ? err : add(wakeup, wakeup->timer.fd, EPOLLIN | EPOLLET, OUR_OWN);
}

void wakeup_close(struct wakeup *wakeup)
{
	timer_close(&wakeup->timer);
	if (wakeup->ready_fd >= 0)
		close(wakeup->ready_fd);
	if (wakeup->fd >= 0)
		close(wakeup->fd);
}

void wakeup_watch(struct wakeup *wakeup, const struct slave *slave)
{
	struct pollfd *fds = wakeup->slave_fds;

	for (int i = 0; i < wakeup->slave_count; i++)
		epoll_ctl(wakeup->fd, EPOLL_CTL_DEL, fds[i].fd, NULL);
	wakeup->slave_count = slave && slave->has_clock ? slave_descriptors(slave, fds) : 0;
	/* The timer stands in for one that epoll refuses. */
	for (int i = 0; i < wakeup->slave_count; i++)
		add(wakeup, fds[i].fd, (fds[i].events & (POLLIN | POLLOUT | POLLPRI)) | EPOLLET, i);
}

bool wakeup_acknowledge(struct wakeup *wakeup, const struct slave *slave)
{
	struct epoll_event events[SLAVE_MAX_FDS + 2];
	unsigned short slave_events;
	bool fired = false;
	int count;

	if (!wakeup->slave_count && wakeup->timer.expires == NEVER)
		return false;
	for (int i = 0; i < wakeup->slave_count; i++)
		wakeup->slave_fds[i].revents = 0;
	count = epoll_wait(wakeup->fd, events, ARRAY_SIZE(events), 0);
	for (int i = 0; i < count; i++) {
		if (events[i].data.u32 == OUR_OWN)
			continue;
		wakeup->slave_fds[events[i].data.u32].revents = events[i].events;
		fired = true;
	}
	if (!wakeup->slave_count)
		return false;
	/* Here dmix mixes what it has held back, as far as the position that it last read allows. */
	snd_pcm_avail_update(slave->pcm);
	snd_pcm_poll_descriptors_revents(slave->pcm, wakeup->slave_fds, wakeup->slave_count,
					 &slave_events);
	return fired;
}

void wakeup_forget(struct wakeup *wakeup)
{
	struct epoll_event events[SLAVE_MAX_FDS + 2];

	epoll_wait(wakeup->fd, events, ARRAY_SIZE(events), 0);
}

void wakeup_report(struct wakeup *wakeup, unsigned short events)
{
	eventfd_t count;

	if (events && !wakeup->events)
		eventfd_write(wakeup->ready_fd, 1);
	else if (!events && wakeup->events)
		eventfd_read(wakeup->ready_fd, &count);
	wakeup->events = events;
}
