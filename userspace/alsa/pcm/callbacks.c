// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A stream's states, pointers and poll events, as ioplug wants them */

#include <limits.h>

#include "chmap.h"
#include "plugin.h"

/*
 * For a timestamp, alsa-lib asks for the position until two answers agree. An update can take
 * longer than a frame lasts, so its result stands for this long.
 */
#define FRESH_NS 50000

/* A thread that was cancelled in here would leave this lock taken, and alsa-lib's too. */
static struct plugin *lock(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = io->private_data;
	int cancel_state;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	pthread_mutex_lock(&plugin->lock);
	plugin->cancel_state = cancel_state;
	return plugin;
}

static long unlock(struct plugin *plugin, long result)
{
	int cancel_state = plugin->cancel_state;

	pthread_mutex_unlock(&plugin->lock);
	pthread_setcancelstate(cancel_state, NULL);
	return result;
}

static bool is_live(snd_pcm_state_t state)
{
	return state == SND_PCM_STATE_PREPARED || state == SND_PCM_STATE_RUNNING ||
	       state == SND_PCM_STATE_PAUSED || state == SND_PCM_STATE_DRAINING;
}

static int state_error(snd_pcm_state_t state)
{
	switch (state) {
	case SND_PCM_STATE_XRUN:
		return -EPIPE;
	case SND_PCM_STATE_SUSPENDED:
		return -ESTRPIPE;
	case SND_PCM_STATE_DISCONNECTED:
		return -ENODEV;
	default:
		return is_live(state) ? 0 : -EBADFD;
	}
}

/*
 * A drain that has ended needs one more call from the client to leave its state. Without a
 * clock, calls are all that a drain waits for.
 */
static bool is_ready(const struct plugin *plugin, snd_pcm_state_t state)
{
	if (state == SND_PCM_STATE_DRAINING)
		return plugin->stream.drained || !plugin->stream.slave.has_clock;
	return plugin->direction->avail(&plugin->stream) >= plugin->stream.avail_min;
}

/* The timers run only while the slave's position moves. */
static void set_timers(struct plugin *plugin, snd_pcm_state_t state)
{
	const struct stream *stream = &plugin->stream;
	bool moving = (state == SND_PCM_STATE_RUNNING || state == SND_PCM_STATE_DRAINING) &&
		      stream->started && !stream->drained && stream->slave.has_clock;
	unsigned int rate = stream->slave.spec.rate;

	feeder_call_after(&plugin->feeder, moving ? stream->feed_after : NEVER, rate);
	/* A client that is ready does not sleep, and so needs no timer yet. */
	if (!moving || !plugin->wakeup.events)
		timer_set(&plugin->wakeup.timer, moving ? stream->wake_after : NEVER, rate);
}

/* Report what the kernel would in @state, which ioplug may be about to enter. */
static void set_events(struct plugin *plugin, snd_pcm_state_t state)
{
	unsigned short events = plugin->io.stream == SND_PCM_STREAM_PLAYBACK ? POLLOUT : POLLIN;

	if (!is_live(state))
		events |= POLLERR;
	else if (!is_ready(plugin, state))
		events = 0;
	wakeup_report(&plugin->wakeup, events);
	set_timers(plugin, state);
}

/*
 * Players tell an xrun's length by the trigger timestamp, which ioplug renews only in a start or
 * a drop. The caller holds alsa-lib's lock, which is recursive.
 */
static void stamp_xrun(struct plugin *plugin)
{
	plugin->stamping = true;
	snd_pcm_drop(plugin->io.pcm);
	plugin->stamping = false;
}

/* Enter the state that fits an error, and return what the client should see. */
static int fail(struct plugin *plugin, int err)
{
	struct stream *stream = &plugin->stream;
	snd_pcm_state_t state = snd_pcm_state(stream->slave.pcm);

	if (state == SND_PCM_STATE_DISCONNECTED || err == -ENODEV) {
		state = SND_PCM_STATE_DISCONNECTED;
	} else if (state == SND_PCM_STATE_SUSPENDED) {
		plugin->suspended_in = plugin->io.state;
	} else {
		/* A drop would cut off the tail, or what a sound server that ran dry still plays. */
		if (!stream->flushed && (state != SND_PCM_STATE_XRUN || !stream->slave.external))
			snd_pcm_drop(stream->slave.pcm);
		/* In a drain, a slave that ran dry has played all it was given. */
		stream->drained = stream->draining && err == -EPIPE;
		state = stream->drained ? SND_PCM_STATE_DRAINING : SND_PCM_STATE_XRUN;
		if (stream->started && !stream->drained)
			stamp_xrun(plugin);
	}
	snd_pcm_ioplug_set_state(&plugin->io, state);
	set_events(plugin, state);
	return state == SND_PCM_STATE_XRUN ? err : state_error(state);
}

