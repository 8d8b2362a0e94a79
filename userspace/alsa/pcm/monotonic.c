// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * alsa-lib has no setter for this flag, but its opaque type is the kernel's structure. The
 * kernel's header clashes with asoundlib.h, hence a file of its own.
 */

#include <sound/asound.h>

#include "monotonic.h"

/* alsa-lib's own addition to the kernel's SNDRV_PCM_INFO_* */
#define INFO_MONOTONIC 0x80000000

void mark_monotonic(void *params)
{
	((struct snd_pcm_hw_params *)params)->info |= INFO_MONOTONIC;
}
