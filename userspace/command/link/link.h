/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A link's states: when the device is open, at which rate, and what follows an error */
#ifndef POLYRATE_LINK_H
#define POLYRATE_LINK_H

#include "pump.h"

#define LINK_MAX_LATENCY	1.0
#define LINK_DEFAULT_RATE	48000
/* Before an attempt to open a device: if nothing tells of its return, and after a change */
#define LINK_RETRY_TIME		0.5
#define LINK_SETTLE_TIME	0.05

enum link_state {
	/* The device is closed, since nothing plays. */
	LINK_ASLEEP,
	/* The device is wanted, and cannot be opened. */
	LINK_ABSENT,
	LINK_STARTING,
	LINK_RUNNING,
};

/* What the card says of its players */
struct players {
	bool active;
	/* One of them waits for this link. */
	bool held;
	/* Of the one that started last */
	unsigned int rate;
};

/* Times are in seconds. */
struct link {
	/* When to call link_run() if nothing happens; may be INFINITY */
	double deadline;
	enum link_state state;
	struct pump pump;

	/* The user's settings; @idle may be INFINITY. */
	double latency, idle;

	struct players players;
	/* The rate of the player that the device is opened for */
	unsigned int rate;
	/* The last time that a player may have been heard */
	double sounded;

	/* A change in /dev/snd will tell of the absent device's return; and the last such change */
	bool watching;
	double changed_at;
	/* Underruns in a row that came soon after a start, though the link was on time */
	unsigned int underruns;
	double started;

	/* The last message on the state, and the device's rate and the latency then */
	enum io_event said;
	unsigned int said_rate;
	double said_latency;
	double said_xrun_at;
};

/* The device is tried at once, to find out whether it suits. Return: false if it does not. */
bool link_init(struct link *link, struct io *io, bool out, double latency, double idle,
	       const struct players *players);
/* Call link_run() after each of these two. */
void link_players_changed(struct link *link, const struct players *players);
void link_devices_changed(struct link *link);
/* Do what is due. Return: false if the link cannot go on. */
bool link_run(struct link *link);

/* When to try again after a failed attempt, unless /dev/snd changes first; may be INFINITY */
double link_retry_time(double now, bool watching, double changed_at);

#endif /* POLYRATE_LINK_H */
