/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which input channels make up each output channel */
#ifndef POLYRATE_MAPPING_H
#define POLYRATE_MAPPING_H

#include <polyrate/polyrate.h>

#include "../base/pool.h"

/* An input channel's share of a route; the gain is Q30 */
struct polyrate_term {
	u32 channel;
	s32 gain;
};

/**
 * struct polyrate_route - one channel on its way through the filters
 * @terms: the input channels that are summed into it
 * @count: how many
 * @out: the output channel that it becomes
 */
struct polyrate_route {
	struct polyrate_term *terms;
	u32 count;
	u32 out;
};

/**
 * struct polyrate_routing - all routes of a converter
 * @routes: one for each output channel that is neither silent nor a copy
 * @count: how many
 * @unrouted: a bit for each other output channel. They are copies of a mono
 *	input, and otherwise silent.
 * @divisor: of each route's sum; more than 1 where channels are averaged into mono
 * @headroom: bits by which a route can exceed its inputs' full scale
 * @mixes: whether any route is more than one input channel as it is
 * @in_order: whether route n takes input n alone to output n
 */
struct polyrate_routing {
	struct polyrate_route *routes;
	u32 count;
	u64 unrouted;
	s32 divisor;
	u32 headroom;
	bool mixes;
	bool in_order;
};

int polyrate_routing_init(struct polyrate_routing *routing, struct polyrate_pool *pool,
			  const struct polyrate_config *config);

#endif /* POLYRATE_MAPPING_H */
