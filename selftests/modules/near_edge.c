// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Ages a running cable by years. Writing "CARD EDGE" to the parameter "jump"
 * puts the first cable's clocks just before the time EDGE, its frame counts just
 * before 2^32, and ALSA's pointers just before their boundary. Each moves
 * together with all that is compared with it, so the streams should not notice.
 */
#include <linux/module.h>

#include "device.h"

#define SOURCE_LEAD_NS	(100 * NSEC_PER_MSEC)
#define CABLE_LEAD_NS	(200 * NSEC_PER_MSEC)
#define LEAD_FRAMES	1000

static void age_pointers(struct polyrate_bus *bus, struct snd_pcm_substream *substream)
{
	struct snd_pcm_runtime *runtime = substream->runtime;
	snd_pcm_uframes_t frames;

	snd_pcm_stream_lock_irq(substream);
	spin_lock(&bus->lock);
	/* Into the last ring but one, so that appl_ptr has yet to wrap as well */
	frames = runtime->boundary - 2 * runtime->buffer_size - runtime->hw_ptr_base;
	runtime->hw_ptr_base += frames;
	runtime->hw_ptr_interrupt += frames;
	runtime->status->hw_ptr += frames;
	runtime->control->appl_ptr += frames;
	spin_unlock(&bus->lock);
	snd_pcm_stream_unlock_irq(substream);
}

/* The caller holds the bus's lock. */
static void age_clocks(struct polyrate_bus *bus, struct polyrate_source *source, u64 edge)
{
	struct polyrate_stream *stream;
	u64 ns;

	spin_lock(&source->lock);
	ns = edge - SOURCE_LEAD_NS - source->dll.clock.time;
	source->dll.clock.time += ns;
	source->dll.target += ns;
	source->dll.estimate += ns;
	bus->timeline.clock.base += ns;
	spin_unlock(&source->lock);

	ns = edge - CABLE_LEAD_NS - bus->timeline.clock.time;
	bus->timeline.clock.time += ns;
	bus->timeline.planned += ns;
	polyrate_for_each_stream(&bus->streams, stream) {
		stream->time += ns;
		stream->trigger_time += ns;
		stream->moved = BIT_ULL(32) - LEAD_FRAMES;
	}
}

static int age(struct polyrate_card *card, u64 edge)
{
	struct polyrate_bus *bus = &card->buses->bus;
	struct polyrate_pair *pair = bus->matrix.pairs;
	bool running;

	/* This keeps the runtimes alive. */
	mutex_lock(&bus->mutex);
	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	running = polyrate_running(pair->player) && polyrate_running(pair->recorder);
	if (running)
		age_clocks(bus, &card->source, edge);
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);

	if (running) {
		age_pointers(bus, polyrate_substream(pair->player));
		age_pointers(bus, polyrate_substream(pair->recorder));
	}
	mutex_unlock(&bus->mutex);
	return running ? 0 : -EBADFD;
}

static int jump(const char *text, const struct kernel_param *parameter)
{
	struct polyrate_card *card;
	struct snd_card *snd;
	unsigned int number;
	int err = -ENODEV;
	u64 edge;

	if (sscanf(text, "%u %llu", &number, &edge) != 2 || number >= SNDRV_CARDS)
		return -EINVAL;
	snd = snd_card_ref(number);
	if (!snd)
		return -ENODEV;
	card = snd->private_data;
	if (!strcmp(snd->shortname, "Polyrate"))
		err = age(card, edge);
	snd_card_unref(snd);
	return err;
}

static const struct kernel_param_ops jump_ops = { .set = jump };
module_param_cb(jump, &jump_ops, NULL, 0200);

MODULE_DESCRIPTION("Moves the counters of snd-polyrate to their edges, for its tests");
MODULE_LICENSE("Dual MIT/GPL");