static snd_pcm_uframes_t to_pointer(const struct plugin *plugin, s64 position)
{
	s64 pointer = (position - plugin->origin) % plugin->boundary;

	return pointer < 0 ? pointer + plugin->boundary : pointer;
}

/*
 * No callback announces a reset, a rewind, a forward or a capture's mmap commit: they show only
 * in the pointers. Those hold still in the callbacks that run under alsa-lib's lock.
 */
static void follow_client(struct plugin *plugin)
{
	struct stream *stream = &plugin->stream;
	s64 moved;

	if (plugin->io.hw_ptr != to_pointer(plugin, plugin->reported))
		plugin->origin = plugin->reported;
	moved = (s64)plugin->io.appl_ptr - (s64)to_pointer(plugin, stream->appl);
	if (moved > plugin->boundary / 2)
		moved -= plugin->boundary;
	else if (moved < -plugin->boundary / 2)
		moved += plugin->boundary;
	if (moved) {
		plugin->direction->seek(stream, stream->appl + moved);
		plugin->fresh_until = 0;
	}
}

static int update(struct plugin *plugin, snd_pcm_state_t state)
{
	struct stream *stream = &plugin->stream;
	int err;

	stream->draining = state == SND_PCM_STATE_DRAINING;
	stream->unattended = state == SND_PCM_STATE_RUNNING && feeder_is_calling(&plugin->feeder);
	if (wakeup_acknowledge(&plugin->wakeup, &stream->slave) && plugin->polled)
		stream->slave.period_began = now_ns();
	err = stream->drained ? 0 : plugin->direction->update(stream);
	if (err < 0)
		return fail(plugin, err);
	/* PipeWire's plugin signals anew at each call, which would wake us for the next. */
	if (stream->slave.external)
		wakeup_forget(&plugin->wakeup);
	set_events(plugin, state);
	if (stream->slave.has_clock)
		plugin->fresh_until = now_ns() + FRESH_NS;
	return 0;
}

static int catch_up(struct plugin *plugin)
{
	int err = plugin->stream.core ? state_error(plugin->io.state) : -EBADFD;

	if (err)
		return err;
	follow_client(plugin);
	if (plugin->io.state == SND_PCM_STATE_RUNNING && plugin->stream.slave.has_clock &&
	    now_ns() < plugin->fresh_until)
		return 0;
	return update(plugin, plugin->io.state);
}

static snd_pcm_sframes_t plugin_pointer(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = lock(io);

	/* ioplug takes any error for an xrun, or for the end of a drain. */
	if (catch_up(plugin))
		return unlock(plugin, io->hw_ptr);
	if (plugin->stream.drained)
		return unlock(plugin, -EPIPE);
	plugin->reported = plugin->stream.hw;
	return unlock(plugin, to_pointer(plugin, plugin->reported));
}

static snd_pcm_sframes_t plugin_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
					 snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
	struct plugin *plugin = lock(io);
	struct stream *stream = &plugin->stream;
	int err = state_error(io->state);

	if (err)
		return unlock(plugin, err);
	feeder_set_client(&plugin->feeder);
	follow_client(plugin);
	/* After an xrun that did not stop the stream, more than a buffer is available. */
	frames = min_t(s64, frames, stream->buffer);
	err = plugin->direction->transfer(stream, areas, offset, frames);
	if (err)
		return unlock(plugin, fail(plugin, err));
	/* In capture by mmap this was snd_pcm_mmap_begin(), and nothing is committed yet. */
	if (io->stream == SND_PCM_STREAM_CAPTURE && io->access != SND_PCM_ACCESS_RW_INTERLEAVED &&
	    io->access != SND_PCM_ACCESS_RW_NONINTERLEAVED)
		return unlock(plugin, frames);
	stream->appl += frames;
	err = update(plugin, io->state);
	/* Captured frames are good whatever came after them; the next call gets the error. */
	if (!err || io->stream == SND_PCM_STREAM_CAPTURE)
		return unlock(plugin, frames);
	stream->appl -= frames;
	return unlock(plugin, err);
}

static int plugin_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay)
{
	struct plugin *plugin = lock(io);
	snd_pcm_sframes_t slave_delay;
	int err = catch_up(plugin);

	if (err)
		return unlock(plugin, err);
	*delay = 0;
	if (plugin->stream.drained)
		return unlock(plugin, 0);
	err = snd_pcm_delay(plugin->stream.slave.pcm, &slave_delay);
	if (err < 0)
		return unlock(plugin, fail(plugin, err));
	*delay = plugin->direction->delay(&plugin->stream, slave_delay);
	return unlock(plugin, 0);
}

