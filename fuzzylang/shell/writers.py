"""Rows as aligned text, CSV or JSON, written as they come."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from fuzzylang.formats.text import replacing
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import counted, full, printable, width
from fuzzylang.shell.console import folded

FORMATS = ("table", "csv", "json")
ROWS_ON_A_TERMINAL = 25
_ROWS_THAT_SET_WIDTHS = 2000


class Destination(NamedTuple):
    file: TextIO
    format: str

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


@contextmanager
def destination(path: Path | None, chosen_format: str | None) -> Iterator[Destination]:
    if path is None:
        yield Destination(sys.stdout, chosen_format or "table")
        return
    suffix = path.suffix.lower()
    if suffix in (".fz", ".xlsx", ".xls", ".ods", ".parquet", ".tsv"):
        raise error(f"results cannot be written to a {suffix} file", None, "name a .csv or a .json file")
    with replacing(path) as file:
        yield Destination(file, chosen_format or ("json" if suffix == ".json" else "csv"))


def aligned(rows: Iterable[Sequence[str]], left: Sequence[int] = (), first_gap: str = "  ") -> Iterator[str]:
    """Columns are set to the right, as numbers are, unless `left` names them."""
    rows = iter(rows)
    first = list(islice(rows, _ROWS_THAT_SET_WIDTHS))
    widths = [max(map(width, column)) for column in zip(*first, strict=True)]
    for row in chain(first, rows):
        gaps = (" " * (size - width(cell)) for cell, size in zip(row, widths, strict=True))
        cells = enumerate(zip(row, gaps, strict=True))
        head, *rest = (cell + gap if column in left else gap + cell for column, (cell, gap) in cells)
        yield head + first_gap + "  ".join(rest)


def extended(header: Sequence[str], names: Iterable[str]) -> list[str]:
    """The header with more columns. A name that is taken gets `_model` appended."""
    header, taken = list(header), {name.strip() for name in header}
    for name in names:
        while name in taken:
            name += "_model"
        header.append(name)
        taken.add(name)
    return header


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else full(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def write_csv(file: TextIO, rows: Iterable[Sequence[str]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(rows)


def write_rows(to: Destination, header: list[str], rows: Iterator[list[str]]) -> None:
    """As CSV, or as a table whose last column is text. A terminal gets the first rows, once all are done."""
    if to.format == "csv":
        write_csv(to.file, chain([header], rows))
        return
    first = list(islice(rows, ROWS_ON_A_TERMINAL if to.is_terminal else 0))
    more = sum(1 for _ in rows) if to.is_terminal else 0
    to.write_lines(aligned(chain([header], first, rows), left=[len(header) - 1]))
    to.write_lines([f"and {counted(more, 'more row')}: save all with --output"] * bool(more))


def write_json(file: TextIO, objects: Iterable[dict[str, Any]]) -> None:
    separator = "["
    for each in objects:
        file.write(separator + json.dumps(_without_nan(each), allow_nan=False))
        separator = ",\n "
    file.write("[]\n" if separator == "[" else "]\n")


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
