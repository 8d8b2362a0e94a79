/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The converter's parts, put together */
#ifndef POLYRATE_CONVERTER_H
#define POLYRATE_CONVERTER_H

#include "bypass.h"

/**
 * struct polyrate - a converter
 * @pool: all its memory but this structure and @banks
 * @banks: its coefficients, or NULL if it has no filters
 * @info: its constants
 * @formats: its input and output formats
 * @chain: its filters; it has none at equal rates that cannot be trimmed
 * @bypass: the unfiltered path, at equal rates
 * @max_input: the most input frames that go through the stages in one pass
 * @slack: output frames that may wait before input is refused
 * @equal_rates: whether there is a @bypass
 * @steerable: whether it can be trimmed
 */
struct polyrate {
	struct polyrate_pool pool;
	struct polyrate_banks *banks;
	struct polyrate_info info;
	struct polyrate_formats formats;
	struct polyrate_chain chain;
	struct polyrate_bypass bypass;
	u32 max_input;
	u32 slack;
	bool equal_rates;
	bool steerable;
};

static inline bool polyrate_filtering(const struct polyrate *converter)
{
	return !converter->equal_rates || converter->bypass.filtering;
}

/*
 * polyrate_create() with a given @plan and no checks, or if that is NULL, with
 * @limbs allowed or not whatever the CPU prefers.
 */
int polyrate_create_with(struct polyrate **converter, const struct polyrate_config *config,
			 const struct polyrate_plan *plan, bool limbs);

#endif /* POLYRATE_CONVERTER_H */
