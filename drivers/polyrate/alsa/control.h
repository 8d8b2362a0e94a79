/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_KCONTROL_H
#define POLYRATE_KCONTROL_H

#include "device.h"

int polyrate_kcontrols_new(struct polyrate_card *card);
void polyrate_kcontrols_use(struct polyrate_alsa_bus *alsa, bool used);

#endif /* POLYRATE_KCONTROL_H */
