"""Writes rows as CSV, Excel or Parquet, as they come. The first row is the header."""

import csv
import datetime
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, BinaryIO, TextIO

from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import full

_BLOCK_ROWS = 4096
_PARQUET_ROWS = 32_768
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_LETTERS = 1_048_576, 16_384, 32_767
# What a spreadsheet would run as a formula: a sign is harmless only before a number.
_FORMULA = re.compile(r"\0\s*(?:[=@][^\0]|[-+](?![0-9.,'\s]*(?:[eE][-+]?[0-9]+)?\s*%?\0))")


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else full(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _blocks(rows: Iterable[Sequence[Any]], size: int) -> Iterator[list[Sequence[Any]]]:
    rows = iter(rows)
    while block := list(islice(rows, size)):
        yield block


def write_csv(file: TextIO, rows: Iterable[Sequence[Any]], delimiter: str = ",") -> None:
    """Text that a spreadsheet would run gets the apostrophe that marks it as text."""
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    for block in _blocks(rows, _BLOCK_ROWS):
        texts = [[cell if type(cell) is str else cell_text(cell) for cell in row] for row in block]
        if _FORMULA.search("\0".join(["", *chain.from_iterable(texts), ""])):
            texts = [["'" + cell if _FORMULA.match(f"\0{cell}\0") else cell for cell in row] for row in texts]
        writer.writerows(texts)


def write_excel(file: BinaryIO, rows: Iterable[Sequence[Any]]) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True}
    with xlsxwriter.Workbook(file, options) as book:
        sheet, bold = book.add_worksheet("results"), book.add_format({"bold": True})
        layouts = {datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.date: "yyyy-mm-dd", datetime.time: "hh:mm:ss"}
        formats = {kind: book.add_format({"num_format": layout}) for kind, layout in layouts.items()}
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows):
            texts = [cell_text(cell) for cell in row]
            if number == _EXCEL_ROWS or len(row) > _EXCEL_COLUMNS or max(map(len, texts), default=0) > _EXCEL_LETTERS:
                raise error(
                    f"row {number + 1:,} of the results does not fit an Excel sheet",
                    None,
                    "write a .csv or a .parquet file",
                )
            for column, (cell, text) in enumerate(zip(row, texts, strict=True)):
                if number == 0:
                    sheet.set_column(column, column, min(max(len(text) + 2, 12), 40))
                    sheet.write_string(number, column, text, bold)
                elif type(cell) in formats:
                    sheet.write_datetime(number, column, cell, formats[type(cell)])
                elif isinstance(cell, bool):
                    sheet.write_boolean(number, column, cell)
                elif (isinstance(cell, float) and math.isfinite(cell)) or _is_numeral(text):
                    sheet.write_number(number, column, float(text))
                elif text:
                    sheet.write_string(number, column, text)


def _is_numeral(text: str) -> bool:
    """Whether Excel would show the number as this very text. `007` and `1.10` stay text."""
    return bool(re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?", text)) and len(text) <= 15 and text != "-0"


def write_parquet(file: BinaryIO, rows: Iterable[Sequence[Any]], types: Sequence[Any] = ()) -> None:
    """`types` are those of the first columns, with None for text. The others take theirs from their first values."""
    import pyarrow
    import pyarrow.parquet

    rows = iter(rows)
    header, first = next(rows), list(islice(rows, _PARQUET_ROWS))
    kinds = [{type(row[column]) for row in first} - {type(None)} for column in range(len(types), len(header))]
    guessed = [
        pyarrow.float64() if kind and kind <= {float, int} else pyarrow.bool_() if kind == {bool} else None
        for kind in kinds
    ]
    chosen = [*types, *guessed]
    schema = pyarrow.schema([(name, each or pyarrow.string()) for name, each in zip(header, chosen, strict=True)])
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        for block in _blocks(chain(first, rows), _PARQUET_ROWS):
            columns = [
                pyarrow.array(values, each, from_pandas=True)
                if each
                else pyarrow.array(map(cell_text, values), pyarrow.string())
                for values, each in zip(zip(*block, strict=True), chosen, strict=True)
            ]
            writer.write_table(pyarrow.Table.from_arrays(columns, schema=schema))
