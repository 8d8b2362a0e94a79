// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <limits.h>
#include <sound/asound.h>
#include <sys/ioctl.h>

#include "raw.h"

int raw_open_controls(int card)
{
	char path[32];

	snprintf(path, sizeof(path), "/dev/snd/controlC%d", card);
	return open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
}

int raw_open(int card, int controls, unsigned int end)
{
	int substream = end_substream(end);
	char path[32];

	if (ioctl(controls, SNDRV_CTL_IOCTL_PCM_PREFER_SUBDEVICE, &substream))
		return -1;
	snprintf(path, sizeof(path), "/dev/snd/pcmC%dD%d%c", card, end_device(end),
		 end_captures(end) ? 'c' : 'p');
	return open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
}

static void choose_bit(struct snd_pcm_hw_params *hw, int which, unsigned int bit)
{
	struct snd_mask *mask = &hw->masks[which - SNDRV_PCM_HW_PARAM_FIRST_MASK];

	memset(mask, 0, sizeof(*mask));
	mask->bits[bit / 32] = 1U << bit % 32;
}

static void choose_number(struct snd_pcm_hw_params *hw, int which, unsigned int number)
{
	hw->intervals[which - SNDRV_PCM_HW_PARAM_FIRST_INTERVAL] =
		(struct snd_interval){ .min = number, .max = number, .integer = 1 };
}

int raw_set_params(int pcm, const struct raw_params *params)
{
	struct snd_pcm_hw_params hw = { .rmask = ~0U };
	unsigned int i;

	memset(hw.masks, 0xff, sizeof(hw.masks));
	for (i = 0; i < ARRAY_SIZE(hw.intervals); i++)
		hw.intervals[i].max = UINT_MAX;

	choose_bit(&hw, SNDRV_PCM_HW_PARAM_ACCESS, params->access);
	choose_bit(&hw, SNDRV_PCM_HW_PARAM_FORMAT, params->format);
	choose_number(&hw, SNDRV_PCM_HW_PARAM_RATE, params->rate);
	choose_number(&hw, SNDRV_PCM_HW_PARAM_CHANNELS, params->channels);
	choose_number(&hw, SNDRV_PCM_HW_PARAM_PERIOD_SIZE, params->period);
	choose_number(&hw, SNDRV_PCM_HW_PARAM_PERIODS, params->periods);
	return ioctl(pcm, SNDRV_PCM_IOCTL_HW_PARAMS, &hw);
}

int raw_prepare(int pcm)
{
	return ioctl(pcm, SNDRV_PCM_IOCTL_PREPARE);
}
