// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * timer_source: feeds another card's ticks to the delay-locked loop.
 *
 * One work item opens and closes the timer, holding no lock. Closing can drop
 * the last reference to the other card, and so run that card's whole teardown.
 */
#include <linux/device.h>
#include <sound/pcm.h>
#include <sound/timer.h>

#include "timer_source.h"

/* How often to look for a missing card, and to see whether the log has news */
#define POLL_JIFFIES	HZ
/* How often a global timer is asked to tick */
#define GLOBAL_TICK_NS	(10 * NSEC_PER_MSEC)

enum source_state { SOURCE_MISSING, SOURCE_OWN, SOURCE_IDLE, SOURCE_FOLLOWED };

static const char *const state_texts[] = {
	[SOURCE_MISSING] = "is missing; using the system clock until it appears",
	[SOURCE_OWN] = "is this card itself; using the system clock",
	[SOURCE_IDLE] = "is idle; using the system clock until it ticks",
	[SOURCE_FOLLOWED] = "is ticking; following it",
};

/* The caller holds the lock. */
static void queue_check(struct polyrate_source *source, unsigned long delay)
{
	if (source->stopped)
		return;
	if (delay)
		queue_delayed_work(system_power_efficient_wq, &source->work, delay);
	else
		mod_delayed_work(system_power_efficient_wq, &source->work, 0);
}

/*
 * The time that a PCM has played since its last tick. The timer's own figures
 * will not do: its resolution is cut to whole ns, which drifts by up to 1 ppm,
 * and it counts one tick however many periods have passed. We are called from
 * snd_pcm_period_elapsed(), under that stream's lock, so its runtime is sound.
 */
static u64 pcm_elapsed(struct polyrate_source *source, struct snd_pcm_substream *substream)
{
	struct polyrate_clock *clock = &source->frames_to_time;
	struct snd_pcm_runtime *runtime = substream->runtime;
	s64 played = runtime->hw_ptr_wrap + runtime->status->hw_ptr;
	s64 limit = 2 * (s64)runtime->buffer_size, frames;
	u64 before = clock->time;

	/* hw_ptr counts what the card has fetched. A USB card does that in bursts, far ahead. */
	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		played -= runtime->delay;
	else
		played += runtime->delay;

	frames = played - source->played;
	/* Nothing has left the card yet, or its delay is only an estimate. */
	if (played <= 0 || (frames <= 0 && frames > -limit))
		return 0;
	source->played = played;
	/* A first tick, or one after a reset, only says when to expect the next. */
	if (!source->dll.locked || frames < 0 || frames > limit)
		frames = runtime->period_size;

	polyrate_clock_set_speed(clock, NSEC_PER_SEC, runtime->rate);
	return polyrate_clock_read(clock, clock->base + frames) - before;
}

static void timer_ticked(struct snd_timer_instance *instance, unsigned long resolution,
			 unsigned long ticks)
{
	struct polyrate_source *source = instance->callback_data;
	struct snd_timer *timer = instance->timer;
	u64 elapsed = (u64)resolution * ticks;
	unsigned long flags;

	spin_lock_irqsave(&source->lock, flags);
	if (timer->tmr_class == SNDRV_TIMER_CLASS_PCM)
		elapsed = pcm_elapsed(source, snd_timer_chip(timer));
	/* Nothing was played: an extra interrupt, which says nothing about time. */
	if (elapsed)
		polyrate_dll_tick(&source->dll, ktime_get_ns(), elapsed);
	spin_unlock_irqrestore(&source->lock, flags);
}

/* Whatever happens to the other stream, be it a start or a stop, breaks its run of ticks. */
static void timer_event(struct snd_timer_instance *instance, int event, struct timespec64 *tstamp,
			unsigned long resolution)
{
	struct polyrate_source *source = instance->callback_data;
	unsigned long flags;

	spin_lock_irqsave(&source->lock, flags);
	polyrate_dll_unlock(&source->dll, ktime_get_ns());
	source->played = 0;
	spin_unlock_irqrestore(&source->lock, flags);
}

/* The other card's removal waits until we let go of its timer. */
static void timer_disconnected(struct snd_timer_instance *instance)
{
	struct polyrate_source *source = instance->callback_data;

	spin_lock_irq(&source->lock);
	source->gone = true;
	queue_check(source, 0);
	spin_unlock_irq(&source->lock);
}

static void close_timer(struct polyrate_source *source)
{
	struct snd_timer_instance *instance = source->instance;

	if (!instance)
		return;
	snd_timer_close(instance);
	timer_event(instance, SNDRV_TIMER_EVENT_STOP, NULL, 0);
	snd_timer_instance_free(instance);
	source->instance = NULL;
}

/* Return: the number of the card that @name means, or -ENODEV. */
static int find_card(const struct polyrate_timer_name *name)
{
	int number;

	for (number = 0; number < SNDRV_CARDS; number++) {
		struct snd_card *card = snd_card_ref(number);
		bool found;

		if (!card)
			continue;
		found = *name->card_id ? !strcmp(card->id, name->card_id) : number == name->card;
		snd_card_unref(card);
		if (found)
			return number;
	}
	return -ENODEV;
}

