/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parser of timer_source. Also builds on the host. */
#ifndef POLYRATE_TIMER_NAME_H
#define POLYRATE_TIMER_NAME_H

#include "../bus/kernel.h"

#define POLYRATE_TIMER_SYNTAX	"[PREFIX:]CARD[.DEVICE[.SUBDEVICE]]"
/* Room for the longest text, and for a card's id */
#define POLYRATE_TIMER_TEXT_SIZE 64
#define POLYRATE_CARD_ID_SIZE	16
/* The card number that means a global timer */
#define POLYRATE_GLOBAL_TIMER	(-1)

/**
 * struct polyrate_timer_name - a timer as the user named it
 * @text: what was parsed; empty for no timer
 * @card_id: the card's id, or empty if @card is its number
 * @card: see @card_id
 * @device: the PCM device, or which global timer
 * @subdevice: twice the substream, plus 1 for capture
 */
struct polyrate_timer_name {
	char text[POLYRATE_TIMER_TEXT_SIZE];
	char card_id[POLYRATE_CARD_ID_SIZE];
	int card;
	int device;
	int subdevice;
};

bool polyrate_card_id_valid(const char *id, size_t length);
int polyrate_timer_name_parse(struct polyrate_timer_name *name, const char *text);

#endif /* POLYRATE_TIMER_NAME_H */
