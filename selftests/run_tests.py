#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Run test programs side by side, nest their TAP in ours, and add up their results.

A JOB is 'COMMAND', 'NAME: COMMAND' or 'NAME [KIND]: COMMAND'.
Jobs with a KIND are calls of vm/run. Those of one kind that want the same machine share a boot.
"""

import argparse
import contextlib
import json
import math
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

KSFT_SKIP = 4
PLAN = re.compile(r"^1\.\.(\d+)", re.MULTILINE)
RESULT = re.compile(r"^(not )?ok\b.*", re.MULTILINE)
SKIP = re.compile(r"#\s*(SKIP|XFAIL|TODO)", re.IGNORECASE)

# The user's settings for the programs that tests run
HOST_SETTINGS = re.compile(r"LANG|LC_|ALSA_|LIBASOUND_|SOX_|AUDIODEV|AUDIODRIVER|PYTHON|CDPATH")

JOB = re.compile(r"(?:(?P<name>.*?)(?: \[(?P<kind>[^]]*)\])?: )?(?P<command>.*)", re.DOTALL)
# vm/run's options that hold for one command, with the number of words in each
COMMAND_OPTIONS = {"--params": 2, "--no-load": 1, "--env": 2, "--timeout": 2}
# What vm/run prints between two commands
THEN = b"\n--then\n"

running: set[int] = set()
stopping = threading.Event()


@dataclass
class Job:
    name: str
    kind: str | None
    # The words that the jobs of one boot have in common, and the rest
    machine: list[str]
    command: list[str]


@dataclass
class Run:
    output: str
    status: int | str  # or why it has none
    seconds: float
    cpu_seconds: float


@dataclass
class Outcome:
    name: str
    run: Run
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


def parse(text: str) -> Job:
    match = JOB.fullmatch(text)
    assert match
    words = shlex.split(match["command"])
    job = Job(match["name"] or "/".join(words[0].split("/")[-2:]), match["kind"], [], [])
    while job.kind and words[0] != "--":
        count = COMMAND_OPTIONS.get(words[0])
        (job.command if count else job.machine).extend(words[:count or 1])
        del words[:count or 1]
    job.command += words
    return job


def form_batches(jobs: list[Job], times: dict[str, float]) -> list[list[Job]]:
    """Group the jobs that share a boot. The longest batch comes first, and so does a new one."""
    batches: dict[object, list[Job]] = {}
    for number, job in enumerate(jobs):
        batches.setdefault((job.kind, *job.machine) if job.kind else number, []).append(job)
    return sorted(batches.values(),
                  key=lambda batch: -sum(times.get(job.name, math.inf) for job in batch))


def cpu_seconds_so_far(pid: int) -> float:
    """Of a running process and all its descendants"""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(cpu_seconds_so_far(int(child)) for child in children)


def follow(process: subprocess.Popen[bytes], log: int, timeout: float,
           shared: bool) -> Iterator[Run]:
    """Wait for a process. If it is a shared boot, each command in it is a run of its own."""
    began, cpu_before, offset = time.monotonic(), 0.0, 0

    def finish(output: bytes, status: int | str, cpu_seconds: float) -> Run:
        nonlocal began, cpu_before
        run = Run(output.decode(errors="replace"), status, time.monotonic() - began,
                  max(cpu_seconds - cpu_before, 0))
        began, cpu_before = began + run.seconds, cpu_before + run.cpu_seconds
        return run

    while True:
        ended, status, usage = os.wait4(process.pid, os.WNOHANG)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        output = os.pread(log, os.fstat(log).st_size - offset, offset)
        while shared and THEN in output:
            part, _, output = output.partition(THEN)
            offset += len(part + THEN)
            yield finish(part, 0, cpu_seconds if ended else cpu_seconds_so_far(process.pid))
        if ended:
            process.returncode = os.waitstatus_to_exitcode(status)
            yield finish(output, process.returncode, cpu_seconds)
            return
        if time.monotonic() > began + timeout:
            yield finish(output, f"no end after {timeout:g} seconds",
                         cpu_seconds_so_far(process.pid))
            return
        time.sleep(0.05)


def execute(batch: list[Job], timeout: float) -> list[Run]:
    """Run the batch up to its first failure."""
    words = batch[0].machine + batch[0].command
    for job in batch[1:]:
        words += ["--then", *job.command]
    # A file, because a child that outlives the test would hold a pipe open.
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                       start_new_session=True)
        except OSError as error:
            return [Run("", f"cannot start: {error.strerror}", 0, 0)]
        running.add(process.pid)
        runs = list(follow(process, log.fileno(), timeout, len(batch) > 1))
        end_group(process.pid)
        running.discard(process.pid)
        return runs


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


def judge(name: str, run: Run) -> Outcome:
    counts: Counter[str] = Counter()
    failures = []
    for result in RESULT.finditer(run.output):
        if result[1]:
            failures.append(result[0])
        counts["failed" if result[1] else "skipped" if SKIP.search(result[0]) else "passed"] += 1
    if fault := fault_of(run.output, run.status, counts):
        failures.append(fault)
    skipped = counts["skipped"] or int(run.status == KSFT_SKIP)
    return Outcome(name, run, counts["passed"], skipped, failures)


def run_batch(batch: list[Job], timeout: float) -> list[Outcome]:
    """A failure ends its boot, and the jobs after it get a new one."""
    outcomes: list[Outcome] = []
    while (rest := batch[len(outcomes):]) and not stopping.is_set():
        outcomes += [judge(job.name, run) for job, run in zip(rest, execute(rest, timeout))]
    return outcomes


def show(number: int, outcome: Outcome) -> None:
    print(f"# {outcome.name}")
    for line in outcome.run.output.splitlines():
        print(f"# {line}")
    directive = "" if outcome.passed or outcome.failures else " # SKIP"
    print(f"{'not ok' if outcome.failures else 'ok'} {number} {outcome.name}{directive}",
          flush=True)


def show_times(outcomes: list[Outcome], seconds: float) -> None:
    print("# seconds    CPU")
    for outcome in sorted(outcomes, key=lambda outcome: outcome.run.seconds):
        print(f"# {outcome.run.seconds:7.1f} {outcome.run.cpu_seconds:6.1f}  {outcome.name}")
    print(f"# {seconds:7.1f} {sum(outcome.run.cpu_seconds for outcome in outcomes):6.1f}  in all")


def read_times(file: Path) -> dict[str, float]:
    try:
        return dict(json.loads(file.read_text()))
    except (OSError, ValueError):
        return {}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--timeout", type=float, default=1200, help="seconds for each program")
    parser.add_argument("--times", type=Path, default=Path(os.devnull), metavar="FILE",
                        help="keep each job's time here, to start the longest first next time")
    parser.add_argument("commands", nargs="*", metavar="JOB")
    arguments = parser.parse_args()

    forget_host_settings()
    print(f"TAP version 13\n1..{len(arguments.commands)}", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    began = time.monotonic()
    times = read_times(arguments.times)
    outcomes: list[Outcome] = []
    pool = ThreadPoolExecutor(arguments.jobs)
    try:
        futures = [pool.submit(run_batch, batch, arguments.timeout)
                   for batch in form_batches(list(map(parse, arguments.commands)), times)]
        for future in as_completed(futures):
            for outcome in future.result():
                outcomes.append(outcome)
                show(len(outcomes), outcome)
    except KeyboardInterrupt:
        print("Bail out! Interrupted")
        return 130
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        for leader in running.copy():
            end_group(leader)

    show_times(outcomes, time.monotonic() - began)
    times.update((outcome.name, outcome.run.seconds) for outcome in outcomes)
    arguments.times.write_text(json.dumps(times, indent=0))
    failures = [f"{outcome.name}: {text}" for outcome in outcomes for text in outcome.failures]
    passed = sum(outcome.passed for outcome in outcomes)
    skipped = sum(outcome.skipped for outcome in outcomes)
    for failure in failures:
        print(f"# FAILED {failure}")
    print(f"{passed} passed, {len(failures)} failed" + (f", {skipped} skipped" if skipped else ""))
    return 0 if passed and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
