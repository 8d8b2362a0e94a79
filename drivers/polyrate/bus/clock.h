/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Exact arithmetic from time to frames. Every division carries its remainder
 * forward, so a result does not depend on how time was cut into steps. Times
 * wrap at 2^64 and are compared by their difference.
 */
#ifndef POLYRATE_CLOCK_H
#define POLYRATE_CLOCK_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#define POLYRATE_SECOND		1000000000
/* The longest advance of a phase accumulator, in ns */
#define POLYRATE_MAX_STEP	POLYRATE_SECOND

/**
 * struct polyrate_clock - a clock that runs @num / @den times as fast as its base
 * @base: the base clock's last reading
 * @time: this clock's reading at that moment
 * @rest: the fraction of @time, in units of 1 / @den
 * @num: see above
 * @den: see above
 */
struct polyrate_clock {
	u64 base;
	u64 time;
	u32 rest;
	u32 num;
	u32 den;
};

/**
 * struct polyrate_accumulator - a phase accumulator: the frames that time has made due
 * @speed: millionths of a frame a second
 * @phase: the fraction of a frame that is not yet due, in units of 10^-15
 */
struct polyrate_accumulator {
	u64 speed;
	u64 phase;
};

static inline bool polyrate_before(u64 time, u64 other)
{
	return (s64)(time - other) < 0;
}

static inline u64 polyrate_earlier(u64 time, u64 other)
{
	return polyrate_before(time, other) ? time : other;
}

static inline u64 polyrate_later(u64 time, u64 other)
{
	return polyrate_before(time, other) ? other : time;
}

void polyrate_clock_init(struct polyrate_clock *clock, u64 base);
u64 polyrate_clock_read(struct polyrate_clock *clock, u64 base);
void polyrate_clock_set_speed(struct polyrate_clock *clock, u32 num, u32 den);
u64 polyrate_clock_to_base(const struct polyrate_clock *clock, u32 span);

void polyrate_accumulator_set_speed(struct polyrate_accumulator *accumulator, u32 rate,
				    s32 trim_ppm);
u32 polyrate_accumulator_advance(struct polyrate_accumulator *accumulator, u32 ns);
u32 polyrate_accumulator_until(const struct polyrate_accumulator *accumulator, u32 frames);
s64 polyrate_accumulator_ahead(const struct polyrate_accumulator *accumulator, u32 rate, s64 ns);

#endif /* POLYRATE_CLOCK_H */
