// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What both plugins need to put the core in alsa-lib's terms */

#include "common.h"

const snd_pcm_format_t alsa_formats[POLYRATE_FORMATS] = {
	[POLYRATE_S16_LE] = SND_PCM_FORMAT_S16_LE,
	[POLYRATE_S16_BE] = SND_PCM_FORMAT_S16_BE,
	[POLYRATE_S24_LE] = SND_PCM_FORMAT_S24_LE,
	[POLYRATE_S24_BE] = SND_PCM_FORMAT_S24_BE,
	[POLYRATE_S24_3LE] = SND_PCM_FORMAT_S24_3LE,
	[POLYRATE_S24_3BE] = SND_PCM_FORMAT_S24_3BE,
	[POLYRATE_S32_LE] = SND_PCM_FORMAT_S32_LE,
	[POLYRATE_S32_BE] = SND_PCM_FORMAT_S32_BE,
	[POLYRATE_FLOAT_LE] = SND_PCM_FORMAT_FLOAT_LE,
	[POLYRATE_FLOAT_BE] = SND_PCM_FORMAT_FLOAT_BE,
};

int core_format(snd_pcm_format_t format)
{
	for (int i = 0; i < POLYRATE_FORMATS; i++)
		if (alsa_formats[i] == format)
			return i;
	return -EINVAL;
}

void list_add_name(char list[LIST_SIZE], const char *name)
{
	size_t used = strlen(list);

	snprintf(list + used, LIST_SIZE - used, "%s%s", used ? ", " : "", name);
}

/* Not by snd_config_get_ascii(), which aborts on an integer of twelve characters */
int refuse_value(const snd_config_t *node, const char *key, const char *allowed)
{
	const char *text = "{ ... }";
	double number;

	if (!snd_config_get_ireal(node, &number)) {
		complain("%s cannot be '%.15g'; allowed: %s", key, number, allowed);
		return -EINVAL;
	}
	snd_config_get_string(node, &text);
	complain("%s cannot be '%s'; allowed: %s", key, text ? text : "", allowed);
	return -EINVAL;
}

const char *text_of(const snd_config_t *node)
{
	const char *text;

	return snd_config_get_string(node, &text) || !text ? "" : text;
}

/* Not by strtod(), whose decimal point is that of the program's locale */
int get_number(const snd_config_t *node, double *number)
{
	double digits = 0, scale = 0, sign = 1;
	const char *text = text_of(node);

	if (!snd_config_get_ireal(node, number))
		return 0;
	if (!strpbrk(text, "0123456789"))
		return -EINVAL;
	if (*text == '-' || *text == '+')
		sign = *text++ == '-' ? -1 : 1;
	for (; *text; text++) {
		if (*text == '.' && !scale) {
			scale = 1;
		} else if (*text >= '0' && *text <= '9') {
			digits = 10 * digits + (*text - '0');
			scale *= 10;
		} else {
			return -EINVAL;
		}
	}
	*number = sign * digits / (scale ?: 1);
	return 0;
}

static int parse_quality(const snd_config_t *node, unsigned int *quality)
{
	int found = polyrate_quality_find(text_of(node));
	char allowed[LIST_SIZE];

	if (found >= 0) {
		*quality = found;
		return 0;
	}
	polyrate_quality_list(allowed, sizeof(allowed));
	return refuse_value(node, "quality", allowed);
}

static int parse_gain(const snd_config_t *node, int *volume)
{
	char allowed[LIST_SIZE];
	double db;

	if (!get_number(node, &db) && 2 * db >= POLYRATE_MIN_VOLUME && db <= 0 &&
	    2 * db == (int)(2 * db)) {
		*volume = 2 * db;
		return 0;
	}
	snprintf(allowed, sizeof(allowed), "a number of dB from %d to 0, in steps of 0.5",
		 POLYRATE_MIN_VOLUME / 2);
	return refuse_value(node, "gain", allowed);
}

/* alsa-lib's other words for a switch are taken too, such as "yes" and "false". */
static int parse_switch(const snd_config_t *node, const char *key, bool *on)
{
	double value;

	if (get_number(node, &value))
		value = snd_config_get_bool_ascii(text_of(node));
	if (value != 0 && value != 1)
		return refuse_value(node, key, "on, off");
	*on = value;
	return 0;
}

int parse_sound(struct sound *sound, const char *key, const snd_config_t *node)
{
	if (!strcmp(key, "quality"))
		return parse_quality(node, &sound->quality);
	if (!strcmp(key, "gain"))
		return parse_gain(node, &sound->volume);
	if (!strcmp(key, "dither"))
		return parse_switch(node, key, &sound->dither);
	if (!strcmp(key, "limiter"))
		return parse_switch(node, key, &sound->limiter);
	return -ENOENT;
}

int create_converter(struct polyrate **converter, const struct polyrate_config *config,
		     const struct sound *sound)
{
	struct polyrate_config whole = *config;
	int err;

	whole.quality = sound->quality;
	whole.dither = sound->dither;
	whole.limiter = sound->limiter;
	err = polyrate_create(converter, &whole);
	if (!err)
		return polyrate_set_volume(*converter, sound->volume);
	complain("cannot convert %u Hz to %u Hz: %s", config->in.rate, config->out.rate,
		 snd_strerror(err));
	return err;
}

void dump_converter(const struct polyrate *converter, const struct sound *sound,
		    const struct polyrate_isa *isa, snd_output_t *out)
{
	char plan[POLYRATE_DESCRIPTION_SIZE];
	const struct polyrate_info *info;

	snd_output_printf(out, "Converter: polyrate %s, quality %s, %s\n", POLYRATE_VERSION,
			  polyrate_quality_name(sound->quality), polyrate_isa_name(isa));
	snd_output_printf(out, "Gain: %.1f dB, dither %s, limiter %s\n", sound->volume / 2.0,
			  sound->dither ? "on" : "off", sound->limiter ? "on" : "off");
	if (!converter)
		return;
	info = polyrate_info(converter);
	polyrate_describe(converter, plan, sizeof(plan));
	snd_output_printf(out, "Plan: %s\n", plan);
	snd_output_printf(out, "Filter: %u multiplies a sample, delay %llu input frames\n",
			  info->multiplies, polyrate_round_q16(info->delay_q16));
}
