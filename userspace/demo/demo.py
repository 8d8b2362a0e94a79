#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Convert a file through the card in a QEMU guest. "make demo" passes its DEMO_* variables."""

import json
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from fractions import Fraction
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
    """A file of raw 32-bit samples, floats or integers."""
    path: Path
    rate: int
    channels: int
    layout: str  # in ffmpeg's words; empty if the file names none
    floats: bool

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_BYTES

    @property
    def frames(self) -> int:
        return self.path.stat().st_size // self.frame_bytes

    @property
    def encoding(self) -> str:
        return "f32le" if self.floats else "s32le"


def shown(path: Path) -> str:
    return repr(str(path))


def run(problem: str, program: str, *arguments: str) -> str:
    """Run ffmpeg or ffprobe. A playlist must not make them open anything but files."""
    result = subprocess.run([program, "-v", "error", "-protocol_whitelist", "file", *arguments],
                            stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if result.returncode:
        reason = result.stderr.strip().rpartition("\n")[2].rpartition(": ")[2]
        raise DemoError(f"{problem}: {reason or f'{program} failed'}")
    return result.stdout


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
    # Under a plain name, since ffmpeg gives a meaning to "%", to ":" and to a leading "-"
    link = work / ("in" + re.sub(r"[^.\w]", "", source.suffix))
    link.symlink_to(source.resolve())
    found = json.loads(run(problem, "ffprobe", "-select_streams", "a:0", "-show_streams",
                           "-show_format", "-of", "json", str(link)))
    if not found["streams"]:
        raise DemoError(f"{shown(source)} holds no audio")
    stream = found["streams"][0]
    if not stream.get("channels"):
        raise DemoError(f"{problem}: it is not audio that ffmpeg knows")
    rate = checked_rate(stream["sample_rate"], f"the rate of {shown(source)}")
    channels = stream["channels"]
    if channels > MAX_CHANNELS:
        raise DemoError(f"{shown(source)} has {channels} channels; the card takes {MAX_CHANNELS}")
    # Floats, which lossy decoders give too, may exceed full scale.
    audio = Audio(work / "decoded.raw", rate, channels,
                  stream.get("channel_layout", "").replace("unknown", ""),
                  stream["sample_fmt"].startswith(("flt", "dbl")))
    run(problem, "ffmpeg", "-i", str(link), "-map", "0:a:0", "-f", audio.encoding, str(audio.path))
    if "m4a" in found["format"]["format_name"] and stream.get("duration_ts"):
        # The decoder leaves the padding of the last packet in; the container knows the length.
        frames = round(stream["duration_ts"] * Fraction(stream["time_base"]) * rate)
        os.truncate(audio.path, min(frames, audio.frames) * audio.frame_bytes)
    if not audio.frames:
        raise DemoError(f"{shown(source)} holds no audio")
    return audio


def add_marker(audio: Audio, out_rate: int, path: Path) -> Audio:
    """Put a pulse one second before the audio, by which to find its start in the recording.

    The silence after it leaves time to read the card's count of clipped samples.
    """
    half = -(-2 * audio.rate // min(audio.rate, out_rate))
    with path.open("wb") as played, audio.path.open("rb") as decoded:
        for frame in range(-half, half):
            level = (half - abs(frame)) / half / 2
            sample = (struct.pack("<f", level) if audio.floats else
                      struct.pack("<i", int(level * 2 ** 31)))
            played.write(sample * audio.channels)
        played.write(bytes((audio.rate - half) * audio.frame_bytes))
        shutil.copyfileobj(decoded, played)
        played.write(bytes(audio.rate * audio.frame_bytes))
    return replace(audio, path=path)


def find_start(recorded: Audio) -> int:
    """Return the frame one second after the pulse's peak."""
    with recorded.path.open("rb") as file:
        head = file.read(recorded.rate * recorded.frame_bytes)
    samples = memoryview(head).cast("f" if recorded.floats else "i")
    first_channel = samples[::recorded.channels].tolist()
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
         work, "FLOAT_LE" if played.floats else "S32_LE", str(played.channels), str(played.rate),
         str(rate), str(frames)],
        stdout=subprocess.PIPE, errors="replace")
    if guest.returncode:
        refusal = re.search(r"polyrate\S*: (.*quality.*)", guest.stdout)
        if refusal:
            raise DemoError(refusal[1])
        print(guest.stdout, end="", file=sys.stderr)
        raise DemoError("the conversion failed in the guest")
    return replace(played, path=work / "recorded.raw", rate=rate)


def check_writable(target: Path) -> None:
    if target.exists() and not target.is_file():
        raise DemoError(f"cannot write {shown(target)}: not a regular file")
    try:
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise DemoError(f"cannot write {shown(target)}: {error.strerror}") from error


def save(recorded: Audio, frames: int, target: Path) -> None:
    """Replace the target in one step, so that a failure leaves it as it was."""
    start = find_start(recorded)
    layout = ["-channel_layout", recorded.layout] if recorded.layout else []
    with tempfile.TemporaryDirectory(dir=target.resolve().parent) as folder:
        wave = Path(folder, "out.wav")
        run(f"cannot write {shown(target)}", "ffmpeg", "-guess_layout_max", "0",
            "-f", recorded.encoding, "-ar", str(recorded.rate), "-ac", str(recorded.channels),
            *layout, "-i", str(recorded.path),
            "-af", f"atrim=start_sample={start}:end_sample={start + frames}",
            "-c:a", f"pcm_{recorded.encoding}", "-bitexact", "-rf64", "auto", f"file:{wave}")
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
    print(f"arecord recorded hw:Polyrate,1,0 at {rate} Hz. At the end the card's proc file said:\n")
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
