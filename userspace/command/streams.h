/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The open streams of all Polyrate cards, and their volumes */
#ifndef POLYRATE_STREAMS_H
#define POLYRATE_STREAMS_H

#include "cards.h"

/* The kernel keeps this much of a program's name. */
#define PROGRAM_LENGTH	15
/* On a mix, or on both devices of a card of cables */
#define MAX_STREAMS	64
#define CABLES_PER_DEVICE 8

struct open_stream {
	bool plays;
	unsigned int device, subdevice;
	char state[16];
	/* Zero and "" where they are unknown */
	int pid;
	char program[PROGRAM_LENGTH + 1];
	int trim;
	unsigned long long xruns;

	/* The rest is only there once the stream has been prepared, and @rate is zero before. */
	unsigned int rate, channels;
	char format[24];
	long delay;
	bool untouched;
	/* A recorder's, in dB; NAN if it is off */
	double limiter;
};

struct our_card {
	int number;
	char id[CARD_ID_SIZE];
	bool mix;
	snd_ctl_t *ctl;
	struct open_stream streams[MAX_STREAMS];
	unsigned int count;
};

/*
 * Open every Polyrate card, or the one that @name gives, with the mixes first. Free the result
 * with close_our_cards(). Return: their number, or 0 after a message that says why.
 */
unsigned int open_our_cards(const char *name, struct our_card **cards);
void close_our_cards(struct our_card *cards, unsigned int count);

/* A volume and its switch */
struct fader {
	struct control volume, audible;
};

struct fader mix_fader(const struct our_card *card);
/* @number is a mix's substream, or 8 times a cable's playback device plus its substream. */
struct fader player_fader(const struct our_card *card, unsigned int number);
unsigned int player_number(const struct open_stream *stream);

/* The volume's lowest step is -INFINITY. */
int fader_read(struct fader fader, double *decibels, bool *muted);
int fader_set_volume(struct fader fader, double decibels);

#endif /* POLYRATE_STREAMS_H */
