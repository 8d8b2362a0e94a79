# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Run a Python file's test_* functions and report them in TAP."""

import sys
import tempfile
import traceback
from pathlib import Path


def main(namespace):
    """A test that takes an argument gets an empty folder."""
    tests = {name[5:]: test for name, test in namespace.items() if name.startswith("test_")}
    failed = False
    print(f"TAP version 13\n1..{len(tests)}")
    for number, (name, test) in enumerate(tests.items(), 1):
        try:
            with tempfile.TemporaryDirectory() as folder:
                test(*[Path(folder)][:test.__code__.co_argcount])
            print(f"ok {number} {name}", flush=True)
        except Exception:
            failed = True
            for line in traceback.format_exc().splitlines():
                print(f"# {line}")
            print(f"not ok {number} {name}", flush=True)
    sys.exit(failed)
