/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Hardware constraints. alsa-lib's header clashes with the kernel's, hence a file of their own. */
#ifndef POLYRATE_SIM_CONSTRAINTS_H
#define POLYRATE_SIM_CONSTRAINTS_H

#include "sim.h"

#define SIM_MAX_CHANNELS	8
#define SIM_MAX_BUFFER_FRAMES	(1 << 19)

/* Narrow @params, the kernel's struct snd_pcm_hw_params, to what @hardware can do. */
int constrain(void *params, const struct sim_hardware *hardware);

#endif /* POLYRATE_SIM_CONSTRAINTS_H */
