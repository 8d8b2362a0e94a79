/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_CHMAP_H
#define POLYRATE_CHMAP_H

#include "device.h"

int polyrate_chmaps_new(struct polyrate_card *card);

#endif /* POLYRATE_CHMAP_H */
