"""Takes the target and the offered columns from a file, a mapping or a data frame."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from fuzzylang.formats.draft import free_name
from fuzzylang.learning.dataset import LONGEST_NAME, Cells, Sheet
from fuzzylang.model.diagnostics import error, warning
from fuzzylang.model.wording import counted, listed, printable, suggestion
from fuzzylang.tables.headers import Wanted, name_and_unit
from fuzzylang.tables.numerals import Numerals
from fuzzylang.tables.reading import Table
from fuzzylang.tables.sources import TableFile


def _offered(
    positions: Mapping[str, int], count: int, target: str, inputs: Sequence[str], ignore: Sequence[str]
) -> list[int]:
    """`positions` holds the target, the inputs and the names to ignore."""
    if not inputs:
        return [position for position in range(count) if position not in positions.values()]
    ignored = {positions[name] for name in ignore}
    offered = [position for position in dict.fromkeys(positions[name] for name in inputs) if position not in ignored]
    if positions[target] in offered:
        raise error(f"`{target}` is the target, so it cannot be an input")
    return offered


def _check_columns(table: str, wanted: Sequence[str], found: Container[str], headings: Sequence[str]) -> None:
    for name in wanted:
        if name not in found:
            raise error(
                f"`{table}` has no column `{name}`", None, suggestion(name, headings), f"it has {listed(headings)}"
            )


def sheet_of_file(file: TableFile, target: str, inputs: Sequence[str], ignore: Sequence[str]) -> Sheet:
    with ExitStack() as stack:
        table = Table(file, dict.fromkeys([target, *inputs, *ignore], Wanted()), stack)
        positions = table.columns_of([target, *inputs, *ignore])
        _check_columns(table.name, [target, *inputs, *ignore], positions, table.names)
        rows, places, faults = [], [], []
        for block in table.blocks(8192):
            for number, (row, line) in enumerate(zip(block.rows, block.lines, strict=True)):
                if number in block.faults:
                    faults.append(f"line {line}: {block.faults[number]}")
                else:
                    rows.append(row)
                    places.append(f"line {line}")
    columns: dict[str, Cells] = {}
    uses = Counter(name_and_unit(each)[0] for each in table.names)
    offered = _offered(positions, len(table.names), target, inputs, ignore)
    # A column with no heading is a data frame's index, or follows a last separator.
    for position in (positions[target], *(each for each in offered if table.names[each])):
        if len(table.names[position]) > LONGEST_NAME:
            raise error(f"the heading of column {position + 1} of `{table.name}` is too long for a name")
        name, unit = name_and_unit(table.names[position])
        if uses[name] > 1:
            name, unit = table.names[position], ""
        if (name := free_name(name, "target", ())) in columns:
            raise error(f"`{table.name}` has more than one column `{name}`", None, "give them different headings")
        columns[name] = Cells(name, printable(unit).replace("]", ")"), [row[position] for row in rows])
    messages = [warning(f"{counted(len(faults), 'row')} could not be read", None, "", *faults[:5])] * bool(faults)
    first, *others = columns.values()
    name = table.name if file.is_piped else file.path.name
    return Sheet(name, first, others, bool(inputs), places, table.numerals, table.messages + messages)


def sheet_of_columns(table: Mapping[str, Any], target: str, inputs: Sequence[str], ignore: Sequence[str]) -> Sheet:
    names = list(table)
    _check_columns("the table", [target, *inputs, *ignore], names, names)
    positions = {name: names.index(name) for name in (target, *inputs, *ignore)}
    offered = _offered(positions, len(names), target, inputs, ignore)
    columns: list[Cells] = []
    for name in (target, *(names[position] for position in offered)):
        cells = np.asarray(table[name], dtype=object)
        if cells.ndim != 1 or (columns and cells.size != len(columns[0].cells)):
            raise error(f"the column `{name}` is not one value for each row of `{target}`")
        plain = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells.tolist()]
        columns.append(Cells(free_name(name, "column", [each.name for each in columns]), "", plain))
    places = [f"row {row}" for row in range(len(columns[0].cells))]
    return Sheet("the table", columns[0], columns[1:], bool(inputs), places, Numerals(".", True))
