/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One stage of a converter: what the planner says of it, and its running state */
#ifndef POLYRATE_STAGE_H
#define POLYRATE_STAGE_H

#include <polyrate/polyrate.h>

#include "../base/fifo.h"
#include "../base/fixed.h"
#include "../filters/filters.h"

struct polyrate_stage_ops;

/**
 * struct polyrate_stage_spec - one entry of a plan; it has one of the three filters
 * @ops: how it is computed at a fixed ratio
 * @prototype: a filter in continuous time, which can take any form but allpass
 * @fir: a filter for one whole factor
 * @allpass: an IIR half-band
 * @easy: an anti-imaging filter; if set, a trim makes the stage a hybrid of @prototype and this
 * @up: the interpolation factor, L
 * @down: the decimation factor, M, which has no factor in common with @up
 * @stretch_q30: the prototype's frames in an input frame
 * @window: the input frames that an output of the filter depends on
 * @margin: frames that are kept at each end of the window, for the hybrid
 * @limb_input_bits: the bits of an input that stays within ±1.0, or 0 to rule out limbs
 * @delay_q16: the group delay at 0 Hz, in Q16 input frames
 * @worst_delay_q16: the most that it reaches below half the lower Nyquist frequency
 */
struct polyrate_stage_spec {
	const struct polyrate_stage_ops *ops;
	const struct polyrate_prototype *prototype;
	const struct polyrate_fir *fir;
	const struct polyrate_allpass *allpass;
	const struct polyrate_prototype *easy;
	u32 up;
	u32 down;
	u32 stretch_q30;
	u32 window;
	u32 margin;
	u32 limb_input_bits;
	u32 delay_q16;
	u32 worst_delay_q16;
};

/**
 * struct polyrate_position - the next output's exact place in the input
 * @frame: the first frame of its span, which is its window and the margins
 * @phase: fractional position, in 1/@phase_den of a frame
 * @phase_den: the denominator of @phase and @phase_inc
 * @phase_inc: the distance from one output to the next, in 1/@phase_den of a frame
 * @lead: outputs are counted as if they lay this much further on, likewise. It is
 *	what a trim has left of the exact position, beyond one of the fixed filter's phases.
 */
struct polyrate_position {
	u32 frame;
	u64 phase;
	u64 phase_den;
	u64 phase_inc;
	u64 lead;
};

/**
 * struct polyrate_stage - a stage's running state
 * @spec: the plan's entry
 * @ops: how it is computed now: @spec.ops, or polyrate_moving_ops() under a trim
 * @fifo: its input, from the history that it still needs onwards
 * @at: the next output's place in @fifo
 * @max_frames: the most that @fifo holds
 * @in_limit: the largest input sample for which no sum can overflow
 * @out_limit: the next stage's @in_limit
 * @scratch: room for the fixed form's own use
 * @bank: the bank form's filter
 * @limbs: the same in 16-bit limbs
 * @bank_index: the next output's place in either bank's period
 * @folds: the folded form's sums, one for each output of an input
 * @branch_stride: frames between the branches in @scratch
 * @pairs: the folded form's input in limbs, or NULL if it works in 32 bits
 * @farrow: the Farrow form's filter
 * @segment_bits: log2 of the Farrow filter's segments in a frame
 * @points: where the Farrow filter's next outputs fall
 * @cascade: the allpass form's filter
 * @states: the allpass sections' past samples
 * @state_bytes: their size
 * @parts: the hybrid's two stages
 */
struct polyrate_stage {
	struct polyrate_stage_spec spec;
	const struct polyrate_stage_ops *ops;
	struct polyrate_fifo fifo;
	struct polyrate_position at;
	u32 max_frames;
	s32 in_limit;
	s32 out_limit;
	s32 *scratch;

	struct polyrate_bank bank;
	struct polyrate_limbs limbs;
	u32 bank_index;
	struct polyrate_fold *folds;
	u32 branch_stride;
	s32 *pairs;
	struct polyrate_farrow farrow;
	u32 segment_bits;
	struct polyrate_point *points;
	struct polyrate_cascade cascade;
	s32 *states;
	size_t state_bytes;
	struct polyrate_stage *parts;
};

/**
 * struct polyrate_work - the work that spec.up outputs of a stage take
 * @multiplies: the multiplies for each channel
 * @cost: in sixteenths of a vector operation. It is counted, not timed, so that
 *	a plan does not depend on the moment or on the instruction set.
 */
