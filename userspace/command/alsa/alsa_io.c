// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <time.h>

#include "alsa_io.h"

void io_init(struct io *io, const struct settings *settings)
{
	bool out = settings->out;

	*io = (struct io){
		.settings = settings,
		.device = { .settings = settings, .stream.name = settings->device },
		.via.settings = settings,
	};
	io->device.stream.direction = out ? SND_PCM_STREAM_PLAYBACK : SND_PCM_STREAM_CAPTURE;
	io->via.stream.direction = out ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK;
}

double io_now(struct io *io)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec * 1e-9;
}

static struct stream *stream_of(struct io *io, enum side which)
{
	return which == DEVICE ? &io->device.stream : &io->via.stream;
}

static enum io_status blame(struct io *io, const struct stream *stream, enum io_status status)
{
	io->failed = stream;
	return status;
}

/* What the result of a call on @stream means for the link */
static enum io_status judge(struct io *io, struct stream *stream, long result)
{
	snd_pcm_state_t state;

	if (result >= 0)
		return IO_OK;
	state = snd_pcm_state(stream->pcm);
	stream_fail(stream, IO_OK, "%s", snd_strerror(result));

	if (result == -ESTRPIPE || state == SND_PCM_STATE_SUSPENDED)
		return IO_INTERRUPTED;
	if (result == -EPIPE || state == SND_PCM_STATE_XRUN)
		return stream->direction == SND_PCM_STREAM_PLAYBACK ? IO_UNDERRUN : IO_INTERRUPTED;
	/* The card stops a cable's recorder under PCM Notify. */
	if (stream == &io->via.stream && result != -ENODEV && state != SND_PCM_STATE_DISCONNECTED &&
	    state != SND_PCM_STATE_PREPARED)
		return IO_INTERRUPTED;

	if (result == -ENODEV || state == SND_PCM_STATE_DISCONNECTED) {
		stream_fail(stream, IO_OK, "it has gone");
		io->card_lost = stream == &io->via.stream;
	}
	return stream == &io->via.stream ? blame(io, stream, IO_FATAL) : IO_UNAVAILABLE;
}

enum io_status io_open(struct io *io, unsigned int rate, double period, struct geometry *geometry)
{
	struct stream *device = &io->device.stream, *card = &io->via.stream;
	bool out = io->settings->out;
	enum io_status status;

	status = device_open(&io->device, rate, period);
	if (!status && via_loops_through(&io->via, device))
		status = stream_fail(device, IO_FATAL, "that leads back to %s; name a real card",
				     card->name);
	if (status)
		return blame(io, device, status);

	status = via_set_up(&io->via, device);
	if (!status && transfer_init(&io->transfer, out ? card : device, out ? device : card))
		status = stream_fail(card, IO_FATAL, "out of memory");
	*geometry = (struct geometry){
		device->rate, device->period, device->buffer, device->card < 0, card->subdevice
	};
	return blame(io, card, status);
}

unsigned int io_best_rate(struct io *io, unsigned int rate)
{
	return device_best_rate(&io->device, rate);
}

void io_close(struct io *io)
{
	snd_pcm_t *card = io->via.stream.pcm;

	if (card && snd_pcm_state(card) != SND_PCM_STATE_OPEN) {
		snd_pcm_drop(card);
		snd_pcm_hw_free(card);
	}
	stream_close(&io->device.stream);
	transfer_free(&io->transfer);
}

static enum io_status prepare(struct io *io, struct stream *stream)
{
	long avail_if_empty = stream->direction == SND_PCM_STREAM_PLAYBACK ? stream->buffer : 0;

	if (snd_pcm_state(stream->pcm) == SND_PCM_STATE_PREPARED &&
	    snd_pcm_avail_update(stream->pcm) == avail_if_empty)
		return IO_OK;
	snd_pcm_drop(stream->pcm);
	return judge(io, stream, snd_pcm_prepare(stream->pcm));
}

enum io_status io_prepare(struct io *io)
{
	return prepare(io, &io->via.stream) ?: prepare(io, &io->device.stream);
}

