#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The command "convert" on files as sox, ffmpeg and arecord write them, judged by the samples."""

import os
import pty
import resource
import shlex
import signal
import stat
import subprocess
import sys
import time
import wave
from pathlib import Path
from typing import Any

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, "selftests")

import tap  # noqa: E402

POLYRATE = (Path(os.environ.get("BUILD", "build")) / "polyrate").resolve()
MANUAL = Path("Documentation/convert.md").resolve()
MANUAL_BLOCK = Path("selftests/manual-block").resolve()
FFMPEG = "ffmpeg -v error -nostdin"
# Of 44.1 kHz: several blocks, and no whole number of frames at 48 kHz
FRAMES = 20001


def sh(command: str) -> bytes:
    return subprocess.check_output(["bash", "-eo", "pipefail", "-c", command])


def convert(arguments: str, **more: Any) -> subprocess.CompletedProcess[bytes]:
    more.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([POLYRATE, "convert", *shlex.split(arguments)], stderr=subprocess.PIPE,
                          **more)


def succeeds(arguments: str, **more: Any) -> bytes:
    result = convert(arguments, **more)
    assert (result.returncode, result.stderr) == (0, b""), (arguments, result.stderr)
    return result.stdout


def samples(arguments: str, channels: int = 2, **more: Any) -> np.ndarray:
    """What comes out for an input and options, with full scale at 1"""
    raw = succeeds(f"{arguments} - --type raw --format FLOAT_LE", **more)
    return np.frombuffer(raw, "<f4").reshape(-1, channels).astype(float)


def decoded(name: str, channels: int = 2) -> np.ndarray:
    return np.frombuffer(sh(f"sox -V1 {name} -t f64 -"), float).reshape(-1, channels)


def refused(arguments: str, *words: str, status: int = 1, **more: Any) -> None:
    """It must fail with one line that has these words, and leave the folder as it was."""
    before = {file: file.read_bytes() for file in Path().iterdir()}
    result = convert(arguments, **more)
    lines = result.stderr.decode().splitlines()
    assert result.returncode == status and len(lines) == 1, (arguments, lines)
    assert all(word in lines[0] for word in words), (arguments, lines)
    assert {file: file.read_bytes() for file in Path().iterdir()} == before, arguments


def write_wav(name: str, values: np.ndarray, rate: int = 44100) -> None:
    with wave.open(name, "wb") as file:
        file.setparams((values.shape[1], 2, rate, 0, "NONE", ""))
        file.writeframes(np.rint(values * 32768).astype("<i2").tobytes())


def write_float(name: str, values: np.ndarray) -> None:
    """sox would clip them."""
    values.astype("<f4").tofile("float.raw")
    sh(f"{FFMPEG} -f f32le -ar 44100 -ac {values.shape[1]} -i float.raw -c:a pcm_f32le {name}")


def tones(*hertz: float, rate: int = 44100, frames: int = FRAMES) -> np.ndarray:
    """One in each channel"""
    return np.sin(2 * np.pi * np.outer(np.arange(frames), hertz) / rate)


def level(values: np.ndarray) -> float:
    """In dBFS, away from the edges"""
    return float(10 * np.log10(np.mean(values[500:-500] ** 2) + 1e-30))


def start(folder: Path) -> np.ndarray:
    """Go there and write in.wav. Eight bits hold its samples exactly."""
    os.chdir(folder)
    values = np.rint(tones(997, 3001) * 64) / 128
    write_wav("in.wav", values)
    return values


def test_files_as_programs_write_them(folder: Path) -> None:
    values = start(folder)
    (values * 2**23).astype("<i4").tofile("S24_LE.raw")
    Path("alsa.conf").write_text("".join(
        f'pcm.{name} {{ type file; slave.pcm {{ type null }} file "/dev/null"; '
        f'infile "{name}.raw" }}\n' for name in ("S16_LE", "S24_LE", "S24_3LE", "U8")))
    sh(f"""
        sox in.wav -t s16 S16_LE.raw; sox in.wav -t s24 S24_3LE.raw; sox -D in.wav -t u8 U8.raw
        sox -D in.wav -b 8 made8.wav; sox in.wav -b 24 made24.wav; sox in.wav -e float madef.wav
        sox in.wav made.flac; sox in.wav made.aiff
        for type in wav aiff flac; do
            cat S16_LE.raw | sox -V1 -t s16 -r 44100 -c 2 - -b 24 -t $type - | cat >madesox.$type
        done
        {FFMPEG} -i in.wav -rf64 always made64.wav -c:a pcm_s24le madeff24.wav madeff.flac \
            madeff.aiff -f wav pipe:3 -rf64 always -f wav pipe:4 -f aiff pipe:5 -f flac pipe:6 \
            3>madepipe.wav 4>madepipe64.wav 5>madepipe.aiff 6>madepipe.flac
        record() {{ ALSA_CONFIG_PATH=alsa.conf arecord -q -D $1 -f $1 -r 44100 -c 2 "${{@:2}}"; }}
        for format in S24_LE S24_3LE U8; do record $format -s {FRAMES} made$format.wav; done
        (record S16_LE || true) | head -c {44 + 4 * FRAMES} >madeendless.wav
        (record S24_LE || true) | head -c {44 + 8 * FRAMES} >madeendless24.wav
    """)
    for name in "made24.wav", "made.flac":
        Path(f"madeid3{name}").write_bytes(b"ID3\3\0\0\0\0\1\0" + bytes(128) +
                                           Path(name).read_bytes())
    files = sorted(Path().glob("made*"))
    assert len(files) == 23
    for file in files:
        assert np.array_equal(samples(file.name), values), file
        assert np.array_equal(samples("-", input=file.read_bytes()), values), file


