/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Keeping a thread's priority up with that of another, the model, which is named by its id.
 * A seccomp filter may kill a process that sets a priority, so under one none is ever set.
 */
#ifndef POLYRATE_ALSA_PRIORITY_H
#define POLYRATE_ALSA_PRIORITY_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/types.h>

/* Whether a thread that the caller creates would start with no less a real-time priority */
bool priority_is_inherited(pid_t model);

/* Give @thread the model's policy and real-time priority, and return whether that was allowed. */
bool priority_give(pthread_t thread, pid_t model);

/* Raise the caller's priority as needed. Returns false if the model can still preempt it at will. */
bool priority_rise_to(pid_t model);

#endif /* POLYRATE_ALSA_PRIORITY_H */
