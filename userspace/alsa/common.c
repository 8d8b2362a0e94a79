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

/* Not by strtod(), whose decimal point is that of the program's locale */
int get_number(const snd_config_t *node, double *number)
{
	double digits = 0, scale = 0, sign = 1;
	const char *text;

	if (!snd_config_get_ireal(node, number))
		return 0;
	if (snd_config_get_string(node, &text) || !text || !strpbrk(text, "0123456789"))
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

int parse_quality(const snd_config_t *node, unsigned int *quality)
{
	char allowed[LIST_SIZE];
	const char *name;

	if (!snd_config_get_string(node, &name) && name && polyrate_quality_find(name) >= 0) {
		*quality = polyrate_quality_find(name);
		return 0;
	}
	polyrate_quality_list(allowed, sizeof(allowed));
	return refuse_value(node, "quality", allowed);
}

int create_converter(struct polyrate **converter, const struct polyrate_config *config)
{
	int err = polyrate_create(converter, config);

	if (err)
		complain("cannot convert %u Hz to %u Hz: %s", config->in.rate, config->out.rate,
			 snd_strerror(err));
	return err;
}

void dump_converter(const struct polyrate *converter, unsigned int quality,
		    const struct polyrate_isa *isa, snd_output_t *out)
{
	char plan[POLYRATE_DESCRIPTION_SIZE];
	const struct polyrate_info *info;

	snd_output_printf(out, "Converter: polyrate %s, quality %s, %s\n", POLYRATE_VERSION,
			  polyrate_quality_name(quality), polyrate_isa_name(isa));
	if (!converter)
		return;
	info = polyrate_info(converter);
	polyrate_describe(converter, plan, sizeof(plan));
	snd_output_printf(out, "Plan: %s\n", plan);
	snd_output_printf(out, "Filter: %u multiplies a sample, delay %llu input frames\n",
			  info->multiplies, polyrate_round_q16(info->delay_q16));
}
