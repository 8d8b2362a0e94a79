// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Polyrate's rate converter plugin, loaded from its file and called as alsa-lib calls it */
#include <alsa/asoundlib.h>
#include <alsa/pcm_rate.h>
#include <dlfcn.h>
#include <err.h>
#include <math.h>

#include "converter.h"

struct plugin {
	void *object;
	snd_pcm_rate_ops_t ops;
	unsigned int out_period;
};

/*
 * The two periods set a rate converter's ratio. Take the input period nearest to
 * the block that keeps the ratio exact, or failing that round the output period.
 */
static unsigned int in_period(const struct job *job)
{
	unsigned long long unit = 1;

	while (unit * job->out_rate % job->in_rate)
		if (++unit > MAX_STRETCH * job->block)
			return job->block;
	return unit * fmax(1, round((double)job->block / unit));
}

static snd_pcm_rate_open_conf_func_t find_entry(const char *quality)
{
	static void *library;
	char symbol[64];
	void *entry;

	if (!library)
		library = dlopen(PLUGIN_FILE, RTLD_NOW);
	if (!library)
		errx(EXIT_FAILURE, "cannot load the plugin: %s", dlerror());
	snprintf(symbol, sizeof(symbol), "_snd_pcm_rate_polyrate_%s_open_conf", quality);
	entry = dlsym(library, symbol);
	if (!entry)
		errx(EXIT_FAILURE, "%s", dlerror());
	return entry;
}

static int open_object(struct plugin *plugin, const struct converter *c)
{
	snd_pcm_rate_open_conf_func_t entry = find_entry(polyrate_quality_name(c->setting));
	snd_config_t *conf;
	int error = snd_config_load_string(&conf, c->job.probed ? "limiter off" : " ", 0);

	if (error)
		return error;
	error = entry(SND_PCM_RATE_PLUGIN_VERSION, &plugin->object, &plugin->ops, conf);
	snd_config_delete(conf);
	return error;
}

static void plugin_open(struct converter *c)
{
	snd_pcm_format_t format = c->job.bits == 16 ? SND_PCM_FORMAT_S16 : SND_PCM_FORMAT_S32;
	unsigned int in = in_period(&c->job), out = fmax(1, round(in * c->ratio));
	struct plugin *plugin = allocate(1, sizeof(*plugin));
	snd_pcm_rate_info_t info = {
		.in = { format, c->job.in_rate, 4 * in, in },
		.out = { format, c->job.out_rate, 4 * out, out },
		.channels = c->job.channels,
	};
	int error = open_object(plugin, c);

	if (!error)
		error = plugin->ops.init(plugin->object, &info);
	if (!error && plugin->ops.adjust_pitch)
		error = plugin->ops.adjust_pitch(plugin->object, &info);
	if (error)
		errx(EXIT_FAILURE, "%s: %s", c->name, strerror(-error));
	plugin->ops.reset(plugin->object);
	plugin->out_period = out;
	c->job.block = in;
	c->ratio = (double)out / in;
	c->state = plugin;
}

static size_t plugin_convert(struct converter *c)
{
	snd_pcm_channel_area_t from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	unsigned int bits = c->job.bits, step = bits * c->job.channels;
	struct plugin *plugin = c->state;

	for (unsigned int i = 0; i < c->job.channels; i++) {
		from[i] = (snd_pcm_channel_area_t) { c->in, i * bits, step };
		to[i] = (snd_pcm_channel_area_t) { c->out, i * bits, step };
	}
	plugin->ops.convert(plugin->object, to, 0, plugin->out_period, from, 0, c->job.block);
	return plugin->out_period;
}

static void plugin_close(struct converter *c)
{
	struct plugin *plugin = c->state;

	plugin->ops.free(plugin->object);
	plugin->ops.close(plugin->object);
	free(plugin);
}

const struct engine plugin_engine = {
	.open = plugin_open,
	.convert = plugin_convert,
	.close = plugin_close,
};
