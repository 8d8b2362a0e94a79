/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The module's parameters */
#ifndef POLYRATE_PARAMETERS_H
#define POLYRATE_PARAMETERS_H

#include "../bus/controls.h"
#include "selfcheck.h"
#include "timer_name.h"

/* The default, and the most for a card of cables */
#define POLYRATE_SUBSTREAMS	8
/* Built as snd-aloop.ko, the driver takes the stock module's names and defaults. */
#define POLYRATE_AS_ALOOP	__is_defined(POLYRATE_ALOOP)

/**
 * struct polyrate_options - the parameters for one card, checked
 * @index: the card's number
 * @id: its id, or NULL
 * @mix: it is a mix, and has no cables
 * @substreams: of each PCM device
 * @values: the controls' first values
 * @given: a bit for each control whose parameter is to win over "alsactl restore"
 * @engine: what converts
 * @timer: timer_source
 */
struct polyrate_options {
	int index;
	const char *id;
	bool mix;
	unsigned int substreams;
	s32 values[POLYRATE_CONTROLS];
	unsigned long given;
	struct polyrate_engine engine;
	struct polyrate_timer_name timer;
};

bool polyrate_enabled(int slot);
int polyrate_read_parameters(struct polyrate_options *options, int slot);

#endif /* POLYRATE_PARAMETERS_H */
