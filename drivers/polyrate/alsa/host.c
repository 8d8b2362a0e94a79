// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a bus asks for, in ALSA's terms: its timer, its programs' pointers, and its events */
#include <linux/random.h>

#include "compat.h"
#include "control.h"
#include "host.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

u32 polyrate_late_ticks_us;

static struct polyrate_alsa_bus *alsa_of(struct polyrate_host *host)
{
	return container_of(host, struct polyrate_alsa_bus, host);
}

static void read_clock(struct polyrate_host *host, struct polyrate_reading *reading)
{
	polyrate_source_read(&alsa_of(host)->card->source, reading);
}

/* The frames that a player has written beyond @hw_ptr */
static u32 frames_written(const struct snd_pcm_runtime *runtime, snd_pcm_uframes_t hw_ptr, u32 size)
{
	snd_pcm_uframes_t boundary = READ_ONCE(runtime->boundary);
	/* appl_ptr may be mapped, and then holds whatever the program likes. */
	snd_pcm_uframes_t written = READ_ONCE(runtime->control->appl_ptr) - hw_ptr;

	if ((snd_pcm_sframes_t)written < 0)
		written += boundary;
	if (written > boundary / 2)
		return 0;

	/* The player wrote the samples before it moved appl_ptr. */
	smp_rmb();
	return min_t(snd_pcm_uframes_t, written, size);
}

/* The caller often holds no stream lock, so each word is read once. */
static void read_client(const struct polyrate_stream *stream, struct polyrate_client *client)
{
	struct snd_pcm_substream *substream = polyrate_substream(stream);
	const struct snd_pcm_runtime *runtime = substream->runtime;
	snd_pcm_uframes_t hw_ptr = READ_ONCE(runtime->status->hw_ptr);
	snd_pcm_uframes_t threshold = READ_ONCE(runtime->stop_threshold);
	snd_pcm_uframes_t wake_at = READ_ONCE(runtime->twake) ?:
				    READ_ONCE(runtime->control->avail_min);
	snd_pcm_state_t state = READ_ONCE(runtime->state);
	u32 size = stream->ring.frames;

	client->hw_position = hw_ptr % size;
	client->written = stream->plays ? frames_written(runtime, hw_ptr, size) : 0;
	/* This one is gone by only where the stream lock is held. */
	client->avail = min_t(snd_pcm_uframes_t, data_race(polyrate_avail(substream)), U32_MAX);
	client->wake_at = min_t(snd_pcm_uframes_t, wake_at, U32_MAX);
	client->draining = stream->plays && state == SNDRV_PCM_STATE_DRAINING;
	client->running = state == SNDRV_PCM_STATE_RUNNING || client->draining;
	client->stops_when_dry = threshold <= size;
	/* dmix and its like say "never stop" with the boundary or with INT_MAX. */
	client->loops = threshold >= min_t(snd_pcm_uframes_t, READ_ONCE(runtime->boundary),
					   INT_MAX / 2);
}

static bool linked(const struct polyrate_stream *stream, const struct polyrate_stream *other)
{
	return READ_ONCE(polyrate_substream(stream)->group) ==
	       READ_ONCE(polyrate_substream(other)->group);
}

static void set_timer(struct polyrate_host *host, u64 expires)
{
	struct hrtimer *timer = &alsa_of(host)->timer;
	u32 late_us = READ_ONCE(polyrate_late_ticks_us);

	/* This does not wait. A tick that is running will not set the timer again. */
	if (!expires) {
		hrtimer_try_to_cancel(timer);
		return;
	}
	if (unlikely(late_us == U32_MAX))
		expires = KTIME_MAX;
	else if (unlikely(late_us))
		expires += (u64)(get_random_u32() % late_us) * NSEC_PER_USEC;
	hrtimer_start(timer, ns_to_ktime(expires), HRTIMER_MODE_ABS_SOFT);
}

static enum hrtimer_restart polyrate_tick(struct hrtimer *timer)
{
	struct polyrate_alsa_bus *alsa = container_of(timer, struct polyrate_alsa_bus, timer);

