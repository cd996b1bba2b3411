"""Curved membership functions that are known by their formulas alone. Their turns and cuts are found numerically."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Floats
from fuzzylang.model.expressions import Expression
from fuzzylang.model.roots import find_roots
from fuzzylang.model.shapes import Gaussian, Polyline, Shape, Sigmoid

_TAIL = 1.5 ** np.arange(-6, 36)
_ZOOM = np.linspace(0, 1, 17)


class Curve(Shape):
    @property
    @abstractmethod
    def landmarks(self) -> Sequence[float]:
        """Its corners, and enough other places to show its scale."""

    @property
    def extent(self) -> tuple[float, float]:
        return min(self.landmarks), max(self.landmarks)

    def _heights(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.degree(x)

    @staticmethod
    def _between(places: Floats) -> Floats:
        return np.interp(np.arange(16 * (places.size - 1) + 1) / 16, np.arange(places.size), places)

    @cached_property
    def knots(self) -> Floats:
        marks = np.unique(np.array(self.landmarks, dtype=float))
        x = self._between(marks)
        slope = np.diff(self._heights(x))
        turns = []
        for index in np.flatnonzero((slope[:-1] * slope[1:] < 0) & (np.abs(slope[1:]) > 1e-14)) + 1:
            start, end, sign = x[index - 1], x[index + 1], np.sign(slope[index - 1])
            for _ in range(12):
                trials = start + _ZOOM * (end - start)
                best = int((sign * self._heights(trials)).argmax())
                start, end = trials[max(best - 1, 0)], trials[min(best + 1, _ZOOM.size - 1)]
            if np.abs(marks - start).min() > 1e-6 * (x[index + 1] - x[index - 1]):
                turns.append(start)
        return np.union1d(marks, turns)

    @cached_property
    def _slopes(self) -> list[tuple[Floats, Floats]]:
        """Tables of places and degrees, each in rising order of degree, for the stretches that run one way."""
        knots = self.knots
        tail = _TAIL * (knots[-1] - knots[0] or 1)
        x = np.concatenate([knots[0] - tail[::-1], self._between(knots), knots[-1] + tail])
        y = self._heights(x)
        moves = np.flatnonzero(np.diff(y))
        runs = np.split(moves, np.flatnonzero(np.diff(np.sign(np.diff(y)[moves]))) + 1) if moves.size else []
        parts = (slice(run[0], run[-1] + 2) for run in runs)
        return [(x[part], y[part]) if y[part][0] < y[part][-1] else (x[part][::-1], y[part][::-1]) for part in parts]

    def cuts(self, level: Floats) -> Floats:
        places = np.empty((len(self._slopes), level.size))
        for row, (x, y) in zip(places, self._slopes, strict=True):
            wanted = np.clip(level.ravel(), y[0], y[-1])
            above = np.searchsorted(y, wanted).clip(1, y.size - 1)
            row[:] = self._solve(wanted, x[above - 1], x[above], y[above - 1], y[above])
        return places.reshape(len(places), *level.shape)

    def _solve(self, wanted: Floats, a: Floats, b: Floats, at_a: Floats, at_b: Floats) -> Floats:
        return find_roots(lambda which, x: self._heights(x) - wanted[which], a, b, at_a - wanted, at_b - wanted)[0]

    @cached_property
    def peak(self) -> float:
        heights = self._heights(self.knots)
        beyond = self._heights(self.knots[[0, -1]] + np.array([-1e6, 1e6]) * np.ptp(self.knots))
        if beyond.max() > heights.max() * (1 + 1e-12):
            return float(np.inf if beyond.argmax() else -np.inf)
        is_top = heights >= heights.max() * (1 - 1e-12)
        first = int(is_top.argmax())
        last = first + int(np.append(is_top[first:], False).argmin()) - 1
        return float(self.knots[first] + self.knots[last]) / 2


def _smooth_rise(x: Floats, start: float, end: float) -> Floats:
    """Two parabolas that meet halfway. With no room for them, a step."""
    if end <= start:
        return np.where(x >= (start + end) / 2, 1.0, 0.0)
    share = np.clip((x - start) / (end - start), 0, 1)
    return np.where(share <= 0.5, 2 * share**2, 1 - 2 * (1 - share) ** 2)


@dataclass(frozen=True)
class SCurve(Curve):
    start: float
    end: float

    def degree(self, x: Floats) -> Floats:
        return _smooth_rise(x, self.start, self.end)

    @property
    def landmarks(self) -> Sequence[float]:
        return self.start, (self.start + self.end) / 2, self.end


class ZCurve(SCurve):
    def degree(self, x: Floats) -> Floats:
        return _smooth_rise(-x, -self.end, -self.start)


@dataclass(frozen=True)
class PiCurve(Curve):
    left: float
    top_left: float
    top_right: float
    right: float

    def degree(self, x: Floats) -> Floats:
        return _smooth_rise(x, self.left, self.top_left) * _smooth_rise(-x, -self.right, -self.top_right)

    @property
    def landmarks(self) -> Sequence[float]:
        return *SCurve(self.left, self.top_left).landmarks, *SCurve(self.top_right, self.right).landmarks


@dataclass(frozen=True)
class TwoSidedGaussian(Curve):
    left_centre: float
    left_sigma: float
    right_centre: float
    right_sigma: float

    def degree(self, x: Floats) -> Floats:
        left, right = Gaussian(self.left_centre, self.left_sigma), Gaussian(self.right_centre, self.right_sigma)
        return left.degree(np.minimum(x, left.centre)) * right.degree(np.maximum(x, right.centre))

    @property
    def landmarks(self) -> Sequence[float]:
        sides = (self.left_centre, -self.left_sigma), (self.right_centre, self.right_sigma)
        return [centre + k * sigma for centre, sigma in sides for k in (0, 2, 4)]


@dataclass(frozen=True)
class SigmoidProduct(Curve):
    first_centre: float
    first_slope: float
    second_centre: float
    second_slope: float

    @property
    def sigmoids(self) -> tuple[Sigmoid, Sigmoid]:
        return Sigmoid(self.first_centre, self.first_slope), Sigmoid(self.second_centre, self.second_slope)

    def degree(self, x: Floats) -> Floats:
        first, second = self.sigmoids
        return first.degree(x) * second.degree(x)

    @property
    def landmarks(self) -> Sequence[float]:
        return [each.centre + k / each.slope for each in self.sigmoids for k in (-9, -3, 0, 3, 9)]


class SigmoidDifference(SigmoidProduct):
    def degree(self, x: Floats) -> Floats:
        # This form keeps its digits where both sigmoids are near 1.
        (a, not_a), (b, not_b) = (
            (each.degree(x), Sigmoid(each.centre, -each.slope).degree(x)) for each in self.sigmoids
        )
        degree: Floats = np.abs(a * not_b - b * not_a)
        return degree


@dataclass(frozen=True)
class Cosine(Curve):
    centre: float
    width: float

    def degree(self, x: Floats) -> Floats:
        inside = np.minimum(x - self.landmarks[0], self.landmarks[-1] - x).clip(0, None)
        degree: Floats = np.sin(np.pi * inside / self.width) ** 2
        return degree

    @property
    def landmarks(self) -> Sequence[float]:
        return self.centre - self.width / 2, self.centre, self.centre + self.width / 2


@dataclass(frozen=True)
class Spike(Curve):
    centre: float
    width: float

    def degree(self, x: Floats) -> Floats:
        degree: Floats = np.exp(-10 * np.abs(x - self.centre) / self.width)
        return degree

    @property
    def landmarks(self) -> Sequence[float]:
        return [self.centre + k * self.width for k in (-1, -0.3, 0, 0.3, 1)]


@dataclass(frozen=True)
class Concave(Curve):
    half: float
    end: float

    def degree(self, x: Floats) -> Floats:
        degree: Floats = 1 / (1 + np.maximum((self.end - x) / (self.end - self.half), 0))
        return degree

    @property
    def landmarks(self) -> Sequence[float]:
        return [self.end + k * (self.half - self.end) for k in (0, 1, 4)]


def _on_circle(share: Floats) -> Floats:
    """A quarter circle from 0 to 1. One form keeps its digits at the foot, and the other never dips at the top."""
    return np.sqrt(np.where(share < 0.5, share * (2 - share), 1 - (1 - share) ** 2))


@dataclass(frozen=True)
class Arc(Curve):
    start: float
    end: float

    def degree(self, x: Floats) -> Floats:
        share = np.clip((x - self.start) / (self.end - self.start), 0, 1)
        return _on_circle(share)

    @property
    def landmarks(self) -> Sequence[float]:
        return self.start, self.end


@dataclass(frozen=True)
class SemiEllipse(Curve):
    start: float
    end: float

    def degree(self, x: Floats) -> Floats:
        share = np.clip((x - self.start) / (self.end - self.start), 0, 1)
        return _on_circle(2 * np.minimum(share, 1 - share))

    @property
    def landmarks(self) -> Sequence[float]:
        return self.start, (self.start + self.end) / 2, self.end


@dataclass(frozen=True)
class FormulaCurve(Curve):
    """A formula in the variable itself, kept between 0 and 1."""

    formula: Expression
    variable: str
    low: float
    high: float

    def unclipped(self, x: Floats) -> Floats:
        return np.broadcast_to(evaluate(self.formula, {self.variable: x}), x.shape)

    def degree(self, x: Floats) -> Floats:
        return np.clip(np.nan_to_num(self.unclipped(x)), 0, 1)

    @cached_property
    def landmarks(self) -> Sequence[float]:
        """The numbers in a formula are where it is most likely to change form."""
        written = {sign * node.number for node in self.formula.nodes() for sign in (1, -1)}
        marks = np.union1d(np.linspace(self.low, self.high, 17), [x for x in written if self.low < x < self.high])
        x = self._between(marks)
        edges = []
        for level in (0, 1):
            gap = self.unclipped(x) - level
            cell = np.flatnonzero(gap[:-1] * gap[1:] < 0)
            ends = x[cell], x[cell + 1], gap[cell], gap[cell + 1]
            edges += find_roots(lambda _, x, level=level: self.unclipped(x) - level, *ends)[0].tolist()  # type: ignore[misc]
        return [*marks.tolist(), *edges]


@dataclass(frozen=True)
class Adjusted(Curve):
    """offset + factor * shape ^ power"""

    shape: Shape
    offset: float = 0.0
    factor: float = 1.0
    power: float = 1.0

    def degree(self, x: Floats) -> Floats:
        return self.offset + self.factor * self.shape.degree(x) ** self.power

    @property
    def landmarks(self) -> Sequence[float]:
        return list(self.shape.knots)

    @property
    def extent(self) -> tuple[float, float]:
        return self.shape.extent


def adjusted(shape: Shape, offset: float = 0.0, factor: float = 1.0, power: float = 1.0) -> Shape:
    if isinstance(shape, Polyline) and power == 1:
        return Polyline(tuple((x, offset + factor * y) for x, y in shape.points))
    return Adjusted(shape, offset, factor, power)


def is_monotone(shape: Shape) -> bool:
    """Whether each degree has one place, as Tsukamoto's method needs."""
    if isinstance(shape, Polyline):
        return len(shape.points) == 2 and all(a != b for a, b in zip(*shape.points, strict=True))
    with np.errstate(all="ignore"):
        return len(shape.cuts(np.ones(1))) == 1
