"""The centroid in closed form, for min and max on trapezoids that overlap only their neighbours' slopes.

Since max(a, b) = a + b - min(a, b), the area is that of the clipped sets less that of their clipped
overlaps, which are triangles. Each such area is a quadratic in its level, and each moment a cubic.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.aggregate import OutputSets
from fuzzylang.model.arrays import Floats, slices
from fuzzylang.model.shapes import Polyline

Corners = tuple[float, float, float, float]

# OpenBLAS starts threads of its own for a larger product, and they would fight a batch's for the cores.
_BLOCK_VALUES = 130_000


class Chain(NamedTuple):
    sets: Floats
    overlaps: Floats
    overlap_heights: Floats
    origin: float
    faintest: float = 0.0

    def centroid(self, levels: Floats) -> Floats:
        """`levels` has a row for each set, from left to right."""
        sums = np.empty((2, levels.shape[1]))
        for block in slices(levels.shape[1], _BLOCK_VALUES // len(levels)):
            shared = np.minimum(levels[:-1, block], levels[1:, block])
            np.minimum(shared, self.overlap_heights, out=shared)
            sums[:, block] = _polynomial(self.sets, levels[:, block]) - _polynomial(self.overlaps, shared)
        centroid: Floats = self.origin + sums[1] / sums[0]
        return centroid


def _polynomial(coefficients: Floats, levels: Floats) -> Floats:
    power = levels * levels
    total: Floats = coefficients[0] @ levels + coefficients[1] @ power
    power *= levels
    total += coefficients[2] @ power
    return total


def _coefficients(figures: list[tuple[float, float, float, float]]) -> Floats:
    """For figures whose width at height t runs from a + p t to d - q t: (power, area or moment, figure)."""
    a, p, d, q = np.array(figures, dtype=float).reshape(-1, 4).T
    areas = [d - a, -(p + q) / 2, np.zeros_like(a)]
    moments = [(d - a) * (d + a) / 2, -(d * q + a * p) / 2, (q - p) * (q + p) / 6]
    return np.array(list(zip(areas, moments, strict=True)))


def _corners(output: OutputSets) -> list[Corners] | None:
    corners = []
    for shape in output.shapes:
        if not isinstance(shape, Polyline) or [y for _, y in shape.points] != [0, 1, 1, 0]:
            return None
        a, b, c, d = (x for x, _ in shape.points)
        if a < output.low or d > output.high:
            return None
        corners.append((a, b, c, d))
    return corners


def find_chain(output: OutputSets) -> Chain | None:
    corners = _corners(output)
    if not corners or (output.implication, output.aggregation) != ("min", "max"):
        return None
    origin = corners[0][0]
    sets = [(a - origin, b - a, d - origin, d - c) for a, b, c, d in corners]
    overlaps, heights = [], []
    for (_, _, c, d), (a, b, _, _) in pairwise(corners):
        if c > a or d > b:
            return None
        overlaps.append((a - origin, b - a, d - origin, d - c))
        heights.append((d - a) / (b - a + d - c) if d > a else 0.0)
    return Chain(_coefficients(sets), _coefficients(overlaps), np.array(heights)[:, None], origin)
