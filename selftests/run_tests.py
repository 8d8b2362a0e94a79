#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Run test programs side by side, nest their TAP in ours, and add up their results."""

import argparse
import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

KSFT_SKIP = 4
PLAN = re.compile(r"^1\.\.(\d+)", re.MULTILINE)
RESULT = re.compile(r"^(not )?ok\b.*", re.MULTILINE)
SKIP = re.compile(r"#\s*(SKIP|XFAIL|TODO)", re.IGNORECASE)

# The user's settings for the programs that tests run
HOST_SETTINGS = re.compile(r"LANG|LC_|ALSA_|LIBASOUND_|SOX_|AUDIODEV|AUDIODRIVER|PYTHON|CDPATH")

running: set[int] = set()


@dataclass
class Outcome:
    name: str
    output: str
    seconds: float
    cpu_seconds: float
    passed: int
    skipped: int
    failures: list[str]


def end_group(leader: int) -> None:
    """End a test and whatever it left running."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGTERM)


def forget_host_settings() -> None:
    for name in list(filter(HOST_SETTINGS.match, os.environ)):
        del os.environ[name]
    os.environ["LC_ALL"] = "C.UTF-8"


def wait_for(process: subprocess.Popen[bytes], timeout: float) -> tuple[int | str, float]:
    """Return a program's exit status or why it has none, and its CPU time."""
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        ended, status, usage = os.wait4(process.pid, os.WNOHANG)
        if ended:
            process.returncode = os.waitstatus_to_exitcode(status)
            return process.returncode, usage.ru_utime + usage.ru_stime
        time.sleep(0.05)
    return f"no end after {timeout:g} seconds", 0


def execute(words: list[str], timeout: float) -> tuple[str, int | str, float]:
    """Return a program's output, and what wait_for() does."""
    # A file, because a child that outlives the test would hold a pipe open.
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                       start_new_session=True)
        except OSError as error:
            return "", f"cannot start: {error.strerror}", 0
        running.add(process.pid)
        status, cpu_seconds = wait_for(process, timeout)
        end_group(process.pid)
        running.discard(process.pid)
        log.seek(0)
        return log.read().decode(errors="replace"), status, cpu_seconds


def fault_of(output: str, status: int | str, counts: Counter[str]) -> str | None:
    """Say what is wrong with a program's run that none of its results shows."""
    plan = PLAN.search(output)
    if isinstance(status, str):
        return status
    if status not in (0, KSFT_SKIP) and not (status == 1 and counts["failed"]):
        return f"exit status {status}"
    if status == KSFT_SKIP:
        return None
    if not counts.total():
        return "no result"
    if not plan or int(plan[1]) != counts.total():
        return f"{counts.total()} results, but {plan[1] if plan else 'none'} planned"
    return None


def run(job: str, timeout: float) -> Outcome:
    name, named, command = job.partition(": ")
    words = shlex.split(command if named else job)
    if not named:
        name = "/".join(words[0].split("/")[-2:])
    start = time.monotonic()
    output, status, cpu_seconds = execute(words, timeout)
    counts: Counter[str] = Counter()
    failures = []
    for result in RESULT.finditer(output):
        if result[1]:
            failures.append(result[0])
        counts["failed" if result[1] else "skipped" if SKIP.search(result[0]) else "passed"] += 1
    if fault := fault_of(output, status, counts):
        failures.append(fault)
    skipped = counts["skipped"] or int(status == KSFT_SKIP)
    return Outcome(name, output, time.monotonic() - start, cpu_seconds, counts["passed"], skipped,
                   failures)


def show(number: int, outcome: Outcome) -> None:
    print(f"# {outcome.name}: {outcome.seconds:.0f} s, {outcome.cpu_seconds:.0f} s of CPU")
    for line in outcome.output.splitlines():
        print(f"# {line}")
    directive = "" if outcome.passed or outcome.failures else " # SKIP"
    print(f"{'not ok' if outcome.failures else 'ok'} {number} {outcome.name}{directive}",
          flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--timeout", type=float, default=1200, help="seconds for each program")
    parser.add_argument("commands", nargs="*", metavar="'[NAME: ]PROGRAM [ARGUMENT...]'")
    arguments = parser.parse_args()

    forget_host_settings()
    print(f"TAP version 13\n1..{len(arguments.commands)}", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    outcomes = []
    pool = ThreadPoolExecutor(arguments.jobs)
    try:
        jobs = [pool.submit(run, command, arguments.timeout) for command in arguments.commands]
        for job in as_completed(jobs):
            outcomes.append(job.result())
            show(len(outcomes), outcomes[-1])
    except KeyboardInterrupt:
        print("Bail out! Interrupted")
        return 130
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for leader in running.copy():
            end_group(leader)

    failures = [f"{outcome.name}: {text}" for outcome in outcomes for text in outcome.failures]
    passed = sum(outcome.passed for outcome in outcomes)
    skipped = sum(outcome.skipped for outcome in outcomes)
    for failure in failures:
        print(f"# FAILED {failure}")
    print(f"{passed} passed, {len(failures)} failed" + (f", {skipped} skipped" if skipped else ""))
    return 0 if passed and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
