/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Between the caller's buffers and the converter's FIFOs: formats and channels */
#ifndef POLYRATE_FORMAT_H
#define POLYRATE_FORMAT_H

#include "mapping.h"
#include "output.h"

/* Frames that are read on the general path at a time */
#define POLYRATE_WIDE_FRAMES 64

/**
 * struct polyrate_formats - a converter's input and output
 * @in: the input
 * @output: the output stage, which has no look-ahead
 * @routing: which channels go where; each route is one channel of the FIFOs
 * @headroom: bits by which the FIFOs' samples are shifted down. They bring a downmix, or FLOAT
 *	input at +6 dBFS, to full scale, and include those that the plan asks for.
 * @in_limit: what enters the FIFOs is saturated to this
 * @scratch: room for as many frames of one plane as are moved at a time
 * @lone: the same for the last of an odd count of channels, packed, in Q28
 * @wide: one channel's samples on the general path, Q31
 * @extra: room for as many more, to mix in
 * @clipped: input samples that were saturated
 * @adding: the output is a sum of 64-bit samples, and not in @output's format
 */
struct polyrate_formats {
	struct polyrate_end in;
	struct polyrate_output_stage output;
	struct polyrate_routing routing;
	u32 headroom;
	s32 in_limit;
	void *scratch;
	s32 *lone;
	s64 wide[POLYRATE_WIDE_FRAMES];
	s64 extra[POLYRATE_WIDE_FRAMES];
	u64 clipped;
	bool adding;
};

/* Whether samples may exceed full scale even with no filter */
static inline bool polyrate_formats_overshoot(const struct polyrate_formats *formats)
{
	return formats->routing.mixes || polyrate_sample_is_float(formats->in.format);
}

/* Sets up all but the scratch memory, whose size depends on the filters. */
int polyrate_formats_init(struct polyrate_formats *formats, struct polyrate_pool *pool,
			  const struct polyrate_config *config);
int polyrate_formats_add_scratch(struct polyrate_formats *formats, struct polyrate_pool *pool,
				 u32 frames);
/* Leaves @bits more of headroom to the filters, which no input may use. */
void polyrate_formats_add_headroom(struct polyrate_formats *formats, u32 bits);

/* None of these moves the buffers on. Import appends to the FIFO; export reads its start. */
void polyrate_import(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     struct polyrate_fifo *fifo, const struct polyrate_buffer *in, u32 frames);
void polyrate_export(struct polyrate_formats *formats, const struct polyrate_isa *isa,
		     const struct polyrate_buffer *out, const struct polyrate_fifo *fifo,
		     u32 frames);
/* From the input's format straight to the output's, with all 32 bits */
void polyrate_transcode(struct polyrate_formats *formats, const struct polyrate_isa *isa,
			const struct polyrate_buffer *out, const struct polyrate_buffer *in,
			u32 frames);

#endif /* POLYRATE_FORMAT_H */
