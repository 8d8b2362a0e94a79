// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * snd-polyrate: a loopback sound card that converts.
 *
 * What is played into hw:Polyrate,D,S is captured from hw:Polyrate,1-D,S, and
 * each of the two ends has its own rate, format and channel count. The card
 * takes snd-aloop's parameters and has its controls, so it can stand in for it.
 * With mode=mix it has one device, whose recorders each hear all its players.
 *
 * This file checks the parameters and registers the cards; bus.h shows the rest.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pm.h>
#include <sound/initval.h>

#include "alarm.h"
#include "card.h"

#define DRIVER_NAME	"snd_polyrate"
#define NAMES_SIZE	128

/* Any index but 0, which is left to the real card */
static int index[SNDRV_CARDS] = { [0 ... SNDRV_CARDS - 1] = -2 };
static char *id[SNDRV_CARDS];
static bool enable[SNDRV_CARDS] = SNDRV_DEFAULT_ENABLE;
static int pcm_substreams[SNDRV_CARDS] = { [0 ... SNDRV_CARDS - 1] = POLYRATE_SUBSTREAMS };
static int pcm_notify[SNDRV_CARDS];
static char *timer_source[SNDRV_CARDS];
static char *quality[SNDRV_CARDS];
static char *simd[SNDRV_CARDS];
static char *mode[SNDRV_CARDS];
static char *gain[SNDRV_CARDS];
static char *dither[SNDRV_CARDS];
static char *mapping[SNDRV_CARDS];

module_param_array(index, int, NULL, 0444);
MODULE_PARM_DESC(index, "Card number (default: the first free one but 0)");
module_param_array(id, charp, NULL, 0444);
MODULE_PARM_DESC(id, "Card id (default: Polyrate, or Mix)");
module_param_array(enable, bool, NULL, 0444);
MODULE_PARM_DESC(enable, "Create this card (default: the first only)");
module_param_array(pcm_substreams, int, NULL, 0444);
MODULE_PARM_DESC(pcm_substreams, "Substreams of each PCM device, 1 to 8 (default: 8)");
module_param_array(pcm_notify, int, NULL, 0444);
MODULE_PARM_DESC(pcm_notify, "Stop capture when playback starts with other parameters, 0 or 1");
module_param_array(timer_source, charp, NULL, 0444);
MODULE_PARM_DESC(timer_source, "Card whose clock to follow, as CARD[.DEVICE[.SUBDEVICE]]");
module_param_array(quality, charp, NULL, 0444);
MODULE_PARM_DESC(quality, "fast, standard (default), best, lowdelay, lagrange, spline or minphase");
module_param_array(simd, charp, NULL, 0444);
MODULE_PARM_DESC(simd, "auto (default), scalar, or an instruction set such as avx2");
module_param_array(mode, charp, NULL, 0444);
MODULE_PARM_DESC(mode, "cables (default), or mix: each recorder hears the sum of all players");
module_param_array(gain, charp, NULL, 0444);
MODULE_PARM_DESC(gain, "The first volume of each cable or of the mix, in whole dB from -90 to 0 (default: 0)");
module_param_array(dither, charp, NULL, 0444);
MODULE_PARM_DESC(dither, "Dither 16-bit capture, on or off (default)");
module_param_array(mapping, charp, NULL, 0444);
MODULE_PARM_DESC(mapping, "Map channels by position (default) or by index");

static struct slot {
	struct polyrate_options options;
	struct platform_device *device;
	int probe_error;
} slots[SNDRV_CARDS];

static struct dentry *debug_folder;

