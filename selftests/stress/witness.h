/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A known signal on the first cable, which must arrive intact whatever goes on
 * around it. Its buffers last over a minute, so a busy host cannot cause an xrun.
 */
#ifndef POLYRATE_WITNESS_H
#define POLYRATE_WITNESS_H

#include "rig.h"

/* The signal repeats every second, and no sooner. */
struct witness {
	snd_pcm_t *player, *recorder;
	struct clip cycle, first, latest;
	size_t played, recorded;
};

/* An end's parameters, with the largest buffer */
struct params witness_params(snd_pcm_stream_t direction);
void witness_start_player(struct witness *witness);
void witness_start_recorder(struct witness *witness);
/* Both, in that order */
void witness_start(struct witness *witness);
/* Fill the player's buffer. */
void witness_play(struct witness *witness);
/* Play and check as much as there is, without waiting. */
void witness_follow(struct witness *witness);
/* Whether it has checked a whole cycle */
bool witness_convinced(const struct witness *witness);
/* Follow until it has. */
void witness_await(struct witness *witness);
void witness_close(struct witness *witness);
/* All of the above, for a card that should be well again */
void require_working_card(void);

#endif /* POLYRATE_WITNESS_H */
