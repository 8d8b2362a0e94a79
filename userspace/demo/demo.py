#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Convert a file through the card in a QEMU guest. "make demo" passes its DEMO_* variables."""

import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
KERNEL = "6.12"
RECORDING = "/usr/share/sounds/alsa/Front_Center.wav"
MIN_RATE, MAX_RATE, MAX_CHANNELS = 4000, 768000, 32
SAMPLE_BYTES = 4


class DemoError(Exception):
    """Something that the user should hear about in one line."""


@dataclass
class Audio:
    """A file of raw 32-bit samples."""
    path: Path
    rate: int
    channels: int

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_BYTES

    @property
    def frames(self) -> int:
        return self.path.stat().st_size // self.frame_bytes

    def for_sox(self) -> list[str]:
        return ["-t", "s32", "-L", "-r", str(self.rate), "-c", str(self.channels), str(self.path)]


def shown(path: Path) -> str:
    return repr(str(path))


def sox(problem: str, *arguments: str) -> str:
    result = subprocess.run(["sox", *arguments], stdin=subprocess.DEVNULL, capture_output=True,
                            errors="replace")
    if result.returncode:
        reason = re.sub(r"(?s).*(': |FAIL \w+: )", "", result.stderr).strip()
        raise DemoError(f"{problem}: {' '.join(reason.split()) or 'sox does not know its format'}")
    return result.stdout.strip()


def checked_rate(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not MIN_RATE <= int(text) <= MAX_RATE:
        raise DemoError(f"{what} is {text!r}, not a whole number from {MIN_RATE} to {MAX_RATE}")
    return int(text)


def decode(source: Path, work: Path) -> Audio:
    problem = f"cannot read {shown(source)}"
    try:
        source.open("rb").close()
    except OSError as error:
        raise DemoError(f"{problem}: {error.strerror}") from error
    # Under a plain name, since sox gives a meaning to wildcards and to a leading "|" or "-"
    link = work / ("in" + re.sub(r"[^.\w]", "", source.suffix))
    link.symlink_to(source.resolve())
    rate = checked_rate(sox(problem, "--info", "-r", str(link)), f"the rate of {shown(source)}")
    channels = int(sox(problem, "--info", "-c", str(link)))
    if channels > MAX_CHANNELS:
        raise DemoError(f"{shown(source)} has {channels} channels; the card takes {MAX_CHANNELS}")
    audio = Audio(work / "decoded.raw", rate, channels)
    sox(problem, str(link), *audio.for_sox())
    if not audio.frames:
        raise DemoError(f"{shown(source)} holds no audio")
    return audio


def add_marker(audio: Audio, out_rate: int, path: Path) -> Audio:
    """Put a pulse one second before the audio, by which to find its start in the recording."""
    half = -(-2 * audio.rate // min(audio.rate, out_rate))
    with path.open("wb") as played, audio.path.open("rb") as decoded:
        for frame in range(-half, half):
            played.write(struct.pack("<i", (half - abs(frame) << 30) // half) * audio.channels)
        played.write(bytes((audio.rate - half) * audio.frame_bytes))
        shutil.copyfileobj(decoded, played)
    return Audio(path, audio.rate, audio.channels)


def find_start(recorded: Audio) -> int:
    """Return the frame one second after the pulse's peak."""
    with recorded.path.open("rb") as file:
        head = file.read(recorded.rate * recorded.frame_bytes)
    first_channel = memoryview(head).cast("i")[::recorded.channels].tolist()
    if not any(first_channel):
        raise DemoError("nothing arrived at the card's other end")
    return first_channel.index(max(first_channel)) + recorded.rate


def through_card(played: Audio, rate: int, quality: str) -> Audio:
    work = played.path.parent
    frames = played.frames * rate // played.rate + rate
    mebibytes = (played.frames + frames) * played.frame_bytes >> 20
    if subprocess.run(["make", "-s", "-C", TOP, f"-j{os.cpu_count()}", f"module-{KERNEL}"],
                      env={**os.environ, "MAKEFLAGS": ""}).returncode:
        raise DemoError("the module did not build")
    guest = subprocess.run(
        [TOP / "selftests/vm/run", "--kernel", KERNEL, "--no-sleep", "--share", work,
         "--memory", str(1024 + 2 * mebibytes), "--timeout", str(600 + 60 * mebibytes),
         "--params", "quality=" + re.sub(r"[^A-Za-z0-9]", "_", quality), "--", HERE / "stream.sh",
         work, str(played.channels), str(played.rate), str(rate), str(frames)],
        stdout=subprocess.PIPE, errors="replace")
    if guest.returncode:
        refusal = re.search(r"polyrate\S*: (.*quality.*)", guest.stdout)
        if refusal:
            raise DemoError(refusal[1])
        print(guest.stdout, end="", file=sys.stderr)
        raise DemoError("the conversion failed in the guest")
    return Audio(work / "recorded.raw", rate, played.channels)


def check_writable(target: Path) -> None:
    if target.exists() and not target.is_file():
        raise DemoError(f"cannot write {shown(target)}: not a regular file")
    try:
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise DemoError(f"cannot write {shown(target)}: {error.strerror}") from error


def save(recorded: Audio, frames: int, target: Path) -> None:
    """Replace the target in one step, so that a failure leaves it as it was."""
    with tempfile.TemporaryDirectory(dir=target.resolve().parent) as folder:
        wave = Path(folder, "out.wav")
        sox(f"cannot write {shown(target)}", *recorded.for_sox(), "--no-glob", str(wave),
            "trim", f"{find_start(recorded)}s", f"{frames}s")
        wave.replace(target.resolve())


def demo(work: Path) -> None:
    source = Path(os.environ.get("DEMO_IN") or RECORDING).expanduser()
    target = Path(os.environ.get("DEMO_OUT") or Path(os.environ["BUILD"], "demo.wav")).expanduser()
    quality = os.environ.get("DEMO_QUALITY") or "standard"
    Path(os.environ["BUILD"]).mkdir(parents=True, exist_ok=True)

    audio = decode(source, work)
    rate = checked_rate(os.environ.get("DEMO_RATE") or
                        ("44100" if audio.rate == 48000 else "48000"), "RATE")
    check_writable(target)
    recorded = through_card(add_marker(audio, rate, work / "played.raw"), rate, quality)
    frames = -(-audio.frames * rate // audio.rate)
    save(recorded, frames, target)

    print(f"Booted Debian's Linux {KERNEL} in QEMU and loaded snd-polyrate.ko.")
    print(f"aplay played {shown(source)} into hw:Polyrate,0,0: "
          f"{audio.frames} frames at {audio.rate} Hz.")
    print(f"arecord recorded hw:Polyrate,1,0 at {rate} Hz. Meanwhile the card's proc file said:\n")
    print((work / "cable.txt").read_text().split("\nCable")[0])
    print(f"\nWrote {shown(target)}: {frames} frames at {rate} Hz.")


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
