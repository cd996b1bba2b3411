"""From the rules that fired to an output's value. NaN stands for no value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.graph import area
from fuzzylang.graph.aggregate import Aggregate, OutputSets
from fuzzylang.graph.chain import find_chain
from fuzzylang.graph.fire import Firing
from fuzzylang.graph.maxima import TIE, of_maximum
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Columns, Floats, Indices, groups, slices
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import S_NORMS

_FAINT = 1e-200
_PANEL_BUDGET = 60_000


def gather_levels(firing: Firing, conclusions: Indices, count: int, aggregation: str) -> Floats:
    """The aggregated strength of each of `count` conclusions, as a row each."""
    rows = firing.strengths.shape[1]
    levels = np.zeros(count * rows)
    places = conclusions.take(firing.rules) * rows + np.arange(rows)
    if aggregation == "max":
        np.maximum.at(levels, places.ravel(), firing.strengths.ravel())
    else:
        for place, strength in zip(places, firing.strengths, strict=True):
            levels[place] = S_NORMS[aggregation](levels.take(place), strength)
    return levels.reshape(count, rows)


def _amplified(strengths: Floats, total: Floats) -> Floats:
    """Far down a Gaussian's tail, strengths are too small to multiply without losing digits."""
    is_faint = (total < _FAINT) & (total > 0)
    return strengths * np.where(is_faint, 2.0**400, 1.0) if is_faint.any() else strengths


class Weighted(NamedTuple):
    """Each rule concludes a number, or one of the formulas."""

    numbers: Floats
    is_average: bool
    formulas: Sequence[Expression] = ()
    formula_of_rule: Indices | None = None
    width: int = 1

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        places, strengths = self.numbers.take(firing.rules), firing.strengths
        if self.formula_of_rule is not None:
            for number, where in groups(np.where(strengths > 0, self.formula_of_rule.take(firing.rules), -1)):
                formula, row = self.formulas[number], where % strengths.shape[1]
                places.put(where, evaluate(formula, {name: values[name][row] for name in formula.names}))
        total = strengths.sum(axis=0)
        if self.is_average and total.min() < _FAINT:
            strengths = _amplified(strengths, total)
            total = strengths.sum(axis=0)
        weighted: Floats = np.einsum("ij,ij->j", strengths, places)
        return weighted / total if self.is_average else np.where(total > 0, weighted, np.nan)


class Classifier(NamedTuple):
    conclusions: Indices
    width: int
    aggregation: str

    def degrees(self, firing: Firing) -> Floats:
        return gather_levels(firing, self.conclusions, self.width, self.aggregation)

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        """A tie goes to the class that is declared first."""
        degrees = self.degrees(firing)
        top = degrees.max(axis=0)
        return np.where(top > 0, (degrees >= top * (1 - TIE)).argmax(axis=0), np.nan)


class Singletons(NamedTuple):
    """A Mamdani method on conclusions that are single numbers, in rising order."""

    conclusions: Indices
    places: Floats
    aggregation: str
    method: str

    @property
    def width(self) -> int:
        return self.places.size

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        levels = gather_levels(firing, self.conclusions, self.width, self.aggregation)
        levels /= levels.max(axis=0)
        if self.method == "bisector":
            share = levels.cumsum(axis=0) / levels.sum(axis=0)
            result = self.places[[(share >= 0.5 + margin).argmax(axis=0) for margin in (-TIE, TIE)],].mean(axis=0)
        elif self.method == "smallest_of_max":
            result = self.places[(levels >= 1 - TIE).argmax(axis=0)]
        elif self.method == "largest_of_max":
            result = self.places[::-1][(levels[::-1] >= 1 - TIE).argmax(axis=0)]
        else:
            weights = levels if self.method == "centroid" else levels >= 1 - TIE
            result = self.places @ weights / weights.sum(axis=0)
        return np.where(np.isnan(levels[0]), np.nan, result)


class Mamdani:
    """Conclusions with shapes, numbered from left to right."""

    def __init__(self, conclusions: Indices, output: OutputSets, method: str) -> None:
        self.conclusions = conclusions
        self.output = output
        self.method = method
        self.width = len(output.shapes)
        self._chain = find_chain(output) if method == "centroid" else None
        self.has_closed_form = self._chain is not None
        self._knots = 2 * max(shape.knots.size for shape in output.shapes)

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        if self.output.aggregation == "max":
            levels = gather_levels(firing, self.conclusions, self.width, "max")
            if self._chain:
                strongest = levels.max(axis=0)
                if strongest.max() > 1:
                    levels = np.minimum(levels, 1)
                return self._chain.centroid(_amplified(levels, strongest))
            sets = np.broadcast_to(np.arange(self.width)[:, None], levels.shape)
        else:
            sets, levels = self.conclusions.take(firing.rules), firing.strengths

        most = max(int(np.count_nonzero(levels, axis=0).max()), 1)
        order = np.argsort(levels == 0, axis=0, kind="stable")[:most]
        levels = np.take_along_axis(levels, order, axis=0)
        sets = np.where(levels > 0, np.take_along_axis(sets, order, axis=0), -1)
        result = np.full(levels.shape[1], np.nan)
        fired = np.flatnonzero(levels[0] > 0)
        cost = most * self._knots * (1 if area.is_exact(self.output) else 4)
        for block in slices(fired.size, _PANEL_BUDGET // cost):
            rows = fired[block]
            result[rows] = self._crisp(Aggregate(self.output, sets[:, rows], levels[:, rows]))
        return result

    def _crisp(self, aggregate: Aggregate) -> Floats:
        if self.method == "centroid":
            return area.centroid(aggregate)
        if self.method == "bisector":
            return area.bisector(aggregate)
        return of_maximum(aggregate, self.method)


Defuzzifier = Weighted | Classifier | Singletons | Mamdani
