/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_TRANSFER_H
#define POLYRATE_TRANSFER_H

#include "bus.h"

bool polyrate_transfer(struct polyrate_bus *bus, bool converts);

#endif /* POLYRATE_TRANSFER_H */
