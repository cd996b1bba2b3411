"""A table, from its header on, a block of rows at a time."""

import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from typing import Any, BinaryIO, NamedTuple

from fuzzylang.formats.text import file_error
from fuzzylang.model.definition import Definition, Let
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, error, note, warning
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import counted, listed, nearest, quoted
from fuzzylang.tables.cells import cell_text
from fuzzylang.tables.delimited import read_text
from fuzzylang.tables.headers import Columns, Wanted, candidates, with_units
from fuzzylang.tables.numerals import Numerals
from fuzzylang.tables.sources import TITLE_ROWS, RawTable, Row, Score, TableFile


class Block(NamedTuple):
    # Cells as they came, as many in each row as the header has.
    rows: list[list[Any]]
    lines: list[int]
    # Where cells have shifted, none of them can be trusted. This says why, by the row's position.
    faults: dict[int, str]


def _is_blank(row: Sequence[Any]) -> bool:
    return not any(cell.strip() if isinstance(cell, str) else cell is not None for cell in row)


def _copied(table: TableFile, stream: BinaryIO, stack: ExitStack) -> BinaryIO:
    """A table is looked through more than once, which a pipe does not allow."""
    try:
        with ExitStack() as own:
            copy = own.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            copy.flush()
            stack.push(own.pop_all())
    except OSError as cause:
        raise error(f"cannot copy `{table.name}` to the folder for temporary files: {cause.strerror}") from None
    return copy


def _open_raw(table: TableFile, score: Score, words: Iterable[str], stack: ExitStack) -> RawTable:
    """The format is told by the first bytes, and its library is imported only to read it."""
    try:
        file: BinaryIO = sys.stdin.buffer if table.is_piped else stack.enter_context(table.path.open("rb"))
        if table.is_piped or not file.seekable():
            file = _copied(table, file, stack)
        file.seek(0)
        start = file.read(4)
        file.seek(0)
    except (OSError, ValueError) as cause:
        raise file_error("read", table.path, cause) from None
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from fuzzylang.tables.workbooks import read_workbook

        return read_workbook(table, file, score, stack)
    if table.sheet:
        raise error(f"`{table.name}` is not a workbook, so it has no sheet `{table.sheet}`")
    if start == b"PAR1":
        from fuzzylang.tables.parquet import read_parquet

        return read_parquet(table, file)
    return read_text(table, file, score, words, stack)


