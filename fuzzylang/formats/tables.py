"""Reads a CSV table a block of rows at a time."""

import csv
import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fuzzylang.formats.text import encoding_of, file_error
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.wording import listed, nearest, quoted

_NUMBER = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def number_in(cell: str) -> float:
    """NaN for anything but a plain number. Python alone would also take `1_000` and `infinity`."""
    return float(cell.strip()) if _NUMBER.fullmatch(cell) else math.nan


class Block(NamedTuple):
    rows: list[list[str]]
    # The line of the file on which each row ends.
    lines: list[int]


class Table:
    def __init__(self, path: Path, file: io.TextIOWrapper) -> None:
        self.path = path
        self._file = file
        self._reader = csv.reader(file, strict=True)
        with self._reading():
            header = next((row for row in self._reader if "".join(row).strip()), None)
        if header is None:
            raise error(f"`{path}` is empty", None, "a table starts with a line that names its columns")
        self.header = header
        self.names = [name.strip() for name in header]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError:
            raise error(f"`{self.path}` is not UTF-8 text", None, 'save it as "CSV UTF-8"') from None
        except csv.Error as cause:
            place = f"{self.path}:{self._reader.line_num}"
            raise error(f"the table cannot be read at {place}: {cause}", None, "is a quotation mark missing?") from None
        except OSError as cause:
            raise file_error("read", self.path, cause) from None

    @property
    def progress(self) -> tuple[int, int]:
        """Bytes read, and bytes in all."""
        return (
            (os.lseek(self._file.fileno(), 0, os.SEEK_CUR), self.path.stat().st_size)
            if self._file.seekable()
            else (0, 1)
        )

    def column_of(self, name: str) -> int | None:
        if self.names.count(name) > 1:
            raise error(
                f"`{self.path}` has {self.names.count(name)} columns named `{name}`", None, "rename all but one"
            )
        return self.names.index(name) if name in self.names else None

    def missing_columns(self, names: list[str]) -> FuzzyError:
        notes = [f"its first line names {listed(self.names)}"]
        for sign, words in ((";", "semicolons"), ("\t", "tabs"), ("|", "bars")):
            if sign in "".join(self.header):
                notes.append(f"its cells seem to be parted by {words}; save it with commas, and with decimal points")
        for name in names:
            with_unit = [each for each in self.names if re.match(rf"{re.escape(name)}\s*[(\[]", each)]
            if close := next(iter(with_unit), None) or nearest(name, self.names):
                notes.append(f"if `{close}` is meant, rename it `{name}`")
        return error(f"`{self.path}` has no column for {quoted(names)}", None, "", *notes)

    def blocks(self, size: int) -> Iterator[Block]:
        """A blank line is no row, unless the table has only one column and more rows follow."""
        block, blanks = Block([], []), []
        with self._reading():
            for row in self._reader:
                if not row or (len(row) == 1 and not row[0].strip()):
                    blanks += [self._reader.line_num] * (len(self.header) == 1)
                    continue
                block.rows.extend([*([""] for _ in blanks), row])
                block.lines.extend([*blanks, self._reader.line_num])
                blanks = []
                if len(block.rows) >= size:
                    yield block
                    block = Block([], [])
        if block.rows:
            yield block


@contextmanager
def open_table(path: Path) -> Iterator[Table]:
    try:
        raw = path.open("rb")
    except (OSError, ValueError) as cause:
        raise file_error("read", path, cause) from None
    with raw:
        start = raw.peek(4)[:4]
        if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"):
            raise error(
                f"`{path}` is not a CSV file, and this version reads no other table", None, 'save it as "CSV UTF-8"'
            )
        with io.TextIOWrapper(raw, encoding_of(start), newline="") as file:
            yield Table(path, file)
