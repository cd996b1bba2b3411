"""`run MODEL --input TABLE`: every row and column that came in, then the results, then `status`."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from fuzzylang.analysis.rows import RunBlock, TableRun
from fuzzylang.formats.tables import Table, open_table
from fuzzylang.graph.graph import Graph
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.wording import counted, quoted
from fuzzylang.shell.console import DONE, INCOMPLETE, progress_bar, tell
from fuzzylang.shell.records import record_at
from fuzzylang.shell.writers import (
    ROWS_ON_A_TERMINAL,
    Destination,
    aligned,
    cell_text,
    free_name,
    write_csv,
    write_json,
)

_FAILURES_SHOWN = 5


class _Tally:
    def __init__(self) -> None:
        self.rows = self.failed = 0
        self.failures: list[str] = []

    def count(self, run: TableRun, table: Table, progress: Callable[[int, int], None]) -> Iterator[RunBlock]:
        for block in run.blocks():
            failures = [f"line {line}: {why}" for line, why in zip(block.lines, block.statuses, strict=True) if why]
            self.rows += len(block.rows)
            self.failed += len(failures)
            self.failures = (self.failures + failures)[:_FAILURES_SHOWN]
            yield block
            progress(*table.progress)


def run_table(graph: Graph, path: Path, fixed: dict[str, float], to: Destination) -> int:
    definition, tally = graph.definition, _Tally()
    prints_rows = to.is_terminal and to.format != "table"
    with open_table(path) as table, progress_bar("running", not prints_rows) as progress:
        run = TableRun(graph, table, fixed, definition.results)
        blocks = tally.count(run, table, progress)
        header = list(table.header)
        for name in (*definition.results, "status"):
            header.append(free_name(name, [each.strip() for each in header]))
        summary = []
        if to.format == "json":
            write_json(to.file, (each for block in blocks for each in _records(definition, table, block)))
        elif to.format == "csv":
            write_csv(to.file, chain([header], _rows(definition, blocks, in_full=True)))
        else:
            lines = aligned(chain([header], _rows(definition, blocks, in_full=False)), left=[len(header) - 1])
            if to.is_terminal:
                summary = list(islice(lines, ROWS_ON_A_TERMINAL + 1))
                deque(blocks, maxlen=0)
            else:
                to.write_lines(lines)
    to.write_lines(summary)
    if summary and tally.rows > ROWS_ON_A_TERMINAL:
        to.write_lines([f"and {counted(tally.rows - ROWS_ON_A_TERMINAL, 'more row')}: save all with --output"])

    messages = run.remarks.diagnostics()
    if overridden := [name for name in fixed if name in table.names]:
        messages.append(warning(f"the command line's value is used for {quoted(overridden)}, not the table's column"))
    if not tally.rows:
        messages.append(note(f"`{path}` has no rows"))
    if tally.failed:
        message = f"{tally.failed:,} of {counted(tally.rows, 'row')} {'has' if tally.failed == 1 else 'have'} no result"
        messages.append(Diagnostic(message, notes=tuple(tally.failures)))
    tell(messages)
    return INCOMPLETE if tally.failed else DONE


def _rows(definition: Definition, blocks: Iterator[RunBlock], in_full: bool) -> Iterator[list[str]]:
    for block in blocks:
        columns = []
        for name in definition.results:
            values = block.spread(block.outcome.values[name]).tolist()
            if in_full and not definition.classes_of(name):
                columns.append(list(map(cell_text, values)))
            else:
                columns.append(["" if math.isnan(value) else definition.show(name, value) for value in values])
        for row, *results in zip(block.rows, *columns, block.statuses, strict=True):
            yield row + results


def _records(definition: Definition, table: Table, block: RunBlock) -> Iterator[dict[str, Any]]:
    names: list[str] = []
    for name in table.header:
        names.append(free_name(name, names))
    positions = {row: position for position, row in enumerate(block.usable.tolist())}
    for row, (cells, status) in enumerate(zip(block.rows, block.statuses, strict=True)):
        if row in positions:
            record = record_at(definition, block.outcome, positions[row])
        else:
            groups = {"inputs": definition.used_inputs, "outputs": definition.outputs, "lets": definition.lets}
            record = {key: dict.fromkeys(group) for key, group in groups.items()}
        yield record | {"columns": dict(zip(names, cells, strict=True)), "status": status}
