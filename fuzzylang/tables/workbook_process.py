"""A program that reads one workbook for workbooks.py.

On a damaged file, or one with a stray cell far away, the library may abort, loop or take all memory, and no exception
can catch that. This imports nothing from fuzzylang, so that it starts quickly.

It takes the file's length on a line, and its bytes. It answers in lines of JSON: each sheet's first rows, and then,
for the sheet whose number it is sent, its particulars, blocks of rows, and null. A text is a refusal.
"""

import datetime
import faulthandler
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook

_BLOCK_ROWS = 4096
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"[^<>]*? s="([0-9]+)"')

# By line and column: an error's text, or None for a number that is shown as a percentage.
Marks = dict[int, dict[int, str | None]]


def _send(value: Any) -> None:
    def tagged(cell: Any) -> dict[str, Any]:
        is_duration = isinstance(cell, datetime.timedelta)
        return {"time": [type(cell).__name__, cell.total_seconds() if is_duration else cell.isoformat()]}

    print(json.dumps(value, default=tagged), flush=True)


def _limit(size: int) -> None:
    """Many times what a sound file of this size takes."""
    faulthandler.dump_traceback_later(15 + size / 20_000, exit=True)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (2**30 + 400 * size,) * 2)


def _checked(data: bytes) -> zipfile.ZipFile | None:
    """The library may stop at the last cell, short of the checksum."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if part := archive.testzip():
        raise ValueError(f"its part {part} is damaged")
    return archive


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = [key for each in sheets if each.get("name") == name for tag, key in each.items() if tag.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[keys[0]]
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _percent_styles(archive: zipfile.ZipFile, sheet: bytes) -> set[bytes]:
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    layouts = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind(".//{*}numFmt")}
    percent = {"9", "10", *(key for key, code in layouts.items() if "%" in re.sub(r'"[^"]*"|\\.', "", code))}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, each in used if each.get("numFmtId") in percent and b' s="%d"' % number in sheet}


def _column(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))) - 1


def _unreported(archive: zipfile.ZipFile | None, name: str) -> tuple[Marks, dict[str, bool]]:
    """What the library does not tell of an .xlsx sheet: its errors and percentages, and its particulars."""
    marks: Marks = {}
    particulars = {"is_uncalculated": False, "has_percentages": False}
    with suppress(LookupError, ElementTree.ParseError):
        if archive and "content.xml" in archive.namelist():
            particulars["has_percentages"] = b'value-type="percentage"' in archive.read("content.xml")
        elif archive:
            sheet = _sheet_xml(archive, name)
            for letters, line, text in _ERROR_CELL.findall(sheet) if b' t="e"' in sheet else ():
                marks.setdefault(int(line), {})[_column(letters)] = text.decode(errors="replace")
            # Programs that write formulas without working them out leave 0 or nothing, and ask Excel to do it.
            asks = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            particulars["is_uncalculated"] = asks and bool(re.search(rb"</f>(<v>0?</v>|<v ?/>|</c>)", sheet))
            styles = _percent_styles(archive, sheet)
            for letters, line, style in (cell.groups() for cell in _STYLED_CELL.finditer(sheet)) if styles else ():
                if style in styles:
                    marks.setdefault(int(line), {}).setdefault(_column(letters), None)
            # A cell need not say where it is, and is then not found.
            particulars["has_percentages"] = bool(styles and re.search(rb'<c(?! r=")[ >]', sheet))
    return marks, particulars


def _rows(sheet: CalamineSheet, marks: Marks) -> Iterator[tuple[int, list[Any]]]:
    left = sheet.start[1] if sheet.start else 0
    rows: Iterator[list[Any]] = sheet.iter_rows() if sheet.height else iter(())
    for line, row in enumerate(rows, 1):
        for column, text in marks.get(line, {}).items():
            if 0 <= (at := column - left) < len(row) and (text is not None or type(row[at]) in (int, float)):
                row[at] = {"percentage": row[at]} if text is None else text
        if len(row) == 1 or row.count("") < len(row):
            yield line, row


def main() -> None:
    data = sys.stdin.buffer.read(int(sys.stdin.buffer.readline()))
    _limit(len(data))
    archive, book = _checked(data), CalamineWorkbook.from_filelike(io.BytesIO(data))
    wanted, title_rows = json.loads(sys.argv[1])
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names if wanted in (None, name)}
    faulthandler.cancel_dump_traceback_later()
    _send([book.sheet_names, {name: list(islice(_rows(each, {}), title_rows)) for name, each in sheets.items()}])
    name = book.sheet_names[int(sys.stdin.buffer.readline())]
    marks, particulars = _unreported(archive, name)
    _send({**particulars, "lines": sheets[name].total_height + 1})
    rows = _rows(sheets[name], marks)
    while block := list(islice(rows, _BLOCK_ROWS)):
        _send(block)
    _send(None)


if __name__ == "__main__":
    try:
        main()
    except Exception as cause:
        # With no answer, the user is told in plain words to look for damage or a stray cell.
        if str(cause) and not str(cause).startswith("Cell limit"):
            _send(str(cause))
