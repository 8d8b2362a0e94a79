// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The channel maps of the client and the slave */

#include "chmap.h"

/* ALSA has no standard map for more. */
#define MAX_STANDARD_CHANNELS 8

static unsigned int client_channels(const struct stream *stream)
{
	return (stream_is_playback(stream) ? stream->config.in : stream->config.out).channels;
}

static u8 *client_map(struct stream *stream)
{
	return stream_is_playback(stream) ? stream->config.in_map : stream->config.out_map;
}

static u8 *slave_map(struct stream *stream)
{
	return stream_is_playback(stream) ? stream->config.out_map : stream->config.in_map;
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

static void read_slave_map(struct stream *stream)
{
	snd_pcm_chmap_t *map = snd_pcm_get_chmap(stream->slave.pcm);
	unsigned int channels = stream->slave.end.channels;

	memset(slave_map(stream), SND_CHMAP_UNKNOWN, channels);
	if (channels == 2)
		polyrate_standard_map(slave_map(stream), channels);
	else if (map && map->channels == channels)
		take_positions(slave_map(stream), map);
	free(map);
}

static bool equal_counts(const struct stream *stream)
{
	return stream->config.in.channels == stream->config.out.channels;
}

static bool by_position(struct stream *stream)
{
	const struct polyrate_config *config = &stream->config;

	/* Mono is copied to all, and stereo has only one order. */
	if (config->in.channels == 1 || (config->in.channels == 2 && config->out.channels <= 2))
		return false;
	return config->mapping == POLYRATE_BY_POSITION &&
	       (config->out.channels < config->in.channels ||
		is_known(slave_map(stream), stream->slave.end.channels));
}

void chmap_assume(struct stream *stream)
{
	read_slave_map(stream);
	/* A recorder that takes all channels gets them as they come. */
	if (!stream_is_playback(stream) && equal_counts(stream))
		memcpy(client_map(stream), slave_map(stream), client_channels(stream));
	else if (!stream_is_playback(stream) && !by_position(stream))
		memset(client_map(stream), SND_CHMAP_UNKNOWN, client_channels(stream));
	else
		polyrate_standard_map(client_map(stream), client_channels(stream));
}

static bool has_count(snd_pcm_chmap_query_t *const *maps, unsigned int channels)
{
	for (; *maps; maps++)
		if ((*maps)->map.channels == channels)
			return true;
	return false;
}

/* The slave's maps, and the standard one for each count that it lacks */
snd_pcm_chmap_query_t **chmap_query(const struct stream *stream, const struct settings *settings,
				    unsigned int max_channels)
{
	snd_pcm_chmap_query_t **maps = snd_pcm_query_chmaps(stream->slave.pcm), **more;
	size_t count = 0;

	if (!maps || settings->mapping != POLYRATE_BY_POSITION)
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

snd_pcm_chmap_t *chmap_get(struct stream *stream)
{
	unsigned int channels = client_channels(stream);
	snd_pcm_chmap_t *map;

	if (!by_position(stream) || !is_known(client_map(stream), channels))
		return equal_counts(stream) ? snd_pcm_get_chmap(stream->slave.pcm) : NULL;
	map = malloc(sizeof(*map) + channels * sizeof(*map->pos));
	if (map)
		give_positions(map, client_map(stream), channels);
	return map;
}

int chmap_set(struct stream *stream, const snd_pcm_chmap_t *map)
{
	struct polyrate_config before = stream->config;
	unsigned int channels = client_channels(stream);
	int err = -ENXIO;

	if (map->channels != channels)
		return -EINVAL;
	if (before.mapping != POLYRATE_BY_POSITION || channels <= 2)
		return equal_counts(stream) ? snd_pcm_set_chmap(stream->slave.pcm, map) : err;
	/* The new converter would lose what the old one holds. */
	if (stream->started || stream->appl)
		return -EBADFD;
	/* A slave that can take the client's map, as HDMI can, then has all its speakers. */
	if (equal_counts(stream))
		err = snd_pcm_set_chmap(stream->slave.pcm, map);
	read_slave_map(stream);
	take_positions(client_map(stream), map);
	if (!err || (by_position(stream) && is_known(client_map(stream), channels)))
		err = stream_create_converter(stream);
	if (err)
		stream->config = before;
	return err;
}
