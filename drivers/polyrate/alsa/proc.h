/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_PROC_H
#define POLYRATE_PROC_H

#include "device.h"

int polyrate_proc_new(struct polyrate_card *card);

#endif /* POLYRATE_PROC_H */
