// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Hardware constraints. A "null" PCM can do anything, and knows how the parameters are related. */
#include <alsa/asoundlib.h>

#include "constraints.h"

#define MIN_PERIOD_FRAMES 16

static int open_null(snd_pcm_t **null)
{
	snd_config_t *config;
	int err = snd_config_load_string(&config, "pcm.null.type null", 0);

	if (err)
		return err;
	err = snd_pcm_open_lconf(null, "null", SND_PCM_STREAM_PLAYBACK, 0, config);
	snd_config_delete(config);
	return err;
}

static int constrain_layout(snd_pcm_t *null, snd_pcm_hw_params_t *params, const char *format)
{
	snd_pcm_access_mask_t *accesses;
	snd_pcm_format_mask_t *formats;

	snd_pcm_access_mask_alloca(&accesses);
	snd_pcm_access_mask_set(accesses, SND_PCM_ACCESS_MMAP_INTERLEAVED);
	snd_pcm_access_mask_set(accesses, SND_PCM_ACCESS_RW_INTERLEAVED);
	snd_pcm_format_mask_alloca(&formats);
	snd_pcm_format_mask_set(formats, snd_pcm_format_value(format ?: "S16_LE"));
	snd_pcm_format_mask_set(formats, snd_pcm_format_value(format ?: "S32_LE"));
	return snd_pcm_hw_params_set_access_mask(null, params, accesses) < 0 ||
	       snd_pcm_hw_params_set_format_mask(null, params, formats) < 0 ? -EINVAL : 0;
}

int constrain(void *params, const struct sim_hardware *hardware)
{
	snd_pcm_uframes_t period = MIN_PERIOD_FRAMES;
	snd_pcm_uframes_t buffer = hardware->max_buffer_frames ?: SIM_MAX_BUFFER_FRAMES;
	unsigned int channels[] = { 1, SIM_MAX_CHANNELS }, rates[] = { 4000, 768000 };
	unsigned int periods[] = { 2, hardware->max_periods ?: 1024 };
	static snd_pcm_t *null;

	if (!null && open_null(&null))
		return -ENOMEM;
	if (constrain_layout(null, params, hardware->format) ||
	    snd_pcm_hw_params_set_channels_minmax(null, params, channels, channels + 1) < 0 ||
	    snd_pcm_hw_params_set_rate_minmax(null, params, rates, NULL, rates + 1, NULL) < 0 ||
	    snd_pcm_hw_params_set_periods_minmax(null, params, periods, NULL, periods + 1, NULL) < 0 ||
	    snd_pcm_hw_params_set_periods_integer(null, params) < 0 ||
	    snd_pcm_hw_params_set_period_size_integer(null, params) < 0 ||
	    snd_pcm_hw_params_set_period_size_min(null, params, &period, NULL) < 0 ||
	    snd_pcm_hw_params_set_buffer_size_max(null, params, &buffer) < 0)
		return -EINVAL;
	return 0;
}
