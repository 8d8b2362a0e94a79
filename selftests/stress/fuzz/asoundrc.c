// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Both plugins' keys, as trees of the real alsa-lib. The trees are built node by
 * node and no slave is opened: alsa-lib's own syntax can read files and run commands.
 */
#include "fuzz.h"
#include "pcm/settings.h"

#include <alsa/pcm_rate.h>

#define MAX_DEPTH	3

int SND_PCM_RATE_PLUGIN_CONF_ENTRY(polyrate)(unsigned int version, void **object,
					     snd_pcm_rate_ops_t *ops, const snd_config_t *conf);

static unsigned int messages;

static void count_message(const char *file, int line, const char *function, int err,
			  const char *format, ...)
{
	va_list arguments;
	char text[64];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	messages += !strncmp(text, "polyrate: ", strlen("polyrate: "));
}

/* One of the words that mean something, or any text; the caller frees it. */
static char *take_word(struct input *input)
{
	static const char *const words[] = {
		"slave", "pcm", "rate", "channels", "format", "quality", "name", "type", "hint",
		"comment", "pcm_slave", "auto", "unchanged", "Best", "S24_3LE", "U8", "48000", "2",
		"gain", "dither", "limiter", "mapping", "-3.5", "On", "index"
	};

	return take(input, 1) % 4 ? strdup(TAKE_ONE_OF(input, words)) : take_text(input);
}

static snd_config_t *take_node(struct input *input, const char *key, unsigned int depth);

static snd_config_t *take_compound(struct input *input, const char *key, unsigned int depth)
{
	unsigned int count = depth < MAX_DEPTH ? take(input, 1) % 6 : 0;
	snd_config_t *compound;

	assert(!snd_config_make_compound(&compound, key, 0));
	while (count--) {
		char *word = take_word(input);
		snd_config_t *node = take_node(input, word, depth + 1);

		/* Keys with an @ are alsa-lib's functions. */
		if (strchr(word, '@') || snd_config_add(compound, node))
			snd_config_delete(node);
		free(word);
	}
	return compound;
}

static snd_config_t *take_node(struct input *input, const char *key, unsigned int depth)
{
	snd_config_t *node;
	char *word;

	switch (take(input, 1) % 8) {
	case 0 ... 1:
		return take_compound(input, key, depth);
	case 2:
		assert(!snd_config_imake_integer(&node, key, take(input, 1 + take(input, 1) % 8)));
		return node;
	case 3:
		assert(!snd_config_imake_real(&node, key, (s32)take(input, 4) / 4.0));
		return node;
	case 4:
		assert(!snd_config_imake_integer64(&node, key, take(input, 8)));
		return node;
	default:
		word = take_word(input);
		assert(!snd_config_imake_string(&node, key, word));
		free(word);
		return node;
	}
}

static void parse_as_pcm(snd_config_t *root, snd_config_t *conf)
{
	snd_config_t *slave, *copy, *pcm;
	struct settings settings;
	int err;

	messages = 0;
	err = settings_parse(&settings, &slave, &copy, root, conf);
	assert(err ? err == -EINVAL && messages == 1 : !messages);
	if (!err) {
		assert(polyrate_quality_name(settings.sound.quality));
		assert(settings.sound.volume >= POLYRATE_MIN_VOLUME && settings.sound.volume <= 0);
		assert(polyrate_mapping_name(settings.mapping));
		assert(!settings.rate || settings.rate >= POLYRATE_MIN_RATE);
		assert(settings.rate <= POLYRATE_MAX_RATE);
		assert(settings.channels <= POLYRATE_MAX_CHANNELS);
		assert(settings.format == SND_PCM_FORMAT_UNKNOWN ||
		       core_format(settings.format) >= 0);
		assert(!snd_config_search(slave, "pcm", &pcm));
	}
	if (copy)
		snd_config_delete(copy);
}

static void parse_as_rate_converter(const snd_config_t *conf)
{
	snd_pcm_rate_ops_t ops;
	void *object;
	int err;

	messages = 0;
	err = SND_PCM_RATE_PLUGIN_CONF_ENTRY(polyrate)(SND_PCM_RATE_PLUGIN_VERSION, &object, &ops,
						       conf);
	assert(err ? err == -EINVAL && messages == 1 : !messages);
	if (!err)
		ops.close(object);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct input input = { data, size };
	snd_config_t *conf = take_compound(&input, "conf", 0);
	snd_config_t *root;

	/* Were pcm_slave itself the name of a number, alsa-lib would abort, under any plugin. */
	assert(!snd_config_top(&root));
	assert(!snd_config_add(root, take_compound(&input, "pcm_slave", 0)));
	snd_lib_error_set_handler(count_message);
	parse_as_pcm(root, conf);
	parse_as_rate_converter(conf);
	snd_config_delete(conf);
	snd_config_delete(root);
	return 0;
}
