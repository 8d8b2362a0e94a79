#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Calls in the core run one way, judged by the symbols of its objects."""

import graphlib
import os
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, "selftests")

import tap  # noqa: E402

SOURCES = Path("drivers/polyrate/core")
OBJECTS = Path(os.environ.get("BUILD", "build")) / "lib/core"
# The folders that each may call, beside itself. The top one may call all.
BELOW = {
    "planner": {"stages", "base", "filters", "simd"},
    "stages": {"base", "filters", "simd"},
    "samples": {"base", "simd"},
    "base": set(),
    "filters": set(),
    "simd": set(),
}


def symbols(file, which):
    listing = subprocess.check_output(["nm", "-gj", which, OBJECTS / file.with_suffix(".o")])
    return listing.split()


def calls():
    files = [path.relative_to(SOURCES) for path in SOURCES.rglob("*.c")]
    files = [file for file in files if (OBJECTS / file.with_suffix(".o")).exists()]
    homes = {name: file for file in files for name in symbols(file, "--defined-only")}
    graph = {file: {homes[name] for name in symbols(file, "-u") if name in homes}
             for file in files}
    assert Path("planner/plan.c") in graph[Path("setup.c")]
    return graph


def test_no_files_call_each_other_in_a_circle():
    graphlib.TopologicalSorter(calls()).prepare()


def test_a_folder_calls_only_those_below_it():
    for file, callees in calls().items():
        folder = file.parent.name
        for callee in callees:
            assert not folder or callee.parent.name in BELOW[folder] | {folder}, (file, callee)


tap.main(globals())
