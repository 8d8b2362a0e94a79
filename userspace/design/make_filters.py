#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Design every quality in specs.py and write the converter's tables."""

import argparse
import sys
from pathlib import Path

import tables
from model import SpecMissed
from specs import QUALITIES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the C file; left as it is on failure")
    parser.add_argument("--symbol", default="polyrate_qualities", help="the list's name in C")
    arguments = parser.parse_args()
    try:
        arguments.output.write_text(tables.source(QUALITIES, arguments.symbol))
    except (SpecMissed, OSError) as error:
        sys.exit(f"make filters: {error}")


if __name__ == "__main__":
    main()
