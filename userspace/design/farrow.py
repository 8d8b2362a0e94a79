# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Symmetric piecewise-polynomial filters, optimised through their FIR equivalents.

The method and the equation numbers are from D. Babić, "Optimization of
Polynomial-based Interpolation Filters using Discrete-time Model".

A filter is an array [segment, power] that holds the half from the centre
outwards, as polynomials in u = 2μ − 1. Frequencies are in cycles a frame.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from model import Complexes, Floats
from solve import solve

# Grid points between two zeros of the response
DENSITY = 16


@dataclass(frozen=True)
class Shape:
    taps: int  # the whole length in frames
    segments: int  # in a frame
    order: int


@dataclass(frozen=True)
class Mask:
    passband: float
    pass_error: float
    frequencies: Floats  # outside the passband
    limits: Floats  # the largest gain at each
    dc_error: float | None = None  # as in model.Flat

    def pass_gains(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """The middle of the allowed gains at each frequency of the passband, and their reach."""
        if self.dc_error is None:
            return np.ones_like(frequencies), np.full_like(frequencies, self.pass_error)
        sag = self.dc_error * (self.pass_error / self.dc_error) ** (frequencies / self.passband)
        return 1 - sag / 2, sag / 2


def branch_centres(branches: int) -> Floats:
    """The values of u at which the FIR equivalent is symmetric."""
    return (2 * np.arange(branches, dtype=np.float64) + 1) / branches - 1


def to_branches(coefs: Floats, nodes: Floats) -> Floats:
    """Equation 9: sample each polynomial at the nodes."""
    branches: Floats = coefs @ polynomial.polyvander(nodes, coefs.shape[-1] - 1).T
    return branches


def from_branches(branches: Floats, nodes: Floats) -> Floats:
    """Equation 12: the polynomials that pass through the samples."""
    coefs: Floats = branches @ np.linalg.inv(polynomial.polyvander(nodes, len(nodes) - 1)).T
    return coefs


def response(coefs: Floats, segments: int, branches: int, frequencies: Floats) -> Floats:
    """The gain of the FIR equivalent that has so many branches in a segment.

    Leading axes of coefs list several filters, and come last in the result.
    """
    taps = to_branches(coefs, branch_centres(branches)).reshape(*coefs.shape[:-2], -1)
    rate = segments * branches
    times = (np.arange(taps.shape[-1]) + 0.5) / rate
    gain: Floats = np.concatenate([np.cos(2 * np.pi * np.outer(part, times)) @ taps.T
                                   for part in np.array_split(frequencies, 16)])
    return gain * 2 / rate


def causal_response(coefs: Floats, segments: int, branches: int, frequencies: Floats) -> Complexes:
    """The same for a filter with no symmetry, which is held whole from its start."""
    taps = to_branches(coefs, branch_centres(branches)).reshape(*coefs.shape[:-2], -1)
    rate = segments * branches
    times = (np.arange(taps.shape[-1]) + 0.5) / rate
    angles = (2 * np.pi * np.outer(part, times) for part in np.array_split(frequencies, 16))
    gain: Complexes = np.concatenate([np.cos(angle) @ taps.T - 1j * (np.sin(angle) @ taps.T)
                                      for angle in angles])
    return gain / rate


def grid(low: float, high: float, taps: float) -> Floats:
    """Frequencies that crowd towards the band's edges, as the ripples do."""
    count = int((high - low) * taps * DENSITY) + 2 * DENSITY
    points: Floats = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return points


def free_basis(shape: Shape) -> Floats:
    """Every coefficient is an unknown."""
    pieces = shape.taps * shape.segments // 2
    return np.eye(pieces * (shape.order + 1)).reshape(-1, pieces, shape.order + 1)


def smooth_basis(shape: Shape, highest: float) -> Floats:
    """Cosines up to a frequency, each of them zero at the filter's ends.

    The converter samples a prototype at any phases and any stretch. Free
    polynomials would have steps at their joints, which only suit one grid.
    """
    nodes = np.polynomial.chebyshev.chebpts1(shape.order + 1)
    pieces = np.arange(shape.taps * shape.segments // 2)
    times = (pieces[:, None] + (nodes + 1) / 2) / shape.segments
    cycles = (np.arange(int(highest * shape.taps)) + 0.5) / shape.taps
    return from_branches(np.cos(2 * np.pi * cycles[:, None, None] * times), nodes)


def optimise(basis: Floats, shape: Shape, branches: int, mask: Mask, criterion: str) -> Floats:
    """The mix of basis filters whose FIR equivalent fits the mask best."""
    passband = grid(0, mask.passband, shape.taps)
    gains = response(basis, shape.segments, branches, np.concatenate([passband, mask.frequencies]))
    middle, reach = mask.pass_gains(passband)
    wanted = np.concatenate([middle, np.zeros_like(mask.limits)])
    tolerance = np.concatenate([reach, mask.limits])
    coefs: Floats = np.tensordot(solve(gains, wanted, tolerance, criterion), basis, axes=1)
    return coefs


def from_pieces(pieces: list[list[float]], segments: int) -> Floats:
    """Rewrite polynomials in the distance from the centre as polynomials in u."""
    nodes = np.linspace(-1, 1, len(pieces[0]))
    samples = [polynomial.polyval((index + (nodes + 1) / 2) / segments, piece)
               for index, piece in enumerate(pieces)]
    return from_branches(np.array(samples), nodes)
