#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Model the core's speed on ARM from the instructions that it runs under QEMU."""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pages

CPUS = ["cortex-a53", "cortex-a72"]
# Each case, and the most cycles that it may take on the last of those; 0 is no goal.
CASES = {("standard", 44100, 48000): 106, ("standard", 96000, 48000): 130,
         ("standard", 47993, 48000): 190, ("fast", 44100, 48000): 0, ("best", 44100, 48000): 0}
# The program reads blocks of this many frames.
BLOCK, BLOCKS = 256, 4
FRAME_BYTES = 8


class Case(NamedTuple):
    quality: str
    in_rate: int
    out_rate: int

    def frames(self) -> float:
        return BLOCK * BLOCKS * self.out_rate / self.in_rate


def trace(program: Path, isa: str, case: Case) -> list[int]:
    """Return the address of each instruction that BLOCKS blocks take, after the first block."""
    emulator = f"qemu-{program.parent.name}"
    run = subprocess.Popen([emulator, "-d", "in_asm,exec,nochain", str(program), "convert", isa,
                            *map(str, case)], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                           stderr=subprocess.PIPE)
    log = run.communicate(bytes((BLOCKS + 2) * BLOCK * FRAME_BYTES))[1].decode()
    if run.returncode:
        raise subprocess.CalledProcessError(run.returncode, emulator)

    # QEMU lists a stretch of code once, and then names its translation at each run.
    stretches: dict[str, list[int]] = {}
    listed: list[int] = []
    blocks: list[list[int]] = []
    converted = False
    for line in log.splitlines():
        if line.startswith("0x"):
            listed.append(int(line[:line.index(":")], 16))
        elif line.startswith("Trace"):
            name = line.split()[2]
            if listed:
                stretches[name], listed = listed, []
            converted |= line.endswith((" polyrate_process", " polyrate_process.localalias"))
            if converted and line.endswith("fread"):
                blocks.append([])
                converted = False
            if blocks:
                blocks[-1] += stretches[name]
    if len(blocks) <= BLOCKS:
        sys.exit(f"make bench-arm: the trace of {program} shows only {len(blocks)} blocks")
    return [address for block in blocks[:BLOCKS] for address in block]


def assembly(program: Path) -> dict[int, str]:
    """Return each instruction by its address, in a form that llvm-mca takes."""
    listing = subprocess.check_output(["llvm-objdump", "-d", "--no-show-raw-insn", program],
                                      encoding="ascii")
    found = re.findall(r"^ *([0-9a-f]+): *\t(.*)$", listing, re.MULTILINE)
    # It would charge a call with 100 cycles, though the callee is in the trace.
    return {int(address, 16): re.sub(r"^bl(r?)\t", r"b\1\t", re.sub(r"0x\w+ <.*", "target", text))
            for address, text in found}


def cycles(instructions: list[str], cpu: str) -> int:
    report = subprocess.check_output(
        ["llvm-mca", "-mtriple=aarch64", f"-mcpu={cpu}", "-iterations=1", "-all-views=0",
         "-summary-view"], input="\n".join(instructions), encoding="ascii",
        stderr=subprocess.DEVNULL)
    return int(re.findall(r"Total Cycles: *(\d+)", report)[0])


def model(program64: Path, program32: Path) -> tuple[str, list[str]]:
    """Return the table, and a line for each goal that is missed."""
    code = assembly(program64)
    rows = []
    misses = []
    for fields, most in CASES.items():
        case = Case(*fields)
        traces = [trace(program, isa, case) for program in (program32, program64)
                  for isa in ("scalar", "neon")]
        totals = [*map(len, traces),
                  *(cycles([code[address] for address in traces[-1]], cpu) for cpu in CPUS)]
        rows.append([f"`{case.quality}`, {case.in_rate / 1000:g}→{case.out_rate / 1000:g}",
                     *(f"{total / case.frames():.0f}" for total in totals)])
        if most and totals[-1] / case.frames() > most:
            misses.append(f"{rows[-1][0]} takes {rows[-1][-1]} cycles, and may take {most}")
    return pages.table(["case, kHz", "instructions: 32-bit scalar", "32-bit NEON", "64-bit scalar",
                        "64-bit NEON", *(f"its cycles, {cpu}" for cpu in CPUS)], rows), misses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program64", type=Path, help="the digest program, in a folder aarch64")
    parser.add_argument("program32", type=Path, help="the same, in a folder arm")
    parser.add_argument("page", type=Path, help="the page to update")
    arguments = parser.parse_args()
    try:
        table, misses = model(arguments.program64, arguments.program32)
        print(table)
        pages.fill(arguments.page, {"arm": table})
    except (pages.PageError, subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"make bench-arm: {error}")
    if misses:
        sys.exit("make bench-arm: " + "; ".join(misses))


if __name__ == "__main__":
    main()
