#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Measure every quality from outside, draw the plots, and update the manual's quality page."""

import argparse
import re
import shutil
import subprocess
import sys
import wave
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from matplotlib.axes import Axes  # type: ignore
from matplotlib.figure import Figure  # type: ignore
from numpy.typing import NDArray

import pages

Samples = NDArray[np.float64]

PEERS = ["soxr-hq", "speex-3"]
TABLE_PEERS = ["soxr-vhq", "soxr-hq", "samplerate-best", "speex-3", "swresample"]
REFERENCE = "soxr-vhq"
# Speech at 48 kHz, from alsa-utils
RECORDING = "/usr/share/sounds/alsa/Front_Center.wav"
NULL_BAND_HZ = 18000
CUBICS = ["lagrange", "spline"]
UP = (44100, 48000)
DOWN = (96000, 44100)
PASSBAND_HZ = 20000
AMPLITUDE = 10 ** (-1 / 20)
FLOOR_DB = -190
SURVEY_MISSED = 2


class Tones(NamedTuple):
    """What came out for each of some tones."""

    gain_db: Samples
    lag: Samples
    thdn_db: Samples
    power_db: Samples


@dataclass
class Converter:
    """A converter, as the survey program drives it."""

    survey: Path
    name: str

    def run(self, command: str, rates: tuple[int, int], data: bytes) -> bytes:
        return subprocess.run([str(self.survey), command, self.name, *map(str, rates)],
                              input=data, stdout=subprocess.PIPE, check=True).stdout

    def tones(self, rates: tuple[int, int], hz: Samples) -> Tones:
        lines = self.run("tones", rates, " ".join(map(str, hz)).encode()).decode().splitlines()
        return Tones(*np.loadtxt(lines, ndmin=2).T)

    def convert(self, rates: tuple[int, int], samples: Samples) -> Samples:
        # The silence brings out what a converter holds back.
        padded = np.concatenate([samples, np.zeros(8192)])
        return np.frombuffer(self.run("pipe", rates, padded.tobytes()))


def draw_passband(axes: Axes, converter: Converter) -> None:
    hz = np.linspace(50, 21000, 420)
    gain = converter.tones(UP, hz).gain_db
    axes.plot(hz / 1000, np.maximum(np.abs(gain), 1e-8), linewidth=0.8)
    axes.axvline(PASSBAND_HZ / 1000, color="grey", linewidth=0.6)
    axes.set_yscale("log")
    axes.set_ylim(1e-8, 30)


def draw_stopband(axes: Axes, converter: Converter) -> None:
    hz = np.concatenate([np.arange(18007, 26000, 20.0), np.arange(26007, 48000, 53.0)])
    power = np.maximum(converter.tones(DOWN, hz).power_db, FLOOR_DB - 10)
    axes.plot(hz / 1000, power, linewidth=0.7)
    axes.axvline(DOWN[1] / 2000, color="grey", linewidth=0.6)
    axes.set_ylim(FLOOR_DB - 10, 10)


def draw_impulse(axes: Axes, converter: Converter) -> None:
    # A peer that takes its delay off would cut the start of an impulse at frame 0.
    impulse = np.zeros(2048)
    impulse[1024] = 0.5
    response = 2 * converter.convert(UP, impulse)
    ms = (np.arange(len(response)) - np.argmax(response)) / UP[1] * 1000
    near = np.abs(ms) < 1
    axes.plot(ms[near], response[near], ".-", linewidth=0.6, markersize=2)
    axes.set_ylim(-0.5, 1.05)


def draw_group_delay(axes: Axes, converter: Converter) -> None:
    hz = np.linspace(100, PASSBAND_HZ, 400)
    lag = np.unwrap(converter.tones(UP, hz).lag)
    frames = np.gradient(lag, hz) / (2 * np.pi) * UP[0]
    axes.plot(hz / 1000, frames)


