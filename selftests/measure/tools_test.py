#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The benchmark and the report, as a user runs them. No time is judged here."""

import os
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import tap  # noqa: E402

BUILT = Path(os.environ.get("BUILD", "build")) / "measure"
SOURCES = Path("userspace/measure")
sys.path.insert(0, str(SOURCES))
import bench_page  # noqa: E402


def run(*command):
    return subprocess.run([str(word) for word in command], capture_output=True, encoding="utf-8")


def bench_row(name, *options):
    lines = run(BUILT / "bench", "-r", 3, "-c", name, *options).stdout.splitlines()
    header, _, row = ([cell.strip() for cell in line.split("|")]
                      for line in [line for line in lines if line.startswith("|")][:3])
    return dict(zip(header, row))


def test_delay_is_half_the_length_of_a_known_filter():
    # speex 3 has 48 taps and delays its stream; swresample has 32 and holds its output back.
    assert float(bench_row("speex-3", "-n", 1)["delay"]) == 24
    assert abs(float(bench_row("swresample", "-n", 3)["delay"]) - 16) <= 1


def test_quality_is_measured_on_the_case_that_is_timed():
    assert float(bench_row("best/plugin", "-f", 32)["THD+N dB"]) < -155
    assert -98 < float(bench_row("best/plugin", "-f", 16)["THD+N dB"]) < -90
    assert float(bench_row("lagrange", "-p", "96000:44100")["alias dB"]) > -3


def test_a_peer_is_judged_at_its_best_too():
    row = bench_row("swresample", "-n", 2)
    assert float(row["THD+N dB"]) > -40 and float(row["at 1 kHz"]) < -100
    delays = [float(bench_row(name, "-n", 2)["delay"]) for name in ("soxr-hq-short", "soxr-hq")]
    assert delays[0] < delays[1] / 2


def test_pipewire_takes_its_quality_and_a_moving_ratio():
    for options in (["-n", 6], ["-m"], ["-s"]):
        usual, better = (bench_row(f"pipewire-{quality}", *options) for quality in (4, 10))
        assert float(usual["at 1 kHz"]) < -100
        assert float(better["droop dB"]) < 0.1 < float(usual["droop dB"])


def test_strong_image_does_not_lead_the_fit_astray():
    # The cubic B-spline's gain is sinc(f / rate) to the fourth: -12.66 dB at 20 kHz.
    assert abs(float(bench_row("spline", "-n", 2)["droop dB"]) - 12.66) < 0.1


def test_a_goal_timed_at_another_ratio_says_so():
    def notes(name):
        output = run(BUILT / "bench", "-r", 3, "-c", name, "targets").stdout
        assert "44.101→48" in output
        return [line for line in output.splitlines() if "simpler ratio" in line]

    # 256 frames at 44,101 Hz last as long as 278.6 at 48 kHz.
    assert notes("standard/plugin") == [
        "At 44.101→48 kHz, standard/plugin converts 256→279 frames: "
        "a simpler ratio than its peers'."]
    assert notes("standard") == []


def test_mistakes_are_named():
    for arguments, cause in [("-c soxr", '"soxr"'), ("-c best/mmx targets", '"best/mmx"'),
                             ("-p 44100", "two rates"), ("-p 100:48000", "4000 to 768000"),
                             ("-n 0", "channels"), ("-f 24", "16 or 32"), ("-b 1x", "block"),
                             ("main everything", '"everything"')]:
        result = run(BUILT / "bench", *arguments.split())
        assert result.returncode == 1 and cause in result.stderr and not result.stdout, arguments


def test_report_fills_a_page_and_keeps_its_prose(folder):
    page = folder / "quality.md"
    prose = re.sub(r"(<!-- generated.*?-->).*?(<!-- end)", r"\1\2",
                   Path("Documentation/quality.md").read_text(), flags=re.DOTALL)
    page.write_text(prose)
    result = run(SOURCES / "report.py", BUILT / "survey", folder / "all", page)
    assert result.returncode == 0, result.stderr
    assert "| **standard** |" in page.read_text() and prose[-200:] in page.read_text()
    assert len(list(folder.glob("all/*.png"))) == 5
    assert len(list(folder.glob("plots/*.png"))) == prose.count("(plots/")


def test_readme_lists_the_cases_that_soxr_wins_with_each_instruction_set():
    def case(best, avx2):
        return ("| converter | × soxr-hq |\n|---|---|\n"
                f"| standard | {best}× |\n| standard/avx2 | {avx2}× |\n")

    def lost(name):
        return bench_page.losses(sections, name, "it").partition("cases: ")[2]

    sections = {bench_page.MAIN_CASE: case("1.80", "0.99"),
                "96→48 kHz, 2 ch, S32, blocks of 256": case("1.00", "0.58"),
                "44.1→48 kHz, 8 ch, S32, blocks of 256": case("1.90", "1.20")}
    assert lost("standard/avx2") == "this case (0.99×); 96→48 kHz (0.58×)."
    assert lost("standard") == "none."


def test_benchmark_cut_short_leaves_the_page_alone(folder):
    page, output = folder / "performance.md", folder / "bench.md"
    before = Path("Documentation/performance.md").read_text()
    page.write_text(before)
    output.write_text(run(BUILT / "bench", "-r", 3, "-c", "fast", "targets").stdout)
    result = run(SOURCES / "bench_page.py", output, page, page)
    assert result.returncode == 1 and "lacks" in result.stderr
    assert page.read_text() == before


if __name__ == "__main__":
    tap.main(globals())
