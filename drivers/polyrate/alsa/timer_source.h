/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_TIMER_SOURCE_H
#define POLYRATE_TIMER_SOURCE_H

#include <linux/spinlock.h>
#include <linux/workqueue.h>
#include <sound/core.h>

#include "../bus/dll.h"
#include "../bus/host.h"
#include "timer_name.h"

/**
 * struct polyrate_source - the clock that all buses of a card are based on
 * @snd: our own card
 * @work: opens and closes the timer, and alone touches the next three
 * @instance: the open timer, or NULL
 * @refused: the timer failed to open; each new try would run modprobe
 * @told: the states that the log has told of since @name was set
 * @lock: for all below; also taken under the other card's stream lock
 * @name: from timer_source
 * @renamed: @work has yet to act on @name
 * @gone: the timer's card has been disconnected
 * @users: buses with an open stream; with none the timer is closed, so its
 *	module can unload
 * @stopped: the card is going away, and @work must not be queued
 * @dll: the clock
 * @frames_to_time: turns the other card's frames into its time
 * @played: the frames that the other card had played or recorded at its last tick
 */
struct polyrate_source {
	struct snd_card *snd;
	struct delayed_work work;
	struct snd_timer_instance *instance;
	bool refused;
	unsigned long told;

	spinlock_t lock;	/* with interrupts off; the innermost */
	struct polyrate_timer_name name;
	bool renamed;
	bool gone;
	unsigned int users;
	bool stopped;
	struct polyrate_dll dll;
	struct polyrate_clock frames_to_time;
	s64 played;
};

int polyrate_source_init(struct polyrate_source *source, struct snd_card *snd,
			 const struct polyrate_timer_name *name);
void polyrate_source_use(struct polyrate_source *source, bool use);
void polyrate_source_rename(struct polyrate_source *source, const struct polyrate_timer_name *name);
void polyrate_source_name(struct polyrate_source *source, struct polyrate_timer_name *name);
void polyrate_source_read(struct polyrate_source *source, struct polyrate_reading *reading);

#endif /* POLYRATE_TIMER_SOURCE_H */
