/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Between the caller's buffers and the converter's FIFOs: formats and channels */
#ifndef POLYRATE_FORMAT_H
#define POLYRATE_FORMAT_H

#include "stage.h"

/**
 * struct polyrate_formats - the two ends
 * @in: the input
 * @out: the output
 * @scratch: room for as many frames of one plane as are moved at a time
 * @clipped: samples that were saturated
 */
struct polyrate_formats {
	struct polyrate_end in;
	struct polyrate_end out;
	void *scratch;
	u64 clipped;
};

/* The channels that pass through the filters */
static inline u32 polyrate_kept_channels(const struct polyrate_formats *formats)
{
	return min_t(u32, formats->in.channels, formats->out.channels);
}

/* None of these moves the buffers on. Import appends to the FIFO; export reads its start. */
void polyrate_import(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames);
void polyrate_export(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
		     u32 frames);
/* From the input's format straight to the output's, with all 32 bits */
void polyrate_transcode(struct polyrate_formats *formats, const struct polyrate_buffer *out,
			const struct polyrate_buffer *in, u32 frames);
/* The first channels of one buffer to those of another, unchanged */
void polyrate_copy(const struct polyrate_buffer *out, const struct polyrate_buffer *in,
		   u32 frames, u32 channels, u32 sample_bytes);

#endif /* POLYRATE_FORMAT_H */
