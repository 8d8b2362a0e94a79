/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The simulated card's substreams: their hardware, and the kernel's pointers and wakeups */
#ifndef POLYRATE_SIM_CARD_H
#define POLYRATE_SIM_CARD_H

#include <sound/asound.h>

#include "clock.h"
#include "constraints.h"

#define SUBDEVICES	4
#define MAX_FRAME_BYTES	(4 * SIM_MAX_CHANNELS)
#define BUFFER_BYTES	(SIM_MAX_BUFFER_FRAMES * MAX_FRAME_BYTES)
/* More than the packets in flight hold at any rate */
#define FIFO_FRAMES	16384

/* Positions count frames since the prepare. No test lasts until they would wrap. */
struct substream {
	struct sim_hardware hardware;
	bool playback;
	int subdevice;
	/* The open PCM, or 0: an eventfd, which is ready when the PCM is */
	int fd;
	bool ready;
	/* An eventfd that counts its periods for a running ALSA timer, or 0 */
	int timer_fd;
	/* A file that holds @buffer, and behind that @status */
	int memory_fd;
	uint8_t *buffer;
	struct snd_pcm_mmap_status *status;
	int64_t rate, channels, frame_bytes, period_size, buffer_size;
	struct snd_pcm_sw_params sw;
	int64_t appl_ptr;
	struct timespec trigger_tstamp;
	/* The next frame that the hardware moves, which status->hw_ptr follows at each update */
	int64_t position;
	/* USB playback: the frames from @heard up to @position are in flight, in @fifo. */
	int64_t heard;
	uint8_t (*fifo)[MAX_FRAME_BYTES];
	/* Whether it was started with a stop threshold beyond its buffer, as dmix does */
	bool free_wheeling;
};

/* By device and subdevice. Device 0 plays, and device 1 records. */
extern struct substream substreams[2][SUBDEVICES];

/* For sim_attach() */
int64_t card_run(void);

bool substream_is_running(const struct substream *s);
int64_t substream_avail(const struct substream *s);
int64_t substream_delay(const struct substream *s);
uint8_t *substream_frame(const struct substream *s, int64_t position);

/* Read the hardware's position, and stop the stream if that ends a drain or is an xrun. */
void substream_update_pointer(struct substream *s);

/* Enter @state, as by a trigger. */
void substream_set_state(struct substream *s, snd_pcm_state_t state);

/* Make poll() agree with the stream. With @wake, a ready one wakes epoll anew. */
void substream_signal(struct substream *s, bool wake);

/* As ioctl() on its PCM, but an error is returned negated */
int substream_ioctl(struct substream *s, unsigned long request, void *argument);

#endif /* POLYRATE_SIM_CARD_H */
