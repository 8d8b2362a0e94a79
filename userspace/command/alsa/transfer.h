/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Frames on their way between a link's two streams, whose layouts may differ */
#ifndef POLYRATE_TRANSFER_H
#define POLYRATE_TRANSFER_H

#include "settings.h"
#include "stream.h"

#define TRANSFER_FRAMES 2048

/* Room for TRANSFER_FRAMES in one stream's layout */
struct block {
	struct stream *stream;
	void *memory;
	snd_pcm_channel_area_t areas[MAX_CHANNELS];
};

struct transfer {
	struct block source, sink;
	/* For each of the sink's channels, the source's channel at that position */
	unsigned char route[MAX_CHANNELS];
	/* The frames must be rearranged. */
	bool differs;
};

int transfer_init(struct transfer *transfer, struct stream *source, struct stream *sink);
void transfer_free(struct transfer *transfer);

/* These take up to TRANSFER_FRAMES, and return 0 or an error. */
int transfer_read(struct transfer *transfer, long frames);
/* What was read last */
int transfer_write(struct transfer *transfer, long frames);
int transfer_write_silence(struct transfer *transfer, long frames);

#endif /* POLYRATE_TRANSFER_H */
