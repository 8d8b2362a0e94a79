/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A link's stream on our card, which --via names, and that stream's controls */
#ifndef POLYRATE_VIA_H
#define POLYRATE_VIA_H

#include "cards.h"
#include "link/link.h"
#include "settings.h"
#include "stream.h"

struct via {
	struct stream stream;
	const struct settings *settings;
	/* NULL while the stream is closed */
	snd_ctl_t *ctl;
	bool mix;
	/* The mix's id, where the user has named no stream */
	char id[CARD_ID_SIZE];
};

/* The stream stays open while the link sleeps: its controls return to neutral when it closes. */
enum io_status via_open(struct via *via);
void via_close(struct via *via);
/* With the rate, format and channels of @device */
enum io_status via_set_up(struct via *via, const struct stream *device);
/* Whether what @device records or plays is this same mix or cable */
bool via_loops_through(const struct via *via, const struct stream *device);

/* An error here means that the card is gone, which the next transfer or event will tell. */
void via_set_speed(struct via *via, int ppm);
void via_set_delay(struct via *via, double seconds);
void via_set_hold(struct via *via, bool on);

/* Take the waiting events. Return: whether one was about the players, or an error. */
int via_take_events(struct via *via);
int via_read_players(struct via *via, struct players *players);

#endif /* POLYRATE_VIA_H */
