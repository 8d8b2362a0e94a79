/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The audio's way between the client and the slave:
 *
 *	client <-> ring <-> converter <-> slave
 *
 * The ring is the client's buffer. Every position counts frames since the
 * stream was prepared, on the client's side or on the slave's, and the two
 * sides are tied by the exact ratio of the rates alone.
 */
#ifndef POLYRATE_ALSA_STREAM_H
#define POLYRATE_ALSA_STREAM_H

#include "slave.h"

/**
 * struct stream - one direction's audio
 * @slave: the PCM behind
 * @core: the converter, or NULL before the set-up
 * @config: its input, its output and their channel maps
 * @sound: its other settings
 * @isa: its instruction set
 * @ring: the client's frames
 * @rate: the client's rate
 * @buffer: the client's buffer size
 * @avail_min: the client's
 * @stop_threshold: the client's
 * @lead: slave frames of extra buffering, where the slave's periods are too long
 *	for the client's buffer. They act like a FIFO in the hardware.
 * @appl: the client's position
 * @hw: how far the client may think that the hardware is
 * @slave_appl: our position in the slave; in playback, the lead lies before 0
 * @taken: playback: the next frame that the converter takes
 * @given: playback: the next frame that it gives, at most @slave_appl once past 0
 * @played: playback: the slave's position at the last update
 * @updated: playback: the time of that update, in ns
 * @moved_after: playback: the time of the last update that found the slave before @played
 * @moved_by: playback: the time of the first that found it there
 * @granularity: playback: the least by which a coarse position has been seen to move, or 0
 * @reserve: playback: the slave frames that were left to play after the last write
 * @tail_start: playback: the slave position at which the feeder has put the tail
 * @wake_after: the slave frames after which the client must be woken at the latest
 * @feed_after: those after which the feeder must call, if the client has not
 * @written: playback: whether the client has written since the last update
 * @backlog: playback: whether frames are waiting for room in the slave
 * @flushing: playback: whether silence is to follow the client's last frame
 * @flushed: playback: whether the feeder has put the tail in the slave since the last write
 * @seemed_due: playback: whether the last update found the tail due
 * @unattended: whether this update is the feeder's
 * @started: whether the slave has been started
 * @draining: whether the client has written its last frame
 * @drained: whether the filter's tail has been heard
 */
struct stream {
	struct slave slave;
	struct polyrate *core;
	struct polyrate_config config;
	const struct sound *sound;
	const struct polyrate_isa *isa;
	struct ring ring;
	unsigned int rate;
	s64 buffer;
	s64 avail_min;
	s64 stop_threshold;
	s64 lead;
	s64 appl;
	s64 hw;
	s64 slave_appl;
	s64 taken;
	s64 given;
	s64 played;
	s64 updated;
	s64 moved_after;
	s64 moved_by;
	s64 granularity;
	s64 reserve;
	s64 tail_start;
	s64 wake_after;
	s64 feed_after;
	bool written;
	bool backlog;
	bool flushing;
	bool flushed;
	bool seemed_due;
	bool unattended;
	bool started;
	bool draining;
	bool drained;
};

/**
 * struct direction - what differs between playback and capture
 * @avail: the frames that the client may transfer
 * @stop_after: the argument for slave_stop_after()
 * @seek: the client has rewound or forwarded to this position
 * @transfer: copy frames at the client's position, without moving that past them.
 *	Returns -EPIPE if they come too late.
 * @update: move what can be moved, set &stream.hw, and say when more is to be
 *	done. Returns -EPIPE for an xrun.
 * @delay: snd_pcm_delay(), from the slave's
 */
struct direction {
	s64 (*avail)(const struct stream *stream);
	s64 (*stop_after)(const struct stream *stream);
	void (*seek)(struct stream *stream, s64 position);
	int (*transfer)(struct stream *stream, const snd_pcm_channel_area_t *areas,
			snd_pcm_uframes_t offset, s64 frames);
	int (*update)(struct stream *stream);
	s64 (*delay)(const struct stream *stream, s64 slave_delay);
};

extern const struct direction playback, capture;

int stream_set_up(struct stream *stream, const struct settings *settings,
		  const struct polyrate_end *client, s64 period, s64 buffer);
void stream_free(struct stream *stream);

/* As snd_pcm_set_chmap() */
int stream_set_chmap(struct stream *stream, const snd_pcm_chmap_t *map);

/* Whether the client has asked it to run on through xruns */
bool stream_is_free_running(const struct stream *stream);

/* The slave must have been stopped. */
int stream_prepare(struct stream *stream);
int stream_start(struct stream *stream);

/* The slave's avail, fresh from the hardware */
s64 stream_slave_avail(const struct stream *stream);

/* Wake the client once the slave, which has @avail frames, has @frames more. */
int stream_wake_after(struct stream *stream, s64 avail, s64 frames);

/* The filter's delay in input frames */
s64 stream_filter_delay(const struct stream *stream);

/* A position or count on the other side, rounded down; negate both to round up. */
s64 to_slave(const struct stream *stream, s64 client_frames);
s64 to_client(const struct stream *stream, s64 slave_frames);

#endif /* POLYRATE_ALSA_STREAM_H */
