"""Degrees of membership: of one condition, or of just those terms of a variable that are not zero."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from fuzzylang.model.arrays import Columns, Floats, Indices, cells_of
from fuzzylang.model.operators import HEDGES, S_NORMS, T_NORMS, Norm
from fuzzylang.model.rules import Condition, Term
from fuzzylang.model.shapes import Polyline, Shape, cell_edges, on_piece
from fuzzylang.model.variables import Variable


def shape_of(term: Term, variables: Mapping[str, Variable]) -> Shape:
    shape = variables[term.variable].sets[term.set].shape
    assert shape is not None
    return shape


def hedged(degree: Floats, hedges: tuple[str, ...]) -> Floats:
    for hedge in reversed(hedges):
        degree = HEDGES[hedge](degree)
    return degree


class Degrees:
    """The degrees of conditions for one chunk of rows. Each term is computed once."""

    def __init__(self, variables: Mapping[str, Variable], values: Columns, norms: Mapping[str, Norm], rows: int):
        self._variables = variables
        self._values = values
        self._norms = {**T_NORMS, **S_NORMS, **norms}
        self._rows = rows
        self._terms: dict[Term, Floats] = {}

    def of(self, condition: Condition) -> Floats:
        if isinstance(condition, Term):
            if condition not in self._terms:
                degree = shape_of(condition, self._variables).degree(self._values[condition.variable])
                self._terms[condition] = hedged(degree, condition.hedges)
            return self._terms[condition]
        if condition.connective in HEDGES:
            return HEDGES[condition.connective](self.of(condition.parts[0]))
        if not condition.parts:
            return np.full(self._rows, condition.degree)
        return reduce(self._norms[condition.connective], map(self.of, condition.parts))


class Axis:
    """The terms of one variable. For each cell between their corners, it knows which can be above zero."""

    def __init__(self, terms: Sequence[Term], variables: Mapping[str, Variable]) -> None:
        self.variable = terms[0].variable
        self.size = len(terms)
        self.terms = [(shape_of(term, variables), term.hedges) for term in terms]
        self._pieces: Floats | None = None
        corners = [shape.knots for shape, _ in self.terms if isinstance(shape, Polyline)]
        self.edges = cell_edges(np.array(sorted({x for knots in corners for x in knots.tolist()})))
        first, last = np.array([self._reach(shape, hedges) for shape, hedges in self.terms]).T
        cells = self.edges.size + 1
        changes = np.bincount(first, minlength=cells + 1) - np.bincount(last, minlength=cells + 1)
        self.overlap = max(int(np.cumsum(changes).max()), 1)
        self._active = np.zeros((0, 0), dtype=np.intp)
        if self.overlap * cells <= 4_000_000:
            self._tabulate(first, last)
        else:
            self.overlap = self.size

    def _reach(self, shape: Shape, hedges: tuple[str, ...]) -> tuple[int, int]:
        """The cells outside which the term is zero."""
        if not isinstance(shape, Polyline) or "not" in hedges:
            return 0, self.edges.size + 1
        own = cell_edges(shape.knots)
        _, height, run = shape.pieces(np.concatenate([[-np.inf], own]))
        alive = np.flatnonzero((height > 0) | np.isfinite(run))
        if not alive.size:
            return 0, 0
        bounds = np.concatenate([[0], np.searchsorted(self.edges, own, side="right"), [self.edges.size + 1]])
        return int(bounds[alive[0]]), int(bounds[alive[-1] + 1])

    def _tabulate(self, first: Indices, last: Indices) -> None:
        starts = np.concatenate([[-np.inf], self.edges])
        # A slot that no term fills keeps term 0 with a degree of 0.
        self._active = np.zeros((self.overlap, starts.size), dtype=np.intp)
        self._is_filled = np.zeros(self._active.shape)
        pieces = np.zeros((3, *self._active.shape))
        pieces[2] = np.inf
        filled = np.zeros(starts.size, dtype=np.intp)
        for index, (shape, _) in enumerate(self.terms):
            cells = np.arange(first[index], last[index])
            self._active[filled[cells], cells] = index
            self._is_filled[filled[cells], cells] = 1
            if isinstance(shape, Polyline):
                pieces[:, filled[cells], cells] = shape.pieces(starts[cells])
            filled[cells] += 1
        if all(isinstance(shape, Polyline) and not hedges for shape, hedges in self.terms):
            self._pieces = pieces

    def terms_in(self, cell: int) -> list[int]:
        if not self._active.size:
            return list(range(self.size))
        terms: list[int] = self._active[self._is_filled[:, cell] > 0, cell].tolist()
        return terms

    def active(self, x: Floats) -> tuple[Indices, Floats]:
        """The numbers and degrees of the terms that can hold at x, each as `overlap` rows."""
        cell = cells_of(self.edges, x)
        if self._pieces is not None:
            return self._active.take(cell, axis=1), on_piece(self._pieces.take(cell, axis=2), x)
        degrees = np.array([hedged(shape.degree(x), hedges) for shape, hedges in self.terms])
        if self.overlap == self.size:
            return np.arange(self.size)[:, None], degrees
        terms = self._active.take(cell, axis=1)
        return terms, np.take_along_axis(degrees, terms, axis=0) * self._is_filled.take(cell, axis=1)
