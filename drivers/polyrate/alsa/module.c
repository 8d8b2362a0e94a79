// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * snd-polyrate: a loopback sound card that converts.
 *
 * What is played into hw:Polyrate,D,S is captured from hw:Polyrate,1-D,S, and
 * each of the two ends has its own rate, format and channel count. The card
 * takes snd-aloop's parameters and has its controls, so it can stand in for it.
 * With mode=mix it has one device, whose recorders each hear all its players.
 *
 * This file registers the cards; ../bus/bus.h shows the rest.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pm.h>

#include "card.h"
#include "host.h"

/* snd_polyrate, or snd_aloop */
#define DRIVER_NAME	KBUILD_MODNAME

static struct slot {
	bool enabled;
	struct polyrate_options options;
	struct platform_device *device;
	int probe_error;
} slots[SNDRV_CARDS];

static struct dentry *debug_folder;

static int polyrate_probe(struct platform_device *pdev)
{
	int slot = pdev->id;

	/* driver_override can hand us any device. */
	if (strcmp(pdev->name, DRIVER_NAME) || slot < 0 || slot >= SNDRV_CARDS ||
	    !slots[slot].enabled)
		return -ENODEV;
	slots[slot].probe_error = polyrate_card_new(&pdev->dev, slot, &slots[slot].options);
	return slots[slot].probe_error;
}

/* All is freed through devres, so there is no remove callback. */
static struct platform_driver polyrate_driver = {
	.probe = polyrate_probe,
	.driver = {
		.name = DRIVER_NAME,
		.pm = pm_sleep_ptr(&polyrate_pm),
		.probe_type = PROBE_FORCE_SYNCHRONOUS,
	},
};

static void unregister_all(void)
{
	int slot;

	for (slot = 0; slot < SNDRV_CARDS; slot++)
		platform_device_unregister(slots[slot].device);
	platform_driver_unregister(&polyrate_driver);
}

static int __init register_device(int slot)
{
	struct platform_device *device;

	device = platform_device_register_simple(DRIVER_NAME, slot, NULL, 0);
	if (IS_ERR(device))
		return PTR_ERR(device);

	/* The driver core keeps a failed probe to itself. */
	if (!platform_get_drvdata(device)) {
		platform_device_unregister(device);
		return slots[slot].probe_error ?: -ENODEV;
	}
	slots[slot].device = device;
	return 0;
}

/* All cards or none; but like snd-aloop, its stand-in keeps those that it can have. */
static int __init register_devices(void)
{
	int slot, err, first_error = 0;
	bool any = false;

	for (slot = 0; slot < SNDRV_CARDS; slot++) {
		if (!slots[slot].enabled)
			continue;
		err = register_device(slot);
		if (err && !POLYRATE_AS_ALOOP)
			return err;
		first_error = first_error ?: err;
		any |= !err;
	}
	return any ? 0 : first_error;
}

static int __init read_slots(void)
{
	bool any = false;
	int slot, err;

	for (slot = 0; slot < SNDRV_CARDS; slot++) {
		slots[slot].enabled = polyrate_enabled(slot);
		if (!slots[slot].enabled)
			continue;
		err = polyrate_read_parameters(&slots[slot].options, slot);
		if (err)
			return err;
		any = true;
	}
	if (!any)
		pr_err("enable: must be 1 for at least one card\n");
	return any ? 0 : -ENODEV;
}

static int __init polyrate_init(void)
{
	int err = read_slots() ?: platform_driver_register(&polyrate_driver);

	if (err)
		return err;
	err = register_devices();
	if (err) {
		unregister_all();
		return err;
	}

	debug_folder = debugfs_create_dir(DRIVER_NAME, NULL);
	debugfs_create_u32("late_ticks_us", 0600, debug_folder, &polyrate_late_ticks_us);
	return 0;
}
module_init(polyrate_init);

static void __exit polyrate_exit(void)
{
	debugfs_remove(debug_folder);
	unregister_all();
}
module_exit(polyrate_exit);

MODULE_DESCRIPTION("Loopback sound card with sample-rate conversion");
MODULE_LICENSE("Dual MIT/GPL");
MODULE_VERSION(POLYRATE_VERSION);
