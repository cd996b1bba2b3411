"""The rows of the sheet that fits a model, from an .xlsx, .xls or .ods file."""

import datetime
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO

from fuzzylang.model.diagnostics import error, note, warning
from fuzzylang.model.wording import listed, suggestion
from fuzzylang.tables.sources import TITLE_ROWS, RawTable, Row, Score, TableFile

_PROGRAM = Path(__file__).with_name("workbook_process.py")


def _untagged(found: dict[str, Any]) -> Any:
    match found:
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
