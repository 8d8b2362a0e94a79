#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pick the demo that the user asks for. "make demo" passes its DEMO_* variables."""

import os
import sys
import tempfile
from pathlib import Path

from audio import DemoError
from convert_file import convert_file
from two_players import two_players


def demo(work: Path) -> None:
    source = os.environ.get("DEMO_IN")
    target = Path(os.environ.get("DEMO_OUT") or Path(os.environ["BUILD"], "demo.wav")).expanduser()
    rate = os.environ.get("DEMO_RATE", "")
    quality = os.environ.get("DEMO_QUALITY") or "standard"
    Path(os.environ["BUILD"]).mkdir(parents=True, exist_ok=True)

    if source:
        convert_file(work, Path(source).expanduser(), target, rate, quality)
    else:
        two_players(work, Path(os.environ["DEMO_COMMAND"]), target, rate, quality)


def main() -> int:
    try:
        with tempfile.TemporaryDirectory() as work:
            demo(Path(work))
    except (DemoError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
