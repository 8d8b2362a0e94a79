# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Minimum-phase prototypes.

Such a filter's phase follows from its gain, by the Hilbert transform of the
gain's logarithm. With the phase given, finding the filter is a linear problem
again, so the two steps take turns. Frequencies are in cycles a frame.
"""

import numpy as np

import farrow
from model import Floats
from solve import solve

# The samples a frame and the length of the transforms that find the phase. Even the far
# stopband adds to the delay, so they must reach well beyond it.
RATE = 256
POINTS = 1 << 20
ROUNDS = 3
# A phase error of x lowers the gain by only x²/2, so the phase may stray this share of
# the square root of the gain's tolerance.
PHASE_REACH = 0.3


def basis(shape: farrow.Shape, highest: float) -> Floats:
    """Sines up to a frequency, each of them zero at both of the filter's ends."""
    nodes = np.polynomial.chebyshev.chebpts1(shape.order + 1)
    times = (np.arange(shape.taps * shape.segments)[:, None] + (nodes + 1) / 2) / shape.segments
    cycles = (np.arange(int(2 * highest * shape.taps)) + 1) / (2 * shape.taps)
    return farrow.from_branches(np.sin(2 * np.pi * cycles[:, None, None] * times), nodes)


def minimum_phase(gain: Floats) -> Floats:
    """The phase for gains that are evenly spaced from 0 Hz to half the rate."""
    cepstrum = np.fft.irfft(np.log(gain))
    cepstrum[len(cepstrum) // 2:] = 0
    phase: Floats = 2 * np.fft.rfft(cepstrum).imag
    return phase


def spectrum(coefs: Floats, segments: int) -> Floats:
    """A filter's gain at the frequencies of the transforms."""
    taps = farrow.to_branches(coefs, farrow.branch_centres(RATE // segments)).ravel()
    gain: Floats = np.abs(np.fft.rfft(taps, POINTS)) / RATE
    return gain


def optimise(shape: farrow.Shape, branches: int, mask: farrow.Mask, highest: float,
             start: Floats) -> Floats:
    """Fit the mask, from the gain of a symmetric filter `start` that roughly does."""
    filters = basis(shape, highest)
    passband = farrow.grid(0, mask.passband, shape.taps)
    passed = farrow.causal_response(filters, shape.segments, branches, passband)
    stopped = farrow.causal_response(filters, shape.segments, branches, mask.frequencies)
    middle, reach = mask.pass_gains(passband)
    wanted = np.concatenate([middle, np.zeros(len(passband) + 2 * len(mask.limits))])
    tolerance = np.concatenate([reach, PHASE_REACH * np.sqrt(reach), mask.limits, mask.limits])
    real = len(middle) * 2 + np.arange(len(mask.limits))

    frequencies = np.fft.rfftfreq(POINTS, 1 / RATE)
    # In the stopband, the mean of the logarithm is that of half the ripples' height.
    floor = np.interp(frequencies, mask.frequencies, mask.limits) / 2
    floor /= np.maximum(frequencies / mask.frequencies[-1], 1) ** 2
    gain = spectrum(np.concatenate([start[::-1] * (-1.0) ** np.arange(shape.order + 1), start]),
                    shape.segments)
    for _ in range(ROUNDS):
        gain = np.where(frequencies < mask.frequencies[0], gain, floor)
        turned = passed * np.exp(-1j * np.interp(passband, frequencies,
                                                 minimum_phase(gain)))[:, None]
        rows = np.concatenate([turned.real, turned.imag, stopped.real, stopped.imag])
        mix = solve(rows, wanted, tolerance, "minimax", pairs=(real, real + len(real)))
        coefs: Floats = np.tensordot(mix, filters, axes=1)
        gain = spectrum(coefs, shape.segments)
    return coefs
