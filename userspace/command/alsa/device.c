// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "device.h"

/* With these, a "plug" PCM offers only what its slave has, and the card does the converting. */
#define NO_CONVERSION (SND_PCM_NO_AUTO_RESAMPLE | SND_PCM_NO_AUTO_CHANNELS | SND_PCM_NO_AUTO_FORMAT)

/* In seconds: the buffer's size beyond twice the latency, which is room and adds no delay */
#define CARD_ROOM		0.2
#define PLUGIN_ROOM		0.4
#define MIN_PLUGIN_PERIOD	0.01
/* For a card that has only a few periods */
#define MIN_BUFFER		0.008

struct offer {
	struct stream *stream;
	snd_pcm_hw_params_t *hw;
};

static bool has_format(const struct offer *offer, snd_pcm_format_t format)
{
	return !snd_pcm_hw_params_test_format(offer->stream->pcm, offer->hw, format);
}

static bool has_rate(void *context, unsigned int rate)
{
	const struct offer *offer = context;

	return !snd_pcm_hw_params_test_rate(offer->stream->pcm, offer->hw, rate, 0);
}

static snd_pcm_format_t deepest_format(const struct offer *offer)
{
	const snd_pcm_format_t *format = card_formats;

	while (*format != SND_PCM_FORMAT_UNKNOWN && !has_format(offer, *format))
		format++;
	return *format;
}

static enum io_status choose_access(const struct offer *offer)
{
	struct stream *stream = offer->stream;

	stream->access = SND_PCM_ACCESS_RW_INTERLEAVED;
	if (snd_pcm_hw_params_test_access(stream->pcm, offer->hw, stream->access))
		stream->access = SND_PCM_ACCESS_RW_NONINTERLEAVED;
	if (snd_pcm_hw_params_set_access(stream->pcm, offer->hw, stream->access))
		return stream_fail(stream, IO_FATAL, "it can only be mapped; name it as plughw:CARD");
	return IO_OK;
}

static enum io_status narrow_formats(const struct offer *offer, snd_pcm_format_t wanted)
{
	struct stream *stream = offer->stream;
	snd_pcm_format_t deepest = deepest_format(offer);
	snd_pcm_format_mask_t *mask;

	if (deepest == SND_PCM_FORMAT_UNKNOWN)
		return stream_fail(stream, IO_FATAL,
				   "it has no format of 16, 24 or 32 bits; name it as plughw:CARD");

	snd_pcm_format_mask_alloca(&mask);
	for (const snd_pcm_format_t *each = card_formats; *each != SND_PCM_FORMAT_UNKNOWN; each++)
		if (wanted == SND_PCM_FORMAT_UNKNOWN || wanted == *each)
			snd_pcm_format_mask_set(mask, *each);
	if (snd_pcm_hw_params_set_format_mask(stream->pcm, offer->hw, mask))
		return stream_fail(stream, IO_FATAL, "it lacks %s; leave out --format to get %s",
				   snd_pcm_format_name(wanted), snd_pcm_format_name(deepest));
	return IO_OK;
}

static enum io_status choose_channels(const struct offer *offer, unsigned int wanted)
{
	struct stream *stream = offer->stream;
	int err;

	stream->channels = wanted ?: 2;
	err = snd_pcm_hw_params_set_channels_near(stream->pcm, offer->hw, &stream->channels);
	if (err)
		return stream_fail(stream, IO_UNAVAILABLE, "%s", snd_strerror(err));
	if (stream->channels > MAX_CHANNELS)
		return stream_fail(stream, IO_FATAL,
				   "it needs %u channels, and the card has %d; name it as plughw:CARD",
				   stream->channels, MAX_CHANNELS);
	if (wanted && stream->channels != wanted)
		return stream_fail(stream, IO_FATAL, "it lacks %u channels; try --channels %u", wanted,
				   stream->channels);
	return IO_OK;
}

