/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the bus takes from the kernel, for a program: one thread, on a virtual clock */
#ifndef POLYRATE_VIRTUAL_KERNEL_H
#define POLYRATE_VIRTUAL_KERNEL_H

#include <polyrate/platform.h>

#define NSEC_PER_USEC	1000LL
#define NSEC_PER_MSEC	1000000LL
#define NSEC_PER_SEC	1000000000LL
#define MSEC_PER_SEC	1000L
#define USEC_PER_SEC	1000000L
#define U32_MAX		UINT32_MAX

#define BIT(n)		(1UL << (n))
#define BIT_ULL(n)	(1ULL << (n))
#define min(a, b)	min_t(typeof((a) + (b)), a, b)
#define max(a, b)	max_t(typeof((a) + (b)), a, b)
#define clamp(value, low, high) min(max(value, low), high)
#define swap(a, b) ({ typeof(a) *x = &(a), *y = &(b), old = *x; *x = *y; *y = old; })
#define abs(value)	llabs(value)
#define DIV_ROUND_UP_ULL(n, d) DIV_ROUND_UP((u64)(n), d)
#define IS_ENABLED(...) 0
#define __acquires(...)
#define __releases(...)

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline s64 div_s64_rem(s64 dividend, s32 divisor, s32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline int kstrtou16(const char *text, unsigned int base, u16 *result)
{
	const char *digits = text + (*text == '+');
	char *end;
	u64 value = strtoull(digits, &end, base);

	if (*digits < '0' || *digits > '9' || end[*end == '\n'] || value > UINT16_MAX)
		return -EINVAL;
	*result = value;
	return 0;
}

/* The locks, in the order in which they may be taken */
enum lock_rank { RANK_MUTEX = 1, RANK_DELIVER, RANK_STREAM, RANK_STEP, RANK_BUS };

struct mutex {
	enum lock_rank rank;
	bool held;
};

#define spinlock_t typeof(struct mutex)

/**
 * struct virtual_cpu - whoever runs the bus's code at this moment
 * @id: the CPU's number
 * @locks: a bit for the rank of each lock that it holds
 * @in_tick: it runs the timer's callback, and may not sleep
 * @nvcsw: its voluntary context switches
 * @nivcsw: and the others
 */
struct virtual_cpu {
	int id;
	unsigned int locks;
	bool in_tick;
	unsigned long nvcsw;
	unsigned long nivcsw;
};

extern struct virtual_cpu *current;
extern u64 virtual_now;

/* The simulator has these. */
void virtual_lock(struct mutex *lock);
void virtual_unlock(struct mutex *lock);
void msleep(unsigned int ms);

#define ktime_get_ns()			(virtual_now + 0)
#define raw_smp_processor_id()		(current->id)
#define cpu_relax()			(virtual_now += 50 * NSEC_PER_USEC)
#define cond_resched()			msleep(0)

#define mutex_init(lock)		((lock)->held = false)
#define mutex_destroy(lock)		((void)(lock))
#define mutex_lock			virtual_lock
#define mutex_unlock			virtual_unlock
#define spin_lock_init			mutex_init
#define spin_lock			virtual_lock
#define spin_lock_bh			virtual_lock
#define spin_lock_irq			virtual_lock
#define spin_lock_irqsave(lock, flags)	((flags) = 0, virtual_lock(lock))
#define spin_unlock			virtual_unlock
#define spin_unlock_bh			virtual_unlock
#define spin_unlock_irq			virtual_unlock
#define spin_unlock_irqrestore(lock, flags) ((void)(flags), virtual_unlock(lock))

static inline bool spin_trylock(struct mutex *lock)
{
	if (lock->held)
		return false;
	virtual_lock(lock);
	return true;
}

#define atomic_t			int
#define atomic_add(n, counter)		(*(counter) += (n))
#define atomic_read(counter)		(*(counter))
#define DEFINE_PER_CPU(type, name)	type(name)
#define this_cpu_ptr(pointer)		(pointer)

#endif /* POLYRATE_VIRTUAL_KERNEL_H */
