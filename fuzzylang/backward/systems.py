"""Several equations at once, with as many inputs varied together.

Each plane is cut into cells at the corners of the sets. A box in which some equation keeps clear of
its target is dropped, the others are halved a few times, and Newton's method runs in what is left.
It finds one root at most, and none for sure where the equations bend, so such boxes are halved further.
"""

import math
from collections.abc import Iterator

import numpy as np

from fuzzylang.backward.boxes import Boxes, join_boxes, judge_closely, may_hold_root
from fuzzylang.backward.crossings import round_number
from fuzzylang.backward.lines import Lines
from fuzzylang.backward.problem import Problem, check_size
from fuzzylang.backward.sieve import Sieve
from fuzzylang.graph.graph import Inference
from fuzzylang.model.arrays import Columns, Floats, Indices, Mask, combinations, groups, slices, starts_of_runs

_HALVINGS = 3
_NEWTON_STEPS = 30
# As a share of an equation's tolerance.
_CONVERGED = 1e-5
_BLOCK = 200_000
_QUICK_SAMPLES = 250_000
# As a share of an input's range.
_SAME_PLACE = 1e-6
# The most boxes that are followed in one cell of a plane. It doubles with each further input.
_MOST_FOLLOWED = 64
_CELLS_AT_ONCE = 512
# A set may end or jump on the edge of a cell, which says nothing of the inside.
_INSET = 1e-7


