// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The simulated card's hardware, and what the kernel does at its interrupts */
#include <string.h>
#include <sys/eventfd.h>

#include "card.h"

/* USB playback fetches up to this many packets at a time, while no more than so many are in flight. */
#define URB_PACKETS		4
#define PACKETS_IN_FLIGHT	12

struct substream substreams[2][SUBDEVICES];

void sim_set_hardware(int device, int subdevice, struct sim_hardware hardware)
{
	substreams[device][subdevice].hardware = hardware;
}

bool substream_is_running(const struct substream *s)
{
	return s->fd && (s->status->state == SNDRV_PCM_STATE_RUNNING ||
			 s->status->state == SNDRV_PCM_STATE_DRAINING);
}

int64_t substream_avail(const struct substream *s)
{
	return (int64_t)s->status->hw_ptr - s->appl_ptr + (s->playback ? s->buffer_size : 0);
}

uint8_t *substream_frame(const struct substream *s, int64_t position)
{
	return s->buffer + position % s->buffer_size * s->frame_bytes;
}

static bool sends_packets(const struct substream *s)
{
	return s->playback && s->hardware.pointer == SIM_USB;
}

static int64_t packet_size(const struct substream *s)
{
	return s->rate / 1000;
}

/* The USB driver's estimate takes a packet for played once it has begun. */
int64_t substream_delay(const struct substream *s)
{
	if (!s->playback)
		return substream_avail(s);
	return s->buffer_size - substream_avail(s) +
	       (sends_packets(s) ? (s->position - s->heard) / packet_size(s) * packet_size(s) : 0);
}

static bool is_ready(const struct substream *s)
{
	switch (s->status->state) {
	case SNDRV_PCM_STATE_PREPARED:
	case SNDRV_PCM_STATE_RUNNING:
	case SNDRV_PCM_STATE_PAUSED:
		return substream_avail(s) >= (int64_t)s->sw.avail_min;
	default:
		return s->status->state != SNDRV_PCM_STATE_DRAINING;
	}
}

/* An eventfd can be read unless its count is 0, and written unless the count is at its limit. */
static void set_ready(struct substream *s, bool ready)
{
	eventfd_t count;

	if (ready == s->ready)
		return;
	s->ready = ready;
	if (ready == s->playback)
		eventfd_read(s->fd, &count);
	else
		eventfd_write(s->fd, UINT64_MAX - 1);
}

void substream_signal(struct substream *s, bool wake)
{
	if (wake)
		set_ready(s, false);
	set_ready(s, is_ready(s));
}

static void silence(struct substream *s, int64_t from, int64_t to)
{
	if (!s->playback || s->sw.silence_size < s->sw.boundary)
		return;
	for (; from < to; from++)
		memset(substream_frame(s, from), 0, s->frame_bytes);
}

void substream_set_state(struct substream *s, snd_pcm_state_t state)
{
	if (s->status->state == SNDRV_PCM_STATE_PREPARED && state == SNDRV_PCM_STATE_RUNNING) {
		s->free_wheeling = s->sw.stop_threshold > s->buffer_size;
		silence(s, s->appl_ptr, s->buffer_size);
	}
	/* The packets in flight are cancelled. */
	if (state == SNDRV_PCM_STATE_XRUN)
		s->heard = s->position;
	s->status->state = state;
	s->trigger_tstamp = sim_timespec();
	substream_signal(s, true);
}

static int64_t pointer_step(const struct substream *s)
{
	if (s->hardware.pointer == SIM_PERIODS)
		return s->period_size;
	return s->hardware.pointer == SIM_USB ? packet_size(s) : 1;
}

void substream_update_pointer(struct substream *s)
{
	int64_t pointer = s->position / pointer_step(s) * pointer_step(s);

	if (!substream_is_running(s) || pointer == s->status->hw_ptr)
		return;
	silence(s, s->status->hw_ptr, pointer);
	s->status->hw_ptr = pointer;
	s->status->tstamp = sim_timespec();
	if (s->status->state == SNDRV_PCM_STATE_DRAINING) {
		if (substream_avail(s) >= s->buffer_size)
			substream_set_state(s, SNDRV_PCM_STATE_SETUP);
	} else if (substream_avail(s) >= (int64_t)s->sw.stop_threshold) {
		substream_set_state(s, SNDRV_PCM_STATE_XRUN);
	}
	substream_signal(s, true);
}

