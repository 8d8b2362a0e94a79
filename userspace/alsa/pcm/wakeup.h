/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The one descriptor that the client polls. It is a single one because "multi"
 * and many programs have room for no more.
 *
 * It is an epoll set of three things: a flag that is up while the client is
 * ready, the slave's descriptors, and a timer for when those stay quiet. The
 * slave's count only when they become ready: a sound server's plugin may ignore
 * avail_min and stay ready, which would make the client spin.
 */
#ifndef POLYRATE_ALSA_WAKEUP_H
#define POLYRATE_ALSA_WAKEUP_H

#include "slave.h"

/**
 * struct wakeup - what ends the client's poll()
 * @fd: the epoll set
 * @ready_fd: an eventfd, readable unless @events is 0
 * @events: what poll reports to the client
 * @timer: expires when the slave's descriptors are overdue
 * @slave_fds: those in the set
 * @slave_count: how many they are
 */
struct wakeup {
	int fd;
	int ready_fd;
	unsigned short events;
	struct timer timer;
	struct pollfd slave_fds[SLAVE_MAX_FDS];
	int slave_count;
};

/* Call wakeup_close() even after an error. */
int wakeup_open(struct wakeup *wakeup);
void wakeup_close(struct wakeup *wakeup);

/* Listen to the descriptors that @slave has now, or with NULL to none. */
void wakeup_watch(struct wakeup *wakeup, const struct slave *slave);

/* Take in what has fired, before the position is read. Returns whether the slave's have. */
bool wakeup_acknowledge(struct wakeup *wakeup, const struct slave *slave);

/* Drop what has fired since. The timer makes up for an event that is lost by that. */
void wakeup_forget(struct wakeup *wakeup);

void wakeup_report(struct wakeup *wakeup, unsigned short events);

#endif /* POLYRATE_ALSA_WAKEUP_H */