class System:
    def __init__(self, problem: Problem, equations: list[Sieve]) -> None:
        self._residuals = [each.residual for each in equations]
        self._tolerances = np.array([max(each.tolerance, 1e-300) for each in self._residuals])[:, None]
        self._dimensions = problem.together
        self.has_continuum = False
        # Whether some cell was given up with boxes left in it that may hold a root.
        self.is_incomplete = False
        self._cuts = []
        for position, each in enumerate(problem.free.values()):
            corners = np.concatenate([sieve.forms.corners[position] for sieve in equations])
            cuts = np.union1d([each.low, each.high], corners.clip(each.low, each.high))
            parts = 1 if problem.method == "fil" else math.ceil((9 if problem.together == 2 else 4) / cuts.size)
            self._cuts.append(np.interp(np.arange((cuts.size - 1) * parts + 1) / parts, np.arange(cuts.size), cuts))
        names, cells = list(problem.free), 0
        for varied, count in problem.families():
            cells += count * self._cells_per_line([names.index(name) for name in varied])
            check_size(cells, "cells or more", problem)
        # A formula has no corners to show its scale, so its cells are halved unseen for as long as that is quick.
        nodes = [node for each in self._residuals for node in each.measure.graph.nodes.values()]
        spare = math.log2(_QUICK_SAMPLES / (cells * 3**self._dimensions)) / self._dimensions
        self._unseen_halvings = 0 if any(isinstance(node, Inference) for node in nodes) else max(int(spare), 0)

    def _cells_per_line(self, positions: list[int]) -> int:
        return math.prod(self._cuts[position].size - 1 for position in positions)

    def solve(self, lines: Lines) -> Lines:
        """A line for each solution, with the varied inputs held on it."""
        found = [lines.select(np.empty(0, dtype=np.intp))]
        family = np.unique(lines.varied, axis=1, return_inverse=True)[1].ravel()
        for _, members in groups(family):
            cuts = [self._cuts[position] for position in lines.varied[:, members[0]]]
            axes: Columns = {str(axis): np.arange(each.size - 1.0) for axis, each in enumerate(cuts)}
            count = self._cells_per_line(lines.varied[:, members[0]].tolist())
            lines_of, places = [], []
            for block in slices(members.size * count, _BLOCK // 3**self._dimensions):
                cell = np.arange(block.start, block.stop)
                indices = [column.astype(np.intp) for column in combinations(axes, cell % count).values()]
                low, high = (
                    np.array([each[index + side] for each, index in zip(cuts, indices, strict=True)]) for side in (0, 1)
                )
                line, x = self._solve_cells(lines, Boxes(members[cell // count], cell, low, high))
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

    def _sampled(self, lines: Lines, boxes: Boxes, inset: float) -> Iterator[Floats]:
        """The misses as (equation, sample, box), a block of boxes at a time."""
        for block in slices(boxes.size, _BLOCK // 3**self._dimensions):
            part = boxes.select(block)
            x = part.samples(inset)
            misses = self._misses(lines, np.tile(part.line, x.shape[1]), x.reshape(self._dimensions, -1))
            yield misses.reshape(-1, *x.shape[1:])

    def _promising(self, lines: Lines, boxes: Boxes) -> Boxes:
        keep = [may_hold_root(misses, self._dimensions) for misses in self._sampled(lines, boxes, 0.0)]
        return boxes.select(np.concatenate(keep)) if keep else boxes

    def _straight_and_bent(self, lines: Lines, boxes: Boxes) -> tuple[Boxes, Boxes]:
        """Those that may hold a root, in two groups."""
        if not boxes.size:
            return boxes, boxes
        verdicts = [judge_closely(misses, self._dimensions) for misses in self._sampled(lines, boxes, _INSET)]
        may_hold, is_straight = np.hstack(verdicts)
        return boxes.select(may_hold & is_straight), boxes.select(may_hold & ~is_straight)

    def _solve_cells(self, lines: Lines, cells: Boxes) -> tuple[Indices, Floats]:
        boxes = cells
        for done in range(max(_HALVINGS if self._dimensions == 2 else 1, self._unseen_halvings)):
            boxes = (boxes if done < self._unseen_halvings else self._promising(lines, boxes)).halved()
        boxes = self._promising(lines, boxes)
        x, is_root, is_isolated = self._newton(lines, boxes)
        is_open = ~np.isin(boxes.cell, boxes.cell[is_root & ~is_isolated])
        _, bent = self._straight_and_bent(lines, boxes.select(is_open))
        roots = [self._representatives(boxes, x, is_root, is_isolated)]
        for _, members in groups(bent.cell // _CELLS_AT_ONCE):
            parts = self._straightened(lines, bent.select(members))
            x, is_new, is_isolated = self._newton(lines, parts)
            # Near a root where the equations only touch, the edges of small boxes come within the tolerance too.
            is_on_edge = ((x == parts.low) | (x == parts.high)).any(axis=0)
            is_new &= ~is_on_edge | (np.abs(self._misses(lines, parts.line, x)).max(axis=0) <= _CONVERGED)
            is_new &= is_isolated | ~np.isin(parts.cell, boxes.cell[is_root])
            roots.append(self._representatives(parts, x, is_new, is_isolated))
        lines_of, places = zip(*roots, strict=True)
        return np.concatenate(lines_of), np.hstack(places)

    def _straightened(self, lines: Lines, bent: Boxes) -> Boxes:
        """Halves the boxes until they are straight, too small to hold two designs, or too many."""
        lengths = np.array([each.high - each.low for each in lines.problem.free.values()])
        done = []
        while bent.size:
            straight, bent = self._straight_and_bent(lines, bent.halved())
            is_small = (bent.high - bent.low <= _SAME_PLACE * lengths[lines.varied[:, bent.line]]).all(axis=0)
            _, cell, counts = np.unique(bent.cell, return_inverse=True, return_counts=True)
            is_crowded = counts[cell] > _MOST_FOLLOWED << (self._dimensions - 2)
            self.is_incomplete |= bool((is_crowded & ~is_small).any())
            done += [straight, bent.select(is_small | is_crowded)]
            bent = bent.select(~is_small & ~is_crowded)
        return join_boxes(done)

    def _representatives(self, boxes: Boxes, x: Floats, is_root: Mask, is_isolated: Mask) -> tuple[Indices, Floats]:
        """Where the equations leave a whole curve of solutions, one to a cell stands for it."""
        loose = np.flatnonzero(is_root & ~is_isolated)
        loose = loose[np.unique(boxes.cell[loose], return_index=True)[1]]
        self.has_continuum |= bool(loose.size)
        chosen = np.union1d(np.flatnonzero(is_root & is_isolated), loose)
        return boxes.line[chosen], x[:, chosen]

    def _jacobian(self, lines: Lines, boxes: Boxes, x: Floats, misses: Floats) -> Floats:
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

    def _newton(self, lines: Lines, boxes: Boxes) -> tuple[Floats, Mask, Mask]:
        x = (boxes.low + boxes.high) / 2
        misses = self._misses(lines, boxes.line, x)
        going = np.arange(boxes.size)
        for _ in range(_NEWTON_STEPS):
            going = going[np.abs(misses[:, going]).max(axis=0) > _CONVERGED]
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
