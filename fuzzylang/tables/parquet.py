"""Reads and writes Parquet, a block of rows at a time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, BinaryIO

import pyarrow
import pyarrow.parquet

from fuzzylang.model.diagnostics import error
from fuzzylang.tables.cells import blocks_of, storable_text
from fuzzylang.tables.sources import RawTable, TableFile

_READ_ROWS, _WRITTEN_ROWS = 8192, 32_768
# What the library raises for a damaged file, and for a value that Python cannot hold.
_FAILURES = (pyarrow.ArrowException, OSError, ValueError, ArithmeticError, LookupError)


@contextmanager
def _reading(table: TableFile, what: str = "") -> Iterator[None]:
    try:
        yield
    except _FAILURES as cause:
        raise table.unreadable("Parquet", f"{what}{cause}") from None


def read_parquet(table: TableFile, file: BinaryIO) -> RawTable:
    with _reading(table):
        source = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, page_checksum_verification=True)
        names, types, total = source.schema_arrow.names, source.schema_arrow.types, source.metadata.num_rows

    def values(name: str, column: Any) -> Any:
        with _reading(table, f"in the column `{name}`, "):
            column.validate(full=True)
            return column.to_pylist()

    def rows() -> Iterator[list[Any]]:
        yield names
        count = 0
        with _reading(table):
            for batch in source.iter_batches(_READ_ROWS, use_threads=False):
                if (count := count + batch.num_rows) > total:
                    break
                yield from map(list, zip(*map(values, names, batch.columns), strict=True))
        if count != total:
            raise table.unreadable("Parquet", f"it is damaged, and does not hold the {total:,} rows that it lists")

    return RawTable(enumerate(rows()), lambda line: (line, total), types=types)


def write_parquet(file: BinaryIO, rows: Iterable[Sequence[Any]], types: Sequence[Any] = ()) -> None:
    """`types` are those of the first columns, with None for text. The others take theirs from their first values."""
    rows = iter(rows)
    header, first = [storable_text(name) for name in next(rows)], list(islice(rows, _WRITTEN_ROWS))
    kinds = [{type(row[column]) for row in first} - {type(None)} for column in range(len(types), len(header))]
    guessed = [
        pyarrow.float64() if kind and kind <= {float, int} else pyarrow.bool_() if kind == {bool} else None
        for kind in kinds
    ]
    chosen = [*types, *guessed]
    schema = pyarrow.schema([(name, each or pyarrow.string()) for name, each in zip(header, chosen, strict=True)])
    with pyarrow.parquet.ParquetWriter(file, schema, write_page_checksum=True) as writer:
        for block in blocks_of(chain(first, rows), _WRITTEN_ROWS):
            columns = list(map(_column, header, zip(*block, strict=True), chosen))
            writer.write_table(pyarrow.Table.from_arrays(columns, schema=schema))


def _column(name: str, values: Sequence[Any], kind: Any) -> Any:
    try:
        return (
            pyarrow.array(values, kind, from_pandas=True)
            if kind
            else pyarrow.array(map(storable_text, values), "string")
        )
    except _FAILURES as cause:
        raise error(f"the column `{name}` cannot be written as Parquet: {cause}", None, "write a .csv file") from None
