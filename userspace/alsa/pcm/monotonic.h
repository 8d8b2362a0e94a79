/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_ALSA_MONOTONIC_H
#define POLYRATE_ALSA_MONOTONIC_H

/* Make snd_pcm_hw_params_is_monotonic() true of @params, a snd_pcm_hw_params_t. */
void mark_monotonic(void *params);

#endif /* POLYRATE_ALSA_MONOTONIC_H */
