"""How far the model is from a target, at any point of the free inputs."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import Lines, columns_of
from fuzzylang.backward.problem import Problem
from fuzzylang.graph import area
from fuzzylang.graph.defuzzify import Mamdani, Singletons, Weighted
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arithmetic import RELATIONS, ROUNDING_SLACK, evaluate
from fuzzylang.model.arrays import Columns, Floats, Indices, Mask, groups, slices
from fuzzylang.model.expressions import Expression
from fuzzylang.model.queries import Comparison

# A design meets an equation to this share of the output's range.
ACCURACY = 1e-9
_PROBES = 64


class Measure(NamedTuple):
    """A number worked out from the model's values. It is NaN where no rule fires for an output that it needs."""

    problem: Problem
    graph: Graph
    names: tuple[str, ...]
    read: Callable[[Columns, int], Floats]
    takes_defaults: bool = False

    @classmethod
    def of(cls, problem: Problem, names: Iterable[str], read: Callable[[Columns, int], Floats]) -> "Measure":
        names = tuple(names)
        return cls(problem, problem.graph.only(names), names, read)

    @classmethod
    def of_formula(cls, problem: Problem, formula: Expression, slack: float = 0.0) -> "Measure":
        return cls.of(problem, formula.names, lambda values, _: evaluate(formula, values, slack))

    def at(self, points: Floats) -> Floats:
        result = np.empty(points.shape[1])
        for chunk in slices(result.size, self.graph.chunk_rows):
            rows = chunk.stop - chunk.start
            given = columns_of(self.problem.pins, self.problem.free, points[:, chunk])
            values, _, defaulted = self.graph.evaluate(given, rows)
            with np.errstate(all="ignore"):
                result[chunk] = self.read(values, rows)
            for unfired in () if self.takes_defaults else defaulted.values():
                result[chunk][unfired] = np.nan
        return result


class Residual(NamedTuple):
    """A condition, as a measure that stands in a relation to zero."""

    measure: Measure
    relation: str
    # What the measure is, where it is a formula.
    formula: Expression | None
    # Nearer to zero than `noise` is zero. A change of sign that comes no nearer than `tolerance` is a jump.
    noise: float
    tolerance: float
    # For a target so near zero that the model's own rounding is coarser, a clean crossing may miss by this.
    loosest: float = 0.0
    # Fuzzy inverse logic: straight between the values at neighbouring peaks.
    is_interpolated: bool = False

    def on(self, lines: Lines, line: Indices, x: Floats) -> Floats:
        if self.is_interpolated:
            return _interpolate(self.measure, lines, line, np.atleast_2d(x))
        return self.measure.at(lines.points(line, x))

    def sign(self, values: Floats) -> Floats:
        return np.where(np.abs(values) <= self.noise, 0.0, np.sign(values))

    def holds(self, values: Floats) -> Mask:
        holds: Mask = RELATIONS[self.relation](self.sign(values), 0) & ~np.isnan(values)
        return holds

    def accepts(self, values: Floats) -> Mask:
        """For a point that is fixed already, and cannot be moved nearer."""
        return np.abs(values) <= self.tolerance if self.relation == "=" else self.holds(values)


def _interpolate(measure: Measure, lines: Lines, line: Indices, x: Floats) -> Floats:
    below, above = np.full(x.shape, np.nan), np.full(x.shape, np.nan)
    freedoms = list(lines.problem.free.values())
    for position, where in groups(lines.varied[:, line]):
        peaks, place = np.array([np.nan, *freedoms[position].variable.peaks, np.nan]), x.take(where)
        if not freedoms[position].variable.sets:
            peaks = np.array([np.nan, freedoms[position].low, freedoms[position].high, np.nan])
        below.put(where, peaks[np.searchsorted(peaks[1:-1], place, side="right")])
        above.put(where, peaks[np.searchsorted(peaks[1:-1], place, side="left") + 1])
    share = (x - below) / np.where(above == below, 1.0, above - below)
    result = np.where(np.isnan(share).any(axis=0), np.nan, 0.0)
    for corner in product((False, True), repeat=len(x)):
        is_upper = np.array(corner, dtype=bool)[:, None]
        weight = np.where(is_upper, share, 1 - share).prod(axis=0)
        counts = np.flatnonzero(weight > 0)
        place = np.where(is_upper, above, below)[:, counts]
        result[counts] += weight[counts] * measure.at(lines.points(line[counts], place))
    return result


