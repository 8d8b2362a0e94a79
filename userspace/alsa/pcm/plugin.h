/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The PCM plugin, "type polyrate": an ioplug that runs a slave PCM of its own.
 *
 * Each call from the client moves what can be moved, and the poll descriptor
 * brings the client back when there is more to do. If it stays away, the
 * feeder makes the call in its place.
 */
#ifndef POLYRATE_ALSA_PLUGIN_H
#define POLYRATE_ALSA_PLUGIN_H

#include "feeder.h"
#include "overrides.h"
#include "stream.h"
#include "wakeup.h"

/**
 * struct plugin - one open PCM
 * @io: alsa-lib's side of it
 * @callbacks: a copy of its own, since alsa-lib tells by them whether it can pause
 * @settings: from asoundrc
 * @direction: playback or capture
 * @overrides: for what ioplug would get wrong about it
 * @stamping: whether a drop is only to note the time of an xrun; under alsa-lib's lock
 * @lock: guards all below, since alsa-lib drops its own lock around some
 *	callbacks. Taken after that one and before the slave's.
 * @stream: the audio
 * @wakeup: the poll descriptor
 * @feeder: the thread
 * @boundary: where alsa-lib's pointers wrap
 * @origin: the position at which they were 0
 * @reported: the hardware position that alsa-lib was last given
 * @fresh_until: the time, in ns, up to which a running stream needs no update
 * @polled: whether the client has just come out of poll()
 * @cancel_state: that of the thread which holds @lock, from before it did
 * @suspended_in: the state to resume in
 */
struct plugin {
	snd_pcm_ioplug_t io;
	snd_pcm_ioplug_callback_t callbacks;
	struct settings settings;
	const struct direction *direction;
	struct overrides overrides;
	bool stamping;
	pthread_mutex_t lock;
	struct stream stream;
	struct wakeup wakeup;
	struct feeder feeder;
	s64 boundary;
	s64 origin;
	s64 reported;
	s64 fresh_until;
	bool polled;
	int cancel_state;
	snd_pcm_state_t suspended_in;
};

/* Fill in the callbacks that serve a stream, from hw_params on. */
void plugin_set_callbacks(struct plugin *plugin);

#endif /* POLYRATE_ALSA_PLUGIN_H */
