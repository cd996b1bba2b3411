"""Notes on how a model behaves: what it leaves unused, what its outputs reach, and which way they go."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzylang.analysis.sampling import affordable_rows, scatter
from fuzzylang.analysis.validate import against_formula
from fuzzylang.graph.generate import generate
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arrays import Columns, Floats
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, note
from fuzzylang.model.rules import terms_of
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import counted, listed, quoted, rounded

_CLIMBS = 3
_ZOOM = np.linspace(-1, 1, 17)[:, None]
# A move against the trend that is smaller than this share of it is a dip, not a turn.
_DIP = 0.1
_SMALL_ERROR_PERCENT = 1
_ROUNDING_PERCENT = 1e-10
_LARGEST = "largest_error_percent"


def describe(graph: Graph) -> Iterator[Diagnostic]:
    definition = graph.definition
    yield from _unused(definition)
    for name, output in definition.outputs.items():
        inputs = [definition.inputs[each] for each in definition.inputs_of([name])]
        if inputs and all(each.has_range for each in inputs):
            yield from _Survey(graph.only([name]), output, inputs).notes()
    if definition.generated:
        yield from _formula_errors(graph)


def _unused(definition: Definition) -> Iterator[Diagnostic]:
    if idle := [name for name in definition.inputs if name not in definition.used_inputs]:
        yield note(f"nothing reads the input{'s' * (len(idle) > 1)} {quoted(idle)}")
    used = {(term.variable, term.set) for rule in definition.rules for term in terms_of(rule.condition)}
    used |= {
        (each.output, each.value)
        for rule in definition.rules
        for each in rule.conclusions
        if isinstance(each.value, str)
    }
    in_formulas = {*definition.inputs_of(definition.generated), *idle}
    read_by_rules = {name for name, _ in used}
    for name, variable in definition.variables.items():
        unused = [each for each in variable.sets if (name, each) not in used]
        if unused and name not in in_formulas and name in read_by_rules:
            kind = "class" + "es" * (len(unused) > 1) if variable.classes else "set" + "s" * (len(unused) > 1)
            yield note(f"no rule uses the {kind} {quoted(unused)} of `{name}`")


class _Survey:
    def __init__(self, graph: Graph, output: Variable, inputs: list[Variable]) -> None:
        self._graph, self._output, self._inputs = graph, output, inputs
        self._budget = affordable_rows(graph)
        self._points = scatter(inputs, self._budget)

    def _at(self, points: Columns) -> Floats:
        """A default is not something that the rules reach."""
        name, rows = self._output.name, next(iter(points.values())).size
        return self._graph.without_default(name).compute(points, rows, [name])[name]

    def notes(self) -> Iterator[Diagnostic]:
        output, values = self._output, self._at(self._points)
        if np.isnan(values).all():
            return
        if output.classes:
            if unseen := [label for number, label in enumerate(output.classes) if not (values == number).any()]:
                yield note(
                    f"`{output.name}` was never {quoted(unseen, 'or')} at {values.size:,} points that were tried"
                )
            return
        least, most = (sign * self._highest(values, sign) for sign in (-1, 1))
        reach = f"{output.show(least)} to {output.show(most)} {output.unit}".rstrip()
        margin = 1e-6 * (output.high - output.low)
        declared = ""
        if output.has_range and (least < output.low - margin or most > output.high + margin):
            declared = f", which goes outside its range of {output.range_text()}"
        elif output.has_range and (least > output.low + margin or most < output.high - margin):
            declared = f", of its range of {output.range_text()}"
        numeric = [each for each in self._inputs if not each.classes and each.low < each.high]
        trends: dict[str, list[str]] = {}
        counts = []
        for each in numeric:
            x, others = self._lines(each, self._budget // len(numeric))
            trends.setdefault(self._trend(each, x, others, most - least), []).append(each.name)
            counts.append(max(map(np.size, others.values()), default=1))
        fewest = "at least " * (len(set(counts)) > 1) + counted(min(counts, default=0), "sampled line")
        yield note(
            f"`{output.name}` reaches {reach}{declared}",
            *(text.replace("\0", listed(names, "and", 40)) for text, names in trends.items()),
            *[f"that is what was seen on {fewest}{' for each input' * (len(counts) > 1)}"] * bool(counts),
        )

    def _highest(self, values: Floats, sign: int) -> float:
        """Climbs from the best points, an input at a time."""
        best = np.argsort(-np.nan_to_num(sign * values, nan=-np.inf), kind="stable")[:4]
        points, top = (
            {name: column[best] for name, column in self._points.items()},
            np.fmax(sign * values[best], -np.inf),
        )
        movable = [each for each in self._inputs if not each.classes]
        for reach in np.repeat(8.0 ** -np.arange(7), 1 + (len(movable) in (2, 3)))[
            : max(120 // len(self._inputs), _CLIMBS)
        ]:
            for each in movable:
                trials = np.clip(points[each.name] + reach * (each.high - each.low) / 2 * _ZOOM, each.low, each.high)
                moved = {name: np.tile(column, len(trials)) for name, column in points.items()} | {
                    each.name: trials.ravel()
                }
                heights = np.fmax(sign * self._at(moved), -np.inf).reshape(trials.shape)
                winner = heights.argmax(axis=0), np.arange(best.size)
                points[each.name], top = (
                    np.where(heights[winner] > top, trials[winner], points[each.name]),
                    np.maximum(heights[winner], top),
                )
        return float(top.max())

    def _lines(self, variable: Variable, budget: int) -> tuple[Floats, Columns]:
        """Places along one input, and where the others are held on each line."""
        corners = np.union1d([variable.low, variable.high], np.clip(variable.corners, variable.low, variable.high))
        parts = max(40 // corners.size, 2)
        x = np.interp(np.arange((corners.size - 1) * parts + 1) / parts, np.arange(corners.size), corners)
        x = x[np.unique(np.linspace(0, x.size - 1, 400).astype(int))]
        others = scatter([each for each in self._inputs if each is not variable], min(max(budget // x.size, 6), 400))
        return x, others

    def _trend(self, variable: Variable, x: Floats, others: Columns, spread: float) -> str:
        """In words, with \\0 for the input's name, so that inputs that behave alike can share a line."""
        lines = max(map(np.size, others.values()), default=1)
        points = {name: np.repeat(column, x.size) for name, column in others.items()} | {
            variable.name: np.tile(x, lines)
        }
        y = self._at(points).reshape(lines, x.size)
        gains, losses = (
            np.nan_to_num(each) for each in (y - np.fmin.accumulate(y, axis=1), np.fmax.accumulate(y, axis=1) - y)
        )
        rise, fall, noise = (
            gains.max(axis=1),
            losses.max(axis=1),
            1e-8 * spread + 1e-13 * np.nanmax(np.abs(y), initial=0),
        )
        if min(rise.max(), fall.max()) <= noise:
            return (
                "it rises with \0"
                if rise.max() > noise
                else "it falls with \0"
                if fall.max() > noise
                else "it does not change with \0"
            )
        if np.minimum(rise, fall).max() <= noise:
            return "it rises or falls with \0, as the other inputs decide"

        is_rising = rise.max() >= fall.max()
        against = losses if is_rising else gains
        line = int((against.max(axis=1) * (np.minimum(rise, fall) > noise)).argmax())
        end = int(against[line].argmax())
        start = int(np.flatnonzero(against[line, : end + 1] == 0)[-1])
        held = self._graph.definition.show_all({name: float(column[line]) for name, column in others.items()}, 4)
        stretch = (
            f"{'falls' if is_rising else 'rises'} by {rounded(against[line, end], 3)} {self._output.unit}".rstrip()
        )
        where = (
            f"from {variable.name} = {variable.show(x[start], 4)} to {variable.show(x[end], 4)}"
            + f", at {held}" * bool(held)
        )
        if against.max() < _DIP * max(rise.max(), fall.max()):
            return f"it mostly {'rises' if is_rising else 'falls'} with \0, but {stretch} {where}"
        return f"it turns with \0: it {'rises' if is_rising else 'falls'} elsewhere, but {stretch} {where}"


