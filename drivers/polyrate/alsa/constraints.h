/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_CONSTRAINTS_H
#define POLYRATE_CONSTRAINTS_H

#include "device.h"

enum polyrate_format polyrate_format_of(snd_pcm_format_t format);
int polyrate_constrain(struct snd_pcm_substream *substream, bool copying);

#endif /* POLYRATE_CONSTRAINTS_H */
