# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The prototypes from which the converter derives its banks and Farrow filters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import farrow
import minphase
from model import (Bare, Complexes, Filtered, Fir, Flat, Floats, Integers, Limbs, MinimumPhase,
                   SpecMissed, amplitude, decibels)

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
# The width of the Gaussian click by which pre-echo is judged, in frames of the lower rate
CLICK_SIGMA = 4
# A minimum-phase filter starts from the gain of a symmetric one this much longer.
SYMMETRIC_LENGTH = 1.2


@dataclass(frozen=True)
class Prototype:
    coefs: Integers  # [segment, power]
    segments: int
    farrow_order: int
    farrow_segments: int
    ripple_db: float = 0
    rejection_db: float = 0
    minimum_phase: bool = False  # then coefs hold the whole filter, from its start
    lean: bool = False
    limbs: Limbs | None = None

    def response(self, frequencies: Floats) -> Complexes:
        """That of what is stored, on a finer model than the one that was optimised."""
        model = farrow.causal_response if self.minimum_phase else farrow.response
        gain = model(self.coefs / 2.0 ** FRACTION_BITS, self.segments, 13, frequencies)
        return np.asarray(gain, dtype=np.complex128)

    def delays(self) -> Floats:
        """The group delay, in frames, from 0 Hz to half the Nyquist frequency."""
        low = np.linspace(0, 0.25, 501)
        delays: Floats = -np.diff(np.unwrap(np.angle(self.response(low)))) / (2 * np.pi * low[1])
        return delays

    def peak_time(self) -> float:
        """Where it is largest, in frames."""
        values = farrow.to_branches(self.coefs / 1.0, farrow.branch_centres(16))
        return (int(values.argmax()) + 0.5) / (16 * self.segments)


def quantise(coefs: Floats) -> Integers:
    fixed: Integers = np.round(coefs * 2.0 ** FRACTION_BITS).astype(np.int64)
    return fixed


def easy_band(quality: Filtered) -> float:
    """How far the signal can reach, in cycles a frame, at twice the lower rate."""
    return quality.stopband / 4 * TRIM


def easy_rejection_db(quality: Filtered) -> float:
    return quality.rejection_db + quality.margin_db + EASY_MARGIN_DB


def check_flat(name: str, response: Callable[[Floats], Complexes], flat: Flat,
               oversampling: int) -> None:
    # Beyond this the click holds nothing, even at -200 dB.
    frequencies = (np.arange(1000) + 0.5) * 0.3 / 1000
    click = (np.exp(-2 * (np.pi * CLICK_SIGMA * frequencies) ** 2) *
             response(frequencies / oversampling))
    times = np.arange(-200, 20, 0.25)
    heard = np.abs((np.exp(2j * np.pi * np.outer(times, frequencies)) @ click).real)
    echo_db = decibels(heard[times < times[heard.argmax()] - flat.pre_echo_frames].max() /
                       heard.max())
    gain = np.abs(response(farrow.grid(0, 0.5, 200)))
    excess_db = max(decibels(gain.max()), -decibels(gain[0]))
    if echo_db > flat.pre_echo_db or excess_db > flat.excess_db:
        raise SpecMissed(f"{name}: the pre-echo is {echo_db:.1f} dB ({flat.pre_echo_db} allowed), "
                         f"and the gain is off by {excess_db:.2g} dB ({flat.excess_db} allowed) at "
                         "0 Hz or above one; use more taps")


def design(name: str, spec: Fir, mask: farrow.Mask, highest: float) -> Prototype:
    def symmetric(taps: int) -> Floats:
        shape = farrow.Shape(taps, SEGMENTS, ORDER)
        return farrow.optimise(farrow.smooth_basis(shape, highest), shape, BRANCHES, mask,
                               spec.criterion)

    if isinstance(spec, MinimumPhase):
        coefs = minphase.optimise(farrow.Shape(spec.taps, SEGMENTS, ORDER), BRANCHES, mask, highest,
                                  symmetric(2 * round(spec.taps * SYMMETRIC_LENGTH / 2)))
    else:
        coefs = symmetric(spec.taps)
    stored = Prototype(quantise(coefs), SEGMENTS, spec.farrow_order, spec.farrow_segments,
                       minimum_phase=isinstance(spec, MinimumPhase), lean=spec.lean,
                       limbs=spec.limbs)

    passband = np.abs(stored.response(farrow.grid(0, mask.passband, 2 * spec.taps)))
    ripple_db = max(decibels(passband.max()), -decibels(passband.min()))
    leak = np.abs(stored.response(mask.frequencies))
    excess_db = decibels(np.max(leak / mask.limits))
    if ripple_db > spec.ripple_db or excess_db > 0:
        raise SpecMissed(f"{name}: {spec.taps} taps give a ripple of {ripple_db:.5f} dB "
                         f"({spec.ripple_db} allowed) and a stopband {excess_db:+.2f} dB "
                         "from its limit; use more taps")
    return replace(stored, ripple_db=ripple_db,
                   rejection_db=-decibels(leak[mask.frequencies < 1.25].max()))


def design_for(quality: Filtered, role: str, spec: Fir, mask: farrow.Mask, highest: float,
               oversampling: int) -> Prototype:
    name = f"{quality.name}, {role} filter"
    if not quality.flat:
        return design(name, spec, mask, highest)
    prototype = design(name, spec, replace(mask, dc_error=quality.flat.dc_error), highest)
    check_flat(name, prototype.response, quality.flat, oversampling)
    return prototype


def sharp(quality: Filtered, spec: Fir) -> Prototype:
    edge = quality.stopband / 2
    frequencies = farrow.grid(edge, 2, spec.taps)
    # Sampling the filter folds its whole stopband onto itself, in phase. Falling
    # only as 1/f, that would add 5 dB.
    limits = amplitude(-quality.rejection_db - quality.margin_db) * (edge / frequencies) ** 2
    # Where the rates are close, a tone at the very edge and its image add in phase.
    limits[frequencies < edge + EDGE_WIDTH] /= 2
    mask = farrow.Mask(quality.passband / 2, 1 - amplitude(-spec.ripple_db), frequencies, limits)
    return design_for(quality, "sharp", spec, mask, highest=0.75, oversampling=1)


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
    return design_for(quality, "easy", spec, mask, highest=2, oversampling=2)


def bare(quality: Bare) -> Prototype:
    coefs = farrow.from_pieces(quality.pieces, quality.pieces_per_frame)
    return Prototype(quantise(coefs), quality.pieces_per_frame, coefs.shape[1] - 1,
                     quality.pieces_per_frame)
