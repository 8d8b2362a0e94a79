#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Check that a raw S32_LE stereo recording holds some tones and nothing else."""

import argparse
import sys

import numpy as np


def decibels(value):
    return 20 * np.log10(np.maximum(value, 1e-12))


def fit(samples, rate, tones):
    """Each tone's peak in each channel, and the largest sample that they do not explain"""
    angles = np.outer(np.arange(len(samples)) * 2 * np.pi / rate, tones)
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    weights = np.linalg.lstsq(waves, samples, rcond=None)[0]
    return np.hypot(*np.split(weights, 2)), np.abs(samples - waves @ weights).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("rate", type=int)
    parser.add_argument("--seconds", type=float, default=0, help="the least length of the sound")
    parser.add_argument("--rest", type=float, required=True, help="the most of all else, in dBFS")
    parser.add_argument("tones", nargs="+", metavar="HZ:DBFS")
    arguments = parser.parse_args()
    rate = arguments.rate
    tones, levels = np.array([tone.split(":") for tone in arguments.tones], float).T

    samples = np.fromfile(arguments.file, "<i4")
    samples = samples[:len(samples) // 2 * 2].reshape(-1, 2) / 2**31
    loud = np.flatnonzero(np.abs(samples[:, 0]) > 0.001)
    seconds = (loud[-1] - loud[0]) / rate if len(loud) else 0
    if seconds < max(arguments.seconds - 0.01, 2.5):
        sys.exit(f"only {seconds:.2f} s of sound")

    # The players do not start together, so the first and the last second are left out.
    peaks, rest = map(decibels, fit(samples[loud[0] + rate:loud[-1] - rate], rate, tones))
    found = ", ".join(f"{hz:.0f} Hz at {peak[0]:.2f}" for hz, peak in zip(tones, peaks))
    print(f"{seconds:.2f} s; {found}, the rest peaks at {rest:.1f} dBFS")
    if np.abs(peaks.T - levels).max() > 0.05 or rest > arguments.rest:
        sys.exit(f"wanted {' '.join(arguments.tones)}, and the rest below {arguments.rest}")


if __name__ == "__main__":
    main()
