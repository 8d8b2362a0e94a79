// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The kernel's PCM ioctls, as far as alsa-lib uses them on an interleaved stream */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>

#include "card.h"

#define INTERVAL(params, name) \
	((params)->intervals[SNDRV_PCM_HW_PARAM_##name - SNDRV_PCM_HW_PARAM_FIRST_INTERVAL].min)

static int hw_refine(struct substream *s, struct snd_pcm_hw_params *params)
{
	int err = constrain(params, &s->hardware);

	params->info = SNDRV_PCM_INFO_MMAP | SNDRV_PCM_INFO_MMAP_VALID | SNDRV_PCM_INFO_PAUSE |
		       SNDRV_PCM_INFO_INTERLEAVED |
		       (s->hardware.pointer == SIM_EXACT ? 0 : SNDRV_PCM_INFO_BATCH);
	return err;
}

/* alsa-lib has chosen one value for each. */
static int hw_params(struct substream *s, struct snd_pcm_hw_params *params)
{
	if (s->status->state > SNDRV_PCM_STATE_PREPARED)
		return -EBADFD;
	if (hw_refine(s, params))
		return -EINVAL;
	s->rate = INTERVAL(params, RATE);
	s->channels = INTERVAL(params, CHANNELS);
	s->frame_bytes = INTERVAL(params, FRAME_BITS) / 8;
	s->period_size = INTERVAL(params, PERIOD_SIZE);
	s->buffer_size = INTERVAL(params, BUFFER_SIZE);
	memset(s->buffer, 0, s->buffer_size * s->frame_bytes);
	s->status->state = SNDRV_PCM_STATE_SETUP;
	return 0;
}

static int state_error(const struct substream *s)
{
	if (s->status->state == SNDRV_PCM_STATE_XRUN)
		return -EPIPE;
	return s->status->state < SNDRV_PCM_STATE_PREPARED ? -EBADFD : 0;
}

static int hwsync(struct substream *s)
{
	substream_update_pointer(s);
	return state_error(s);
}

static int get_status(struct substream *s, struct snd_pcm_status *status)
{
	substream_update_pointer(s);
	*status = (struct snd_pcm_status){
		.state = s->status->state,
		.trigger_tstamp = s->trigger_tstamp,
		.tstamp = sim_timespec(),
		.appl_ptr = s->appl_ptr,
		.hw_ptr = s->status->hw_ptr,
		.delay = substream_is_running(s) ? substream_delay(s) : 0,
		.avail = substream_avail(s),
	};
	return 0;
}

static int sync_ptr(struct substream *s, struct snd_pcm_sync_ptr *sync)
{
	int err = sync->flags & SNDRV_PCM_SYNC_PTR_HWSYNC ? hwsync(s) : 0;

	if (err)
		return err;
	if (!(sync->flags & SNDRV_PCM_SYNC_PTR_APPL))
		s->appl_ptr = sync->c.control.appl_ptr;
	if (!(sync->flags & SNDRV_PCM_SYNC_PTR_AVAIL_MIN))
		s->sw.avail_min = sync->c.control.avail_min;
	sync->c.control.appl_ptr = s->appl_ptr;
	sync->c.control.avail_min = s->sw.avail_min;
	sync->s.status = *s->status;
	return 0;
}

static int prepare(struct substream *s)
{
	if (s->status->state == SNDRV_PCM_STATE_OPEN)
		return -EBADFD;
	if (substream_is_running(s))
		return -EBUSY;
	s->appl_ptr = 0;
	s->position = 0;
	s->heard = 0;
	s->status->hw_ptr = 0;
	s->status->state = SNDRV_PCM_STATE_PREPARED;
	return 0;
}

static int start(struct substream *s)
{
	if (s->status->state != SNDRV_PCM_STATE_PREPARED)
		return -EBADFD;
	if (s->playback && !s->appl_ptr && s->sw.stop_threshold < s->sw.boundary)
		return -EPIPE;
	substream_set_state(s, SNDRV_PCM_STATE_RUNNING);
	return 0;
}

static int pause_stream(struct substream *s, bool push)
{
	substream_update_pointer(s);
	if (s->status->state != (push ? SNDRV_PCM_STATE_RUNNING : SNDRV_PCM_STATE_PAUSED))
		return -EBADFD;
	substream_set_state(s, push ? SNDRV_PCM_STATE_PAUSED : SNDRV_PCM_STATE_RUNNING);
	return 0;
}

/* Returns -EAGAIN if the PCM must not block. */
static int wait_until_ready(struct substream *s)
{
	if (fcntl(s->fd, F_GETFL) & O_NONBLOCK)
		return -EAGAIN;
	substream_signal(s, false);
	sim_poll(&(struct pollfd){ s->fd, s->playback ? POLLOUT : POLLIN }, 1, NEVER);
	return 0;
}

static int drain(struct substream *s)
{
	if (s->playback && s->appl_ptr)
		start(s);
	if (s->playback && (substream_is_running(s) || s->status->state == SNDRV_PCM_STATE_PAUSED))
		s->status->state = SNDRV_PCM_STATE_DRAINING;
	else
		substream_set_state(s, SNDRV_PCM_STATE_SETUP);
	return substream_is_running(s) ? wait_until_ready(s) : 0;
}

static int seek(struct substream *s, snd_pcm_uframes_t *frames, bool forward)
{
	int err = hwsync(s);
	int64_t most = forward ? substream_avail(s) : s->buffer_size - substream_avail(s);

	*frames = err ? 0 : MIN(*frames, MAX(most, 0));
	s->appl_ptr += forward ? *frames : -*frames;
	return err;
}

static int transfer(struct substream *s, struct snd_xferi *request)
{
	uint8_t *frame = request->buf;
	int err = hwsync(s);

	if (!s->playback && request->frames >= s->sw.start_threshold)
		start(s);
	for (request->result = 0; !err && request->result < request->frames; err = err ?: hwsync(s)) {
		int64_t frames = MIN(substream_avail(s), request->frames - request->result);

		if (frames <= 0)
			err = wait_until_ready(s);
		for (; frames > 0; frames--, request->result++, frame += s->frame_bytes) {
			uint8_t *stored = substream_frame(s, s->appl_ptr++);

			memcpy(s->playback ? stored : frame, s->playback ? frame : stored,
			       s->frame_bytes);
		}
		if (s->playback && s->appl_ptr >= s->sw.start_threshold)
			start(s);
	}
	return request->result ? 0 : err;
}

static int get_channel_info(const struct substream *s, struct snd_pcm_channel_info *info)
{
	info->offset = 0;
	info->step = 8 * s->frame_bytes;
	info->first = info->channel * info->step / s->channels;
	return 0;
}

int substream_ioctl(struct substream *s, unsigned long request, void *argument)
{
	int err;

	switch (request) {
	case SNDRV_PCM_IOCTL_PVERSION:
		*(int *)argument = SNDRV_PCM_VERSION;
		return 0;
	case SNDRV_PCM_IOCTL_USER_PVERSION:
	case SNDRV_PCM_IOCTL_TTSTAMP:
		return 0;
	case SNDRV_PCM_IOCTL_INFO:
		*(struct snd_pcm_info *)argument = (struct snd_pcm_info){
			.device = !s->playback, .subdevice = s->subdevice, .stream = !s->playback,
			.subdevices_count = SUBDEVICES,
		};
		return 0;
	case SNDRV_PCM_IOCTL_HW_REFINE:
		return hw_refine(s, argument);
	case SNDRV_PCM_IOCTL_HW_PARAMS:
		return hw_params(s, argument);
	case SNDRV_PCM_IOCTL_HW_FREE:
		if (s->status->state > SNDRV_PCM_STATE_PREPARED)
			return -EBADFD;
		s->status->state = SNDRV_PCM_STATE_OPEN;
		return 0;
	case SNDRV_PCM_IOCTL_SW_PARAMS:
		s->sw = *(struct snd_pcm_sw_params *)argument;
		return 0;
	case SNDRV_PCM_IOCTL_CHANNEL_INFO:
		return get_channel_info(s, argument);
	case SNDRV_PCM_IOCTL_STATUS:
	case SNDRV_PCM_IOCTL_STATUS_EXT:
		return get_status(s, argument);
	case SNDRV_PCM_IOCTL_DELAY:
		err = hwsync(s);
		*(snd_pcm_sframes_t *)argument = substream_delay(s);
		return err;
	case SNDRV_PCM_IOCTL_HWSYNC:
		return hwsync(s);
	case SNDRV_PCM_IOCTL_SYNC_PTR:
		return sync_ptr(s, argument);
	case SNDRV_PCM_IOCTL_PREPARE:
		return prepare(s);
	case SNDRV_PCM_IOCTL_START:
		return start(s);
	case SNDRV_PCM_IOCTL_DROP:
		if (s->status->state == SNDRV_PCM_STATE_OPEN)
			return -EBADFD;
		/* Unlike the end of a drain, this cancels the packets in flight. */
		s->heard = s->position;
		substream_set_state(s, SNDRV_PCM_STATE_SETUP);
		return 0;
	case SNDRV_PCM_IOCTL_DRAIN:
		return drain(s);
	case SNDRV_PCM_IOCTL_PAUSE:
		return pause_stream(s, (int)(long)argument);
	case SNDRV_PCM_IOCTL_REWIND:
	case SNDRV_PCM_IOCTL_FORWARD:
		return seek(s, argument, request == SNDRV_PCM_IOCTL_FORWARD);
	case SNDRV_PCM_IOCTL_WRITEI_FRAMES:
	case SNDRV_PCM_IOCTL_READI_FRAMES:
		return transfer(s, argument);
	/* "multi" then starts its legs one by one. */
	case SNDRV_PCM_IOCTL_LINK:
	case SNDRV_PCM_IOCTL_UNLINK:
		return -EOPNOTSUPP;
	}
	sim_fail("the PCM ioctl %#lx is not simulated", request);
}