def _formula_errors(graph: Graph) -> Iterator[Diagnostic]:
    definition = graph.definition
    samples = min(affordable_rows(graph.only(definition.generated)), 100_000)
    with_product = _errors_with_product(graph, samples)
    for accuracy in against_formula(graph, {}, samples, lambda done, total: None).accuracies:
        if not accuracy.worst:
            continue
        output, figures = definition.outputs[accuracy.name], accuracy.figures()
        size, largest = f"{rounded(figures['largest_error'], 3)} {output.unit}".rstrip(), figures[_LARGEST]
        if largest < _ROUNDING_PERCENT or not figures["largest_error"]:
            yield note(f"`{output.name}` agrees with its formula at {samples:,} random points")
            continue
        notes = [
            f"the worst is at {definition.show_all(accuracy.worst[0].inputs, 4)}",
            f"the largest absolute difference is {size}",
        ]
        if (left := with_product.get(output.name, largest)) < largest / 2:
            rest = "all of it" if left < _ROUNDING_PERCENT else f"most of it: {rounded(left, 3)}% is left"
            notes.append(f"at the same points, `using and = product` cures {rest}")
        elif largest > _SMALL_ERROR_PERCENT and not output.tolerance:
            notes.append("add peaks, or leave them out and let `generate … within 1%` choose them")
        amount = size if np.isnan(largest) else f"{rounded(largest, 3)}%"
        yield note(f"`{output.name}` differs from its formula by up to {amount}, at {samples:,} random points", *notes)


def _errors_with_product(graph: Graph, samples: int) -> dict[str, float]:
    """The largest error in percent that each output with another `and` would have, on the same peaks."""
    definition = graph.definition
    changed = {
        name: generate(replace(output, settings={**output.settings, "and": "product"}), graph.by_formula.only([name]))
        for name, output in definition.outputs.items()
        if output.formula and output.settings["and"] != "product" and len(definition.inputs_of([name])) > 1
    }
    if not changed:
        return {}
    found = against_formula(Graph(definition, {**graph.nodes, **changed}), {}, samples, lambda done, total: None)
    return {each.name: each.figures()[_LARGEST] for each in found.accuracies if each.name in changed}
