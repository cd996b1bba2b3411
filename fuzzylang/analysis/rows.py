"""Runs a model on the rows of a table. A row that cannot be used gets a reason, and stops no other."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.forward import Outcome, Remarks, run_rows
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import class_numbers, is_refused, refusal
from fuzzylang.model.arrays import Columns, Floats, Indices
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.model.wording import printable, quoted
from fuzzylang.tables.cells import cell_text
from fuzzylang.tables.reading import Block, Table

_BLOCK_ROWS = 8192


class RunBlock(NamedTuple):
    # Cells as they were typed, as many in each row as the header has.
    rows: list[list[Any]]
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


def read_cells(table: Table, definition: Definition, name: str, cells: Sequence[Any]) -> Floats:
    """A class may be in any letter case, where that leaves no doubt, or follow the apostrophe that marks a text."""
    classes = definition.classes_of(name)
    if not classes:
        return table.numerals.read(cells, table.unit_of(name))
    folded = [label.casefold() for label in classes]
    spellings = {key: label for key, label in zip(folded, classes, strict=True) if folded.count(key) == 1}

    def label_of(text: str) -> str:
        # A learned class has its cell's text, less what no name can hold.
        typed = unicodedata.normalize("NFC", text.strip())
        forms = (typed, printable(typed).replace("`", "'").strip(), typed.removeprefix("'"))
        return next(
            filter(None, (form if form in classes else spellings.get(form.casefold()) for form in forms)), typed
        )

    texts = list(map(cell_text, cells))
    labels = {text: label_of(text) for text in set(texts)}
    return class_numbers(definition.variables[name], [labels[text] for text in texts])


class TableRun:
    def __init__(self, graph: Graph, table: Table, fixed: dict[str, float], wanted: Sequence[str]) -> None:
        """`fixed` holds the inputs that are the same for every row. A row has a status if it lacks a wanted value."""
        definition = graph.definition
        self._graph, self._table, self._fixed, self._wanted = graph, table, fixed, wanted
        needed = [name for name in definition.used_inputs if name not in fixed]
        self._columns = table.columns_of(needed)
        if missing := [name for name in needed if name not in self._columns]:
            raise table.missing_columns(missing)
        self._remarks = Remarks(graph, ("adjusted", "tied", "broken"))

    def diagnostics(self) -> list[Diagnostic]:
        overridden = [name for name in self._fixed if self._table.columns.holds(name)]
        message = f"the command line's value is used for {quoted(overridden)}, not the table's column"
        return self._table.messages + [warning(message)] * bool(overridden) + self._remarks.diagnostics()

    @property
    def has_unnamed_rows(self) -> bool:
        """Whether a warning concerns rows that it does not name."""
        return self._remarks.is_abridged

    def warnings_of(self, block: RunBlock) -> list[str]:
        texts = [""] * len(block.rows)
        for row, remarks in self._remarks.by_row(block.outcome, block.usable.size).items():
            texts[block.usable[row]] = "; ".join(remarks)
        return texts

    def blocks(self) -> Iterator[RunBlock]:
        return map(self._run, self._table.blocks(_BLOCK_ROWS))

    def _run(self, block: Block) -> RunBlock:
        definition = self._graph.definition
        table, reasons = self._table, {row: [fault] for row, fault in block.faults.items()}
        inputs: Columns = {name: np.full(len(block.rows), value) for name, value in self._fixed.items()}
        columns = {name: [row[column] for row in block.rows] for name, column in self._columns.items()}
        for name, cells in columns.items():
            table.numerals.study(cells, table.unit_of(name))
        for name, cells in columns.items():
            variable = definition.inputs[name]
            numbers = inputs[name] = read_cells(table, definition, name, cells)
            for row in set(np.flatnonzero(is_refused(variable, numbers)).tolist()) - block.faults.keys():
                if not np.isnan(numbers[row]):
                    reason = refusal(variable, float(numbers[row]))
                elif doubt := table.numerals.doubt_about(cells[row], variable.unit):
                    reason = f"input `{name}` {doubt}"
                else:
                    reason = refusal(variable, cell_text(cells[row]).strip())
                reasons.setdefault(row, []).append(reason)

        usable = np.delete(np.arange(len(block.rows)), list(reasons))
        outcome = run_rows(self._graph, {name: column[usable] for name, column in inputs.items()}, usable.size)
        self._remarks.add(outcome, usable.size, lambda row: f"line {block.lines[usable[row]]} of {self._table.name}")
        for row in np.flatnonzero(np.isnan([outcome.values[name] for name in self._wanted]).any(axis=0)).tolist():
            causes = why_no_value(self._graph, outcome.row(row), self._wanted)
            reasons[int(usable[row])] = [cause.message for cause in causes]
        statuses = ["; ".join(reasons.get(row, ())) for row in range(len(block.rows))]
        return RunBlock(block.rows, block.lines, statuses, usable, outcome)
