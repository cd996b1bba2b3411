"""Notes on how a model behaves: what it leaves unused, what its outputs reach, and which way they go."""

from collections.abc import Iterator

import numpy as np

from fuzzylang.analysis.formula_errors import formula_errors
from fuzzylang.analysis.sampling import affordable_rows, scatter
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
# Stands for the names in a trend's wording, so that inputs that behave alike can share a line.
_INPUTS = "\0"


def describe(graph: Graph) -> Iterator[Diagnostic]:
    definition = graph.definition
    yield from _unused(definition)
    for name, output in definition.outputs.items():
        inputs = [definition.inputs[each] for each in definition.inputs_of([name])]
        if inputs and all(each.has_range for each in inputs):
            yield from _Response(graph.only([name]), output, inputs).notes()
    if definition.generated:
        yield from formula_errors(graph)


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


class _Response:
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
            *(text.replace(_INPUTS, listed(names, "and", 40)) for text, names in trends.items()),
            *[f"that is what was seen on {fewest}{' for each input' * (len(counts) > 1)}"] * bool(counts),
        )

    def _highest(self, values: Floats, sign: int) -> float:
        """Climbs from the best points, an input at a time."""
        best = np.argsort(-np.nan_to_num(sign * values, nan=-np.inf), kind="stable")[:4]
        points = {name: column[best] for name, column in self._points.items()}
        top = np.fmax(sign * values[best], -np.inf)
        movable = [each for each in self._inputs if not each.classes]
        reaches = np.repeat(8.0 ** -np.arange(7), 1 + (len(movable) in (2, 3)))
        for reach in reaches[: max(120 // len(self._inputs), _CLIMBS)]:
            for each in movable:
                trials = np.clip(points[each.name] + reach * (each.high - each.low) / 2 * _ZOOM, each.low, each.high)
                moved = {name: np.tile(column, len(trials)) for name, column in points.items()}
                moved[each.name] = trials.ravel()
                heights = np.fmax(sign * self._at(moved), -np.inf).reshape(trials.shape)
                winner = heights.argmax(axis=0), np.arange(best.size)
                points[each.name] = np.where(heights[winner] > top, trials[winner], points[each.name])
                top = np.maximum(heights[winner], top)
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
        lines = max(map(np.size, others.values()), default=1)
        points = {name: np.repeat(column, x.size) for name, column in others.items()}
        points[variable.name] = np.tile(x, lines)
        y = self._at(points).reshape(lines, x.size)
        gains, losses = (
            np.nan_to_num(each) for each in (y - np.fmin.accumulate(y, axis=1), np.fmax.accumulate(y, axis=1) - y)
        )
        rise, fall = gains.max(axis=1), losses.max(axis=1)
        noise = 1e-8 * spread + 1e-13 * np.nanmax(np.abs(y), initial=0)
        if max(rise.max(), fall.max()) <= noise:
            return f"it does not change with {_INPUTS}"
        if min(rise.max(), fall.max()) <= noise:
            return f"it {'rises' if rise.max() > noise else 'falls'} with {_INPUTS}"
        if np.minimum(rise, fall).max() <= noise:
            return f"it rises or falls with {_INPUTS}, as the other inputs decide"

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
            return f"it mostly {'rises' if is_rising else 'falls'} with {_INPUTS}, but {stretch} {where}"
        return f"it turns with {_INPUTS}: it {'rises' if is_rising else 'falls'} elsewhere, but {stretch} {where}"
