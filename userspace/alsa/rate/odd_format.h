/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The linear formats that the core lacks, such as U8 and S20_3LE, to and from
 * interleaved S32 in the machine's byte order. alsa-lib offers to do this for
 * a rate converter, but then overruns samples of three bytes.
 */
#ifndef POLYRATE_ALSA_ODD_FORMAT_H
#define POLYRATE_ALSA_ODD_FORMAT_H

#include "common.h"

void odd_format_read(s32 *samples, snd_pcm_format_t format, unsigned int channels,
		     const struct polyrate_buffer *from);
/* This rounds to nearest and saturates. */
void odd_format_write(const struct polyrate_buffer *to, snd_pcm_format_t format,
		      unsigned int channels, const s32 *samples);

#endif /* POLYRATE_ALSA_ODD_FORMAT_H */
