/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_CARD_H
#define POLYRATE_CARD_H

#include <linux/device.h>

#include "parameters.h"

extern const struct dev_pm_ops polyrate_pm;

int polyrate_card_new(struct device *dev, int slot, const struct polyrate_options *options);

#endif /* POLYRATE_CARD_H */
