"""Measures how far the rules on some peaks would be from their formula."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.generate import generate
from fuzzylang.graph.graph import Graph
from fuzzylang.model import limits
from fuzzylang.model.arrays import Columns, Floats, combinations
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.roots import find_roots
from fuzzylang.model.variables import Variable, sets_on_peaks

Peaks = dict[str, Floats]

_LATTICE_POINTS = 40_000
_VERIFYING_POINTS = 200_000
_CLIMBERS = 48
_DIFFERENCES = 513
_SECTIONS = 16
_CLIMB = np.linspace(-1, 1, 9)[:, None]


def with_peaks(definition: Definition, peaks: Peaks) -> Definition:
    inputs = dict(definition.inputs)
    for name, places in peaks.items():
        each = inputs[name]
        sets = sets_on_peaks(places.tolist(), each.low, each.high, each.span)
        inputs[name] = replace(each, sets={one.name: one for one in sets})
    return replace(definition, inputs=inputs)


class Worst(NamedTuple):
    gauge: "Gauge"
    # Errors in units of the tolerance, the largest first, and where they are.
    excesses: Floats
    points: Columns

    @property
    def excess(self) -> float:
        return float(self.excesses[0])

    @property
    def point(self) -> dict[str, float]:
        return {name: float(column[0]) for name, column in self.points.items()}


class Gauge:
    def __init__(self, formulas: Graph, output: Variable) -> None:
        assert output.formula and output.tolerance
        self.output, self.formula, self.tolerance = output, output.formula, output.tolerance
        self.graph = formulas.only([output.name])
        definition = formulas.definition
        self.inputs = {name: definition.inputs[name] for name in definition.inputs_of([output.name])}
        self._rules: tuple[Peaks, Graph] | None = None
        if not self.tolerance.amount:
            raise error("a tolerance must be above 0", self.tolerance.span)
        numeric = sum(not each.classes for each in self.inputs.values())
        if numeric > limits.MEASURED_INPUTS:
            reason = f"it depends on {numeric:,} inputs, and the limit for `within` is {limits.MEASURED_INPUTS}"
            raise self.unmet(reason, "split the formula over several outputs, or give peaks and leave out `within`")
        if self.inputs:
            self._exact(self.scatter(4096))

    def unmet(self, reason: str, *notes: str) -> FuzzyError:
        return error(
            f"`{self.output.name}` cannot be kept within {self.tolerance}: {reason}", self.tolerance.span, "", *notes
        )

    def rules(self, sizes: Mapping[str, int]) -> int:
        return math.prod(sizes.get(name, len(each.sets)) for name, each in self.inputs.items())

    def allowance(self, exact: Floats) -> Floats:
        amount = self.tolerance.amount
        return np.abs(exact) * (amount / 100) if self.tolerance.is_percent else np.full(exact.shape, amount)

    def scatter(self, count: int, seed: int = 0) -> Columns:
        """Random points, many of them on the faces and corners of the ranges, where errors tend to be worst."""
        random, points = np.random.default_rng(seed), {}
        for name, each in self.inputs.items():
            if each.classes:
                points[name] = random.integers(len(each.classes), size=count).astype(float)
            else:
                margin = np.linspace(0, 2, count) ** 2 * (each.high - each.low)
                points[name] = np.clip(
                    random.uniform(each.low - margin / 4, each.high + margin / 4), each.low, each.high
                )
        return points

    def _exact(self, points: Columns) -> Floats:
        name = self.output.name
        exact = self.graph.compute(points, max(map(np.size, points.values()), default=1), [name])[name]
        for row in np.flatnonzero(np.isnan(exact))[:1]:
            cause = why_no_value(self.graph, {key: float(column[row]) for key, column in points.items()}, [name])[0]
            raise self.unmet(cause.message)
        if self.tolerance.is_percent and not (exact.min() > 0 or exact.max() < 0):
            raise self.meets_zero(self._zero_between(points, exact))
        return exact

    def bend(self, name: str, places: Floats) -> Floats:
        """|f''| in units of the tolerance, from differences, without the spikes that kinks and jumps make in it."""
        x = np.linspace(self.inputs[name].low, self.inputs[name].high, _DIFFERENCES)
        points = {key: np.repeat(column, x.size) for key, column in self.scatter(_SECTIONS).items()}
        exact = self._exact(points | {name: np.tile(x, _SECTIONS)}).reshape(_SECTIONS, -1)
        rounding = 64 * np.spacing(np.abs(exact).max())
        ratio = np.fmax((np.abs(np.diff(exact, 2)) - rounding) / self.allowance(exact[:, 1:-1]), 0)
        steady = np.median(sliding_window_view(ratio, 5, axis=1), axis=2).max(axis=0)
        return np.asarray(np.fmax(np.interp(places, x[3:-3], np.minimum(steady / (x[1] - x[0]) ** 2, 1e300)), 0))

    def _zero_between(self, points: Columns, exact: Floats) -> dict[str, float]:
        name, ends = self.output.name, [exact.argmin(), exact.argmax()]

        def along(share: Floats) -> Columns:
            columns = {key: np.interp(share, [0, 1], column[ends]) for key, column in points.items()}
            return columns | {key: np.round(columns[key]) for key, each in self.inputs.items() if each.classes}

        share, _ = find_roots(
            lambda _, share: self.graph.compute(along(share), 1, [name])[name],
            np.zeros(1), np.ones(1), exact[ends[:1]], exact[ends[1:]],
        )  # fmt: skip
        return {key: round(float(column[0]), 12) for key, column in along(np.nan_to_num(share)).items()}

    def is_near_zero(self, point: dict[str, float]) -> bool:
        """Whether the formula all but vanishes there, as it does where it only touches zero."""
        if not self.tolerance.is_percent or not point:
            return False
        size = abs(self._exact({name: np.array([value]) for name, value in point.items()})[0])
        return bool(size < 1e-9 * np.median(np.abs(self._exact(self.scatter(64)))))

    def meets_zero(self, point: dict[str, float]) -> FuzzyError:
        return self.unmet(
            "its formula reaches zero or changes sign" + f" at {self.graph.definition.show_all(point)}" * bool(point),
            "no error is a small percentage of zero",
            "give an absolute tolerance, without the `%`, or narrow the ranges",
        )

    def _excess(self, peaks: Peaks, points: Columns) -> Floats:
        if self._rules is None or self._rules[0] is not peaks:
            trial = Graph(with_peaks(self.graph.definition, peaks), self.graph.nodes)
            self._rules = peaks, Graph(trial.definition, {self.output.name: generate(self.output, trial)})
        exact = self._exact(points)
        model = self._rules[1].compute(points, exact.size, [self.output.name])[self.output.name]
        return np.nan_to_num(np.abs(model - exact) / self.allowance(exact), nan=1e300, posinf=1e300)

    def _places(self, peaks: Peaks, name: str) -> Floats:
        each = self.inputs[name]
        return peaks[name] if name in peaks else np.union1d(each.peaks, [each.low, each.high])

    def measure(self, peaks: Peaks) -> Worst:
        """At the middles of cells, faces and edges, where a smooth formula errs most."""
        axes = {}
        for name, each in self.inputs.items():
            places = self._places(peaks, name)
            parts = 1 if each.classes else 2 if len(self.inputs) > 2 else 4
            axes[name] = np.interp(np.arange((places.size - 1) * parts + 1) / parts, np.arange(places.size), places)
        count = math.prod(axis.size for axis in axes.values())
        if count <= _LATTICE_POINTS or len(axes) == 1:
            return self._climbed(peaks, combinations(axes, np.arange(count)))
        random = np.random.default_rng(0)
        return self._climbed(peaks, {name: random.choice(axis, _LATTICE_POINTS) for name, axis in axes.items()})

    def glance(self, peaks: Peaks) -> Worst:
        """At a few points. That is enough to lay the blame for a tolerance that is known to fail."""
        points = self.scatter(512)
        excess = self._excess(peaks, points)
        order = np.argsort(-excess, kind="stable")
        return Worst(self, excess[order], {name: values[order] for name, values in points.items()})

    def verify(self, peaks: Peaks) -> Worst:
        """At points that had no part in choosing the peaks."""
        fresh = self._climbed(peaks, self.scatter(_VERIFYING_POINTS, seed=1 + sum(map(np.size, peaks.values()))))
        return max(fresh, self.measure(peaks), key=lambda worst: worst.excess)

    def _climbed(self, peaks: Peaks, points: Columns) -> Worst:
        """Moves the worst points uphill, an input at a time, in ever smaller steps."""
        excess = self._excess(peaks, points)
        ranking = np.argsort(-excess, kind="stable")
        # Beside the very worst, some from further down the ranking, which lie in other cells.
        chosen = ranking[np.unique(np.geomspace(1, max(excess.size // 4, 1), 2 * _CLIMBERS).astype(int) - 1)]
        points, excess = {name: column[chosen] for name, column in points.items()}, excess[chosen]
        column = np.arange(chosen.size)
        for reach in (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256):
            for name in (name for name, each in self.inputs.items() if not each.classes and each.low < each.high):
                places = self._places(peaks, name)
                step = np.diff(places)[np.searchsorted(places[1:-1], points[name])]
                trials = np.clip(points[name] + reach * step * _CLIMB, places[0], places[-1])
                moved = {key: np.tile(values, len(trials)) for key, values in points.items()} | {name: trials.ravel()}
                at_trials = self._excess(peaks, moved).reshape(trials.shape)
                best = at_trials.argmax(axis=0)
                points[name], excess = trials[best, column], at_trials[best, column]
        order = np.argsort(-excess, kind="stable")
        return Worst(self, excess[order], {name: values[order] for name, values in points.items()})

    def remedies(self, peaks: Peaks, worst: Worst) -> Peaks:
        """For each point that is too far off, a new peak on the input whose own interpolation errs most there."""
        points = {name: column[worst.excesses > 1] for name, column in worst.points.items()}
        exact = self._exact(points)
        blame, cells = {}, {}
        for name in (name for name in self.inputs if name in peaks):
            places, x = peaks[name], points[name]
            cell = cells[name] = np.searchsorted(places[1:-1], x)
            left, right = places[cell], places[cell + 1]
            at_left, at_right = (self._exact(points | {name: end}) for end in (left, right))
            miss = np.abs(at_left + (x - left) / (right - left) * (at_right - at_left) - exact)
            if self.output.settings["and"] != "product":
                miss += np.abs(at_right - at_left) * (left < x) * (x < right)
            blame[name] = np.where(
                right - left > 1e-9 * np.minimum(np.abs(x), places[-1] - places[0]), miss / self.allowance(exact), 0
            )
        if not blame:
            return {}
        most = np.max(list(blame.values()), axis=0)
        # Where the open inputs account for little of the error, more of their peaks would not help.
        if most[0] < min(worst.excess, 2) / (4 * len(blame)):
            return {}
        added = {}
        for name, share in blame.items():
            to_blame = np.flatnonzero((share == most) & (share > 0))
            added[name] = points[name][to_blame[np.unique(cells[name][to_blame], return_index=True)[1]]]
        return added
