// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A one-shot timer that is cheap to set again and again for nearly the same time */

#include <sys/timerfd.h>
#include <time.h>

#include "timer.h"

/* A timer that is off by less than this, and by less than 1/16 of its time, is left alone. */
#define TOLERANCE_NS 500000

s64 now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

int timer_open(struct timer *timer)
{
	timer->expires = NEVER;
	timer->fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	return timer->fd < 0 ? -errno : 0;
}

void timer_close(struct timer *timer)
{
	if (timer->fd >= 0)
		close(timer->fd);
	timer->fd = -1;
}

void timer_set(struct timer *timer, s64 frames, unsigned int rate)
{
	struct itimerspec setting = { 0 };
	s64 expires = NEVER, tolerance = 0;

	if (frames != NEVER) {
		s64 ns = min_t(s64, frames, S32_MAX) * NS_PER_SECOND / rate;

		expires = now_ns() + ns;
		tolerance = min_t(s64, ns / 16, TOLERANCE_NS);
		setting.it_value.tv_sec = expires / NS_PER_SECOND;
		setting.it_value.tv_nsec = expires % NS_PER_SECOND;
	}
	if (llabs(expires - timer->expires) <= tolerance)
		return;
	timer->expires = expires;
	timerfd_settime(timer->fd, TFD_TIMER_ABSTIME, &setting, NULL);
}