unsigned int device_best_rate(const struct device *device, unsigned int rate)
{
	const struct settings *settings = device->settings;

	return settings->rate ?: (settings->out ? rates_best : rates_nearest)(&device->rates, rate);
}

static enum io_status choose_rate(struct device *device, struct offer *offer, unsigned int rate)
{
	unsigned int least = MIN_RATE, most = MAX_RATE;
	struct stream *stream = offer->stream;

	if (snd_pcm_hw_params_set_rate_minmax(stream->pcm, offer->hw, &least, NULL, &most, NULL))
		return stream_fail(stream, IO_FATAL,
				   "it has no rate from %d to %d Hz; name it as plughw:CARD", MIN_RATE,
				   MAX_RATE);
	rates_probe(&device->rates, least, most, has_rate, offer);

	stream->rate = device_best_rate(device, rate);
	if (snd_pcm_hw_params_set_rate(stream->pcm, offer->hw, stream->rate, 0))
		return stream_fail(stream, IO_FATAL, "it lacks %u Hz; try --rate %u", stream->rate,
				   rates_nearest(&device->rates, stream->rate));
	return IO_OK;
}

static enum io_status list_offer(const struct offer *offer)
{
	int err = snd_pcm_hw_params_any(offer->stream->pcm, offer->hw);

	return err < 0 ? stream_fail(offer->stream, IO_UNAVAILABLE, "%s", snd_strerror(err)) : IO_OK;
}

/* A Raspberry Pi's HDMI takes only IEC 958 subframes, which alsa-lib's "hdmi" makes. */
static enum io_status add_subframes(const struct offer *offer)
{
	struct stream *stream = offer->stream;
	char name[64];

	if (deepest_format(offer) != SND_PCM_FORMAT_UNKNOWN || stream->card < 0 ||
	    !has_format(offer, SND_PCM_FORMAT_IEC958_SUBFRAME_LE))
		return IO_OK;

	snprintf(name, sizeof(name), "hdmi:CARD=%d,DEV=%u", stream->card, stream->device);
	stream_close(stream);
	if (stream_open_pcm(stream, name, 0))
		return stream_fail(stream, IO_UNAVAILABLE,
				   "it takes only IEC 958 subframes, and %s does not open", name);
	return list_offer(offer);
}

static enum io_status try_open(struct device *device, int mode, unsigned int rate, double period)
{
	const struct settings *settings = device->settings;
	struct stream *stream = &device->stream;
	struct offer offer = { stream };
	enum io_status status;
	unsigned int periods;
	bool plugin;
	int err;

	snd_pcm_hw_params_alloca(&offer.hw);
	status = stream_open(stream, mode) ?: list_offer(&offer) ?: add_subframes(&offer) ?:
		 choose_access(&offer) ?: narrow_formats(&offer, settings->format) ?:
		 choose_channels(&offer, settings->channels) ?: choose_rate(device, &offer, rate);
	if (status)
		return status;

	/* Last, since a device may have its deepest format only at its lower rates */
	stream->format = deepest_format(&offer);
	plugin = stream->card < 0;
	snd_pcm_hw_params_get_periods_max(offer.hw, &periods, NULL);
	period = fmax(period, plugin ? MIN_PLUGIN_PERIOD : MIN_BUFFER / periods);
	err = stream_set_up(stream, offer.hw, period,
			    2 * settings->latency + (plugin ? PLUGIN_ROOM : CARD_ROOM));
	if (err)
		return stream_fail(stream, IO_UNAVAILABLE, "it refuses %u Hz, %s: %s", stream->rate,
				   snd_pcm_format_name(stream->format), snd_strerror(err));
	return IO_OK;
}

enum io_status device_open(struct device *device, unsigned int rate, double period)
{
	enum io_status status = try_open(device, NO_CONVERSION, rate, period);

	if (status != IO_FATAL || !device->stream.pcm || device->stream.by_card)
		return status;
	/* The user may have named a "plug" for the sake of its conversions. */
	stream_close(&device->stream);
	return try_open(device, 0, rate, period);
}
