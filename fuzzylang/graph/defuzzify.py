"""From the rules that fired to an output's value. NaN stands for no value."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzylang.graph import area
from fuzzylang.graph.additive import Clipped, Scaled, find_additive
from fuzzylang.graph.aggregate import Aggregate, OutputSets
from fuzzylang.graph.area_table import AreaTable, tabulate
from fuzzylang.graph.chain import Chain, find_chain
from fuzzylang.graph.fire import Firing
from fuzzylang.graph.maxima import TIE, of_maximum
from fuzzylang.graph.sampled import of_spikes, sampled
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Columns, Floats, Indices, groups, slices
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import S_NORMS
from fuzzylang.model.shapes import Shape

FAINT = 1e-200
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
    is_faint = (total < FAINT) & (total > 0)
    return strengths * np.where(is_faint, 2.0**400, 1.0) if is_faint.any() else strengths


def tsukamoto_places(shape: Shape, strengths: Floats, low: float, high: float) -> Floats:
    """Where the set reaches each strength. One that only nears it for ever does so at the end of the range."""
    with np.errstate(all="ignore"):
        places: Floats = np.nan_to_num(shape.cuts(strengths)[0], neginf=low, posinf=high)
    return places


class Weighted(NamedTuple):
    """Each rule concludes a number, or one of the formulas."""

    numbers: Floats
    is_average: bool
    formulas: Sequence[Expression] = ()
    formula_of_rule: Indices | None = None
    # For Tsukamoto's method: the sets, the one that each rule concludes, and the output's range.
    slopes: tuple[Sequence[Shape], Indices, float, float] | None = None
    width: int = 1

    def _places(self, firing: Firing, values: Columns) -> Floats:
        places, strengths = self.numbers.take(firing.rules), firing.strengths
        if self.formula_of_rule is not None:
            for number, where in groups(np.where(strengths > 0, self.formula_of_rule.take(firing.rules), -1)):
                formula, row = self.formulas[number], where % strengths.shape[1]
                places.put(where, evaluate(formula, {name: values[name][row] for name in formula.names}))
        if self.slopes:
            shapes, shape_of_rule, low, high = self.slopes
            for number, where in groups(np.where(strengths > 0, shape_of_rule.take(firing.rules), -1)):
                places.put(where, tsukamoto_places(shapes[number], strengths.take(where), low, high))
        return places

    def sums(self, parts: Iterable[Firing], values: Columns, rows: int) -> tuple[Floats, Floats]:
        """The weighted sum of the conclusions, and the sum of the strengths."""
        weighted, total = np.zeros(rows), np.zeros(rows)
        for part in parts:
            weighted += np.einsum("ij,ij->j", part.strengths, self._places(part, values))
            total += part.strengths.sum(axis=0)
        return weighted, total

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        places, strengths = self._places(firing, values), firing.strengths
        total = strengths.sum(axis=0)
        if self.is_average and total.min() < FAINT:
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
        if self.method != "bisector":
            return of_spikes(self.places, levels, self.method)
        share = levels.cumsum(axis=0) / levels.sum(axis=0)
        first, last = (self.places[(share >= 0.5 + margin).argmax(axis=0)] for margin in (-TIE, TIE))
        return np.where(np.isnan(levels[0]), np.nan, (first + last) / 2)


class Mamdani:
    """Conclusions with shapes, numbered from left to right."""

    def __init__(self, conclusions: Indices, output: OutputSets, method: str, resolution: int = 0) -> None:
        self.conclusions = conclusions
        self.output = output
        self.method = method
        self.resolution = resolution
        self.width = len(output.shapes)
        self._is_centroid = method == "centroid" and not resolution
        self.chain = find_chain(output) if self._is_centroid else None
        self._knots = 2 * max(shape.knots.size for shape in output.shapes)

    @cached_property
    def closed_form(self) -> Chain | AreaTable | Scaled | Clipped | None:
        """What gives the centroid without integrating each row, where anything does."""
        if self.chain or not self._is_centroid:
            return self.chain
        with np.errstate(all="ignore"):
            if self.output.aggregation == "sum":
                return find_additive(self.output)
            return (
                tabulate(self.output) if (self.output.implication, self.output.aggregation) == ("min", "max") else None
            )

    def defuzzify(self, firing: Firing, values: Columns) -> Floats:
        if self.output.aggregation == "max":
            levels = gather_levels(firing, self.conclusions, self.width, "max")
            sets = np.broadcast_to(np.arange(self.width)[:, None], levels.shape)
        else:
            sets, levels = self.conclusions.take(firing.rules), firing.strengths
        if not (form := self.closed_form):
            return self._integrated(sets, levels)
        strongest = levels.max(axis=0)
        amplified = _amplified(levels, strongest)
        if isinstance(form, Scaled | Clipped):
            result = form.centroid(sets, amplified)
        else:
            result = form.centroid(np.minimum(amplified, 1) if strongest.max() > 1 else amplified)
        if form.faintest and (is_faint := strongest < form.faintest).any():
            result[is_faint] = self._integrated(sets[:, is_faint], levels[:, is_faint])
        return result

    def _integrated(self, sets: Indices, levels: Floats) -> Floats:
        most = max(int(np.count_nonzero(levels, axis=0).max()), 1)
        order = np.argsort(levels == 0, axis=0, kind="stable")[:most]
        levels = np.take_along_axis(levels, order, axis=0)
        sets = np.where(levels > 0, np.take_along_axis(sets, order, axis=0), -1)
        result = np.full(levels.shape[1], np.nan)
        fired = np.flatnonzero(levels[0] > 0)
        cost = most * (
            self.resolution // 4 + 1 if self.resolution else self._knots * (1 if area.is_exact(self.output) else 4)
        )
        for block in slices(fired.size, _PANEL_BUDGET // cost):
            rows = fired[block]
            result[rows] = self._crisp(Aggregate(self.output, sets[:, rows], levels[:, rows]))
        return result

    def _crisp(self, aggregate: Aggregate) -> Floats:
        if self.resolution:
            return sampled(aggregate, self.method, self.resolution)
        if self.method == "centroid":
            return area.centroid(aggregate)
        if self.method == "bisector":
            return area.bisector(aggregate)
        return of_maximum(aggregate, self.method)


Defuzzifier = Weighted | Classifier | Singletons | Mamdani
