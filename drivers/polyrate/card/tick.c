// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The three ways in which a bus is brought up to date: by its timer, by a
 * program that asks for its position, and before a change that has a time.
 */
#include <linux/sched.h>

#include "alarm.h"
#include "step.h"
#include "throttle.h"
#include "tick.h"

/* The shortest wait between ticks, which lets others run while a bus catches up */
#define MIN_INTERVAL_NS	(20 * NSEC_PER_USEC)
/* A position this old is new enough for a program that keeps asking. */
#define FRESH_NS	(250 * NSEC_PER_USEC)
/* How long `pointer` waits for a step on another CPU: twice a step's bound */
#define PATIENCE_NS	NSEC_PER_MSEC
/* A program that asks at least this often is expected to ask again. */
#define HABIT_NS	(100 * NSEC_PER_MSEC)

/* What ALSA is owed for an end */
enum debt { NOTHING, PERIOD, XRUN, STOP, WAKEUP, CHECK };

static u64 read_time(struct polyrate_bus *bus)
{
	struct polyrate_reading reading;
	u64 time;

	spin_lock_irq(&bus->lock);
	time = polyrate_bus_time(bus, &reading);
	spin_unlock_irq(&bus->lock);
	return time;
}

/* The caller holds the lock. */
static enum debt find_debt(struct polyrate_bus_end *end, u64 time)
{
	if (end->state != POLYRATE_RUNNING)
		return NOTHING;
	if (polyrate_half_triggered(end))
		return CHECK;
	if (!end->xrun && polyrate_late(end, time))
		end->xrun = POLYRATE_XRUN_TICK;
	if (end->xrun)
		return XRUN;
	if (end->must_stop)
		return STOP;
	if (polyrate_period_due(end))
		return PERIOD;
	return polyrate_before(time + FRESH_NS, end->time) ? WAKEUP : NOTHING;
}

/* The caller holds the stream lock. */
static void tell_period(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	u32 period = end->ring.period;
	unsigned long flags;
	u32 unseen;

	snd_pcm_period_elapsed_under_stream_lock(end->substream);

	/* Count from where ALSA saw the end, so that no period is told twice. */
	spin_lock_irqsave(&bus->lock, flags);
	if (end->state >= POLYRATE_STOPPED) {
		unseen = polyrate_unseen(end);
		end->to_period = period - (end->in_period + period - unseen % period) % period;
		end->to_period -= min(end->to_period, unseen);
	}
	spin_unlock_irqrestore(&bus->lock, flags);
}

/* The caller holds the stream lock. */
static void tell_stop(struct polyrate_bus *bus, struct polyrate_bus_end *end, u64 time,
		      snd_pcm_state_t state)
{
	unsigned long flags;

	if (!snd_pcm_stop(end->substream, state))
		return;

	/* ALSA refuses while a linked stream has no buffer. Run on, and do not ask for ever. */
	spin_lock_irqsave(&bus->lock, flags);
	end->xrun = POLYRATE_NO_XRUN;
	end->must_stop = false;
	if (polyrate_late(end, time))
		end->time = polyrate_later(time, bus->planned);
	spin_unlock_irqrestore(&bus->lock, flags);
}

static void deliver_to(struct polyrate_bus *bus, struct polyrate_bus_end *end, u64 time)
{
	struct snd_pcm_substream *substream = end->substream;
	unsigned long flags;
	enum debt debt;
	u32 grace;

	spin_lock_irq(&bus->lock);
	debt = find_debt(end, time);
	spin_unlock_irq(&bus->lock);
	if (debt == NOTHING)
		return;

	/* Look again under the stream lock, which keeps the triggers out. */
	snd_pcm_stream_lock_irq(substream);
	spin_lock_irqsave(&bus->lock, flags);
	debt = find_debt(end, time);
	/* No trigger is under way, so a start has raced with a prepare, which ALSA let win. */
	if (debt == CHECK) {
		end->state = POLYRATE_STOPPING;
		end->trigger_time = bus->planned;
		polyrate_bus_settle(bus);
	}
	grace = debt == PERIOD ? polyrate_period_grace(end) : 0;
	if (grace) {
		end->to_period = grace;
		debt = NOTHING;
	}
	spin_unlock_irqrestore(&bus->lock, flags);

	switch (debt) {
	case PERIOD:
		tell_period(bus, end);
		break;
	case XRUN:
		tell_stop(bus, end, time, SNDRV_PCM_STATE_XRUN);
		break;
	case STOP:
		/* The state in which snd-aloop leaves it: what was recorded can still be read. */
		tell_stop(bus, end, time, SNDRV_PCM_STATE_DRAINING);
		break;
	case WAKEUP:
		/* A long tail can outlast ALSA's patience with a player that waits for it. */
		wake_up(&substream->runtime->sleep);
		wake_up(&substream->runtime->tsleep);
		break;
	default:
		break;
	}
	snd_pcm_stream_unlock_irq(substream);
}

/* Tell ALSA all that it is owed. Recorders go first: a player may stop those it is linked to. */
static void deliver(struct polyrate_bus *bus, u64 time)
{
	unsigned int i;

	spin_lock_bh(&bus->deliver_lock);
	for (i = 2 * bus->width; i--;)
		deliver_to(bus, &bus->ends[i], time);
	spin_unlock_bh(&bus->deliver_lock);
}