static int polyrate_probe(struct platform_device *pdev)
{
	int slot = pdev->id;

	/* driver_override can hand us any device. */
	if (strcmp(pdev->name, DRIVER_NAME) || slot < 0 || slot >= SNDRV_CARDS || !enable[slot])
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

static bool __init given(const char *text)
{
	return text && *text;
}

static int __init choose_quality(struct polyrate_options *options, const char *name)
{
	int found = given(name) ? polyrate_quality_find(name) : 0;
	char names[NAMES_SIZE];

	if (found >= 0) {
		options->quality = found;
		return 0;
	}

	polyrate_quality_list(names, sizeof(names));
	pr_err("quality=%s: must be one of %s\n", name, names);
	return -EINVAL;
}

static int __init choose_mode(struct polyrate_options *options, const char *name)
{
	options->mix = given(name) && !strcasecmp(name, "mix");
	if (given(name) && !options->mix && strcasecmp(name, "cables")) {
		pr_err("mode=%s: must be cables or mix\n", name);
		return -EINVAL;
	}
	if (options->mix && options->notify) {
		pr_err("pcm_notify=1: must be 0 with mode=mix, where no end stops another\n");
		return -EINVAL;
	}
	return 0;
}

static int __init choose_gain(struct polyrate_options *options, const char *text)
{
	if (!given(text) || (!kstrtoint(text, 10, &options->gain_db) && options->gain_db <= 0 &&
			     options->gain_db >= POLYRATE_MIN_VOLUME / 2))
		return 0;

	pr_err("gain=%s: must be whole dB from %d to 0\n", text, POLYRATE_MIN_VOLUME / 2);
	return -EINVAL;
}

/* The kernel's own parser looks at two letters at most, and would take "noise" for "no". */
static int __init choose_dither(struct polyrate_options *options, const char *text)
{
	static const char *const words[] = {
		"off", "on", "0", "1", "n", "y", "no", "yes", "false", "true"
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(words); i++) {
		if (!given(text) || !strcasecmp(text, words[i])) {
			options->dither = i & 1;
			return 0;
		}
	}
	pr_err("dither=%s: must be on or off\n", text);
	return -EINVAL;
}

static int __init choose_mapping(struct polyrate_options *options, const char *name)
{
	int found = given(name) ? polyrate_mapping_find(name) : POLYRATE_BY_POSITION;

	if (found >= 0) {
		options->mapping = found;
		return 0;
	}

	pr_err("mapping=%s: must be position or index\n", name);
	return -EINVAL;
}

static int __init refuse_isa(const char *name)
{
	char names[NAMES_SIZE] = "auto";
	unsigned int i;

	for (i = 0; polyrate_isa_get(i); i++) {
		const char *known = polyrate_isa_name(polyrate_isa_get(i));

		if (polyrate_isa_find(known)) {
			strlcat(names, ", ", sizeof(names));
			strlcat(names, known, sizeof(names));
		}
	}
	pr_err("simd=%s: on this CPU it must be one of %s\n", name, names);
	return -EINVAL;
}

static int __init choose_isa(struct polyrate_engine *engine, const char *name)
{
	static struct polyrate_engine trusted;
	bool automatic = !given(name) || !strcasecmp(name, "auto");
	int err;

	engine->isa = polyrate_isa_find(automatic ? "auto" : name);
	if (!engine->isa)
		return refuse_isa(name);
	if (engine->isa == trusted.isa) {
		*engine = trusted;
		return 0;
	}

	err = polyrate_selfcheck(engine);
	if (!err)
		trusted = *engine;
	if (err != -EIO)
		return err;

	pr_err("simd: %s gives other samples than the scalar code%s\n",
	       polyrate_isa_name(engine->isa), automatic ? "; using scalar" : "");
	engine->isa = &polyrate_isa_scalar;
	return automatic ? 0 : err;
}

static int __init check_parameters(int slot)
{
	struct polyrate_options *options = &slots[slot].options;

	if (index[slot] >= SNDRV_CARDS) {
		pr_err("index=%d: must be below %d\n", index[slot], SNDRV_CARDS);
		return -EINVAL;
	}
	if (given(id[slot]) && !polyrate_card_id_valid(id[slot], strlen(id[slot]))) {
		pr_err("id=%s: must be at most %d ASCII characters, with no space . , : or /\n",
		       id[slot], POLYRATE_CARD_ID_SIZE - 1);
		return -EINVAL;
	}
	if (pcm_substreams[slot] < 1 || pcm_substreams[slot] > POLYRATE_SUBSTREAMS) {
		pr_err("pcm_substreams=%d: must be 1 to %d\n", pcm_substreams[slot],
		       POLYRATE_SUBSTREAMS);
		return -EINVAL;
	}
	if (pcm_notify[slot] != 0 && pcm_notify[slot] != 1) {
		pr_err("pcm_notify=%d: must be 0 or 1\n", pcm_notify[slot]);
		return -EINVAL;
	}
	if (polyrate_timer_name_parse(&options->timer, timer_source[slot] ?: "")) {
		pr_err("timer_source=%s: must be %s\n", timer_source[slot], POLYRATE_TIMER_SYNTAX);
		return -EINVAL;
	}

	options->index = index[slot];
	options->id = id[slot];
	options->substreams = pcm_substreams[slot];
	options->notify = pcm_notify[slot];
	return choose_quality(options, quality[slot]) ?: choose_gain(options, gain[slot]) ?:
	       choose_dither(options, dither[slot]) ?: choose_mapping(options, mapping[slot]) ?:
	       choose_mode(options, mode[slot]) ?: choose_isa(&options->engine, simd[slot]);
}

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
	slots[slot].device = device;

	/* The driver core keeps a failed probe to itself. */
	return platform_get_drvdata(device) ? 0 : slots[slot].probe_error ?: -ENODEV;
}

static int __init polyrate_init(void)
{
	int slot, err = 0;

	if (!memchr_inv(enable, false, sizeof(enable))) {
		pr_err("enable: must be 1 for at least one card\n");
		return -ENODEV;
	}
	for (slot = 0; slot < SNDRV_CARDS && !err; slot++)
		if (enable[slot])
			err = check_parameters(slot);
	if (err)
		return err;

	err = platform_driver_register(&polyrate_driver);
	if (err)
		return err;
	for (slot = 0; slot < SNDRV_CARDS && !err; slot++)
		if (enable[slot])
			err = register_device(slot);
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
