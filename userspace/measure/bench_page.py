#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Update the performance page and the README's table from the output of a whole benchmark run."""

import argparse
import os
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore
from matplotlib.ticker import ScalarFormatter  # type: ignore

import pages

MAIN_CASE = "44.1→48 kHz, 2 ch, S32, blocks of 256"
MOVING_CASE = "44.1→48 kHz moving, 2 ch, S32, blocks of 256"
COMPARED = ["fast", "standard", "best", "lowdelay", "soxr-hq", "soxr-vhq", "pipewire-4", "speex-3",
            "swresample"]
# The README's rows, and what it calls them
HEADLINE = {
    "fast": "Polyrate `fast`", "standard": "Polyrate `standard`", "best": "Polyrate `best`",
    "minphase": "Polyrate `minphase`", "soxr-hq": "soxr HQ", "soxr-vhq": "soxr VHQ",
    "pipewire-4": "PipeWire, its default", "speex-3": "speex 3, ALSA's default",
    "swresample": "FFmpeg's swresample",
}
PATHS = ("standard/plugin", "standard/avx2", "standard/scalar", "fast/avx2", "best/avx2")
PEER_PREFIXES = ("soxr", "pipewire", "samplerate", "speex", "swresample")
# In the plot, these have a neighbour where their name would go.
NAMED_ABOVE = ("spline", "minphase", "pipewire-10", "soxr-vr", "samplerate-best")
NOT_RUN = "not run"

Row = dict[str, str]


def split_sections(output: str) -> dict[str, str]:
    """Return each section's text by its title; what precedes the first has the title ""."""
    first, *others = output.split("\n## ")
    return {"": first, **{title: text for title, _, text in (s.partition("\n") for s in others)}}


def parse_table(section: str) -> list[Row]:
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                        for line in section.splitlines() if line.startswith("|"))
    return [dict(zip(header, cells)) for cells in rows]


def parse_rows(section: str) -> dict[str, Row]:
    """Return the rows of a section's table by converter."""
    return {row["converter"]: row for row in parse_table(section)}


def cases(sections: dict[str, str]) -> dict[str, dict[str, Row]]:
    """Return each case's rows, by what sets it apart from the main one."""
    usual = MAIN_CASE.split(", ")
    return {", ".join(part for part in title.split(", ") if part not in usual): parse_rows(section)
            for title, section in sections.items() if "kHz" in title}


def main_table(rows: dict[str, Row]) -> str:
    """Return the main case, with one row for most converters."""
    columns = ["converter", "ns/frame", "× soxr-hq", "THD+N dB", "droop dB", "delay", "KiB"]
    return pages.table(columns, ([row[column] for column in columns] for name, row in rows.items()
                                 if "/" not in name or name in PATHS))


def times(sections: dict[str, str], names: list[str], moving: bool) -> str:
    """Return one line of times for each fixed or each moving case."""
    return pages.table(["case", *names],
                       ([case, *(rows[name]["ns/frame"] for name in names)]
                        for case, rows in cases(sections).items()
                        if case and ("moving" in case) == moving))


def instruction_set(sections: dict[str, str]) -> str:
    found = re.search(r"(\w+) unless a name says otherwise", sections[""])
    if not found:
        raise KeyError("the instruction set")
    return found[1]


def by_width(speeds: dict[str, str], name: str, isa: str) -> list[str]:
    """Return one of ours with AVX2 and with AVX-512, from the speeds by converter."""
    return [speeds.get(name if isa == "avx2" else f"{name}/avx2", NOT_RUN),
            speeds[name] if isa.startswith("avx512") else NOT_RUN]


def ratios(sections: dict[str, str]) -> str:
    """Return the speeds that `make bench` has goals for, without the goals."""
    lines: dict[tuple[str, str, str], dict[str, str]] = {}
    for row in parse_table(sections["Targets"]):
        # The slowest of the pairs may differ from set to set.
        case = re.sub(r"^worst .*", "worst of 7", row["case, kHz"])
        line = lines.setdefault((row["converter"].split("/")[0], case, row["peer"]), {})
        line[row["converter"]] = row["speed"]
    return pages.table(["quality", "case, kHz", "peer", "AVX2", "AVX-512"],
                       ([*key, *by_width(speeds, key[0], instruction_set(sections))]
                        for key, speeds in lines.items() if key[0] in speeds))


