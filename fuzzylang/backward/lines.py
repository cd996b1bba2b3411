"""The lines that a search runs along, and stretches of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.problem import Problem
from fuzzylang.model.arrays import Columns, Floats, Indices, Mask, combinations, slices


class Lines(NamedTuple):
    """A column for each line. With several inputs varied together, a "line" is a plane or more."""

    problem: Problem
    # A row for each free input, with the value that it is held on.
    held: Floats
    # A row for each input that is varied, with its position among the free ones.
    varied: Indices

    @property
    def size(self) -> int:
        return int(self.held.shape[1])

    def select(self, line: Indices | Mask) -> "Lines":
        return Lines(self.problem, self.held[:, line], self.varied[:, line])

    def points(self, line: Indices, x: Floats) -> Floats:
        """The free inputs, with the varied ones at x."""
        points = self.held.take(line, axis=1)
        if len(self.varied):
            points[self.varied.take(line, axis=1), np.arange(line.size)] = x
        return points

    def ends(self) -> tuple[Floats, Floats]:
        low, high = np.array([(each.low, each.high) for each in self.problem.free.values()]).T
        return low[self.varied], high[self.varied]

    def lengths(self, line: Indices) -> Floats:
        """Of the first varied input's range."""
        lengths = np.array([each.high - each.low for each in self.problem.free.values()])
        return np.asarray(lengths[self.varied[0, line]])

    def resolution(self, line: Indices, x: Floats) -> Floats:
        """The distance below which two places on a line are not told apart."""
        resolution: Floats = np.maximum(1e-12 * self.lengths(line), 2 * np.spacing(np.abs(x)))
        return resolution


def columns_of(pins: Mapping[str, float], free: Iterable[str], points: Floats) -> Columns:
    pinned: Columns = {name: np.full(points.shape[1], value) for name, value in pins.items()}
    return pinned | dict(zip(free, points, strict=True))


def batches(problem: Problem, size: int) -> Iterator[Lines]:
    """Every line of the problem. A batch mixes varied inputs, so that a small search takes only one."""
    positions = {name: position for position, name in enumerate(problem.free)}
    pending: list[Lines] = []
    for varied, count in problem.families():
        axes = {name: np.array([each.low]) if name in varied else each.held for name, each in problem.free.items()}
        for block in slices(count, size):
            held = np.array(list(combinations(axes, np.arange(block.start, block.stop)).values()))
            if pending and sum(each.size for each in pending) + held.shape[1] > size:
                yield _joined(pending)
                pending = []
            which = np.array([positions[name] for name in varied], dtype=np.intp)
            pending.append(Lines(problem, held, np.repeat(which[:, None], held.shape[1], axis=1)))
    yield _joined(pending)


def _joined(parts: Sequence[Lines]) -> Lines:
    return Lines(parts[0].problem, np.hstack([each.held for each in parts]), np.hstack([each.varied for each in parts]))


class Stretches(NamedTuple):
    """Closed parts of lines. One that starts where it ends is a point."""

    line: Indices
    start: Floats
    end: Floats

    @classmethod
    def whole(cls, lines: Lines) -> "Stretches":
        low, high = lines.ends()
        return cls(np.arange(lines.size), low[0], high[0])

    def select(self, which: Indices | Mask | slice) -> "Stretches":
        return Stretches(self.line[which], self.start[which], self.end[which])


def join_stretches(parts: Sequence[Stretches]) -> Stretches:
    line, start, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Stretches(line, start, end).select(np.lexsort((start, line)))