static int plugin_pause(snd_pcm_ioplug_t *io, int enable)
{
	struct plugin *plugin = lock(io);
	int err = catch_up(plugin);

	/* "null" has nothing to stop, and would refuse frames while it is paused. */
	if (!err && plugin->stream.slave.has_clock)
		err = snd_pcm_pause(plugin->stream.slave.pcm, enable);
	if (!err)
		set_timers(plugin, enable ? SND_PCM_STATE_PAUSED : SND_PCM_STATE_RUNNING);
	return unlock(plugin, err);
}

/* Whenever parameters can be chosen, the callback stands for the ability. */
static void advertise_pause(struct plugin *plugin)
{
	plugin->callbacks.pause = plugin->stream.slave.can_pause ? plugin_pause : NULL;
}

static int plugin_start(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = lock(io);
	struct stream *stream = &plugin->stream;
	int err = catch_up(plugin);

	/* Without the callback, ioplug would feign a pause and leave the slave running. */
	plugin->callbacks.pause = plugin_pause;
	if (err)
		return unlock(plugin, err);
	feeder_set_client(&plugin->feeder);
	/* Creating the thread takes time, which a slave that runs may not have. */
	if (stream->slave.has_clock)
		feeder_call_after(&plugin->feeder, stream->feed_after, stream->slave.spec.rate);
	err = stream_start(stream);
	if (!err)
		return unlock(plugin, update(plugin, SND_PCM_STATE_RUNNING));
	set_timers(plugin, io->state);
	return unlock(plugin, err);
}

/* An underrun is reported while the slave still plays the last frames, and those must be heard. */
static void stop_slave(struct plugin *plugin)
{
	if (plugin->io.state == SND_PCM_STATE_XRUN && plugin->stream.flushed)
		slave_play_out(&plugin->stream.slave);
	snd_pcm_drop(plugin->stream.slave.pcm);
}

static int plugin_stop(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = io->private_data;

	if (plugin->stamping)
		return 0;
	lock(io);
	stop_slave(plugin);
	advertise_pause(plugin);
	set_events(plugin, SND_PCM_STATE_SETUP);
	return unlock(plugin, 0);
}

/* ioplug reports success whatever happens here, so a slave that cannot resume gives an xrun. */
static int plugin_resume(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = lock(io);
	int err;

	if (io->state != SND_PCM_STATE_SUSPENDED)
		return unlock(plugin, -EBADFD);
	err = snd_pcm_resume(plugin->stream.slave.pcm);
	if (err != -EAGAIN) {
		snd_pcm_ioplug_set_state(io, err < 0 ? SND_PCM_STATE_XRUN : plugin->suspended_in);
		set_events(plugin, io->state);
	}
	return unlock(plugin, err);
}

/* The work is done in plugin_pointer(), which ends the drain. */
static int plugin_drain(snd_pcm_ioplug_t *io)
{
	for (int err = 0;; err = snd_pcm_wait(io->pcm, -1)) {
		snd_pcm_state_t state;

		snd_pcm_avail_update(io->pcm);
		state = snd_pcm_state(io->pcm);
		if (state != SND_PCM_STATE_DRAINING)
			return state == SND_PCM_STATE_SETUP ? 0 : state_error(state);
		if (err < 0)
			return err;
		if (io->nonblock)
			return -EAGAIN;
	}
}

static int plugin_prepare(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = lock(io);
	struct stream *stream = &plugin->stream;
	int err = -EBADFD;

	if (stream->core) {
		/* The kernel prepares nothing that is running, and dmix would not stop its timer. */
		stop_slave(plugin);
		err = stream_prepare(stream);
	}
	/* A drain has changed this. */
	if (err >= 0)
		err = slave_stop_after(&stream->slave, plugin->direction->stop_after(stream));
	wakeup_watch(&plugin->wakeup, err >= 0 ? &stream->slave : NULL);
	advertise_pause(plugin);
	plugin->origin = 0;
	plugin->reported = 0;
	/* ioplug would set it only later, and the feeder must not find the old state. */
	if (stream->core)
		snd_pcm_ioplug_set_state(io, err < 0 ? SND_PCM_STATE_SETUP : SND_PCM_STATE_PREPARED);
	if (err >= 0)
		return unlock(plugin, update(plugin, SND_PCM_STATE_PREPARED));
	set_events(plugin, io->state);
	return unlock(plugin, err);
}

