# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The sharp filter as a cascade: a short half-band, and a corrector at a quarter of the rate.

filters.h has the structure. Here every other sample has its sign turned, which moves the
lower rate's Nyquist frequency to 0 Hz and makes the corrector's outer filters low-passes.
So an angle is a tone's distance from Nyquist, in radians a frame: 0 Hz lies at π.

The response is a product of three filters, so the fit is by Gauss-Newton steps, with
Lawson's weights to make it minimax.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, ndimage, special
from scipy.signal import windows

import farrow
import prototype
from model import Cascade, Complexes, Filtered, Floats, Integers, SpecMissed, amplitude, decibels

# As in isa.h: the corrector's decimation, and the fraction bits of a tap at run time
TICK = 4
TAP_BITS = 31

# Where the corrector's band ends, and how gently
CORRECTOR_BAND = 0.205 * np.pi
CORRECTOR_SLOPE = 0.02 * np.pi
ROUNDS = 50
ROUNDINGS = 100
# About the points of one ripple
RIPPLE_POINTS = 15
# The fit aims this much lower, since its grid misses the very peaks.
AIM_DB = 0.15
# Points of the fit's grid in the transition band and beyond it; the check takes more.
POINTS = 120, 360
CHECK_DENSITY = 8


class Taps(NamedTuple):
    """Each filter from its centre outwards. The response is linear in the first three."""

    halfband: Floats
    even_corrector: Floats
    odd_corrector: Floats
    lower: Floats
    even: Floats
    odd: Floats


@dataclass(frozen=True)
class Design:
    taps: dict[str, Integers]  # Q46, with the signs that filters.h asks for
    ripple_db: float
    rejection_db: float


def cosines(angles: Floats, times: Floats) -> Floats:
    """The gain of each pair of taps of a symmetric filter; one at time 0 stands alone."""
    return np.asarray(np.cos(np.outer(angles, times)) * np.where(times, 2, 1))


def sines(angles: Floats, times: Floats) -> Floats:
    return np.asarray(2 * np.sin(np.outer(angles, times)))


class Model:
    """The cascade's gains on a grid. Column 0 of each is its value, and the rest its gradient."""

    def __init__(self, spec: Cascade, angles: Floats) -> None:
        outer = np.arange(2.0 * spec.outer_ticks)
        inner = np.arange(spec.corrector_pairs + 1.0)
        # Decimation folds these four onto each other.
        aliases = [angles + 2 * np.pi * k / TICK for k in range(TICK)]
        whole = [cosines(alias, outer) for alias in aliases]
        self.bases = [[sines(angles, np.arange(spec.halfband_pairs) + 0.5)],
                      [cosines(TICK * angles, inner)], [sines(TICK * angles, inner[1:])],
                      whole, whole, [cosines(alias, outer + 0.5) for alias in aliases]]
        self.edges = np.cumsum([0] + [basis[0].shape[1] for basis in self.bases])

    def split(self, unknowns: Floats) -> Taps:
        return Taps(*np.split(unknowns, self.edges[1:-1]))

    def product(self, taps: Taps, factors: list[tuple[int, int]], columns: int) -> Floats:
        """That of some filters, each given by its place in Taps and its alias."""
        gains = [self.bases[index][alias] @ taps[index] for index, alias in factors]
        result = np.zeros((len(gains[0]), 1 + columns))
        result[:, 0] = np.prod(gains, axis=0)
        for own, (index, alias) in enumerate(factors):
            if self.edges[index] < columns:
                others = np.prod([np.ones_like(gains[0])] + gains[:own] + gains[own + 1:], axis=0)
                result[:, 1 + self.edges[index]:1 + self.edges[index + 1]] = \
                    self.bases[index][alias] * others[:, None]
        return result

    def gains(self, taps: Taps, columns: int = 0) -> tuple[Floats, Floats, list[list[Floats]]]:
        """A tone's gain, its image's, and the spurs: going up, going down, and from the image."""
        def paths(lower: int, higher: int) -> list[Floats]:
            return [self.product(taps, [(3, lower), (1 + odd, 0), (4 + odd, higher)], columns)
                    for odd in (0, 1)]

        even, odd = (-path for path in paths(0, 0))
        even[:, 0] += 1
        odd += self.product(taps, [(0, 0)], columns)
        up = [path / np.sqrt(2) for alias in range(1, TICK) for path in paths(0, alias)]
        down = [paths(alias, 0) for alias in range(1, TICK)]
        return (even + odd) / 2, (even - odd) / 2, [up, [(a + b) / 2 for a, b in down],
                                                    [(a - b) / 2 for a, b in down]]


