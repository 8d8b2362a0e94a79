/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The PCM behind the plugin. It never blocks, and starts only when told to. */
#ifndef POLYRATE_ALSA_SLAVE_H
#define POLYRATE_ALSA_SLAVE_H

#include "ring.h"
#include "settings.h"
#include "timer.h"

/* alsa-lib itself waits on no more descriptors than this. */
#define SLAVE_MAX_FDS 15

/**
 * struct slave - the PCM and its set-up
 * @pcm: its handle
 * @max_channels: the most that it takes
 * @can_pause: whether it can
 * @has_clock: whether it ever makes us wait; "null" does not
 * @can_take_back: whether it is hardware, which truly rewinds while it runs
 * @batch: whether it ends in hardware that takes frames in blocks, as USB audio does
 * @external: whether it ends in an external plugin, such as a sound server's
 * @whole_periods: whether it passes on nothing less than a period, as "rate" does
 * @spec: its rate, channels and format
 * @period: in frames
 * @buffer: in frames, or 0 while it is not set up
 * @mmap: whether it is accessed by mmap, as opposed to read and write
 * @coarse: the frames by which it may be nearer to an xrun than its avail says. That is
 *	a period, except for hardware with an exact position.
 * @period_began: when its descriptors last woke the client, in ns
 * @sw_params: those in force
 * @block: the frames that are moved at a stroke
 */
struct slave {
	snd_pcm_t *pcm;
	unsigned int max_channels;
	bool can_pause;
	bool has_clock;
	bool can_take_back;
	bool batch;
	bool external;
	bool whole_periods;
	struct polyrate_end spec;
	s64 period;
	s64 buffer;
	bool mmap;
	s64 coarse;
	s64 period_began;
	snd_pcm_sw_params_t *sw_params;
	struct ring block;
};

/* Open the PCM in "pcm" of @conf, and check that it can do what @settings ask. */
int slave_open(struct slave *slave, const struct settings *settings, snd_config_t *root,
	       snd_config_t *conf, snd_pcm_stream_t stream, int mode);
void slave_close(struct slave *slave);

bool slave_is_playback(const struct slave *slave);

/* Set it up for a client with this @period and @buffer. */
int slave_set_up(struct slave *slave, const struct settings *settings,
		 const struct polyrate_end *client, s64 period, s64 buffer);
void slave_free(struct slave *slave);

/* Have it stop once it is this many frames beyond an xrun, or with -1 never. */
int slave_stop_after(struct slave *slave, s64 frames);

/* Fill in its poll descriptors, and return how many they are. */
int slave_descriptors(const struct slave *slave, struct pollfd fds[SLAVE_MAX_FDS]);

/* Ask that they stay quiet until @avail frames are available. */
int slave_wake_at(struct slave *slave, s64 avail);

/* If @frames are missing to that, they are overdue after the time of so many frames. */
s64 slave_overdue_after(const struct slave *slave, s64 frames);

/*
 * Whether @frames are too few for a transfer. A slow CPU that chased each one would find
 * the next by the time it was done, and never sleep.
 */
bool slave_too_few(const struct slave *slave, s64 frames);

/* Write or read the first @frames of the block, which the caller knows to be available. */
int slave_transfer(struct slave *slave, s64 frames);

/* Take back as many of the last @frames as is safe, and return how many. */
s64 slave_rewind(struct slave *slave, s64 frames);

/* Take back the last @frames if none of them has been played, and return whether it did. */
bool slave_take_back(struct slave *slave, s64 frames);

/* If it runs, sleep until it has played all that it holds. */
void slave_play_out(struct slave *slave);

/* The last frames, which it may not play until more follow */
s64 slave_holds_back(const struct slave *slave);

/* By how many frames its snd_pcm_delay() may fall short */
s64 slave_delay_error(const struct slave *slave);

/* The frames that have passed since @time, which is in ns */
s64 slave_frames_since(const struct slave *slave, s64 time);

/* The most frames that may pass between two pointer updates, if its buffer is all there is */
s64 slave_stride(const struct slave *slave);

/* How many frames may pass until the next update, if it shows @frames left to an xrun */
s64 slave_safe_for(const struct slave *slave, s64 frames);

#endif /* POLYRATE_ALSA_SLAVE_H */
