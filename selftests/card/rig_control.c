// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Controls and proc files */
#include "rig.h"

#define MAX_EVENTS	32

snd_ctl_t *open_controls(int number)
{
	snd_ctl_t *ctl;
	char name[16];

	snprintf(name, sizeof(name), "hw:%d", number);
	must(snd_ctl_open(&ctl, name, SND_CTL_NONBLOCK));
	must(snd_ctl_subscribe_events(ctl, 1));
	return ctl;
}

void name_control(snd_ctl_elem_id_t *id, const char *name)
{
	bool mixer = strncmp(name, "PCM ", 4);

	snd_ctl_elem_id_set_interface(id, mixer ? SND_CTL_ELEM_IFACE_MIXER :
						  SND_CTL_ELEM_IFACE_PCM);
	snd_ctl_elem_id_set_device(id, !mixer && !mix);
	snd_ctl_elem_id_set_name(id, name);
}

static bool is_enumerated(const char *name)
{
	return !strcmp(name, QUALITY) || !strcmp(name, SLAVE_ACCESS) || !strcmp(name, MAPPING);
}

static void name_value(snd_ctl_elem_value_t *value, const char *name)
{
	snd_ctl_elem_id_t *id;

	snd_ctl_elem_id_alloca(&id);
	name_control(id, name);
	snd_ctl_elem_value_set_id(value, id);
}

long read_control(snd_ctl_t *ctl, const char *name)
{
	snd_ctl_elem_value_t *value;

	snd_ctl_elem_value_alloca(&value);
	name_value(value, name);
	must(snd_ctl_elem_read(ctl, value));
	if (is_enumerated(name))
		return snd_ctl_elem_value_get_enumerated(value, 0);
	return snd_ctl_elem_value_get_integer(value, 0);
}

int try_write_control(snd_ctl_t *ctl, const char *name, long number)
{
	snd_ctl_elem_value_t *value;

	snd_ctl_elem_value_alloca(&value);
	name_value(value, name);
	if (is_enumerated(name))
		snd_ctl_elem_value_set_enumerated(value, 0, number);
	else
		snd_ctl_elem_value_set_integer(value, 0, number);
	return snd_ctl_elem_write(ctl, value);
}

/* These hold no handle between calls, so a test can unload the module. */
long get_control(const char *name)
{
	snd_ctl_t *ctl = open_controls(card);
	long value = read_control(ctl, name);

	must(snd_ctl_close(ctl));
	return value;
}

void set_control(const char *name, long value)
{
	snd_ctl_t *ctl = open_controls(card);

	must(try_write_control(ctl, name, value));
	must(snd_ctl_close(ctl));
}

void set_quality(const char *name)
{
	snd_ctl_t *ctl = open_controls(card);
	snd_ctl_elem_info_t *info;
	snd_ctl_elem_id_t *id;
	unsigned int item;

	snd_ctl_elem_id_alloca(&id);
	snd_ctl_elem_info_alloca(&info);
	name_control(id, QUALITY);
	snd_ctl_elem_info_set_id(info, id);
	for (item = 0;; item++) {
		snd_ctl_elem_info_set_item(info, item);
		must(snd_ctl_elem_info(ctl, info));
		require(item < snd_ctl_elem_info_get_items(info), "no quality %s", name);
		if (!strcmp(snd_ctl_elem_info_get_item_name(info), name))
			break;
	}
	must(try_write_control(ctl, QUALITY, item));
	must(snd_ctl_close(ctl));
}

void reset_controls(void)
{
	set_control(RATE_SHIFT, 100000);
	if (!mix) {
		set_control(NOTIFY, 0);
		set_control(CONVERT, 1);
	}
	set_control(PLAYBACK_TRIM, 0);
	set_control(CAPTURE_TRIM, 0);
	set_quality("standard");
	set_control(VOLUME, FULL_VOLUME);
	set_control(SWITCH, 1);
	set_control(LIMITER, 1);
	set_control(DITHER, 0);
	set_control(MAPPING, POLYRATE_BY_POSITION);
}

static int by_name(const void *a, const void *b)
{
	return strcmp(a, b);
}

const char *take_events(snd_ctl_t *ctl)
{
	char names[MAX_EVENTS][64], *text = calloc(1, sizeof(names));
	snd_ctl_event_t *event;
	size_t count = 0, i;

	require(text);
	snd_ctl_event_alloca(&event);
	while (snd_ctl_read(ctl, event) > 0) {
		if (!(snd_ctl_event_elem_get_mask(event) & SND_CTL_EVENT_MASK_VALUE) ||
		    snd_ctl_event_elem_get_device(event) != !mix ||
		    snd_ctl_event_elem_get_subdevice(event) != 0)
			continue;
		require(count < MAX_EVENTS);
		snprintf(names[count++], sizeof(*names), "%s;", snd_ctl_event_elem_get_name(event));
	}
	qsort(names, count, sizeof(*names), by_name);
	for (i = 0; i < count; i++)
		strcat(text, names[i]);
	return text;
}

const char *proc_value(const char *key)
{
	char line[1024], *value = NULL;
	size_t length = strlen(key);
	FILE *file;

	snprintf(line, sizeof(line), "/proc/asound/card%d/%s", card, mix ? "mix" : "cable#0");
	file = fopen(line, "r");
	require(file && fgets(line, sizeof(line), file));
	while (!value && fgets(line, sizeof(line), file) && (mix || *line == ' '))
		if (!strncmp(line + 2, key, length) && line[2 + length] == ':')
			value = strndup(line + length + 4, strlen(line) - length - 5);
	fclose(file);
	require(value, "the proc file has no \"%s\"", key);
	return value;
}

void set_timer_source(const char *text)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/asound/card%d/timer_source", card);
	write_file(path, text);
}

void set_late_ticks(unsigned int microseconds)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", microseconds);
	write_file("/sys/kernel/debug/snd_polyrate/late_ticks_us", text);
}
