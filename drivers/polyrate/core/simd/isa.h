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

#include <polyrate/polyrate.h>

#define POLYRATE_SAMPLE_BITS 28
/* Filter loops may read and write this many frames more than they were asked to. */
#define POLYRATE_OVERRUN 8

/* How a 64-bit sum becomes a sample: round, shift right, saturate to ±limit */
struct polyrate_scale {
	u32 shift;
	s32 limit;
};

#define POLYRATE_GROUP 8
#define POLYRATE_GROUP_COEFS (2 * POLYRATE_GROUP)

/**
 * struct polyrate_bank - a polyphase filter, stored for eight outputs at a time
 * @coefs: [group][pair of input frames][output][frame of the pair]. The
 *	outputs of a group share one window of input, each padded with zeros to
 *	its own place in it, so that a sample meets all eight at one stroke.
 * @products: for Winograd's inner product, or NULL: each output's sum of the products
 *	of a tap in an even pair with its like in the next. With these, @pairs is even,
 *	each tap is under 2^30 so that a sample can be added to it, and the taps lie as
 *	polyrate_bank_tap() says.
 * @starts: each group's first input frame, which is even, and then the next period's
 * @pairs: the window's length, in pairs of frames
 * @groups: in a period
 * @period: outputs after which the phases repeat; the last group may be short
 * @scale: of the sums
 */
struct polyrate_bank {
	s32 *coefs;
	s64 *products;
	u32 *starts;
	u32 pairs;
	u32 groups;
	u32 period;
	struct polyrate_scale scale;
};

/* The first plane of a bank's input and of its output, and the samples from plane to plane */
struct polyrate_planes {
	const s32 *in;
	s32 *out;
	size_t in_stride;
	size_t out_stride;
};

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

/* The same for a sample that is folded: its high limb is Q14, so that two can be added. */
#define POLYRATE_LOW_FOLDED_BITS (POLYRATE_LOW_LIMB_BITS + 1)

/**
 * struct polyrate_run - the terms coefs[k] * (in[n + rising + k] ± in[n + falling - k]) of output n
 * @coefs: Q(shift)
 * @limbs: in a fold in limbs, one limb of each coefficient
 * @terms: how many; in limbs, an even number whose sum fits 32 bits
 * @rising: in frames
 * @falling: in frames
 * @shift: in limbs, by which the sum is shifted right, into Q29
 *
 * In limbs, each word of the input holds the limbs of two frames, for terms k and k + 1.
 */
struct polyrate_run {
	union {
		s32 *coefs;
		s16 *limbs;
	};
	u32 terms;
	u32 rising;
	u32 falling;
	u32 shift;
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

/**
 * struct polyrate_point - where one output of a Farrow filter falls
 * @frame: the first of its window
 * @row: the offset of its segment's coefficients
 * @powers: u, u² and u³ for u = 2μ−1 within the segment, Q31
 */
struct polyrate_point {
	u32 frame;
	u32 row;
	s32 powers[3];
};

#define POLYRATE_MAX_POINTS 64

/**
 * struct polyrate_farrow - a filter whose taps are polynomials in the phase
 * @coefs: for each segment, {c1, c0} of every tap and then {c2, c3} of every
 *	tap. A tap is c0 + ((c1 u + c2 u² + c3 u³) >> 32), so c1 to c3 have one
 *	more fraction bit than c0.
 * @taps: padded with zeros to a multiple of eight
 * @cubic: whether there is a c3
 * @scale: of the sums
 */
struct polyrate_farrow {
	s32 *coefs;
	u32 taps;
	bool cubic;
	struct polyrate_scale scale;
};

/* Two frames, one in each branch of an IIR half-band */
#define POLYRATE_LANES 4

/**
 * struct polyrate_cascade - allpass sections y[n] = a (x[n] - y[n-1]) + x[n-1]
 * @coefs: [section][lane], each a in Q31 and not negative. The product is
 *	rounded towards zero, which rules out a limit cycle.
 * @sections: in each lane
 * @shift: by which the input is first shifted right
 * @limit: to which the result is saturated
 *
 * The states of a plane are [section][lane] of x[n-1], which is also the y[n-1]
 * of the section before, and then the last section's y[n-1].
 */
struct polyrate_cascade {
	s32 *coefs;
	u32 sections;
	u32 shift;
	s32 limit;
};

/**
 * struct polyrate_isa - one instruction set
 * @name: what users type
 * @present: whether this CPU has it; NULL means always
 * @bank: @count groups from @group on, whose window starts at @planes->in; it
 *	does as many of @channels as suits it, and returns how many
 * @limbs: the same in limbs, for the one or two @channels of a plane
 * @split_limbs: a plane within ±1.0 into four rows; it may do up to 15 frames more
 * @fold: @frames outputs
 * @fold_limbs: the same in limbs
 * @pair_limbs: a plane within ±1.0 into four planes, @stride frames apart, whose words
 *	hold the high limbs of frames n and n + 1, their low limbs, and both again in reverse
 * @farrow: one output for each point, of at most %POLYRATE_MAX_POINTS
 * @allpass: @count pairs of frames, in place
 * @split: deal 2 * @frames frames to @even and @odd
 * @merge: the reverse
 * @import_s16: native samples to Q(28 - headroom). From here on, no loop overruns, only
 *	64-bit samples need alignment, and @export_s16 may work in place.
 * @import_s32: the same, rounded
 * @export_s16: Q(28 - headroom) to native samples; returns how many were saturated
 * @export_s32: the same
 * @add: adds native 32-bit samples, shifted left by up to 30, to a sum
 * @scan: the OR of all samples, each plus 2^31; its top half is 0 if all fit 32 bits
 * @narrow: samples that fit 32 bits to native ones, shifted right
 */
struct polyrate_isa {
	const char *name;
	bool (*present)(void);
	u32 (*bank)(const struct polyrate_bank *bank, u32 group, u32 count,
		    const struct polyrate_planes *planes, u32 channels);
	void (*limbs)(const struct polyrate_limbs *limbs, u32 group, u32 count,
		      const s16 *in, s32 *out, u32 channels);
	void (*split_limbs)(s16 *out, size_t stride, const s32 *in, u32 frames);
	void (*fold)(const struct polyrate_fold *fold, u32 frames,
		     const s32 *in, s32 *out, u32 channels);
	void (*fold_limbs)(const struct polyrate_fold *fold, u32 frames, const s32 *in, s32 *out);
	void (*pair_limbs)(s32 *out, size_t stride, const s32 *in, u32 frames);
	void (*farrow)(const struct polyrate_farrow *farrow, const struct polyrate_point *points,
		       u32 count, const s32 *in, s32 *out);
	void (*allpass)(const struct polyrate_cascade *cascade, s32 *states, s32 *frames,
			u32 count);
	void (*split)(s32 *even, s32 *odd, const s32 *in, u32 frames);
	void (*merge)(s32 *out, const s32 *even, const s32 *odd, u32 frames);
	void (*import_s16)(s32 *out, const void *in, u32 samples, int headroom);
	void (*import_s32)(s32 *out, const void *in, u32 samples, int headroom);
	u32 (*export_s16)(void *out, const s32 *in, u32 samples, int headroom);
	u32 (*export_s32)(void *out, const s32 *in, u32 samples, int headroom);
	void (*add)(s64 *sum, const void *in, u32 samples, int shift);
	u64 (*scan)(const s64 *in, u32 samples);
	void (*narrow)(void *out, const s64 *in, u32 samples, int shift);
};

/* Older compilers do not know this set. */
#if __GNUC__ >= 11 || (defined(__clang__) && __clang_major__ >= 12)
#define POLYRATE_AVXVNNI
#endif

/* A 32-bit program needs the hard-float ABI for it. */
#if defined(__aarch64__) || (defined(__ARMEL__) && \
	(defined(__KERNEL__) ? defined(CONFIG_KERNEL_MODE_NEON) : defined(__ARM_PCS_VFP)))
