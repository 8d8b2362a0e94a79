/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inner loops that each instruction set provides. scalar.c defines their
 * results, to the bit.
 *
 * Inside the converter samples are Q28, and lie in planes: arrays of frames of
 * two channels each. Where a loop has just one channel to do, it may skip the
 * second, which is silent.
 */
#ifndef POLYRATE_ISA_H
#define POLYRATE_ISA_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

/* With checks or emulation in each operation, unrolled and expanded loops take minutes to compile. */
#ifdef POLYRATE_NO_UNROLL
#define POLYRATE_EXPAND
#else
#define POLYRATE_EXPAND __always_inline
#endif

#ifdef POLYRATE_NO_UNROLL
#define POLYRATE_UNROLL "GCC unroll 1"
#elif defined(__clang__)
/* Given a count, clang keeps the vectors on the stack, in frames too large for a kernel. */
#define POLYRATE_UNROLL "clang loop unroll(full)"
#else
#define POLYRATE_UNROLL "GCC unroll 16"
#endif

#define POLYRATE_SAMPLE_BITS 28
/* Filter loops may do this many frames more than they were asked to, unless they say otherwise. */
#define POLYRATE_OVERRUN 8

/* How a 64-bit sum becomes a sample: round, shift right, saturate to ±limit */
struct polyrate_scale {
	u32 shift;
	s32 limit;
};

/**
 * enum polyrate_bank_kind - what a row of a bank holds
 * @POLYRATE_PLAIN_ROWS: the taps of one phase, in the order of polyrate_tap_place()
 * @POLYRATE_LEAN_ROWS: a Farrow filter's segment. Each tap's c0 lies as in a plain row. A second
 *	such row follows, of &union polyrate_pair: c1 and c2. A tap is
 *	c0 + ((c1 u + c2 u²) >> its shift), for u and u² in Q15.
 * @POLYRATE_CUBIC_ROWS: a Farrow filter's segment: {c1, c0} of every tap in turn, and then
 *	{c2, c3}. A tap is c0 + ((c1 u + c2 u² + c3 u³) >> 32), for powers in Q31.
 */
enum polyrate_bank_kind { POLYRATE_PLAIN_ROWS, POLYRATE_LEAN_ROWS, POLYRATE_CUBIC_ROWS };

/* Rows are padded with zeros to whole blocks of this many taps. */
#define POLYRATE_TAP_BLOCK 8

/**
 * struct polyrate_bank - a filter of which each output uses one row
 * @coefs: the rows, Q(scale.shift)
 * @shifts: for lean rows, each tap's own, in the order of a row
 * @taps: a multiple of half a block
 * @kind: of the rows
 * @scale: of the sums
 */
struct polyrate_bank {
	s32 *coefs;
	s32 *shifts;
	u32 taps;
	enum polyrate_bank_kind kind;
	struct polyrate_scale scale;
};

union polyrate_pair {
	s32 word;
	s16 halves[2];
};

/**
 * struct polyrate_point - where one output of a bank falls
 * @frame: the first of its window
 * @row: the offset of its row
 * @powers: for cubic rows, u, u² and u³, where u = 2μ−1 within the segment
 * @lean: for lean rows, u and u²
 */
struct polyrate_point {
	u32 frame;
	u32 row;
	union {
		s32 powers[3];
		union polyrate_pair lean;
	};
};

/* The cascade's corrector runs once in a tick of this many frames of the lower rate. */
#define POLYRATE_TICK 4
/*
 * A cascade keeps each frame of a tick in a plane of its own, so that a vector holds like frames
 * of several ticks and meets one tap. The planes are an odd number of cache lines apart.
 */
#define POLYRATE_PLANE_TICKS 184
#define POLYRATE_PLANE_SAMPLES (2 * POLYRATE_PLANE_TICKS)
#define POLYRATE_CASCADE_BITS 31

/**
 * struct polyrate_cascade - the sharp filter across an octave; see &struct polyrate_cascade_taps
 * @halfband: from the centre outwards; like all the taps, Q31
 * @inward: the filters into the corrector, from their ends inwards; a centre tap is halved.
 *	Going up there is one. Going down, the second is the odd branch's, and takes differences.
 * @corrector: from the centre outwards, the symmetric filter's tap and the antisymmetric one's
 * @outward: the filters out of the corrector: the even branch's or the lower rate's, and the odd
 *	branch's. For each pair of ticks from the ends inwards, and each frame of the output's tick,
 *	the tap for their sum and that for the newer less the older.
 * @halfband_pairs: a multiple of a tick
 * @outer_ticks: the length of @inward and @outward
 * @corrector_pairs: beside the centre
 * @limit: to which the outputs are saturated
 */
struct polyrate_cascade {
	s32 *halfband;
	s32 *inward[2];
	s32 *corrector;
	s32 *outward[2];
	u32 halfband_pairs;
	u32 outer_ticks;
	u32 corrector_pairs;
	s32 limit;
};

