"""Writes rows as CSV or Excel, as they come. The first row is the header."""

import csv
import datetime
import io
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, BinaryIO, TextIO

from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import full, printable

_BLOCK_ROWS = 4096
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_LETTERS = 1_048_576, 16_384, 32_767
_EXCEL_LAYOUTS = {datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.date: "yyyy-mm-dd", datetime.time: "hh:mm:ss"}
# What a spreadsheet would run as a formula, in cells that are parted by \0. A sign is harmless only before a number.
_FORMULA = re.compile(r"\0\s*+(?:[=@＝＠][^\0]|[-+－＋](?![0-9.,'\s]*+(?:[eE][-+]?[0-9]+)?\s*+%?\0))")


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else full(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def blocks_of(rows: Iterable[Sequence[Any]], size: int) -> Iterator[list[Sequence[Any]]]:
    rows = iter(rows)
    while block := list(islice(rows, size)):
        yield block


def _as_text(cell: str) -> str:
    """Text that a spreadsheet would run gets the apostrophe that marks it as text."""
    return "'" + cell if _FORMULA.match("\0" + cell.replace("\0", " ") + "\0") else cell


def write_csv(file: TextIO, rows: Iterable[Sequence[Any]], delimiter: str = ",") -> None:
    plain = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    # Python leaves a cell with a lone carriage return unquoted, and a spreadsheet would start a new row there.
    quoting = csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for block in blocks_of(rows, _BLOCK_ROWS):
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


class _Packed(io.BytesIO):
    def close(self) -> None:
        """After a failure the library leaves its archive open, and writes here once more as that is collected."""


def write_excel(file: BinaryIO, rows: Iterable[Sequence[Any]], number_in: Callable[[str], float] = float) -> None:
    """`number_in` reads a text as the table that it came from means it."""
    import xlsxwriter

    packed = _Packed()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True, "tmpdir": folder}
            book = xlsxwriter.Workbook(packed, options)
            sheet = book.add_worksheet("results")
            try:
                _fill(book, sheet, rows, number_in)
                book.close()
            finally:
                for scratch in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with suppress(OSError):
                        scratch.close()
    except (OSError, xlsxwriter.exceptions.FileCreateError) as failure:
        reason = getattr(failure.args[0], "strerror", None) or getattr(failure, "strerror", failure)
        raise error(f"cannot write the workbook in the folder for temporary files: {reason}") from None
    file.write(packed.getvalue())


def _fill(book: Any, sheet: Any, rows: Iterable[Sequence[Any]], number_in: Callable[[str], float]) -> None:
    bold = book.add_format({"bold": True})
    formats = {kind: book.add_format({"num_format": layout}) for kind, layout in _EXCEL_LAYOUTS.items()}
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(rows):
        texts = [cell_text(cell) for cell in row]
        if number == _EXCEL_ROWS or len(row) > _EXCEL_COLUMNS or max(map(len, texts), default=0) > _EXCEL_LETTERS:
            message = f"row {number + 1:,} of the results does not fit an Excel sheet"
            raise error(message, None, "write a .csv or a .parquet file")
        for column, (cell, text) in enumerate(zip(row, texts, strict=True)):
            if number == 0:
                sheet.set_column(column, column, min(max(len(text) + 2, 12), 40))
                _write_text(sheet, number, column, text, bold)
            elif type(cell) in formats and getattr(cell, "year", 1900) >= 1900:
                sheet.write_datetime(number, column, cell, formats[type(cell)])
            elif isinstance(cell, bool):
                sheet.write_boolean(number, column, cell)
            elif isinstance(cell, float) and math.isfinite(cell):
                sheet.write_number(number, column, cell)
            elif _is_numeral(text) and (not isinstance(cell, str) or "." not in text or number_in(text) == float(text)):
                sheet.write_number(number, column, float(text))
            elif text:
                _write_text(sheet, number, column, text)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    text = text if text.isascii() else text.encode(errors="replace").decode()
    if text.startswith("<r>"):
        # Older versions of the library put such a text into the sheet as XML, where it could add a formula.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _is_numeral(text: str) -> bool:
    """Whether Excel would show the number as this very text. `007` and `1.10` stay text."""
    return len(text) <= 15 and bool(re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?", text)) and text != "-0"
