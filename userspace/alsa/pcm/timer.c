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

static struct timespec to_timespec(s64 ns)
{
	return (struct timespec) { .tv_sec = ns / NS_PER_SECOND, .tv_nsec = ns % NS_PER_SECOND };
}

static s64 frames_to_ns(s64 frames, unsigned int rate)
{
	return min_t(s64, frames, S32_MAX) * NS_PER_SECOND / rate;
}

void sleep_frames(s64 frames, unsigned int rate)
{
	struct timespec left = to_timespec(frames_to_ns(frames + 1, rate));

	while (nanosleep(&left, &left) && errno == EINTR)
		;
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
		s64 ns = frames_to_ns(frames, rate);

		expires = now_ns() + ns;
		tolerance = min_t(s64, ns / 16, TOLERANCE_NS);
		setting.it_value = to_timespec(expires);
	}
	if (llabs(expires - timer->expires) <= tolerance)
		return;
	timer->expires = expires;
	timerfd_settime(timer->fd, TFD_TIMER_ABSTIME, &setting, NULL);
}