/* The hardware has moved one more frame. Returns whether that ends a period. */
static bool count_frame(struct substream *s)
{
	return !(++s->position % s->period_size);
}

static void interrupt(struct substream *s)
{
	substream_update_pointer(s);
	if (s->timer_fd)
		eventfd_write(s->timer_fd, 1);
}

/* Past the last frame that was written there is silence, except for dmix, which tells of none. */
static bool fetch_frame(struct substream *s, uint8_t *frame)
{
	if (s->position < s->appl_ptr || s->free_wheeling)
		memcpy(frame, substream_frame(s, s->position), s->frame_bytes);
	else
		memset(frame, 0, s->frame_bytes);
	return count_frame(s);
}

/* In its low-latency mode, the driver sends a packet only if more than a packet has been written. */
static void fetch_packets(struct substream *s)
{
	bool low_latency = !s->free_wheeling && s->status->state != SNDRV_PCM_STATE_DRAINING;
	bool period_elapsed = false;

	if (s->position - s->heard > (PACKETS_IN_FLIGHT - URB_PACKETS) * packet_size(s))
		return;
	for (int packet = 0; packet < URB_PACKETS && !period_elapsed; packet++) {
		if (low_latency && s->appl_ptr - s->position <= packet_size(s))
			break;
		for (int i = 0; i < packet_size(s); i++)
			period_elapsed |= fetch_frame(s, s->fifo[s->position % FIFO_FRAMES]);
	}
	if (period_elapsed)
		interrupt(s);
}

static bool has_sound(const struct substream *s)
{
	return substream_is_running(s) || (s->fd && sends_packets(s) && s->heard < s->position);
}

static void play_frame(struct substream *s, uint8_t *frame)
{
	if (!sends_packets(s)) {
		if (fetch_frame(s, frame))
			interrupt(s);
		return;
	}
	if (substream_is_running(s))
		fetch_packets(s);
	if (s->heard < s->position)
		memcpy(frame, s->fifo[s->heard++ % FIFO_FRAMES], s->frame_bytes);
}

/* Channels go by index. */
static void record_frame(struct substream *s, const uint8_t *frame)
{
	memcpy(substream_frame(s, s->position), frame, s->frame_bytes);
	if (count_frame(s))
		interrupt(s);
}

/* The frames that have passed at @rate since the clock began */
static int64_t frames_at(int64_t time, int64_t rate)
{
	return time * rate / NS_PER_SECOND;
}

static void run_cable(struct substream *player, struct substream *recorder, int64_t since)
{
	bool playing = has_sound(player), recording = has_sound(recorder);
	int64_t rate = playing ? player->rate : recording ? recorder->rate : 0;

	if (playing && recording &&
	    (player->rate != recorder->rate ||
	     player->frame_bytes / player->channels != recorder->frame_bytes / recorder->channels))
		sim_fail("the two ends of cable %d differ in rate or format", player->subdevice);
	for (int64_t left = frames_at(sim_now, rate) - frames_at(since, rate); left; left--) {
		uint8_t frame[MAX_FRAME_BYTES] = { 0 };

		if (has_sound(player))
			play_frame(player, frame);
		if (has_sound(recorder))
			record_frame(recorder, frame);
	}
}

static int64_t next_interrupt(const struct substream *s)
{
	int64_t frames;

	if (!substream_is_running(s))
		return NEVER;
	frames = sends_packets(s) ? packet_size(s) - s->heard % packet_size(s) + 1 :
				    s->period_size - s->position % s->period_size;
	return ((frames_at(sim_now, s->rate) + frames) * NS_PER_SECOND + s->rate - 1) / s->rate;
}

int64_t card_run(void)
{
	static int64_t last_run;
	int64_t next = NEVER;

	for (int i = 0; i < SUBDEVICES; i++) {
		run_cable(&substreams[0][i], &substreams[1][i], last_run);
		for (int device = 0; device < 2; device++)
			if (next_interrupt(&substreams[device][i]) < next)
				next = next_interrupt(&substreams[device][i]);
	}
	last_run = sim_now;
	return next;
}
