"""Reads the sheet that fits a model from an .xlsx, .xls or .ods file, and writes .xlsx."""

import datetime
import io
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO

from fuzzylang.model.diagnostics import error, note, warning
from fuzzylang.model.wording import listed, suggestion
from fuzzylang.tables.cells import Percentage, storable_text
from fuzzylang.tables.numerals import numeral
from fuzzylang.tables.sources import TITLE_ROWS, RawTable, Row, Score, TableFile

_PROGRAM = Path(__file__).with_name("workbook_process.py")
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_LETTERS = 1_048_576, 16_384, 32_767
_EXCEL_LAYOUTS = {datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.date: "yyyy-mm-dd", datetime.time: "hh:mm:ss"}

# The number that a text in a column stands for, or NaN if it is to stay text.
NumberIn = Callable[[int, str], float]


def _untagged(found: dict[str, Any]) -> Any:
    match found:
        case {"percentage": int(number) | float(number)} if math.isfinite(number):
            return Percentage(number)
        case {"time": ["timedelta", float(seconds)]}:
            return datetime.timedelta(seconds=seconds)
        case {"time": ["datetime" | "date" | "time" as kind, str(text)]}:
            return getattr(datetime, kind).fromisoformat(text)
    return found


class _Reader:
    """The other end of workbook_process.py."""

    def __init__(self, table: TableFile) -> None:
        self._table = table
        command = [sys.executable, "-P", str(_PROGRAM), json.dumps([table.sheet or None, TITLE_ROWS])]
        try:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        except OSError as cause:
            raise table.unreadable("a workbook", f"its reader did not start: {cause.strerror}") from None

    def ask(self, request: bytes = b"") -> Any:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
        line = self._process.stdout.readline()
        if not line.endswith(b"\n"):
            reason = "it is damaged, or has a cell very far from the others"
            raise self._table.unreadable("a workbook", reason, "copy the table into a new workbook, or save it as CSV")
        if isinstance(answer := json.loads(line, object_hook=_untagged), str):
            raise self._table.unreadable("a workbook", answer)
        return answer

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()


def read_workbook(table: TableFile, file: BinaryIO, score: Score, stack: ExitStack) -> RawTable:
    data, reader = file.read(), _Reader(table)
    stack.callback(reader.close)
    names, starts = reader.ask(b"%d\n%b" % (len(data), data))
    if table.sheet and table.sheet not in names:
        known = f"it has {listed(names)}"
        raise error(f"`{table.name}` has no sheet `{table.sheet}`", None, suggestion(table.sheet, names), known)
    if not names:
        raise table.unreadable("a workbook", "it has no sheets")
    fits = {name: max((score(row) for _, row in rows), default=0) for name, rows in starts.items()}
    name, *rivals = (name for name, fit in fits.items() if fit == max(fits.values()))
    if rivals and fits[name]:
        message = f"more than one sheet of `{table.name}` fits the model: {listed([name, *rivals])}"
        raise error(message, None, "choose one with --sheet")

    sheet, has_others = reader.ask(b"%d\n" % names.index(name)), len(names) > 1
    messages = [note(f"the sheet `{name}` was read")] * (has_others and not table.sheet)
    if sheet["is_uncalculated"]:
        message = f"`{table.name}` has formulas that were never worked out, which are read as 0 or as empty"
        messages.append(warning(message, None, "open it in a spreadsheet, recalculate it, and save it"))

    def rows() -> Iterator[Row]:
        while block := reader.ask():
            yield from block

    return RawTable(
        rows(),
        lambda line: (line, sheet["lines"]),
        messages,
        has_other_sheets=has_others,
        has_percentages=sheet["has_percentages"],
    )


class _Packed(io.BytesIO):
    def close(self) -> None:
        """After a failure the library leaves its archive open, and writes here once more as that is collected."""


def write_excel(file: BinaryIO, rows: Iterable[Sequence[Any]], number_in: NumberIn | None = None) -> None:
    import xlsxwriter

    packed = _Packed()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True, "tmpdir": folder}
            book = xlsxwriter.Workbook(packed, options)
            sheet = book.add_worksheet("results")
            try:
                _fill(book, sheet, rows, number_in or (lambda _, text: numeral(text)))
                book.close()
            finally:
                for scratch in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with suppress(OSError):
                        scratch.close()
    except (OSError, xlsxwriter.exceptions.FileCreateError) as failure:
        reason = getattr(failure.args[0], "strerror", None) or getattr(failure, "strerror", failure)
        raise error(f"cannot write the workbook in the folder for temporary files: {reason}") from None
    file.write(packed.getvalue())


def _fill(book: Any, sheet: Any, rows: Iterable[Sequence[Any]], number_in: NumberIn) -> None:
    bold, percent = book.add_format({"bold": True}), book.add_format({"num_format": "0.00%"})
    formats = {kind: book.add_format({"num_format": layout}) for kind, layout in _EXCEL_LAYOUTS.items()}
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(rows):
        texts = list(map(storable_text, row))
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
            elif isinstance(cell, Percentage):
                sheet.write_number(number, column, float(cell), percent)
            elif isinstance(cell, float) and math.isfinite(cell):
                sheet.write_number(number, column, cell)
            elif math.isfinite(value := number_in(column, text) if isinstance(cell, str) else numeral(text)):
                sheet.write_number(number, column, value)
            elif text:
                _write_text(sheet, number, column, text)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>"):
        # Older versions of the library put such a text into the sheet as XML, where it could add a formula.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
