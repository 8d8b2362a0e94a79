/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finding sound cards, and using their controls */
#ifndef POLYRATE_CARDS_H
#define POLYRATE_CARDS_H

#include <alsa/asoundlib.h>
#include <stdbool.h>

/* As many as alsa-lib can open */
#define MAX_CARDS	32
#define CARD_ID_SIZE	32

#define LOAD_MIX	"load one with \"sudo modprobe snd-polyrate mode=mix\""
#define JOIN_AUDIO	"join the group audio, and log in again"

/* These go by /proc, and so also see a card that we may not open. */
FILE *card_open_file(int card, const char *name);
/* Return: false if there is no such card. */
bool card_id(int card, char id[CARD_ID_SIZE]);
bool card_is_mix(int card);
/* Return: the card whose number or id, in any letter case, is @name; or -1. */
int find_card(const char *name);
/* Return: the first mix, or -1. */
int find_mix(void);

int card_open_controls(int card, snd_ctl_t **ctl);

/* A control with one integer or boolean value */
struct control {
	snd_ctl_t *ctl;
	snd_ctl_elem_iface_t iface;
	const char *name;
	unsigned int device, subdevice, index;
};

void control_id(struct control control, snd_ctl_elem_id_t *id);
int control_read(struct control control, long *value);
int control_write(struct control control, long value);

#endif /* POLYRATE_CARDS_H */
