/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Virtual time, and threads that take turns on it */
#ifndef POLYRATE_SIM_CLOCK_H
#define POLYRATE_SIM_CLOCK_H

#include <dlfcn.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_SECOND	1000000000LL
#define NEVER		INT64_MAX

/* The function that ours of that name hides */
#define REAL(name) ({					\
	static typeof(name) *real;			\
	real ?: (real = dlsym(RTLD_NEXT, #name));	\
})

#define sim_fail(format, ...) (printf("# simulator: " format "\n", ##__VA_ARGS__), _exit(1))

/* In ns */
extern int64_t sim_now;

struct timespec sim_timespec(void);

/* @run brings the hardware up to sim_now, and returns the time of its next interrupt. */
void sim_attach(int64_t (*run)(void));

/* Let the time of one call pass. */
void sim_spend_call(void);

/* Sleep as poll() does, up to the time @deadline. */
int sim_poll(struct pollfd *fds, nfds_t count, int64_t deadline);

/* @fd is about to be read, or closed; it may be a timerfd. */
void sim_await_timerfd(int fd);
void sim_forget_timerfd(int fd);

#endif /* POLYRATE_SIM_CLOCK_H */
