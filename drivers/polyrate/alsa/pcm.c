// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM devices: ALSA's view of the streams */
#include <sound/pcm_params.h>

#include "constraints.h"
#include "pcm.h"

static void detach(struct snd_pcm_substream *substream, enum polyrate_state state)
{
	polyrate_bus_detach(polyrate_bus_of(substream), polyrate_stream_of(substream), state);
}

static int polyrate_open(struct snd_pcm_substream *substream)
{
	bool named = snd_ctl_get_preferred_subdevice(substream->pcm->card, SND_CTL_SUBDEV_PCM) >= 0;
	bool copying = polyrate_bus_open(polyrate_bus_of(substream), polyrate_stream_of(substream),
					 named);
	int err = polyrate_constrain(substream, copying);

	WRITE_ONCE(polyrate_alsa_bus_of(substream)->owners[polyrate_stream_of(substream)->index],
		   task_tgid_nr(current));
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
	*ring = (struct polyrate_ring){
		.pcm = { runtime->rate, runtime->channels, polyrate_format_of(runtime->format) },
		.format_id = (__force int)runtime->format,
		.frame_bytes = runtime->frame_bits / 8,
		.silence = *snd_pcm_format_silence_64(runtime->format),
		.interleaved = runtime->access == SNDRV_PCM_ACCESS_RW_INTERLEAVED ||
			       runtime->access == SNDRV_PCM_ACCESS_MMAP_INTERLEAVED,
		.period_wakeups = !runtime->no_period_wakeup,
		.frames = runtime->buffer_size,
		.period = runtime->period_size,
	};
	polyrate_ring_lay_out(ring, runtime->dma_area, runtime->dma_bytes);
}

static int polyrate_prepare(struct snd_pcm_substream *substream)
{
	struct polyrate_alsa_bus *alsa = polyrate_alsa_bus_of(substream);
	struct polyrate_stream *stream = polyrate_stream_of(substream);
	const char *kind = stream->plays ? "player" : "recorder";
	struct device *dev = alsa->card->snd->dev;
	struct polyrate_ring ring;
	int err;

	describe_ring(&ring, substream->runtime);
	err = polyrate_bus_prepare(&alsa->bus, stream, &ring);
	if (!err) {
		substream->runtime->delay = polyrate_bus_position(&alsa->bus, stream, true).delay;
	} else if (err == -ENOSPC) {
		dev_err_ratelimited(dev, "%s: with %s %d the converters would take over %u MiB\n",
				    alsa->name, kind, substream->number,
				    polyrate_bus_converter_mib(&alsa->bus));
		err = -ENOMEM;
	} else if (err != -EBADFD) {
		dev_err_ratelimited(dev, "%s: cannot build the converter for %s %d: %pe\n",
				    alsa->name, kind, substream->number, ERR_PTR(err));
	}
	return err;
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
	struct polyrate_stream *stream = polyrate_stream_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);

	switch (command) {
	case SNDRV_PCM_TRIGGER_START:
	case SNDRV_PCM_TRIGGER_PAUSE_RELEASE:
	case SNDRV_PCM_TRIGGER_RESUME:
		return polyrate_bus_start(bus, stream, command == SNDRV_PCM_TRIGGER_START);
	case SNDRV_PCM_TRIGGER_STOP:
		polyrate_bus_stop(bus, stream, stops_for_xrun(substream));
		return 0;
	case SNDRV_PCM_TRIGGER_PAUSE_PUSH:
	case SNDRV_PCM_TRIGGER_SUSPEND:
		polyrate_bus_pause(bus, stream);
		return 0;
	case SNDRV_PCM_TRIGGER_DRAIN:
		polyrate_bus_queue_changed(bus);
		return 0;
	default:
		return -EINVAL;
	}
}

static int polyrate_ack(struct snd_pcm_substream *substream)
{
	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK)
		polyrate_bus_queue_changed(polyrate_bus_of(substream));
	return 0;
}

/* Move the audio up to the moment of the stop. Later steps leave the stream alone. */
static int polyrate_sync_stop(struct snd_pcm_substream *substream)
{
	polyrate_bus_catch_up(polyrate_bus_of(substream));
	return 0;
}

