"""The fuzzy set that the fired rules make of an output, cut into panels on which it is smooth."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats, Indices, Mask, groups, slices
from fuzzylang.model.operators import S_NORMS, T_NORMS
from fuzzylang.model.shapes import Polyline, Shape

_BLOCK = 500_000


class Panels(NamedTuple):
    """Stretches of the output's range, each of which belongs to one row."""

    row: Indices
    start: Floats
    end: Floats

    def at(self, fractions: Floats) -> Floats:
        return self.start + fractions[:, None] * (self.end - self.start)

    def select(self, which: Mask | Indices) -> "Panels":
        return Panels(self.row[which], self.start[which], self.end[which])

    def order(self) -> Indices:
        return np.lexsort((self.end, self.start, self.row))


def join(parts: Sequence[Panels]) -> Panels:
    return Panels(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def panels_between(row: Indices, knots: Floats) -> Panels:
    order = np.lexsort((knots, row))
    row, knots = row[order], knots[order]
    return Panels(row[:-1], knots[:-1], knots[1:]).select((row[:-1] == row[1:]) & (knots[:-1] < knots[1:]))


class OutputSets(NamedTuple):
    shapes: Sequence[Shape]
    low: float
    high: float
    implication: str
    aggregation: str

    @property
    def is_straight(self) -> bool:
        """Whether the implied sets are made of straight lines."""
        return self.implication in ("min", "product") and all(isinstance(shape, Polyline) for shape in self.shapes)


class Aggregate(NamedTuple):
    """Each row's concluded sets (-1 for none) and the strengths that clip or scale them."""

    output: OutputSets
    sets: Indices
    levels: Floats

    @property
    def rows(self) -> int:
        return int(self.sets.shape[1])

    def implied(self, row: Indices, x: Floats) -> Floats:
        """The height of each concluded set (a new first axis) at places x, which have a column for each of `row`."""
        heights = np.zeros((len(self.sets), *x.shape))
        imply = T_NORMS[self.output.implication]
        for number, where in groups(self.sets[:, row]):
            slot, column = np.divmod(where, row.size)
            degrees = self.output.shapes[number].degree(x[:, column])
            heights[slot, :, column] = imply(degrees, self.levels[slot, row[column]]).T
        return heights

    def height(self, row: Indices, x: Floats) -> Floats:
        heights = np.empty(x.shape)
        for block in slices(row.size, _BLOCK // (len(self.sets) * len(x))):
            implied = self.implied(row[block], x[:, block])
            heights[:, block] = reduce(S_NORMS[self.output.aggregation], implied)
        return heights

    def knots(self) -> tuple[Indices, Floats]:
        """For each row, the places where one of its sets changes form."""
        low, high = self.output.low, self.output.high
        rows, places = [np.arange(self.rows).repeat(2)], [np.tile([low, high], self.rows)]
        for number, where in groups(self.sets):
            shape = self.output.shapes[number]
            knots = np.repeat(shape.knots[:, None], where.size, axis=1)
            if self.output.implication == "min":
                knots = np.vstack([knots, shape.cuts(self.levels.ravel()[where])])
            elif self.output.implication in ("bounded_difference", "nilpotent_min"):
                level = self.levels.ravel()[where]
                knots = np.vstack([knots, shape.cuts(1 - np.minimum(level, 1)), shape.cuts(level)])
            rows.append(np.tile(where % self.rows, len(knots)))
            places.append(np.clip(knots.ravel(), low, high))
        return np.concatenate(rows), np.concatenate(places)

    def panels(self) -> Panels:
        """With straight sets, the aggregate has no kink or jump inside a panel."""
        panels = panels_between(*self.knots())
        splitter = _SPLITTERS.get(self.output.aggregation)
        if splitter is None or len(self.sets) == 1 or not self.output.is_straight or not panels.row.size:
            return panels
        parts = []
        for block in slices(panels.row.size, _BLOCK // len(self.sets)):
            part = panels.select(np.arange(block.start, block.stop))
            # Heights at the ends come from inside the panel, as a vertical edge may stand on an end.
            near, far = self.implied(part.row, part.at(np.array([0.25, 0.75]))).transpose(1, 0, 2)
            parts.append(splitter(_Lines(part, near - (far - near) / 2, far + (far - near) / 2)).panels)
        return join(parts)


class _Lines(NamedTuple):
    """The heights of straight implied sets at the two ends of each panel."""

    panels: Panels
    left: Floats
    right: Floats

    def select(self, which: Mask) -> "_Lines":
        return _Lines(self.panels.select(which), self.left[:, which], self.right[:, which])

    def split(self, at_left: Floats, at_right: Floats) -> tuple["_Lines", "_Lines"]:
        """The panels on which a straight function keeps its sign, and the halves of those where it does not."""
        crosses = np.sign(at_left) * np.sign(at_right) < 0
        share = at_left[crosses] / (at_left[crosses] - at_right[crosses])
        (row, start, end), left, right = self.select(crosses)
        place, middle = np.clip(start + share * (end - start), start, end), left + share * (right - left)
        halves = [_Lines(Panels(row, start, place), left, middle), _Lines(Panels(row, place, end), middle, right)]
        return self.select(~crosses), _join_lines(halves)


def _join_lines(parts: Sequence[_Lines]) -> _Lines:
    panels, lefts, rights = zip(*parts, strict=True)
    return _Lines(join(panels), np.hstack(lefts), np.hstack(rights))


def _split_where_top_changes(lines: _Lines) -> _Lines:
    """The highest of several lines is convex, so a line that is highest at both ends is highest between."""
    finished = []
    for _ in lines.left:
        column = np.arange(lines.left.shape[1])
        first, last = lines.left.argmax(axis=0), lines.right.argmax(axis=0)
        whole, lines = lines.split(*(side[first, column] - side[last, column] for side in lines[1:]))
        finished.append(whole)
        if not lines.left.size:
            break
    return _join_lines([*finished, lines])


def _split_where_sum_is_one(lines: _Lines) -> _Lines:
    return _join_lines(lines.split(lines.left.sum(axis=0) - 1, lines.right.sum(axis=0) - 1))


def _split_nilpotent(lines: _Lines) -> _Lines:
    for i, j in combinations(range(len(lines.left)), 2):
        lines = _join_lines(lines.split(lines.left[i] + lines.left[j] - 1, lines.right[i] + lines.right[j] - 1))
    return _split_where_top_changes(lines)


_SPLITTERS: dict[str, Callable[[_Lines], _Lines]] = {
    "max": _split_where_top_changes,
    "bounded_sum": _split_where_sum_is_one,
    "nilpotent_max": _split_nilpotent,
}
