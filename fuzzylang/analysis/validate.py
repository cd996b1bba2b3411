"""Compares a model with measured values, or with the formulas that it was generated from."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.analysis.rows import TableRun, read_cells
from fuzzylang.formats.tables import Table
from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.forward import run_rows
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arrays import Columns, Floats, Indices, slices
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, error, note, warning
from fuzzylang.model.wording import counted, listed, quoted

WORST_ROWS = 5
_BLOCK_ROWS = 32_768


class Deviation(NamedTuple):
    """One row: its line in the table, or its number among the samples."""

    row: int
    inputs: dict[str, float]
    model: float
    reference: float
    # In percent of the reference, and NaN where that is zero.
    percent: float


class Comparison:
    """The errors of one output, gathered block by block."""

    def __init__(self, name: str, against: str) -> None:
        self.name = name
        self.against = against
        self.count = self.skipped = self.without_percent = 0
        self.worst: list[Deviation] = []
        self._mean = self._spread = self._squares = self._absolute = self._largest = 0.0
        self._percent_sum = self._percent_size = 0.0
        self._least_percent, self._most_percent = math.inf, -math.inf
        self.equal = 0

    def add(self, rows: Indices, inputs: Columns, model: Floats, reference: Floats) -> None:
        usable = np.flatnonzero(np.isfinite(model) & np.isfinite(reference))
        self.skipped += rows.size - usable.size
        if not usable.size:
            return
        model, reference = model[usable], reference[usable]
        errors = model - reference
        percent = 100 * errors / np.where(reference == 0, np.nan, np.abs(reference))
        # The sum of squares about the mean is merged as Chan, Golub and LeVeque do, which loses no digits.
        shift, total = float(reference.mean()) - self._mean, self.count + usable.size
        self._spread += float(reference.var()) * usable.size + shift**2 * self.count * usable.size / total
        self._mean += shift * usable.size / total
        self.count = total
        self.equal += int((errors == 0).sum())
        self.without_percent += int((reference == 0).sum())
        self._squares += float(errors @ errors)
        self._absolute += float(np.abs(errors).sum())
        self._largest = max(self._largest, float(np.abs(errors).max()))
        self._percent_sum += float(np.nansum(percent))
        self._percent_size += float(np.nansum(np.abs(percent)))
        self._least_percent = float(np.fmin.reduce(percent, initial=self._least_percent))
        self._most_percent = float(np.fmax.reduce(percent, initial=self._most_percent))

        badness = np.where(errors == 0, 0, np.nan_to_num(np.abs(percent), nan=np.inf))
        for index in np.lexsort((-np.abs(errors), -badness))[:WORST_ROWS]:
            point = {name: float(column[usable[index]]) for name, column in inputs.items()}
            values = (float(each[index]) for each in (model, reference, percent))
            self.worst.append(Deviation(int(rows[usable[index]]), point, *values))
        self.worst = sorted(self.worst, key=_badness, reverse=True)[:WORST_ROWS]

    def figures(self) -> dict[str, Any]:
        """Errors are the model's value less the reference. A figure that cannot be worked out is NaN."""
        relative = self.count - self.without_percent or math.nan
        least, most = (self._least_percent, self._most_percent) if relative > 0 else (math.nan, math.nan)
        return {
            "largest_absolute_error_percent": max(abs(least), abs(most)),
            "mean_absolute_error_percent": self._percent_size / relative,
            "largest_error_percent": most,
            "smallest_error_percent": least,
            "mean_error_percent": self._percent_sum / relative,
            "largest_absolute_error": self._largest if self.count else math.nan,
            "mean_absolute_error": self._absolute / (self.count or math.nan),
            "r2": 1 - self._squares / (self._spread or math.nan),
        }


def _badness(deviation: Deviation) -> tuple[float, float]:
    size = abs(deviation.model - deviation.reference)
    return (math.inf if size else 0) if math.isnan(deviation.percent) else abs(deviation.percent), size