def draw_sweep(axes: Axes, converter: Converter) -> None:
    seconds, size, top = 8, 1024, DOWN[0] / 2
    time = np.arange(seconds * DOWN[0]) / DOWN[0]
    heard = converter.convert(DOWN, AMPLITUDE * np.sin(np.pi * top / seconds * time ** 2))
    # This window's own sidelobes lie under the floor.
    window = np.kaiser(size, 24)
    starts = np.arange(size, seconds * DOWN[1] - 2 * size, size // 2)
    spectra = np.abs(np.fft.rfft(heard[starts[:, None] + np.arange(size)] * window))
    level = 20 * np.log10(np.maximum(spectra / (AMPLITUDE * window.sum() / 2), 1e-12))
    picture = axes.imshow(level.T, origin="lower", aspect="auto", cmap="magma", vmin=FLOOR_DB,
                          vmax=0, extent=(0, top / 1000, 0, DOWN[1] / 2000))
    axes.grid(False)
    if converter.name == PEERS[-1]:
        axes.figure.colorbar(picture, ax=axes.figure.axes, label="dB", aspect=40, pad=0.01)


class Plot(NamedTuple):
    """One figure, with a panel for each converter."""

    draw: Callable[[Axes, Converter], None]
    title: str
    x_label: str
    y_label: str


PLOTS = {
    "passband": Plot(draw_passband, "Passband, 44.1→48 kHz", "tone, kHz", "gain's error, dB"),
    "stopband": Plot(draw_stopband, "Stopband, 96→44.1 kHz", "tone, kHz", "output power, dB"),
    "impulse": Plot(draw_impulse, "Impulse response, 44.1→48 kHz", "ms after the peak",
                    "amplitude"),
    "group-delay": Plot(draw_group_delay, "Group delay, 44.1→48 kHz, less frames held back",
                        "tone, kHz", "input frames"),
    "sweep": Plot(draw_sweep, "Sweep, 96→44.1 kHz", "input, kHz", "output, kHz"),
}


def draw(plot: Plot, converters: list[Converter], isa: str) -> Figure:
    rows = -(-len(converters) // 3)
    figure = Figure(figsize=(11, 0.6 + 2.4 * rows), layout="constrained")
    for place, converter in enumerate(converters, 1):
        first = figure.axes[0] if figure.axes else None
        axes = figure.add_subplot(rows, 3, place, sharex=first, sharey=first)
        axes.set_title(converter.name, fontsize=10)
        axes.tick_params(labelsize=8)
        axes.grid(color="0.9")
        plot.draw(axes, converter)
    figure.suptitle(f"{plot.title}; Polyrate with {isa}")
    figure.supxlabel(plot.x_label, fontsize=10)
    figure.supylabel(plot.y_label, fontsize=10)
    return figure


def cubics_table(survey: Path) -> str:
    hz = np.array([100.0, 1000, 5000, 10000, 15000, 20000])
    rows = []
    for name in CUBICS:
        tones = Converter(survey, name).tones(UP, hz)
        rows.append([f"{name}, gain dB", *(f"{round(db, 2) + 0:.2f}" for db in tones.gain_db)])
        rows.append([f"{name}, THD+N dB", *(f"{db:.0f}" for db in tones.thdn_db)])
    return pages.table(["44.1→48 kHz", *(f"{tone / 1000:g} kHz" for tone in hz)], rows)


def recording_spectrum(converter: Converter) -> NDArray[np.complex128]:
    """The recording at 44.1 kHz, in bins of half a hertz up to the null test's limit."""
    with wave.open(RECORDING) as file:
        rates = (file.getframerate(), UP[0])
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768
    # The silence keeps the start from a peer that takes its delay off.
    heard = converter.convert(rates, np.concatenate([np.zeros(2048), samples]))
    return np.fft.rfft(heard, 2 * UP[0])[:2 * NULL_BAND_HZ]


def null_db(ours: NDArray[np.complex128], reference: NDArray[np.complex128]) -> float:
    """What is left of the difference once the delay, and nothing else, is matched."""
    cross = ours * reference.conj()
    size = 2 * UP[0]
    omega = 2 * np.pi * np.arange(len(cross)) / size
    delay = float(np.argmax(np.fft.irfft(cross, size)))
    # Newton's method, for the fraction of a frame
    for _ in range(20):
        turned = cross * np.exp(1j * omega * delay)
        delay -= np.sum(omega * turned.imag) / np.sum(omega ** 2 * turned.real)
    left = ours * np.exp(1j * omega * delay) - reference
    return float(20 * np.log10(np.linalg.norm(left) / np.linalg.norm(reference)))


def flaws_table(survey: Path, qualities: list[str]) -> str:
    reference = recording_spectrum(Converter(survey, REFERENCE))
    rows = []
    for name in [name for name in qualities if name not in CUBICS] + TABLE_PEERS:
        converter = Converter(survey, name)
        echo, gain, *noises = map(float, converter.run("flaws", UP, b"").split())
        null = "" if name == REFERENCE else \
            f"{null_db(recording_spectrum(converter), reference):.0f}"
        rows.append([name, f"{echo:.0f}" if np.isfinite(echo) else "none",
                     f"{round(gain, 7) + 0:.7f}", *(f"{db:.0f}" for db in noises), null])
    return pages.table(["converter", "pre-echo dB", "gain at 0 Hz dB", "THD+N at 1 kHz dB",
                        "the same at 0 dBFS", "noise dBFS", "null dB"], rows)


def report(survey: Path, plots: Path, page: Path) -> bool:
    """Return whether every quality keeps its promises."""
    rows = subprocess.run([str(survey), "rows"], stdout=subprocess.PIPE, encoding="utf-8")
    if rows.returncode != SURVEY_MISSED:
        rows.check_returncode()
    print(rows.stdout)

    qualities = re.findall(r"^\| \*\*(\w+)\*\*", rows.stdout, re.MULTILINE)
    converters = [Converter(survey, name) for name in qualities + PEERS]
    isa = subprocess.check_output([str(survey), "isa"], encoding="utf-8").strip()
    for name, plot in PLOTS.items():
        pages.save(draw(plot, converters, isa), plots / f"{name}.png")

    flaws = flaws_table(survey, qualities)
    print(flaws, end="\n\n")
    pages.fill(page, {"rows": rows.stdout, "flaws": flaws, "cubics": cubics_table(survey)})
    text = page.read_text(encoding="utf-8")
    (page.parent / "plots").mkdir(exist_ok=True)
    for name in PLOTS:
        if f"(plots/{name}.png)" in text:
            shutil.copy(plots / f"{name}.png", page.parent / "plots")
    print(f"Updated {page}; all the plots are in {plots}.")
    return rows.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", type=Path, help="the survey program")
    parser.add_argument("plots", type=Path, help="the folder for the plots")
    parser.add_argument("page", type=Path, help="the page to update")
    arguments = parser.parse_args()
    try:
        if not report(arguments.survey.absolute(), arguments.plots, arguments.page):
            sys.exit("make report: a quality misses its promise; see the lines above")
    except (pages.PageError, subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"make report: {error}")


if __name__ == "__main__":
    main()
