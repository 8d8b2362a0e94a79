# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The prototypes from which the converter derives its banks and Farrow filters."""

from dataclasses import dataclass

import numpy as np

import farrow
from model import Bare, Filtered, Fir, Floats, Integers, SpecMissed, amplitude, decibels

# As in filters.h
FRACTION_BITS = 46
# Four septics a frame follow a full-band filter to about -190 dB.
SEGMENTS = 4
ORDER = 7
# With 32 branches a frame the FIR equivalent is as good as the continuous filter.
BRANCHES = 8
# Both trims at their limits move the band edges this much.
TRIM = 1.0205
# Stages beside the sharp one leak this much less, so that the sum stays in the row.
EASY_MARGIN_DB = 3
EDGE_WIDTH = 0.0003


@dataclass(frozen=True)
class Prototype:
    coefs: Integers  # [segment, power]
    segments: int
    farrow_order: int
    farrow_segments: int
    ripple_db: float = 0
    rejection_db: float = 0


def quantise(coefs: Floats) -> Integers:
    fixed: Integers = np.round(coefs * 2.0 ** FRACTION_BITS).astype(np.int64)
    return fixed


def easy_band(quality: Filtered) -> float:
    """How far the signal can reach, in cycles a frame, at twice the lower rate."""
    return quality.stopband / 4 * TRIM


def easy_rejection_db(quality: Filtered) -> float:
    return quality.rejection_db + quality.margin_db + EASY_MARGIN_DB


def design(name: str, spec: Fir, mask: farrow.Mask, highest: float) -> Prototype:
    shape = farrow.Shape(spec.taps, SEGMENTS, ORDER)
    basis = farrow.smooth_basis(shape, highest)
    fixed = quantise(farrow.optimise(basis, shape, BRANCHES, mask, spec.criterion))

    # Judge what is stored, on a finer model than the one that was optimised.
    def gain(frequencies: Floats) -> Floats:
        return farrow.response(fixed / 2.0 ** FRACTION_BITS, SEGMENTS, 13, frequencies)

    passband = gain(farrow.grid(0, mask.passband, 2 * spec.taps))
    ripple_db = max(decibels(passband.max()), -decibels(passband.min()))
    leak = np.abs(gain(mask.frequencies))
    excess_db = decibels(np.max(leak / mask.limits))
    if ripple_db > spec.ripple_db or excess_db > 0:
        raise SpecMissed(f"{name}: {spec.taps} taps give a ripple of {ripple_db:.5f} dB "
                         f"({spec.ripple_db} allowed) and a stopband {excess_db:+.2f} dB "
                         "from its limit; use more taps")
    return Prototype(fixed, SEGMENTS, spec.farrow_order, spec.farrow_segments, ripple_db,
                     -decibels(leak[mask.frequencies < 1.25].max()))


def sharp(quality: Filtered, spec: Fir) -> Prototype:
    edge = quality.stopband / 2
    frequencies = farrow.grid(edge, 2, spec.taps)
    # Sampling the filter folds its whole stopband onto itself, in phase. Falling
    # only as 1/f, that would add 5 dB.
    limits = amplitude(-quality.rejection_db - quality.margin_db) * (edge / frequencies) ** 2
    # Where the rates are close, a tone at the very edge and its image add in phase.
    limits[frequencies < edge + EDGE_WIDTH] /= 2
    mask = farrow.Mask(quality.passband / 2, 1 - amplitude(-spec.ripple_db), frequencies, limits)
    return design(f"{quality.name}, sharp filter", spec, mask, highest=0.75)


def easy(quality: Filtered) -> Prototype:
    """Rejects only the bands around whole multiples of its rate; the rest is don't-care."""
    spec = quality.easy
    band = easy_band(quality)
    stop = np.concatenate([farrow.grid(k - band, k + band, spec.taps) for k in range(1, 7)])
    free = np.concatenate([farrow.grid(k + band, k + 1 - band, spec.taps) for k in range(1, 6)])
    limits = amplitude(-easy_rejection_db(quality)) * stop[0] / stop
    # Unchecked, those bands would grow until a cubic could not follow the filter.
    free_limits = amplitude(30 - easy_rejection_db(quality)) / free ** 2
    mask = farrow.Mask(quality.passband / 4 * TRIM, 1 - amplitude(-spec.ripple_db),
                       np.concatenate([stop, free]), np.concatenate([limits, free_limits]))
    return design(f"{quality.name}, easy filter", spec, mask, highest=2)


def bare(quality: Bare) -> Prototype:
    coefs = farrow.from_pieces(quality.pieces, quality.pieces_per_frame)
    return Prototype(quantise(coefs), quality.pieces_per_frame, coefs.shape[1] - 1,
                     quality.pieces_per_frame)
