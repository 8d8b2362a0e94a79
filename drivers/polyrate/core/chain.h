/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A plan at work: its stages, joined by their FIFOs */
#ifndef POLYRATE_CHAIN_H
#define POLYRATE_CHAIN_H

#include "banks.h"
#include "stages/steer.h"

/**
 * struct polyrate_chain - the filters of a converter
 * @stages: the first one's FIFO takes the input
 * @count: how many
 * @steer: the trim
 * @output: frames that are finished and not yet given out
 * @max_input: the most that may be added before polyrate_chain_run()
 */
struct polyrate_chain {
	struct polyrate_stage *stages;
	u32 count;
	struct polyrate_steer steer;
	struct polyrate_fifo output;
	u32 max_input;
};

/**
 * struct polyrate_chain_needs - what a chain is built for
 * @channels: that it filters
 * @max_input: see &struct polyrate_chain
 * @max_waiting: the most that stays in the output when more input is added
 * @rate: of the input, or 0 if there will be no trim
 * @equal_rates: whether a bypass runs beside it
 */
struct polyrate_chain_needs {
	u32 channels;
	u32 max_input;
	u32 max_waiting;
	u32 rate;
	bool equal_rates;
};

int polyrate_chain_init(struct polyrate_chain *chain, struct polyrate_pool *pool,
			const struct polyrate_banks *banks, const struct polyrate_chain_needs *needs);
void polyrate_chain_restart(struct polyrate_chain *chain);
void polyrate_chain_copy(struct polyrate_chain *to, const struct polyrate_chain *from);
void polyrate_chain_steer(struct polyrate_chain *chain, s32 in_ppm, s32 out_ppm);
void polyrate_chain_run(struct polyrate_chain *chain, const struct polyrate_isa *isa);
u32 polyrate_chain_ready(const struct polyrate_chain *chain, u32 in_frames);
u32 polyrate_chain_needed(const struct polyrate_chain *chain, u32 out_frames);
s64 polyrate_chain_lag_q16(const struct polyrate_chain *chain);

#endif /* POLYRATE_CHAIN_H */