class Validation(NamedTuple):
    comparisons: list[Comparison]
    messages: list[Diagnostic]


def against_formula(
    graph: Graph, fixed: dict[str, float], samples: int, progress: Callable[[int, int], None]
) -> Validation:
    definition = graph.definition
    if not definition.generated:
        hint = "give `--input` a table with a column of measured values for an output"
        raise error("this model has no generated output, so there is no formula to compare it with", None, hint)
    graph = graph.only(definition.generated)
    comparisons = [Comparison(name, "formula") for name in definition.generated]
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
        for each in comparisons:
            model, reference = outcome.values[each.name], outcome.by_formula[each.name]
            for row in () if causes else np.flatnonzero(np.isnan(model - reference))[:1]:
                point = {name: float(column[row]) for name, column in inputs.items()}
                causes = why_no_value(graph if np.isnan(model[row]) else graph.by_formula, point, [each.name])
            each.add(np.arange(block.start, block.stop) + 1, inputs, model, reference)
        progress(block.stop, samples)
    return Validation(comparisons, list(_left_out(comparisons, [each.message for each in causes], definition)))


def against_table(
    graph: Graph, fixed: dict[str, float], table: Table, progress: Callable[[int, int], None]
) -> Validation:
    """An output is compared with its column, or with its formula if it has no column."""
    definition = graph.definition
    columns = {name: column for name in definition.results if (column := table.column_of(name)) is not None}
    names = [name for name in definition.results if name in columns or name in definition.generated]
    run = TableRun(graph, table, fixed, names)
    if not names:
        raise table.missing_columns(list(definition.results))
    comparisons = [Comparison(name, "measured" if name in columns else "formula") for name in names]
    causes: list[str] = []
    for block in run.blocks():
        inputs = {name: block.spread(column) for name, column in block.outcome.inputs.items()}
        for each in comparisons:
            model = block.spread(block.outcome.values[each.name])
            if each.name in columns:
                cells = [row[columns[each.name]] for row in block.rows]
                reference = read_cells(definition.outputs.get(each.name), cells)
            else:
                reference = block.spread(block.outcome.by_formula[each.name])
            each.add(np.array(block.lines), inputs, model, reference)
            for row in np.flatnonzero(~np.isfinite(model - reference))[: max(WORST_ROWS - len(causes), 0)]:
                lack = f"`{each.name}` is `{cells[row]}`" if each.name in columns else "the formula has no value"
                causes.append(f"line {block.lines[row]}: {block.statuses[row] or lack.replace('``', 'empty')}")
        progress(*table.progress)
    if not comparisons[0].count + comparisons[0].skipped:
        raise error(f"`{table.path}` has no rows")
    messages = [*run.remarks.diagnostics(), *_left_out(comparisons, list(dict.fromkeys(causes)), definition)]
    if absent := [name for name in definition.results if name not in columns]:
        by_formula = [name for name in absent if name in names]
        consequence = f"{quoted(by_formula)} is compared with its formula" * bool(by_formula)
        others = [name for name in table.names if name not in definition.inputs and name not in columns]
        messages.append(
            note(
                f"the table has no column for {quoted(absent)}",
                consequence,
                f"it also has {listed(others)}" * bool(others),
            )
        )
    return Validation(comparisons, messages)


def _left_out(comparisons: list[Comparison], causes: list[str], definition: Definition) -> Iterator[Diagnostic]:
    for each in comparisons:
        if each.skipped:
            rows = f"{each.skipped:,} of {counted(each.count + each.skipped, 'row')}"
            message = f"{rows} could not be compared for `{each.name}`"
            yield warning(message, None, "", *causes)
            causes = []
        if each.without_percent and not definition.classes_of(each.name):
            yield note(
                f"`{each.name}` should be 0 in {counted(each.without_percent, 'row')}, which the percentages leave out"
            )
