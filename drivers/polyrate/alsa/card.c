// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Creating a card, and taking it through a system suspend */
#include <linux/module.h>
#include <linux/pm.h>

#include "card.h"
#include "compat.h"
#include "control.h"
#include "host.h"
#include "pcm.h"
#include "proc.h"

static int add_bus(struct polyrate_card *card)
{
	const struct polyrate_options *options = card->options;
	unsigned int index = card->bus_count++;
	struct polyrate_alsa_bus *alsa = &card->buses[index];
	const struct polyrate_bus_config config = {
		.host = &alsa->host,
		.mix = options->mix,
		.width = options->mix ? options->substreams : 1,
		.keeps_shift = POLYRATE_AS_ALOOP && !options->mix,
		.pointer_slowdown = options->engine.pointer_slowdown,
		.values = options->values,
	};

	alsa->card = card;
	alsa->device = index / options->substreams;
	alsa->number = index % options->substreams;
	if (options->mix)
		strscpy(alsa->name, "mix", sizeof(alsa->name));
	else
		scnprintf(alsa->name, sizeof(alsa->name), "cable %u substream %u", alsa->device,
			  alsa->number);
	polyrate_host_init(alsa);

	alsa->kcontrols = kcalloc(config.width, sizeof(*alsa->kcontrols), GFP_KERNEL);
	return polyrate_bus_init(&alsa->bus, &config) ?: alsa->kcontrols ? 0 : -ENOMEM;
}

static void free_card(struct snd_card *snd)
{
	struct polyrate_card *card = snd->private_data;
	struct polyrate_alsa_bus *alsa;

	for (alsa = card->buses; alsa < card->buses + card->bus_count; alsa++) {
		polyrate_bus_release(&alsa->bus);
		kfree(alsa->kcontrols);
	}
}

/*
 * If ALSA cannot register a PCM's capture device, it leaves the playback device
 * registered, and freeing the card would wait for that one for ever.
 */
static int register_card(struct polyrate_card *card)
{
	int device, err = snd_card_register(card->snd);

	for (device = 0; err && device < polyrate_devices(card); device++) {
		struct snd_pcm_str *stream =
			&card->pcms[device]->streams[SNDRV_PCM_STREAM_PLAYBACK];

		snd_unregister_device(polyrate_stream_device(stream));
	}
	return err;
}

struct names {
	const char *driver;
	const char *shortname;
	const char *longname;
	const char *mixer;
};

/*
 * alsa-lib finds "default", "front" and "surround" by the driver's name. For a
 * name that it does not know, "default" is the device itself, with no dmix.
 */
static void name_card(struct snd_card *snd, int slot, bool mix)
{
	static const struct names
		of_mix = { "PolyrateMix", "Polyrate Mix", "Polyrate Mix", "Polyrate Mix" },
		of_cables = { "Loopback", "Polyrate", "Polyrate Loopback", "Loopback Mixer" },
		of_aloop = { "Loopback", "Loopback", "Loopback", "Loopback Mixer" };
	const struct names *names = mix ? &of_mix : POLYRATE_AS_ALOOP ? &of_aloop : &of_cables;

	strscpy(snd->driver, names->driver, sizeof(snd->driver));
	strscpy(snd->shortname, names->shortname, sizeof(snd->shortname));
	strscpy(snd->mixername, names->mixer, sizeof(snd->mixername));
	snprintf(snd->longname, sizeof(snd->longname), "%s %d", names->longname, slot + 1);
}

/* All that this creates is freed through devres. */
int polyrate_card_new(struct device *dev, int slot, const struct polyrate_options *options)
{
	unsigned int buses = options->mix ? 1 : POLYRATE_DEVICES * options->substreams;
	struct polyrate_card *card;
	struct snd_card *snd;
	int err;

	err = snd_devm_card_new(dev, options->index, options->id, THIS_MODULE,
				struct_size(card, buses, buses), &snd);
	if (err)
		return dev_err_probe(dev, err, "cannot create a card with index=%d\n",
				     options->index);
	card = snd->private_data;
	card->snd = snd;
	card->options = options;
	name_card(snd, slot, options->mix);

	snd->private_free = free_card;
	err = polyrate_source_init(&card->source, snd, &options->timer);
	while (!err && card->bus_count < buses)
		err = add_bus(card);
	if (err)
		return err;
	dev_set_drvdata(dev, snd);

	return polyrate_pcms_new(card) ?: polyrate_kcontrols_new(card) ?:
	       polyrate_proc_new(card) ?: register_card(card);
}

static void hold_clocks(struct device *dev, bool hold)
{
	struct snd_card *snd = dev_get_drvdata(dev);
	struct polyrate_card *card = snd->private_data;
	unsigned int i;

	for (i = 0; i < card->bus_count; i++)
		polyrate_bus_suspend(&card->buses[i].bus, hold);
}

/*
 * The two PCM devices suspend their own streams, one after the other. Time that
 * passed in between would take audio from a player whose recorder has stopped.
 */
static int polyrate_pm_prepare(struct device *dev)
{
	hold_clocks(dev, true);
	return 0;
}

static void polyrate_pm_complete(struct device *dev)
{
	hold_clocks(dev, false);
}

static int polyrate_suspend(struct device *dev)
{
	snd_power_change_state(dev_get_drvdata(dev), SNDRV_CTL_POWER_D3hot);
	return 0;
}

static int polyrate_resume(struct device *dev)
{
	snd_power_change_state(dev_get_drvdata(dev), SNDRV_CTL_POWER_D0);
	return 0;
}

const struct dev_pm_ops polyrate_pm = {
	.prepare = polyrate_pm_prepare,
	.complete = polyrate_pm_complete,
	SYSTEM_SLEEP_PM_OPS(polyrate_suspend, polyrate_resume)
};
