// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The controls. Those of a cable are at its recorder's device and subdevice, and those of a
 * mix at device 0 and their stream's subdevice. Volumes and their switches are the mixer's.
 */
#include <sound/tlv.h>

#include "../bus/status.h"
#include "chmap.h"
#include "control.h"

#define READ_ONLY	SNDRV_CTL_ELEM_ACCESS_READ
#define READ_WRITE	SNDRV_CTL_ELEM_ACCESS_READWRITE
/* Active only while a stream of the bus is open */
#define TRANSIENT	(READ_WRITE | SNDRV_CTL_ELEM_ACCESS_INACTIVE)
#define VOLUME		(READ_WRITE | SNDRV_CTL_ELEM_ACCESS_TLV_READ)
#define MAX_ITEMS	32
#define MAX_DELAY_US	(10 * USEC_PER_SEC)

/* In hundredths of a decibel. The lowest step is silence. */
static const DECLARE_TLV_DB_SCALE(volume_scale, POLYRATE_MIN_VOLUME * 50, 50, true);

static const char *access_name(unsigned int item)
{
	static const char *const names[] = { "Interleaved", "Non-interleaved" };

	return item < ARRAY_SIZE(names) ? names[item] : NULL;
}

/* How many of a control a bus has */
enum scope { PER_BUS, PER_STREAM, CABLE_ONLY, PER_PLAYER_OF_MIX };