#define POLYRATE_NEON
#define POLYRATE_NEON_LAYOUT true
#else
#define POLYRATE_NEON_LAYOUT false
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
void polyrate_scalar_fold_limbs(const struct polyrate_fold *fold, u32 frames,
				const s32 *in, s32 *out);
void polyrate_scalar_pair_limbs(s32 *out, size_t stride, const s32 *in, u32 frames);

#define POLYRATE_SCALAR_LIMB_LOOPS			\
	.limbs = polyrate_scalar_limbs,			\
	.split_limbs = polyrate_scalar_split_limbs,	\
	.fold_limbs = polyrate_scalar_fold_limbs,	\
	.pair_limbs = polyrate_scalar_pair_limbs

static inline s64 polyrate_rounding(const struct polyrate_scale *scale)
{
	return 1LL << (scale->shift - 1);
}

/* Steps to the next group, and returns how many outputs this one holds. */
static inline u32 polyrate_bank_next(const struct polyrate_bank *bank, u32 *group, const s32 **in)
{
	*in += 2 * (bank->starts[*group + 1] - bank->starts[*group]);
	if (++*group < bank->groups)
		return POLYRATE_GROUP;
	*group = 0;
	return bank->period - (bank->groups - 1) * POLYRATE_GROUP;
}

static inline u32 polyrate_limbs_next(const struct polyrate_limbs *limbs, u32 *group,
				      const s16 **in)
{
	*in += limbs->starts[*group + 1] - limbs->starts[*group];
	if (++*group < limbs->groups)
		return POLYRATE_LIMB_GROUP;
	*group = 0;
	return limbs->period - (limbs->groups - 1) * POLYRATE_LIMB_GROUP;
}

static inline const s32 *polyrate_bank_coefs(const struct polyrate_bank *bank, u32 group)
{
	return bank->coefs + group * bank->pairs * POLYRATE_GROUP_COEFS;
}

/* For NEON's Winograd loop, the middle two of every four taps change places. */
static inline s32 *polyrate_bank_tap(const struct polyrate_bank *bank, u32 output, u32 frame)
{
	bool swapped = POLYRATE_NEON_LAYOUT && bank->products;
	u32 lane = output % POLYRATE_GROUP;

	return bank->coefs + (output / POLYRATE_GROUP * bank->pairs + frame / 2) *
	       POLYRATE_GROUP_COEFS + lane / 2 * 4 +
	       (swapped ? 2 * (frame % 2) + lane % 2 : 2 * (lane % 2) + frame % 2);
}

/* An entry of @bank->products */
static inline s64 polyrate_bank_product(const struct polyrate_bank *bank, u32 output)
{
	s64 sum = 0;
	u32 frame;

	for (frame = 0; frame < 2 * bank->pairs; frame += frame % 2 ? 3 : 1)
		sum += (s64)*polyrate_bank_tap(bank, output, frame) *
		       *polyrate_bank_tap(bank, output, frame + 2);
	return sum;
}

#endif /* POLYRATE_ISA_H */