class Table:
    def __init__(self, file: TableFile, wanted: Mapping[str, Wanted], stack: ExitStack) -> None:
        self.name, self._wanted = file.name, wanted
        chosen = {heading.strip() for heading in file.columns.values()}

        def score(row: Sequence[Any]) -> int:
            headings = [cell_text(cell) for cell in row]
            return len(candidates(headings, wanted)) + len(
                chosen.intersection(map(str.strip, headings)) - set("0123456789")
            )

        self._raw = _open_raw(file, score, wanted, stack)
        first = list(islice(self._raw.rows, 1 if self._raw.types else TITLE_ROWS))
        filled = [position for position, (_, row) in enumerate(first) if not _is_blank(row)]
        if not filled:
            raise error(f"`{self.name}` is empty", None, "a table starts with a line that names its columns")
        start = max(filled, key=lambda position: score(first[position][1]))
        self.header, rest = [cell_text(cell) for cell in first[start][1]], first[start + 1 :]
        titles = filled.index(start)
        place = f"the header is on line {first[start][0]}, under {counted(titles, 'other line')}"
        self._messages = [note(place)] * bool(titles)
        if united := rest and with_units(self.header, rest[0][1], wanted):
            self._messages.append(note(f"line {rest[0][0]} is read as the units of the headings"))
            self.header, rest = united, rest[1:]
        self.names = [name.strip() for name in self.header]
        self.columns = Columns(self.name, self.header, wanted, file.columns)
        self.numerals = Numerals({"point": ".", "comma": ","}.get(file.decimal or ""), self._raw.delimiter == ",")
        self.types = self._raw.types
        self.delimiter = self._raw.delimiter
        # Writing the results over the file would lose these.
        self.has_more = bool(titles) or self._raw.has_other_sheets
        self._rows: Iterator[Row] = chain(rest, self._raw.rows)
        self._numeric: set[int] = set()
        self._line = 0

    @property
    def messages(self) -> list[Diagnostic]:
        """Complete only once all rows have been read."""
        return [*self._raw.messages, *self._messages, *self.numerals.messages]

    @property
    def progress(self) -> tuple[int, int]:
        return self._raw.progress(self._line)

    def columns_of(self, names: Sequence[str]) -> dict[str, int]:
        """For those of the names that have a column."""
        found = {name: column for name in names if (column := self.columns.of(name)) is not None}
        self._numeric |= {column for name, column in found.items() if not self._wanted[name].has_classes}
        if described := self.columns.by_description(names):
            self._messages.append(note(f"columns are taken by the model's descriptions: {listed(described)}"))
        if self._raw.has_percentages and (in_percent := [name for name in found if self.unit_of(name) == "%"]):
            message = f"`{self.name}` has cells that are formatted as percentages, and the model takes %"
            hint = f"such a cell is read as a fraction, 15% as 0.15; for {quoted(in_percent)}, type plain numbers"
            self._messages.append(warning(message, None, hint))
        return found

    def number_in(self, column: int, text: str) -> float:
        """What a text becomes in a workbook: the number that the model read, or one that would be shown as typed."""
        return self.numerals.number_in(text) if column in self._numeric else self.numerals.meaning_of(text)

    def unit_of(self, name: str) -> str:
        return self._wanted[name].unit

    def missing_columns(self, names: list[str]) -> FuzzyError:
        notes = [f"its header names {listed(self.names)}"]
        taken = {column for columns in candidates(self.names, self._wanted).values() for column in columns}
        others = [heading for column, heading in enumerate(self.names) if column not in taken]
        close = next(((name, heading) for name in names if (heading := nearest(name, others))), (names[0], "HEADING"))
        return error(
            f"`{self.name}` has no column for {quoted(names)}",
            None,
            "",
            *notes,
            "to name one: --column '{}={}'".format(*close),
        )

    def blocks(self, size: int) -> Iterator[Block]:
        """An empty row is no row, except in a table of one column, where it is an empty cell."""
        block, blanks, width = Block([], [], {}), [], len(self.header)
        faults = self._raw.faults
        for line, row in self._rows:
            self._line = line
            if not (row and row[0] and str(row[0]).strip()) and _is_blank(row) and not self.types:
                blanks += [self._line] * (width == 1)
                continue
            if blanks:
                block.rows.extend([""] for _ in blanks)
                block.lines.extend(blanks)
                blanks = []
            if len(row) != width or line in faults:
                surplus = ",".join(map(cell_text, row[width:]))
                extra = f"; past the last column is `{surplus}`" * bool(surplus)
                uneven = f"the header has {width} cells, and this row has {len(row)}"
                block.faults[len(block.rows)] = faults.get(line, uneven) + extra
                row = (row + [""] * width)[:width]
            block.rows.append(row)
            block.lines.append(self._line)
            if len(block.rows) >= size:
                yield block
                block = Block([], [], {})
        if block.rows:
            yield block


@contextmanager
def open_table(file: TableFile, definition: Definition, other_names: Sequence[str] = ()) -> Iterator[Table]:
    """A column may be for any input, output or let, or for one of the other names."""
    quantities: dict[str, Variable | Let] = {**definition.variables, **definition.lets}
    wanted = dict.fromkeys(other_names, Wanted()) | {
        name: Wanted(each.unit, each.description, bool(definition.classes_of(name)))
        for name, each in quantities.items()
    }
    with ExitStack() as stack:
        yield Table(file, wanted, stack)
