#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Print the filters for textbook_test.c as C, made by the product's designer."""

import numpy as np
from scipy import signal

import farrow
import prototype
import tables
from model import Bare, Filtered, Fir

QUALITIES = [
    Bare("quadratic", max_delay=3, pieces_per_frame=2,
         pieces=[[3 / 4, 0, -1], [9 / 8, -3 / 2, 1 / 2], [9 / 8, -3 / 2, 1 / 2]]),
    # Schniter's interpolation by 30: ripples of 0.002 and 0.001, signal up to 0.9 Nyquist
    Filtered("schniter", passband=0.9, stopband=1.1, ripple_db=0.0174, rejection_db=60,
             margin_db=0, max_delay=30,
             sharp=Fir(taps=36, ripple_db=0.0087, farrow_order=2, farrow_segments=8),
             easy=Fir(taps=8, ripple_db=0.0087, farrow_order=2, farrow_segments=8)),
]


def bare_source(name, coefs):
    design = prototype.Prototype(prototype.quantise(coefs), 1, 3, 1)
    return (tables.prototype_source(f"{name}_table", design) +
            f"const struct polyrate_prototype *const {name} = &{name}_table;\n")


def babic(taps, ripple, criterion):
    """Interpolation by 4, with edges at 0.4 and 0.5 and 60 dB of rejection."""
    shape = farrow.Shape(taps, segments=1, order=3)
    stopband = farrow.grid(0.5, 2, taps)
    mask = farrow.Mask(0.4, ripple, stopband, np.full_like(stopband, 0.001))
    return farrow.optimise(farrow.free_basis(shape), shape, 4, mask, criterion)


remez = 4 * signal.remez(112, [0, 0.4, 0.5, 2], [1, 0], weight=[1, 10], fs=4)
print(tables.source(QUALITIES, "textbook_qualities"),
      bare_source("babic_112", babic(28, 0.01, "minimax")),
      bare_source("babic_136", babic(34, 0.001, "minimax")),
      bare_source("babic_least_squares", babic(28, 0.01, "least squares")),
      bare_source("from_remez",
                  farrow.from_branches(remez[56:].reshape(14, 4), farrow.branch_centres(4))),
      f"const double remez_taps[] = {{ {', '.join(map(float.hex, remez))} }};")
