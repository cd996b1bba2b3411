"""Finds the rules that fire for each row, and their strengths, without looking at the others."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.fuzzify import Axis, Degrees
from fuzzylang.model.arrays import Columns, Floats, Indices, ranks
from fuzzylang.model.operators import S_NORMS, T_NORMS, Norm
from fuzzylang.model.rules import ALWAYS, Compound, Condition, Term, terms_of
from fuzzylang.model.variables import Variable

# Fewer rules than this are quicker to evaluate than to look for.
_FEW_RULES = 8


class Premise(NamedTuple):
    condition: Condition
    weight: float


class Firing(NamedTuple):
    """Two arrays with a column for each row of input. A slot that is not needed has a strength of 0."""

    rules: Indices
    strengths: Floats


def factors_of(condition: Condition) -> tuple[Condition, ...]:
    """The parts of a condition that are joined by AND, in an order that does not depend on the file's."""
    if isinstance(condition, Compound) and condition.connective == "and" and set(map(type, condition.parts)) == {Term}:
        return tuple(sorted(condition.parts))
    factors, pending = [], [condition]
    while pending:
        part = pending.pop()
        if isinstance(part, Compound) and part.connective == "and":
            pending += reversed(part.parts)
        else:
            factors.append(part)
    return (
        *sorted(each for each in factors if isinstance(each, Term)),
        *(e for e in factors if isinstance(e, Compound)),
    )


class Grid:
    """Rules that each name one term of the same variables. They are looked up, by cell, not searched."""

    def __init__(self, axes: list[Axis], norm: Norm, rules: Indices | None = None, weights: Floats | None = None):
        self.axes = axes
        self.width = math.prod(axis.overlap for axis in axes)
        self.norm = norm
        self.rules = rules
        self.weights = weights

    def fire(self, values: Columns, rows: int) -> Firing:
        return self._firing(*self._corners(self.axes, 1, values, rows))

    @property
    def part_width(self) -> int:
        return math.prod(axis.overlap for axis in self.axes[self._middle :])

    @cached_property
    def _middle(self) -> int:
        """Where the axes are cut in two, so that the later ones have at least half of the overlap."""
        widths = accumulate((axis.overlap for axis in self.axes), mul)
        return sum(width * width <= self.width for width in widths) % len(self.axes)

    def fire_in_parts(self, values: Columns, rows: int) -> Iterator[Firing]:
        """The same rules a few at a time, for a defuzzifier that only adds them up."""
        earlier, later = self.axes[: self._middle], self.axes[self._middle :]
        cells, strengths = self._corners(later, 1, values, rows)
        stride = math.prod(axis.size for axis in later)
        for cell, strength in zip(*self._corners(earlier, stride, values, rows), strict=True):
            yield self._firing(cell + cells, self.norm(strength, strengths))

    def _corners(self, axes: list[Axis], stride: int, values: Columns, rows: int) -> tuple[Indices, Floats]:
        cells, strengths = np.zeros((1, rows), dtype=np.intp), np.ones((1, rows))
        for axis in reversed(axes):
            terms, degrees = axis.active(values[axis.variable])
            # On its peaks, as in a backward search, a variable is in one set only.
            if len(degrees) > 1 and not degrees[-1].any():
                terms, degrees = terms[:-1], degrees[:-1]
            cells = ((terms * stride)[:, None] + cells).reshape(-1, rows)
            strengths = self.norm(degrees[:, None], strengths).reshape(-1, rows)
            stride *= axis.size
        return cells, strengths

    def _firing(self, cells: Indices, strengths: Floats) -> Firing:
        if self.weights is not None:
            strengths *= self.weights.take(cells)
        return Firing(cells if self.rules is None else self.rules.take(cells), strengths)


