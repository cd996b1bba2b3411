"""Rows as aligned text, CSV or JSON, written as they come."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TextIO

from fuzzylang.model.diagnostics import error, note
from fuzzylang.model.wording import counted, rounded
from fuzzylang.shell.console import tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.layout import aligned

if TYPE_CHECKING:
    from fuzzylang.tables.reading import Table

ROWS_ON_A_TERMINAL = 25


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
    if to.format == "xlsx":
        from fuzzylang.tables.workbooks import write_excel

        write_excel(to.file.buffer, rows, table.number_in if table else None)
    elif to.format == "parquet":
        from fuzzylang.tables.parquet import write_parquet

        write_parquet(to.file.buffer, rows, table.types or [None] * len(table.header) if table else ())
    else:
        from fuzzylang.tables.delimited import write_csv

        write_csv(to.file, rows, "\t" if to.format == "tsv" else ",")


def write_results(to: Destination, table: "Table", names: list[str], rows: Iterator[list[Any]]) -> None:
    """A table's own columns, then the named ones and `status`. A terminal gets the first rows, once all are done."""
    from fuzzylang.tables.cells import Percentage, cell_text

    if to.replaces_input and table.has_more:
        raise error(
            f"`{table.name}` has a title or other sheets, which the results would replace",
            None,
            "name another --output",
        )
    header = extended(table.header, (*names, "status"))
    if to.format != "table":
        write_sheet(to, chain([header], rows), table)
        if to.format == "csv" and (table.delimiter == ";" or table.numerals.has_commas):
            message = f"the results have commas between the cells and decimal points, unlike `{table.name}`"
            tell([note(message, "to open them in the spreadsheet that saved it, write an .xlsx file")])
        return

    def shown(cell: Any) -> str:
        is_plain = isinstance(cell, float) and not isinstance(cell, Percentage) and not math.isnan(cell)
        return rounded(cell) if is_plain else cell_text(cell)

    texts = (list(map(shown, row)) for row in rows)
    first = list(islice(texts, ROWS_ON_A_TERMINAL if to.is_terminal else 0))
    more = sum(1 for _ in texts) if to.is_terminal else 0
    prose = range(len(header) - 1 - (names[-1:] == ["warnings"]), len(header))
    to.write_lines(aligned(chain([header], first, texts), left=prose))
    to.write_lines([f"and {counted(more, 'more row')}: save all with --output"] * bool(more))


def row_fields(keys: Sequence[str], cells: Sequence[Any], status: str) -> dict[str, Any]:
    """What a table's row adds to a result in JSON."""
    return {"columns": dict(zip(keys, cells, strict=True)), "status": status}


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
