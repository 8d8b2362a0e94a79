# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a specification can say, and the error for one that cannot be met."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]


class SpecMissed(Exception):
    """A quantised filter does not meet its specification."""


@dataclass(frozen=True)
class Limbs:
    """How coarse a filter may be in 16-bit limbs; see polyrate_prototype in filters.h."""

    tap_bits: int  # 19 to 26
    noise_bits: int


@dataclass(frozen=True)
class Fir:
    """A linear-phase prototype."""

    taps: int  # its length in frames; even
    ripple_db: float  # its share of the quality's passband ripple
    farrow_order: int  # of the polynomials that run under an odd or moving ratio: 1 to 3
    farrow_segments: int  # how many of them in a frame; a power of two
    criterion: str = "minimax"  # or "least squares"
    lean: bool = False  # a quadratic's slope and curvature in 16 bits; needs many segments
    limbs: Limbs | None = None  # None if it needs 32 bits


@dataclass(frozen=True)
class MinimumPhase(Fir):
    """A prototype whose energy comes as early as its gain allows, so nothing rings before it."""


@dataclass(frozen=True)
class Cascade:
    """A short half-band, and beside it a corrector that runs once in a tick of four frames."""

    halfband_pairs: int  # of equal taps; a multiple of four
    outer_ticks: int  # the length of the filters into and out of the corrector
    corrector_pairs: int  # of equal taps
    ripple_db: float  # its share of the quality's passband ripple


@dataclass(frozen=True)
class Flat:
    """A passband that never rises above one, and may sag only towards its edge.

    Ripple of equal size across the passband would be an echo before every transient.
    """

    dc_error: float  # how far the gain may fall at 0 Hz; this grows exponentially to the edge
    excess_db: float  # the most that the gain may exceed one anywhere
    pre_echo_db: float  # the most that may come ahead of a Gaussian click
    pre_echo_frames: int = 26  # "ahead" starts this many frames before the click's peak


@dataclass(frozen=True)
class Allpass:
    """An elliptic half-band of two allpass branches, of the lowest order that will do."""


@dataclass(frozen=True)
class Filtered:
    """A quality with an anti-alias filter. Band edges are in Nyquists of the lower rate."""

    name: str
    stopband: float
    ripple_db: float
    rejection_db: float
    max_delay: int  # in frames of the lower rate
    sharp: Fir | Cascade | Allpass  # makes the edge between passband and stopband
    easy: Fir  # changes the rate where the signal is oversampled by two or more
    flat: Flat | None = None  # None for ripple of equal size, either side of one
    passband: float = 0.907
    sharp_halfbands: bool = False  # for octaves, where the edges mirror each other round Nyquist
    margin_db: float = 6.5  # beyond rejection_db, since a tone and its image can add in phase


@dataclass(frozen=True)
class Bare:
    """An interpolator given by its polynomials, with no anti-alias filter."""

    name: str
    max_delay: int
    pieces: list[list[float]]  # from the centre outwards
    pieces_per_frame: int = 1


Quality = Filtered | Bare


def decibels(amplitude: float) -> float:
    return float(20 * np.log10(amplitude))


def amplitude(level_db: float) -> float:
    return float(10 ** (level_db / 20))