def test_ogg_is_whole_however_short(folder: Path) -> None:
    start(folder)
    for frames in 100, FRAMES:
        sh(f"sox in.wav in.ogg trim 0 {frames}s")
        for got in samples("in.ogg"), samples("-", input=Path("in.ogg").read_bytes()):
            assert got.shape == (frames, 2) and np.abs(got - decoded("in.ogg")).max() < 1e-4


def test_mp3_is_whole_behind_a_long_tag(folder: Path) -> None:
    values = start(folder)
    sh(f"{FFMPEG} -i in.wav -metadata_header_padding 900000 -b:a 320k in.mp3")
    for got in samples("in.mp3"), samples("-", input=Path("in.mp3").read_bytes()):
        assert level(got - values) < -30


def test_a_click_keeps_its_moment_and_the_length_is_exact(folder: Path) -> None:
    os.chdir(folder)
    # The second is so near the end that only the flush brings it.
    for moment in 7001, FRAMES - 40:
        write_wav("in.wav", np.exp(-((np.arange(FRAMES)[:, None] - moment) / 6) ** 2) / 2)
        for rate in 48000, 32000, 96000, 44100:
            succeeds(f"in.wav out.wav --force --format S32 --rate {rate}")
            out = decoded("out.wav", 1)[:, 0]
            assert len(out) == round(FRAMES * rate / 44100)
            assert abs(np.average(np.arange(len(out)), weights=out) - moment * rate / 44100) < 0.02


def test_format_and_tags_are_kept(folder: Path) -> None:
    values = start(folder)
    sh(f"{FFMPEG} -i in.wav -sample_fmt s32 -metadata title='Für $(x)' -metadata artist=A in.flac")
    for name in "out.WAV", "out.flac", "out.aiff":
        succeeds(f"in.flac {name}")
        assert sh(f"soxi -b {name}") == b"24\n" and np.array_equal(decoded(name), values)
    succeeds("out.WAV out.ogg")
    assert {"title=für $(x)", "artist=a"} <= set(sh("soxi -a out.ogg").decode().lower().split("\n"))
    assert level(decoded("out.ogg") - values) < -30
    # Python's reader takes only the plain kind.
    succeeds("in.wav same")
    with wave.open("same") as file:
        assert file.readframes(FRAMES + 1) == Path("in.wav").read_bytes()[44:]


def test_16_bits_are_dithered_and_others_rounded(folder: Path) -> None:
    os.chdir(folder)
    for name, step in ("S16", 2**-15), ("U8", 2**-7), ("S24", 2**-23):
        write_float(f"{name}.wav", np.full((FRAMES, 1), 0.75 * step))
        succeeds(f"{name}.wav out.wav --force --format {name}")
        out = decoded("out.wav", 1) / step
        assert abs(out.mean() - 0.75) < 0.02 if name == "S16" else (out == 1).all()


def test_float_past_full_scale_is_kept_or_limited(folder: Path) -> None:
    os.chdir(folder)
    # It passes +6 dBFS only after the first blocks.
    for name, rate, frames in ("in", 44100, FRAMES), ("ideal", 48000, 21770):
        swell = 10 * (np.arange(frames)[:, None] / rate * 44100 / FRAMES) ** 4
        values = tones(997, 3001, rate=rate, frames=frames) * swell
        write_float(f"{name}.wav", values)
    out = samples("in.wav --rate 48000")
    # The slack is for the fraction of a frame by which it may be early or late.
    assert out.max() > 9.9 and level(out - values) < -50
    write_float("steady.wav", tones(997) * 8)
    result = convert("steady.wav out.wav --rate 48000 --format S32")
    assert result.returncode == 0 and b"out.wav: the limiter" in result.stderr
    out = decoded("out.wav", 1)[10000:]
    phase = 2 * np.pi * 997 / 48000 * np.arange(len(out))
    basis = np.stack([np.sin(phase), np.cos(phase)], 1)
    fit = basis @ np.linalg.lstsq(basis[:-500], out[:-500], rcond=None)[0]
    assert level(out) > -3.5 and level(out - fit) < -105
    write_float("wild.wav", tones(997) * 32768)
    refused("wild.wav no.wav", "wild.wav", "+30 dBFS")