static enum source_state open_timer(struct polyrate_source *source,
				    const struct polyrate_timer_name *name)
{
	struct snd_timer_id id = {
		.dev_class = SNDRV_TIMER_CLASS_GLOBAL,
		.dev_sclass = SNDRV_TIMER_SCLASS_NONE,
		.card = name->card,
		.device = name->device,
		.subdevice = name->subdevice,
	};
	struct snd_timer_instance *instance;
	unsigned long ticks = 1;

	if (name->card != POLYRATE_GLOBAL_TIMER) {
		id.dev_class = SNDRV_TIMER_CLASS_PCM;
		id.card = find_card(name);
		if (id.card < 0) {
			source->refused = false;
			return SOURCE_MISSING;
		}
		if (id.card == source->snd->number)
			return SOURCE_OWN;
	}
	if (source->refused)
		return SOURCE_MISSING;

	instance = snd_timer_instance_new(source->snd->id);
	if (!instance)
		return SOURCE_MISSING;
	instance->flags |= SNDRV_TIMER_IFLG_AUTO | SNDRV_TIMER_IFLG_FAST;
	instance->callback = timer_ticked;
	instance->ccallback = timer_event;
	instance->disconnect = timer_disconnected;
	instance->callback_data = source;
	if (snd_timer_open(instance, &id, 0) < 0) {
		snd_timer_instance_free(instance);
		source->refused = true;
		return SOURCE_MISSING;
	}
	source->instance = instance;

	if (id.dev_class == SNDRV_TIMER_CLASS_GLOBAL)
		ticks += GLOBAL_TICK_NS / (snd_timer_resolution(instance) ?: GLOBAL_TICK_NS);
	if (snd_timer_start(instance, ticks) < 0) {
		close_timer(source);
		return SOURCE_MISSING;
	}
	return SOURCE_IDLE;
}

static void check_source(struct work_struct *work)
{
	struct polyrate_source *source = container_of(work, struct polyrate_source, work.work);
	struct polyrate_timer_name name;
	bool wanted, renamed, gone;
	enum source_state state;

	spin_lock_irq(&source->lock);
	name = source->name;
	wanted = source->users && *name.text;
	renamed = source->renamed;
	gone = source->gone;
	source->renamed = false;
	source->gone = false;
	polyrate_dll_read(&source->dll, ktime_get_ns());
	state = source->dll.locked ? SOURCE_FOLLOWED : SOURCE_IDLE;
	if (wanted)
		queue_check(source, POLL_JIFFIES);
	spin_unlock_irq(&source->lock);

	if (renamed)
		source->told = 0;
	if (renamed || gone || !wanted) {
		close_timer(source);
		source->refused = false;
	}
	if (!wanted)
		return;

	if (!source->instance) {
		state = open_timer(source, &name);
		/* Give it until the next check to tick. */
		if (state == SOURCE_IDLE)
			return;
	}
	if (!__test_and_set_bit(state, &source->told))
		dev_info(source->snd->dev, "timer_source %s %s\n", name.text, state_texts[state]);
}

/* A bus's first stream opens, or its last closes. */
void polyrate_source_use(struct polyrate_source *source, bool use)
{
	spin_lock_irq(&source->lock);
	source->users += use ? 1 : -1;
	if (*source->name.text && source->users == (use ? 1 : 0))
		queue_check(source, 0);
	spin_unlock_irq(&source->lock);
}

void polyrate_source_rename(struct polyrate_source *source, const struct polyrate_timer_name *name)
{
	spin_lock_irq(&source->lock);
	source->name = *name;
	source->renamed = true;
	queue_check(source, 0);
	spin_unlock_irq(&source->lock);
}

void polyrate_source_name(struct polyrate_source *source, struct polyrate_timer_name *name)
{
	spin_lock_irq(&source->lock);
	*name = source->name;
	spin_unlock_irq(&source->lock);
}

void polyrate_source_read(struct polyrate_source *source, struct polyrate_reading *reading)
{
	unsigned long flags;

	/* Read under the lock, so that the loop never sees time go back. */
	spin_lock_irqsave(&source->lock, flags);
	reading->now = ktime_get_ns();
	polyrate_dll_read(&source->dll, reading->now);
	reading->clock = source->dll.clock;
	reading->named = *source->name.text;
	reading->locked = source->dll.locked;
	spin_unlock_irqrestore(&source->lock, flags);
}

static void stop_source(void *data)
{
	struct polyrate_source *source = data;

	spin_lock_irq(&source->lock);
	source->stopped = true;
	spin_unlock_irq(&source->lock);
	cancel_delayed_work_sync(&source->work);
	close_timer(source);
}

/*
 * The work may drop the last reference to our own card, so the card's release
 * must not wait for it. devres does, before it frees the card's memory.
 */
int polyrate_source_init(struct polyrate_source *source, struct snd_card *snd,
			 const struct polyrate_timer_name *name)
{
	source->snd = snd;
	spin_lock_init(&source->lock);
	INIT_DELAYED_WORK(&source->work, check_source);
	source->name = *name;
	polyrate_dll_init(&source->dll, ktime_get_ns());
	polyrate_clock_init(&source->frames_to_time, 0);
	return devm_add_action(snd->dev, stop_source, source);
}
