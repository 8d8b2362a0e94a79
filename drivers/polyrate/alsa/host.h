/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_ALSA_HOST_H
#define POLYRATE_ALSA_HOST_H

#include "device.h"

/* Fault injection, through debugfs: each tick comes up to this much late; at U32_MAX, never. */
extern u32 polyrate_late_ticks_us;

void polyrate_host_init(struct polyrate_alsa_bus *alsa);

#endif /* POLYRATE_ALSA_HOST_H */
