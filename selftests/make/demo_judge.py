#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Usage: demo_judge.py RECORDING PLAYED...

The recording must be the sum of the played files, and nothing else. sox converts each to the
recording's rate, so a wrong pitch or level, a gap and a click all leave something over.
"""

import subprocess
import sys

import numpy as np

# -90 dBFS: sox's filter and the card's differ a little
MOST_LEFT = 3e-5


def read(path: str, rate: int) -> np.ndarray:
    raw = subprocess.check_output(["sox", path, "-t", "f64", "-c", "2", "-", "rate", "-v",
                                   str(rate)])
    return np.frombuffer(raw).reshape(-1, 2)


def placed(played: np.ndarray, heard: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the frame at which it fits best, with its fraction, and the audio moved there."""
    size = 1 << (len(heard) + len(played)).bit_length()
    spectrum = np.fft.rfft(played, size, axis=0)
    cross = (np.fft.rfft(heard, size, axis=0) * spectrum.conj()).sum(axis=1)
    turn = 2j * np.pi * np.fft.rfftfreq(size, 1)
    start = float(np.fft.irfft(cross).argmax())
    # Newton's method finds the correlation's peak between two frames.
    for _ in range(4):
        slope = cross * turn * np.exp(turn * start)
        start -= slope.sum().real / (slope * turn).sum().real
    return start, np.fft.irfft(spectrum * np.exp(-turn * start)[:, None], axis=0)[:len(heard)]


def main(recording: str, *files: str) -> None:
    rate = int(subprocess.check_output(["soxi", "-r", recording]))
    left = read(recording, rate).copy()
    players = [read(file, rate) for file in files]
    starts = [0.0] * len(players)
    parts = [np.zeros_like(left)] * len(players)
    # Each player disturbs the search for the others, until it has been taken out.
    for _ in range(2):
        for i, played in enumerate(players):
            left += parts[i]
            starts[i], parts[i] = placed(played, left)
            left -= parts[i]

    ends = [start + len(played) for start, played in zip(starts, players)]
    worst = np.abs(left).max(axis=1)
    if not worst.max() < MOST_LEFT:
        sys.exit(f"{worst.max():.2g} is left over at {worst.argmax() / rate:.3f} s")
    if max(ends) > len(left):
        sys.exit("a player is cut short")
    if min(ends) - max(starts) < rate:
        sys.exit("the players overlap for less than a second")
    print(f"at {rate} Hz, at most {20 * np.log10(worst.max()):.0f} dBFS is left over")


if __name__ == "__main__":
    main(*sys.argv[1:])