def test_gain_goes_both_ways(folder: Path) -> None:
    values = start(folder)
    for decibels in -1.3, 12:
        out = samples(f"in.wav --gain {decibels}dB")
        assert np.abs(out - values * 10 ** (decibels / 20)).max() < 1e-6


def test_speakers_go_by_each_files_map(folder: Path) -> None:
    os.chdir(folder)
    values = tones(400, 700, 1100, 60, 1700, 2300) / 8
    left, right, centre, _, rear_left, rear_right = values.T
    stereo = np.stack([left, right]) + (centre + np.stack([rear_left, rear_right])) / 2**0.5
    write_wav("plain.wav", values)
    write_wav("three.wav", values[:, [0, 1, 3]])
    sh(f"{FFMPEG} -channel_layout 5.1 -i plain.wav in.wav in.flac in.aiff -q:a 9 in.ogg")
    for name in "plain.wav", "in.wav", "in.flac", "in.aiff", "in.ogg":
        assert level(samples(f"{name} --channels 2") - stereo.T) < (-45 if "ogg" in name else -85)
    succeeds("in.ogg back.wav")
    succeeds("in.wav out.ogg")
    # Vorbis is rough with LFE, but two channels that were swapped would leave -23 dB.
    assert level(decoded("back.wav", 6) - values) < -35
    theirs = np.frombuffer(sh(f"{FFMPEG} -i out.ogg -f f32le -"), "<f4").reshape(-1, 6)
    assert level(theirs[:19000] - values[:19000]) < -35

    # The third channel is no centre here, so it stays out of the stereo.
    sh(f"{FFMPEG} -v fatal -channel_layout 2.1 -i three.wav 2.1.wav 2.1.flac")
    succeeds("2.1.flac again.wav")
    for name in "2.1.wav", "2.1.flac", "again.wav":
        assert level(samples(f"{name} --channels 2") - values[:, :2]) < -85
    refused("2.1.wav out.flac", "out.flac", "--channels")


def test_a_pipe_gets_a_wav_that_others_read(folder: Path) -> None:
    values = start(folder)
    endless = sh("sox in.wav -t s16 - | sox -V1 -t s16 -r 44100 -c 2 - -t wav - | cat")
    for options in "--format FLOAT", "--format S24", "--type flac":
        for source in Path("in.wav").read_bytes(), endless:
            Path("out").write_bytes(succeeds(f"- - {options}", input=source))
            assert np.array_equal(decoded("out"), values), options
    Path("out").write_bytes(succeeds("in.wav - --rate 48000"))
    assert sh("soxi -s out") == b"21770\n" and len(decoded("out")) == 21770
    refused("in.wav - --type aiff", "standard output", "pipe")


def begin_endless(output: str) -> subprocess.Popen[bytes]:
    """A conversion that has had some input, and waits for more"""
    header = bytearray(Path("in.wav").read_bytes()[:44])
    header[4:8] = header[40:44] = b"\xff" * 4
    child = subprocess.Popen([POLYRATE, "convert", "-", output, "--force"], stdin=subprocess.PIPE,
                             stdout=subprocess.PIPE, bufsize=0)
    assert child.stdin
    # More than a pipe holds, where the output cannot fill up
    child.stdin.write(header + bytes(40000 if output == "-" else 400000))
    return child


def test_output_comes_before_the_input_ends(folder: Path) -> None:
    start(folder)
    with begin_endless("-") as child:
        assert child.stdout
        deadline = time.monotonic() + 30
        os.set_blocking(child.stdout.fileno(), False)
        got = b""
        while len(got) < 20000:
            assert time.monotonic() < deadline
            got += child.stdout.read() or b""
        child.kill()


def test_a_signal_leaves_no_file_and_spares_the_old(folder: Path) -> None:
    start(folder)
    Path("old.wav").write_bytes(b"old")
    for name in "new.wav", "old.wav":
        with begin_endless(name) as child:
            child.terminate()
            assert child.wait() == -signal.SIGTERM
    assert sorted(os.listdir()) == ["in.wav", "old.wav"] and Path("old.wav").read_bytes() == b"old"


