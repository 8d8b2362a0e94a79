// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The rate converter for alsa-lib's "rate" and "plug" PCMs.
 *
 * alsa-lib has each whole input period turned into one whole output period, so
 * the two period sizes are the ratio, whatever the rates say.
 */

#include "odd_format.h"

#include <alsa/pcm_rate.h>

/* Its size of snd_pcm_rate_ops_t is the one that we fill. */
#define PROTOCOL 0x010003

/* For a format that the core lacks, @samples holds one period as S32; otherwise it is NULL. */
struct side {
	snd_pcm_format_t format;
	s32 *samples;
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
};

struct rate_converter {
	struct polyrate *core;
	const struct polyrate_isa *isa;
	struct polyrate_config config;
	struct sound sound;
	struct side in;
	struct side out;
};

static int check_side(const snd_pcm_rate_side_info_t *side)
{
	if (side->rate < POLYRATE_MIN_RATE || side->rate > POLYRATE_MAX_RATE) {
		complain("rate cannot be %u; allowed: %u to %u", side->rate, POLYRATE_MIN_RATE,
			 POLYRATE_MAX_RATE);
		return -EINVAL;
	}
	if (!side->period_size || side->period_size > POLYRATE_MAX_RATIO_TERM) {
		complain("period_size cannot be %lu; allowed: 1 to %u", side->period_size,
			 POLYRATE_MAX_RATIO_TERM);
		return -EINVAL;
	}
	return 0;
}

static void rate_free(void *object)
{
	struct rate_converter *rate = object;

	polyrate_destroy(rate->core);
	free(rate->in.samples);
	free(rate->out.samples);
	rate->core = NULL;
	rate->in.samples = NULL;
	rate->out.samples = NULL;
}

static int init_side(struct side *side, struct polyrate_end *end,
		     const snd_pcm_rate_side_info_t *info, unsigned int channels)
{
	bool native = core_format(info->format) >= 0;
	size_t step = channels * sizeof(s32);

	side->format = info->format;
	end->rate = info->rate;
	end->channels = channels;
	end->format = core_format(native ? info->format : SND_PCM_FORMAT_S32);
	if (native)
		return 0;
	side->samples = calloc(info->period_size, step);
	if (!side->samples) {
		complain("no memory for a period of %lu frames", info->period_size);
		return -ENOMEM;
	}
	for (unsigned int i = 0; i < channels; i++)
		side->areas[i] = (struct polyrate_area) { side->samples + i, step };
	return 0;
}

static int rate_init(void *object, snd_pcm_rate_info_t *info)
{
	struct rate_converter *rate = object;
	struct polyrate_config *config = &rate->config;

	/* alsa-lib skips rate_free() if its own set-up fails after this call. */
	rate_free(rate);
	if (check_side(&info->in) || check_side(&info->out))
		return -EINVAL;
	if (info->channels > POLYRATE_MAX_CHANNELS) {
		complain("channels cannot be %u; allowed: 1 to %u", info->channels,
			 POLYRATE_MAX_CHANNELS);
		return -EINVAL;
	}
	if (init_side(&rate->in, &config->in, &info->in, info->channels) ||
	    init_side(&rate->out, &config->out, &info->out, info->channels))
		return -ENOMEM;
	config->ratio_in = info->in.period_size;
	config->ratio_out = info->out.period_size;
	return create_converter(&rate->core, config, &rate->sound);
}

static void rate_reset(void *object)
{
	struct rate_converter *rate = object;

	if (rate->core)
		polyrate_reset(rate->core);
}

static struct polyrate_area core_area(const snd_pcm_channel_area_t *area)
{
	return (struct polyrate_area) { (u8 *)area->addr + area->first / 8, area->step / 8 };
}

static void convert_odd_formats(struct rate_converter *rate, const struct polyrate_buffer *from,
				const struct polyrate_buffer *to)
{
	unsigned int channels = rate->config.in.channels;
	struct polyrate_buffer in = *from, out = *to;

	if (rate->in.samples) {
		odd_format_read(rate->in.samples, rate->in.format, channels, from);
		in = (struct polyrate_buffer) { rate->in.areas, 0, from->frames };
	}
	if (rate->out.samples)
		out = (struct polyrate_buffer) { rate->out.areas, 0, to->frames };
	polyrate_process(rate->core, rate->isa, &in, &out);
	if (rate->out.samples)
		odd_format_write(to, rate->out.format, channels, rate->out.samples);
}

/* The two counts are the periods. They follow the ratio, so the core uses both in full. */
static void rate_convert(void *object, const snd_pcm_channel_area_t *dst_areas,
			 snd_pcm_uframes_t dst_offset, unsigned int dst_frames,
			 const snd_pcm_channel_area_t *src_areas, snd_pcm_uframes_t src_offset,
			 unsigned int src_frames)
{
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer in = { from, src_offset, src_frames };
	struct polyrate_buffer out = { to, dst_offset, dst_frames };
	struct rate_converter *rate = object;

	for (unsigned int i = 0; i < rate->config.in.channels; i++) {
		from[i] = core_area(&src_areas[i]);
		to[i] = core_area(&dst_areas[i]);
	}
	if (rate->in.samples || rate->out.samples)
		convert_odd_formats(rate, &in, &out);
	else
		polyrate_process(rate->core, rate->isa, &in, &out);
}