	polyrate_bus_tick(&alsa->bus, hrtimer_resolution >= NSEC_PER_MSEC);
	/* Others may set the timer at any moment, which rules out HRTIMER_RESTART. */
	return HRTIMER_NORESTART;
}

static void deliver(struct polyrate_host *host, struct polyrate_stream *stream, u64 time)
{
	struct snd_pcm_substream *substream = polyrate_substream(stream);
	struct polyrate_alsa_bus *alsa = alsa_of(host);
	const char *silenced = NULL;
	int refused = 0;

	snd_pcm_stream_lock_irq(substream);
	switch (polyrate_bus_take_event(&alsa->bus, stream, time)) {
	case POLYRATE_EVENT_PERIOD:
		snd_pcm_period_elapsed_under_stream_lock(substream);
		polyrate_bus_period_done(&alsa->bus, stream);
		break;
	case POLYRATE_EVENT_XRUN:
		refused = snd_pcm_stop(substream, SNDRV_PCM_STATE_XRUN);
		break;
	case POLYRATE_EVENT_STOP:
		/* The state in which snd-aloop leaves it: what was recorded can still be read. */
		refused = snd_pcm_stop(substream, SNDRV_PCM_STATE_DRAINING);
		break;
	case POLYRATE_EVENT_WAKEUP:
		wake_up(&substream->runtime->sleep);
		wake_up(&substream->runtime->tsleep);
		break;
	case POLYRATE_EVENT_SILENCED:
		silenced = READ_ONCE(stream->silenced);
		break;
	case POLYRATE_NO_EVENT:
		break;
	}
	if (refused)
		polyrate_bus_stop_refused(&alsa->bus, stream, time);
	snd_pcm_stream_unlock_irq(substream);

	if (silenced)
		dev_info_ratelimited(alsa->card->snd->dev,
				     "%s: player %d is silenced: converting or mixing its %s bitstream would make noise\n",
				     alsa->name, substream->number, silenced);
}

static bool with_simd(struct polyrate_host *host,
		      void (*work)(void *data, const struct polyrate_isa *isa, bool simd),
		      void *data)
{
	const struct polyrate_isa *wanted = alsa_of(host)->card->options->engine.isa;
	struct polyrate_simd simd;

	polyrate_simd_begin(&simd, wanted);
	work(data, simd.isa, simd.isa == wanted);
	polyrate_simd_end(&simd);
	return simd.isa == wanted;
}

static void notify(struct polyrate_host *host, unsigned int control, unsigned int number)
{
	struct polyrate_alsa_bus *alsa = alsa_of(host);

	snd_ctl_notify(alsa->card->snd, SNDRV_CTL_EVENT_MASK_VALUE,
		       &alsa->kcontrols[number][control]->id);
}

static void use(struct polyrate_host *host, bool used)
{
	polyrate_kcontrols_use(alsa_of(host), used);
	polyrate_source_use(&alsa_of(host)->card->source, used);
}

static void trace_step(struct polyrate_host *host, u32 played, u32 captured, u64 behind)
{
	trace_polyrate_tick(alsa_of(host), played, captured, behind);
}

static void trace_xrun(struct polyrate_host *host, const struct polyrate_stream *stream,
		       enum polyrate_xrun cause)
{
	trace_polyrate_xrun(alsa_of(host), stream, cause);
}

static void trace_plan(struct polyrate_host *host, const struct polyrate_pair *pair)
{
	trace_polyrate_plan(alsa_of(host), pair);
}

static const struct polyrate_host_ops host_ops = {
	.read_clock = read_clock,
	.read_client = read_client,
	.linked = linked,
	.set_timer = set_timer,
	.deliver = deliver,
	.with_simd = with_simd,
	.notify = notify,
	.use = use,
	.trace_step = trace_step,
	.trace_xrun = trace_xrun,
	.trace_plan = trace_plan,
};

void polyrate_host_init(struct polyrate_alsa_bus *alsa)
{
	alsa->host.ops = &host_ops;
	polyrate_hrtimer_setup(&alsa->timer, polyrate_tick, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
