/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * All that a link asks of the world. The command answers with alsa-lib, and the tests with a
 * simulation. A link has two streams of equal rate, format and channels: one on the device, and
 * one on our card. The one that is read is the source, and the other the sink.
 */
#ifndef POLYRATE_IO_H
#define POLYRATE_IO_H

#include <stdbool.h>

struct io;

enum side { DEVICE, CARD };

enum io_status {
	IO_OK,
	/* The sink has run dry. */
	IO_UNDERRUN,
	/* The source has run over, or the machine was suspended. */
	IO_INTERRUPTED,
	/* The device is missing or busy, and a change in /dev/snd will tell of its return. */
	IO_ABSENT,
	/* The same, but nothing will tell. */
	IO_UNAVAILABLE,
	/* The device has been started, and does not move. */
	IO_STALLED,
	/* The link cannot go on. */
	IO_FATAL,
};

/* Of the open device */
struct geometry {
	unsigned int rate;
	/* In frames */
	long period, buffer;
	/* An external plugin, and no card */
	bool plugin;
	/* The link's substream on our card */
	unsigned int substream;
};

/* In frames */
struct position {
	/* That can be read or written now */
	long avail;
	/* In the stream's ring */
	long queued;
	/* Between the program and the device's socket, or the mix */
	long delay;
};

enum io_event {
	IO_SAY_ASLEEP,
	IO_SAY_ABSENT,
	IO_SAY_STALLED,
	IO_SAY_RUNNING,
	IO_SAY_LATENCY,
	IO_SAY_XRUN,
};

/* Seconds of the monotonic clock */
double io_now(struct io *io);

/* Open the device at the best rate for audio at @rate, and set up the card's stream to match. */
enum io_status io_open(struct io *io, unsigned int rate, double period, struct geometry *geometry);
/* The rate that io_open() would choose now */
unsigned int io_best_rate(struct io *io, unsigned int rate);
void io_close(struct io *io);

/* Stop both streams, and empty them. */
enum io_status io_prepare(struct io *io);
enum io_status io_start(struct io *io, enum side which);
enum io_status io_position(struct io *io, enum side which, struct position *position);
enum io_status io_copy(struct io *io, long frames);
enum io_status io_discard(struct io *io, long frames);
enum io_status io_write_silence(struct io *io, long frames);

void io_set_speed(struct io *io, int ppm);
/* These three are for a link that plays on the device. */
void io_set_delay(struct io *io, double seconds);
void io_set_hold(struct io *io, bool on);
/* Give up the hold, the delay and the card's clock. */
enum io_status io_withdraw(struct io *io);

void io_say(struct io *io, enum io_event event, double latency);

#endif /* POLYRATE_IO_H */
