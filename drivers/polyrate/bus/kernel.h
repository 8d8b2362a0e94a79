/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the bus takes from the kernel: locks, a stopwatch, and which CPU it is on.
 * The simulator supplies the same names, on a virtual clock.
 */
#ifndef POLYRATE_KERNEL_H
#define POLYRATE_KERNEL_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#ifdef __KERNEL__
#include <linux/atomic.h>
#include <linux/delay.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#else
#include "virtual_kernel.h"
#endif

#endif /* POLYRATE_KERNEL_H */