def residual_of(problem: Problem, comparison: Comparison, is_interpolated: bool = False) -> Residual:
    left, relation, right, span = comparison
    if problem.graph.definition.classes_of(comparison.subject):
        return truth_of(problem, Expression(relation, (left, right), span))
    difference = Expression("-", (left, right), span)
    measure = Measure.of_formula(problem, difference)
    size = abs(right.number) if right.operator == "number" else _typical_size(problem, right)
    spread = _spread(problem.graph, comparison.subject)
    node = problem.graph.nodes.get(comparison.subject)
    if spread and isinstance(node, Inference) and isinstance(node.defuzzifier, Mamdani):
        # An area is rounded in units of its range, wherever in the range the target is.
        noise, tolerance = min(max(1e-12 * size, 1e-14 * spread), 1e-10 * spread), ACCURACY * spread
        loosest = tolerance
    else:
        typical = spread if spread and size else _typical_size(problem, left)
        size = size or typical
        noise, tolerance = min(1e-12 * size, 1e-10 * (spread or size)), ACCURACY * min(size, spread or size)
        loosest = ACCURACY * (spread or max(size, typical))
    if not all(map(_is_exact, measure.graph.nodes.values())):
        noise = max(noise, tolerance / 10)
    rounding = 4 * float(np.spacing(size))
    noise, tolerance, loosest = (max(each, rounding) for each in (noise, tolerance, loosest))
    return Residual(measure, relation, difference, noise, tolerance, loosest, is_interpolated)


def truth_of(problem: Problem, condition: Expression) -> Residual:
    opposite = Expression("not", (condition,), condition.span)
    return Residual(Measure.of_formula(problem, opposite, ROUNDING_SLACK), "<=", opposite, 0.0, 0.0)


def _is_exact(node: Expression | Inference) -> bool:
    defuzzifier = node.defuzzifier if isinstance(node, Inference) else None
    return not isinstance(defuzzifier, Mamdani) or area.is_exact(defuzzifier.output)


def _spread(graph: Graph, name: str) -> float:
    """The range of an output that rules give, or 0 where it has none."""
    node = graph.nodes.get(name)
    if not isinstance(node, Inference):
        return 0.0
    output, defuzzifier = node.output, node.defuzzifier
    spreads = [output.high - output.low] if output.has_range else []
    if isinstance(defuzzifier, Weighted) and not (defuzzifier.formulas or defuzzifier.slopes):
        spreads.append(float(np.ptp(defuzzifier.numbers)))
    elif isinstance(defuzzifier, Singletons):
        spreads.append(float(np.ptp(defuzzifier.places)))
    return min(filter(None, spreads), default=0.0)


def _typical_size(problem: Problem, formula: Expression) -> float:
    """A size that the formula is seldom below, so that a tolerance taken from it is seldom too wide."""
    low, high = np.array([(each.low, each.high) for each in problem.free.values()]).T[:, :, None]
    # Multiples of square roots spread evenly over a box of any dimension.
    shares = np.outer(np.sqrt(np.arange(len(low)) + np.pi), np.arange(1, _PROBES + 1)) % 1
    points = low + shares * (high - low)
    for position, each in enumerate(problem.free.values()):
        if each.variable.classes:
            points[position] = each.held[(shares[position] * each.held.size).astype(int)]
    sizes = np.abs(Measure.of_formula(problem, formula).at(points))
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[sizes.size // 10]) if sizes.size else 0.0
