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


def run_table(graph: Graph, file: TableFile, fixed: dict[str, float], to: Destination, marks_warnings: bool) -> int:
    definition, tally = graph.definition, _Tally()
    with open_table(file, definition) as table:
        run = TableRun(graph, table, fixed, definition.results)
        blocks = ((block, run.warnings_of(block) if marks_warnings else None) for block in tally.count(run, table, to))
        if to.format == "json":
            write_json(to.file, (each for block in blocks for each in _records(definition, table, *block)))
        else:
            write_results(to, table, [*definition.results, *["warnings"] * marks_warnings], _rows(definition, blocks))

    messages = run.diagnostics()
    if run.has_unnamed_rows and not marks_warnings:
        messages.append(note("the results do not show which rows these warnings concern", "--warnings marks each one"))
    if not tally.rows:
        messages.append(note(f"`{file.name}` has no rows"))
    if tally.failed:
        messages.append(failed_rows(tally.failed, tally.rows, "result", tally.failures))
    tell(messages)
    return INCOMPLETE if tally.failed else DONE


def _rows(definition: Definition, blocks: Iterator[tuple[RunBlock, list[str] | None]]) -> Iterator[list[Any]]:
    for block, warnings in blocks:
        columns = []
        for name in definition.results:
            values = block.spread(block.outcome.values[name]).tolist()
            classes = definition.classes_of(name)
            columns.append(["" if math.isnan(each) else classes[int(each)] for each in values] if classes else values)
        columns += [warnings] if warnings else []
        for row, *results in zip(block.rows, *columns, block.statuses, strict=True):
            yield row + results


def _records(
    definition: Definition, table: Table, block: RunBlock, warnings: list[str] | None
) -> Iterator[dict[str, Any]]:
    names = distinct(table.header)
    positions = {row: position for position, row in enumerate(block.usable.tolist())}
    for row, (cells, status) in enumerate(zip(block.rows, block.statuses, strict=True)):
        if row in positions:
            record = record_at(definition, block.outcome, positions[row])
        else:
            groups = {"inputs": definition.used_inputs, "outputs": definition.outputs, "lets": definition.lets}
            record = {key: dict.fromkeys(group) for key, group in groups.items()}
        yield record | ({"warnings": warnings[row]} if warnings else {}) | row_fields(names, cells, status)