/*
 * For its own audio timestamp ALSA takes the delay off the frames played, with
 * no sign. Just after the start, the filter's delay is the larger.
 */
static void keep_timestamp_positive(struct snd_pcm_substream *substream, u32 advance)
{
	struct snd_pcm_runtime *runtime = substream->runtime;
	const struct snd_pcm_audio_tstamp_config *config = &runtime->audio_tstamp_config;

	if (substream->stream == SNDRV_PCM_STREAM_PLAYBACK && config->report_delay &&
	    config->type_requested != SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK)
		runtime->delay = min_t(s64, runtime->delay,
				       runtime->hw_ptr_wrap + runtime->status->hw_ptr + advance);
}

/*
 * Linux 6.1 calls `pointer` in the middle of a pause, holding the lock of the linked
 * streams. If it finds an xrun there, it takes that lock again and hangs the machine.
 */
static bool xrun_would_deadlock(struct snd_pcm_substream *substream, u32 advance)
{
	if (!snd_pcm_stream_linked(substream) ||
	    polyrate_avail(substream) + advance < substream->runtime->stop_threshold)
		return false;
	if (!spin_trylock(&substream->group->lock))
		return true;
	spin_unlock(&substream->group->lock);
	return false;
}

static snd_pcm_uframes_t polyrate_pointer(struct snd_pcm_substream *substream)
{
	struct polyrate_stream *stream = polyrate_stream_of(substream);
	struct polyrate_bus *bus = polyrate_bus_of(substream);
	struct snd_pcm_runtime *runtime = substream->runtime;
	struct polyrate_position position;
	u32 last, advance;

	/* An interrupt may have cut into a step, and the tick has just taken one. */
	if (in_task())
		polyrate_bus_update(bus, stream);
	/*
	 * No stream moves a whole lap between two updates, so keep ALSA from guessing laps by
	 * the time that has passed. It would guess wrong where a stream waits, and for a ring
	 * shorter than a jiffy and without period wakeups it would never stop counting.
	 */
	runtime->hw_ptr_buffer_jiffies = LONG_MAX;
	/* ALSA goes by the type last reported, even when it will not call get_time_info. */
	runtime->audio_tstamp_report.actual_type = SNDRV_PCM_AUDIO_TSTAMP_TYPE_DEFAULT;

	position = polyrate_bus_position(bus, stream,
					 runtime->tstamp_mode != SNDRV_PCM_TSTAMP_ENABLE);
	runtime->delay = position.delay;
	if (position.state < POLYRATE_STOPPED)
		return position.frame;

	last = runtime->status->hw_ptr % position.size;
	advance = (position.frame + position.size - last) % position.size;
	keep_timestamp_positive(substream, advance);
	/* ALSA does nothing about a position that has not changed, and asks again later. */
	if (position.state == POLYRATE_RUNNING && xrun_would_deadlock(substream, advance))
		return last;
	return position.frame;
}

/* The link time is the audio that has passed since the start, also between steps. */
static int polyrate_get_time_info(struct snd_pcm_substream *substream,
				  struct timespec64 *system_time, struct timespec64 *audio_time,
				  struct snd_pcm_audio_tstamp_config *config,
				  struct snd_pcm_audio_tstamp_report *report)
{
	struct snd_pcm_runtime *runtime = substream->runtime;
	s32 delay = runtime->delay;
	s64 ns;

	if (config->type_requested != SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK) {
		report->actual_type = SNDRV_PCM_AUDIO_TSTAMP_TYPE_DEFAULT;
		return 0;
	}

	ns = polyrate_bus_audio_time(polyrate_bus_of(substream), polyrate_stream_of(substream),
				     config->report_delay, &delay);
	snd_pcm_gettime(runtime, system_time);
	*audio_time = ns_to_timespec64(ns);
	runtime->delay = delay;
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

/* All streams are closed, but a last tick may be on its way out, and it looks at the substreams. */
static void free_pcm(struct snd_pcm *pcm)
{
	struct polyrate_card *card = pcm->private_data;
	unsigned int i;

	for (i = 0; i < card->bus_count; i++)
		hrtimer_cancel(&card->buses[i].timer);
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
			polyrate_stream_of(substream)->host_data = substream;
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