/* Update from a callback that runs without alsa-lib's lock. */
static void refresh(snd_pcm_ioplug_t *io)
{
	if (is_live(snd_pcm_state(io->pcm)))
		snd_pcm_avail_update(io->pcm);
}

static int plugin_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params)
{
	snd_pcm_uframes_t boundary, avail_min, stop_threshold;
	struct plugin *plugin = lock(io);
	struct stream *stream = &plugin->stream;
	int err;

	snd_pcm_sw_params_get_boundary(params, &boundary);
	snd_pcm_sw_params_get_avail_min(params, &avail_min);
	snd_pcm_sw_params_get_stop_threshold(params, &stop_threshold);
	if (!stream->core || boundary < io->buffer_size || boundary > LONG_MAX)
		return unlock(plugin, -EINVAL);
	plugin->boundary = boundary;
	plugin->fresh_until = 0;
	stream->avail_min = min_t(u64, avail_min, S32_MAX);
	stream->stop_threshold = stop_threshold >= boundary ? INT64_MAX : (s64)stop_threshold;
	err = slave_stop_after(&stream->slave, plugin->direction->stop_after(stream));
	unlock(plugin, 0);
	/* Another thread may be asleep in poll() on the old avail_min. */
	if (err >= 0)
		refresh(io);
	return err;
}

static int plugin_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params)
{
	const struct polyrate_end client = { io->rate, io->channels, core_format(io->format) };
	struct plugin *plugin = lock(io);
	int err;

	/* alsa-lib skips hw_free if its own set-up fails after this call. */
	if (plugin->stream.core)
		stream_free(&plugin->stream);
	err = stream_set_up(&plugin->stream, &plugin->settings, &client, io->period_size,
			    io->buffer_size);
	if (err)
		return unlock(plugin, err);
	snd_pcm_ioplug_set_state(io, SND_PCM_STATE_SETUP);
	return unlock(plugin, 0);
}

static int plugin_hw_free(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = io->private_data;

	/* This tells the feeder to end. */
	snd_pcm_drop(io->pcm);
	feeder_join(&plugin->feeder);
	lock(io);
	wakeup_watch(&plugin->wakeup, NULL);
	stream_free(&plugin->stream);
	advertise_pause(plugin);
	snd_pcm_ioplug_set_state(io, SND_PCM_STATE_OPEN);
	set_events(plugin, SND_PCM_STATE_OPEN);
	return unlock(plugin, 0);
}

static int plugin_poll_descriptors(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned int space)
{
	if (!space)
		return 0;
	fds[0] = (struct pollfd) { .fd = io->poll_fd, .events = io->poll_events };
	refresh(io);
	return 1;
}

static int plugin_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned int count,
			       unsigned short *events)
{
	struct plugin *plugin = lock(io);

	/* The descriptor has fired since the last update, however recent. */
	plugin->fresh_until = 0;
	plugin->polled = true;
	unlock(plugin, 0);
	refresh(io);
	lock(io);
	plugin->polled = false;
	*events = plugin->wakeup.events;
	return unlock(plugin, 0);
}

static snd_pcm_chmap_t *plugin_get_chmap(snd_pcm_ioplug_t *io)
{
	struct plugin *plugin = lock(io);
	struct stream *stream = &plugin->stream;
	snd_pcm_chmap_t *map = stream->core ? chmap_get(&stream->config, &stream->slave) : NULL;

	unlock(plugin, 0);
	return map;
}

static int plugin_set_chmap(snd_pcm_ioplug_t *io, const snd_pcm_chmap_t *map)
{
	struct plugin *plugin = lock(io);

	return unlock(plugin, plugin->stream.core ? stream_set_chmap(&plugin->stream, map) : -ENXIO);
}

void plugin_set_callbacks(struct plugin *plugin)
{
	plugin->callbacks = (snd_pcm_ioplug_callback_t) {
		.hw_params = plugin_hw_params,
		.hw_free = plugin_hw_free,
		.sw_params = plugin_sw_params,
		.prepare = plugin_prepare,
		.start = plugin_start,
		.stop = plugin_stop,
		.drain = plugin_drain,
		.resume = plugin_resume,
		.pointer = plugin_pointer,
		.transfer = plugin_transfer,
		.delay = plugin_delay,
		.poll_descriptors = plugin_poll_descriptors,
		.poll_revents = plugin_poll_revents,
		.get_chmap = plugin_get_chmap,
		.set_chmap = plugin_set_chmap,
	};
	advertise_pause(plugin);
	set_events(plugin, SND_PCM_STATE_OPEN);
}
