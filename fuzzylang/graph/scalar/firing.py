"""The rules that fire for one row, and their strengths."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from fuzzylang.graph.fire import Grid, RuleBase, RuleList
from fuzzylang.graph.fuzzify import Axis, shape_of
from fuzzylang.model.operators import HEDGES, S_NORMS, T_NORMS, Norm
from fuzzylang.model.rules import Condition, Term
from fuzzylang.model.shapes import Polyline, Shape

Values = Mapping[str, float]
Fire = Callable[[Values], tuple[list[int], list[float]]]

_PLAIN: dict[Norm, Callable[[float, float], float]] = {
    np.minimum: lambda a, b: a if a < b else b,
    np.maximum: lambda a, b: a if a > b else b,
    np.multiply: operator.mul,
    np.add: operator.add,
}


def scalar_norm(norm: Norm) -> Callable[[float, float], float]:
    return _PLAIN.get(norm) or _on_floats(norm)


def _on_floats(function: Callable[..., Any]) -> Callable[..., float]:
    return lambda *numbers: float(function(*map(np.float64, numbers)))


def entries(array: np.ndarray) -> Sequence[Any]:
    """Indexing this gives Python's own numbers, without a copy of the array."""
    return np.ascontiguousarray(array).data


def _membership(shape: Shape, hedges: tuple[str, ...]) -> Callable[[float], float]:
    if hedges:
        hedge, inner = _on_floats(HEDGES[hedges[0]]), _membership(shape, hedges[1:])
        return lambda x: hedge(inner(x))
    if not isinstance(shape, Polyline):
        return _on_floats(shape.degree)
    edges: list[float] = shape.cells[0].tolist()
    pieces: list[list[float]] = shape.cells[1].T.tolist()

    def degree(x: float) -> float:
        foot, height, run = pieces[bisect_right(edges, x)]
        return height + (x - foot) / run

    return degree


class _Axis:
    def __init__(self, axis: Axis, stride: int) -> None:
        self._axis = axis
        self._stride = stride
        self._edges = entries(axis.edges)
        # Filled in as cells are met, as an axis may have 100,000 sets.
        self._cells: dict[int, list[tuple[int, Callable[[float], float]]]] = {}

    def active(self, values: Values) -> list[tuple[int, float]]:
        """For each term that holds, its share of a cell's number, and its degree."""
        x = values[self._axis.variable]
        cell = bisect_right(self._edges, x)
        if cell not in self._cells:
            terms = self._axis.terms_in(cell)
            self._cells[cell] = [(term * self._stride, _membership(*self._axis.terms[term])) for term in terms]
        return [(offset, degree) for offset, membership in self._cells[cell] if (degree := membership(x))]


def _grid(grid: Grid) -> Fire:
    axes, stride = [], 1
    for axis in reversed(grid.axes):
        axes.append(_Axis(axis, stride))
        stride *= axis.size
    norm, is_min = scalar_norm(grid.norm), grid.norm is np.minimum
    rules, weights = (None if each is None else entries(each) for each in (grid.rules, grid.weights))

    def fire(values: Values) -> tuple[list[int], list[float]]:
        cells, strengths = [0], [1.0]
        for axis in axes:
            active = axis.active(values)
            cells = [offset + cell for offset, _ in active for cell in cells]
            if is_min:
                strengths = [a if a < b else b for _, a in active for b in strengths]
            else:
                strengths = [norm(a, b) for _, a in active for b in strengths]
        if weights:
            strengths = [strength * weights[cell] for cell, strength in zip(cells, strengths, strict=True)]
        return [rules[cell] for cell in cells] if rules else cells, strengths

    return fire


def _condition(condition: Condition, block: RuleList) -> Callable[[Values], float]:
    if isinstance(condition, Term):
        name, membership = condition.variable, _membership(shape_of(condition, block.variables), condition.hedges)
        return lambda values: membership(values[name])
    parts = [_condition(part, block) for part in condition.parts]
    if condition.connective in HEDGES:
        hedge = _on_floats(HEDGES[condition.connective])
        return lambda values: hedge(parts[0](values))
    if not parts:
        return lambda values: condition.degree
    norm = scalar_norm({**T_NORMS, **S_NORMS, **block.norms}[condition.connective])
    return lambda values: reduce(norm, [part(values) for part in parts])


def _rule_list(block: RuleList) -> Fire:
    factors = [_condition(factor, block) for factor in block.factors]
    numbers, weights, norm = block.rules.tolist(), block.weights.tolist(), scalar_norm(block.norms["and"])
    columns = [(first, [each for each in others if each]) for first, *others in block.columns.T.tolist()]
    # Each rule is looked at only when its first factor holds.
    led: list[list[int]] = [[] for _ in factors]
    for rule, (first, _) in enumerate(columns):
        led[first].append(rule)

    def fire(values: Values) -> tuple[list[int], list[float]]:
        degrees = [factor(values) for factor in factors]
        rules, strengths = [], []
        for degree, candidates in zip(degrees, led, strict=True):
            for rule in candidates if degree else ():
                strength = degree
                for factor in columns[rule][1]:
                    if not (strength := norm(strength, degrees[factor])):
                        break
                else:
                    rules.append(numbers[rule])
                    strengths.append(strength * weights[rule])
        return rules, strengths

    return fire


def scalar_firing(rule_base: RuleBase) -> Fire:
    """A strength may be 0."""
    blocks = [_grid(block) if isinstance(block, Grid) else _rule_list(block) for block in rule_base.blocks]

    def fire(values: Values) -> tuple[list[int], list[float]]:
        parts = [block(values) for block in blocks]
        return [rule for rules, _ in parts for rule in rules], [each for _, strengths in parts for each in strengths]

    return blocks[0] if len(blocks) == 1 else fire
