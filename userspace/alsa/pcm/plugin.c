// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Opening, describing and closing the PCM plugin */

#include "chmap.h"
#include "plugin.h"

#define MIN_PERIOD_BYTES 32
#define MAX_BUFFER_BYTES (4 << 20)
#define MAX_PERIODS 1024

static void plugin_free(struct plugin *plugin)
{
	if (plugin->stream.core)
		stream_free(&plugin->stream);
	slave_close(&plugin->stream.slave);
	wakeup_close(&plugin->wakeup);
	pthread_mutex_destroy(&plugin->lock);
	free(plugin);
}

static int plugin_close(snd_pcm_ioplug_t *io)
{
	plugin_free(io->private_data);
	return 0;
}

static void plugin_dump(snd_pcm_ioplug_t *io, snd_output_t *out)
{
	const struct plugin *plugin = io->private_data;
	const struct stream *stream = &plugin->stream;

	snd_output_printf(out, "%s\n", io->name);
	dump_converter(stream->core, &plugin->settings.sound, stream->isa, out);
	if (stream->core) {
		snd_output_printf(out, "Extra buffering: %lld slave frames\n", stream->lead);
		snd_output_printf(out, "Its setup is:\n");
		snd_pcm_dump_setup(io->pcm, out);
	}
	snd_output_printf(out, "Slave: ");
	snd_pcm_dump(stream->slave.pcm, out);
}

/* A player that is not offered channels which would be dropped mixes them down itself. */
static unsigned int max_channels(const struct plugin *plugin)
{
	if (plugin->settings.channels)
		return POLYRATE_MAX_CHANNELS;
	return max_t(unsigned int, plugin->stream.slave.max_channels, 2);
}

static snd_pcm_chmap_query_t **plugin_query_chmaps(snd_pcm_ioplug_t *io)
{
	const struct plugin *plugin = io->private_data;

	return chmap_query(&plugin->stream.slave, plugin->settings.mapping, max_channels(plugin));
}

static int set_constraints(struct plugin *plugin)
{
	static const unsigned int accesses[] = {
		SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_RW_NONINTERLEAVED,
		SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED,
	};
	const struct {
		int parameter;
		unsigned int min, max;
	} ranges[] = {
		{ SND_PCM_IOPLUG_HW_CHANNELS, 1, max_channels(plugin) },
		{ SND_PCM_IOPLUG_HW_RATE, POLYRATE_MIN_RATE, POLYRATE_MAX_RATE },
		{ SND_PCM_IOPLUG_HW_PERIOD_BYTES, MIN_PERIOD_BYTES, MAX_BUFFER_BYTES / 2 },
		{ SND_PCM_IOPLUG_HW_BUFFER_BYTES, 2 * MIN_PERIOD_BYTES, MAX_BUFFER_BYTES },
		{ SND_PCM_IOPLUG_HW_PERIODS, 2, MAX_PERIODS },
	};
	unsigned int formats[POLYRATE_FORMATS];
	int err;

	for (int i = 0; i < POLYRATE_FORMATS; i++)
		formats[i] = alsa_formats[i];
	err = snd_pcm_ioplug_set_param_list(&plugin->io, SND_PCM_IOPLUG_HW_ACCESS,
					    ARRAY_SIZE(accesses), accesses);
	if (err >= 0)
		err = snd_pcm_ioplug_set_param_list(&plugin->io, SND_PCM_IOPLUG_HW_FORMAT,
						    ARRAY_SIZE(formats), formats);
	for (size_t i = 0; i < ARRAY_SIZE(ranges) && err >= 0; i++)
		err = snd_pcm_ioplug_set_param_minmax(&plugin->io, ranges[i].parameter,
						      ranges[i].min, ranges[i].max);
	return err;
}

static int create_ioplug(struct plugin *plugin, const char *name, snd_pcm_stream_t stream, int mode)
{
	plugin->direction = stream == SND_PCM_STREAM_PLAYBACK ? &playback : &capture;
	plugin->stream.isa = polyrate_isa_find("auto");
	plugin->io = (snd_pcm_ioplug_t) {
		.version = SND_PCM_IOPLUG_VERSION,
		.name = "Polyrate sample-rate conversion PCM",
		.flags = SND_PCM_IOPLUG_FLAG_MONOTONIC | SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
		.poll_fd = plugin->wakeup.fd,
		.poll_events = POLLIN,
		.callback = &plugin->callbacks,
		.private_data = plugin,
		/* ioplug follows snd_pcm_nonblock(), but not the mode of the open. */
		.nonblock = !!(mode & SND_PCM_NONBLOCK),
	};
	plugin_set_callbacks(plugin);
	plugin->callbacks.close = plugin_close;
	plugin->callbacks.dump = plugin_dump;
	plugin->callbacks.query_chmaps = plugin_query_chmaps;
	return snd_pcm_ioplug_create(&plugin->io, name, stream, mode);
}

static int open_slave(struct plugin *plugin, snd_config_t *root, snd_config_t *conf,
		      snd_pcm_stream_t stream, int mode)
{
	snd_config_t *slave, *copy;
	int err = settings_parse(&plugin->settings, &slave, &copy, root, conf);

	if (err >= 0)
		err = slave_open(&plugin->stream.slave, &plugin->settings, root, slave, stream,
				 mode);
	if (copy)
		snd_config_delete(copy);
	return err;
}

/* Only dlsym() calls this. */
SND_PCM_PLUGIN_DEFINE_FUNC(polyrate);
SND_PCM_PLUGIN_DEFINE_FUNC(polyrate)
{
	struct plugin *plugin = calloc(1, sizeof(*plugin));
	int err;

	if (!plugin) {
		complain("%s", snd_strerror(-ENOMEM));
		return -ENOMEM;
	}
	pthread_mutex_init(&plugin->lock, NULL);
	err = wakeup_open(&plugin->wakeup);
	if (err >= 0)
		err = open_slave(plugin, root, conf, stream, mode);
	if (err >= 0)
		err = create_ioplug(plugin, name, stream, mode);
	if (err < 0) {
		plugin_free(plugin);
		return err;
	}
	err = set_constraints(plugin);
	if (err < 0) {
		/* This frees the plugin, through plugin_close(). */
		snd_pcm_ioplug_delete(&plugin->io);
		return err;
	}
	feeder_init(&plugin->feeder, plugin->io.pcm, mode);
	overrides_install(&plugin->overrides, &plugin->io, plugin->stream.slave.pcm);
	*pcmp = plugin->io.pcm;
	return 0;
}

SND_PCM_PLUGIN_SYMBOL(polyrate);
