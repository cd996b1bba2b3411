"""Designs while they are being sifted: each a point, or an interval of its first varied input."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import Lines, Stretches
from fuzzylang.backward.sieve import Sieve
from fuzzylang.model.arrays import Floats, Indices, Mask


class Candidates(NamedTuple):
    # A column for each design: the free inputs at its low end, and the positions of those that were varied.
    points: Floats
    varied: Indices
    # The high end of an interval, and NaN for a point.
    upto: Floats

    @classmethod
    def of_stretches(cls, lines: Lines, stretches: Stretches) -> "Candidates":
        line, start, end = stretches
        return cls(lines.points(line, start), lines.varied[:, line], np.where(end > start, end, np.nan))

    @classmethod
    def of_points(cls, lines: Lines) -> "Candidates":
        return cls(lines.held, lines.varied, np.full(lines.size, np.nan))

    @property
    def size(self) -> int:
        return self.upto.size

    @property
    def is_interval(self) -> Mask:
        return ~np.isnan(self.upto)

    @property
    def x(self) -> Floats:
        """The varied inputs at the low end."""
        return np.take_along_axis(self.points, self.varied, axis=0)

    @property
    def high_points(self) -> Floats:
        points, which = self.points.copy(), np.flatnonzero(self.is_interval)
        points[self.varied[:1, which], which] = self.upto[which]
        return points

    def select(self, which: Indices | Mask) -> "Candidates":
        return Candidates(self.points[:, which], self.varied[:, which], self.upto[which])

    def sift(self, sieve: Sieve) -> tuple["Candidates", Indices]:
        """The parts where the condition holds, and the candidate that each came from."""
        lines = Lines(sieve.residual.measure.problem, self.points, self.varied)
        if len(self.varied) != 1:
            everyone = np.arange(self.size)
            kept = everyone[sieve.residual.accepts(sieve.residual.on(lines, everyone, self.x))]
            return self.select(kept), kept
        start = self.x[0]
        stretches = sieve.sift(lines, Stretches(np.arange(self.size), start, np.fmax(start, self.upto)))
        return Candidates.of_stretches(lines, stretches), stretches.line


def join_candidates(parts: Sequence[Candidates]) -> Candidates:
    points, varied, upto = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return Candidates(points, varied, upto)


def distinct(found: Candidates) -> Candidates:
    """A point that lies on several lines is kept once, and not at all if an interval holds it."""
    direction = np.where(found.is_interval, found.varied[:1].sum(axis=0), -1)
    keys = np.vstack([found.points, direction])
    order = np.lexsort(keys)
    is_first = np.ones(found.size, dtype=bool)
    is_first[order[1:]] = (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)

    points = np.flatnonzero(is_first & (direction < 0))
    for position in np.unique(direction[direction >= 0]) if points.size else ():
        # Sorted along their lines, a point comes after the start of the interval that may hold it.
        members = np.concatenate([np.flatnonzero(direction == position), points])
        others = np.delete(found.points[:, members], position, axis=0)
        order = np.lexsort((found.points[position, members], *others))
        members, others = members[order], others[:, order]
        latest = np.maximum.accumulate(np.where(direction[members] >= 0, np.arange(members.size), 0))
        is_held = (others == others[:, latest]).all(axis=0) & (
            found.points[position, members] <= found.upto[members[latest]]
        )
        is_first[members[is_held & (direction[members] < 0)]] = False
    return found.select(is_first)
