"""Several equations at once, with as many inputs varied together.

Each plane is cut into boxes at the corners of the sets. A box in which some equation keeps clear of
its target is dropped, the others are halved a few times, and Newton's method runs in what is left.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.crossings import round_number
from fuzzylang.backward.lines import Lines
from fuzzylang.backward.problem import Problem
from fuzzylang.backward.sieve import Sieve
from fuzzylang.model.arrays import Columns, Floats, Indices, Mask, combinations, groups, slices, starts_of_runs

_HALVINGS = 3
_NEWTON_STEPS = 30
_BLOCK = 200_000
# As a share of an input's range.
_SAME_PLACE = 1e-6


class _Boxes(NamedTuple):
    line: Indices
    # The box of the first cut that this one came from.
    origin: Indices
    low: Floats
    high: Floats

    def select(self, which: Mask | Indices | slice) -> "_Boxes":
        return _Boxes(self.line[which], self.origin[which], self.low[:, which], self.high[:, which])


class System:
    def __init__(self, problem: Problem, equations: list[Sieve]) -> None:
        self._residuals = [each.residual for each in equations]
        self._tolerances = np.array([max(each.tolerance, 1e-300) for each in self._residuals])[:, None]
        self._dimensions = problem.together
        self.has_continuum = False
        self._cuts = []
        for position, each in enumerate(problem.free.values()):
            corners = np.concatenate([sieve.forms.corners[position] for sieve in equations])
            cuts = np.union1d([each.low, each.high], corners.clip(each.low, each.high))
            parts = 1 if problem.method == "fil" else math.ceil((9 if problem.together == 2 else 4) / cuts.size)
            self._cuts.append(np.interp(np.arange((cuts.size - 1) * parts + 1) / parts, np.arange(cuts.size), cuts))

    def boxes_per_line(self, positions: list[int]) -> int:
        return math.prod(self._cuts[position].size - 1 for position in positions)

    def solve(self, lines: Lines) -> Lines:
        """A line for each solution, with the varied inputs held on it."""
        found = [lines.select(np.empty(0, dtype=np.intp))]
        family = np.unique(lines.varied, axis=1, return_inverse=True)[1].ravel()
        for _, members in groups(family):
            cuts = [self._cuts[position] for position in lines.varied[:, members[0]]]
            axes: Columns = {str(axis): np.arange(each.size - 1.0) for axis, each in enumerate(cuts)}
            count = self.boxes_per_line(lines.varied[:, members[0]].tolist())
            lines_of, places = [], []
            for block in slices(members.size * count, _BLOCK // 3**self._dimensions):
                origin = np.arange(block.start, block.stop)
                cells = [column.astype(np.intp) for column in combinations(axes, origin % count).values()]
                low, high = (
                    np.array([each[cell + side] for each, cell in zip(cuts, cells, strict=True)]) for side in (0, 1)
                )
                line, x = self._solve_boxes(lines, _Boxes(members[origin // count], origin, low, high))
                lines_of.append(line)
                places.append(x)
            line, x = self._distinct(lines, np.concatenate(lines_of), np.hstack(places), cuts)
            found.append(Lines(lines.problem, lines.points(line, x), lines.varied[:, line]))
        return Lines(
            lines.problem, np.hstack([each.held for each in found]), np.hstack([each.varied for each in found])
        )

    def _misses(self, lines: Lines, line: Indices, x: Floats) -> Floats:
        """A row for each equation, in units of its tolerance."""
        misses: Floats = np.array([each.on(lines, line, x) for each in self._residuals]) / self._tolerances
        return misses

    def _solve_boxes(self, lines: Lines, boxes: _Boxes) -> tuple[Indices, Floats]:
        boxes = boxes.select(self._may_hold_root(lines, boxes))
        for _ in range(_HALVINGS if self._dimensions == 2 else 1):
            boxes = _halved(boxes)
            keep = [self._may_hold_root(lines, boxes.select(block)) for block in slices(boxes.line.size, _BLOCK // 9)]
            boxes = boxes.select(np.concatenate([np.empty(0, dtype=bool), *keep]))
        x, is_root, is_isolated = self._newton(lines, boxes)
        # Where the equations leave a whole curve of solutions, one to a box stands for it.
        loose = np.flatnonzero(is_root & ~is_isolated)
        loose = loose[np.unique(boxes.origin[loose], return_index=True)[1]]
        self.has_continuum |= bool(loose.size)
        chosen = np.union1d(np.flatnonzero(is_root & is_isolated), loose)
        return boxes.line[chosen], x[:, chosen]

    def _may_hold_root(self, lines: Lines, boxes: _Boxes) -> Mask:
        stencil = np.array(list(product((0, 0.5, 1), repeat=self._dimensions)))
        x = boxes.low[:, None] + stencil.T[:, :, None] * (boxes.high - boxes.low)[:, None]
        x = np.minimum(x, boxes.high[:, None]).reshape(self._dimensions, -1)
        misses = self._misses(lines, np.tile(boxes.line, len(stencil)), x)
        misses = misses.reshape(len(self._residuals), *[3] * self._dimensions, boxes.line.size)
        inner = tuple(range(1, self._dimensions + 1))
        # How far the surface bends between the samples is judged from how far it bends across them.
        bend = sum(np.fmax.reduce(np.abs(np.diff(misses, 2, axis)), inner) for axis in inner)
        least, most = np.fmin.reduce(misses, inner), np.fmax.reduce(misses, inner)
        margin = np.where(np.isnan(misses).any(axis=inner) & ~np.isnan(least), np.inf, 1 + bend)
        may_hold: Mask = ((least <= margin) & (most >= -margin)).all(axis=0)
        return may_hold

    def _jacobian(self, lines: Lines, boxes: _Boxes, x: Floats, misses: Floats) -> Floats:
        """(box, equation, input), for a step across the whole box."""
        columns = []
        for axis in range(self._dimensions):
            low, high = boxes.low[axis], boxes.high[axis]
            moved = x.copy()
            step = np.maximum(1e-6 * (high - low), 4 * np.spacing(np.abs(x[axis])))
            moved[axis] += np.where(x[axis] < (low + high) / 2, step, -step)
            columns.append((self._misses(lines, boxes.line, moved) - misses) * (high - low) / (moved[axis] - x[axis]))
        jacobian = np.array(columns).T
        return np.where(np.isfinite(jacobian), jacobian, 0.0)

    def _newton(self, lines: Lines, boxes: _Boxes) -> tuple[Floats, Mask, Mask]:
        x = (boxes.low + boxes.high) / 2
        misses = self._misses(lines, boxes.line, x)
        going = np.arange(boxes.line.size)
        for _ in range(_NEWTON_STEPS):
            going = going[np.abs(misses[:, going]).max(axis=0) > 1e-5]
            if not going.size:
                break
            part = boxes.select(going)
            inverse = np.linalg.pinv(self._jacobian(lines, part, x[:, going], misses[:, going]), 1e-8)
            step = -np.einsum("bie,eb->ib", inverse, misses[:, going]) * (part.high - part.low)
            waiting = np.arange(going.size)
            for damping in (1, 0.5, 0.2, 0.04):
                box = going[waiting]
                trial = np.clip(x[:, box] + damping * step[:, waiting], boxes.low[:, box], boxes.high[:, box])
                at_trial = self._misses(lines, boxes.line[box], trial)
                is_better = np.linalg.norm(at_trial, axis=0) < 0.99 * np.linalg.norm(misses[:, box], axis=0)
                x[:, box[is_better]], misses[:, box[is_better]] = trial[:, is_better], at_trial[:, is_better]
                waiting = waiting[~is_better]
            going = np.delete(going, waiting)

        is_root = np.abs(misses).max(axis=0) <= 0.5
        is_isolated = is_root.copy()
        if is_root.any():
            jacobian = self._jacobian(lines, boxes.select(is_root), x[:, is_root], misses[:, is_root])
            jacobian /= np.maximum(np.abs(jacobian).max(axis=2, keepdims=True), 1e3)
            is_isolated[is_root] = np.linalg.svd(jacobian, compute_uv=False)[:, -1] > 1e-5
        return x, is_root, is_isolated

    def _distinct(self, lines: Lines, line: Indices, x: Floats, cuts: list[Floats]) -> tuple[Indices, Floats]:
        """Neighbouring boxes find the same root, and so do other planes if it is on a peak."""
        lengths = np.array([each[-1] - each[0] for each in cuts])[:, None]
        tidy = round_number(x, lengths)
        for axis, each in enumerate(cuts):
            nearest = each[np.searchsorted((each[:-1] + each[1:]) / 2, x[axis])]
            is_on_cut = np.abs(nearest - x[axis]) <= _SAME_PLACE * lengths[axis]
            is_round = np.abs(tidy[axis] - x[axis]) <= 1e-10 * lengths[axis]
            tidy[axis] = np.where(is_on_cut, nearest, np.where(is_round, tidy[axis], x[axis]))
        x = np.where(np.abs(self._misses(lines, line, tidy)).max(axis=0) <= 0.5, tidy, x)

        order = np.lexsort((*np.round(x / lengths / _SAME_PLACE)[::-1], line))
        line, x = line[order], x[:, order]
        is_new = starts_of_runs(line) | (np.abs(x - np.roll(x, 1, axis=1)) > _SAME_PLACE * lengths).any(axis=0)
        return line[is_new], x[:, is_new]


def _halved(boxes: _Boxes) -> _Boxes:
    for axis in range(len(boxes.low)):
        count, middle = boxes.line.size, (boxes.low[axis] + boxes.high[axis]) / 2
        boxes = boxes.select(np.tile(np.arange(count), 2))
        boxes.high[axis, :count] = boxes.low[axis, count:] = middle
    return boxes