enum io_status io_start(struct io *io, enum side which)
{
	struct stream *stream = stream_of(io, which);

	/* A sink whose buffer has been filled has started by itself. */
	if (snd_pcm_state(stream->pcm) == SND_PCM_STATE_RUNNING)
		return IO_OK;
	return judge(io, stream, snd_pcm_start(stream->pcm));
}

enum io_status io_position(struct io *io, enum side which, struct position *position)
{
	struct stream *stream = stream_of(io, which);
	bool plays = stream->direction == SND_PCM_STREAM_PLAYBACK;
	/* A player's delay on the card includes the links that lead on from the mix. */
	bool ring_only = which == CARD && plays;
	snd_pcm_sframes_t avail = 0, delay = 0;
	long result = ring_only ? 0 : snd_pcm_avail_delay(stream->pcm, &avail, &delay);

	/* "pulse" fails like this until its server has first told the delay. */
	ring_only |= result == -EIO && stream->card < 0;
	if (ring_only) {
		avail = snd_pcm_avail(stream->pcm);
		result = avail;
	}
	position->avail = avail;
	position->queued = plays ? (long)stream->buffer - avail : avail;
	position->delay = ring_only ? position->queued : delay;
	return judge(io, stream, result);
}

static enum io_status pass(struct io *io, long frames, bool read,
			   int (*write)(struct transfer *transfer, long frames))
{
	struct transfer *transfer = &io->transfer;
	enum io_status status = IO_OK;

	for (; frames > 0 && !status; frames -= TRANSFER_FRAMES) {
		long count = frames < TRANSFER_FRAMES ? frames : TRANSFER_FRAMES;

		if (read)
			status = judge(io, transfer->source.stream, transfer_read(transfer, count));
		if (write && !status)
			status = judge(io, transfer->sink.stream, write(transfer, count));
	}
	return status;
}

enum io_status io_copy(struct io *io, long frames)
{
	return pass(io, frames, true, transfer_write);
}

enum io_status io_discard(struct io *io, long frames)
{
	return pass(io, frames, true, NULL);
}

enum io_status io_write_silence(struct io *io, long frames)
{
	return pass(io, frames, false, transfer_write_silence);
}

void io_set_speed(struct io *io, int ppm)
{
	via_set_speed(&io->via, ppm);
}

void io_set_delay(struct io *io, double seconds)
{
	via_set_delay(&io->via, seconds);
}

void io_set_hold(struct io *io, bool on)
{
	via_set_hold(&io->via, on);
}

enum io_status io_withdraw(struct io *io)
{
	via_close(&io->via);
	io->card_lost = via_open(&io->via);
	return blame(io, &io->via.stream, io->card_lost ? IO_FATAL : IO_OK);
}

void io_say(struct io *io, enum io_event event, double latency)
{
	const struct stream *device = &io->device.stream;
	const struct settings *settings = io->settings;
	char more[64] = "";

	if (latency > settings->latency)
		snprintf(more, sizeof(more), " (it needs more than %g ms)", settings->latency * 1e3);

	switch (event) {
	case IO_SAY_ASLEEP:
		say("%s: asleep until something plays", device->name);
		break;
	case IO_SAY_ABSENT:
		say("%s: waiting, since %s", device->name, device->why);
		break;
	case IO_SAY_STALLED:
		say("%s: waiting, since its stream does not run", device->name);
		break;
	case IO_SAY_RUNNING:
		say("%s: %s at %u Hz, %u channels, %s, latency %.0f ms%s", device->name,
		    settings->out ? "playing" : "recording", device->rate, device->channels,
		    snd_pcm_format_name(device->format), latency * 1e3, more);
		break;
	case IO_SAY_LATENCY:
		say("%s: the latency is now %.0f ms%s", device->name, latency * 1e3, more);
		break;
	case IO_SAY_XRUN:
		say("%s: a dropout; if there are more, raise --latency", device->name);
		break;
	}
}
