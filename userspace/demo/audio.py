# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Raw audio, and the WAV file that either demo leaves behind."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

MIN_RATE, MAX_RATE = 4000, 768000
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

    def first_channel(self, frames: int) -> memoryview:
        with self.path.open("rb") as file:
            head = file.read(frames * self.frame_bytes)
        return memoryview(head).cast("f" if self.floats else "i")[::self.channels]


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


def checked_rate(text: str, what: str, least: int = MIN_RATE) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not least <= int(text) <= MAX_RATE:
        raise DemoError(f"{what} is {text!r}, not a whole number from {least} to {MAX_RATE}")
    return int(text)


def check_writable(target: Path) -> None:
    if target.exists() and not target.is_file():
        raise DemoError(f"cannot write {shown(target)}: not a regular file")
    try:
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise DemoError(f"cannot write {shown(target)}: {error.strerror}") from error


def save(recorded: Audio, start: int, frames: int, target: Path) -> None:
    """Replace the target in one step, so that a failure leaves it as it was."""
    layout = ["-channel_layout", recorded.layout] if recorded.layout else []
    with tempfile.TemporaryDirectory(dir=target.resolve().parent) as folder:
        wave = Path(folder, "out.wav")
        run(f"cannot write {shown(target)}", "ffmpeg", "-guess_layout_max", "0",
            "-f", recorded.encoding, "-ar", str(recorded.rate), "-ac", str(recorded.channels),
            *layout, "-i", str(recorded.path),
            "-af", f"atrim=start_sample={start}:end_sample={start + frames}",
            "-c:a", f"pcm_{recorded.encoding}", "-bitexact", "-rf64", "auto", f"file:{wave}")
        wave.replace(target.resolve())
