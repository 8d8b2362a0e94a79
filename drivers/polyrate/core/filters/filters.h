/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The form of the tables that `make filters` generates */
#ifndef POLYRATE_FILTERS_H
#define POLYRATE_FILTERS_H

#include <polyrate/platform.h>

/* Tables are Q46, far finer than any filter that is derived from them. */
#define POLYRATE_TABLE_BITS 46

/**
 * struct polyrate_prototype - an impulse response in continuous time
 * @coefs: [segment][power] of 2μ−1, Q46, from the centre outwards if it is symmetric
 * @segments: how many
 * @segment_bits: log2 of the segments in a frame
 * @order: of the polynomials
 * @farrow_segment_bits: log2 of the segments in a frame of a running Farrow filter
 * @farrow_order: of a running Farrow filter, 1 to 3
 * @lean: a running quadratic has enough segments for its slope and curvature to fit 16 bits
 * @ripple_udb: the passband's ripple, in millionths of a decibel
 * @limb_tap_bits: the fraction bits that its taps need in limbs, or 0 if those will not do
 * @limb_noise_bits: samples may lose their low limbs where the squares of the taps
 *	sum to 2 to the minus this
 * @minimum_phase: it has no symmetry, and @coefs holds all of it from its start.
 *	Only then are the rest set, all in frames from that start.
 * @peak_q16: where it is largest
 * @delay_q16: group delay at 0 Hz
 * @worst_delay_q16: the most that it reaches below half the Nyquist frequency
 */
struct polyrate_prototype {
	const s64 *coefs;
	u32 segments;
	u8 segment_bits;
	u8 order;
	u8 farrow_segment_bits;
	u8 farrow_order;
	bool lean;
	u32 ripple_udb;
	u8 limb_tap_bits;
	u8 limb_noise_bits;
	bool minimum_phase;
	u32 peak_q16;
	u32 delay_q16;
	u32 worst_delay_q16;
};

/**
 * struct polyrate_fir - a linear-phase filter with a gain of one
 * @half: the taps from the first to the centre, Q46
 * @length: of the whole filter
 */
struct polyrate_fir {
	const s64 *half;
	u32 length;
};

/**
 * struct polyrate_halfband - an FIR filter for one octave
 * @fir: its taps
 * @oversampling: its lower rate must be this many times the converter's, or more
 * @ripple_udb: the passband's ripple, in millionths of a decibel
 */
struct polyrate_halfband {
	struct polyrate_fir fir;
	u32 oversampling;
	u32 ripple_udb;
};

/**
 * struct polyrate_cascade_taps - a sharp filter for one octave, with linear phase
 * @halfband: b, which starts between two frames. All taps are Q46, from the centre outwards.
 * @even_corrector: c0
 * @odd_corrector: c1, which is antisymmetric, and starts beside its centre of zero
 * @lower: d, a high-pass with a gain of one at Nyquist
 * @even: i0, likewise
 * @odd: i1, likewise; it is antisymmetric, and starts between two frames
 * @halfband_pairs: the taps in @halfband; a multiple of four
 * @outer_ticks: half the taps in each of @lower, @even and @odd
 * @corrector_pairs: the taps in @odd_corrector; @even_corrector has one more
 * @ripple_udb: the passband's ripple, in millionths of a decibel
 *
 * A sharp filter's long tail only shapes a narrow band at the lower rate's Nyquist frequency.
 * So a short half-band does the rest, and a corrector computes the tail at a quarter of the
 * rate. Going up, each frame of the input x gives two of the output:
 *
 *   u = ↓4(d * x)    even = x - 4 i0 * ↑4(c0 * u)    odd = b * x - 4 i1 * ↑4(c1 * u)
 *
 * Going down is the transpose, halved.
 */
struct polyrate_cascade_taps {
	const s64 *halfband;
	const s64 *even_corrector;
	const s64 *odd_corrector;
	const s64 *lower;
	const s64 *even;
	const s64 *odd;
	u32 halfband_pairs;
	u32 outer_ticks;
	u32 corrector_pairs;
	u32 ripple_udb;
};

/**
 * struct polyrate_allpass - a half-band (A0(z²) + A1(z²)/z) / 2
 * @coefs: each a of a section (a + 1/z) / (1 + a/z), Q31; A0 and A1 take turns
 * @sections: how many; even
 * @delay_q16: group delay at 0 Hz, in frames of the higher rate
 * @worst_delay_q16: the most that it reaches below half the lower Nyquist
 * @peak_q16: the largest value that an input within ±1 can cause in any section
 * @tail: frames of the lower rate in which any state decays to zero
 */
struct polyrate_allpass {
	const s32 *coefs;
	u32 sections;
	u32 delay_q16;
	u32 worst_delay_q16;
	u32 peak_q16;
	u32 tail;
};

#define POLYRATE_BRIDGE_TAPS 48

/**
 * struct polyrate_bridge - filters whose phase goes in steps from the bypass's to a plan's
 * @taps: [filter][tap], Q30. Tap 0 meets the frame that is one older than the newest.
 * @filters: how many lie between the two
 */
struct polyrate_bridge {
	const s32 *taps;
	u32 filters;
};

/**
 * struct polyrate_quality - the filters that a plan may use, and its limits
 * @name: what users type
 * @max_delay: in frames of the lower rate
 * @max_ripple_udb: of all stages together
 * @bare: an interpolator that is used alone, and never stretched
 * @sharp: makes the band edge at any ratio; its frame is one of the lower rate
 * @cascade: makes the band edge across an octave, in a quality with no @sharp
 * @allpass: likewise
 * @sharp_halfbands: do that with less work than @sharp: one going up, one going down; or NULL
 * @easy: the anti-imaging filter, for a signal oversampled by two; its frame is half one of
 *	the lower rate
 * @halfbands: by rising oversampling, and then one of zeros
 * @bridge: for the plan at equal rates, unless its phase is linear
 */
struct polyrate_quality {
	const char *name;
	u32 max_delay;
	u32 max_ripple_udb;
	const struct polyrate_prototype *bare;
	const struct polyrate_prototype *sharp;
	const struct polyrate_cascade_taps *cascade;
	const struct polyrate_allpass *allpass;
	const struct polyrate_halfband *sharp_halfbands;
	const struct polyrate_prototype *easy;
	const struct polyrate_halfband *halfbands;
	const struct polyrate_bridge *bridge;
};

/* Ends with NULL */
extern const struct polyrate_quality *const polyrate_qualities[];

#endif /* POLYRATE_FILTERS_H */
