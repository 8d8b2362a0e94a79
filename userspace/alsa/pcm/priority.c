// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Keeping a thread's priority up with that of another */

#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "priority.h"

/* 0 for an ordinary thread, and for one that is gone. pthread_getschedparam() may be out of date. */
static int real_time_priority(pid_t thread)
{
	struct sched_param param;

	if ((sched_getscheduler(thread) & ~SCHED_RESET_ON_FORK) == SCHED_DEADLINE)
		return INT_MAX;
	return sched_getparam(thread, &param) ? 0 : param.sched_priority;
}

static int niceness(pid_t thread)
{
	int nice;

	errno = 0;
	nice = getpriority(PRIO_PROCESS, thread);
	return errno ? INT_MAX : nice;
}

static bool is_sandboxed(void)
{
	return prctl(PR_GET_SECCOMP) > 0;
}

bool priority_is_inherited(pid_t model)
{
	int inherited = sched_getscheduler(0) & SCHED_RESET_ON_FORK ? 0 : real_time_priority(0);

	return inherited >= real_time_priority(model);
}

bool priority_give(pthread_t thread, pid_t model)
{
	struct sched_param param;

	return !is_sandboxed() && !sched_getparam(model, &param) &&
	       !pthread_setschedparam(thread, sched_getscheduler(model), &param);
}

bool priority_rise_to(pid_t model)
{
	int nice = niceness(model);

	if (nice < niceness(0) && !is_sandboxed())
		setpriority(PRIO_PROCESS, 0, nice);
	return real_time_priority(0) >= real_time_priority(model) ||
	       priority_give(pthread_self(), model);
}
