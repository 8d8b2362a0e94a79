// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The module's strings: timer_source, id, quality and simd */
#include "fuzz.h"
#include "../alsa/timer_name.h"

static void parse_timer(const char *text)
{
	struct polyrate_timer_name name, before, again;
	char plain[2 * POLYRATE_TIMER_TEXT_SIZE];

	memset(&before, 0x55, sizeof(before));
	name = before;
	if (polyrate_timer_name_parse(&name, text)) {
		assert(!memcmp(&name, &before, sizeof(name)));
		return;
	}
	assert(!strcmp(name.text, text));
	assert(name.card >= POLYRATE_GLOBAL_TIMER && name.device >= 0 && name.subdevice >= 0);
	assert(strnlen(name.card_id, sizeof(name.card_id)) < sizeof(name.card_id));

	/* What was understood means the same when it is spelt out. */
	if (*name.card_id)
		sprintf(plain, "%s.%d.%d", name.card_id, name.device, name.subdevice);
	else
		sprintf(plain, "%d.%d.%d", name.card, name.device, name.subdevice);
	assert(!polyrate_timer_name_parse(&again, plain));
	assert(!strcmp(again.card_id, name.card_id) && again.card == name.card);
	assert(again.device == name.device && again.subdevice == name.subdevice);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct input input = { data, size };
	char *text = take_text(&input);
	const struct polyrate_isa *isa = polyrate_isa_find(text);
	int quality = polyrate_quality_find(text);

	parse_timer(text);
	if (polyrate_card_id_valid(text, strlen(text)))
		assert(*text && strlen(text) < POLYRATE_CARD_ID_SIZE && !strpbrk(text, " /\n"));
	assert(quality == -EINVAL || !strcasecmp(text, polyrate_quality_name(quality)));
	assert(!isa || !strcasecmp(text, "auto") || !strcasecmp(text, polyrate_isa_name(isa)));
	free(text);
	return 0;
}
