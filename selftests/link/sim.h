/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A world for the command's own link logic: devices that keep time as real ones do, our card as
 * far as a link sees it, and a virtual clock. It counts frames and carries no samples.
 * Times are in seconds. Each test is a process, and so begins with an empty world.
 */
#ifndef POLYRATE_LINK_SIM_H
#define POLYRATE_LINK_SIM_H

#include <math.h>

#include "link/link.h"
#include "link/rates.h"

#define MS	1e-3
#define HOUR	3600.0
#define IO_EVENTS (IO_SAY_XRUN + 1)

/* How a kind of device shows its position */
struct kind {
	const char *name;
	/* The position moves in steps of this, or of a period; and up to @jitter late. */
	double step, jitter;
	bool by_periods;
	/* The steps are the kernel's ticks, and not the device's own. */
	bool by_jiffies;
	/* It takes so much out of the ring before it is played, or keeps so much before it is read. */
	double in_flight;
	/* It takes only what has been written, and so survives an empty ring. */
	bool low_latency;
	/* From the start to the first frame */
	double start_lag;
	double min_period;
	bool exact_period;
	unsigned int max_periods;

	/* A plugin's delay beyond all that, and the error of what it reports */
	bool plugin;
	double transport, noise;
	/* It also takes this much at once, now and then, and does not say so. */
	double gulp;
};

extern const struct kind hda, usb, old_usb, i2s, headphones, aloop, bluetooth, server;

struct sim_stream {
	enum { STOPPED, RUNNING, BROKEN } state;
	/* Frames that have passed the socket or the mix, as of @time */
	double position, time;
	/* Frames that the link has read or written */
	long moved;
};

/* A link with its device */
struct io {
	struct link link;
	bool out;

	/* The device; a test may change these at any time. */
	struct kind kind;
	struct rates rates;
	/* How fast it runs, and by how much that swings in ten minutes */
	double ppm, wander_ppm;
	/* What an attempt to use it gives */
	enum io_status presence;
	bool stuck;

	/* What the link has told the card */
	int speed;
	double delay;
	bool steers, hold, holding;

	/* Counted since the start */
	long wakeups, attempts, opens, xruns;
	long said[IO_EVENTS];
	/* Of players' audio: what passed with no recorder, or was closed off before it was heard */
	double lost;
	/* Frames of silence that were written, or frames that were dropped, after audio had begun */
	long spliced;
	/* Since sim_forget(): the true latency's range, and the worst errors */
	double least_latency, most_latency, worst_delay_error, worst_ppm_error;
	/* The true latency after the last tick */
	double latency;

	/* The rest is the simulation's own. */
	bool open, flowing, suspended;
	struct geometry geometry;
	struct sim_stream streams[2];
	double true_ppm, ppm_time, frozen_until, wake_at;
	bool players_changed;
};

extern double sim_now;
/* The longest time for which a player has been held */
extern double sim_longest_hold;
/* The link whose speed is that of the card's clock */
extern struct io *sim_clock_owner;

/* $POLYRATE_SEED is added. */
void sim_seed(unsigned int seed);
/* From 0 to 1 */
double sim_random(void);

/* The device has 44.1, 48 and 96 kHz. The link runs from sim_start(). */
struct io *sim_add(const struct kind *kind, bool out, double ppm);
void sim_start(struct io *io, double latency, double idle);
void sim_run(double seconds);
void sim_forget(struct io *io);

void sim_play(unsigned int rate);
/* One of the players ends. */
void sim_stop_player(void);
/* Also tells the link that /dev/snd has changed, if @tell. */
void sim_set_presence(struct io *io, enum io_status presence, bool tell);
void sim_starve(struct io *io, double seconds);
void sim_suspend(struct io *io);

#endif /* POLYRATE_LINK_SIM_H */
