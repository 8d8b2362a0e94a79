/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Builds what a stream's new parameters call for, while the bus runs on */
#ifndef POLYRATE_BUILD_H
#define POLYRATE_BUILD_H

#include "bus.h"

int polyrate_build(struct polyrate_bus *bus, const struct polyrate_stream *stream,
		   const struct polyrate_ring *ring, struct polyrate_spares *built);

#endif /* POLYRATE_BUILD_H */
