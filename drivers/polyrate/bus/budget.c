// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "budget.h"

/*
 * A step can run with interrupts off, so it is sized to take this long. That
 * leaves a fifth of the promised 500 us for a step that is slower than the last.
 */
#define STEP_COST_NS	(400 * NSEC_PER_USEC)
/* In multiplies. The first is for a step that has not been timed, and suits a slow CPU. */
#define FIRST_BUDGET	BIT(15)
#define MIN_BUDGET	BIT(14)
#define MAX_BUDGET	BIT(21)
/* High, so that nobody is shed before the CPU has been timed */
#define FIRST_SPEED	BIT_ULL(32)
/* The most silence that a step writes, to all recorders together */
#define SILENCE_BYTES	(256 * 1024)

void polyrate_budget_init(struct polyrate_budget *budget, u32 pointer_slowdown)
{
	*budget = (struct polyrate_budget){ FIRST_BUDGET, FIRST_SPEED, pointer_slowdown };
	polyrate_budget_distrust(budget);
}

/* A new converter's multiplies may be slower ones than those timed so far. */
void polyrate_budget_distrust(struct polyrate_budget *budget)
{
	u32 first = budget->pointer_slowdown > 1 ? MIN_BUDGET : FIRST_BUDGET;

	budget->multiplies = min(budget->multiplies, first);
}

/* Fit the budget to the speed of @multiplies that took @cost_ns. */
void polyrate_budget_learn(struct polyrate_budget *budget, u64 multiplies, u64 cost_ns, bool simd)
{
	u64 cost = simd ? cost_ns * budget->pointer_slowdown : cost_ns;
	u64 fitting = div64_u64(multiplies * STEP_COST_NS, cost ?: 1);
	u32 next = budget->multiplies;

	/* One slow step may be a virtual CPU that was preempted. */
	if (multiplies >= MIN_BUDGET / 2)
		budget->speed = max(div64_u64(multiplies * NSEC_PER_SEC, cost_ns ?: 1),
				    budget->speed - (budget->speed >> 2));

	/* A short step is mostly overhead, and proves only that the CPU is at least so fast. */
	if (cost <= STEP_COST_NS && fitting <= next)
		return;
	next = clamp_t(u64, fitting, next / 2, next * 2);
	budget->multiplies = clamp_t(u32, next, MIN_BUDGET, MAX_BUDGET);
}

/* The ns that @multiplies take, going by the steps so far */
u64 polyrate_budget_cost(const struct polyrate_budget *budget, u32 multiplies)
{
	return div_u64((u64)multiplies * STEP_COST_NS, budget->multiplies);
}

/* The bus time that a step can convert at @load multiplies a second, once it has @spent some */
u64 polyrate_budget_time(const struct polyrate_budget *budget, u32 spent, u64 load)
{
	u64 left = budget->multiplies - min(budget->multiplies, spent);

	return load ? div64_u64(left * NSEC_PER_SEC, load) : POLYRATE_MAX_STEP;
}

/* Pieces are planned to fill the budget, and rounding to whole frames may add this much. */
u32 polyrate_budget_limit(const struct polyrate_budget *budget)
{
	return budget->multiplies + budget->multiplies / 8;
}

/* What to keep back of the budget, where one conversion's @rounding can pass that limit */
u32 polyrate_budget_reserve(const struct polyrate_budget *budget, u32 rounding)
{
	return min(rounding - min(rounding, budget->multiplies / 8), budget->multiplies / 2);
}

/*
 * Whether a recorder must go, so that the others keep their audio: @load needs about all that
 * the ticks may take of a CPU, and the @backlog has reached a quarter of somebody's buffer.
 */
bool polyrate_budget_overloaded(const struct polyrate_budget *budget,
				const struct polyrate_streams *streams, u64 load, u64 backlog)
{
	const struct polyrate_stream *stream;
	bool harms = false;

	if (load * 10 <= budget->speed * 7)
		return false;
	polyrate_for_each_stream(streams, stream) {
		if (!polyrate_running(stream))
			continue;
		/* One is going already. */
		if (!stream->plays && stream->xrun)
			return false;
		harms |= backlog > polyrate_time_for(stream, stream->ring.frames / 4);
	}
	return harms;
}

static u32 samples_a_second(const struct polyrate_stream *stream)
{
	return stream->ring.pcm.rate * stream->ring.pcm.channels;
}

/*
 * Whether an overload is @recorder's doing, and not that of the players, which all must convert:
 * it takes over twice the samples of another recorder, or of the largest player.
 */
bool polyrate_asks_too_much(const struct polyrate_streams *streams,
			    const struct polyrate_stream *recorder)
{
	u32 half = samples_a_second(recorder) / 2, largest = 0;
	const struct polyrate_stream *other;

	polyrate_for_each_stream(streams, other) {
		if (!polyrate_moving(other))
			continue;
		if (other->plays)
			largest = max(largest, samples_a_second(other));
		else if (half > samples_a_second(other))
			return true;
	}
	return largest && half > largest;
}

/* The bus time of the silence, or the copy, that one step may write for @recorder */
u32 polyrate_silence_time(const struct polyrate_streams *streams,
			  const struct polyrate_stream *recorder)
{
	return polyrate_time_for(recorder,
				 SILENCE_BYTES / streams->width / recorder->ring.frame_bytes);
}
