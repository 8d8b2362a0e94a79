#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Faults are planted in the bus, one at a time, and the simulator's tests must catch each."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, "selftests")

import tap  # noqa: E402

BUS = Path("drivers/polyrate/bus")
BUILT = Path(os.environ.get("BUILD", "build")) / "selftests/bus"
# The quickest first
PROGRAMS = "moments", "steering", "mix", "sharing", "timing", "audio", "random"

FAULTS = {
    "a_frame_dropped_at_the_wrap": (
        "ring.h", "(window->position + frames) % window->size;",
        "(window->position + frames + (window->position + frames == window->size)) "
        "% window->size;"),
    "a_frame_repeated": (
        "fill.c", "fill->pairs[i]->cursor += polyrate",
        "fill->pairs[i]->cursor += -(fill->tally.converted % 97 == 1 && frames > 9) + polyrate"),
    "a_period_reported_late": (
        "stream.c", "stream->to_period = ring->period;", "stream->to_period = ring->period + 1;"),
    "a_delay_without_the_look_ahead": (
        "matrix.c", "ns += matrix->rows[number].look_ahead_ns;", ""),
    "a_delay_that_ignores_the_time_since_the_step": (
        "stream.c", "(s32)beyond - ahead : ahead;", "(s32)beyond : 0 * ahead;"),
    "a_step_over_its_bound": (
        "budget.c", "(400 * NSEC_PER_USEC)", "(520 * NSEC_PER_USEC)"),
    "a_piece_that_is_never_cut": (
        "budget.c", "return budget->multiplies + budget->multiplies / 8;", "return U32_MAX / 2;"),
    "a_tick_for_nothing": (
        "timer.c", "u64 next = time + POLYRATE_MAX_STEP;", "u64 next = time + 50000000;"),
    "a_timer_left_running": (
        "timer.c", "set_timer(timer, streams->host, 0);", "timer->expires = 0;"),
    "a_tail_cut_short": (
        "conversion.c", "conversion->tail = conversion->full_tail;",
        "conversion->tail = conversion->full_tail / 2;"),
    "a_pause_that_drops_its_backlog": (
        "trigger.c", "stop_stream(bus, stream, true);", "stop_stream(bus, stream, false);"),
    "an_underrun_that_goes_unseen": (
        "stream.c", "move->underruns && move->queued < move->frames", "false"),
    "a_step_between_linked_triggers": (
        "step.c", "if (polyrate_streams_amid_triggers(&bus->streams))", "if (false)"),
    "a_follower_that_parts_with_no_history": (
        "sharing.c", "		copy_row(matrix, recorder, leader);",
        "		if (!leader)\n			copy_row(matrix, recorder, leader);"),
    "locks_taken_out_of_order": (
        "setup.c", "	lock_matrix(bus);\n	spin_lock_irq(&bus->lock);",
        "	spin_lock_irq(&bus->lock);\n	lock_matrix(bus);"),
}


def catcher(file, sound, faulty):
    """The first program that fails with the fault, or None"""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "bus")
        subprocess.run(["cp", "-r", BUS, copy], check=True)
        Path(scratch, "core").symlink_to(BUS.resolve().with_name("core"))
        text = (copy / file).read_text()
        assert text.count(sound) == 1
        (copy / file).write_text(text.replace(sound, faulty))

        # A header's fault is planted where the audio moves.
        source = copy / (file if file.endswith(".c") else "conversion.c")
        command = os.environ["SIMULATOR_COMMAND"].split()
        command.remove(str(BUILT / "driver/bus" / source.with_suffix(".o").name))
        planted = source.with_suffix(".o")
        subprocess.run(os.environ["SIMULATOR_COMPILE"].split() + ["-c", "-o", planted, source],
                       check=True)
        for name in PROGRAMS:
            program = Path(scratch, name)
            subprocess.run(command[:1] + [BUILT / f"{name}_test.o", planted, "-o", program] +
                           command[1:], check=True)
            if subprocess.run(program, capture_output=True, env={}).returncode:
                return name
    return None


def plant(fault):
    def test():
        name = catcher(*fault)
        print(f"# caught by {name}_test")
        assert name
    return test


def test_no_fault_is_no_failure():
    assert not catcher("timer.c", "/* An eighth less", "/* One eighth less")


globals().update({f"test_{name}": plant(fault) for name, fault in FAULTS.items()})
tap.main(globals())