struct polyrate_work {
	u64 multiplies;
	u64 cost;
};

/**
 * struct polyrate_stage_ops - one structure, or form, in which a stage can be computed
 * @name: for descriptions
 * @estimate: returns false where this form cannot compute the stage
 * @init: derives the coefficients, and lowers in_limit as far as they require
 * @attach: allocates what one converter writes while it runs; @init's results are only read
 * @reset: forgets the past, where there is any outside the FIFO; may be NULL
 * @run: appends @frames outputs to @out, and leaves @stage->at as it is
 */
struct polyrate_stage_ops {
	const char *name;
	bool (*estimate)(const struct polyrate_stage_spec *spec, struct polyrate_work *work);
	int (*init)(struct polyrate_stage *stage, struct polyrate_pool *pool);
	int (*attach)(struct polyrate_stage *stage, struct polyrate_pool *pool);
	void (*reset)(struct polyrate_stage *stage);
	void (*run)(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		    struct polyrate_fifo *out, u32 frames);
};

extern const struct polyrate_stage_ops polyrate_bank_ops;
extern const struct polyrate_stage_ops polyrate_limbs_ops;
extern const struct polyrate_stage_ops polyrate_decimator_ops;
extern const struct polyrate_stage_ops polyrate_interpolator_ops;
extern const struct polyrate_stage_ops polyrate_farrow_ops;
extern const struct polyrate_stage_ops polyrate_allpass_ops;
extern const struct polyrate_stage_ops polyrate_hybrid_ops;

static inline const struct polyrate_stage_ops *
polyrate_moving_ops(const struct polyrate_stage_spec *spec)
{
	return spec->easy ? &polyrate_hybrid_ops : &polyrate_farrow_ops;
}

/* The input frames that must be there for one output */
static inline u32 polyrate_span(const struct polyrate_stage_spec *spec)
{
	return spec->window + 2 * spec->margin;
}

/* Whole frames from the end of the stage's input to the end of the next output's span */
static inline s32 polyrate_stage_gap(const struct polyrate_stage *stage)
{
	return stage->at.frame + polyrate_span(&stage->spec) - 1 - stage->fifo.fill;
}

/* Where the next output's window starts */
static inline s32 *polyrate_stage_input(const struct polyrate_stage *stage, u32 channel)
{
	return polyrate_fifo_at(&stage->fifo, channel, stage->at.frame + stage->spec.margin);
}

/* stage.c */
int polyrate_stage_init(struct polyrate_stage *stage, struct polyrate_pool *pool, s32 out_limit);
void polyrate_stage_restart(struct polyrate_stage *stage);
void polyrate_stage_copy(struct polyrate_stage *to, const struct polyrate_stage *from);
u32 polyrate_stage_ready(const struct polyrate_stage *stage, u32 in_frames);
u32 polyrate_stage_needed(const struct polyrate_stage *stage, u32 out_frames);
void polyrate_stage_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames);

/* shape.c: completes a spec whose filter and stretch are set, and picks its cheapest ops */
void polyrate_stage_shape(struct polyrate_stage_spec *spec, u64 up, u64 down);
void polyrate_stage_choose_ops(struct polyrate_stage_spec *spec);

/* limb_fold.c: takes the folded form from 32 bits to limbs, and its input too */
int polyrate_fold_to_limbs(struct polyrate_stage *stage, struct polyrate_pool *pool);
int polyrate_fold_attach_limbs(struct polyrate_stage *stage, struct polyrate_pool *pool);
const s32 *polyrate_pair_limbs(const struct polyrate_stage *stage, const struct polyrate_isa *isa,
			       const s32 *in, u32 frames);

/* hybrid.c; @spec->easy must be set. */
u32 polyrate_hybrid_margin(const struct polyrate_stage_spec *spec);

/* coefs.c */
s64 polyrate_coef_grid(const struct polyrate_stage_spec *spec, u32 den);
s64 polyrate_coef_sample(const struct polyrate_stage_spec *spec, s64 offset);
s64 polyrate_coef_fir(const struct polyrate_stage_spec *spec, u32 index);
u32 polyrate_coef_fir_length(const struct polyrate_stage_spec *spec);
struct polyrate_scale polyrate_coef_scale(const struct polyrate_stage *stage);
s64 polyrate_coef_round(s64 coef, u32 shift);
int polyrate_coef_bound(struct polyrate_stage *stage, u32 shift, u64 largest, u64 total);

#endif /* POLYRATE_STAGE_H */