class RuleList:
    """Any other rules. One bit for each rule and row says whether it can fire, and only those are computed."""

    def __init__(
        self,
        premises: Mapping[int, Premise],
        variables: Mapping[str, Variable],
        norms: Mapping[str, Norm],
    ) -> None:
        self.variables = variables
        self.norms = norms
        self.rules = np.array(list(premises), dtype=np.intp)
        self.weights = np.array([premise.weight for premise in premises.values()])
        numbers: dict[Condition, int] = {ALWAYS: 0}
        rules = [
            [numbers.setdefault(factor, len(numbers)) for factor in factors_of(premise.condition)]
            for premise in premises.values()
        ]
        self.factors = list(numbers)
        self.columns = np.zeros((max(1, *map(len, rules)), len(rules)), dtype=np.intp)
        for index, factors in enumerate(rules):
            self.columns[: len(factors), index] = factors
        terms = {term for factor in self.factors for term in terms_of(factor)}
        self.width = max(len(rules), len(self.factors) + len(terms))

    def fire(self, values: Columns, rows: int) -> Firing:
        degrees = np.array(list(map(Degrees(self.variables, values, self.norms, rows).of, self.factors)))
        if self.rules.size <= _FEW_RULES:
            strengths = self._conjoin(degrees, np.arange(self.rules.size)[:, None], np.arange(rows))
            return Firing(np.repeat(self.rules[:, None], rows, axis=1), strengths * self.weights[:, None])

        holds = np.packbits(degrees > 0, axis=1)
        can_fire = reduce(np.bitwise_and, (holds[column] for column in self.columns))
        byte, rule = np.nonzero(can_fire.T)
        pair, bit = np.nonzero(np.unpackbits(can_fire[rule, byte][:, None], axis=1))
        row, rule = byte[pair] * 8 + bit, rule[pair]
        order = np.argsort(row, kind="stable")
        row, rule = row[order], rule[order]

        strengths = self._conjoin(degrees, rule, row)
        slot = ranks(row)
        shape = (slot.max(initial=0) + 1, rows)
        firing = Firing(np.zeros(shape, dtype=np.intp), np.zeros(shape))
        firing.rules[slot, row] = self.rules[rule]
        firing.strengths[slot, row] = strengths * self.weights[rule]
        return firing

    def _conjoin(self, degrees: Floats, rule: Indices, row: Indices) -> Floats:
        """Factor 0 pads the shorter rules. It is skipped, as `or = sum` can give a degree above its 1."""
        first, *others = (column[rule] for column in self.columns)
        strengths: Floats = degrees[first, row]
        for factor in others:
            strengths = np.where(factor > 0, self.norms["and"](strengths, degrees[factor, row]), strengths)
        return strengths


class RuleBase:
    """The conditions of one output's rules. Outputs with the same conditions share one."""

    def __init__(self, blocks: Sequence[Grid | RuleList], terms: Sequence[Term]) -> None:
        self.blocks = blocks
        self.terms = terms
        self.variables = sorted({term.variable for term in terms})
        self.width = sum(block.width for block in blocks)

    def fire(self, values: Columns, rows: int) -> Firing:
        parts = [block.fire(values, rows) for block in self.blocks]
        if len(parts) == 1:
            return parts[0]
        return Firing(np.vstack([part.rules for part in parts]), np.vstack([part.strengths for part in parts]))


def build_rule_base(
    premises: Sequence[Premise], variables: Mapping[str, Variable], conjunction: str, disjunction: str
) -> RuleBase:
    """Finds the grids among the rules, however they were written, and lists the rest."""
    norms = {"and": T_NORMS[conjunction], "or": S_NORMS[disjunction]}
    # A rule that repeats another's condition goes to a further layer, as a cell holds one rule.
    layers: dict[tuple[tuple[str, ...], int], dict[int, list[Term]]] = {}
    repeats: dict[tuple[Term, ...], int] = {}
    for number, premise in enumerate(premises):
        factors = factors_of(premise.condition)
        terms = [factor for factor in factors if isinstance(factor, Term)]
        names = tuple(term.variable for term in terms)
        if terms and len(set(names)) == len(factors):
            layer = repeats[tuple(terms)] = repeats.get(tuple(terms), -1) + 1
            layers.setdefault((names, layer), {})[number] = terms

    blocks: list[Grid | RuleList] = []
    others = dict(enumerate(premises))
    for rules in layers.values():
        weights = [premises[number].weight for number in rules]
        if len(rules) >= _FEW_RULES and (grid := _grid(rules, weights, variables, norms["and"])):
            blocks.append(grid)
            for number in rules:
                del others[number]
    if others or not blocks:
        blocks.append(RuleList(others or {0: Premise(ALWAYS, 0.0)}, variables, norms))
    return RuleBase(blocks, sorted({term for premise in premises for term in terms_of(premise.condition)}))


def _grid(
    rules: Mapping[int, list[Term]], weights: list[float], variables: Mapping[str, Variable], norm: Norm
) -> Grid | None:
    columns = list(zip(*rules.values(), strict=True))
    numbering = [{term: index for index, term in enumerate(sorted(set(column)))} for column in columns]
    size = math.prod(map(len, numbering))
    if size > max(64 * len(rules), 4096):
        return None
    axes = [Axis(list(terms), variables) for terms in numbering]
    if math.prod(axis.overlap for axis in axes) > len(rules):
        return None
    cells = np.zeros(len(rules), dtype=np.intp)
    for terms, column in zip(numbering, columns, strict=True):
        cells *= len(terms)
        cells += np.array([terms[term] for term in column], dtype=np.intp)
    rule_of_cell, weight_of_cell = np.zeros(size, dtype=np.intp), np.zeros(size)
    rule_of_cell[cells], weight_of_cell[cells] = list(rules), weights
    is_in_order = np.array_equal(rule_of_cell, np.arange(size))
    return Grid(axes, norm, None if is_in_order else rule_of_cell, None if all(weight_of_cell == 1) else weight_of_cell)
