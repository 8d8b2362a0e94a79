// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The loop is an alpha-beta filter whose gains are those of a least-squares
 * line through all ticks so far. So it locks within two corrections and then
 * grows ever smoother, up to MAX_MEMORY. Errors are worked off by speed alone:
 * the clock never jumps.
 */
#include "follower.h"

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
#define PATIENCE	(200 * MS)
/* Wide enough for a loopback card at either end of its rate shift */
#define SLOWEST_PPB	700000000
#define FASTEST_PPB	1400000000

static void set_speed(struct polyrate_follower *follower, s64 ppb)
{
	polyrate_clock_set_speed(&follower->clock, clamp_t(s64, ppb, SLOWEST_PPB, FASTEST_PPB),
				 POLYRATE_SECOND);
}

static void run_free(struct polyrate_follower *follower)
{
	follower->locked = false;
	follower->speed_ppb = POLYRATE_SECOND;
	set_speed(follower, POLYRATE_SECOND);
}

void polyrate_follower_init(struct polyrate_follower *follower, u64 now)
{
	polyrate_clock_init(&follower->clock, now);
	run_free(follower);
}

/* The time at @now, by the system clock, which must not go back from call to call */
u64 polyrate_follower_read(struct polyrate_follower *follower, u64 now)
{
	if (follower->locked && polyrate_before(follower->deadline, now)) {
		polyrate_clock_read(&follower->clock, follower->deadline);
		run_free(follower);
	}
	return polyrate_clock_read(&follower->clock, now);
}

/* The source has stopped. */
void polyrate_follower_unlock(struct polyrate_follower *follower, u64 now)
{
	polyrate_follower_read(follower, now);
	run_free(follower);
}

/*
 * The line is fitted to the ticks alone, and the clock is steered onto it. Fitted
 * to the clock, it would take a correction that ran too long for a change of speed.
 */
static void correct(struct polyrate_follower *follower, u64 time, u64 interval)
{
	s64 interval_ms, memory_ms, slope_ppb, pull_ppb, error;

	follower->line += interval + div_s64((follower->speed_ppb - POLYRATE_SECOND) *
					     (s64)div64_u64(interval, 1000), 1000000);
	error = follower->target - follower->line;
	if (error > SURPRISE || error < -SURPRISE)
		follower->memory = min_t(u64, follower->memory, 2 * interval);
	follower->memory = min_t(u64, follower->memory + interval,
				 max_t(u64, MAX_MEMORY, 4 * interval));

	/* With n ticks in memory, alpha = 2(2n - 1) / n(n + 1) and beta = 6 / n(n + 1). */
	interval_ms = div64_u64(interval, MS);
	memory_ms = div64_u64(follower->memory, MS) + interval_ms;
	slope_ppb = div_s64(error * 1000, memory_ms);
	follower->speed_ppb += div_s64(slope_ppb * 6 * interval_ms, memory_ms + interval_ms);
	follower->speed_ppb = clamp_t(s64, follower->speed_ppb, SLOWEST_PPB, FASTEST_PPB);
	pull_ppb = div_s64(slope_ppb * 2 * (2 * memory_ms - interval_ms), memory_ms + interval_ms);
	follower->line += div_s64(pull_ppb * interval_ms, 1000);
	set_speed(follower, follower->speed_ppb +
		  div_s64((s64)(follower->line - time) * 1000, interval_ms));
}

/* The source ticked at @now, and by its own clock @source_ns have passed since its last tick. */
void polyrate_follower_tick(struct polyrate_follower *follower, u64 now, u64 source_ns)
{
	u64 time = polyrate_follower_read(follower, now);
	u64 interval = now - follower->corrected;
	s64 error, limit;

	source_ns = min_t(u64, source_ns, MAX_PERIOD);
	follower->deadline = now + 3 * source_ns + PATIENCE;
	follower->target += source_ns;

	if (follower->locked) {
		if (interval < MIN_INTERVAL)
			return;

		error = follower->target - time;
		limit = interval / 2 + JUMP;
		if (error < limit && error > -limit) {
			correct(follower, time, interval);
			follower->corrected = now;
			return;
		}
	}

	run_free(follower);
	follower->locked = true;
	follower->target = time;
	follower->line = time;
	follower->corrected = now;
	follower->memory = 0;
}