def limits(section: str) -> str:
    """Return each measure in a row, and each quality in a column."""
    lines: dict[str, dict[str, str]] = {}
    for row in parse_table(section):
        lines.setdefault(row["what"], {})[row["converter"]] = row["measured"]
    return pages.table(["", *next(iter(lines.values()))],
                       ([what, *figures.values()] for what, figures in lines.items()))


def losses(sections: dict[str, str], name: str, setting: str) -> str:
    """Return a sentence with the cases in which converter `name` is slower than soxr HQ."""
    speeds = {case or "this case": rows[name].get("× soxr-hq", "1")
              for case, rows in cases(sections).items() if name in rows}
    lost = [f"{case} ({speed})" for case, speed in speeds.items() if float(speed.rstrip("×")) < 1]
    return (f"With {setting}, soxr HQ is faster than `standard` in these cases: "
            f"{'; '.join(lost) or 'none'}.")


def peers(sections: dict[str, str], plot: str) -> str:
    """Return the README's table, the cases in which soxr is ahead, and the plot."""
    rows, isa = parse_rows(sections[MAIN_CASE]), instruction_set(sections)
    speeds = {name: row["× soxr-hq"] for name, row in rows.items()}
    lines = []
    for name, title in HEADLINE.items():
        # A peer picks its own instruction set.
        own = {**speeds, f"{name}/avx2": speeds[name]} if name.startswith(PEER_PREFIXES) else speeds
        figures = [rows[name]["THD+N dB"], rows[name]["at 1 kHz"],
                   f"{float(rows[name]['droop dB']):.2g}"]
        lines.append([title, *by_width(own, name, isa),
                      *(figure.replace("-", "−") for figure in figures),
                      f"{float(rows[name]['delay']):.0f}"])
    table = pages.table(["44.1→48 kHz, stereo", "speed, AVX2", "AVX-512", "worst THD+N, dB",
                         "at 1 kHz", "droop to 20 kHz, dB", "delay, frames"], lines)
    lost = [losses(sections, "standard", f"`{isa}`")]
    if "standard/avx2" in rows:
        lost.append(losses(sections, "standard/avx2", "`avx2`, timed in stereo blocks of 256"))
    cpu = re.findall(r"CPU: (.*)", sections[""])[0]
    return (f"{table}\n\nSpeed is a multiple of soxr HQ's, on one core ({cpu}), by `make bench`.\n"
            + "\n".join(lost) + f"\n\n![Time against THD+N for each converter]({plot})")


def draw(rows: dict[str, Row], isa: str) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.add_subplot()
    points = {name: (float(row["ns/frame"]), float(row["THD+N dB"]))
              for name, row in rows.items() if "/" not in name and not name.startswith("soxr-hq-")}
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
    axes.set_title(f"Stereo S32, 44.1→48 kHz: Polyrate with {isa} in red, "
                   "delay in frames in brackets")
    axes.set_xlabel("ns for an output frame (left is faster)")
    axes.set_ylabel("worst THD+N, dB (up is cleaner)")
    return figure


def update(page: Path, readme: Path, output: str) -> None:
    sections = split_sections(output)
    plot = page.parent / "plots" / "speed.png"
    try:
        parts = {
            "machine": sections[""],
            "main": main_table(parse_rows(sections[MAIN_CASE])),
            "others": times(sections, COMPARED, moving=False),
            "moving": times(sections, [name for name in parse_rows(sections[MOVING_CASE])
                                       if name in COMPARED + ["soxr-vr", "pipewire-10"]], True),
            "ratios": ratios(sections),
            "limits": limits(sections["Limits"]),
        }
        headline = peers(sections, os.path.relpath(plot, readme.parent))
        figure = draw(parse_rows(sections[MAIN_CASE]), instruction_set(sections))
    except KeyError as missing:
        raise pages.PageError(f"the benchmark's output lacks {missing}") from None
    pages.fill(page, parts)
    pages.fill(readme, {"peers": headline})
    pages.save(figure, plot)
    print(f"Updated {page} and {readme}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="what the benchmark printed")
    parser.add_argument("page", type=Path, help="the page to update")
    parser.add_argument("readme", type=Path, help="the page with the table of peers")
    arguments = parser.parse_args()
    try:
        update(arguments.page, arguments.readme, arguments.output.read_text(encoding="utf-8"))
    except (pages.PageError, OSError) as error:
        sys.exit(f"make bench-page: {error}")


if __name__ == "__main__":
    main()
