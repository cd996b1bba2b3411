"""Searches a space that is continuous, mixed or too large to try in full.

Differential evolution explores it. The best point of each branch that it visited is polished, as are the best of a
sweep over the discrete values, which are then moved a step at a time. Every random choice is seeded.
"""

from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import differential_evolution

from fuzzylang.backward.problem import Progress
from fuzzylang.model.arrays import Floats, Indices, Mask
from fuzzylang.model.expressions import Expression
from fuzzylang.optimisation.enumeration import smallest_conflict
from fuzzylang.optimisation.polish import Polisher
from fuzzylang.optimisation.scales import overall_scales, scales_at
from fuzzylang.optimisation.space import points_at
from fuzzylang.optimisation.surface import Readings, Surface
from fuzzylang.optimisation.sweeps import best_of_each_combination, designs_on
from fuzzylang.optimisation.task import Found, Task

_SCATTER = 4096
_INFEASIBLE = 1e7
# While exploring, this near to an equation counts as on it, or nearer if over 1% of places would.
_NEAR_EQUATION = 1e-2
_STARTS = 5
_SWEPT_STARTS = 8
_MOST_MOVES = 50


class Evolution:
    def __init__(self, task: Task, progress: Progress, by_magnitude: bool) -> None:
        self._points = partial(points_at, task, by_magnitude=by_magnitude)
        self._task, self._surface, self._progress = task, Surface(task), progress
        self._random = np.random.default_rng(0)
        # A search runs in the unit cube. Half of the first points lean to its faces, where optima often lie.
        shares = self._random.random((len(task.free), _SCATTER))
        shares[:, ::2] = np.clip(1.5 * shares[:, ::2] - 0.25, 0, 1)
        readings = self._surface.read(self._points(shares))
        self._scales = overall_scales(task, readings)
        self._least = float(np.fmin.reduce(readings.scores, initial=np.inf))
        gaps = np.abs(readings.margins) / self._scales.margins[:, None]
        gaps = np.sort(np.where(gaps > 0, gaps, np.inf), axis=1)
        self._near = np.minimum(gaps[:, _SCATTER // 100, None], _NEAR_EQUATION)
        self._seen = [(shares, readings)]
        self._polisher = Polisher(self._surface, self._scales)

    def opposed_pairs(self) -> list[tuple[Expression, Expression]]:
        """Inequalities that seem to leave no room between them, as `x + y >= 3` and `x + y <= 3` do."""
        margins = self._seen[0][1].margins[:, :64] / self._scales.margins[:, None]
        rows = {
            part: row
            for part, row in zip(self._surface.parts, margins, strict=True)
            if part.operator in ("<=", ">=") and np.nan_to_num(row).any()
        }
        return [
            (first, second)
            for first, second in combinations(rows, 2)
            if not (np.abs(rows[first] + rows[second]) > 1e-11 * (1 + np.abs(rows[first]))).any()
        ]

    def _shortfalls(self, margins: Floats) -> Floats:
        margins = margins / self._scales.margins[:, None]
        margins = np.where(self._surface.is_equation[:, None], self._near - np.abs(margins), margins)
        return np.nan_to_num(np.maximum(-margins, 0), nan=1e3)

    def _fitness(self, readings: Readings) -> Floats:
        """Any point that meets the conditions beats any that does not."""
        shortfall = self._shortfalls(readings.margins).sum(axis=0) + 1e3 * np.isnan(readings.scores)
        merit = np.arcsinh(np.nan_to_num((readings.scores - self._least) / self._scales.score))
        return np.where(shortfall > 0, _INFEASIBLE * (1 + np.log(np.nan_to_num(shortfall)) / 1000), merit)

    def _explore(self) -> tuple[Floats, Readings]:
        def fitness(shares: Floats) -> Floats:
            self._seen.append((shares.copy(), self._surface.read(self._points(shares))))
            self._progress(len(self._seen), generations + 3)
            return self._fitness(self._seen[-1][1])

        dimensions = len(self._task.free)
        size, generations = min(max(12 * dimensions, 40), 300), 40 + 20 * dimensions
        shares, readings = self._seen[0]
        differential_evolution(
            fitness, [(0, 1)] * dimensions, strategy="rand1bin", recombination=0.9, mutation=(0.4, 0.9),
            init=shares[:, np.argsort(self._fitness(readings), kind="stable")[:size]].T, maxiter=generations,
            tol=0, atol=1e-5, rng=self._random, polish=False, vectorized=True, updating="deferred",
        )  # fmt: skip
        all_shares, all_readings = zip(*self._seen, strict=True)
        joined = Readings(*(np.concatenate(column, axis=-1) for column in zip(*all_readings, strict=True)))
        return np.hstack(all_shares), joined

    def search(self, top: int) -> Found:
        task = self._task
        shares, readings = self._explore()
        points = self._points(shares)
        order = np.argsort(self._fitness(readings), kind="stable")
        leaders = order[self._first_of_each_kind(points[:, order], readings.states[:, order])]
        designs = points[:, leaders[: max(top, _STARTS)]]
        designs = np.hstack([designs, self._swept(shares[:, order[0]], top)])
        designs = self._ranked(
            np.column_stack([designs, *(each for start in designs.T for each in self._polisher.polish(start))])
        )
        for _ in range(_MOST_MOVES if designs.size else 0):
            best = designs[:, 0]
            designs = self._ranked(np.hstack([designs, self._polished_neighbours(best)]))
            if (np.delete(designs[:, 0], task.continuous) == np.delete(best, task.continuous)).all():
                break
        if not designs.size:
            return self._conflict(points, readings)
        best_kinds = self._first_of_each_kind(designs, self._surface.read(designs).states)[:top]
        return Found(np.column_stack([self._polisher.finished(each) for each in designs.T[best_kinds]]), [], [])

    def _swept(self, centre: Floats, top: int) -> Floats:
        task, surface = self._task, self._surface
        if not task.continuous:
            equations = [part for part in surface.parts if task.is_equation(part)]
            found = [designs_on(task, each, top, self._random) for each in equations[:3]]
            return np.hstack([np.empty((centre.size, 0)), *found])
        if len(task.continuous) == centre.size:
            return np.empty((centre.size, 0))
        best = best_of_each_combination(
            task, centre, lambda shares: self._fitness(surface.read(self._points(shares))), self._random
        )
        return self._points(best[:, : max(top, _SWEPT_STARTS)])

    def _ranked(self, designs: Floats) -> Floats:
        scores = self._task.judge(designs).feasible_scores
        return designs[:, np.argsort(scores, kind="stable")[: np.isfinite(scores).sum()]]

    def _first_of_each_kind(self, points: Floats, states: Floats) -> Indices:
        """A kind is a branch of the formulas with a choice of discrete values."""
        discrete = np.delete(points, self._task.continuous, axis=0)
        kinds = np.vstack([np.nan_to_num(states), discrete, np.zeros(points.shape[1])])
        return np.sort(np.unique(kinds, axis=1, return_index=True)[1])

    def _polished_neighbours(self, point: Floats) -> Floats:
        neighbours = self._task.neighbours(point)
        nearest = neighbours.T[: 24 if self._task.continuous else 0]
        return np.column_stack([neighbours, *(each for start in nearest for each in self._polisher.polish(start))])

    def _conflict(self, points: Floats, readings: Readings) -> Found:
        task, shortfalls = self._task, self._shortfalls(readings.margins)

        def is_met_at(point: Floats, kept: list[int]) -> bool:
            scores, is_met = task.judge(point[:, None])
            return bool(is_met[kept].all() and scores[0] < np.inf)

        def can_be_met(kept: list[int]) -> bool:
            counts: Mask = np.isin(self._surface.owners, kept)
            best = int((shortfalls[counts].sum(axis=0) + 1e9 * np.isnan(readings.scores)).argmin())
            point, states = points[:, best], readings.states[:, best]
            for clearance, is_local in ((1e-8, False), (1e-8, True), (0.0, True)):
                if is_met_at(point, kept) or not (task.continuous and counts.any()):
                    break
                scales = scales_at(self._surface, point, states) if is_local else self._scales
                point, _ = self._polisher.descend(point, states, scales, clearance, counts)
            return is_met_at(point, kept)

        return Found(points[:, :0], [], smallest_conflict(len(task.conditions), can_be_met))
