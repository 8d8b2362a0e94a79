#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Write a DSD64 song of random bits into a folder, and what a DAC must get of it in each form."""

import struct
import sys
from pathlib import Path

import numpy as np

BYTE_RATE = 352800
SILENCE = b"\x69\x69" * BYTE_RATE


def chunk(name, body):
    return name + struct.pack(">Q", len(body)) + body


def dsdiff(data):
    properties = (chunk(b"FS  ", struct.pack(">I", 8 * BYTE_RATE))
                  + chunk(b"CHNL", b"\0\2SLFTSRGT") + chunk(b"CMPR", b"DSD \1-"))
    return chunk(b"FRM8", b"DSD " + chunk(b"FVER", b"\1\5\0\0")
                 + chunk(b"PROP", b"SND " + properties) + chunk(b"DSD ", data))


def dop(data):
    """S24_LE: two bytes of a channel under a marker that alternates, with the top byte set"""
    pairs = np.frombuffer(data, np.uint8).astype("<u4").reshape(-1, 2, 2)
    markers = np.resize([0xff05, 0xfffa], (len(pairs), 1))
    return (markers << 16 | pairs[:, 0] << 8 | pairs[:, 1]).astype("<u4").tobytes()


def main():
    folder = Path(sys.argv[1])
    music = np.random.default_rng(1).bytes(2 * BYTE_RATE)
    (folder / "song.dff").write_bytes(dsdiff(3 * SILENCE + music + SILENCE))
    (folder / "dsd.bits").write_bytes(music)
    (folder / "dop.bits").write_bytes(dop(music))


if __name__ == "__main__":
    main()
