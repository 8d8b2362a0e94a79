// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "clock.h"

#define NS_PER_MS	1000000
/* One frame, in the units of &polyrate_accumulator.phase */
#define FRAME		((u64)POLYRATE_PPM * POLYRATE_SECOND)
/* More frames than any stream moves in one step */
#define FAR_FRAMES	(1U << 20)
/* Further than any buffer reaches, and little enough to multiply by a trim */
#define FAR_NS		(1000LL * POLYRATE_SECOND)

/* Start at the base clock's reading and speed. */
void polyrate_clock_init(struct polyrate_clock *clock, u64 base)
{
	*clock = (struct polyrate_clock){ .base = base, .time = base, .num = 1, .den = 1 };
}

/* The time at @base, which may lie any distance after the last reading */
u64 polyrate_clock_read(struct polyrate_clock *clock, u64 base)
{
	u64 elapsed = base - clock->base;
	u64 whole, part, carry;

	clock->base = base;
	/* Most clocks are not steered, and each pointer update reads two of them. */
	if (clock->num == clock->den) {
		clock->time += elapsed;
		return clock->time;
	}

	whole = div64_u64(elapsed, clock->den);
	/* Both factors are below 2^32. */
	part = (elapsed - whole * clock->den) * clock->num + clock->rest;
	carry = div64_u64(part, clock->den);
	clock->time += whole * clock->num + carry;
	clock->rest = part - carry * clock->den;
	return clock->time;
}

/* The new speed counts from the last reading. */
void polyrate_clock_set_speed(struct polyrate_clock *clock, u32 num, u32 den)
{
	if (den != clock->den)
		clock->rest = div64_u64((u64)clock->rest * den, clock->den);
	clock->num = num;
	clock->den = den;
}

/* How far the base must go, at most, for the clock to go @span */
u64 polyrate_clock_to_base(const struct polyrate_clock *clock, u32 span)
{
	return div64_u64((u64)span * clock->den + clock->num - 1, clock->num);
}

/* The phase stays, so the position is continuous. */
void polyrate_accumulator_set_speed(struct polyrate_accumulator *accumulator, u32 rate,
				    s32 trim_ppm)
{
	accumulator->speed = (u64)rate * (POLYRATE_PPM + trim_ppm);
}

/* The frames that fall due in the next @ns, which is at most POLYRATE_MAX_STEP */
u32 polyrate_accumulator_advance(struct polyrate_accumulator *accumulator, u32 ns)
{
	/* speed * ns can pass 2^64, so the whole milliseconds go first, in 10^-9 of a frame. */
	u64 coarse = accumulator->speed * (ns / NS_PER_MS);
	u32 frames = div64_u64(coarse, POLYRATE_SECOND);
	u64 phase = accumulator->phase + (coarse - (u64)frames * POLYRATE_SECOND) * NS_PER_MS +
		    accumulator->speed * (ns % NS_PER_MS);
	u32 carry = div64_u64(phase, FRAME);

	accumulator->phase = phase - carry * FRAME;
	return frames + carry;
}

/* The ns after which @frames will be due; or POLYRATE_MAX_STEP if that is less */
u32 polyrate_accumulator_until(const struct polyrate_accumulator *accumulator, u32 frames)
{
	u64 coarse, ms, rest;

	if (!frames)
		return 0;

	/* All frames but the first, in 10^-9 of a frame, give the whole milliseconds. */
	coarse = (u64)(min_t(u32, frames, FAR_FRAMES) - 1) * POLYRATE_SECOND;
	ms = div64_u64(coarse, accumulator->speed);
	rest = (coarse - ms * accumulator->speed) * NS_PER_MS + FRAME - accumulator->phase;
	return min_t(u64,
		     ms * NS_PER_MS + div64_u64(rest + accumulator->speed - 1, accumulator->speed),
		     POLYRATE_MAX_STEP);
}

/* How far a stream will be past its last whole frame @ns from now, in ns of its own audio */
s64 polyrate_accumulator_ahead(const struct polyrate_accumulator *accumulator, u32 rate, s64 ns)
{
	s64 share_ppm = div64_u64(accumulator->speed, rate);

	return div_s64(clamp_t(s64, ns, -FAR_NS, FAR_NS) * share_ppm +
		       (s64)div64_u64(accumulator->phase, rate), POLYRATE_PPM);
}
