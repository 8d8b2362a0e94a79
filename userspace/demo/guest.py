# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Run one of this folder's scripts in a QEMU guest that has the module loaded."""

import os
import re
import subprocess
import sys
from pathlib import Path

from audio import DemoError

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
KERNEL = "6.12"


def build(target: str, what: str) -> None:
    if subprocess.run(["make", "-s", "-C", TOP, f"-j{os.cpu_count()}", target],
                      env={**os.environ, "MAKEFLAGS": ""}).returncode:
        raise DemoError(f"{what} did not build")


def boot(script: str, work: Path, *arguments: object, what: str, mode: str, quality: str,
         audio_bytes: int) -> None:
    """The script gets the folder "work", which it may write to, and then the arguments.

    The guest's clock counts instructions and skips idle time, so a busy host causes no dropout.
    """
    build(f"module-{KERNEL}", "the module")
    mebibytes = audio_bytes >> 20
    guest = subprocess.run(
        [TOP / "selftests/vm/run", "--kernel", KERNEL, "--no-sleep", "--share", work,
         "--memory", str(1024 + 2 * mebibytes), "--timeout", str(600 + 60 * mebibytes),
         "--params", f"mode={mode} quality=" + re.sub(r"[^A-Za-z0-9]", "_", quality),
         "--", HERE / script, work, *map(str, arguments)],
        stdout=subprocess.PIPE, errors="replace")
    if guest.returncode:
        refusal = re.search(r"polyrate\S*: (.*quality.*)", guest.stdout)
        if refusal:
            raise DemoError(refusal[1])
        print(guest.stdout, end="", file=sys.stderr)
        raise DemoError(f"{what} failed in the guest")
