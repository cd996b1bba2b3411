"""Rows as aligned text, CSV or JSON, written as they come."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from fuzzylang.formats.text import replacing
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import counted, printable, rounded, width
from fuzzylang.shell.console import folded

if TYPE_CHECKING:
    from fuzzylang.tables.reading import Table

FORMATS = ("table", "csv", "json")
ROWS_ON_A_TERMINAL = 25
_ROWS_THAT_SET_WIDTHS = 2000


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
        yield Destination(file, chosen_format or own_format, bool(source and source.resolve() == path.resolve()))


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


def distinct(header: Sequence[str]) -> list[str]:
    """The headings as keys. One that is repeated gets its column's number."""
    keys: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        while name in keys:
            name += f"_{number}"
        keys[name] = None
    return list(keys)


def write_sheet(to: Destination, rows: Iterable[Sequence[Any]], table: "Table | None" = None) -> None:
    """A header and rows of values, in any format that keeps every digit. The first columns may be a table's own."""
    from fuzzylang.tables.writing import write_csv, write_excel

    if to.format == "xlsx":
        write_excel(to.file.buffer, rows, table.numerals.meaning_of if table else float)
    elif to.format == "parquet":
        from fuzzylang.tables.parquet import write_parquet

        write_parquet(to.file.buffer, rows, table.types or [None] * len(table.header) if table else ())
    else:
        write_csv(to.file, rows, "\t" if to.format == "tsv" else ",")


def write_results(to: Destination, table: "Table", names: Iterable[str], rows: Iterator[list[Any]]) -> None:
    """A table's own columns, then the named ones and `status`. A terminal gets the first rows, once all are done."""
    from fuzzylang.tables.writing import cell_text

    if to.replaces_input and table.has_more:
        raise error(
            f"`{table.name}` has a title or other sheets, which the results would replace",
            None,
            "name another --output",
        )
    header = extended(table.header, (*names, "status"))
    if to.format != "table":
        write_sheet(to, chain([header], rows), table)
        return
    texts = (
        [
            rounded(cell) if isinstance(cell, float) and not math.isnan(cell) else printable(cell_text(cell))
            for cell in row
        ]
        for row in rows
    )
    first = list(islice(texts, ROWS_ON_A_TERMINAL if to.is_terminal else 0))
    more = sum(1 for _ in texts) if to.is_terminal else 0
    to.write_lines(aligned(chain([header], first, texts), left=[len(header) - 1]))
    to.write_lines([f"and {counted(more, 'more row')}: save all with --output"] * bool(more))


def write_json(file: TextIO, objects: Iterable[dict[str, Any]]) -> None:
    separator = "["
    for each in objects:
        file.write(separator + json.dumps(_without_nan(each), allow_nan=False, default=str))
        separator = ",\n "
    file.write("[]\n" if separator == "[" else "]\n")


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
