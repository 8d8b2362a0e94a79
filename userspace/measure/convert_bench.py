#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Time "polyrate convert" beside sox on ten minutes of stereo WAV, and compare its memory."""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROUNDS = 3
# The format by its name and in sox's words, and the two rates
CASES = [("S16", "-b 16", 44100, 48000), ("S24", "-b 24", 96000, 48000),
         ("FLOAT", "-e float -b 32", 48000, 44100)]
# A program's peak differs by some pages from run to run.
SAME_MEMORY = 1.1


def run(output: Path, *command: object) -> tuple[float, int]:
    """Return the seconds and the peak KiB. A child of Python's own would inherit its peak."""
    peak = output.with_suffix(".peak")
    begin = time.perf_counter()
    subprocess.run(["time", "-f", "%M", "-o", peak, *map(str, command)], check=True)
    seconds = time.perf_counter() - begin
    output.unlink()
    return seconds, int(peak.read_text())


def measure(polyrate: Path, folder: Path, encoding: str, rate: int, to: int) -> str:
    minute, ten, out = folder / "1.wav", folder / "10.wav", folder / "out.wav"
    subprocess.run(["sox", "-r", str(rate), "-c", "2", "-n", *encoding.split(), minute, "synth",
                    "60", "pinknoise", "gain", "-9"], check=True)
    subprocess.run(["sox", *[minute] * 10, ten], check=True)
    # They take turns, so that whatever else the machine does slows them alike.
    rounds = [(*run(out, polyrate, "convert", ten, out, "--rate", to),
               *run(out, "sox", ten, out, "rate", "-h", to),
               *run(out, polyrate, "convert", minute, out, "--rate", to)) for _ in range(ROUNDS)]
    ours, long_kib, theirs, sox_kib, _, short_kib = (statistics.median(column)
                                                     for column in zip(*rounds))
    holds = ours <= theirs and long_kib <= SAME_MEMORY * short_kib
    return (f"{ours:.2f} | {theirs:.2f} | {theirs / ours:.2f}× | {short_kib} | {long_kib} | "
            f"{sox_kib} | {'holds' if holds else 'missed'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("polyrate", type=Path, help="the command; the files are made beside it")
    polyrate = parser.parse_args().polyrate.resolve()
    print("\n## Files\n\nThe goal: as fast as sox with `rate -h`, and the same memory for ten "
          "minutes as for one.\n\n| case, kHz | seconds | sox's | speed | KiB, 1 min | KiB, 10 min "
          f"| sox's | goal |\n| --- |{' --: |' * 6} --- |")
    with tempfile.TemporaryDirectory(dir=polyrate.parent) as folder:
        for name, encoding, rate, to in CASES:
            print(f"| {name}, {rate / 1000:g}→{to / 1000:g} | "
                  f"{measure(polyrate, Path(folder), encoding, rate, to)} |", flush=True)


if __name__ == "__main__":
    main()
