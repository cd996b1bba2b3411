"""Where results go, and in which format."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO, cast

from fuzzylang.formats.text import replacing
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import printable
from fuzzylang.shell.layout import folded

FORMATS = ("table", "csv", "json")


class Destination(NamedTuple):
    file: TextIO
    format: str
    replaces_input: bool = False

    @property
    def is_terminal(self) -> bool:
        return self.file.isatty()

    @property
    def streams_to_terminal(self) -> bool:
        """Rows that appear as they are done would run into a progress bar."""
        return self.is_terminal and self.format != "table"

    def write_lines(self, lines: Iterable[str], is_prose: bool = False) -> None:
        fit = folded if self.is_terminal and is_prose else str
        self.file.writelines(fit(printable(line).rstrip()) + "\n" for line in lines)


def screen() -> Destination:
    return Destination(sys.stdout, "table")


@contextmanager
def destination(path: Path | None, chosen_format: str | None, source: Path | None = None) -> Iterator[Destination]:
    if path is None or str(path) == "-":
        yield Destination(sys.stdout, chosen_format or ("csv" if path else "table"))
        return
    ending = path.suffix.lower().removeprefix(".")
    if ending in ("fz", "fis", "fcl", "fll", "xls", "xlsm", "ods"):
        raise error(
            f"results cannot be written to a .{ending} file", None, "name a .csv, .tsv, .xlsx, .parquet or .json file"
        )
    if ending in ("xlsx", "parquet") and chosen_format:
        raise error(f"a .{ending} file has its own format, so leave --format out")
    own_format = ending if ending in ("json", "tsv", "xlsx", "parquet") else "csv"
    with replacing(path) as file:
        # A file's name, which a result may quote, can hold bytes that are no letters.
        cast(io.TextIOWrapper, file).reconfigure(errors="replace")
        yield Destination(
            file, chosen_format or own_format, bool(source and os.path.realpath(source) == os.path.realpath(path))
        )
