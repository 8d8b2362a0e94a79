// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM devices: ALSA's view of the ends */
#include <sound/pcm_params.h>

#include "card.h"
#include "end.h"
#include "setup.h"
#include "tick.h"

static void detach(struct snd_pcm_substream *substream, enum polyrate_state state)
{
	polyrate_end_detach(polyrate_bus_of(substream), polyrate_end_of(substream), state);
}

static int polyrate_open(struct snd_pcm_substream *substream)
{
	bool named = snd_ctl_get_preferred_subdevice(substream->pcm->card, SND_CTL_SUBDEV_PCM) >= 0;
	bool copying = polyrate_end_open(polyrate_bus_of(substream), polyrate_end_of(substream),
					 named);
	int err = polyrate_offer(substream, copying);

	if (err)
		detach(substream, POLYRATE_CLOSED);
	return err;
}

static int polyrate_close(struct snd_pcm_substream *substream)
{
	detach(substream, POLYRATE_CLOSED);
	return 0;
}

static int polyrate_hw_free(struct snd_pcm_substream *substream)
{
	detach(substream, POLYRATE_OPEN);
	return snd_pcm_lib_free_pages(substream);
}

/* A managed buffer would be replaced while steps still use it. */
static int polyrate_hw_params(struct snd_pcm_substream *substream,
			      struct snd_pcm_hw_params *params)
{
	unsigned int bytes = params_buffer_bytes(params);
	int err;

	detach(substream, POLYRATE_OPEN);
	err = snd_pcm_lib_malloc_pages(substream, bytes);
	if (err >= 0) {
		detach(substream, POLYRATE_SETUP);
		return 0;
	}

	dev_err_ratelimited(substream->pcm->card->dev,
			    "no memory for a buffer of %u bytes; see snd-pcm's max_alloc_per_card\n",
			    bytes);
	return err;
}

static void describe_ring(struct polyrate_ring *ring, const struct snd_pcm_runtime *runtime)
{
	unsigned int channel, channels = runtime->channels;
	size_t sample_bytes = runtime->sample_bits / 8;
	enum polyrate_format format = polyrate_format_of(runtime->format);
	u64 frames;

	ring->stream = (struct polyrate_end){ runtime->rate, channels, format };
	ring->format = runtime->format;
	ring->interleaved = runtime->access == SNDRV_PCM_ACCESS_RW_INTERLEAVED ||
			    runtime->access == SNDRV_PCM_ACCESS_MMAP_INTERLEAVED;
	ring->frames = runtime->buffer_size;
	ring->period = runtime->period_size;
	/* A whole ring beyond the backlog that is left to the tick on purpose */
	frames = ring->frames + (runtime->no_period_wakeup ? ring->frames : ring->period);
	ring->max_backlog = div_u64(frames * NSEC_PER_SEC, runtime->rate);

	for (channel = 0; channel < channels; channel++) {
		size_t gap = ring->interleaved ? sample_bytes : runtime->dma_bytes / channels;

		ring->areas[channel].addr = runtime->dma_area + channel * gap;
		ring->areas[channel].step = sample_bytes * (ring->interleaved ? channels : 1);
	}
}

/*
 * How far the clock has carried an end beyond its position, in ns of the end's
 * audio. The caller holds the bus's lock.
 */
static s64 time_ahead(struct polyrate_bus *bus, const struct polyrate_bus_end *end)
{
	struct polyrate_reading reading;

	if (end->state != POLYRATE_RUNNING)
		return 0;
	return polyrate_pace_ahead(&end->pace, end->ring.stream.rate,
				   polyrate_bus_time(bus, &reading) - end->time);
}

/* The frames for which a player's slowest converter holds it back. The caller holds the lock. */
static u32 filter_delay(struct polyrate_bus *bus, const struct polyrate_bus_end *end)
{
	const struct polyrate_pair *pair;
	u32 frames = 0;

	polyrate_for_each_pair(bus, pair)
		if (pair->player == end && pair->recorder->state == POLYRATE_RUNNING)
			frames = max(frames, pair->filter_delay);
	return frames;
}

/*
 * ALSA adds what is in the ring. For playback the sum is the time until the
 * next frame written reaches the capture end, and for capture the age of the
 * next frame read. The caller holds the bus's lock.
 */
static void set_delay(struct polyrate_bus *bus, struct polyrate_bus_end *end, s64 ahead_ns)
{
	s32 ahead = div_s64(ahead_ns * end->ring.stream.rate, NSEC_PER_SEC);

	end->delay = polyrate_plays(end) ? (s32)filter_delay(bus, end) - ahead : ahead;
	end->delay_stale = false;
	end->substream->runtime->delay = end->delay;
}

