/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A one-shot timer that is cheap to set again and again for nearly the same time */
#ifndef POLYRATE_ALSA_TIMER_H
#define POLYRATE_ALSA_TIMER_H

#include "common.h"

#define NS_PER_SECOND 1000000000LL
/* A time, or a count of frames to wait for, that is never reached */
#define NEVER INT64_MAX

/**
 * struct timer - a timerfd
 * @fd: readable once it has expired
 * @expires: in ns of CLOCK_MONOTONIC, or %NEVER
 */
struct timer {
	int fd;
	s64 expires;
};

s64 now_ns(void);

/* Sleep for the time of @frames at @rate. */
void sleep_frames(s64 frames, unsigned int rate);

int timer_open(struct timer *timer);
void timer_close(struct timer *timer);

/* Expire after the time of @frames at @rate, which may be %NEVER. */
void timer_set(struct timer *timer, s64 frames, unsigned int rate);

#endif /* POLYRATE_ALSA_TIMER_H */
