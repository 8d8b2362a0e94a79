/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_ALARM_H
#define POLYRATE_ALARM_H

#include "bus.h"

/* Fault injection, through debugfs: each tick comes up to this much late; at U32_MAX, never. */
extern u32 polyrate_late_ticks_us;

/* The caller of these holds the bus's lock. */
bool polyrate_period_due(const struct polyrate_bus_end *end);
u32 polyrate_period_grace(const struct polyrate_bus_end *end);
void polyrate_alarm_aim(struct polyrate_bus *bus);

#endif /* POLYRATE_ALARM_H */