/*
 * A drain converts a whole period, old audio at its end included, and plays as many frames as
 * this says. Rounded to nearest, none of those depends on the old audio. After an underrun
 * alsa-lib passes a negative delay in the unsigned count.
 */
static snd_pcm_uframes_t scale_frames(snd_pcm_sframes_t frames, s64 to, s64 from)
{
	return (frames * to + (frames < 0 ? -from : from) / 2) / from;
}

static snd_pcm_uframes_t rate_input_frames(void *object, snd_pcm_uframes_t frames)
{
	const struct rate_converter *rate = object;

	return scale_frames(frames, rate->config.ratio_in, rate->config.ratio_out);
}

static snd_pcm_uframes_t rate_output_frames(void *object, snd_pcm_uframes_t frames)
{
	const struct rate_converter *rate = object;

	return scale_frames(frames, rate->config.ratio_out, rate->config.ratio_in);
}

static int rate_supported_rates(void *object, unsigned int *min, unsigned int *max)
{
	*min = POLYRATE_MIN_RATE;
	*max = POLYRATE_MAX_RATE;
	return 0;
}

static void rate_dump(void *object, snd_output_t *out)
{
	const struct rate_converter *rate = object;
	const struct polyrate_config *config = &rate->config;
	s64 played, wanted;

	dump_converter(rate->core, &rate->sound, rate->isa, out);
	if (!rate->core)
		return;
	played = (s64)config->ratio_in * config->out.rate;
	wanted = (s64)config->ratio_out * config->in.rate;
	snd_output_printf(out, "Periods: %u to %u frames, pitch %+.0f ppm\n", config->ratio_in,
			  config->ratio_out, 1e6 * (played - wanted) / wanted);
}

static void rate_close(void *object)
{
	rate_free(object);
	free(object);
}

/* With no list of formats, alsa-lib passes every linear one as it is. */
static const snd_pcm_rate_ops_t rate_ops = {
	.close = rate_close,
	.init = rate_init,
	.free = rate_free,
	.reset = rate_reset,
	.convert = rate_convert,
	.input_frames = rate_input_frames,
	.output_frames = rate_output_frames,
	.version = PROTOCOL,
	.get_supported_rates = rate_supported_rates,
	.dump = rate_dump,
};

static int parse_converter(const snd_config_t *conf, struct sound *sound)
{
	snd_config_iterator_t i, next;

	snd_config_for_each(i, next, conf) {
		const snd_config_t *node = snd_config_iterator_entry(i);
		const char *key;
		int err;

		if (snd_config_get_id(node, &key) || !strcmp(key, "name") ||
		    !strcmp(key, "comment"))
			continue;
		err = parse_sound(sound, key, node);
		if (err == -ENOENT)
			complain("unknown key converter.%s; allowed: name, " SOUND_KEYS, key);
		if (err)
			return -EINVAL;
	}
	return 0;
}

static int rate_open(unsigned int version, void **object, snd_pcm_rate_ops_t *ops,
		     const snd_config_t *conf, const char *default_quality)
{
	struct sound sound = DEFAULT_SOUND;
	struct rate_converter *rate;

	if (version < PROTOCOL) {
		complain("the rate converter needs alsa-lib 1.2.6 or later");
		return -EINVAL;
	}
	sound.quality = polyrate_quality_find(default_quality);
	if (conf && parse_converter(conf, &sound))
		return -EINVAL;
	rate = malloc(sizeof(*rate));
	if (!rate) {
		complain("%s", snd_strerror(-ENOMEM));
		return -ENOMEM;
	}
	*rate = (struct rate_converter) {
		.isa = polyrate_isa_find("auto"),
		.config = { .ratio_in = 1, .ratio_out = 1 },
		.sound = sound,
	};
	*object = rate;
	*ops = rate_ops;
	return 0;
}

/* alsa-lib looks each name up as a file and a symbol of its own; rules.mk links the files. */
#define DEFINE_ENTRIES(suffix, quality)							\
int _snd_pcm_rate_polyrate##suffix##_open_conf(unsigned int version, void **object,	\
		snd_pcm_rate_ops_t *ops, const snd_config_t *conf)			\
{											\
	return rate_open(version, object, ops, conf, quality);				\
}											\
int _snd_pcm_rate_polyrate##suffix##_open(unsigned int version, void **object,		\
		snd_pcm_rate_ops_t *ops)						\
{											\
	return rate_open(version, object, ops, NULL, quality);				\
}

/* Only dlsym() calls these. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
DEFINE_ENTRIES(, "standard")
DEFINE_ENTRIES(_fast, "fast")
DEFINE_ENTRIES(_standard, "standard")
DEFINE_ENTRIES(_best, "best")
DEFINE_ENTRIES(_lowdelay, "lowdelay")
DEFINE_ENTRIES(_lagrange, "lagrange")
DEFINE_ENTRIES(_spline, "spline")
DEFINE_ENTRIES(_minphase, "minphase")
