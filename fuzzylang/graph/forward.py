"""Forward inference on checked inputs, with all that a user should be told about the result."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import admitted, is_clamped, is_outside
from fuzzylang.graph.maxima import TIE
from fuzzylang.model.arithmetic import ROUNDING_SLACK, evaluate
from fuzzylang.model.arrays import Columns, Floats, Mask, slices
from fuzzylang.model.definition import Requirement
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.model.expressions import Expression
from fuzzylang.model.wording import full, quoted, rounded

# One row's inputs, outputs, lets, formula and degrees, as Python's numbers and labels.
Fields = tuple[dict[str, Any], dict[str, Any], dict[str, Any], dict[str, Any], dict[str, Any]]


class Outcome(NamedTuple):
    """What the model gives for some rows of input."""

    inputs: Columns
    # The inputs as inference saw them, and the outputs and lets.
    values: Columns
    # The same, had each generated output been given by its formula.
    by_formula: Columns
    degrees: dict[str, Floats]
    defaulted: dict[str, Mask]

    def row(self, index: int) -> dict[str, float]:
        return {name: float(column[index]) for name, column in self.values.items()}


def run_chunk(graph: Graph, inputs: Columns, rows: int) -> Outcome:
    definition = graph.definition
    values, degrees, defaulted = graph.evaluate(
        {name: admitted(definition.inputs[name], x) for name, x in inputs.items()}, rows
    )
    by_formula = values
    if definition.generated:
        unaffected = {name: column for name, column in values.items() if name not in definition.approximate}
        by_formula = graph.by_formula.evaluate(unaffected, rows).values
    return Outcome(inputs, values, by_formula, degrees, defaulted)


def run_rows(graph: Graph, inputs: Columns, rows: int) -> Outcome:
    """As many rows as fit in memory several times over. Larger batches go chunk by chunk."""
    chunks = [
        run_chunk(graph, {name: column[chunk] for name, column in inputs.items()}, chunk.stop - chunk.start)
        for chunk in slices(rows, graph.chunk_rows)
    ]
    if len(chunks) == 1:
        return chunks[0]
    if not chunks:
        nothing: Columns = {name: np.empty(0) for name in (*inputs, *graph.nodes)}
        classes = {name: np.empty((len(each.classes), 0)) for name, each in graph.definition.outputs.items()}
        return Outcome(inputs, nothing, nothing, {name: each for name, each in classes.items() if len(each)}, {})
    joined = (
        {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
        for parts in list(zip(*chunks, strict=True))[1:]
    )
    return Outcome(inputs, *joined)


def is_broken(test: Expression, values: Columns, rows: int) -> Mask:
    """A requirement that cannot be worked out is not met."""
    broken: Mask = np.broadcast_to(evaluate(test, values, ROUNDING_SLACK) != 1, rows)
    return broken


class Remarks:
    """Each kind of remark is told once for a batch: for its first row, with the number of rows it concerns."""

    def __init__(self, graph: Graph, kinds: Collection[str] = ("adjusted", "missing", "tied", "broken")) -> None:
        self._graph = graph
        self._wanted = kinds
        self._found: dict[tuple[str, object], tuple[list[Diagnostic], str]] = {}
        self._counts: dict[tuple[str, object], int] = {}

    def add(self, outcome: Outcome, rows: int, place: Callable[[int], str] | None = None) -> None:
        for key, concerned, describe in self._kinds(outcome, rows):
            if key[0] in self._wanted and (count := int(np.count_nonzero(concerned))):
                self._counts[key] = self._counts.get(key, 0) + count
                if key not in self._found:
                    first = int(concerned.argmax())
                    self._found[key] = describe(first), place(first) if place else ""

    def by_row(self, outcome: Outcome, rows: int) -> dict[int, list[str]]:
        """Every remark on every row that has one."""
        found: dict[int, list[str]] = {}
        for key, concerned, describe in self._kinds(outcome, rows):
            for row in np.flatnonzero(concerned).tolist() if key[0] in self._wanted else ():
                found.setdefault(row, []).extend(map(_in_one_line, describe(row)))
        return found

    @property
    def is_abridged(self) -> bool:
        """Whether a remark concerns more rows than the one that it names."""
        return any(count > 1 for count in self._counts.values())

    def extend(self, later: "Remarks") -> None:
        for key, count in later._counts.items():
            self._counts[key] = self._counts.get(key, 0) + count
            self._found.setdefault(key, later._found[key])

    def diagnostics(self) -> list[Diagnostic]:
        told: dict[str, Diagnostic] = {}
        for key, (diagnostics, place) in self._found.items():
            where = f"this is {place}" + f", the first of {self._counts[key]:,}" * (self._counts[key] > 1)
            for each in diagnostics:
                told.setdefault(each.message, each._replace(notes=(*each.notes, where)) if place else each)
        return list(told.values())

    def _kinds(
        self, outcome: Outcome, rows: int
    ) -> Iterator[tuple[tuple[str, object], Mask, Callable[[int], list[Diagnostic]]]]:
        definition = self._graph.definition
        for name, given in outcome.inputs.items():
            if definition.inputs[name].settings["outside"] == "clamp":
                yield (
                    ("adjusted", name),
                    is_clamped(definition.inputs[name], given),
                    partial(self._clamped, outcome, name),
                )
            elif definition.source.origins:
                # Nobody chose `extend` for a model from another tool.
                yield (
                    ("adjusted", name),
                    is_outside(definition.inputs[name], given),
                    partial(self._extended, outcome, name),
                )
        for name in self._graph.nodes:
            is_missing = np.isnan(outcome.values[name])
            if is_missing.any():
                for cause in definition.dependencies[name]:
                    is_missing &= ~np.isnan(outcome.values[cause])
                yield ("missing", name), is_missing, partial(self._missing, outcome, name)
        for name in self._graph.chained:
            output, value = definition.outputs[name], outcome.values[name]
            excess = np.maximum(output.low - value, value - output.high)
            if output.settings["outside"] != "extend":
                yield (
                    ("adjusted", name),
                    excess > 1e-12 * (output.high - output.low),
                    partial(self._strayed, outcome, name),
                )
        for name, unfired in outcome.defaulted.items():
            if definition.outputs[name].default_warning:
                yield ("adjusted", f"default {name}"), unfired, partial(self._stood_in, outcome, name)
        for name, degrees in outcome.degrees.items():
            yield ("tied", name), _leaders(degrees).sum(axis=0) > 1, partial(self._tied, outcome, name)
        for each, test in definition.tests.items():
            yield ("broken", each), is_broken(test, outcome.values, rows), partial(self._broken, outcome, each)

    def _clamped(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        given, used = full(outcome.inputs[name][row]), full(outcome.values[name][row])
        extent = self._graph.definition.inputs[name].range_text()
        remark = "the requirements see that value too" * bool(self._graph.definition.requirements)
        return [
            warning(f"input `{name}` is {given}, outside its range of {extent}, and was taken as {used}", None, remark)
        ]

    def _strayed(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        output = self._graph.definition.outputs[name]
        message = f"output `{name}` is {rounded(outcome.values[name][row])}, outside its range of {output.range_text()}"
        if output.settings["outside"] == "clamp":
            return [warning(f"{message}, and other rules read it as the nearer end")]
        hint = "widen the range, or put `using outside = clamp` or `using outside = extend` under it"
        return [warning(f"{message}, so the rules that read it may find it in none of its sets", None, hint)]

    def _stood_in(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        definition, values = self._graph.definition, outcome.row(row)
        place = definition.show_all({each: values[each] for each in definition.inputs_of([name])}, digits=15)
        message = f"no rule fires for `{name}` at {place}, so {definition.show(name, values[name])} stands in"
        return [warning(message, None, definition.outputs[name].default_warning)]

    def _extended(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        given, extent = full(outcome.inputs[name][row]), self._graph.definition.inputs[name].range_text()
        return [warning(f"input `{name}` is {given}, outside its range of {extent}, and was used as it is")]

    def _missing(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        return why_no_value(self._graph, outcome.row(row), [name])

    def _tied(self, outcome: Outcome, name: str, row: int) -> list[Diagnostic]:
        classes = self._graph.definition.outputs[name].classes
        leaders = [classes[number] for number in np.flatnonzero(_leaders(outcome.degrees[name][:, row]))]
        return [warning(f"output `{name}` is a tie between {quoted(leaders)}, and takes the first")]

    def _broken(self, outcome: Outcome, requirement: Requirement, row: int) -> list[Diagnostic]:
        condition, values = requirement.condition, outcome.row(row)
        test = self._graph.definition.tests[requirement]
        state = "is broken" if evaluate(test, values, ROUNDING_SLACK) == 0 else "cannot be worked out"
        label = self._graph.definition.show_all({name: values[name] for name in condition.names})
        if condition.operator in ("<", "<=", ">", ">=") and state == "is broken":
            left, right = (rounded(float(evaluate(side, values))) for side in condition.operands)
            label = f"the left side is {left}, and the right side {right}"
        by_formula = {name: outcome.by_formula[name][row] for name in test.names}
        is_close = evaluate(test, by_formula, ROUNDING_SLACK) == 1
        notes = ["it holds by the formula, which the generated rules only approach"] * bool(is_close)
        subject = f'the requirement "{requirement.description}"' if requirement.description else "a requirement"
        return [warning(f"{subject} {state}", condition.span, label, *notes)]


def _in_one_line(remark: Diagnostic) -> str:
    """With no excerpt to show, a requirement that has no description is known by its words."""
    return remark.message.replace("a requirement", f"`{remark.span.text}`", 1) if remark.span else remark.message


def _leaders(degrees: Floats) -> Mask:
    leaders: Mask = (degrees >= degrees.max(axis=0) * (1 - TIE)) & (degrees > 0)
    return leaders
