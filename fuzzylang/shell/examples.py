"""Lists the shipped models, and copies one out."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from fuzzylang.formats.text import replacing_bytes
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import listed, suggestion
from fuzzylang.resources import shipped
from fuzzylang.shell.layout import aligned


def _examples() -> list[Path]:
    return sorted(path for path in shipped("examples").iterdir() if path.suffix in (".fz", ".csv"))


def example_lines() -> Iterator[str]:
    rows = []
    for path in sorted(_examples(), key=lambda each: each.suffix != ".fz"):
        title = re.search(r'^model "(.*)"', path.read_text(encoding="utf-8"), re.MULTILINE)
        rows.append([path.name, title[1] if title else "a table for --input"])
    yield from aligned(rows, left=[0, 1])
    yield ""
    yield "To copy one into this folder: fuzzylang examples tipping"


def copy_example(name: str, place: Path | None) -> Path:
    known = {key: path for path in _examples() for key in (path.stem, path.name)}
    if name not in known:
        names = [path.stem for path in _examples()]
        raise error(f"there is no example `{name}`", None, suggestion(name, names), f"there are {listed(names)}")
    source, place = known[name], place or Path()
    target = place / source.name if place.is_dir() else place
    if os.path.lexists(target):
        raise error(f"`{target}` is there already, and was left as it is", None, "name another file with --output")
    with replacing_bytes(target) as file:
        file.write(source.read_bytes())
    return target
