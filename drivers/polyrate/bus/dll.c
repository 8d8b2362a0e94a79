// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The loop is an alpha-beta filter whose gains are those of a least-squares
 * line through all ticks so far. So it locks within two corrections and then
 * grows ever smoother, up to MAX_MEMORY. Errors are worked off by speed alone:
 * the clock never jumps.
 *
 * The estimate believes every tick, and the clock does not. It stays within
 * POLYRATE_MAX_PULL_PPB of the trusted speed, which is the system clock's until
 * the source has kept to another for a second.
 */
#include "dll.h"

#define MS		1000000LL
/* Ticks closer than this are gathered, so short periods cost no accuracy. */
#define MIN_INTERVAL	(50 * MS)
#define MAX_MEMORY	(16000 * MS)
/* Longer than the period of any buffer of ours; the bound keeps products in range. */
#define MAX_PERIOD	(300000 * MS)
/* An error beyond jitter: the source has changed its speed. */
#define SURPRISE	(10 * MS)
/* An error beyond any speed: the source has jumped. */
#define JUMP		(100 * MS)
/* For how long a speed must hold, and how many times its gain must exceed the jitter */
#define PROOF_TIME	(1000 * MS)
#define PROOF_MARGIN	8
#define PATIENCE	(200 * MS)
/* Wide enough for a loopback card at either end of its rate shift */
#define SLOWEST_PPB	700000000
#define FASTEST_PPB	1400000000

static u64 magnitude(s64 value)
{
	return value < 0 ? -value : value;
}

static void set_speed(struct polyrate_dll *dll, s64 ppb)
{
	ppb = clamp_t(s64, ppb, dll->trusted_ppb - POLYRATE_MAX_PULL_PPB,
		      dll->trusted_ppb + POLYRATE_MAX_PULL_PPB);
	polyrate_clock_set_speed(&dll->clock, ppb, POLYRATE_SECOND);
}

static void run_free(struct polyrate_dll *dll)
{
	dll->locked = false;
	dll->speed_ppb = POLYRATE_SECOND;
	dll->trusted_ppb = POLYRATE_SECOND;
	set_speed(dll, POLYRATE_SECOND);
}

void polyrate_dll_init(struct polyrate_dll *dll, u64 now)
{
	polyrate_clock_init(&dll->clock, now);
	run_free(dll);
}

/* The time at @now, by the system clock, which must not go back from call to call */
u64 polyrate_dll_read(struct polyrate_dll *dll, u64 now)
{
	if (dll->locked && polyrate_before(dll->deadline, now)) {
		polyrate_clock_read(&dll->clock, dll->deadline);
		run_free(dll);
	}
	return polyrate_clock_read(&dll->clock, now);
}

/* The source has stopped. */
void polyrate_dll_unlock(struct polyrate_dll *dll, u64 now)
{
	polyrate_dll_read(dll, now);
	run_free(dll);
}

/* Keep count of how well the ticks keep to the estimate, which has missed by @error. */
static void judge(struct polyrate_dll *dll, s64 error, u64 interval)
{
	/* Before the first correction there was no estimate to keep to. */
	if (!dll->memory) {
		dll->calm = 0;
		dll->jitter = 0;
		return;
	}

	interval = min_t(u64, interval, MAX_MEMORY);
	dll->calm = min_t(u64, dll->calm + interval, MAX_MEMORY);
	dll->jitter -= div64_u64(dll->jitter * interval, MAX_MEMORY);
	dll->jitter = max_t(u64, dll->jitter, magnitude(error));
}

/* Whether the estimated speed, which is @news_ppb from the trusted one, is beyond doubt */
static bool proved(const struct polyrate_dll *dll, u64 news_ppb)
{
	/* Both sides of the last comparison are in ps. */
	return dll->calm == MAX_MEMORY ||
	       (dll->calm >= PROOF_TIME &&
		news_ppb * div64_u64(dll->calm, MS) > PROOF_MARGIN * dll->jitter * 1000);
}

/*
 * The line is fitted to the ticks alone, and the clock is steered onto it. Fitted
 * to the clock, it would take a correction that ran too long for a change of speed.
 */
static void fit(struct polyrate_dll *dll, s64 error, u64 interval)
{
	s64 interval_ms, memory_ms, slope_ppb, pull_ppb;

	/* The past says nothing about the new speed, so start a new line at this tick. */
	if (dll->memory && magnitude(error) > SURPRISE) {
		dll->estimate += error;
		dll->memory = 0;
		dll->calm = 0;
		return;
	}

	dll->memory = min_t(u64, dll->memory + interval,
				 max_t(u64, MAX_MEMORY, 4 * interval));

	/* With n ticks in memory, alpha = 2(2n - 1) / n(n + 1) and beta = 6 / n(n + 1). */
	interval_ms = div64_u64(interval, MS);
	memory_ms = div64_u64(dll->memory, MS) + interval_ms;
	slope_ppb = div_s64(error * 1000, memory_ms);
	dll->speed_ppb += div_s64(slope_ppb * 6 * interval_ms, memory_ms + interval_ms);
	dll->speed_ppb = clamp_t(s64, dll->speed_ppb, SLOWEST_PPB, FASTEST_PPB);
	pull_ppb = div_s64(slope_ppb * 2 * (2 * memory_ms - interval_ms), memory_ms + interval_ms);
	dll->estimate += div_s64(pull_ppb * interval_ms, 1000);
}

/* Set the speed that brings the clock, which reads @time, onto the line within @interval. */
static void steer(struct polyrate_dll *dll, u64 time, u64 interval)
{
	u64 news_ppb = magnitude(dll->speed_ppb - dll->trusted_ppb);
	s64 lag = dll->estimate - time;
	s64 kept = clamp_t(s64, lag, -JUMP, JUMP);

	if (proved(dll, news_ppb)) {
		dll->trusted_ppb = dll->speed_ppb;
		/* The lag that built up while we doubted would take minutes to work off. */
		if (news_ppb > POLYRATE_MAX_PULL_PPB)
			kept = 0;
	}

	dll->estimate -= lag - kept;
	dll->target -= lag - kept;
	set_speed(dll, dll->speed_ppb + div_s64(kept * 1000, div64_u64(interval, MS)));
}

/* The source ticked at @now, and by its own clock @source_ns have passed since its last tick. */
void polyrate_dll_tick(struct polyrate_dll *dll, u64 now, u64 source_ns)
{
	u64 time = polyrate_dll_read(dll, now);
	u64 interval = now - dll->corrected;
	s64 error;

	source_ns = min_t(u64, source_ns, MAX_PERIOD);
	dll->deadline = now + 3 * source_ns + PATIENCE;
	dll->target += source_ns;

	if (dll->locked) {
		if (interval < MIN_INTERVAL)
			return;

		dll->estimate += interval + div_s64((dll->speed_ppb - POLYRATE_SECOND) *
							 (s64)div64_u64(interval, 1000), 1000000);
		error = dll->target - dll->estimate;
		if (magnitude(error) < interval / 2 + JUMP) {
			judge(dll, error, interval);
			fit(dll, error, interval);
			steer(dll, time, interval);
			dll->corrected = now;
			return;
		}
	}

	run_free(dll);
	dll->locked = true;
	dll->target = time;
	dll->estimate = time;
	dll->corrected = now;
	dll->memory = 0;
}