class Fit:
    """The errors against a quality's mask, scaled so that one is the limit."""

    def __init__(self, quality: Filtered, spec: Cascade, density: int, aim_db: float = 0) -> None:
        edge = np.pi * (1 - quality.passband)
        stop = np.pi * (quality.stopband - 1)
        beyond = np.linspace(0, 1, density * POINTS[1]) ** 1.4
        angles = np.concatenate([np.linspace(0, edge, density * POINTS[0], endpoint=False),
                                 edge + (np.pi - edge) * beyond])
        mask = farrow.Mask(quality.passband / 2, 1 - amplitude(-spec.ripple_db), angles, angles,
                           quality.flat.dc_error if quality.flat else None)
        self.model = Model(spec, angles)
        self.passes = angles >= edge
        self.leak = amplitude(-quality.rejection_db - quality.margin_db - aim_db)
        middle, reach = mask.pass_gains((np.pi - angles) / (2 * np.pi))
        # Beyond the corrector's band the gain has no use for its sag, and would overshoot one by a
        # share of it. Its error there is the image's gain.
        share = special.erfc((angles - CORRECTOR_BAND) / CORRECTOR_SLOPE) / 2
        self.reach = np.where(self.passes, share * reach + 2 * self.leak, 1)
        self.middle = np.where(self.passes, 1 - share * (1 - middle), 0.5)
        self.image_limit = np.where(angles > stop - 1e-9, self.leak, np.inf)

    def errors(self, unknowns: Floats, columns: int = 0) -> list[list[Floats]]:
        """The powers of each list add up."""
        gain, image, spurs = self.model.gains(self.model.split(unknowns), columns)
        gain[:, 0] -= self.middle
        return [[gain / self.reach[:, None]]] + [
            [image / self.image_limit[:, None]] + [spur / self.leak for spur in kind]
            for kind in spurs]

    def sizes(self, unknowns: Floats) -> Floats:
        return np.array([np.sqrt(sum(error[:, 0] ** 2 for error in kind))
                         for kind in self.errors(unknowns)])

    def triangle(self, unknowns: Floats, weights: Floats, columns: int) -> Floats:
        """The weighted least-squares problem after QR, with the error as its last column."""
        rows = np.concatenate([error * np.sqrt(weight)[:, None] for kind, weight
                               in zip(self.errors(unknowns, columns), weights) for error in kind])
        return np.asarray(np.linalg.qr(np.roll(rows, -1, axis=1), mode="r"))

    def settle(self, unknowns: Floats, weights: Floats) -> tuple[Floats, float]:
        """Solve for the filters in which the response is linear. Also gives what error is left."""
        linear = self.model.edges[3]
        r = self.triangle(unknowns, weights, linear)
        settled = unknowns.copy()
        settled[:linear] -= linalg.solve_triangular(r[:-1, :-1], r[:-1, -1])
        return settled, abs(r[-1, -1])

    def optimise(self, unknowns: Floats) -> Floats:
        count = len(unknowns)
        outer = np.eye(count)[self.model.edges[3]:] / self.leak
        weights = np.ones_like(self.sizes(unknowns))
        best, least, damping = unknowns, np.inf, 1e-6
        for turn in range(ROUNDS):
            unknowns, left = self.settle(unknowns, weights)
            r = self.triangle(unknowns, weights, count)
            for _ in range(4):
                step = linalg.lstsq(np.concatenate([r[:, :-1], damping * outer]),
                                    np.concatenate([r[:, -1], np.zeros(len(outer))]))[0]
                tried, now_left = self.settle(unknowns - step, weights)
                if now_left < left:
                    unknowns, damping = tried, max(damping / 3, 1e-6)
                    break
                damping *= 6
            sizes = self.sizes(unknowns)
            if sizes.max() < least:
                best, least = unknowns, sizes.max()
            if turn >= 5:
                # By the errors' envelope: between its peaks they would go unwatched, and run wild.
                envelope = ndimage.maximum_filter1d(sizes, RIPPLE_POINTS, axis=1)
                weights *= envelope / sizes.max() + 0.02
                weights = np.maximum(weights / weights.mean(), 0.01)
        return best


