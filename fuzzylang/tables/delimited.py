"""Reads and writes tables that are text: their encodings, delimiters and quotation marks."""

import codecs
import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain, islice
from typing import Any, BinaryIO, TextIO

from fuzzylang.formats.encodings import Encoding, declared_encoding, guessed_encoding
from fuzzylang.formats.text import file_error
from fuzzylang.model.diagnostics import Diagnostic, error, warning
from fuzzylang.model.wording import printable
from fuzzylang.tables.cells import blocks_of, cell_text
from fuzzylang.tables.sources import TITLE_ROWS, RawTable, Row, Score, TableFile

_CHUNK_BYTES = 1 << 20
_SAMPLE_BYTES = 200_000
_JOINS_SHOWN = 5
_WRITTEN_ROWS = 4096
# What a spreadsheet would run as a formula, in cells that are parted by \0. A sign is harmless only before a number.
_FORMULA = re.compile(r"\0\s*+(?:[=@＝＠][^\0]|[-+－＋](?![0-9.,'\s]*+(?:[eE][-+]?[0-9]+)?\s*+%?\0))")


def read_text(table: TableFile, file: BinaryIO, score: Score, words: Iterable[str], stack: ExitStack) -> RawTable:
    encoding = _encoding(table, file, words)
    size = file.seek(0, os.SEEK_END)
    file.seek(len(encoding.mark))
    lines = _lines(table, stack.enter_context(io.TextIOWrapper(file, encoding.name, "replace", newline="")))
    first = list(islice(lines, TITLE_ROWS))
    if declared := first and re.fullmatch(r'"?sep=([^"\r\n])"?\s*', first[0]):
        first[0], delimiter, is_lone = "\n", declared[1], False
    else:
        fits = {each: _fit(first, each, score) for each in ",;\t|"}
        delimiter = max(fits, key=fits.__getitem__)
        # A lone column has no delimiter, so a comma in it is part of a number.
        is_lone = fits[delimiter] == (1, False)
    records = _Records(table, chain(first, lines), ";" if is_lone else delimiter, encoding.warnings(table.name))
    return RawTable(iter(records), lambda _: (file.tell(), size), records.messages, records.faults, delimiter)


def _encoding(table: TableFile, file: BinaryIO, words: Iterable[str]) -> Encoding:
    """The whole file is looked at, as its only accent may be in its last row."""
    start = file.read(4096)
    declared, chosen = declared_encoding(start[:4]), declared_encoding(b"", table.encoding)
    if chosen and chosen.name.endswith(("escape", "utf-7", "punycode")):
        raise error(f"`{table.encoding}` is no encoding for a table", None, "for example: utf-8, cp1252, cp1254, gbk")
    # Wide and escaped encodings pass for UTF-8, but for their control characters.
    if chosen and not (declared and declared.mark) and re.search(rb"[\0\x1b]", start):
        declared = chosen
    if not declared and _decodes(file, Encoding("utf-8")):
        return Encoding("utf-8")
    found = declared or chosen or guessed_encoding(_accented_lines(file), words)
    if found.name in ("utf-16", "utf-32"):
        found = Encoding(found.name + ("-be" if start[0] == 0 else "-le"))
    if found.doubt or _decodes(file, found):
        return found
    return found._replace(doubt=f"has bytes that are not {found.name}, so letters or whole rows may be missing")


def _decodes(file: BinaryIO, encoding: Encoding) -> bool:
    file.seek(len(encoding.mark))
    decoder = codecs.getincrementaldecoder(encoding.name)()
    try:
        while chunk := file.read(_CHUNK_BYTES):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _accented_lines(file: BinaryIO) -> bytes:
    file.seek(0)
    sample = b""
    while len(sample) < _SAMPLE_BYTES and (chunk := file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES)):
        if not chunk.isascii():
            sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii()) + b"\n"
    return sample[: sample.rfind(b"\n", 0, _SAMPLE_BYTES)]


