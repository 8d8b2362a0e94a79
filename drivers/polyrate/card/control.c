// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The controls. Each cable has a set at its capture end's device and subdevice,
 * and a volume among the mixer's controls. A mix has one set at device 0, and a
 * trim for each end and a volume for each player.
 */
#include <sound/tlv.h>

#include "card.h"
#include "setup.h"

#define READ_ONLY	SNDRV_CTL_ELEM_ACCESS_READ
#define READ_WRITE	SNDRV_CTL_ELEM_ACCESS_READWRITE
/* Active only while an end is open */
#define TRANSIENT	(READ_WRITE | SNDRV_CTL_ELEM_ACCESS_INACTIVE)
#define VOLUME		(READ_WRITE | SNDRV_CTL_ELEM_ACCESS_TLV_READ)
#define MAX_ITEMS	32

/* In hundredths of a decibel */
static const DECLARE_TLV_DB_SCALE(volume_scale, POLYRATE_MIN_VOLUME * 50, 50, false);

static const char *access_name(unsigned int item)
{
	static const char *const names[] = { "Interleaved", "Non-interleaved" };

	return item < ARRAY_SIZE(names) ? names[item] : NULL;
}

static const struct control {
	const char *name;
	unsigned int access;
	snd_ctl_elem_type_t type;
	int min, max;
	/* An enumeration's items, and NULL past the last */
	const char *(*item_name)(unsigned int item);
} controls[POLYRATE_CONTROLS] = {
	[POLYRATE_RATE_SHIFT] = {
		"PCM Rate Shift 100000", READ_WRITE, SNDRV_CTL_ELEM_TYPE_INTEGER, 80000, 120000
	},
	[POLYRATE_NOTIFY] = {
		"PCM Notify", READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_SLAVE_ACTIVE] = {
		"PCM Slave Active", READ_ONLY, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_SLAVE_FORMAT] = {
		"PCM Slave Format", READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, (__force int)SNDRV_PCM_FORMAT_LAST
	},
	[POLYRATE_SLAVE_RATE] = {
		"PCM Slave Rate", READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER, 0, POLYRATE_MAX_RATE
	},
	[POLYRATE_SLAVE_CHANNELS] = {
		"PCM Slave Channels", READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER, 1, 1024
	},
	[POLYRATE_SLAVE_ACCESS] = {
		"PCM Slave Access Mode", READ_ONLY, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = access_name
	},
	[POLYRATE_PLAYBACK_TRIM] = {
		"PCM Playback Trim PPM", TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_CAPTURE_TRIM] = {
		"PCM Capture Trim PPM", TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_QUALITY] = {
		"PCM Converter Quality", READ_WRITE, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = polyrate_quality_name
	},
	/* alsa-lib's softvol and "alsactl init" would take over a "PCM" or a "Master". */
	[POLYRATE_VOLUME] = {
		"Cable Playback Volume", VOLUME, SNDRV_CTL_ELEM_TYPE_INTEGER, 0, POLYRATE_FULL_VOLUME
	},
	[POLYRATE_DITHER] = {
		"PCM Dither Switch", READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_MAPPING] = {
		"PCM Channel Mapping", READ_WRITE, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = polyrate_mapping_name
	},
	[POLYRATE_CONVERT] = {
		"PCM Convert Switch", READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_PLAYER_VOLUME] = {
		"Player Playback Volume", VOLUME, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, POLYRATE_FULL_VOLUME
	},
};

/* Which of a bus's ends a control belongs to, if each has one */
static unsigned int end_number(const struct snd_kcontrol *kcontrol)
{
	const struct polyrate_bus *bus = snd_kcontrol_chip(kcontrol);

	if (kcontrol->id.iface == SNDRV_CTL_ELEM_IFACE_MIXER)
		return bus->mix ? kcontrol->id.index : 0;
	return kcontrol->id.subdevice - bus->number;
}

static int items_info(const struct control *control, struct snd_ctl_elem_info *info)
{
	const char *names[MAX_ITEMS];
	unsigned int count;

	for (count = 0; count < MAX_ITEMS && control->item_name(count); count++)
		names[count] = control->item_name(count);
	return snd_ctl_enum_info(info, 1, count, names);
}

static int control_info(struct snd_kcontrol *kcontrol, struct snd_ctl_elem_info *info)
{
	const struct control *control = &controls[kcontrol->private_value];

	if (control->type == SNDRV_CTL_ELEM_TYPE_ENUMERATED)
		return items_info(control, info);
	if (control->type == SNDRV_CTL_ELEM_TYPE_BOOLEAN)
		return snd_ctl_boolean_mono_info(kcontrol, info);

	info->type = SNDRV_CTL_ELEM_TYPE_INTEGER;
	info->count = 1;
	info->value.integer.min = control->min;
	info->value.integer.max = control->max;
	info->value.integer.step = 1;
	return 0;
}

