// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../core/samples/sample.h"
#include "ring.h"

/* Whether a sample of @ring can hold any sample of @other. A FLOAT has 24 bits and more. */
bool polyrate_ring_holds(const struct polyrate_ring *ring, const struct polyrate_ring *other)
{
	u32 bits = polyrate_sample_bits(other->pcm.format);

	if (polyrate_takes_float(other))
		return polyrate_takes_float(ring);
	return bits <= (polyrate_takes_float(ring) ? 24 : polyrate_sample_bits(ring->pcm.format));
}

/* Fill in @ring->areas, for the buffer of @bytes at @memory. */
void polyrate_ring_lay_out(struct polyrate_ring *ring, void *memory, size_t bytes)
{
	size_t channels = ring->pcm.channels, sample_bytes = ring->frame_bytes / channels, channel;
	size_t gap = ring->interleaved ? sample_bytes : bytes / channels;

	for (channel = 0; channel < channels; channel++) {
		ring->areas[channel].addr = memory + channel * gap;
		ring->areas[channel].step = ring->interleaved ? ring->frame_bytes : sample_bytes;
	}
}

static unsigned int count_planes(const struct polyrate_ring *ring)
{
	return ring->interleaved ? 1 : ring->pcm.channels;
}

/* Fill all of @out, which lies in @ring. */
void polyrate_ring_silence(const struct polyrate_ring *ring, struct polyrate_window *out)
{
	unsigned int plane;

	while (out->left) {
		struct polyrate_buffer head = polyrate_window_head(out);

		for (plane = 0; plane < count_planes(ring); plane++) {
			const struct polyrate_area *area = &ring->areas[plane];

			memset(area->addr + head.offset * area->step, ring->silence,
			       head.frames * area->step);
		}
		polyrate_window_skip(out, head.frames);
	}
}

/* Copy all of @in to the start of @out. Both lie in rings that match @ring. */
void polyrate_ring_copy(const struct polyrate_ring *ring, struct polyrate_window *out,
			struct polyrate_window in)
{
	unsigned int plane;

	while (in.left) {
		u32 frames = min(polyrate_window_head(&in).frames,
				 polyrate_window_head(out).frames);

		for (plane = 0; plane < count_planes(ring); plane++) {
			size_t step = in.areas[plane].step;

			memcpy(out->areas[plane].addr + out->position * step,
			       in.areas[plane].addr + in.position * step, frames * step);
		}
		polyrate_window_skip(&in, frames);
		polyrate_window_skip(out, frames);
	}
}