/* The planes of a cascade that goes up or @down: the input's, and three for the corrector */
static inline u32 polyrate_cascade_planes(bool down)
{
	return (POLYRATE_TICK << down) + 3;
}

/* Outputs in a group of a bank in limbs, and the frames that its loops take at a time */
#define POLYRATE_LIMB_GROUP 16
#define POLYRATE_LIMB_QUAD 4
/* A Q28 sample is its high limb, Q15, shifted up by this, plus its low limb. */
#define POLYRATE_LOW_LIMB_BITS (POLYRATE_SAMPLE_BITS - 15)

/**
 * struct polyrate_limb_run - products of 16-bit limbs whose sum fits 32 bits
 * @coefs: where in a group's they start, as [pair of frames][output][frame of the pair]
 * @samples: where in a group's window of a channel's limbs they start
 * @quads: the length
 * @shift: by which the sum is shifted right, into Q29
 */
struct polyrate_limb_run {
	u32 coefs;
	u32 samples;
	u32 quads;
	u32 shift;
};

/**
 * struct polyrate_limbs - a polyphase filter in limbs; an output is the total of the runs
 * @coefs: those of all groups
 * @group_coefs: from one group's to the next
 * @starts: each group's first input frame, and then the next period's
 * @groups: in a period
 * @period: outputs after which the phases repeat; the last group may be short
 * @runs: the same for each group
 * @run_count: how many
 * @stride: of the input's four rows: a channel's high and low limbs, and the other's
 * @limit: to which the outputs are saturated
 */
struct polyrate_limbs {
	s16 *coefs;
	u32 group_coefs;
	u32 *starts;
	u32 groups;
	u32 period;
	struct polyrate_limb_run *runs;
	u32 run_count;
	u32 stride;
	s32 limit;
};

/**
 * struct polyrate_run - the terms coefs[k] * (in[n + rising + k] ± in[n + falling - k]) of output n
 * @coefs: Q(shift)
 * @terms: how many
 * @rising: in frames
 * @falling: in frames
 */
struct polyrate_run {
	s32 *coefs;
	u32 terms;
	u32 rising;
	u32 falling;
};

/**
 * struct polyrate_fold - a sum of runs, at one output for each input
 * @runs: the runs
 * @run_count: how many
 * @mirror: if not 0, the terms are differences, and their sum d is the
 *	antisymmetric part of two branches. The symmetric part s lies this many
 *	samples before the output; it becomes s - d, and the output s + d.
 * @scale: of the sums
 */
struct polyrate_fold {
	struct polyrate_run *runs;
	u32 run_count;
	u32 mirror;
	struct polyrate_scale scale;
};

/* Two frames, one in each branch of an IIR half-band */
#define POLYRATE_LANES 4

/**
 * struct polyrate_sections - allpass sections y[n] = a (x[n] - y[n-1]) + x[n-1]
 * @coefs: [section][lane], each a in Q31 and not negative. The product is
 *	rounded towards zero, which rules out a limit cycle.
 * @count: in each lane
 * @shift: by which the input is first shifted right
 * @limit: to which the result is saturated
 *
 * The states of a plane are [section][lane] of x[n-1], which is also the y[n-1]
 * of the section before, and then the last section's y[n-1].
 */
struct polyrate_sections {
	s32 *coefs;
	u32 count;
	u32 shift;
	s32 limit;
};

/**
 * struct polyrate_isa - one instruction set
 * @name: what users type
 * @present: whether this CPU has it; NULL means always
 * @bank: one output for each of @count points, for the one or two @channels of a plane. Valid
 *	points must follow up to a multiple of %POLYRATE_OVERRUN.
 * @limbs: @count groups from @group on, whose window starts at @in
 * @split_limbs: a plane within ±1.0 into four rows; it may do up to 15 frames more
 * @fold: @frames outputs
 * @cascade_up: @ticks of input into twice as many frames. @planes points at the place for the
 *	first new tick, after those that went before, each of which takes @channels samples.
 *	It may overrun by %POLYRATE_OVERRUN ticks, and in mono by twice that.
 * @cascade_down: the reverse
 * @allpass: @count pairs of frames, in place
 * @split: deal 2 * @frames frames to @even and @odd
 * @merge: the reverse
 * @spread: @frames of one channel into a plane; it may do twice the usual overrun
 * @gather: the reverse
 * @import_s16: native samples to Q(28 - headroom). From here on, no loop overruns, only
 *	64-bit samples need alignment, and @export_s16 may work in place.
 * @import_s32: the same, rounded
 * @export_s16: Q(28 - headroom) to native samples; returns how many were saturated
 * @export_s32: the same
 * @add: adds native 32-bit samples, shifted left by up to 30, to a sum
 * @scan: the OR of all samples, each plus 2^31; its top half is 0 if all fit 32 bits
 * @narrow: samples that fit 32 bits to native ones, shifted right
 * @spare: new loops take their room from it. A program may hold its own copy of the
 *	library's polyrate_isa_scalar, so the size must stay.
 */
