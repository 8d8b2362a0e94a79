# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Short filters whose phase goes step by step from a plain delay's to a plan's.

At equal rates a trim fades from the untouched samples to the filtered ones.
Unless the plan's phase is linear, the two would cancel at some frequencies
midway. So the fade passes through these, each close in phase to the one before.
"""

import numpy as np

import farrow
from model import Floats, Integers, SpecMissed
from solve import solve

# As in filters.h
BITS = 30
TAPS = 48
# In radians. Halfway between two filters the gain is the cosine of half this: -0.07 dB.
LONGEST_STEP = 0.25
# The error grows exponentially between these, so that low tones hear no step.
DC_ERROR = 1e-5
EDGE_ERROR = 0.02
# Above the passband the gain is only held down.
FREE_ERROR = 0.4
MAX_GAIN = 2
# Least squares leaves the worst error this many times its aim, at most.
LEEWAY = 2


def frequencies(passband: float) -> Floats:
    return farrow.grid(0, passband, 2 * TAPS)


def design(name: str, passband: float, phase: Floats, delay: int) -> Integers:
    """The taps, [step, tap], for a plan whose phase at frequencies() is given.

    The untouched samples lag by `delay` frames.
    """
    band = frequencies(passband)
    above = np.linspace(passband, 0.5, TAPS)
    # A trim can take one frame of that lag, so the filters look ahead by one less.
    times = np.arange(TAPS) - (delay - 1)
    passed = np.exp(-2j * np.pi * np.outer(band, times))
    free = np.exp(-2j * np.pi * np.outer(above, times))
    rows = np.concatenate([passed.real, passed.imag, free.real, free.imag])
    error = DC_ERROR * (EDGE_ERROR / DC_ERROR) ** (band / passband)
    tolerance = np.concatenate([error, error, np.full(2 * len(above), FREE_ERROR)])

    def fit(turn: Floats) -> Integers:
        wanted = np.concatenate([np.cos(turn), np.sin(turn), np.zeros(2 * len(above))])
        fixed: Integers = np.round(solve(rows, wanted, tolerance, "least squares") *
                                   2.0 ** BITS).astype(np.int64)
        taps = fixed / 2.0 ** BITS
        if (np.abs(passed @ taps - np.exp(1j * turn)) > LEEWAY * error).any() or \
           np.abs(free @ taps).max() > MAX_GAIN:
            raise SpecMissed(f"{name}: {TAPS} taps cannot bridge the phase at equal rates")
        return fixed

    whole = phase + 2 * np.pi * band * delay
    steps = int(np.abs(whole).max() / LONGEST_STEP) + 1
    return np.array([fit(whole * step / steps) for step in range(1, steps)])
