// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The channel maps of the client and the slave */

#include "chmap.h"

/* ALSA has no standard map for more. */
#define MAX_STANDARD_CHANNELS 8

/**
 * struct maps - a converter's channels, by their owners
 * @client: the client's positions
 * @slave: the slave's
 * @channels: the client's count
 */
struct maps {
	u8 *client;
	u8 *slave;
	unsigned int channels;
};

static struct maps maps_of(struct polyrate_config *config, const struct slave *slave)
{
	if (slave_is_playback(slave))
		return (struct maps) { config->in_map, config->out_map, config->in.channels };
	return (struct maps) { config->out_map, config->in_map, config->out.channels };
}

static bool is_known(const u8 *positions, unsigned int channels)
{
	return !memchr(positions, SND_CHMAP_UNKNOWN, channels);
}

static void take_positions(u8 *positions, const snd_pcm_chmap_t *map)
{
	for (unsigned int i = 0; i < map->channels; i++) {
		unsigned int position = map->pos[i] & ~SND_CHMAP_PHASE_INVERSE;

		positions[i] = position <= SND_CHMAP_LAST ? position : SND_CHMAP_UNKNOWN;
	}
}

static void give_positions(snd_pcm_chmap_t *map, const u8 *positions, unsigned int channels)
{
	map->channels = channels;
	for (unsigned int i = 0; i < channels; i++)
		map->pos[i] = positions[i];
}

static void read_slave_map(u8 *positions, const struct slave *slave)
{
	unsigned int channels = slave->spec.channels;
	snd_pcm_chmap_t *map = channels == 2 ? NULL : snd_pcm_get_chmap(slave->pcm);

	memset(positions, SND_CHMAP_UNKNOWN, channels);
	if (channels == 2)
		polyrate_standard_map(positions, channels);
	else if (map && map->channels == channels)
		take_positions(positions, map);
	free(map);
}

static bool equal_counts(const struct polyrate_config *config)
{
	return config->in.channels == config->out.channels;
}

static bool by_position(struct polyrate_config *config, const struct slave *slave)
{
	/* Mono is copied to all, and stereo has only one order. */
	if (config->in.channels == 1 || (config->in.channels == 2 && config->out.channels <= 2))
		return false;
	return config->mapping == POLYRATE_BY_POSITION &&
	       (config->out.channels < config->in.channels ||
		is_known(maps_of(config, slave).slave, slave->spec.channels));
}

void chmap_assume(struct polyrate_config *config, const struct slave *slave)
{
	struct maps maps = maps_of(config, slave);

	read_slave_map(maps.slave, slave);
	/* A recorder that takes all channels gets them as they come. */
	if (!slave_is_playback(slave) && equal_counts(config))
		memcpy(maps.client, maps.slave, maps.channels);
	else if (!slave_is_playback(slave) && !by_position(config, slave))
		memset(maps.client, SND_CHMAP_UNKNOWN, maps.channels);
	else
		polyrate_standard_map(maps.client, maps.channels);
}

static bool has_count(snd_pcm_chmap_query_t *const *maps, unsigned int channels)
{
	for (; *maps; maps++)
		if ((*maps)->map.channels == channels)
			return true;
	return false;
}

/* The slave's maps, and the standard one for each count that it lacks */
snd_pcm_chmap_query_t **chmap_query(const struct slave *slave, enum polyrate_mapping mapping,
				    unsigned int max_channels)
{
	snd_pcm_chmap_query_t **maps = snd_pcm_query_chmaps(slave->pcm), **more;
	size_t count = 0;

	if (!maps || mapping != POLYRATE_BY_POSITION)
		return maps;
	while (maps[count])
		count++;
	more = realloc(maps, (count + MAX_STANDARD_CHANNELS + 1) * sizeof(*maps));
	if (!more)
		return maps;
	for (unsigned int n = 1; n <= min_t(unsigned int, max_channels, MAX_STANDARD_CHANNELS); n++) {
		u8 positions[POLYRATE_MAX_CHANNELS];

		polyrate_standard_map(positions, n);
		if (!is_known(positions, n) || has_count(more, n))
			continue;
		more[count] = malloc(sizeof(**more) + n * sizeof(*more[count]->map.pos));
		if (!more[count])
			break;
		more[count]->type = n > 2 ? SND_CHMAP_TYPE_VAR : SND_CHMAP_TYPE_FIXED;
		give_positions(&more[count]->map, positions, n);
		more[++count] = NULL;
	}
	return more;
}

snd_pcm_chmap_t *chmap_get(struct polyrate_config *config, const struct slave *slave)
{
	struct maps maps = maps_of(config, slave);
	snd_pcm_chmap_t *map;

	if (!by_position(config, slave) || !is_known(maps.client, maps.channels))
		return equal_counts(config) ? snd_pcm_get_chmap(slave->pcm) : NULL;
	map = malloc(sizeof(*map) + maps.channels * sizeof(*map->pos));
	if (map)
		give_positions(map, maps.client, maps.channels);
	return map;
}

int chmap_set(struct polyrate_config *config, const struct slave *slave, const snd_pcm_chmap_t *map,
	      bool busy)
{
	struct maps maps = maps_of(config, slave);
	int err = -ENXIO;

	if (map->channels != maps.channels)
		return -EINVAL;
	if (config->mapping != POLYRATE_BY_POSITION || maps.channels <= 2)
		return equal_counts(config) ? min_t(int, snd_pcm_set_chmap(slave->pcm, map), 0) : err;
	if (busy)
		return -EBADFD;
	/* A slave that can take the client's map, as HDMI can, then has all its speakers. */
	if (equal_counts(config))
		err = snd_pcm_set_chmap(slave->pcm, map);
	read_slave_map(maps.slave, slave);
	take_positions(maps.client, map);
	if (err >= 0 || (by_position(config, slave) && is_known(maps.client, maps.channels)))
		return 1;
	return err;
}
