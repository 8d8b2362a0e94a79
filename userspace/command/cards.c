// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.h"
#include "cards.h"

FILE *card_open_file(int card, const char *name)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/asound/card%d/%s", card, name);
	return fopen(path, "re");
}

bool card_id(int card, char id[CARD_ID_SIZE])
{
	FILE *file = card_open_file(card, "id");
	bool found;

	if (!file)
		return false;
	found = fscanf(file, "%31[^\n]", id) == 1;
	fclose(file);
	return found;
}

bool card_is_mix(int card)
{
	FILE *file = card_open_file(card, "mix");

	return file && !fclose(file);
}

int find_card(const char *name)
{
	int number = parse_count(name), similar = -1;
	char id[CARD_ID_SIZE];

	if (number >= 0)
		return card_id(number, id) ? number : -1;
	for (int card = 0; card < MAX_CARDS; card++) {
		if (!card_id(card, id))
			continue;
		if (!strcmp(id, name))
			return card;
		if (similar < 0 && !strcasecmp(id, name))
			similar = card;
	}
	return similar;
}

int find_mix(void)
{
	for (int card = 0; card < MAX_CARDS; card++)
		if (card_is_mix(card))
			return card;
	return -1;
}

int card_open_controls(int card, snd_ctl_t **ctl)
{
	char name[32];

	/* alsa-lib reports a card that we may not open as missing. */
	snprintf(name, sizeof(name), "/dev/snd/controlC%d", card);
	if (access(name, R_OK | W_OK))
		return -errno;
	snprintf(name, sizeof(name), "hw:%d", card);
	return snd_ctl_open(ctl, name, SND_CTL_NONBLOCK);
}

void control_id(struct control control, snd_ctl_elem_id_t *id)
{
	snd_ctl_elem_id_set_interface(id, control.iface);
	snd_ctl_elem_id_set_name(id, control.name);
	snd_ctl_elem_id_set_device(id, control.device);
	snd_ctl_elem_id_set_subdevice(id, control.subdevice);
	snd_ctl_elem_id_set_index(id, control.index);
}

static void address(struct control control, snd_ctl_elem_value_t *element)
{
	snd_ctl_elem_id_t *id;

	snd_ctl_elem_id_alloca(&id);
	control_id(control, id);
	snd_ctl_elem_value_set_id(element, id);
}

int control_read(struct control control, long *value)
{
	snd_ctl_elem_value_t *element;
	int err;

	snd_ctl_elem_value_alloca(&element);
	address(control, element);
	err = snd_ctl_elem_read(control.ctl, element);
	*value = snd_ctl_elem_value_get_integer(element, 0);
	return err < 0 ? err : 0;
}

int control_write(struct control control, long value)
{
	snd_ctl_elem_value_t *element;
	int err;

	snd_ctl_elem_value_alloca(&element);
	address(control, element);
	snd_ctl_elem_value_set_integer(element, 0, value);
	err = snd_ctl_elem_write(control.ctl, element);
	return err < 0 ? err : 0;
}
