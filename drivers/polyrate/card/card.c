// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Creating a card, and taking it through a system suspend */
#include <linux/module.h>
#include <linux/pm.h>

#include "card.h"
#include "compat.h"
#include "end.h"
#include "tick.h"

static void init_cable(struct polyrate_card *card, unsigned int device, unsigned int number)
{
	struct polyrate_bus *bus = &card->cables[device][number];
	struct polyrate_reading reading;

	bus->snd = card->snd;
	bus->source = &card->source;
	bus->engine = &card->options->engine;
	bus->device = device;
	bus->number = number;
	mutex_init(&bus->mutex);
	spin_lock_init(&bus->step_lock);
	spin_lock_init(&bus->lock);
	polyrate_hrtimer_setup(&bus->alarm.timer, polyrate_tick, CLOCK_MONOTONIC,
			       HRTIMER_MODE_ABS_SOFT);

	polyrate_source_read(&card->source, &reading);
	polyrate_clock_init(&bus->clock, reading.clock.time);
	bus->planned = bus->clock.time;

	bus->values[POLYRATE_RATE_SHIFT] = POLYRATE_NO_SHIFT;
	bus->values[POLYRATE_NOTIFY] = card->options->notify;
	bus->values[POLYRATE_QUALITY] = card->options->quality;
	bus->values[POLYRATE_VOLUME] = POLYRATE_FULL_VOLUME + 2 * card->options->gain_db;
	bus->values[POLYRATE_DITHER] = card->options->dither;
	bus->values[POLYRATE_MAPPING] = card->options->mapping;
	/* What snd-aloop shows before anything has played */
	bus->values[POLYRATE_SLAVE_FORMAT] = (__force int)SNDRV_PCM_FORMAT_S16_LE;
	bus->values[POLYRATE_SLAVE_RATE] = 48000;
	bus->values[POLYRATE_SLAVE_CHANNELS] = 2;
}

/* All ends are closed, so the converters are gone; a last tick may still be on its way out. */
static void free_card(struct snd_card *snd)
{
	struct polyrate_card *card = snd->private_data;
	unsigned int device, number;

	for (device = 0; device < POLYRATE_DEVICES; device++) {
		for (number = 0; number < card->options->substreams; number++) {
			hrtimer_cancel(&card->cables[device][number].alarm.timer);
			mutex_destroy(&card->cables[device][number].mutex);
		}
	}
}

/*
 * If ALSA cannot register a PCM's capture device, it leaves the playback device
 * registered, and freeing the card would wait for that one for ever.
 */
static int register_card(struct polyrate_card *card)
{
	int device, err = snd_card_register(card->snd);

	for (device = 0; err && device < POLYRATE_DEVICES; device++) {
		struct polyrate_bus_end *player = polyrate_playback(card->cables[device]);

		snd_unregister_device(polyrate_stream_device(player->substream->pstr));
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

/* All that this creates is freed through devres. */
int polyrate_card_new(struct device *dev, int slot, const struct polyrate_options *options)
{
	unsigned int device, number;
	struct polyrate_card *card;
	struct snd_card *snd;
	int err;

	err = snd_devm_card_new(dev, options->index, options->id, THIS_MODULE, sizeof(*card), &snd);
	if (err)
		return dev_err_probe(dev, err, "cannot create a card with index=%d\n",
				     options->index);
	card = snd->private_data;
	card->snd = snd;
	card->options = options;

	/* alsa-lib finds "default", "front" and "surround" by the driver's name. */
	strscpy(snd->driver, "Loopback", sizeof(snd->driver));
	strscpy(snd->shortname, "Polyrate", sizeof(snd->shortname));
	strscpy(snd->mixername, "Loopback Mixer", sizeof(snd->mixername));
	snprintf(snd->longname, sizeof(snd->longname), "Polyrate Loopback %d", slot + 1);

	err = polyrate_source_init(&card->source, snd, &options->timer);
	if (err)
		return err;
	for (device = 0; device < POLYRATE_DEVICES; device++)
		for (number = 0; number < options->substreams; number++)
			init_cable(card, device, number);
	snd->private_free = free_card;
	dev_set_drvdata(dev, snd);

	return polyrate_pcms_new(card) ?: add_controls(card) ?: polyrate_proc_new(card) ?:
	       register_card(card);
}

static void hold_clocks(struct device *dev, bool hold)
{
	struct snd_card *snd = dev_get_drvdata(dev);
	struct polyrate_card *card = snd->private_data;
	unsigned int device, number;

	for (device = 0; device < POLYRATE_DEVICES; device++)
		for (number = 0; number < card->options->substreams; number++)
			polyrate_ends_hold(&card->cables[device][number], hold);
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
