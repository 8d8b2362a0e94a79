# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The demo with a file: convert it through one of the card's cables."""

import json
import os
import re
import shutil
import struct
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from audio import Audio, DemoError, check_writable, checked_rate, run, save, shown
from guest import KERNEL, boot

MAX_CHANNELS = 32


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
    first_channel = recorded.first_channel(recorded.rate).tolist()
    if not any(first_channel):
        raise DemoError("nothing arrived at the card's other end")
    return first_channel.index(max(first_channel)) + recorded.rate


def through_card(played: Audio, rate: int, quality: str) -> Audio:
    work = played.path.parent
    frames = played.frames * rate // played.rate + rate
    boot("stream.sh", work, "FLOAT_LE" if played.floats else "S32_LE", played.channels,
         played.rate, rate, frames, what="the conversion", mode="cables", quality=quality,
         audio_bytes=(played.frames + frames) * played.frame_bytes)
    return replace(played, path=work / "recorded.raw", rate=rate)


def convert_file(work: Path, source: Path, target: Path, wanted_rate: str, quality: str) -> None:
    audio = decode(source, work)
    rate = checked_rate(wanted_rate or ("44100" if audio.rate == 48000 else "48000"), "RATE")
    check_writable(target)
    recorded = through_card(add_marker(audio, rate, work / "played.raw"), rate, quality)
    frames = -(-audio.frames * rate // audio.rate)
    save(recorded, find_start(recorded), frames, target)

    print(f"Booted Debian's Linux {KERNEL} in QEMU and loaded snd-polyrate.ko.")
    print(f"aplay played {shown(source)} into hw:Polyrate,0,0: "
          f"{audio.frames} frames at {audio.rate} Hz.")
    print(f"arecord recorded hw:Polyrate,1,0 at {rate} Hz. At the end the card's proc file said:\n")
    print((work / "cable.txt").read_text().split("\nCable")[0])
    print(f"\nWrote {shown(target)}: {frames} frames at {rate} Hz.")
