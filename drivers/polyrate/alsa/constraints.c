// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A stream's hardware constraints: any parameters that convert, or snd-aloop's where it copies */
#include <sound/pcm_params.h>

#include "constraints.h"

#define MIN_PERIOD_FRAMES	32
#define MAX_BUFFER_BYTES	(2 * 1024 * 1024)
#define DSD_FORMATS		(SNDRV_PCM_FMTBIT_DSD_U8 | \
				 SNDRV_PCM_FMTBIT_DSD_U16_LE | SNDRV_PCM_FMTBIT_DSD_U16_BE | \
				 SNDRV_PCM_FMTBIT_DSD_U32_LE | SNDRV_PCM_FMTBIT_DSD_U32_BE)

static const snd_pcm_format_t alsa_formats[POLYRATE_FORMATS] = {
	[POLYRATE_S16_LE] = SNDRV_PCM_FORMAT_S16_LE,
	[POLYRATE_S16_BE] = SNDRV_PCM_FORMAT_S16_BE,
	[POLYRATE_S24_LE] = SNDRV_PCM_FORMAT_S24_LE,
	[POLYRATE_S24_BE] = SNDRV_PCM_FORMAT_S24_BE,
	[POLYRATE_S24_3LE] = SNDRV_PCM_FORMAT_S24_3LE,
	[POLYRATE_S24_3BE] = SNDRV_PCM_FORMAT_S24_3BE,
	[POLYRATE_S32_LE] = SNDRV_PCM_FORMAT_S32_LE,
	[POLYRATE_S32_BE] = SNDRV_PCM_FORMAT_S32_BE,
	[POLYRATE_FLOAT_LE] = SNDRV_PCM_FORMAT_FLOAT_LE,
	[POLYRATE_FLOAT_BE] = SNDRV_PCM_FORMAT_FLOAT_BE,
};

static const struct snd_pcm_hardware hardware = {
	.info = SNDRV_PCM_INFO_INTERLEAVED | SNDRV_PCM_INFO_NONINTERLEAVED |
		SNDRV_PCM_INFO_MMAP | SNDRV_PCM_INFO_MMAP_VALID | SNDRV_PCM_INFO_PAUSE |
		SNDRV_PCM_INFO_RESUME | SNDRV_PCM_INFO_HAS_LINK_ATIME |
		SNDRV_PCM_INFO_NO_PERIOD_WAKEUP | SNDRV_PCM_INFO_DRAIN_TRIGGER,
	.rates = SNDRV_PCM_RATE_CONTINUOUS,
	.rate_min = POLYRATE_MIN_RATE,
	.rate_max = POLYRATE_MAX_RATE,
	.channels_min = 1,
	.channels_max = POLYRATE_CARD_CHANNELS,
	.buffer_bytes_max = MAX_BUFFER_BYTES,
	.period_bytes_min = MIN_PERIOD_FRAMES * sizeof(s16),
	.period_bytes_max = MAX_BUFFER_BYTES / 2,
	.periods_min = 2,
	.periods_max = 1024,
};

/* Return: the converter's name for @format, or %POLYRATE_FORMATS if it has none. */
enum polyrate_format polyrate_format_of(snd_pcm_format_t format)
{
	enum polyrate_format ours = 0;

	while (ours < POLYRATE_FORMATS && alsa_formats[ours] != format)
		ours++;
	return ours;
}

static int constrain_conversion(struct snd_pcm_runtime *runtime)
{
	int err = snd_pcm_hw_constraint_minmax(runtime, SNDRV_PCM_HW_PARAM_PERIOD_SIZE,
					       MIN_PERIOD_FRAMES, UINT_MAX);

	if (err < 0)
		return err;
	return snd_pcm_hw_constraint_minmax(runtime, SNDRV_PCM_HW_PARAM_PERIOD_TIME,
					    POLYRATE_MIN_PERIOD_US, UINT_MAX);
}

static void widen_for_copy(struct snd_pcm_hardware *hw)
{
	hw->formats |= DSD_FORMATS;
	hw->rate_min = 8000;
	hw->period_bytes_min = 64;
	hw->periods_min = 1;
}

/*
 * A program that has chosen its period gets a buffer of whole periods, as on snd-aloop.
 * One that chooses its buffer first may pick a prime number of frames, so this is no must.
 */
static int prefer_whole_periods(struct snd_pcm_hw_params *params, struct snd_pcm_hw_rule *rule)
{
	const struct snd_interval *period =
		hw_param_interval(params, SNDRV_PCM_HW_PARAM_PERIOD_SIZE);
	struct snd_interval *buffer = hw_param_interval(params, rule->var);
	struct snd_interval whole = { };

	if (!period->min || period->min != period->max || buffer->max < period->min)
		return 0;
	whole.min = DIV_ROUND_UP_ULL(buffer->min, period->min) * period->min;
	whole.max = rounddown(buffer->max, period->min);
	return whole.min <= whole.max ? snd_interval_refine(buffer, &whole) : 0;
}

/* A rule, since the other stream can choose while this one is open. */
static int follow_other_stream(struct snd_pcm_hw_params *params, struct snd_pcm_hw_rule *rule)
{
	struct snd_pcm_substream *substream = rule->private;
	struct polyrate_constraint held = polyrate_bus_constraint(polyrate_bus_of(substream),
								  polyrate_stream_of(substream));
	struct snd_interval only = { };
	struct snd_mask format = { };

	if (!held.rate)
		return 0;

	if (rule->var == SNDRV_PCM_HW_PARAM_FORMAT) {
		snd_mask_set_format(&format, (__force snd_pcm_format_t)held.format_id);
		return snd_mask_refine(hw_param_mask(params, rule->var), &format);
	}
	only.min = rule->var == SNDRV_PCM_HW_PARAM_RATE ? held.rate : held.channels;
	only.max = only.min;
	return snd_interval_refine(hw_param_interval(params, rule->var), &only);
}

int polyrate_constrain(struct snd_pcm_substream *substream, bool copying)
{
	static const snd_pcm_hw_param_t held[] = {
		SNDRV_PCM_HW_PARAM_FORMAT, SNDRV_PCM_HW_PARAM_RATE, SNDRV_PCM_HW_PARAM_CHANNELS
	};
	struct snd_pcm_runtime *runtime = substream->runtime;
	unsigned int i;
	int err;

	runtime->hw = hardware;
	for (i = 0; i < POLYRATE_FORMATS; i++)
		runtime->hw.formats |= pcm_format_to_bits(alsa_formats[i]);
	if (copying)
		widen_for_copy(&runtime->hw);

	err = snd_pcm_hw_rule_add(runtime, 0, SNDRV_PCM_HW_PARAM_BUFFER_SIZE, prefer_whole_periods,
				  NULL, SNDRV_PCM_HW_PARAM_BUFFER_SIZE,
				  SNDRV_PCM_HW_PARAM_PERIOD_SIZE, -1);
	if (err >= 0 && !copying)
		err = constrain_conversion(runtime);
	for (i = 0; i < ARRAY_SIZE(held) && err >= 0; i++)
		err = snd_pcm_hw_rule_add(runtime, 0, held[i], follow_other_stream, substream,
					  held[i], -1);
	return min(err, 0);
}
