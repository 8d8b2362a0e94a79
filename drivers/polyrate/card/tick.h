/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_TICK_H
#define POLYRATE_TICK_H

#include "bus.h"

enum hrtimer_restart polyrate_tick(struct hrtimer *timer);
void polyrate_tick_catch_up(struct polyrate_bus *bus);
void polyrate_tick_ask(struct polyrate_bus *bus, struct polyrate_bus_end *end);

#endif /* POLYRATE_TICK_H */