static int control_get(struct snd_kcontrol *kcontrol, struct snd_ctl_elem_value *value)
{
	struct polyrate_bus *bus = snd_kcontrol_chip(kcontrol);
	s32 now;

	spin_lock_irq(&bus->lock);
	now = *polyrate_bus_value(bus, kcontrol->private_value, end_number(kcontrol));
	spin_unlock_irq(&bus->lock);

	if (controls[kcontrol->private_value].type == SNDRV_CTL_ELEM_TYPE_ENUMERATED)
		value->value.enumerated.item[0] = now;
	else
		value->value.integer.value[0] = now;
	return 0;
}

static int control_put(struct snd_kcontrol *kcontrol, struct snd_ctl_elem_value *value)
{
	struct polyrate_bus *bus = snd_kcontrol_chip(kcontrol);
	enum polyrate_control which = kcontrol->private_value;
	const struct control *control = &controls[which];
	long wanted = value->value.integer.value[0];

	if (which == POLYRATE_RATE_SHIFT) {
		/* Servo loops written for snd-aloop rely on this. */
		wanted = clamp_t(long, wanted, control->min, control->max);
	} else if (control->type == SNDRV_CTL_ELEM_TYPE_BOOLEAN) {
		wanted = !!wanted;
	} else if (control->type == SNDRV_CTL_ELEM_TYPE_ENUMERATED) {
		wanted = value->value.enumerated.item[0];
		if (!control->item_name(wanted))
			return -EINVAL;
	} else if (wanted < control->min || wanted > control->max) {
		return -EINVAL;
	}

	return polyrate_bus_set(bus, which, end_number(kcontrol), wanted);
}

static int add_control(struct polyrate_bus *bus, const struct polyrate_options *options,
		       enum polyrate_control which, unsigned int number)
{
	struct snd_kcontrol_new template = {
		.name = controls[which].name,
		.access = controls[which].access,
		.info = control_info,
		.get = control_get,
		.put = controls[which].access == READ_ONLY ? NULL : control_put,
		.private_value = which,
	};
	struct snd_kcontrol *kcontrol;
	bool mix = options->mix;
	int err;

	/* "alsactl restore" passes over an inactive control, and others can still write it. */
	if (test_bit(which, &options->given))
		template.access |= SNDRV_CTL_ELEM_ACCESS_INACTIVE;
	if (mix && which == POLYRATE_VOLUME)
		template.name = "Mix Playback Volume";
	if (template.access == VOLUME) {
		/* Mixers tell controls apart by name and index alone. */
		template.iface = SNDRV_CTL_ELEM_IFACE_MIXER;
		template.index = bus->device * POLYRATE_SUBSTREAMS + bus->number + number;
		template.tlv.p = volume_scale;
	} else {
		template.iface = SNDRV_CTL_ELEM_IFACE_PCM;
		template.device = mix ? 0 : !bus->device;
		template.subdevice = bus->number + number;
	}

	kcontrol = snd_ctl_new1(&template, bus);
	if (!kcontrol)
		return -ENOMEM;
	err = snd_ctl_add(bus->snd, kcontrol);
	if (err)
		return err;

	if (which == POLYRATE_PLAYBACK_TRIM)
		polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, number)->trim_id = kcontrol->id;
	else if (which == POLYRATE_CAPTURE_TRIM)
		polyrate_bus_end(bus, SNDRV_PCM_STREAM_CAPTURE, number)->trim_id = kcontrol->id;
	else if (which == POLYRATE_PLAYER_VOLUME)
		polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, number)->volume_id = kcontrol->id;
	else
		bus->ids[which] = kcontrol->id;
	return 0;
}

/* How many of a control a bus has */
static unsigned int copies(const struct polyrate_bus *bus, bool mix, enum polyrate_control which)
{
	switch (which) {
	case POLYRATE_NOTIFY:
	case POLYRATE_CONVERT:
		return !mix;
	case POLYRATE_PLAYER_VOLUME:
		return mix ? bus->width : 0;
	case POLYRATE_PLAYBACK_TRIM:
	case POLYRATE_CAPTURE_TRIM:
		return bus->width;
	default:
		return 1;
	}
}

/* Give each bus the controls from @first up to, but not including, @end. */
int polyrate_controls_new(struct polyrate_card *card, enum polyrate_control first,
			  enum polyrate_control end)
{
	bool mix = card->options->mix;
	unsigned int i, which, number;
	struct polyrate_bus *bus;
	int err = 0;

	for (i = 0; i < card->bus_count; i++) {
		/* snd-aloop goes by the capture end's device, so it starts in our middle. */
		bus = &card->buses[(i + card->bus_count / 2) % card->bus_count];
		for (which = first; which < end; which++)
			for (number = 0; number < copies(bus, mix, which) && !err; number++)
				err = add_control(bus, card->options, which, number);
	}
	return err;
}