def first_guess(spec: Cascade, rejection_db: float) -> Floats:
    """Kaiser windows, as low-passes round a corrector that does nothing yet."""
    half = 2 * spec.outer_ticks
    beta = min(0.11 * rejection_db, 1.25 * half)
    whole, between = windows.kaiser(2 * half - 1, beta), windows.kaiser(2 * half, beta)
    return np.concatenate([np.zeros(spec.halfband_pairs + 2 * spec.corrector_pairs + 1),
                           np.tile(whole[half - 1:] / whole.sum(), 2),
                           between[half:] / between.sum()])


def normalised(taps: Taps, gain: float) -> Taps:
    """Give the outer filters this gain at Nyquist, and round all taps as set-up will."""
    lower, even, odd = np.array([2 * taps.lower.sum() - taps.lower[0],
                                 2 * taps.even.sum() - taps.even[0], 2 * taps.odd.sum()]) / gain
    scales = 1, lower * even, lower * odd, 1 / lower, 1 / even, 1 / odd
    rounded = Taps(*(np.round(each * scale * 2.0 ** TAP_BITS) for each, scale in zip(taps, scales)))
    # A centre tap on the way into the corrector is halved.
    for each in rounded.lower, rounded.even:
        each[0] -= each[0] % 2
    return Taps(*(each / 2.0 ** TAP_BITS for each in rounded))


def delay(spec: Cascade) -> int:
    """In frames of the lower rate."""
    return TICK * (spec.outer_ticks + spec.corrector_pairs) - 1


def design(quality: Filtered, spec: Cascade) -> Design:
    name = f"{quality.name}, sharp filter"
    if spec.halfband_pairs % TICK or spec.halfband_pairs > delay(spec):
        raise SpecMissed(f"{name}: halfband_pairs is a multiple of {TICK} within the delay")
    fit = Fit(quality, spec, 1, AIM_DB)
    fitted = fit.model.split(fit.optimise(first_guess(spec, -decibels(fit.leak))))
    # Any gain near one will do, and each rounds differently.
    taps = min((normalised(fitted, 1 + k * 1e-6) for k in range(ROUNDINGS)),
               key=lambda each: fit.sizes(np.concatenate(each)).max())

    dense = Fit(quality, spec, CHECK_DENSITY)
    passband = dense.model.gains(taps)[0][dense.passes, 0]
    ripple_db = max(decibels(passband.max()), -decibels(passband.min()))
    excess_db = decibels(dense.sizes(np.concatenate(taps))[1:].max())
    if ripple_db > spec.ripple_db or excess_db > 0:
        raise SpecMissed(f"{name}: the cascade has a ripple of {ripple_db:.5f} dB "
                         f"({spec.ripple_db} allowed), and images and spurs {excess_db:+.2f} dB "
                         "from their limit; use more taps")

    def response(frequencies: Floats) -> Complexes:
        gain = Model(spec, np.pi - 2 * np.pi * frequencies).gains(taps)[0][:, 0]
        return np.asarray(gain, dtype=np.complex128)

    if quality.flat:
        prototype.check_flat(name, response, quality.flat, 1)
    # The correctors see only every fourth sample, whose sign was not turned.
    return Design({field: prototype.quantise(each if "corrector" in field else
                                             each * (-1.0) ** np.arange(len(each)))
                   for field, each in taps._asdict().items()},
                  ripple_db, -decibels(dense.leak) - excess_db)
