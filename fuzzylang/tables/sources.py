"""A table's file, and what the reader of each format makes of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, error

# How many of the model's names a row would match, if it were the header.
Score = Callable[[Sequence[Any]], int]
Row = tuple[int, list[Any]]

TITLE_ROWS = 40


class TableFile(NamedTuple):
    """A table, with the options that settle what is ambiguous in it."""

    path: Path
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = {}

    @property
    def is_piped(self) -> bool:
        return str(self.path) == "-"

    @property
    def name(self) -> str:
        return "standard input" if self.is_piped else str(self.path)

    def unreadable(self, kind: str, reason: str, *notes: str) -> FuzzyError:
        return error(f"`{self.name}` cannot be read as {kind}: {reason.strip()[:200]}", None, "", *notes)


class RawTable(NamedTuple):
    # Each row with the number of its first line.
    rows: Iterator[Row]
    progress: Callable[[int], tuple[int, int]]
    # These two may grow as the rows are read. A fault says why the cells of a line cannot be trusted.
    messages: Sequence[Diagnostic] = ()
    faults: Mapping[int, str] = {}
    delimiter: str = ""
    # Parquet's own types for the columns.
    types: Sequence[Any] = ()
    has_other_sheets: bool = False
    # Cells that are shown as percentages, and that could not be told from the others.
    has_percentages: bool = False
