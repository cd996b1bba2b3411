"""`run MODEL --input TABLE`: every row and column that came in, then the results, then `status`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fuzzylang.analysis.rows import RunBlock, TableRun
from fuzzylang.formats.tables import Table, open_table
from fuzzylang.graph.graph import Graph
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import note
from fuzzylang.shell.console import DONE, FAILURES_SHOWN, INCOMPLETE, failed_rows, progress_bar, tell
from fuzzylang.shell.records import record_at
from fuzzylang.shell.writers import (
    Destination,
    cell_text,
    extended,
    write_json,
    write_rows,
)


class _Tally:
    def __init__(self) -> None:
        self.rows = self.failed = 0
        self.failures: list[str] = []

    def count(self, run: TableRun, table: Table, to: Destination) -> Iterator[RunBlock]:
        with progress_bar("running", not to.streams_to_terminal) as progress:
            for block in run.blocks():
                failures = [f"line {line}: {why}" for line, why in zip(block.lines, block.statuses, strict=True) if why]
                self.rows += len(block.rows)
                self.failed += len(failures)
                self.failures = (self.failures + failures)[:FAILURES_SHOWN]
                yield block
                progress(*table.progress)


def run_table(graph: Graph, path: Path, fixed: dict[str, float], to: Destination) -> int:
    definition, tally = graph.definition, _Tally()
    with open_table(path) as table:
        run = TableRun(graph, table, fixed, definition.results)
        blocks = tally.count(run, table, to)
        if to.format == "json":
            write_json(to.file, (each for block in blocks for each in _records(definition, table, block)))
        else:
            header = extended(table.header, (*definition.results, "status"))
            write_rows(to, header, _rows(definition, blocks, in_full=to.format == "csv"))

    messages = run.diagnostics()
    if not tally.rows:
        messages.append(note(f"`{path}` has no rows"))
    if tally.failed:
        messages.append(failed_rows(tally.failed, tally.rows, "result", tally.failures))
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
    names = extended([], table.header)
    positions = {row: position for position, row in enumerate(block.usable.tolist())}
    for row, (cells, status) in enumerate(zip(block.rows, block.statuses, strict=True)):
        if row in positions:
            record = record_at(definition, block.outcome, positions[row])
        else:
            groups = {"inputs": definition.used_inputs, "outputs": definition.outputs, "lets": definition.lets}
            record = {key: dict.fromkeys(group) for key, group in groups.items()}
        yield record | {"columns": dict(zip(names, cells, strict=True)), "status": status}
