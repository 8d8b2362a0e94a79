# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The demo with no file: two players, the mix, "polyrate out" and a DAC that runs off speed."""

import re
import shutil
import textwrap
import wave
from pathlib import Path

import tune
from audio import Audio, DemoError, check_writable, checked_rate, save, shown
from guest import KERNEL, boot, build

DOORBELL = Path("/usr/share/sounds/alsa/Front_Center.wav")
# By then the link has found the DAC's speed.
BELL_SECOND = 6
# So fast that a link which did not follow it would run dry before the music ends
RATE_SHIFT = 99500
DAC_PPM = 1e6 * (100000 / RATE_SHIFT - 1)
# snd-aloop takes no less.
MIN_DAC_RATE = 8000
# -40 dBFS
AUDIBLE = 2 ** 31 // 100


def lines(work: Path, name: str) -> list[str]:
    return (work / f"{name}.txt").read_text(errors="replace").splitlines()


def check_programs(work: Path) -> None:
    """If all went well, the link has only said that it sleeps, and that it plays."""
    trouble = [line for line in lines(work, "link")
               if not re.search("asleep until|playing at", line)]
    if trouble:
        raise DemoError(f"the sound did not reach the DAC whole: {trouble[0]}")
    for name in lines(work, "failed"):
        said = " ".join(lines(work, name))
        if re.search("(under|over)run", said):
            raise DemoError(f"the {name} had a dropout")
        raise DemoError(f"the {name} failed: {said or 'it gave no reason'}")
    if sum(bool(re.match(" *play .* running ", line)) for line in lines(work, "status")) != 2:
        raise DemoError('"polyrate status" did not show both players running')


def check_sound(recorded: Audio) -> None:
    samples = recorded.first_channel(recorded.frames)
    loud = [max(samples[second * recorded.rate:(second + 1) * recorded.rate], default=0) > AUDIBLE
            for second in range(tune.SECONDS - 1)]
    if not all(loud):
        raise DemoError(f"no sound reached the DAC in second {loud.index(False) + 1} of the music")


def from_mix(work: Path, pattern: str, what: str) -> str:
    found = re.search(pattern, "\n".join(lines(work, "mix")))
    if not found:
        raise DemoError(f"the mix did not show {what}")
    return found[1]


def measured_ppm(work: Path) -> int:
    """The link runs the mix at the speed that it finds the DAC to have."""
    ppm = int(from_mix(work, r"clock: system, (-?\d+) ppm", "the DAC's speed"))
    # It may still be making up for the time before it knew, so this is no close check.
    if abs(ppm - DAC_PPM) > DAC_PPM / 2:
        raise DemoError(f"the DAC was set {DAC_PPM:.0f} ppm fast, but the link measured {ppm}")
    return ppm


def described(path: Path) -> str:
    with wave.open(str(path)) as file:
        return f"{file.getnframes() / file.getframerate():.1f} s at {file.getframerate()} Hz"


def quoted(work: Path, name: str) -> str:
    return textwrap.indent("\n".join(lines(work, name)), "  ")


def story(work: Path, recorded: Audio, ppm: int) -> str:
    quality = from_mix(work, r"quality: (\w+)", "a converter")
    return f"""\
Booted Debian's Linux {KERNEL} in QEMU, and loaded snd-polyrate.ko as a mix.
The DAC is a stock snd-aloop at {recorded.rate} Hz, set to run {DAC_PPM / 1e4:.2f} % fast.
One aplay played music into hw:Mix: {described(work / "music.wav")}.
Another spoke over it, as a doorbell would: {described(work / "doorbell.wav")}.

"polyrate out DAC" carried the mix to the DAC, and said:
{quoted(work, "link")}

While both played, "polyrate status" listed them, and "polyrate out" as the recorder:
{quoted(work, "status")}

"polyrate out" measured the DAC as {ppm / 1e4:.2f} % fast ({ppm} ppm), and kept the mix in step.
The mix converted to the DAC's rate at the quality "{quality}". There was no dropout.
"""


def two_players(work: Path, command: Path, target: Path, wanted_rate: str, quality: str) -> None:
    rate = checked_rate(wanted_rate or str(tune.RATE), "RATE", MIN_DAC_RATE)
    check_writable(target)
    build(str(command), "the polyrate command")
    shutil.copy(command, work / "polyrate")
    shutil.copy(DOORBELL, work / "doorbell.wav")
    tune.write_tune(work / "music.wav")

    recorded = Audio(work / "recorded.raw", rate, 2, "stereo", floats=False)
    # With room for the DAC to wake
    frames = (2 * tune.SECONDS + 1) * rate // 2
    boot("two_players.sh", work, rate, frames, RATE_SHIFT, BELL_SECOND, what="playing",
         mode="mix", quality=quality, audio_bytes=frames * recorded.frame_bytes)
    check_programs(work)
    check_sound(recorded)
    text = story(work, recorded, measured_ppm(work))
    save(recorded, 0, recorded.frames, target)

    print(text)
    print(f"Listen to what the DAC received: {shown(target)}, "
          f"{recorded.frames / rate:.1f} s at {rate} Hz.")