struct polyrate_isa {
	const char *name;
	bool (*present)(void);
	void (*bank)(const struct polyrate_bank *bank, const struct polyrate_point *points,
		     u32 count, const s32 *in, s32 *out, u32 channels);
	void (*limbs)(const struct polyrate_limbs *limbs, u32 group, u32 count,
		      const s16 *in, s32 *out, u32 channels);
	void (*split_limbs)(s16 *out, size_t stride, const s32 *in, u32 frames);
	void (*fold)(const struct polyrate_fold *fold, u32 frames,
		     const s32 *in, s32 *out, u32 channels);
	void (*cascade_up)(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
			   const s32 *in, s32 *out, u32 channels);
	void (*cascade_down)(const struct polyrate_cascade *cascade, s32 *planes, u32 ticks,
			     const s32 *in, s32 *out, u32 channels);
	void (*allpass)(const struct polyrate_sections *sections, s32 *states, s32 *frames,
			u32 count);
	void (*split)(s32 *even, s32 *odd, const s32 *in, u32 frames);
	void (*merge)(s32 *out, const s32 *even, const s32 *odd, u32 frames);
	void (*spread)(s32 *out, const s32 *in, u32 frames);
	void (*gather)(s32 *out, const s32 *in, u32 frames);
	void (*import_s16)(s32 *out, const void *in, u32 samples, int headroom);
	void (*import_s32)(s32 *out, const void *in, u32 samples, int headroom);
	u32 (*export_s16)(void *out, const s32 *in, u32 samples, int headroom);
	u32 (*export_s32)(void *out, const s32 *in, u32 samples, int headroom);
	void (*add)(s64 *sum, const void *in, u32 samples, int shift);
	u64 (*scan)(const s64 *in, u32 samples);
	void (*narrow)(void *out, const s64 *in, u32 samples, int shift);
	void *spare[12];
};

_Static_assert(sizeof(struct polyrate_isa) == 32 * sizeof(void *), "see @spare");

/* Older compilers do not know this set. */
#if __GNUC__ >= 11 || (defined(__clang__) && __clang_major__ >= 12)
#define POLYRATE_AVXVNNI
#endif

/* A 32-bit program needs the hard-float ABI for it. */
#if defined(__aarch64__) || (defined(__ARMEL__) && \
	(defined(__KERNEL__) ? defined(CONFIG_KERNEL_MODE_NEON) : defined(__ARM_PCS_VFP)))
#define POLYRATE_NEON
#endif

extern const struct polyrate_isa polyrate_isa_avx2;
extern const struct polyrate_isa polyrate_isa_avxvnni;
extern const struct polyrate_isa polyrate_isa_avx512;
extern const struct polyrate_isa polyrate_isa_avx512vnni;
extern const struct polyrate_isa polyrate_isa_neon;

/* As polyrate_isa_get(), with the sets that this CPU lacks */
const struct polyrate_isa *polyrate_isa_built(unsigned int index);

/* These live in cpu.c, whose code may run before the answer is known. */
bool polyrate_has_avx2(void);
bool polyrate_has_avxvnni(void);
bool polyrate_has_avx512(void);
bool polyrate_has_avx512vnni(void);
bool polyrate_has_neon(void);

/* Whether this CPU is faster with limbs. Sets that are not take the scalar loops for them. */
bool polyrate_prefers_limbs(void);
void polyrate_scalar_limbs(const struct polyrate_limbs *limbs, u32 group, u32 count,
			   const s16 *in, s32 *out, u32 channels);
void polyrate_scalar_split_limbs(s16 *out, size_t stride, const s32 *in, u32 frames);

static inline s64 polyrate_rounding(const struct polyrate_scale *scale)
{
	return 1LL << (scale->shift - 1);
}

/* Steps to the next group, and returns how many outputs this one holds. */
static inline u32 polyrate_limbs_next(const struct polyrate_limbs *limbs, u32 *group,
				      const s16 **in)
{
	*in += limbs->starts[*group + 1] - limbs->starts[*group];
	if (++*group < limbs->groups)
		return POLYRATE_LIMB_GROUP;
	*group = 0;
	return limbs->period - (limbs->groups - 1) * POLYRATE_LIMB_GROUP;
}

/* x86 multiplies every other word, so a block's first half takes turns with its second. */
static inline u32 polyrate_tap_place(u32 tap)
{
	return tap / POLYRATE_TAP_BLOCK * POLYRATE_TAP_BLOCK + tap % 4 * 2 + tap / 4 % 2;
}

/* The taps of a row, with its padding */
static inline u32 polyrate_row_taps(u32 taps)
{
	return roundup(taps, POLYRATE_TAP_BLOCK);
}

#endif /* POLYRATE_ISA_H */
