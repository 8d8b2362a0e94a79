#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Name each link in the given Markdown pages that leads to no file or no heading."""

import re
import sys
from pathlib import Path


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)]*)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"{page}: nothing at {link}"


sys.exit("\n".join(line for page in sys.argv[1:] for line in broken_links(Path(page))) or 0)
