"""`run MODEL --input TABLE`: every row and column that came in, then the results, then `status`."""

import math
from collections.abc import Iterator
from typing import Any

from fuzzylang.analysis.rows import RunBlock, TableRun
from fuzzylang.graph.graph import Graph
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import note
from fuzzylang.shell.console import DONE, FAILURES_SHOWN, INCOMPLETE, failed_rows, progress_bar, tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.records import record_at
from fuzzylang.shell.writers import distinct, row_fields, write_json, write_results
from fuzzylang.tables.reading import Table, open_table
from fuzzylang.tables.sources import TableFile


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


def run_table(graph: Graph, file: TableFile, fixed: dict[str, float], to: Destination) -> int:
    definition, tally = graph.definition, _Tally()
    with open_table(file, definition) as table:
        run = TableRun(graph, table, fixed, definition.results)
        blocks = tally.count(run, table, to)
        if to.format == "json":
            write_json(to.file, (each for block in blocks for each in _records(definition, table, block)))
        else:
            write_results(to, table, definition.results, _rows(definition, blocks))

    messages = run.diagnostics()
    if not tally.rows:
        messages.append(note(f"`{file.name}` has no rows"))
    if tally.failed:
        messages.append(failed_rows(tally.failed, tally.rows, "result", tally.failures))
    tell(messages)
    return INCOMPLETE if tally.failed else DONE


def _rows(definition: Definition, blocks: Iterator[RunBlock]) -> Iterator[list[Any]]:
    for block in blocks:
        columns = []
        for name in definition.results:
            values = block.spread(block.outcome.values[name]).tolist()
            classes = definition.classes_of(name)
            columns.append(["" if math.isnan(each) else classes[int(each)] for each in values] if classes else values)
        for row, *results in zip(block.rows, *columns, block.statuses, strict=True):
            yield row + results


def _records(definition: Definition, table: Table, block: RunBlock) -> Iterator[dict[str, Any]]:
    names = distinct(table.header)
    positions = {row: position for position, row in enumerate(block.usable.tolist())}
    for row, (cells, status) in enumerate(zip(block.rows, block.statuses, strict=True)):
        if row in positions:
            record = record_at(definition, block.outcome, positions[row])
        else:
            groups = {"inputs": definition.used_inputs, "outputs": definition.outputs, "lets": definition.lets}
            record = {key: dict.fromkeys(group) for key, group in groups.items()}
        yield record | row_fields(names, cells, status)
