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
 * struct polyrate_stage_spec - one entry of a plan; it has one of the four filters
 * @ops: how it is computed at a fixed ratio
 * @prototype: a filter in continuous time, for any ratio
 * @fir: a filter for one whole factor
 * @allpass: an IIR half-band
 * @cascade: a sharp filter for one octave
 * @up: the interpolation factor, L
 * @down: the decimation factor, M, which has no factor in common with @up
 * @stretch_q30: the prototype's frames in an input frame
 * @window: the input frames that an output reads; a form with a state has older ones there
 * @limb_input_bits: the bits of an input that stays within ±1.0, or 0 to rule out limbs
 * @delay_q16: the group delay at 0 Hz, in Q16 input frames
 * @worst_delay_q16: the most that it reaches below half the lower Nyquist frequency
 */
struct polyrate_stage_spec {
	const struct polyrate_stage_ops *ops;
	const struct polyrate_prototype *prototype;
	const struct polyrate_fir *fir;
	const struct polyrate_allpass *allpass;
	const struct polyrate_cascade_taps *cascade;
	u32 up;
	u32 down;
	u32 stretch_q30;
	u32 window;
	u32 limb_input_bits;
	u32 delay_q16;
	u32 worst_delay_q16;
};

/**
 * struct polyrate_position - the next output's exact place in the input
 * @frame: the first frame of its window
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

/* A bank, and where its outputs fall: those of a period, or for a Farrow filter the next ones */
struct polyrate_polyphase {
	struct polyrate_bank bank;
	struct polyrate_point *points;
};

/**
 * struct polyrate_folds - the folded form
 * @folds: its sums, one for each output of an input
 * @branches: room for a plane for each branch
 * @branch_stride: frames from one of those to the next
 */
struct polyrate_folds {
	struct polyrate_fold *folds;
	s32 *branches;
	u32 branch_stride;
};

/* The bank in limbs, and room for the limbs of its input */
struct polyrate_limb_bank {
	struct polyrate_limbs limbs;
	s16 *split;
};

/**
 * struct polyrate_stage - a stage's running state
 * @spec: the plan's entry
 * @ops: how it is computed now: @spec.ops, or the Farrow form under a trim
 * @fifo: its input, from the history that it still needs onwards
 * @at: the next output's place in @fifo
 * @max_frames: the most that @fifo holds
 * @in_limit: the largest input sample for which no sum can overflow
 * @out_limit: the next stage's @in_limit
 * @index: the next output's place in the fixed form's period, or in a cascade's planes
 * @state: what the fixed form keeps of the past outside @fifo, or NULL; zeros at the start
 * @state_bytes: its size
 * @polyphase: the fixed form's filter, as one of these five
 * @limb_bank: see @polyphase
 * @folded: see @polyphase
 * @cascade: see @polyphase
 * @sections: see @polyphase
 * @farrow: the Farrow form's filter
 */
struct polyrate_stage {
	struct polyrate_stage_spec spec;
	const struct polyrate_stage_ops *ops;
	struct polyrate_fifo fifo;
	struct polyrate_position at;
	u32 max_frames;
	s32 in_limit;
	s32 out_limit;
	u32 index;
	s32 *state;
	size_t state_bytes;
	union {
		struct polyrate_polyphase polyphase;
		struct polyrate_limb_bank limb_bank;
		struct polyrate_folds folded;
		struct polyrate_cascade cascade;
		struct polyrate_sections sections;
	};
	struct polyrate_polyphase farrow;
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
 * @attach: allocates what one converter writes while it runs, or is NULL; @init's results are
 *	only read
 * @run: appends @frames outputs to @out, and leaves @stage->at as it is
 */
struct polyrate_stage_ops {
	const char *name;
	bool (*estimate)(const struct polyrate_stage_spec *spec, struct polyrate_work *work);
	int (*init)(struct polyrate_stage *stage, struct polyrate_pool *pool);
	int (*attach)(struct polyrate_stage *stage, struct polyrate_pool *pool);
	void (*run)(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		    struct polyrate_fifo *out, u32 frames);
};

extern const struct polyrate_stage_ops polyrate_bank_ops;
extern const struct polyrate_stage_ops polyrate_limbs_ops;
extern const struct polyrate_stage_ops polyrate_decimator_ops;
extern const struct polyrate_stage_ops polyrate_interpolator_ops;
extern const struct polyrate_stage_ops polyrate_farrow_ops;
extern const struct polyrate_stage_ops polyrate_allpass_ops;
extern const struct polyrate_stage_ops polyrate_cascade_ops;

/* Whole frames from the end of the stage's input to the end of the next output's window */
static inline s32 polyrate_stage_gap(const struct polyrate_stage *stage)
{
	return stage->at.frame + stage->spec.window - 1 - stage->fifo.fill;
}

/* Where the next output's window starts */
static inline s32 *polyrate_stage_input(const struct polyrate_stage *stage, u32 channel)
{
	return polyrate_fifo_at(&stage->fifo, channel, stage->at.frame);
}

/* stage.c */
int polyrate_stage_init(struct polyrate_stage *stage, struct polyrate_pool *pool, s32 out_limit);
int polyrate_stage_add_state(struct polyrate_stage *stage, struct polyrate_pool *pool,
			     size_t pair_samples);
void polyrate_stage_restart(struct polyrate_stage *stage);
void polyrate_stage_copy(struct polyrate_stage *to, const struct polyrate_stage *from);
u32 polyrate_stage_ready(const struct polyrate_stage *stage, u32 in_frames);
u32 polyrate_stage_needed(const struct polyrate_stage *stage, u32 out_frames);
void polyrate_stage_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames);

/* shape.c: completes a spec whose filter and stretch are set, and picks its cheapest ops */
void polyrate_stage_shape(struct polyrate_stage_spec *spec, u64 up, u64 down);
void polyrate_stage_choose_ops(struct polyrate_stage_spec *spec);

/* coefs.c */
s64 polyrate_coef_grid(const struct polyrate_stage_spec *spec, u32 den);
s64 polyrate_coef_sample(const struct polyrate_stage_spec *spec, s64 offset);
s64 polyrate_coef_fir(const struct polyrate_stage_spec *spec, u32 index);
u32 polyrate_coef_fir_length(const struct polyrate_stage_spec *spec);
struct polyrate_scale polyrate_coef_scale(const struct polyrate_stage *stage);
s64 polyrate_coef_round(s64 coef, u32 shift);
int polyrate_coef_bound(struct polyrate_stage *stage, u32 shift, u64 largest, u64 total);

#endif /* POLYRATE_STAGE_H */
