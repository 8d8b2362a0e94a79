/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* All that differs between kernel versions and between architectures */
#ifndef POLYRATE_COMPAT_H
#define POLYRATE_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/version.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#if defined(CONFIG_X86_64)
#include <asm/fpu/api.h>
#elif defined(CONFIG_KERNEL_MODE_NEON)
#include <asm/neon.h>
#include <asm/simd.h>
#endif

#define POLYRATE_LINUX_FROM(major, minor) \
	(KERNEL_VERSION(LINUX_VERSION_MAJOR, LINUX_VERSION_PATCHLEVEL, 0) >= \
	 KERNEL_VERSION(major, minor, 0))

/* Linux 6.13 brought hrtimer_setup(), and 6.15 took hrtimer_init() away. */
#if !POLYRATE_LINUX_FROM(6, 13)
static inline void polyrate_hrtimer_setup(struct hrtimer *timer,
					  enum hrtimer_restart (*function)(struct hrtimer *),
					  clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#else
#define polyrate_hrtimer_setup hrtimer_setup
#endif

/* A PCM stream embeds its device in Linux 6.1, and points to it in later ones. */
#define polyrate_stream_device(stream) \
	_Generic((stream)->dev, struct device * : (stream)->dev, default : &(stream)->dev)

/* Since Linux 6.19 the caller provides the room for NEON's registers. */
#if defined(CONFIG_ARM64) && POLYRATE_LINUX_FROM(6, 19)
#define POLYRATE_NEON_TAKES_STATE
#endif

/*
 * `pointer` runs with interrupts off, except on PREEMPT_RT. 32-bit ARM allows no
 * NEON then, nor does older arm64.
 */
#define POLYRATE_SIMD_IN_POINTER \
	(IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_PREEMPT_RT) || \
	 (IS_ENABLED(CONFIG_ARM64) && POLYRATE_LINUX_FROM(6, 19)))

/* The tick is a softirq, in which older 32-bit ARM allows no NEON. */
#define POLYRATE_SIMD_IN_TICK (!IS_ENABLED(CONFIG_ARM) || POLYRATE_LINUX_FROM(6, 4))

/* A stretch of code that may use the registers of @isa; lives on the stack */
struct polyrate_simd {
	const struct polyrate_isa *isa;
#ifdef POLYRATE_NEON_TAKES_STATE
	struct user_fpsimd_state state;
#endif
};

/* Sets @simd->isa to @wanted, or to scalar where the registers cannot be had. */
static inline void polyrate_simd_begin(struct polyrate_simd *simd,
				       const struct polyrate_isa *wanted)
{
	simd->isa = &polyrate_isa_scalar;
	if (wanted == &polyrate_isa_scalar)
		return;

#if defined(CONFIG_X86_64)
	if (!irq_fpu_usable())
		return;
	kernel_fpu_begin();
#elif defined(CONFIG_KERNEL_MODE_NEON)
	/* 32-bit ARM says yes with interrupts off, and then turns softirqs back on. */
	if (!may_use_simd() || (IS_ENABLED(CONFIG_ARM) && irqs_disabled()))
		return;
#ifdef POLYRATE_NEON_TAKES_STATE
	kernel_neon_begin(&simd->state);
#else
	kernel_neon_begin();
#endif
#endif
	simd->isa = wanted;
}

static inline void polyrate_simd_end(struct polyrate_simd *simd)
{
	if (simd->isa == &polyrate_isa_scalar)
		return;

#if defined(CONFIG_X86_64)
	kernel_fpu_end();
#elif defined(POLYRATE_NEON_TAKES_STATE)
	kernel_neon_end(&simd->state);
#elif defined(CONFIG_KERNEL_MODE_NEON)
	kernel_neon_end();
#endif
}

#endif /* POLYRATE_COMPAT_H */
