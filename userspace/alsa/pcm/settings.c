// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin's keys in asoundrc */

#include "settings.h"

/* "unchanged" is the word that alsa-lib's plug has for it. */
static bool is_auto(const snd_config_t *node)
{
	return !strcasecmp(text_of(node), "auto") || !strcasecmp(text_of(node), "unchanged");
}

static int parse_number(const snd_config_t *node, const char *key, long min, long max,
			unsigned int *result)
{
	char allowed[LIST_SIZE];
	double value;

	if (is_auto(node))
		return 0;
	if (!get_number(node, &value) && value >= min && value <= max && value == (long)value) {
		*result = value;
		return 0;
	}
	snprintf(allowed, sizeof(allowed), "a whole number from %ld to %ld, or auto", min, max);
	return refuse_value(node, key, allowed);
}

static int parse_format(const snd_config_t *node, snd_pcm_format_t *format)
{
	char allowed[LIST_SIZE] = "";

	if (is_auto(node))
		return 0;
	*format = snd_pcm_format_value(text_of(node));
	if (core_format(*format) >= 0)
		return 0;
	for (int i = 0; i < POLYRATE_FORMATS; i++)
		list_add_name(allowed, snd_pcm_format_name(alsa_formats[i]));
	list_add_name(allowed, "auto");
	return refuse_value(node, "slave.format", allowed);
}

static int parse_mapping(const snd_config_t *node, enum polyrate_mapping *mapping)
{
	int found = polyrate_mapping_find(text_of(node));
	char allowed[LIST_SIZE] = "";

	if (found >= 0) {
		*mapping = found;
		return 0;
	}
	for (unsigned int i = 0; polyrate_mapping_name(i); i++)
		list_add_name(allowed, polyrate_mapping_name(i));
	return refuse_value(node, "mapping", allowed);
}

static int parse_slave(struct settings *settings, snd_config_t *conf)
{
	snd_config_iterator_t i, next;
	snd_config_t *pcm = NULL;
	int err = 0;

	if (snd_config_get_type(conf) != SND_CONFIG_TYPE_COMPOUND)
		return refuse_value(conf, "slave", "{ pcm ... }, or the name of a pcm_slave");
	snd_config_for_each(i, next, conf) {
		snd_config_t *node = snd_config_iterator_entry(i);
		const char *key;

		if (snd_config_get_id(node, &key) || !strcmp(key, "comment"))
			continue;
		if (!strcmp(key, "pcm")) {
			pcm = node;
		} else if (!strcmp(key, "rate")) {
			err = parse_number(node, "slave.rate", POLYRATE_MIN_RATE,
					   POLYRATE_MAX_RATE, &settings->rate);
		} else if (!strcmp(key, "channels")) {
			err = parse_number(node, "slave.channels", 1, POLYRATE_MAX_CHANNELS,
					   &settings->channels);
		} else if (!strcmp(key, "format")) {
			err = parse_format(node, &settings->format);
		} else {
			complain("unknown key slave.%s; allowed: pcm, rate, format, channels", key);
			err = -EINVAL;
		}
		if (err)
			return err;
	}
	if (!pcm) {
		complain("slave.pcm is missing; allowed: a PCM's name or definition");
		return -EINVAL;
	}
	if (snd_config_get_type(pcm) != SND_CONFIG_TYPE_COMPOUND && !*text_of(pcm))
		return refuse_value(pcm, "slave.pcm", "a PCM's name or definition");
	return 0;
}

int settings_parse(struct settings *settings, snd_config_t **slave, snd_config_t **copy,
		   snd_config_t *root, snd_config_t *conf)
{
	snd_config_iterator_t i, next;
	snd_config_t *named;
	int err = 0;

	*settings = (struct settings) {
		.sound = DEFAULT_SOUND, .mapping = POLYRATE_BY_POSITION, .format = SND_PCM_FORMAT_UNKNOWN
	};
	*slave = NULL;
	*copy = NULL;
	snd_config_for_each(i, next, conf) {
		snd_config_t *node = snd_config_iterator_entry(i);
		const char *key;

		if (snd_config_get_id(node, &key) || !strcmp(key, "type") ||
		    !strcmp(key, "comment") || !strcmp(key, "hint"))
			continue;
		if (!strcmp(key, "slave"))
			*slave = node;
		else if (!strcmp(key, "mapping"))
			err = parse_mapping(node, &settings->mapping);
		else
			err = parse_sound(&settings->sound, key, node);
		if (err == -ENOENT)
			complain("unknown key %s; allowed: slave, " SOUND_KEYS ", mapping, hint", key);
		if (err)
			return -EINVAL;
	}
	if (!*slave) {
		complain("slave is missing; allowed: { pcm ... }, or the name of a pcm_slave");
		return -EINVAL;
	}
	if (*text_of(*slave) &&
	    snd_config_search_definition(root, "pcm_slave", text_of(*slave), &named) >= 0) {
		*slave = named;
		*copy = named;
	}
	return parse_slave(settings, *slave);
}
