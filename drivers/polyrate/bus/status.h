/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A bus as it is at one moment, for showing. The callers hold no spinlock. */
#ifndef POLYRATE_STATUS_H
#define POLYRATE_STATUS_H

#include "bus.h"

/**
 * struct polyrate_bus_status - the bus as a whole
 * @reading: the card's clock
 * @speed: the bus's own, against that clock
 * @tally: what the steps have done
 */
struct polyrate_bus_status {
	struct polyrate_reading reading;
	struct polyrate_speed speed;
	struct polyrate_tally tally;
};

/**
 * struct polyrate_stream_status - a stream; all but @stream only if it is prepared
 * @stream: a copy of it
 * @delay: the frames in its ring and beyond
 * @untouched: its samples pass bit for bit: a player's, to at least one recorder
 * @limits: a recorder's limiter is on, and could act
 * @gain_q30: that limiter's present gain
 */
struct polyrate_stream_status {
	struct polyrate_stream stream;
	u32 delay;
	bool untouched;
	bool limits;
	u32 gain_q30;
};

/**
 * struct polyrate_pair_status - a pair whose streams are both prepared
 * @copies: conversion is off, and the rest is not set
 * @leader: the recorder whose converter does the work
 * @config: what its newest converter was built for
 * @plan: that converter's stages
 * @delay: in playback frames
 * @step_ns: the most audio that one step converts, while this is the only pair
 * @bytes: the converter's memory
 */
struct polyrate_pair_status {
	bool copies;
	unsigned int leader;
	struct polyrate_config config;
	char plan[POLYRATE_DESCRIPTION_SIZE];
	u32 delay;
	u64 step_ns;
	size_t bytes;
};

s32 polyrate_bus_read(struct polyrate_bus *bus, enum polyrate_control control, unsigned int number);
u32 polyrate_bus_channels(struct polyrate_bus *bus, const struct polyrate_stream *stream);
void polyrate_bus_status(struct polyrate_bus *bus, struct polyrate_bus_status *status);
void polyrate_stream_status(struct polyrate_bus *bus, const struct polyrate_stream *stream,
			    struct polyrate_stream_status *status);
bool polyrate_pair_status(struct polyrate_bus *bus, unsigned int player, unsigned int recorder,
			  struct polyrate_pair_status *status);

#endif /* POLYRATE_STATUS_H */
