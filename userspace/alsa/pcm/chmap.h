/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Channel maps. Where the converter places channels by position, the client has
 * a map of its own. Elsewhere channels go by index, and it shares the slave's.
 */
#ifndef POLYRATE_ALSA_CHMAP_H
#define POLYRATE_ALSA_CHMAP_H

#include "stream.h"

/* Fill in the maps of &stream.config: the slave's, and the one that the client is taken to have. */
void chmap_assume(struct stream *stream);

/* As snd_pcm_query_chmaps(), for a client of up to @max_channels */
snd_pcm_chmap_query_t **chmap_query(const struct stream *stream, const struct settings *settings,
				    unsigned int max_channels);

/* As snd_pcm_get_chmap() and snd_pcm_set_chmap() */
snd_pcm_chmap_t *chmap_get(struct stream *stream);
int chmap_set(struct stream *stream, const snd_pcm_chmap_t *map);

#endif /* POLYRATE_ALSA_CHMAP_H */
