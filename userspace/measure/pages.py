# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Put measured tables and plots into the manual."""

import io
import os
from pathlib import Path
from typing import Iterable, Sequence

from matplotlib.figure import Figure  # type: ignore
from PIL import Image  # type: ignore


class PageError(Exception):
    """A page cannot take what was measured."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table whose columns, but for the first, are numbers."""
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def fill(page: Path, parts: dict[str, str]) -> None:
    """Replace what lies between each part's two markers; on an error, change nothing."""
    text = page.read_text(encoding="utf-8")
    for name, part in parts.items():
        begin, end = f"<!-- generated: {name} -->", f"<!-- end: {name} -->"
        before, _, rest = text.partition(begin)
        _, found, after = rest.partition(end)
        if not found:
            raise PageError(f"{page} lacks the markers {begin} and {end}")
        text = f"{before}{begin}\n\n{part.strip()}\n\n{end}{after}"
    draft = page.with_suffix(".new")
    draft.write_text(text, encoding="utf-8")
    os.replace(draft, page)


def save(figure: Figure, path: Path) -> None:
    """Write a PNG of few colours, which is small enough to commit."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=90)
    path.parent.mkdir(parents=True, exist_ok=True)
    picture = Image.open(full).convert("RGB").quantize(64, Image.FASTOCTREE)
    picture.save(path, optimize=True)
