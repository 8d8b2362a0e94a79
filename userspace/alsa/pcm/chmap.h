/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Channel maps. Where the converter places channels by position, the client has
 * a map of its own. Elsewhere channels go by index, and it shares the slave's.
 */
#ifndef POLYRATE_ALSA_CHMAP_H
#define POLYRATE_ALSA_CHMAP_H

#include "slave.h"

/* Fill in the maps of @config: the slave's, and the one that the client is taken to have. */
void chmap_assume(struct polyrate_config *config, const struct slave *slave);

/* As snd_pcm_query_chmaps(), for a client of up to @max_channels */
snd_pcm_chmap_query_t **chmap_query(const struct slave *slave, enum polyrate_mapping mapping,
				    unsigned int max_channels);

/* As snd_pcm_get_chmap() */
snd_pcm_chmap_t *chmap_get(struct polyrate_config *config, const struct slave *slave);

/*
 * Give the client @map. Returns 1 if @config now describes a new converter, which is refused
 * while the old one is @busy; 0 if the slave alone has taken the map; or an error.
 */
int chmap_set(struct polyrate_config *config, const struct slave *slave, const snd_pcm_chmap_t *map,
	      bool busy);

#endif /* POLYRATE_ALSA_CHMAP_H */
