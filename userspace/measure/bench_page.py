#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Update the manual's performance page from the output of a whole benchmark run."""

import argparse
import sys
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore
from matplotlib.ticker import ScalarFormatter  # type: ignore

import pages

MAIN_CASE = "44.1→48 kHz, 2 ch, S32, blocks of 256"
MOVING_CASE = "44.1→48 kHz moving, 2 ch, S32, blocks of 256"
COMPARED = ["fast", "standard", "best", "lowdelay", "soxr-hq", "soxr-vhq", "speex-3", "swresample"]
PEER_PREFIXES = ("soxr", "samplerate", "speex", "swresample")
# In the plot, these have a neighbour where their name would go.
NAMED_ABOVE = ("spline", "soxr-vr", "samplerate-best")

Row = dict[str, str]


def split_sections(output: str) -> dict[str, str]:
    """Return each section's text by its title; what precedes the first has the title ""."""
    first, *others = output.split("\n## ")
    return {"": first, **{title: text for title, _, text in (s.partition("\n") for s in others)}}


def parse_rows(section: str) -> dict[str, Row]:
    """Return the rows of a section's table by converter."""
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                        for line in section.splitlines() if line.startswith("|"))
    return {cells[0]: dict(zip(header, cells)) for cells in rows}


def other_cases(sections: dict[str, str]) -> str:
    """Return one line of times for each case that the page does not show in full."""
    lines = []
    for title, section in sections.items():
        if "kHz" in title and title not in (MAIN_CASE, MOVING_CASE):
            rows = parse_rows(section)
            usual = MAIN_CASE.split(", ")
            case = ", ".join(part for part in title.split(", ") if part not in usual)
            lines.append([case, *(rows[name]["ns/frame"] for name in COMPARED)])
    return pages.table(["case", *COMPARED], lines)


def draw(rows: dict[str, Row]) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.add_subplot()
    points = {name: (float(row["ns/frame"]), float(row["THD+N dB"]))
              for name, row in rows.items() if "/" not in name and name != "soxr-hq-long"}
    for name, (ns, db) in points.items():
        ours = not name.startswith(PEER_PREFIXES)
        colour = "tab:red" if ours else "tab:blue"
        axes.plot(ns, db, "o" if ours else "s", color=colour)
        side = "center" if name in NAMED_ABOVE else "right" if ours else "left"
        offset = {"right": (-6, 0), "center": (0, 10), "left": (6, 0)}[side]
        axes.annotate(f"{name} ({float(rows[name]['delay']):.0f})", (ns, db), color=colour,
                      fontsize=9, xytext=offset, textcoords="offset points", ha=side, va="center")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.margins(x=0.2, y=0.08)
    axes.invert_yaxis()
    axes.grid(color="0.9", which="both")
    axes.set_title("Stereo S32, 44.1→48 kHz: Polyrate in red, delay in frames in brackets")
    axes.set_xlabel("ns for an output frame (left is faster)")
    axes.set_ylabel("worst THD+N, dB (up is cleaner)")
    return figure


def update(page: Path, output: str) -> None:
    sections = split_sections(output)
    try:
        parts = {
            "machine": sections[""],
            "targets": sections["Targets"],
            "limits": sections["Limits"],
            "main": sections[MAIN_CASE],
            "moving": sections[MOVING_CASE],
            "others": other_cases(sections),
        }
    except KeyError as missing:
        raise pages.PageError(f"the benchmark's output lacks {missing}") from None
    figure = draw(parse_rows(parts["main"]))
    pages.fill(page, parts)
    pages.save(figure, page.parent / "plots" / "speed.png")
    print(f"Updated {page}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="what the benchmark printed")
    parser.add_argument("page", type=Path, help="the page to update")
    arguments = parser.parse_args()
    try:
        update(arguments.page, arguments.output.read_text(encoding="utf-8"))
    except (pages.PageError, OSError) as error:
        sys.exit(f"make bench-page: {error}")


if __name__ == "__main__":
    main()
