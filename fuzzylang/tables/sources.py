"""The raw rows of a table, whatever its format. The library for a format is imported only to read it."""

import codecs
import csv
import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from fuzzylang.formats.encodings import Encoding, declared_encoding, guessed_encoding
from fuzzylang.formats.text import file_error
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, error, note
from fuzzylang.model.wording import listed, suggestion

# How many of the model's names a row would match, if it were the header.
Score = Callable[[Sequence[Any]], int]
Row = tuple[int, list[Any]]

TITLE_ROWS = 40
_SAMPLE_BYTES = 200_000


class TableFile(NamedTuple):
    """A table, with the options that settle what is ambiguous in it."""

    path: Path
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = {}

    @property
    def name(self) -> str:
        return "standard input" if str(self.path) == "-" else str(self.path)


class RawTable(NamedTuple):
    # Each row with the number of its line.
    rows: Iterator[Row]
    progress: Callable[[int], tuple[int, int]]
    messages: Sequence[Diagnostic] = ()
    delimiter: str = ""
    # Parquet's own types for the columns.
    types: Sequence[Any] = ()
    has_other_sheets: bool = False


def open_raw(table: TableFile, score: Score, words: Iterable[str], stack: ExitStack) -> RawTable:
    try:
        file: BinaryIO = sys.stdin.buffer if str(table.path) == "-" else stack.enter_context(table.path.open("rb"))
        if not file.seekable() or file is getattr(sys.stdin, "buffer", None):
            stream, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(stream, file)
        file.seek(0)
        start = file.read(4)
        file.seek(0)
    except (OSError, ValueError) as cause:
        raise file_error("read", table.path, cause) from None
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _workbook(table, file, score)
    if table.sheet:
        raise error(f"`{table.name}` is not a workbook, so it has no sheet `{table.sheet}`")
    return _parquet(table, file) if start == b"PAR1" else _text(table, file, score, words, stack)


def _unreadable(table: TableFile, kind: str, cause: Exception) -> FuzzyError:
    return error(f"`{table.name}` cannot be read as {kind}: {cause}")


def _encoding(table: TableFile, file: BinaryIO, words: Iterable[str]) -> Encoding:
    """The whole file is looked at, as its only accent may be in its last row."""
    if declared := declared_encoding(file.read(4)):
        return declared
    file.seek(0)
    decoder, sample, is_utf8 = codecs.getincrementaldecoder("utf-8")(), b"", True
    while chunk := file.read(1 << 20) + file.readline(1 << 20):
        if len(sample) < _SAMPLE_BYTES and not chunk.isascii():
            sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii()) + b"\n"
        try:
            decoder.decode(chunk, final=len(chunk) < 1 << 20)
        except UnicodeDecodeError:
            is_utf8 = False
            break
    if is_utf8:
        return Encoding("utf-8")
    return declared_encoding(b"", table.encoding) or guessed_encoding(
        sample[: sample.rfind(b"\n", 0, _SAMPLE_BYTES)], words
    )


def _text(table: TableFile, file: BinaryIO, score: Score, words: Iterable[str], stack: ExitStack) -> RawTable:
    encoding = _encoding(table, file, words)
    size = file.seek(0, os.SEEK_END)
    file.seek(len(encoding.mark))
    text = stack.enter_context(io.TextIOWrapper(file, encoding.name, errors="replace", newline=""))
    first = list(islice(text, TITLE_ROWS))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', first[0]) if first else None
    first[: bool(declared)] = ["\n"] * bool(declared)

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [next(csv.reader([line], delimiter=delimiter), []) for line in first]
        except csv.Error:
            return 0, 0
        return max(((score(row), len(row) > 1) for row in rows), key=lambda each: each[0], default=(0, 0))

    delimiter = declared[1] if declared else max(",;\t|", key=fit)
    # A lone column has no delimiter, so a comma in it is part of a number.
    is_lone = not declared and fit(delimiter) == (1, 0)
    reader = csv.reader(chain(first, text), delimiter=";" if is_lone else delimiter, strict=True)

    def rows() -> Iterator[Row]:
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as cause:
            place = f"{table.name}:{reader.line_num}"
            raise error(f"the table cannot be read at {place}: {cause}", None, "is a quotation mark missing?") from None
        except OSError as cause:
            raise file_error("read", table.path, cause) from None

    return RawTable(rows(), lambda _: (file.tell(), size), encoding.warnings(table.name), delimiter)


def _workbook(table: TableFile, file: BinaryIO, score: Score) -> RawTable:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(file)
        if table.sheet and table.sheet not in book.sheet_names:
            known = f"it has {listed(book.sheet_names)}"
            raise error(
                f"`{table.name}` has no sheet `{table.sheet}`", None, suggestion(table.sheet, book.sheet_names), known
            )
        sheets = {name: book.get_sheet_by_name(name) for name in ([table.sheet] if table.sheet else book.sheet_names)}
    except CalamineError as cause:
        raise _unreadable(table, "a workbook", cause) from None
    fits = {name: max(map(score, each.to_python(nrows=TITLE_ROWS)), default=0) for name, each in sheets.items()}
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    if not best or (len(best) > 1 and fits[best[0]]):
        raise error(
            f"more than one sheet of `{table.name}` fits the model: {listed(best)}", None, "choose one with --sheet"
        )
    sheet, has_others = sheets[best[0]], len(book.sheet_names) > 1
    rows: Iterator[Row] = enumerate(sheet.iter_rows() if sheet.height else (), 1)
    messages = [note(f"the sheet `{best[0]}` was read")] * (has_others and not table.sheet)
    return RawTable(rows, lambda line: (line, sheet.total_height + 1), messages, has_other_sheets=has_others)


def _parquet(table: TableFile, file: BinaryIO) -> RawTable:
    import pyarrow
    import pyarrow.parquet

    try:
        source = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20)
    except (pyarrow.ArrowException, OSError) as cause:
        raise _unreadable(table, "Parquet", cause) from None

    def rows() -> Iterator[list[Any]]:
        yield source.schema_arrow.names
        try:
            for batch in source.iter_batches(8192):
                yield from map(list, zip(*(column.to_pylist() for column in batch.columns), strict=True))
        except (pyarrow.ArrowException, OSError, ValueError) as cause:
            raise _unreadable(table, "Parquet", cause) from None

    return RawTable(enumerate(rows()), lambda line: (line, source.metadata.num_rows), types=source.schema_arrow.types)
