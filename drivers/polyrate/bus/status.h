/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A bus as it is at one moment, for showing. The callers hold no spinlock. */
#ifndef POLYRATE_STATUS_H
#define POLYRATE_STATUS_H

#include "bus.h"

/**
 * struct polyrate_bus_status - the bus as a whole
 * @reading: the card's clock
 * @shift: the rate shift
 * @tally: what the steps have done
 */
struct polyrate_bus_status {
	struct polyrate_reading reading;
	u32 shift;
	struct polyrate_tally tally;
};

/**
 * struct polyrate_pair_status - a pair whose streams are both prepared
 * @copies: conversion is off, and the rest is not set
 * @config: what its newest converter was built for
 * @plan: that converter's stages
 * @delay: in playback frames
 * @step_ns: the most audio that one step converts, while this is the only pair
 * @bytes: the converter's memory
 */
struct polyrate_pair_status {
	bool copies;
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
			    struct polyrate_stream *copy);
bool polyrate_pair_status(struct polyrate_bus *bus, unsigned int player, unsigned int recorder,
			  struct polyrate_pair_status *status);

#endif /* POLYRATE_STATUS_H */
