// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "timer_name.h"

#define SEPARATORS	".,"

/* Whether the @length characters at @id could be a card's id */
bool polyrate_card_id_valid(const char *id, size_t length)
{
	size_t i;

	for (i = 0; i < length; i++)
		if (id[i] <= ' ' || id[i] > '~' || strchr(SEPARATORS ":/", id[i]))
			return false;
	return length && length < POLYRATE_CARD_ID_SIZE;
}

/* A number in C's notation, as snd-aloop takes it; or -EINVAL */
static int parse_number(const char *text, size_t length)
{
	char number[POLYRATE_TIMER_TEXT_SIZE] = { };
	u16 value;

	memcpy(number, text, length);
	return kstrtou16(number, 0, &value) ? -EINVAL : value;
}

static int parse_card(struct polyrate_timer_name *name, const char *text, size_t length)
{
	if (length == 2 && !strncmp(text, "-1", 2)) {
		name->card = POLYRATE_GLOBAL_TIMER;
		return 0;
	}
	/* ALSA never starts an id with a digit or a dash. */
	if (*text == '-' || (*text >= '0' && *text <= '9')) {
		name->card = parse_number(text, length);
		return name->card < 0 ? -EINVAL : 0;
	}
	if (!polyrate_card_id_valid(text, length))
		return -EINVAL;
	memcpy(name->card_id, text, length);
	return 0;
}

/* Return: 0, or -EINVAL with @name untouched. An empty @text names no timer. */
int polyrate_timer_name_parse(struct polyrate_timer_name *name, const char *text)
{
	struct polyrate_timer_name parsed = { };
	int *numbers[] = { &parsed.device, &parsed.subdevice };
	const char *colon = strchr(text, ':');
	size_t i, length = strlen(text);

	if (length >= sizeof(parsed.text))
		return -EINVAL;
	memcpy(parsed.text, text, length);

	if (length) {
		if (colon)
			text = colon + 1;
		length = strcspn(text, SEPARATORS);
		if (parse_card(&parsed, text, length))
			return -EINVAL;
	}
	for (i = 0; text[length]; i++) {
		if (i == ARRAY_SIZE(numbers))
			return -EINVAL;
		text += length + 1;
		length = strcspn(text, SEPARATORS);
		*numbers[i] = parse_number(text, length);
		if (*numbers[i] < 0)
			return -EINVAL;
	}
	*name = parsed;
	return 0;
}
