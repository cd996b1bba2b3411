"""Compares a model with measured values, or with the formulas that it was generated from."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fuzzylang.analysis.accuracy import Accuracy
from fuzzylang.analysis.rows import TableRun, read_cells
from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.forward import run_rows
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arrays import slices
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, error, note, warning
from fuzzylang.model.wording import counted, listed, quoted
from fuzzylang.tables.reading import Table

_CAUSES_SHOWN = 5
_BLOCK_ROWS = 32_768


class Validation(NamedTuple):
    accuracies: list[Accuracy]
    messages: list[Diagnostic]


def against_formula(
    graph: Graph, fixed: dict[str, float], samples: int, progress: Callable[[int, int], None]
) -> Validation:
    definition = graph.definition
    if not definition.generated:
        hint = "give `--input` a table with a column of measured values for an output"
        raise error("this model has no generated output, so there is no formula to compare it with", None, hint)
    graph = graph.only(definition.generated)
    accuracies = [Accuracy(name, "formula") for name in definition.generated]
    causes: list[Diagnostic] = []
    random = np.random.default_rng(0)
    for block in slices(samples, _BLOCK_ROWS):
        count = block.stop - block.start
        inputs = {}
        for name in definition.inputs_of(definition.generated):
            variable = definition.inputs[name]
            drawn = random.uniform(variable.low, variable.high + bool(variable.classes), count)
            inputs[name] = (
                np.full(count, fixed[name]) if name in fixed else np.floor(drawn) if variable.classes else drawn
            )
        outcome = run_rows(graph, inputs, count)
        for each in accuracies:
            model, reference = outcome.values[each.name], outcome.by_formula[each.name]
            for row in () if causes else np.flatnonzero(np.isnan(model - reference))[:1]:
                point = {name: float(column[row]) for name, column in inputs.items()}
                causes = why_no_value(graph if np.isnan(model[row]) else graph.by_formula, point, [each.name])
            each.add(np.arange(block.start, block.stop) + 1, inputs, model, reference)
        progress(block.stop, samples)
    return Validation(accuracies, list(_left_out(accuracies, [each.message for each in causes], definition)))


def against_table(
    graph: Graph, fixed: dict[str, float], table: Table, progress: Callable[[int, int], None]
) -> Validation:
    """An output is compared with its column, or with its formula if it has no column."""
    definition = graph.definition
    columns = table.columns_of(definition.results)
    names = [name for name in definition.results if name in columns or name in definition.generated]
    run = TableRun(graph, table, fixed, names)
    if not names:
        raise table.missing_columns(list(definition.results))
    accuracies = [
        Accuracy(name, "measured" if name in columns else "formula", bool(definition.classes_of(name)))
        for name in names
    ]
    causes: list[str] = []
    for block in run.blocks():
        inputs = {name: block.spread(column) for name, column in block.outcome.inputs.items()}
        for each in accuracies:
            model = block.spread(block.outcome.values[each.name])
            if each.name in columns:
                cells = [row[columns[each.name]] for row in block.rows]
                table.numerals.study(cells, table.unit_of(each.name))
                reference = read_cells(table, definition, each.name, cells)
            else:
                reference = block.spread(block.outcome.by_formula[each.name])
            each.add(np.array(block.lines), inputs, model, reference)
            for row in np.flatnonzero(~np.isfinite(model - reference))[: max(_CAUSES_SHOWN - len(causes), 0)]:
                lack = "the formula has no value"
                if each.name in columns:
                    lack = f"`{each.name}` {table.numerals.doubt_about(cells[row]) or f'is `{cells[row]}`'}"
                causes.append(f"line {block.lines[row]}: {block.statuses[row] or lack.replace('``', 'empty')}")
        progress(*table.progress)
    if not accuracies[0].count + accuracies[0].skipped:
        raise error(f"`{table.name}` has no rows")
    messages = [*run.diagnostics(), *_left_out(accuracies, list(dict.fromkeys(causes)), definition)]
    used = {*columns.values(), *(table.columns.of(name) for name in definition.used_inputs if name not in fixed)}
    others = [name for column, name in enumerate(table.names) if column not in used]
    absent = [name for name in definition.results if name not in columns]
    # A measured column under another name would otherwise be passed over in silence.
    if absent and others:
        by_formula = [name for name in absent if name in names]
        consequence = f"{quoted(by_formula)} is compared with its formula" * bool(by_formula)
        messages.append(
            note(
                f"the table has no column for {quoted(absent)}",
                consequence,
                f"it also has {listed(others)}",
            )
        )
    return Validation(accuracies, messages)


def _left_out(accuracies: list[Accuracy], causes: list[str], definition: Definition) -> Iterator[Diagnostic]:
    for each in accuracies:
        if each.skipped:
            rows = f"{each.skipped:,} of {counted(each.count + each.skipped, 'row')}"
            message = f"{rows} could not be compared for `{each.name}`"
            yield warning(message, None, "", *causes)
            causes = []
        if each.zero_references and not definition.classes_of(each.name):
            yield note(
                f"`{each.name}` should be 0 in {counted(each.zero_references, 'row')}, which the percentages leave out"
            )
