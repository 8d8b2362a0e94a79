# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Half-band filters for octaves: linear-phase FIR, and IIR as two allpass branches.

`band` is the passband's edge in cycles a frame of the lower rate. The stopband
is its mirror image, and what lies between is don't-care.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, special

import farrow
from model import Filtered, Floats, Integers, SpecMissed, amplitude, decibels
from prototype import FRACTION_BITS, quantise
from solve import solve

# As in filters.h
ALLPASS_BITS = 31

MAX_SECTIONS = 12
MAX_PAIRS = 40
# Going up and going down, where the leaks of a tone and of its image add
SHARP_MARGINS_DB = 2, 4


@dataclass(frozen=True)
class FirHalfband:
    taps: Integers  # from the first to the centre; every other one is zero
    ripple_db: float
    rejection_db: float


@dataclass(frozen=True)
class AllpassHalfband:
    coefs: Integers  # rising; the two branches take turns
    delay: float  # at 0 Hz, in frames of the higher rate
    worst_delay: float  # up to half the lower Nyquist, which is 1 kHz at the lowest rate
    tail: int  # frames of the lower rate
    peak: float  # the largest value that an input within ±1 can cause anywhere inside
    rejection_db: float


def fir(name: str, band: float, rejection_db: float) -> FirHalfband:
    """The shortest that will do."""
    for pairs in range(1, MAX_PAIRS + 1):
        passband = farrow.grid(0, band, 4 * pairs)
        basis = np.cos(np.pi * np.outer(passband, 2 * np.arange(pairs) + 1))
        half = np.full_like(passband, 0.5)
        odd = quantise(solve(2 * basis, half, half, "minimax"))
        # By symmetry the passband's error is also the stopband's gain.
        error = np.abs(2 * basis @ odd / 2.0 ** FRACTION_BITS - half).max()
        if error <= amplitude(-rejection_db):
            taps = np.zeros(2 * pairs, dtype=np.int64)
            taps[0::2] = odd[::-1]
            taps[-1] = 1 << (FRACTION_BITS - 1)
            return FirHalfband(taps, -decibels(1 - error), -decibels(error))
    raise SpecMissed(f"{name}: no half-band of {MAX_PAIRS} pairs rejects {rejection_db} dB")


def sharp(name: str, quality: Filtered, down: bool) -> FirHalfband:
    """One that makes a quality's band edge by itself."""
    if quality.passband + quality.stopband < 2:
        raise SpecMissed(f"{name}: a half-band cannot stop from {quality.stopband} Nyquist")
    design = fir(name, quality.passband / 2, quality.rejection_db + SHARP_MARGINS_DB[down])
    # Going up, a tap of zero makes the delay whole frames, which equal rates need.
    return design if down else replace(design, taps=np.insert(design.taps, 0, 0))


def elliptic_coefs(sections: int, band: float) -> Floats:
    """The squared radii of an elliptic half-band's poles, which lie on the imaginary axis."""
    modulus = np.tan(np.pi * band / 2) ** 2
    angles = 2 * special.ellipk(modulus ** 2) * np.arange(1, sections + 1) / (2 * sections + 1)
    zeros = modulus * special.ellipj(angles, modulus ** 2)[0] ** 2
    damping = np.sqrt((1 - zeros * modulus) * (1 - zeros / modulus)) / (1 + zeros)
    coefs: Floats = (1 - damping) / (1 + damping)
    return coefs


def allpass_gain(coefs: Floats, frequencies: Floats) -> Floats:
    """The complex gain; frequencies are in cycles a frame of the lower rate."""
    delay = np.exp(-2j * np.pi * frequencies)[:, None]
    sections = (coefs + delay) / (1 + coefs * delay)
    gain: Floats = (sections[:, 0::2].prod(axis=1) +
                    np.exp(-1j * np.pi * frequencies) * sections[:, 1::2].prod(axis=1)) / 2
    return gain


def allpass_tail(coefs: Floats) -> int:
    """Frames of silence in which the largest 32-bit state must have decayed to zero.

    Rounding is towards zero, so |y[n]| <= a (|x[n]| + |y[n-1]|) + |x[n-1]|. Run
    that bound down each branch until it is below one.
    """
    tail = 0
    for branch in coefs[0::2], coefs[1::2]:
        bound = np.zeros(1 << 14)
        for coef in branch:
            bound, _ = signal.lfilter([coef, 1], [1, -coef], bound, zi=[2.0 ** 32])
        tail = max(tail, int(np.flatnonzero(bound >= 1).max()) + 2)
    return tail


def allpass_peak(coefs: Floats) -> float:
    peak = 1.0
    for branch in coefs[0::2], coefs[1::2]:
        impulse = signal.unit_impulse(1 << 14)
        for coef in branch:
            impulse = signal.lfilter([coef, 1], [1, coef], impulse)
            peak = max(peak, np.abs(impulse).sum())
    return peak


def allpass(name: str, band: float, rejection_db: float) -> AllpassHalfband:
    """The lowest order that will do. Its passband ripple is the stopband's gain squared."""
    # Vector code runs the two branches side by side, so they are equally long.
    for sections in range(2, MAX_SECTIONS + 1, 2):
        fixed = np.round(elliptic_coefs(sections, band) * 2.0 ** ALLPASS_BITS).astype(np.int64)
        coefs = fixed / 2.0 ** ALLPASS_BITS
        leak = np.abs(allpass_gain(coefs, farrow.grid(1 - band, 1, 500))).max()
        if leak <= amplitude(-rejection_db):
            low = np.linspace(0, 0.25, 2501)
            delays = -np.diff(np.unwrap(np.angle(allpass_gain(coefs, low)))) / (np.pi * low[1])
            return AllpassHalfband(fixed, delays[0], delays.max(), allpass_tail(coefs),
                                   allpass_peak(coefs), -decibels(leak))
    raise SpecMissed(f"{name}: no allpass pair of {MAX_SECTIONS} sections "
                     f"rejects {rejection_db} dB")
