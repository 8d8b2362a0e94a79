// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "via.h"

#define PLAYER_ACTIVE	"PCM Slave Active"
#define PLAYER_RATE	"PCM Slave Rate"
#define HOLD_ACTIVE	"PCM Capture Hold Active"

/* In seconds. We ask for the position by our own timer, so the card need hardly tick for us. */
#define PERIOD		0.1
#define ROOM		0.5

/* A cable has all its controls at the device of its capture stream. */
static struct control control(const struct via *via, const char *name)
{
	const struct stream *stream = &via->stream;
	unsigned int device = stream->device ^ (!via->mix && !via->settings->out);

	return (struct control){ via->ctl, SND_CTL_ELEM_IFACE_PCM, name, device, stream->subdevice };
}

static struct control speed_control(const struct via *via)
{
	return control(via, via->settings->out ? "PCM Capture Speed PPM" : "PCM Playback Speed PPM");
}

static enum io_status open_controls(struct via *via)
{
	struct stream *stream = &via->stream;
	long value;
	int err;

	if (snd_pcm_type(stream->pcm) != SND_PCM_TYPE_HW)
		return stream_fail(stream, IO_FATAL, "--via needs a hw: device, as hw:Polyrate,1,0");
	via->mix = card_is_mix(stream->card);
	err = card_open_controls(stream->card, &via->ctl);
	if (!err && via->settings->out)
		err = snd_ctl_subscribe_events(via->ctl, 1);
	if (err)
		return stream_fail(stream, IO_UNAVAILABLE, "its controls: %s", snd_strerror(err));

	if (!control_read(speed_control(via), &value))
		return IO_OK;
	if (control_read(control(via, "PCM Capture Trim PPM"), &value))
		return stream_fail(stream, IO_FATAL, "--via needs a Polyrate card, as hw:Mix");
	return stream_fail(stream, IO_FATAL,
			   "the loaded module is older than this command; load it again, or reboot");
}

enum io_status via_open(struct via *via)
{
	struct stream *stream = &via->stream;
	enum io_status status;

	stream->name = via->settings->via;
	if (!stream->name) {
		stream->name = via->id;
		if (!card_id(find_mix(), via->id)) {
			stream->name = "the mix";
			return stream_fail(stream, IO_ABSENT, "there is no mix card; " LOAD_MIX);
		}
	}
	status = stream_open(stream, 0) ?: open_controls(via);
	if (status)
		via_close(via);
	if (stream->missing)
		stream_fail(stream, status, "it is missing; run \"sudo modprobe snd-polyrate\"");
	return status;
}

void via_close(struct via *via)
{
	if (via->ctl)
		snd_ctl_close(via->ctl);
	via->ctl = NULL;
	stream_close(&via->stream);
}

enum io_status via_set_up(struct via *via, const struct stream *device)
{
	struct stream *stream = &via->stream;
	snd_pcm_hw_params_t *hw;
	int err;

	stream->access = SND_PCM_ACCESS_RW_INTERLEAVED;
	stream->format = device->format;
	stream->rate = device->rate;
	stream->channels = device->channels;
	if (via->settings->out)
		control_write(control(via, "PCM Capture Dither Switch"), true);

	snd_pcm_hw_params_alloca(&hw);
	err = snd_pcm_hw_params_any(stream->pcm, hw);
	if (err >= 0)
		err = stream_set_up(stream, hw, PERIOD, 2 * via->settings->latency + ROOM);
	if (err)
		return stream_fail(stream, IO_FATAL, "it refuses %u Hz, %u channels, %s: %s",
				   stream->rate, stream->channels, snd_pcm_format_name(stream->format),
				   err == -EINVAL ? "turn its conversion on" : snd_strerror(err));
	return IO_OK;
}

bool via_loops_through(const struct via *via, const struct stream *device)
{
	const struct stream *stream = &via->stream;

	return device->card == stream->card &&
	       (via->mix ||
		(device->device != stream->device && device->subdevice == stream->subdevice));
}

void via_set_speed(struct via *via, int ppm)
{
	/* To the card, zero means that we do not steer. */
	control_write(speed_control(via), ppm ?: 1);
}

void via_set_delay(struct via *via, double seconds)
{
	control_write(control(via, "PCM Capture Delay US"), lrint(fmax(seconds, 0) * 1e6));
}

void via_set_hold(struct via *via, bool on)
{
	control_write(control(via, "PCM Capture Hold Switch"), on);
}

static bool is_about_players(const struct via *via, const snd_ctl_event_t *event)
{
	const char *name = snd_ctl_event_elem_get_name(event);

	return snd_ctl_event_elem_get_device(event) == via->stream.device &&
	       snd_ctl_event_elem_get_subdevice(event) == via->stream.subdevice &&
	       (!strcmp(name, PLAYER_ACTIVE) || !strcmp(name, PLAYER_RATE) ||
		!strcmp(name, HOLD_ACTIVE));
}

int via_take_events(struct via *via)
{
	snd_ctl_event_t *event;
	bool found = false;
	int count;

	snd_ctl_event_alloca(&event);
	while ((count = snd_ctl_read(via->ctl, event)) > 0)
		found |= is_about_players(via, event);
	return count < 0 && count != -EAGAIN ? count : found;
}

int via_read_players(struct via *via, struct players *players)
{
	long active = 0, held = 0, rate = 0;
	int err = 0;

	/* The rate comes last, so that it is never older than the start that it belongs to. */
	if (via->settings->out)
		err = control_read(control(via, PLAYER_ACTIVE), &active) ?:
		      control_read(control(via, HOLD_ACTIVE), &held) ?:
		      control_read(control(via, PLAYER_RATE), &rate);
	*players = (struct players){ .active = active, .held = held, .rate = rate };
	return err;
}
