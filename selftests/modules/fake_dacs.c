// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Playback cards with the quirks of real ones, each on a clock of its own. In debugfs, ID/heard
 * has all that a card has played, interleaved. Its last stream began at the time ID/start_ns, and
 * at the offset ID/start_byte in that file.
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/vmalloc.h>
#include <sound/core.h>
#include <sound/pcm.h>

#define HEARD_BYTES	(24 << 20)
#define MILLION		1000000

static const struct snd_pcm_chmap_elem usb_maps[] = {
	{ 6, { SNDRV_CHMAP_FL, SNDRV_CHMAP_FR, SNDRV_CHMAP_FC, SNDRV_CHMAP_LFE, SNDRV_CHMAP_RL,
	       SNDRV_CHMAP_RR } },
	{ }
};

static struct dac {
	const char *id, *driver;
	int device, ppm;
	u64 formats;
	unsigned int channels, layout;

	struct snd_card *card;
	struct snd_pcm_substream *substream;
	struct delayed_work work;
	struct debugfs_blob_wrapper heard;
	u64 start_ns, start_byte, frames;
	bool running;
} dacs[] = {
	{ "Fast", "Fake", 0, 900, SNDRV_PCM_FMTBIT_S16_LE | SNDRV_PCM_FMTBIT_S32_LE, 2,
	  SNDRV_PCM_INFO_INTERLEAVED },
	{ "Slow", "Fake", 0, -900, SNDRV_PCM_FMTBIT_S16_LE | SNDRV_PCM_FMTBIT_S32_LE, 2,
	  SNDRV_PCM_INFO_INTERLEAVED },
	/* By this driver's name, alsa-lib gives it a Raspberry Pi's "hdmi" device. */
	{ "Hdmi", "vc4-hdmi", 0, 50, SNDRV_PCM_FMTBIT_IEC958_SUBFRAME_LE, 2,
	  SNDRV_PCM_INFO_INTERLEAVED },
	{ "Surround", "Fake", 3, -50, SNDRV_PCM_FMTBIT_S24_3LE, 6, SNDRV_PCM_INFO_NONINTERLEAVED },
};

static struct platform_device *parent;
static struct dentry *folder;

static void tick(struct work_struct *work)
{
	struct dac *dac = container_of(work, struct dac, work.work);

	snd_pcm_period_elapsed(dac->substream);
	if (READ_ONCE(dac->running))
		schedule_delayed_work(&dac->work, 2);
}

static int dac_open(struct snd_pcm_substream *substream)
{
	struct dac *dac = snd_pcm_substream_chip(substream);

	dac->substream = substream;
	substream->runtime->hw = (struct snd_pcm_hardware){
		.info = SNDRV_PCM_INFO_MMAP | SNDRV_PCM_INFO_MMAP_VALID | dac->layout,
		.formats = dac->formats,
		.rates = SNDRV_PCM_RATE_44100 | SNDRV_PCM_RATE_48000 | SNDRV_PCM_RATE_96000,
		.rate_min = 44100,
		.rate_max = 96000,
		.channels_min = dac->channels,
		.channels_max = dac->channels,
		.buffer_bytes_max = 256 << 10,
		.period_bytes_min = 256,
		.period_bytes_max = 64 << 10,
		.periods_min = 2,
		.periods_max = 32,
	};
	return 0;
}

static int dac_sync_stop(struct snd_pcm_substream *substream)
{
	struct dac *dac = snd_pcm_substream_chip(substream);

	cancel_delayed_work_sync(&dac->work);
	return 0;
}

static int dac_trigger(struct snd_pcm_substream *substream, int command)
{
	struct dac *dac = snd_pcm_substream_chip(substream);

	WRITE_ONCE(dac->running, command == SNDRV_PCM_TRIGGER_START);
	if (!dac->running)
		return 0;
	dac->start_ns = ktime_get_ns();
	dac->start_byte = dac->heard.size;
	dac->frames = 0;
	schedule_delayed_work(&dac->work, 2);
	return 0;
}