def _lines(table: TableFile, text: io.TextIOWrapper) -> Iterator[str]:
    try:
        yield from iter(text.readline, "")
    except UnicodeError as cause:
        raise table.unreadable(text.encoding, str(cause)) from None
    except OSError as cause:
        raise file_error("read", table.path, cause) from None


def _fit(lines: list[str], delimiter: str, score: Score) -> tuple[int, bool]:
    """The best header's score, and whether it has several cells.

    The lines are read together, as a heading may span two, and apart, as a title may have a stray quotation mark.
    """

    def best(groups: Iterable[list[str]]) -> tuple[int, bool]:
        rows: list[list[str]] = []
        for group in groups:
            with suppress(csv.Error):
                rows.extend(csv.reader(group, delimiter=delimiter))
        return max(((score(row), len(row) > 1) for row in rows), key=lambda fit: fit[0], default=(0, False))

    apart = best([line] for line in lines)
    return max(apart, best([lines])) if any(line.count('"') % 2 for line in lines) else apart


class _Records:
    def __init__(self, table: TableFile, lines: Iterator[str], delimiter: str, messages: list[Diagnostic]) -> None:
        self._table, self._lines, self._delimiter = table, lines, delimiter
        self._latest = ""
        self.messages = messages
        self.faults: dict[int, str] = {}

    def _remembered(self) -> Iterator[str]:
        for line in self._lines:
            self._latest = line
            yield line

    def __iter__(self) -> Iterator[Row]:
        reader, line = csv.reader(self._remembered(), delimiter=self._delimiter, strict=True), 1
        while True:
            try:
                for row in reader:
                    if reader.line_num > line:
                        self._check_join(row, line, reader.line_num)
                    yield line, row
                    line = reader.line_num + 1
                return
            except csv.Error as cause:
                yield line, self._broken(line, reader.line_num, cause)
                line += 1

    def _broken(self, line: int, last: int, cause: csv.Error) -> list[str]:
        """A mistake within one line spoils only that row. Past it, nobody can tell where the rows begin."""
        is_long = "limit" in str(cause)
        what = f"a cell is longer than {csv.field_size_limit():,} letters" if is_long else ""
        if last > line:
            message = f"the table cannot be read at {self._table.name}:{line}: {what or 'a quoted cell does not end'}"
            raise error(message, None, "is a quotation mark missing?") from None
        self.faults[line] = what or "a quotation mark is missing or out of place"
        return self._latest.rstrip("\r\n").split(self._delimiter)

    def _check_join(self, row: list[str], line: int, last: int) -> None:
        """Two ditto marks make one cell of all that lies between them."""
        spanning = "".join(cell for cell in row if "\n" in cell or "\r" in cell)
        holds_rows = spanning.count(self._delimiter) >= len(row) - 1
        if holds_rows and len(self.messages) < _JOINS_SHOWN:
            message = f"quotation marks join lines {line} to {last} of `{self._table.name}` into one row"
            self.messages.append(warning(message, None, 'if these are separate rows, remove the stray `"`'))


def _as_text(cell: str) -> str:
    """Text that a spreadsheet would run gets the apostrophe that marks it as text."""
    return "'" + cell if _FORMULA.match("\0" + cell.replace("\0", " ") + "\0") else cell


def write_csv(file: TextIO, rows: Iterable[Sequence[Any]], delimiter: str = ",") -> None:
    plain = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    # Python leaves a cell with a lone carriage return unquoted, and a spreadsheet would start a new row there.
    quoting = csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for block in blocks_of(rows, _WRITTEN_ROWS):
        texts = [[cell if type(cell) is str else cell_text(cell) for cell in row] for row in block]
        if file.isatty():
            texts = [list(map(printable, row)) for row in texts]
        joined = "\0".join(["", *chain.from_iterable(texts), ""])
        if _FORMULA.search(joined) or joined.count("\0") > sum(map(len, texts)) + 1:
            texts = [list(map(_as_text, row)) for row in texts]
        if "\r" not in joined:
            plain.writerows(texts)
            continue
        for row in texts:
            (quoting if "\r" in "".join(row) else plain).writerow(row)
