// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "throttle.h"
#include "timer.h"

/* The shortest wait between ticks, which lets others run while a bus catches up */
#define MIN_INTERVAL_NS	(20 * NSEC_PER_USEC)
/* A timer that is this near to the right time is left as it is. */
#define TOLERANCE_NS	(20 * NSEC_PER_USEC)
/* ALSA gives up on a stream that has not moved for 100 ms, unless its sleepers are woken. */
#define WAITING_NS	(20 * NSEC_PER_MSEC)
/* A program whose pointer updates come at least this often is expected to go on so. */
#define HABIT_NS	(100 * NSEC_PER_MSEC)

/* The tick has done its work. */
void polyrate_timer_fired(struct polyrate_timer *timer, u64 throttled_until)
{
	timer->expires = 0;
	timer->rest_until = max(ktime_get_ns() + MIN_INTERVAL_NS, throttled_until);
}

void polyrate_timer_stepped(struct polyrate_timer *timer, bool unfinished)
{
	timer->unfinished = unfinished;
}

/*
 * A pointer update, @gap after the last, had to convert @scalar_ns of audio without
 * SIMD, since interrupts were off. Let the tick do three quarters of that work.
 */
void polyrate_timer_hasten(struct polyrate_timer *timer, u64 now, u64 gap, u32 scalar_ns)
{
	if (gap > HABIT_NS || scalar_ns <= gap / 4)
		return;
	timer->eager_interval = max_t(u32, gap / 4, NSEC_PER_MSEC);
	timer->eager_until = now + 16 * gap;
}

/* An eighth less, so that a tick that is a little late still needs only one step */
static u64 to_spare(u64 ns)
{
	return ns - ns / 8;
}

/*
 * The bus time by which the conversions that are due fill a step, or a tail is
 * out; @next if that is sooner.
 */
static u64 work_deadline(const struct polyrate_matrix *matrix, const struct polyrate_budget *budget,
			 u64 next)
{
	const struct polyrate_stream *recorder;
	const struct polyrate_pair *pair;
	u64 begin = next, load = 0, stages = 0;

	polyrate_for_each_recorder(matrix->streams, recorder) {
		if (!polyrate_moving(recorder))
			continue;
		stages += polyrate_matrix_stage_load(matrix, recorder);
		if (polyrate_row(matrix, recorder)->known_leader != recorder)
			continue;
		polyrate_for_each_in_row(matrix, recorder, pair) {
			const struct polyrate_stream *player = pair->player;
			bool playing = polyrate_moving(player);

			if (!playing && !pair->tail)
				continue;
			load += pair->load;
			begin = polyrate_earlier(begin, pair->tail ? recorder->time :
						 polyrate_later(recorder->time, player->time));
			if (pair->tail &&
			    (!playing || polyrate_before(recorder->time, player->time)))
				next = polyrate_earlier(next, recorder->time +
							polyrate_time_for(recorder, pair->tail));
		}
	}
	if (!load)
		return next;
	load += stages;
	return polyrate_earlier(next, begin + to_spare(polyrate_budget_time(budget, 0, load)));
}

/* The bus time, @time or later, at which a stream needs the tick; a waiting one after @patience */
static u64 stream_deadline(const struct polyrate_streams *streams, u64 time, u64 patience)
{
	const struct polyrate_stream *stream;
	u64 next = time + POLYRATE_MAX_STEP;
	u32 quiet;

	polyrate_for_each_stream(streams, stream) {
		if (!polyrate_moving(stream))
			continue;
		if (!polyrate_running(stream) || stream->xrun || stream->must_stop)
			return time;
		quiet = polyrate_time_for(stream, polyrate_stream_quiet_frames(stream));
		next = polyrate_earlier(next, stream->time + quiet);
		if (polyrate_before(time, stream->time))
			next = polyrate_earlier(next, time + patience);
		if (!stream->plays)
			next = polyrate_earlier(next, stream->time +
						to_spare(polyrate_silence_time(streams, stream)));
	}
	return next;
}

/* Whether the timer is on a CPU that all programs have left */
static bool left_behind(const struct polyrate_timer *timer, const struct polyrate_streams *streams)
{
	const struct polyrate_stream *stream;

	polyrate_for_each_stream(streams, stream)
		if (polyrate_moving(stream) && stream->cpu == timer->cpu)
			return false;
	return timer->cpu != raw_smp_processor_id();
}

static void set_timer(struct polyrate_timer *timer, struct polyrate_host *host, u64 expires)
{
	timer->expires = expires;
	timer->cpu = raw_smp_processor_id();
	host->ops->set_timer(host, expires);
}

/* Set, move or stop the timer. The clients must have been polled. */
void polyrate_timer_aim(struct polyrate_timer *timer, struct polyrate_timeline *timeline,
			const struct polyrate_matrix *matrix, const struct polyrate_budget *budget)
{
	const struct polyrate_streams *streams = matrix->streams;
	const struct polyrate_stream *stream;
	u64 time, now, next, wait, expires;
	bool ticking = false;

	polyrate_for_each_stream(streams, stream)
		ticking |= polyrate_moving(stream) && !timeline->suspended;
	if (ticking != timer->ticking) {
		timer->ticking = ticking;
		polyrate_throttle_count(ticking);
		set_timer(timer, streams->host, 0);
	}
	if (!ticking)
		return;

	time = polyrate_timeline_read(timeline);
	now = timeline->reading.now;
	/* Patience counts from the last tick, since others may aim the timer more often. */
	next = stream_deadline(streams, time, max(timer->rest_until + WAITING_NS, now) - now);
	next = polyrate_later(work_deadline(matrix, budget, next), time);
	wait = timer->unfinished ? 0 : polyrate_timeline_to_system(timeline, next - time);
	if (now < timer->eager_until)
		wait = min_t(u64, wait, timer->eager_interval);
	expires = max(now + wait, timer->rest_until);

	/* A tick that is overdue is on its way, and setting it again could only put it off. */
	if (timer->expires && !left_behind(timer, streams) &&
	    (timer->expires <= now || abs((s64)(expires - timer->expires)) < TOLERANCE_NS))
		return;
	set_timer(timer, streams->host, expires);
}