static void hear(struct dac *dac, struct snd_pcm_runtime *runtime, u32 frame)
{
	bool planar = dac->layout == SNDRV_PCM_INFO_NONINTERLEAVED;
	size_t planes = planar ? runtime->channels : 1, bytes = frames_to_bytes(runtime, 1) / planes;

	for (size_t i = 0; i < planes && dac->heard.size + bytes <= HEARD_BYTES; i++) {
		memcpy(dac->heard.data + dac->heard.size,
		       runtime->dma_area + i * (runtime->dma_bytes / planes) + frame * bytes, bytes);
		dac->heard.size += bytes;
	}
}

static snd_pcm_uframes_t dac_pointer(struct snd_pcm_substream *substream)
{
	struct dac *dac = snd_pcm_substream_chip(substream);
	struct snd_pcm_runtime *runtime = substream->runtime;
	u64 due = mul_u64_u64_div_u64(ktime_get_ns() - dac->start_ns,
				      (u64)runtime->rate * (MILLION + dac->ppm),
				      (u64)NSEC_PER_SEC * MILLION);
	u32 frame;

	div_u64_rem(dac->frames, runtime->buffer_size, &frame);
	for (; dac->running && dac->frames < due; dac->frames++) {
		hear(dac, runtime, frame);
		if (++frame == runtime->buffer_size)
			frame = 0;
	}
	return frame;
}

static int dac_prepare(struct snd_pcm_substream *substream)
{
	struct dac *dac = snd_pcm_substream_chip(substream);

	dac->frames = 0;
	return 0;
}

static const struct snd_pcm_ops dac_ops = {
	.open = dac_open,
	.close = dac_sync_stop,
	.prepare = dac_prepare,
	.trigger = dac_trigger,
	.sync_stop = dac_sync_stop,
	.pointer = dac_pointer,
};

static int add_dac(struct dac *dac)
{
	struct dentry *own = debugfs_create_dir(dac->id, folder);
	struct snd_pcm *pcm;
	int err;

	INIT_DELAYED_WORK(&dac->work, tick);
	dac->heard.data = vmalloc(HEARD_BYTES);
	if (!dac->heard.data)
		return -ENOMEM;
	debugfs_create_blob("heard", 0400, own, &dac->heard);
	debugfs_create_u64("start_ns", 0400, own, &dac->start_ns);
	debugfs_create_u64("start_byte", 0400, own, &dac->start_byte);

	err = snd_card_new(&parent->dev, -1, dac->id, THIS_MODULE, 0, &dac->card) ?:
	      snd_pcm_new(dac->card, dac->id, dac->device, 1, 0, &pcm);
	if (err)
		return err;
	strscpy(dac->card->driver, dac->driver, sizeof(dac->card->driver));
	strscpy(dac->card->shortname, dac->id, sizeof(dac->card->shortname));
	pcm->private_data = dac;
	snd_pcm_set_ops(pcm, SNDRV_PCM_STREAM_PLAYBACK, &dac_ops);
	snd_pcm_set_managed_buffer_all(pcm, SNDRV_DMA_TYPE_VMALLOC, NULL, 0, 0);
	if (dac->channels == usb_maps->channels)
		err = snd_pcm_add_chmap_ctls(pcm, SNDRV_PCM_STREAM_PLAYBACK, usb_maps, dac->channels,
					     0, NULL);
	return err ?: snd_card_register(dac->card);
}

static void remove_dacs(void)
{
	debugfs_remove(folder);
	for (struct dac *dac = dacs; dac < dacs + ARRAY_SIZE(dacs); dac++) {
		if (dac->card)
			snd_card_free(dac->card);
		vfree(dac->heard.data);
	}
	platform_device_unregister(parent);
}
module_exit(remove_dacs);

static int __init add_dacs(void)
{
	int err = 0;

	parent = platform_device_register_simple("fake_dacs", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(parent))
		return PTR_ERR(parent);
	folder = debugfs_create_dir("fake_dacs", NULL);
	for (struct dac *dac = dacs; dac < dacs + ARRAY_SIZE(dacs) && !err; dac++)
		err = add_dac(dac);
	if (err)
		remove_dacs();
	return err;
}
module_init(add_dacs);

MODULE_DESCRIPTION("Playback cards that keep what they play, for tests");
MODULE_LICENSE("Dual MIT/GPL");
