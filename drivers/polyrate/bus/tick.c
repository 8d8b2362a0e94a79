// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The three ways in which a bus is brought up to date: by its timer, by a pointer
 * update, and before a change that has a time. The first and the last deliver events.
 */
#include "step.h"

/* How long a pointer update waits for a step on another CPU: twice a step's bound */
#define PATIENCE_NS	NSEC_PER_MSEC

static u64 read_time(struct polyrate_bus *bus)
{
	u64 time;

	spin_lock_irq(&bus->lock);
	time = polyrate_timeline_read(&bus->timeline);
	spin_unlock_irq(&bus->lock);
	return time;
}

/* Hand each stream that has an event to the layer above. */
static void deliver(struct polyrate_bus *bus, u64 time)
{
	struct polyrate_stream *stream;
	u64 pending = 0;

	spin_lock_bh(&bus->deliver_lock);
	spin_lock_irq(&bus->lock);
	polyrate_streams_poll(&bus->streams);
	polyrate_for_each_stream(&bus->streams, stream)
		if (polyrate_stream_has_event(stream, time))
			pending |= BIT_ULL(stream->index);
	spin_unlock_irq(&bus->lock);

	/* Recorders go first: a player may stop those that it is linked to. */
	while (pending) {
		stream = &bus->streams.all[fls64(pending) - 1];
		pending &= ~BIT_ULL(stream->index);
		bus->host->ops->deliver(bus->host, stream, time);
	}
	spin_unlock_bh(&bus->deliver_lock);
}

/* What the layer above is to tell ALSA of @stream, now that no trigger can come between */
enum polyrate_event polyrate_bus_take_event(struct polyrate_bus *bus,
					    struct polyrate_stream *stream, u64 time)
{
	enum polyrate_event event;
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	polyrate_streams_poll_one(&bus->streams, stream);
	event = polyrate_stream_take_event(stream, time, bus->timeline.planned);
	if (!polyrate_running(stream))
		polyrate_settle(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
	return event;
}

/* %POLYRATE_EVENT_PERIOD has been delivered. */
void polyrate_bus_period_done(struct polyrate_bus *bus, struct polyrate_stream *stream)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	polyrate_streams_poll_one(&bus->streams, stream);
	if (polyrate_prepared(stream))
		polyrate_stream_period_done(stream);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* ALSA will not stop @stream, as happens while a linked stream has no buffer. */
void polyrate_bus_stop_refused(struct polyrate_bus *bus, struct polyrate_stream *stream, u64 time)
{
	unsigned long flags;

	spin_lock_irqsave(&bus->lock, flags);
	polyrate_stream_run_on(stream, time, bus->timeline.planned);
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* The caller holds no spinlock. */
static struct polyrate_progress step_and_deliver(struct polyrate_bus *bus, u64 time)
{
	struct polyrate_progress progress;

	spin_lock_bh(&bus->step_lock);
	progress = polyrate_step(bus, time);
	spin_unlock_bh(&bus->step_lock);
	deliver(bus, time);
	return progress;
}

static unsigned long context_switches(void)
{
	return current->nvcsw + current->nivcsw;
}

/* A step at the card's own expense. Return: whether there is more to do. */
static bool throttled_step(struct polyrate_bus *bus, u64 time)
{
	unsigned long switches = context_switches();
	struct polyrate_progress progress;
	u64 begin = ktime_get_ns();

	if (begin < polyrate_throttle_next(&bus->bucket))
		return false;
	progress = step_and_deliver(bus, time);

	/* On PREEMPT_RT a client that we woke may have run; then only the conversion is ours. */
	polyrate_throttle_charge(&bus->bucket, begin, context_switches() == switches ?
				 ktime_get_ns() - begin : progress.cost);
	return progress.more;
}

/* The timer has fired. If it is @coarse, the next tick is a jiffy away: too far for a backlog. */
void polyrate_bus_tick(struct polyrate_bus *bus, bool coarse)
{
	u64 time = read_time(bus);

	/* First, so that a stream that is a whole buffer late costs no work. */
	deliver(bus, time);
	while (throttled_step(bus, time) && coarse)
		;

	spin_lock_irq(&bus->lock);
	polyrate_timer_fired(&bus->timer, polyrate_throttle_next(&bus->bucket));
	polyrate_aim(bus);
	spin_unlock_irq(&bus->lock);
}

/* Do all that is due up to this moment, and wait for a step that is under way. May sleep. */
void polyrate_bus_catch_up(struct polyrate_bus *bus)
{
	u64 time = read_time(bus);

	deliver(bus, time);
	while (step_and_deliver(bus, time).more)
		cond_resched();

	spin_lock_irq(&bus->lock);
	polyrate_aim(bus);
	spin_unlock_irq(&bus->lock);
}

/*
 * Take a step under ALSA's lock of a stream. Whoever holds step_lock runs on another
 * CPU with interrupts on, and there a linked card's interrupt may be waiting for that
 * stream's lock; so the wait has a limit.
 */
static struct polyrate_progress step_in_update(struct polyrate_bus *bus, u64 time, u64 now)
{
	struct polyrate_progress progress = { };

	/* Here both are sleeping locks, and waiting lends the holder our priority. */
	if (IS_ENABLED(CONFIG_PREEMPT_RT)) {
		spin_lock(&bus->step_lock);
	} else {
		while (!spin_trylock(&bus->step_lock)) {
			if (ktime_get_ns() - now > PATIENCE_NS)
				return progress;
			cpu_relax();
		}
	}
	progress = polyrate_step(bus, time);
	spin_unlock(&bus->step_lock);
	return progress;
}

/* A program, and not an interrupt, is about to have @stream's pointer updated. */
void polyrate_bus_update(struct polyrate_bus *bus, struct polyrate_stream *stream)
{
	struct polyrate_progress progress = { };
	unsigned long flags;
	u64 time, now;
	bool stale;

	spin_lock_irqsave(&bus->lock, flags);
	time = polyrate_timeline_read(&bus->timeline);
	now = bus->timeline.reading.now;
	stale = polyrate_stream_stale(stream, time, now);
	spin_unlock_irqrestore(&bus->lock, flags);

	if (stale)
		progress = step_in_update(bus, time, now);

	spin_lock_irqsave(&bus->lock, flags);
	if (progress.scalar_ns)
		polyrate_timer_hasten(&bus->timer, now, now - stream->stepped, progress.scalar_ns);
	polyrate_stream_updated(stream, stale, now);
	polyrate_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
}
