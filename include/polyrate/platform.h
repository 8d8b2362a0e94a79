/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The one place that knows whether the core is built into the kernel or into
 * a program. Userspace gets the few kernel helpers that the core uses, under
 * the kernel's names. Both get the arithmetic at the end. It is not installed.
 */
#ifndef POLYRATE_PLATFORM_H
#define POLYRATE_PLATFORM_H

#ifdef __KERNEL__

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/types.h>

static inline void *polyrate_zalloc(size_t size)
{
	return kvzalloc(size, GFP_KERNEL);
}

static inline void polyrate_free(void *memory)
{
	kvfree(memory);
}

#else /* !__KERNEL__ */

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef uint8_t u8;
typedef int16_t s16;
typedef uint16_t u16;
typedef int32_t s32;
typedef uint32_t u32;
typedef long long s64;
typedef unsigned long long u64;

#define S16_MAX INT16_MAX
#define S32_MAX INT32_MAX
#define S32_MIN INT32_MIN

/* glibc has it; musl does not. */
#ifndef __always_inline
#define __always_inline inline
#endif
/* With the usual spelling, checkpatch asks for the very macro that this defines. */
#define noinline __attribute((__noinline__))
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#define roundup(n, d) (DIV_ROUND_UP(n, d) * (d))
#define min_t(type, a, b) ({ type min_a = (a), min_b = (b); min_a < min_b ? min_a : min_b; })
#define max_t(type, a, b) ({ type max_a = (a), max_b = (b); max_a > max_b ? max_a : max_b; })
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline s64 div_s64(s64 dividend, s32 divisor)
{
	return dividend / divisor;
}

static inline int fls64(u64 value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

static inline void *polyrate_zalloc(size_t size)
{
	return calloc(1, size);
}

static inline void polyrate_free(void *memory)
{
	free(memory);
}

#endif /* __KERNEL__ */

/* The kernel's gcd() takes only 32 bits on some machines. */
static inline u64 polyrate_gcd(u64 a, u64 b)
{
	while (b) {
		u64 rest = a - div64_u64(a, b) * b;

		a = b;
		b = rest;
	}
	return a;
}

/* Q16 to the nearest whole number */
static inline u64 polyrate_round_q16(u64 value_q16)
{
	return (value_q16 + (1 << 15)) >> 16;
}

#endif /* POLYRATE_PLATFORM_H */
