/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_PCM_H
#define POLYRATE_PCM_H

#include "device.h"

int polyrate_pcms_new(struct polyrate_card *card);

#endif /* POLYRATE_PCM_H */