static int polyrate_prepare(struct snd_pcm_substream *substream)
{
	struct polyrate_bus_end *end = polyrate_end_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);
	struct polyrate_ring ring = { };
	int err;

	describe_ring(&ring, substream->runtime);
	err = polyrate_end_attach(bus, end, &ring);
	if (err)
		return err;

	spin_lock_irq(&bus->lock);
	set_delay(bus, end, 0);
	spin_unlock_irq(&bus->lock);
	return 0;
}

/* ALSA does not say why it stops a stream, so repeat its test. */
static bool stops_for_xrun(struct snd_pcm_substream *substream)
{
	struct snd_pcm_runtime *runtime = substream->runtime;

	return runtime->state == SNDRV_PCM_STATE_RUNNING &&
	       polyrate_avail(substream) >= runtime->stop_threshold;
}

static int polyrate_trigger(struct snd_pcm_substream *substream, int command)
{
	struct polyrate_bus_end *end = polyrate_end_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);

	switch (command) {
	case SNDRV_PCM_TRIGGER_START:
	case SNDRV_PCM_TRIGGER_PAUSE_RELEASE:
	case SNDRV_PCM_TRIGGER_RESUME:
		return polyrate_end_start(bus, end, command == SNDRV_PCM_TRIGGER_START);
	case SNDRV_PCM_TRIGGER_STOP:
		polyrate_end_stop(bus, end, stops_for_xrun(substream));
		return 0;
	case SNDRV_PCM_TRIGGER_PAUSE_PUSH:
	case SNDRV_PCM_TRIGGER_SUSPEND:
		polyrate_end_pause(bus, end);
		return 0;
	case SNDRV_PCM_TRIGGER_DRAIN:
		polyrate_end_queue_changed(bus);
		return 0;
	default:
		return -EINVAL;
	}
}

static int polyrate_ack(struct snd_pcm_substream *substream)
{
	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		polyrate_end_queue_changed(polyrate_bus_of(substream));
	return 0;
}

/* Move the audio up to the moment of the stop. Later steps leave the end alone. */
static int polyrate_sync_stop(struct snd_pcm_substream *substream)
{
	polyrate_tick_catch_up(polyrate_bus_of(substream));
	return 0;
}

/*
 * For its own audio timestamp ALSA takes the delay off the frames played, with
 * no sign. Just after the start, the filter's delay is the larger.
 */
static void keep_timestamp_positive(const struct polyrate_bus_end *end)
{
	struct snd_pcm_runtime *runtime = end->substream->runtime;
	const struct snd_pcm_audio_tstamp_config *config = &runtime->audio_tstamp_config;

	if (polyrate_plays(end) && end->state >= POLYRATE_STOPPED && config->report_delay &&
	    config->type_requested != SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK)
		runtime->delay = min_t(s64, runtime->delay, runtime->hw_ptr_wrap +
				       runtime->status->hw_ptr + polyrate_unseen(end));
}

/*
 * Linux 6.1 calls `pointer` in the middle of a pause, holding the lock of the linked
 * streams. If it finds an xrun there, it takes that lock again and hangs the machine.
 */
static bool xrun_would_deadlock(const struct polyrate_bus_end *end)
{
	struct snd_pcm_substream *substream = end->substream;

	if (end->state != POLYRATE_RUNNING || !snd_pcm_stream_linked(substream))
		return false;
	if (polyrate_avail(substream) + polyrate_unseen(end) < substream->runtime->stop_threshold)
		return false;
	if (!spin_trylock(&substream->group->lock))
		return true;
	spin_unlock(&substream->group->lock);
	return false;
}

static snd_pcm_uframes_t polyrate_pointer(struct snd_pcm_substream *substream)
{
	struct polyrate_bus_end *end = polyrate_end_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);
	struct snd_pcm_runtime *runtime = substream->runtime;
	snd_pcm_uframes_t position;
	unsigned long flags;

	polyrate_tick_ask(bus, end);
	/*
	 * No end laps ALSA's last look, so keep it from guessing laps by the time that
	 * has passed. It would guess wrong where an end waits, and for a ring shorter
	 * than a jiffy and without period wakeups it would never stop counting.
	 */
	runtime->hw_ptr_buffer_jiffies = LONG_MAX;

	spin_lock_irqsave(&bus->lock, flags);
	position = end->position;
	/* ALSA does nothing about a position that has not changed, and looks again later. */
	if (xrun_would_deadlock(end))
		position = runtime->status->hw_ptr % runtime->buffer_size;
	/* ALSA takes a new timestamp only when the position changes; the delay must match it. */
	if (end->delay_stale || runtime->tstamp_mode != SNDRV_PCM_TSTAMP_ENABLE)
		set_delay(bus, end, time_ahead(bus, end));
	runtime->delay = end->delay;
	keep_timestamp_positive(end);
	spin_unlock_irqrestore(&bus->lock, flags);

	/* ALSA goes by the type last reported, even when it will not call get_time_info. */
	runtime->audio_tstamp_report.actual_type = SNDRV_PCM_AUDIO_TSTAMP_TYPE_DEFAULT;
	return position;
}

