/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_END_H
#define POLYRATE_END_H

#include "bus.h"

/* The caller of these holds the end's stream lock. */
int polyrate_end_start(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool anew);
void polyrate_end_pause(struct polyrate_bus *bus, struct polyrate_bus_end *end);
void polyrate_end_stop(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool xrun);
void polyrate_end_queue_changed(struct polyrate_bus *bus);

#endif /* POLYRATE_END_H */
