"""Runs a model on the rows of a table. A row that cannot be used gets a reason, and stops no other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.formats.tables import Block, Table, number_in
from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.forward import Outcome, Remarks, run_rows
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import class_numbers, is_refused, refusal
from fuzzylang.model.arrays import Columns, Floats, Indices
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import quoted

_BLOCK_ROWS = 8192


class RunBlock(NamedTuple):
    # Cells as they were typed, as many in each row as the header has.
    rows: list[list[str]]
    lines: list[int]
    statuses: list[str]
    # The rows whose inputs could be used, and the outcome for just those.
    usable: Indices
    outcome: Outcome

    def spread(self, values: Floats) -> Floats:
        """A column of the outcome, with a place for every row."""
        column = np.full(len(self.rows), np.nan)
        column[self.usable] = values
        return column


def read_cells(variable: Variable | None, cells: Sequence[str]) -> Floats:
    if variable and variable.classes:
        return class_numbers(variable, [cell.strip() for cell in cells])
    return np.array([number_in(cell) for cell in cells])


class TableRun:
    def __init__(self, graph: Graph, table: Table, fixed: dict[str, float], wanted: Sequence[str]) -> None:
        """`fixed` holds the inputs that are the same for every row. A row has a status if it lacks a wanted value."""
        definition = graph.definition
        self._graph, self._table, self._fixed, self._wanted = graph, table, fixed, wanted
        self._columns = {name: table.column_of(name) for name in definition.used_inputs if name not in fixed}
        if missing := [name for name, column in self._columns.items() if column is None]:
            raise table.missing_columns(missing)
        self._remarks = Remarks(graph, ("clamped", "tied", "broken"))

    def diagnostics(self) -> list[Diagnostic]:
        overridden = [name for name in self._fixed if name in self._table.names]
        message = f"the command line's value is used for {quoted(overridden)}, not the table's column"
        return [warning(message)] * bool(overridden) + self._remarks.diagnostics()

    def blocks(self) -> Iterator[RunBlock]:
        return map(self._run, self._table.blocks(_BLOCK_ROWS))

    def _run(self, block: Block) -> RunBlock:
        definition = self._graph.definition
        reasons = square(block.rows, len(self._table.header))
        is_ragged = set(reasons)
        inputs: Columns = {name: np.full(len(block.rows), value) for name, value in self._fixed.items()}
        for name, column in self._columns.items():
            variable, cells = definition.inputs[name], [row[column or 0] for row in block.rows]
            numbers = inputs[name] = read_cells(variable, cells)
            for row in set(np.flatnonzero(is_refused(variable, numbers)).tolist()) - is_ragged:
                given = cells[row].strip() if np.isnan(numbers[row]) else float(numbers[row])
                reasons.setdefault(row, []).append(refusal(variable, given))

        usable = np.delete(np.arange(len(block.rows)), list(reasons))
        outcome = run_rows(self._graph, {name: column[usable] for name, column in inputs.items()}, usable.size)
        self._remarks.add(outcome, usable.size, lambda row: f"line {block.lines[usable[row]]} of {self._table.path}")
        for row in np.flatnonzero(np.isnan([outcome.values[name] for name in self._wanted]).any(axis=0)).tolist():
            causes = why_no_value(self._graph, outcome.row(row), self._wanted)
            reasons[int(usable[row])] = [cause.message for cause in causes]
        statuses = ["; ".join(reasons.get(row, ())) for row in range(len(block.rows))]
        return RunBlock(block.rows, block.lines, statuses, usable, outcome)


def square(rows: list[list[str]], width: int) -> dict[int, list[str]]:
    """Gives every row the header's width. Where cells have shifted, none of them can be trusted."""
    reasons = {}
    for number, row in enumerate(rows):
        if len(row) != width:
            surplus = ",".join(row[width:])
            extra = f"; past the last column is `{surplus}`" * bool(surplus)
            reasons[number] = [f"the header has {width} cells, and this row has {len(row)}{extra}"]
            row[:] = (row + [""] * width)[:width]
    return reasons