/* The link time is the audio that has passed since the start, also between steps. */
static int polyrate_get_time_info(struct snd_pcm_substream *substream,
				  struct timespec64 *system_time, struct timespec64 *audio_time,
				  struct snd_pcm_audio_tstamp_config *config,
				  struct snd_pcm_audio_tstamp_report *report)
{
	struct polyrate_bus_end *end = polyrate_end_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);
	struct snd_pcm_runtime *runtime = substream->runtime;
	unsigned long flags;
	s64 frames, ns;
	s32 rest;

	if (config->type_requested != SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK) {
		report->actual_type = SNDRV_PCM_AUDIO_TSTAMP_TYPE_DEFAULT;
		return 0;
	}

	spin_lock_irqsave(&bus->lock, flags);
	ns = time_ahead(bus, end);
	snd_pcm_gettime(runtime, system_time);
	frames = end->moved;
	if (config->report_delay)
		frames -= filter_delay(bus, end);
	/* A step since the call of pointer would count twice; the next call puts it right. */
	if (!end->delay_stale)
		set_delay(bus, end, ns);
	spin_unlock_irqrestore(&bus->lock, flags);

	ns += div_s64_rem(frames, runtime->rate, &rest) * NSEC_PER_SEC;
	ns += div_s64((s64)rest * NSEC_PER_SEC, runtime->rate);
	*audio_time = ns_to_timespec64(max_t(s64, ns, 0));
	report->actual_type = SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK;
	report->accuracy_report = 1;
	report->accuracy = NSEC_PER_SEC / runtime->rate;
	return 0;
}

static const struct snd_pcm_ops pcm_ops = {
	.open = polyrate_open,
	.close = polyrate_close,
	.hw_params = polyrate_hw_params,
	.hw_free = polyrate_hw_free,
	.prepare = polyrate_prepare,
	.trigger = polyrate_trigger,
	.sync_stop = polyrate_sync_stop,
	.pointer = polyrate_pointer,
	.ack = polyrate_ack,
	.get_time_info = polyrate_get_time_info,
};

/*
 * ALSA gives a stream's lock the lockdep class of the lock of a group of linked
 * streams, and takes the first inside the second when two CPUs contend for a
 * group. lockdep would call that a deadlock, and check nothing from then on.
 */
static void set_lock_class(struct snd_pcm_substream *substream)
{
	static struct lock_class_key stream_lock;

	lockdep_set_class(&substream->self_group.lock, &stream_lock);
}

/* All ends are closed, but a last tick may be on its way out, and it looks at the substreams. */
static void free_pcm(struct snd_pcm *pcm)
{
	struct polyrate_card *card = pcm->private_data;
	unsigned int i;

	for (i = 0; i < card->bus_count; i++)
		hrtimer_cancel(&card->buses[i].alarm.timer);
}

static int new_pcm(struct polyrate_card *card, int device)
{
	const char *name = card->options->mix ? "Mix PCM" : "Loopback PCM";
	unsigned int substreams = card->options->substreams;
	struct snd_pcm_substream *substream;
	struct snd_pcm *pcm;
	int direction, err;

	err = snd_pcm_new(card->snd, name, device, substreams, substreams, &pcm);
	if (err)
		return err;
	pcm->private_data = card;
	pcm->private_free = free_pcm;
	strscpy(pcm->name, name, sizeof(pcm->name));
	/* PulseAudio ranks a generic PCM like real hardware, whatever udev says of its card. */
	if (!POLYRATE_AS_ALOOP)
		pcm->dev_class = SNDRV_PCM_CLASS_MULTI;
	card->pcms[device] = pcm;

	for_each_pcm_streams(direction) {
		snd_pcm_set_ops(pcm, direction, &pcm_ops);
		for (substream = pcm->streams[direction].substream; substream;
		     substream = substream->next) {
			polyrate_end_of(substream)->substream = substream;
			set_lock_class(substream);
		}
	}
	snd_pcm_lib_preallocate_pages_for_all(pcm, SNDRV_DMA_TYPE_VMALLOC, NULL, 0, 0);
	return 0;
}

int polyrate_pcms_new(struct polyrate_card *card)
{
	int device, err = 0;

	for (device = 0; device < polyrate_devices(card) && !err; device++)
		err = new_pcm(card, device);
	return err;
}
