/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_SETUP_H
#define POLYRATE_SETUP_H

#include "bus.h"

/* All of these may sleep. */
bool polyrate_end_open(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool named);
int polyrate_end_attach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			const struct polyrate_ring *ring);
void polyrate_end_detach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			 enum polyrate_state state);
bool polyrate_bus_set(struct polyrate_bus *bus, enum polyrate_control control, unsigned int number,
		      s32 value);
void polyrate_bus_hold(struct polyrate_bus *bus, bool hold);

#endif /* POLYRATE_SETUP_H */