def test_bad_input_is_named(folder: Path) -> None:
    start(folder)
    sh(f"sox in.wav in.flac; sox in.wav in.aiff; sox -R in.wav in.ogg repeat 9; "
       f"{FFMPEG} -i in.wav -rf64 always -f wav in.rf64; sox -r 3000 -n slow.wav trim 0 1")
    for whole in sorted(Path().glob("in.*")):
        data = whole.read_bytes()
        Path("cut").write_bytes(data[:-100])
        refused("cut out.wav", "cut: ", "cut off")
        refused("- out.wav", "standard input: ", "cut off", input=data[:-100])
    ogg = Path("in.ogg").read_bytes()
    middle = len(ogg) // 2
    for data, cause in ((ogg[:ogg.rindex(b"OggS")], "cut off"), (ogg + ogg, "several"),
                        (ogg[:middle] + bytes(9) + ogg[middle:], "damaged"), (b"", "empty"),
                        (b"Just some words. " * 9, "not recognised")):
        Path("bad").write_bytes(data)
        refused("bad out.wav", "bad: ", cause)
    refused("slow.wav out.wav --rate 8000", "slow.wav: ", "3000 Hz")
    refused("'absent\n\x1b' out.wav", "absent\\x0a\\x1b: No such file")
    refused("in.wav out.wav --rate 768001", "4000 to 768000", status=2)
    refused("in.wav out.wav --quality good", "standard, fast", status=2)
    refused("in.wav out.flac --format FLOAT", "out.flac: ", "float")
    refused("in.wav out.opus", "out.opus: ", "48000")
    refused("in.wav out.m4a", "out.m4a: ", "--type")


def test_a_full_disk_is_named(folder: Path) -> None:
    start(folder)
    refused("in.wav /dev/full", "/dev/full: No space left")
    Path("old.wav").write_bytes(b"old")
    for name in "old.wav", "new.flac", "new.ogg":
        succeeds(f"in.wav whole.{name}")
        # Only the last byte fails, which an encoder writes as it closes.
        limit = Path(f"whole.{name}").stat().st_size - 1
        refused(f"in.wav {name} --force", f"{name}: File too large",
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))


def test_nothing_is_overwritten_unasked(folder: Path) -> None:
    values = start(folder)
    sh("ln in.wav hard.wav; ln -s in.wav soft.wav; echo old >old.wav; ln -s old.wav link.wav")
    for name in "in.wav", "./in.wav", "hard.wav", "soft.wav":
        refused(f"in.wav {name} --force", f"{name}: it is the input")
    with open("in.wav", "r+b") as file:
        refused("- in.wav --force", "it is the input", stdin=file)
        refused("in.wav -", "it is the input", stdout=file)
    refused("in.wav old.wav", "old.wav: ", "--force")
    os.chmod("old.wav", 0o640)
    succeeds("in.wav link.wav --force")
    assert np.array_equal(decoded("old.wav"), values) and Path("link.wav").is_symlink()
    assert stat.S_IMODE(os.stat("old.wav").st_mode) == 0o640


def test_names_stay_text(folder: Path) -> None:
    values = start(folder)
    longest = "x" * 251 + ".wav"
    succeeds("in.wav 'a b;%s.wav'")
    succeeds("'a b;%s.wav' -h.wav")
    succeeds("-- -h.wav --force")
    succeeds(f"./--force {longest}")
    assert np.array_equal(decoded(longest), values)


def test_progress_shows_on_a_terminal(folder: Path) -> None:
    start(folder)
    master, slave = pty.openpty()
    subprocess.run([POLYRATE, "convert", "in.wav", "out.wav"], stderr=slave, check=True)
    os.write(slave, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(master, 100)
    assert b"0:00 converted, " in shown and shown.endswith(b" \rend")
    refused("in.wav -", "terminal", stdout=slave)


def test_the_manual_runs_as_written(folder: Path) -> None:
    start(folder)
    sh("sox in.wav in.flac; sox in.wav -c 6 film.ogg gain -6")
    block = subprocess.check_output([MANUAL_BLOCK, MANUAL, "# Converting files", "sh"], text=True)
    sh(f"PATH={shlex.quote(str(POLYRATE.parent))}:$PATH\n{block}")
    assert sh("soxi -s out.wav stereo.flac phone.wav").split() == [b"21770", b"20001", b"3628"]


def test_a_wav_with_no_length_may_pass_4_gib(folder: Path) -> None:
    start(folder)
    sh("sox in.wav -t s16 - | sox -V1 -t s16 -r 44100 -c 2 - -t wav - | cat >long.wav")
    size = 4_400_000_000
    os.truncate("long.wav", 44 + size)
    command = f"{shlex.quote(str(POLYRATE))} convert"
    succeeds("long.wav out.wav")
    assert int(sh(f"{command} out.wav - | {command} - - --type raw | wc -c")) == size


if not os.environ.get("THOROUGH"):
    del test_a_wav_with_no_length_may_pass_4_gib
tap.main(globals())