static const struct control {
	const char *name;
	enum scope scope;
	unsigned int access;
	snd_ctl_elem_type_t type;
	int min, max;
	/* An enumeration's items, and NULL past the last */
	const char *(*item_name)(unsigned int item);
} controls[POLYRATE_CONTROLS] = {
	[POLYRATE_RATE_SHIFT] = {
		"PCM Rate Shift 100000", PER_STREAM, READ_WRITE, SNDRV_CTL_ELEM_TYPE_INTEGER,
		80000, 120000
	},
	[POLYRATE_NOTIFY] = {
		"PCM Notify", CABLE_ONLY, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_SLAVE_ACTIVE] = {
		"PCM Slave Active", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_SLAVE_FORMAT] = {
		"PCM Slave Format", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, (__force int)SNDRV_PCM_FORMAT_LAST
	},
	[POLYRATE_SLAVE_RATE] = {
		"PCM Slave Rate", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, POLYRATE_MAX_RATE
	},
	[POLYRATE_SLAVE_CHANNELS] = {
		"PCM Slave Channels", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_INTEGER, 1, 1024
	},
	[POLYRATE_SLAVE_ACCESS] = {
		"PCM Slave Access Mode", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = access_name
	},
	[POLYRATE_PLAYBACK_TRIM] = {
		"PCM Playback Trim PPM", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_CAPTURE_TRIM] = {
		"PCM Capture Trim PPM", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_QUALITY] = {
		"PCM Converter Quality", PER_BUS, READ_WRITE, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = polyrate_quality_name
	},
	/* alsa-lib's softvol and "alsactl init" would take over a "PCM" or a "Master". */
	[POLYRATE_VOLUME] = {
		"Cable Playback Volume", PER_BUS, VOLUME, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, POLYRATE_FULL_VOLUME
	},
	[POLYRATE_DITHER] = {
		"PCM Dither Switch", PER_BUS, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_MAPPING] = {
		"PCM Channel Mapping", PER_BUS, READ_WRITE, SNDRV_CTL_ELEM_TYPE_ENUMERATED,
		.item_name = polyrate_mapping_name
	},
	[POLYRATE_CONVERT] = {
		"PCM Convert Switch", CABLE_ONLY, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_PLAYER_VOLUME] = {
		"Player Playback Volume", PER_PLAYER_OF_MIX, VOLUME, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, POLYRATE_FULL_VOLUME
	},
	[POLYRATE_SWITCH] = {
		"Cable Playback Switch", PER_BUS, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_PLAYER_SWITCH] = {
		"Player Playback Switch", PER_PLAYER_OF_MIX, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_PLAYER_DUCK] = {
		"Player Duck Volume", PER_PLAYER_OF_MIX, VOLUME, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, POLYRATE_FULL_VOLUME
	},
	[POLYRATE_LIMITER] = {
		"PCM Limiter Switch", PER_BUS, READ_WRITE, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_PLAYBACK_SPEED] = {
		"PCM Playback Speed PPM", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_CAPTURE_SPEED] = {
		"PCM Capture Speed PPM", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		-POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM
	},
	[POLYRATE_CAPTURE_DITHER] = {
		"PCM Capture Dither Switch", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_CAPTURE_DELAY] = {
		"PCM Capture Delay US", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_INTEGER,
		0, MAX_DELAY_US
	},
	[POLYRATE_HOLD] = {
		"PCM Capture Hold Switch", PER_STREAM, TRANSIENT, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
	[POLYRATE_HOLD_ACTIVE] = {
		"PCM Capture Hold Active", PER_STREAM, READ_ONLY, SNDRV_CTL_ELEM_TYPE_BOOLEAN
	},
};

/* A control's private value holds which it is, and the number of its stream on the bus. */
static enum polyrate_control which_control(const struct snd_kcontrol *kcontrol)
{
	return kcontrol->private_value % POLYRATE_CONTROLS;
}

static unsigned int stream_number(const struct snd_kcontrol *kcontrol)
{
	return kcontrol->private_value / POLYRATE_CONTROLS;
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
	const struct control *control = &controls[which_control(kcontrol)];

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
	s32 now = polyrate_bus_read(bus, which_control(kcontrol), stream_number(kcontrol));

	if (controls[which_control(kcontrol)].type == SNDRV_CTL_ELEM_TYPE_ENUMERATED)
		value->value.enumerated.item[0] = now;
	else
		value->value.integer.value[0] = now;
	return 0;
}

static int control_put(struct snd_kcontrol *kcontrol, struct snd_ctl_elem_value *value)
{
	struct polyrate_bus *bus = snd_kcontrol_chip(kcontrol);
	enum polyrate_control which = which_control(kcontrol);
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

	return polyrate_bus_write(bus, which, stream_number(kcontrol), wanted);
}

/* A shift that some program had set when the state was stored must not trim the next one. */
static unsigned int access_of(enum polyrate_control which, unsigned int number)
{
	return which == POLYRATE_RATE_SHIFT && number ? TRANSIENT : controls[which].access;
}

static int add_control(struct polyrate_alsa_bus *alsa, enum polyrate_control which,
		       unsigned int number)
{
	const struct polyrate_options *options = alsa->card->options;
	struct snd_kcontrol_new template = {
		.name = controls[which].name,
		.access = access_of(which, number),
		.info = control_info,
		.get = control_get,
		.put = controls[which].access == READ_ONLY ? NULL : control_put,
		.private_value = number * POLYRATE_CONTROLS + which,
	};
	struct snd_kcontrol *kcontrol;

	/* "alsactl restore" passes over an inactive control, and others can still write it. */
	if (test_bit(which, &options->given))
		template.access |= SNDRV_CTL_ELEM_ACCESS_INACTIVE;
	if (options->mix && which == POLYRATE_VOLUME)
		template.name = "Mix Playback Volume";
	if (options->mix && which == POLYRATE_SWITCH)
		template.name = "Mix Playback Switch";
	if (template.access == VOLUME)
		template.tlv.p = volume_scale;
	if (template.access == VOLUME || which == POLYRATE_SWITCH ||
	    which == POLYRATE_PLAYER_SWITCH) {
		/* Mixers tell controls apart by name and index alone. */
		template.iface = SNDRV_CTL_ELEM_IFACE_MIXER;
		template.index = alsa->device * POLYRATE_SUBSTREAMS + alsa->number + number;
	} else {
		template.iface = SNDRV_CTL_ELEM_IFACE_PCM;
		template.device = options->mix ? 0 : !alsa->device;
		template.subdevice = alsa->number + number;
	}

	kcontrol = snd_ctl_new1(&template, &alsa->bus);
	if (!kcontrol)
		return -ENOMEM;
	alsa->kcontrols[number][which] = kcontrol;
	return snd_ctl_add(alsa->card->snd, kcontrol);
}

static unsigned int copies(const struct polyrate_options *options, enum polyrate_control which)
{
	switch (controls[which].scope) {
	case CABLE_ONLY:
		return !options->mix;
	case PER_PLAYER_OF_MIX:
		return options->mix ? options->substreams : 0;
	case PER_STREAM:
		return options->mix ? options->substreams : 1;
	default:
		return 1;
	}
}

/* Give each bus the controls from @first up to @end that it lacks, but at @most so many of each. */
static int add_controls(struct polyrate_card *card, enum polyrate_control first,
			enum polyrate_control end, unsigned int most)
{
	unsigned int i, which, number, count;
	struct polyrate_alsa_bus *alsa;
	int err = 0;

	for (i = 0; i < card->bus_count; i++) {
		/* As on snd-aloop, the cables that are recorded on device 0 come first. */
		alsa = &card->buses[(i + card->bus_count / 2) % card->bus_count];
		for (which = first; which < end; which++) {
			count = min(copies(card->options, which), most);
			for (number = 0; number < count && !err; number++)
				if (!alsa->kcontrols[number][which])
					err = add_control(alsa, which, number);
		}
	}
	return err;
}

/* Programs and alsactl's files know controls by number, so each new kind goes last. */
int polyrate_kcontrols_new(struct polyrate_card *card)
{
	return add_controls(card, POLYRATE_RATE_SHIFT, POLYRATE_PLAYBACK_TRIM, 1) ?:
	       add_controls(card, POLYRATE_PLAYBACK_TRIM, POLYRATE_VOLUME, UINT_MAX) ?:
	       polyrate_chmaps_new(card) ?:
	       add_controls(card, POLYRATE_VOLUME, POLYRATE_SWITCH, UINT_MAX) ?:
	       add_controls(card, POLYRATE_RATE_SHIFT, POLYRATE_CONTROLS, UINT_MAX);
}

/* Some are inactive while all streams are closed, so that "alsactl restore" leaves them. */
void polyrate_kcontrols_use(struct polyrate_alsa_bus *alsa, bool used)
{
	unsigned int which, number;
	struct snd_ctl_elem_id id;

	for (which = 0; which < POLYRATE_CONTROLS; which++) {
		for (number = 0; number < copies(alsa->card->options, which); number++) {
			if (access_of(which, number) != TRANSIENT)
				continue;
			id = alsa->kcontrols[number][which]->id;
			snd_ctl_activate_id(alsa->card->snd, &id, used);
		}
	}
}
