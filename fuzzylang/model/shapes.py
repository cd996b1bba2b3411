"""Membership functions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

import numpy as np

from fuzzylang.model.arrays import Floats


class Shape(ABC):
    @abstractmethod
    def degree(self, x: Floats) -> Floats: ...

    @abstractmethod
    def cuts(self, level: Floats) -> Floats:
        """For each slope of the shape (a new first axis), the place where it is nearest to the level."""

    @property
    @abstractmethod
    def knots(self) -> Floats:
        """Places between which the shape is smooth and never turns, close enough to show its scale."""

    @property
    @abstractmethod
    def extent(self) -> tuple[float, float]:
        """The range that holds the shape, for a variable that declares none."""

    @property
    @abstractmethod
    def peak(self) -> float:
        """The middle of the highest part. It is infinite for a shape that only ever rises or falls."""


def cell_edges(knots: Floats) -> Floats:
    """Edges for `searchsorted(side="right")` that make each knot a cell, and each stretch between two."""
    return np.column_stack([knots, np.nextafter(knots, np.inf)]).ravel()


@dataclass(frozen=True)
class Polyline(Shape):
    """Points joined by straight lines, flat beyond the ends. A vertical edge counts at its top."""

    points: tuple[tuple[float, float], ...]

    @cached_property
    def knots(self) -> Floats:
        return np.array(sorted({x for x, _ in self.points}), dtype=float)

    @cached_property
    def cells(self) -> tuple[Floats, Floats]:
        """The edges of its cells, and the line that holds in each."""
        heights: dict[float, list[float]] = {}
        for x, y in self.points:
            heights.setdefault(x, []).append(y)
        pieces = [(*self.points[0], np.inf)]
        for x, following in zip_longest(heights, list(heights)[1:]):
            leaving = heights[x][-1]
            pieces.append((x, max(heights[x]), np.inf))
            if following is None or heights[following][0] == leaving:
                pieces.append((x, leaving, np.inf))
            else:
                arriving = heights[following][0]
                # Measured from the lower end, a degree near a foot keeps all its digits.
                foot = (x, leaving) if leaving < arriving else (following, arriving)
                pieces.append((*foot, (following - x) / (arriving - leaving)))
        return cell_edges(self.knots), np.array(pieces, dtype=float).T.copy()

    def pieces(self, x: Floats) -> Floats:
        """The line that holds at each x, as `on_piece` takes it."""
        edges, pieces = self.cells
        return pieces.take(np.searchsorted(edges, x, side="right"), axis=1)

    def degree(self, x: Floats) -> Floats:
        return on_piece(self.pieces(x), x)

    def cuts(self, level: Floats) -> Floats:
        places = [
            x0 + np.clip((level - y0) / (y1 - y0), 0, 1) * (x1 - x0)
            for (x0, y0), (x1, y1) in pairwise(self.points)
            if x0 != x1 and y0 != y1
        ]
        return np.array(places, dtype=float).reshape(len(places), *level.shape)

    @property
    def extent(self) -> tuple[float, float]:
        return self.points[0][0], self.points[-1][0]

    @property
    def peak(self) -> float:
        top = max(y for _, y in self.points)
        tops = [(x0, x1) for (x0, y0), (x1, y1) in pairwise(self.points) if y0 == y1 == top and x0 < x1]
        start, end = tops[0] if tops else next((x, x) for x, y in self.points if y == top)
        for following_start, following_end in tops[1:]:
            if following_start == end:
                end = following_end
        return (start + end) / 2


def on_piece(piece: Floats, x: Floats) -> Floats:
    foot, height, run = piece
    degree: Floats = height + (x - foot) / run
    return degree


def trapezoid(a: float, b: float, c: float, d: float) -> Polyline:
    return Polyline(((a, 0.0), (b, 1.0), (c, 1.0), (d, 0.0)))


def triangle(a: float, b: float, c: float) -> Polyline:
    return trapezoid(a, b, b, c)


def ramp(zero: float, one: float) -> Polyline:
    return Polyline(tuple(sorted([(zero, 0.0), (one, 1.0)])))


def singleton(x: float) -> Polyline:
    return trapezoid(x, x, x, x)


def partition(peaks: list[float], low: float, high: float) -> list[Polyline]:
    """Triangles with their feet on their neighbours' peaks. The end ones stay at 1 out to low and high."""
    feet = [low, *peaks, high]
    last = len(peaks) - 1
    return [
        trapezoid(feet[i], low if i == 0 else peak, high if i == last else peak, feet[i + 2])
        for i, peak in enumerate(peaks)
    ]


def _around(centre: float, distances: Iterable[float]) -> Floats:
    steps = np.array(list(distances), dtype=float)
    return np.concatenate([centre - steps[::-1], [centre], centre + steps])


@dataclass(frozen=True)
class Gaussian(Shape):
    centre: float
    sigma: float

    def degree(self, x: Floats) -> Floats:
        return np.exp(-0.5 * ((x - self.centre) / self.sigma) ** 2)

    def cuts(self, level: Floats) -> Floats:
        reach = self.sigma * np.sqrt(-2 * np.log(np.minimum(level, 1)))
        return np.array([self.centre - reach, self.centre + reach])

    @property
    def knots(self) -> Floats:
        return _around(self.centre, (self.sigma * k for k in (2, 4, 8)))

    @property
    def extent(self) -> tuple[float, float]:
        return self.centre - 4 * self.sigma, self.centre + 4 * self.sigma

    @property
    def peak(self) -> float:
        return self.centre


@dataclass(frozen=True)
class Bell(Shape):
    centre: float
    width: float
    slope: float

    def degree(self, x: Floats) -> Floats:
        degree: Floats = 1 / (1 + np.abs((x - self.centre) / self.width) ** (2 * self.slope))
        return degree

    def cuts(self, level: Floats) -> Floats:
        reach = self.width * (np.maximum(1 - level, 0) / level) ** (0.5 / self.slope)
        return np.array([self.centre - reach, self.centre + reach])

    @property
    def knots(self) -> Floats:
        return _around(self.centre, (self.width * k for k in (1, 2, 8)))

    @property
    def extent(self) -> tuple[float, float]:
        reach = self.width * 999 ** min(0.5 / self.slope, 10)
        return self.centre - reach, self.centre + reach

    @property
    def peak(self) -> float:
        return self.centre


@dataclass(frozen=True)
class Sigmoid(Shape):
    centre: float
    slope: float

    def degree(self, x: Floats) -> Floats:
        degree: Floats = 1 / (1 + np.exp(-self.slope * (x - self.centre)))
        return degree

    def cuts(self, level: Floats) -> Floats:
        return np.array([self.centre + np.log(level / np.maximum(1 - level, 0)) / self.slope])

    @property
    def knots(self) -> Floats:
        return _around(self.centre, (k / abs(self.slope) for k in (2, 6, 16)))

    @property
    def extent(self) -> tuple[float, float]:
        return self.centre - 9 / abs(self.slope), self.centre + 9 / abs(self.slope)

    @property
    def peak(self) -> float:
        return np.inf if self.slope > 0 else -np.inf
