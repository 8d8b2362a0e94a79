// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The card "Slow", with a capture stream that never moves and whose trigger
 * takes several of our ticks. Linked between two streams, it parts their triggers.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <sound/core.h>
#include <sound/pcm.h>

#define TRIGGER_MS 3

static bool refuse_pause;
module_param(refuse_pause, bool, 0600);

static const struct snd_pcm_hardware hardware = {
	.info = SNDRV_PCM_INFO_INTERLEAVED | SNDRV_PCM_INFO_PAUSE,
	.formats = SNDRV_PCM_FMTBIT_S32_LE,
	.rates = SNDRV_PCM_RATE_48000,
	.rate_min = 48000,
	.rate_max = 48000,
	.channels_min = 2,
	.channels_max = 2,
	.buffer_bytes_max = 1 << 18,
	.period_bytes_min = 64,
	.period_bytes_max = 1 << 16,
	.periods_min = 2,
	.periods_max = 1024,
};

static struct platform_device *device;

static int slow_open(struct snd_pcm_substream *substream)
{
	substream->runtime->hw = hardware;
	return 0;
}

static int slow_succeed(struct snd_pcm_substream *substream)
{
	return 0;
}

static int slow_trigger(struct snd_pcm_substream *substream, int command)
{
	mdelay(TRIGGER_MS);
	return refuse_pause && command == SNDRV_PCM_TRIGGER_PAUSE_PUSH ? -EIO : 0;
}

static snd_pcm_uframes_t slow_pointer(struct snd_pcm_substream *substream)
{
	return 0;
}

static const struct snd_pcm_ops slow_ops = {
	.open = slow_open,
	.close = slow_succeed,
	.prepare = slow_succeed,
	.trigger = slow_trigger,
	.pointer = slow_pointer,
};

static int slow_probe(struct platform_device *pdev)
{
	struct snd_card *card;
	struct snd_pcm *pcm;
	int err;

	err = snd_devm_card_new(&pdev->dev, -1, "Slow", THIS_MODULE, 0, &card) ?:
	      snd_pcm_new(card, "Slow", 0, 0, 1, &pcm);
	if (err)
		return err;
	snd_pcm_set_ops(pcm, SNDRV_PCM_STREAM_CAPTURE, &slow_ops);
	snd_pcm_set_managed_buffer_all(pcm, SNDRV_DMA_TYPE_VMALLOC, NULL, 0, 0);
	return snd_card_register(card);
}

static struct platform_driver slow_driver = {
	.driver = { .name = "slow_trigger" },
};

static int __init slow_init(void)
{
	device = platform_create_bundle(&slow_driver, slow_probe, NULL, 0, NULL, 0);
	return PTR_ERR_OR_ZERO(device);
}
module_init(slow_init);

static void __exit slow_exit(void)
{
	platform_device_unregister(device);
	platform_driver_unregister(&slow_driver);
}
module_exit(slow_exit);

MODULE_DESCRIPTION("A sound card whose trigger is slow, for tests");
MODULE_LICENSE("Dual MIT/GPL");
