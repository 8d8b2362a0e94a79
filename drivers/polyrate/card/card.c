// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Creating a card, and taking it through a system suspend */
#include <linux/module.h>
#include <linux/pm.h>

#include "card.h"
#include "compat.h"
#include "setup.h"
#include "step.h"
#include "tick.h"

/* Give the bus its share of the card's ends and pairs. */
static void init_ends(struct polyrate_card *card, struct polyrate_bus *bus, unsigned int index)
{
	unsigned int width = bus->width, i;

	bus->ends = &card->ends[index * 2 * width];
	bus->pairs = &card->pairs[index * width * width];
	for (i = 0; i < width; i++) {
		bus->ends[i].volume = POLYRATE_FULL_VOLUME;
		bus->ends[i].bitstream = &card->bitstreams[index * width + i];
	}
	for (i = 0; i < width * width; i++) {
		bus->pairs[i].player = polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, i % width);
		bus->pairs[i].recorder = polyrate_bus_end(bus, SNDRV_PCM_STREAM_CAPTURE, i / width);
	}
}

static void init_bus(struct polyrate_card *card, unsigned int index)
{
	const struct polyrate_options *options = card->options;
	struct polyrate_bus *bus = &card->buses[index];
	struct polyrate_reading reading;

	bus->snd = card->snd;
	bus->source = &card->source;
	bus->engine = &options->engine;
	bus->device = index / options->substreams;
	bus->number = index % options->substreams;
	bus->mix = options->mix;
	bus->width = options->mix ? options->substreams : 1;
	bus->budget = POLYRATE_FIRST_BUDGET;
	if (options->mix)
		strscpy(bus->name, "mix", sizeof(bus->name));
	else
		scnprintf(bus->name, sizeof(bus->name), "cable %u substream %u", bus->device,
			  bus->number);
	init_ends(card, bus, index);

	mutex_init(&bus->mutex);
	spin_lock_init(&bus->deliver_lock);
	spin_lock_init(&bus->step_lock);
	spin_lock_init(&bus->lock);
	polyrate_hrtimer_setup(&bus->alarm.timer, polyrate_tick, CLOCK_MONOTONIC,
			       HRTIMER_MODE_ABS_SOFT);

	polyrate_source_read(&card->source, &reading);
	polyrate_clock_init(&bus->clock, reading.clock.time);
	bus->planned = bus->clock.time;

	bus->values[POLYRATE_RATE_SHIFT] = POLYRATE_NO_SHIFT;
	bus->values[POLYRATE_NOTIFY] = options->notify;
	bus->values[POLYRATE_CONVERT] = options->convert;
	bus->values[POLYRATE_QUALITY] = options->quality;
	bus->first_volume = POLYRATE_FULL_VOLUME + 2 * options->gain_db;
	bus->values[POLYRATE_VOLUME] = bus->first_volume;
	bus->keeps_shift = POLYRATE_AS_ALOOP && !options->mix;
	bus->values[POLYRATE_DITHER] = options->dither;
	bus->values[POLYRATE_MAPPING] = options->mapping;
	/* What snd-aloop shows before anything has played */
	bus->values[POLYRATE_SLAVE_FORMAT] = (__force int)SNDRV_PCM_FORMAT_S16_LE;
	bus->values[POLYRATE_SLAVE_RATE] = 48000;
	bus->values[POLYRATE_SLAVE_CHANNELS] = 2;
}

/* All ends are closed, so the converters are gone. */
static void free_card(struct snd_card *snd)
{
	struct polyrate_card *card = snd->private_data;
	struct polyrate_bus *bus;

	for (bus = card->buses; bus < card->buses + card->bus_count; bus++) {
		mutex_destroy(&bus->mutex);
		kfree(bus->sum);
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
		struct snd_pcm_str *stream = &card->pcms[device]->streams[SNDRV_PCM_STREAM_PLAYBACK];

		snd_unregister_device(polyrate_stream_device(stream));
	}
	return err;
}

/* Programs and alsactl's files know controls by number, so each new kind goes last. */
static int add_controls(struct polyrate_card *card)
{
	return polyrate_controls_new(card, POLYRATE_RATE_SHIFT, POLYRATE_PLAYBACK_TRIM) ?:
	       polyrate_controls_new(card, POLYRATE_PLAYBACK_TRIM, POLYRATE_VOLUME) ?:
	       polyrate_chmaps_new(card) ?:
	       polyrate_controls_new(card, POLYRATE_VOLUME, POLYRATE_CONTROLS);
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
	struct polyrate_card *card;
	struct snd_card *snd;
	unsigned int i;
	int err;

	err = snd_devm_card_new(dev, options->index, options->id, THIS_MODULE, sizeof(*card), &snd);
	if (err)
		return dev_err_probe(dev, err, "cannot create a card with index=%d\n",
				     options->index);
	card = snd->private_data;
	card->snd = snd;
	card->options = options;
	name_card(snd, slot, options->mix);

	err = polyrate_source_init(&card->source, snd, &options->timer);
	if (err)
		return err;
	card->bus_count = options->mix ? 1 : POLYRATE_DEVICES * options->substreams;
	for (i = 0; i < card->bus_count; i++)
		init_bus(card, i);
	snd->private_free = free_card;
	if (options->mix) {
		card->buses->sum = kmalloc(sizeof(*card->buses->sum), GFP_KERNEL);
		if (!card->buses->sum)
			return -ENOMEM;
	}
	dev_set_drvdata(dev, snd);

	return polyrate_pcms_new(card) ?: add_controls(card) ?: polyrate_proc_new(card) ?:
	       register_card(card);
}

static void hold_clocks(struct device *dev, bool hold)
{
	struct snd_card *snd = dev_get_drvdata(dev);
	struct polyrate_card *card = snd->private_data;
	unsigned int i;

	for (i = 0; i < card->bus_count; i++)
		polyrate_bus_hold(&card->buses[i], hold);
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