/* Not from the step itself, which may run with interrupts off. The caller holds step_lock. */
static void log_bitstreams(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *player;

	for (player = bus->ends; player < bus->ends + bus->width; player++) {
		if (!player->silenced || player->logged)
			continue;
		player->logged = true;
		dev_info_ratelimited(bus->snd->dev,
				     "%s: player %d is silenced: converting or mixing its %s bitstream would make noise\n",
				     bus->name, player->substream->number,
				     polyrate_bitstream_name(player->silenced));
	}
}

/* Take a step up to @time, and tell ALSA of it. The caller holds no spinlock. */
static struct polyrate_progress step_and_deliver(struct polyrate_bus *bus, u64 time)
{
	struct polyrate_progress progress;

	spin_lock_bh(&bus->step_lock);
	progress = polyrate_step(bus, time);
	log_bitstreams(bus);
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

	if (begin < polyrate_throttle_next(bus->paid_until))
		return false;
	progress = step_and_deliver(bus, time);

	/* On PREEMPT_RT a client that we woke may have run; then only the conversion is ours. */
	polyrate_throttle_charge(&bus->paid_until, begin, context_switches() == switches ?
				 ktime_get_ns() - begin : progress.cost);
	return progress.more;
}

enum hrtimer_restart polyrate_tick(struct hrtimer *timer)
{
	struct polyrate_bus *bus = container_of(timer, struct polyrate_bus, alarm.timer);
	/* Without high-resolution timers the next tick is a jiffy away, too far for a backlog. */
	bool coarse = hrtimer_resolution >= NSEC_PER_MSEC;
	u64 time = read_time(bus);

	/* First, so that an end that is a whole buffer late costs no work. */
	deliver(bus, time);
	while (throttled_step(bus, time) && coarse)
		;

	/* Others may set the timer at any moment, which rules out HRTIMER_RESTART. */
	spin_lock_irq(&bus->lock);
	bus->alarm.expires = 0;
	bus->alarm.rest_until = max(ktime_get_ns() + MIN_INTERVAL_NS,
				    polyrate_throttle_next(bus->paid_until));
	polyrate_alarm_aim(bus);
	spin_unlock_irq(&bus->lock);
	return HRTIMER_NORESTART;
}

/* Do all that is due up to this moment, and wait for a step that is under way. May sleep. */
void polyrate_tick_catch_up(struct polyrate_bus *bus)
{
	u64 time = read_time(bus);

	deliver(bus, time);
	while (step_and_deliver(bus, time).more)
		cond_resched();

	spin_lock_irq(&bus->lock);
	polyrate_alarm_aim(bus);
	spin_unlock_irq(&bus->lock);
}

/*
 * Take a step under a stream lock. Whoever holds step_lock runs on another CPU
 * with interrupts on, and there a linked card's interrupt may be waiting for our
 * stream lock; so the wait has a limit.
 */
static struct polyrate_progress step_from_pointer(struct polyrate_bus *bus, u64 time, u64 now)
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

/*
 * Where interrupts that are off rule out SIMD, let the tick do three quarters of
 * the work for a program that asks every @gap. The caller holds the lock.
 */
static void tick_eagerly(struct polyrate_alarm *alarm, u64 now, u64 gap, u32 unaided)
{
	if (gap > HABIT_NS || unaided <= gap / 4)
		return;
	alarm->eager_interval = max_t(u32, gap / 4, NSEC_PER_MSEC);
	alarm->eager_until = now + 16 * gap;
}

/*
 * A program that reads by its own timer counts on every frame that is due. One that
 * polls would convert a frame at a time, so it waits for more. The caller holds the lock.
 */
static bool is_stale(const struct polyrate_bus_end *end, u64 time, u64 now)
{
	u32 slack = FRESH_NS;

	if (end->state != POLYRATE_RUNNING)
		return false;
	if (now - end->asked >= FRESH_NS)
		slack = polyrate_pace_until(&end->pace, 1);
	return !polyrate_before(time, end->time + slack);
}

/* A program wants to know where @end is. The caller holds the end's stream lock. */
void polyrate_tick_ask(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	struct polyrate_progress progress = { };
	struct polyrate_reading reading;
	unsigned long flags;
	bool stale;
	u64 time;

	/* An interrupt may have cut into a step, and the tick has just taken one. */
	if (!in_task())
		return;

	spin_lock_irqsave(&bus->lock, flags);
	time = polyrate_bus_time(bus, &reading);
	stale = is_stale(end, time, reading.now);
	spin_unlock_irqrestore(&bus->lock, flags);

	if (stale)
		progress = step_from_pointer(bus, time, reading.now);

	spin_lock_irqsave(&bus->lock, flags);
	if (stale) {
		tick_eagerly(&bus->alarm, reading.now, reading.now - end->asked, progress.unaided);
		end->asked = reading.now;
	}
	end->cpu = raw_smp_processor_id();
	polyrate_alarm_aim(bus);
	spin_unlock_irqrestore(&bus->lock, flags);
}
