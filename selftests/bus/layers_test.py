#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Calls in the driver run one way, judged by the symbols of its objects and by its includes."""

import graphlib
import os
import re
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, "selftests")

import tap  # noqa: E402

DRIVER = Path("drivers/polyrate")
BUILD = Path(os.environ.get("BUILD", "build"))
# The folders of the core that each may call, beside itself. The top one may call all.
BELOW = {
    "planner": {"stages", "base", "filters", "simd"},
    "stages": {"base", "filters", "simd"},
    "samples": {"base", "simd"},
    "base": set(),
    "filters": set(),
    "simd": set(),
}


def symbols(objects, which):
    """Pairs of an object and a symbol, from one run of nm, which is slow to start"""
    listing = subprocess.check_output(["nm", "-gAP", which, *objects], text=True)
    return [(Path(line.split(":")[0]), line.split()[1]) for line in listing.splitlines()]


def calls(sources, objects):
    files = [path.relative_to(sources) for path in sources.rglob("*.c")]
    source_of = {objects / file.with_suffix(".o"): file for file in files}
    built = [path for path in source_of if path.exists()]
    homes = {name: source_of[path] for path, name in symbols(built, "--defined-only")}
    graph = {source_of[path]: set() for path in built}
    for path, name in symbols(built, "-u"):
        if name in homes:
            graph[source_of[path]].add(homes[name])
    assert len(graph[Path("setup.c")]) > 2
    return graph


def core_calls():
    return calls(DRIVER / "core", BUILD / "lib/core")


def includes(file):
    return re.findall(r'^#include [<"](.*)[>"]', file.read_text(), re.MULTILINE)


def test_no_files_call_each_other_in_a_circle():
    graphlib.TopologicalSorter(core_calls()).prepare()
    graphlib.TopologicalSorter(calls(DRIVER / "bus", BUILD / "selftests/bus/driver/bus")).prepare()
    # These need a kernel to compile, and each declares its functions in its own header.
    graphlib.TopologicalSorter({
        file.stem: {Path(name).stem for name in includes(file) if "/" not in name} - {file.stem}
        for file in (DRIVER / "alsa").glob("*.c")}).prepare()


def test_nothing_includes_a_layer_above_it():
    for folder, above in ("bus", "sound/|alsa/"), ("core", "sound/|alsa/|bus/"):
        names = [name for file in (DRIVER / folder).rglob("*.[ch]") for name in includes(file)]
        assert names and not [name for name in names if re.search(above, name)]


def test_a_folder_calls_only_those_below_it():
    for file, callees in core_calls().items():
        folder = file.parent.name
        for callee in callees:
            assert not folder or callee.parent.name in BELOW[folder] | {folder}, (file, callee)


tap.main(globals())
