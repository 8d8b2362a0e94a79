/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the command needs of a resampler, beyond the public interface */
#ifndef POLYRATE_RESAMPLER_H
#define POLYRATE_RESAMPLER_H

#include <polyrate/polyrate.h>

/* From now on the output is added to interleaved sums, as by polyrate_process_add(). */
void polyrate_resampler_make_sums(struct polyrate_resampler *resampler);

/* Points @areas at interleaved samples of @bytes each. Return: @areas, or NULL for no samples. */
const struct polyrate_area *polyrate_interleave(struct polyrate_area *areas, const void *samples,
						uint32_t channels, uint32_t bytes);

#endif /* POLYRATE_RESAMPLER_H */
