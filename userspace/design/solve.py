# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Weighted linear approximation, by least squares or by minimax.

scipy.signal.remez is no help here: it knows only plain FIR taps, and bands of
constant weight.
"""

import numpy as np

from model import Floats, Integers

# Enough to come within about 0.05 dB of the minimax error
LAWSON_ROUNDS = 200


def solve(basis: Floats, wanted: Floats, tolerance: Floats, criterion: str,
          pairs: tuple[Integers, Integers] | None = None) -> Floats:
    """Find x for which (basis @ x - wanted) / tolerance is least.

    `pairs` lists rows that are the real and the imaginary part of one error.
    """
    rounds = {"least squares": 1, "minimax": LAWSON_ROUNDS}.get(criterion)
    if rounds is None:
        raise ValueError(f"criterion {criterion!r} is neither 'minimax' nor 'least squares'")

    # Tolerances span nine decades, so work in an orthonormal basis.
    left, singular, right = np.linalg.svd(basis / tolerance[:, None], full_matrices=False)
    kept = singular > singular[0] * 1e-14
    left = left[:, kept]

    # Lawson's iteration: least squares, with the weight moved to where the error is large
    weight = np.ones(len(wanted))
    solution = np.zeros(left.shape[1])
    error = wanted / tolerance
    for _ in range(rounds):
        weighted = left.T * weight
        step = np.linalg.solve(weighted @ left, weighted @ error)
        solution += step
        error = error - left @ step
        size = np.abs(error)
        if pairs:
            size[pairs[0]] = size[pairs[1]] = np.hypot(size[pairs[0]], size[pairs[1]])
        weight *= size
        weight = np.maximum(weight / weight.max(), 1e-9)
    result: Floats = right[kept].T @ (solution / singular[kept])
    return result
