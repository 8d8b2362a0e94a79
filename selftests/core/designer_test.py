#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The committed tables are the designer's, and the designer refuses what it cannot meet."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

# Threads only spin on matrices of this size.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.dont_write_bytecode = True
sys.path[:0] = ["userspace/design", "selftests"]

import numpy as np  # noqa: E402

import farrow  # noqa: E402
import halfband  # noqa: E402
import prototype  # noqa: E402
import tables  # noqa: E402
import tap  # noqa: E402
from model import Allpass, Cascade, Filtered, Fir, SpecMissed  # noqa: E402
from specs import QUALITIES  # noqa: E402

ARRAY = re.compile(r"static const s(?:64|32) (\w+)\[\] = \{(.*?)\};", re.S)
FREQUENCIES = np.linspace(0, 2, 2001)
FAST = QUALITIES[1]
# "make stress" runs this file under another name.
THOROUGH = Path(sys.argv[0]).name.startswith("thorough")


def numbers(text):
    return np.array(text.replace(",", " ").split(), dtype=float)


def response(name, text):
    values = numbers(text)
    if "allpass" in name:
        return halfband.allpass_gain(values / 2 ** 31, FREQUENCIES)
    if "halfband" in name:
        return np.fft.rfft(np.concatenate([values, values[-2::-1]]) / 2 ** 46, 1024)
    segments, order = (1, 3) if "bare" in name else (prototype.SEGMENTS, prototype.ORDER)
    return farrow.response(values.reshape(-1, order + 1) / 2 ** 46, segments, 8, FREQUENCIES)


def test_committed_tables_have_the_responses_of_regenerated_ones():
    committed = Path("drivers/polyrate/core/filters/tables.c").read_text()
    # minphase takes three times as long to design as all the others together.
    count = None if THOROUGH else [quality.name for quality in QUALITIES].index("minphase")
    fresh = tables.source(QUALITIES[:count], "polyrate_qualities")
    if not THOROUGH:
        fresh = fresh[:fresh.index("\nconst struct polyrate_quality *const")]

    # Another BLAS may round the last digits of a coefficient or a measured figure otherwise.
    def frame(source):
        return re.sub(r"Rejects \S+|\.ripple_udb = \d+", "", ARRAY.sub(r"\1", source))

    assert frame(committed).startswith(frame(fresh)), "run `make filters`"
    arrays = ARRAY.findall(fresh)
    assert len(arrays) > 20
    for (name, old), (_, new) in zip(ARRAY.findall(committed), arrays):
        if "cascade" in name:
            # Its fit has flat directions, along which rounding moves the taps by up to 1e-7.
            assert np.allclose(numbers(old), numbers(new), rtol=0, atol=1e-5 * 2 ** 46), name
            continue
        # Between BLAS builds a stopband differs by about 1e-13, and a gain near 1 by 1e-9.
        assert np.allclose(response(name, old), response(name, new), rtol=1e-6, atol=1e-9), name
    assert sum(8 * text.count(",") for _, text in ARRAY.findall(committed)) < 256 * 1024


def refusal(quality):
    try:
        tables.source([quality], "list")
    except SpecMissed as error:
        return str(error)
    return "accepted"


def test_a_specification_that_cannot_be_met_is_refused_by_name():
    for change, words in [
            (dict(sharp=replace(FAST.sharp, taps=46)), "fast, sharp filter: 46 taps"),
            (dict(easy=replace(FAST.easy, taps=8)), "fast, easy filter: 8 taps"),
            (dict(easy=replace(FAST.easy, farrow_segments=24)), "power of two"),
            (dict(sharp=Cascade(8, 4, 4, ripple_db=0.016)), "fast, sharp filter: the cascade has"),
            (dict(sharp=Cascade(10, 4, 4, ripple_db=0.016)), "multiple of 4"),
            (dict(sharp=Cascade(20, 8, 14, ripple_db=0.016)), "delay"),
            (dict(easy=replace(FAST.easy, farrow_order=3)), "no cubic term"),
            (dict(max_delay=20), "delay"),
            (dict(sharp=Allpass(), stopband=1.0), "cannot stop"),
            (dict(sharp=Allpass(), rejection_db=170), "no allpass pair"),
            (dict(name="My own"), "one word")]:
        assert words in refusal(replace(FAST, **change)), change


def test_the_quantised_filter_is_the_one_that_is_judged():
    bits = prototype.FRACTION_BITS
    assert refusal(FAST) == "accepted"
    prototype.FRACTION_BITS = 14
    try:
        assert "sharp filter" in refusal(FAST)
    finally:
        prototype.FRACTION_BITS = bits


def test_the_manuals_new_quality_is_accepted():
    manual = Path("Documentation/development/contributing.md").read_text()
    entry = re.search(r"```python\n(Filtered.*?),\n```", manual, re.S).group(1)
    assert refusal(eval(entry, {"Filtered": Filtered, "Fir": Fir})) == "accepted"


tap.main(globals())
