// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "arguments.h"
#include "cards.h"
#include "stream.h"

enum io_status stream_fail(struct stream *stream, enum io_status status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(stream->why, sizeof(stream->why), format, arguments);
	va_end(arguments);
	return status;
}

static enum io_status fail_to_open(struct stream *stream, int err)
{
	enum io_status later = stream->by_card ? IO_ABSENT : IO_UNAVAILABLE;
	const char *message = take_alsa_message();

	/* alsa-lib has no error of its own for a name that it cannot make sense of. */
	if (strstr(message, "Unknown parameter"))
		err = -EINVAL;

	switch (err) {
	case -EBUSY:
		return stream_fail(stream, later, "it is busy");
	case -EACCES:
	case -EPERM:
		return stream_fail(stream, later, "we may not open it; " JOIN_AUDIO);
	case -EINVAL:
	case -ENXIO:
		/* Unless the driver says so, the name is wrong or its plugin is missing. */
		if (!stream->by_card && *message && !strstr(message, "open '/dev/"))
			return stream_fail(stream, IO_FATAL, "%s; check the name and the asoundrc",
					   message);
		break;
	case -ENODEV:
	case -ENOENT:
		stream->missing = true;
		/* HDMI with no display has its node all the while. */
		return stream_fail(stream, IO_UNAVAILABLE, "it is not connected");
	}
	return stream_fail(stream, IO_UNAVAILABLE, "%s", snd_strerror(err));
}

enum io_status stream_open_pcm(struct stream *stream, const char *pcm_name, int mode)
{
	snd_pcm_info_t *info;
	int err;

	take_alsa_message();
	err = snd_pcm_open(&stream->pcm, pcm_name, stream->direction, mode | SND_PCM_NONBLOCK);
	if (err) {
		stream->pcm = NULL;
		return fail_to_open(stream, err);
	}

	snd_pcm_info_alloca(&info);
	stream->card = snd_pcm_info(stream->pcm, info) ? -1 : snd_pcm_info_get_card(info);
	stream->device = snd_pcm_info_get_device(info);
	stream->subdevice = snd_pcm_info_get_subdevice(info);
	return IO_OK;
}

static bool lacks_display(snd_ctl_t *ctl, int device)
{
	char name[32];
	long plugged;

	snprintf(name, sizeof(name), "HDMI/DP,pcm=%d Jack", device);
	return !control_read((struct control){ ctl, SND_CTL_ELEM_IFACE_CARD, name }, &plugged) &&
	       !plugged;
}

/*
 * Of the card's devices for this direction: @wanted, or with -1 the first that leads anywhere.
 * Return: its number, -ENXIO if there is none, or another error.
 */
static int pick_device(const struct stream *stream, snd_ctl_t *ctl, int wanted)
{
	int device = -1, found = -ENXIO, err;
	snd_pcm_info_t *info;

	snd_pcm_info_alloca(&info);
	snd_pcm_info_set_stream(info, stream->direction);
	while (!(err = snd_ctl_pcm_next_device(ctl, &device)) && device >= 0) {
		snd_pcm_info_set_device(info, device);
		if ((wanted >= 0 && device != wanted) || snd_ctl_pcm_info(ctl, info))
			continue;
		if (wanted >= 0 || !lacks_display(ctl, device))
			return device;
		if (found < 0)
			found = device;
	}
	return err ?: found;
}

static enum io_status open_on_card(struct stream *stream, int card, int wanted, int mode)
{
	bool plays = stream->direction == SND_PCM_STREAM_PLAYBACK;
	char name[64];
	snd_ctl_t *ctl;
	int device;

	device = card_open_controls(card, &ctl);
	if (device)
		return fail_to_open(stream, device);
	device = pick_device(stream, ctl, wanted);
	snd_ctl_close(ctl);
	if (device == -ENXIO)
		return stream_fail(stream, IO_FATAL, "the card has no %s%s device; see \"%s -l\"",
				   wanted < 0 ? "" : "such ", plays ? "playback" : "capture",
				   plays ? "aplay" : "arecord");
	if (device < 0)
		return fail_to_open(stream, device);

	snprintf(name, sizeof(name), "hw:%d,%d", card, device);
	return stream_open_pcm(stream, name, mode);
}

static bool is_defined(const char *pcm_name)
{
	char *base = strndupa(pcm_name, strcspn(pcm_name, ":"));
	snd_config_t *top, *definition;
	bool defined;

	/* If the configuration is broken, opening the PCM will tell how. */
	if (snd_config_update_ref(&top) < 0)
		return true;
	defined = !snd_config_searchv(top, &definition, "pcm", base, NULL);
	snd_config_unref(top);
	return defined;
}

enum io_status stream_open(struct stream *stream, int mode)
{
	const char *name = stream->name, *comma = strchrnul(name, ',');
	int device = *comma ? parse_count(comma + 1) : -1;
	bool like_card = !strchr(name, ':') && (!*comma || device >= 0);
	int card = like_card ? find_card(strndupa(name, comma - name)) : -1;

	stream->missing = false;
	stream->by_card = card >= 0;
	if (stream->by_card)
		return open_on_card(stream, card, device, mode);
	if (is_defined(name))
		return stream_open_pcm(stream, name, mode);
	stream->missing = like_card;
	if (like_card)
		return stream_fail(stream, IO_ABSENT, "there is no such card");
	return stream_fail(stream, IO_FATAL, "that is no card and no PCM; see \"aplay -L\"");
}

void stream_close(struct stream *stream)
{
	if (stream->pcm)
		snd_pcm_close(stream->pcm);
	stream->pcm = NULL;
}

int stream_set_up(struct stream *stream, snd_pcm_hw_params_t *hw, double period, double buffer)
{
	snd_pcm_t *pcm = stream->pcm;
	snd_pcm_sw_params_t *sw;

	stream->period = lrint(period * stream->rate);
	stream->buffer = lrint(buffer * stream->rate);
	snd_pcm_sw_params_alloca(&sw);
	return snd_pcm_hw_params_set_access(pcm, hw, stream->access) ?:
	       snd_pcm_hw_params_set_format(pcm, hw, stream->format) ?:
	       snd_pcm_hw_params_set_channels(pcm, hw, stream->channels) ?:
	       snd_pcm_hw_params_set_rate(pcm, hw, stream->rate, 0) ?:
	       snd_pcm_hw_params_set_period_size_near(pcm, hw, &stream->period, NULL) ?:
	       snd_pcm_hw_params_set_buffer_size_near(pcm, hw, &stream->buffer) ?:
	       snd_pcm_hw_params(pcm, hw) ?:
	       snd_pcm_sw_params_current(pcm, sw) ?:
	       snd_pcm_sw_params_set_start_threshold(pcm, sw, stream->buffer) ?:
	       snd_pcm_sw_params(pcm, sw);
}
