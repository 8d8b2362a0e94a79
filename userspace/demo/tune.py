# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Music for the demo: plucked chords, which ring on so that a gap or a click stands out."""

import math
import wave
from array import array
from pathlib import Path

RATE = 44100
SECONDS = 10
# In semitones from the A at 440 Hz: C, A minor, F, G and C, each from its bass note up
CHORDS = ((-21, -9, -5, -2, 3), (-24, -12, -9, -5, 0), (-28, -12, -9, -4, 0),
          (-26, -10, -7, -2, 2), (-21, -9, -5, -2, 3))
PATTERN = (0, 1, 2, 3, 4, 3, 2, 1)
NOTE_FRAMES = RATE * 3 // 2
# With the doorbell on top, this stays clear of the limiter.
PEAK = 0.3


def pluck(semitones: int) -> list[float]:
    step = 2 * math.pi * 440 * 2 ** (semitones / 12) / RATE
    note = []
    for frame in range(NOTE_FRAMES):
        attack = math.sin(math.pi / 2 * min(1, frame / (0.008 * RATE))) ** 2
        left = 1 - frame / NOTE_FRAMES
        # The overtones die away first, as a string's do.
        note.append(attack * sum(left ** (2 * k + 1) * math.sin(k * step * frame) / k
                                 for k in (1, 2, 3)))
    return note


def write_tune(path: Path) -> None:
    score = [(chord[place], place) for chord in CHORDS for place in PATTERN]
    notes = {semitones: pluck(semitones) for semitones in {each for each, _ in score}}
    samples = [0.0] * (2 * SECONDS * RATE)
    for beat, (semitones, place) in enumerate(score):
        start = beat * (SECONDS * RATE - NOTE_FRAMES) // (len(score) - 1)
        right = 0.3 + 0.1 * place
        for frame, sample in enumerate(notes[semitones], start):
            samples[2 * frame] += (1 - right) * sample
            samples[2 * frame + 1] += right * sample
    gain = PEAK * 2 ** 15 / max(abs(sample) for sample in samples)
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, RATE, 0, "NONE", ""))
        file.writeframes(array("h", (round(gain * sample) for sample in samples)))
