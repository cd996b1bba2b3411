"""Searches a space that is continuous, mixed or too large to try in full.

Differential evolution explores it. The best point of each branch that it visited is polished, and the
discrete inputs of the best design are then moved a step at a time. Every random choice is seeded.
"""

from itertools import combinations, product

import numpy as np
from scipy.optimize import differential_evolution

from fuzzylang.backward.problem import Progress
from fuzzylang.model.arithmetic import ROUNDING_SLACK
from fuzzylang.model.arrays import Floats, Mask
from fuzzylang.optimisation.enumeration import best_without_each, smallest_conflict
from fuzzylang.optimisation.polish import ACTIVE, Polisher, Scales
from fuzzylang.optimisation.surface import Readings, Surface
from fuzzylang.optimisation.task import Found, Task

_SCATTER = 4096
_INFEASIBLE = 1e7
# While exploring, this near to an equation counts as on it. Polishing closes the gap.
_NEAR_EQUATION = 1e-2
_STARTS = 5
_MOST_MOVES = 50


def _spread(values: Floats) -> Floats:
    """Of each row: the median distance from the median, or failing that any size that it has."""
    spreads = []
    for row in values:
        known = row[np.isfinite(row)] if np.isfinite(row).any() else np.ones(1)
        distances = np.abs(known - np.median(known))
        spreads.append(np.median(distances) or distances.max() or abs(known[0]) or 1.0)
    return np.array(spreads, dtype=float)


class Evolution:
    def __init__(self, task: Task, progress: Progress) -> None:
        self._task, self._surface, self._progress = task, Surface(task), progress
        self._random = np.random.default_rng(0)
        # A search runs in the unit cube. Half of the first points lean to its faces, where optima often lie.
        shares = self._random.random((len(task.free), _SCATTER))
        shares[:, ::2] = np.clip(1.5 * shares[:, ::2] - 0.25, 0, 1)
        readings = self._surface.read(self._points(shares))
        self._scales = Scales(
            float(_spread(readings.scores[None])[0]), _spread(readings.margins), _spread(readings.levers)
        )
        self._least = float(np.fmin.reduce(readings.scores, initial=np.inf))
        self._seen = [(shares, readings)]
        self._polisher = Polisher(self._surface, self._scales)

    def _points(self, shares: Floats) -> Floats:
        task = self._task
        points: Floats = np.minimum(task.low[:, None] + shares * (task.high - task.low)[:, None], task.high[:, None])
        for row, share, values in zip(points, shares, task.choices, strict=True):
            if values.size:
                row[:] = values.take((share * values.size).astype(np.intp), mode="clip")
        return points

    def _shortfalls(self, margins: Floats) -> Floats:
        margins = margins / self._scales.margins[:, None]
        margins = np.where(self._surface.is_equation[:, None], _NEAR_EQUATION - np.abs(margins), margins)
        return np.nan_to_num(np.maximum(-margins, 0), nan=1e3)

    def _fitness(self, readings: Readings) -> Floats:
        """Any point that meets the conditions beats any that does not."""
        shortfall = self._shortfalls(readings.margins).sum(axis=0) + 1e3 * np.isnan(readings.scores)
        with np.errstate(all="ignore"):
            merit = np.arcsinh((readings.scores - self._least) / self._scales.score)
        return np.where(shortfall > 0, _INFEASIBLE * (1 + np.log1p(shortfall)), merit)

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
        return self._points(np.hstack(all_shares)), joined

    def search(self, top: int) -> Found:
        task = self._task
        points, readings = self._explore()
        order = np.argsort(self._fitness(readings), kind="stable")
        kinds = np.vstack(
            [np.nan_to_num(readings.states), np.delete(points, task.continuous, axis=0), np.zeros(order.size)]
        )
        leaders = order[np.sort(np.unique(kinds[:, order], axis=1, return_index=True)[1])]
        designs = points[:, leaders[: max(top, _STARTS)]]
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
        designs = np.column_stack(
            [self._polisher.tidied(self._polisher.crept(each)) for each in self._apart(designs)[:, :top].T]
        )
        return Found(designs, self._governing(designs[:, 0]), [])

    @property
    def _slack(self) -> float:
        return 0.0 if self._task.continuous else ROUNDING_SLACK

    def _ranked(self, designs: Floats) -> Floats:
        scores = self._task.judge(designs, self._slack).feasible_scores
        return designs[:, np.argsort(scores, kind="stable")[: np.isfinite(scores).sum()]]

    def _apart(self, designs: Floats) -> Floats:
        """The best design of each branch and each choice of discrete values."""
        states = np.nan_to_num(self._surface.read(designs).states)
        kinds = np.vstack([states, np.delete(designs, self._task.continuous, axis=0), np.zeros(designs.shape[1])])
        return designs[:, np.sort(np.unique(kinds, axis=1, return_index=True)[1])]

    def _neighbours(self, point: Floats) -> Floats:
        """One or two discrete inputs moved to their next values. A class may move to any other."""
        moves = []
        for position, (values, freedom) in enumerate(zip(self._task.choices, self._task.free.values(), strict=True)):
            index = int(np.searchsorted(values, point[position]))
            near = values if freedom.variable.classes else values[max(index - 1, 0) : index + 2]
            moves.append([(position, value) for value in near if value != point[position]])
        changes: list[tuple[tuple[int, float], ...]] = [(move,) for each in moves for move in each]
        changes += [pair for first, second in combinations(moves, 2) for pair in product(first, second)]
        neighbours = np.repeat(point[:, None], len(changes), axis=1)
        for column, change in enumerate(changes):
            for position, value in change:
                neighbours[position, column] = value
        return neighbours

    def _polished_neighbours(self, point: Floats) -> Floats:
        neighbours = self._neighbours(point)
        nearest = neighbours.T[: 24 if self._task.continuous else 0]
        return np.column_stack([neighbours, *(each for start in nearest for each in self._polisher.polish(start))])

    def _governing(self, point: Floats) -> list[int]:
        """The conditions at their limits, and those that alone rule out a better neighbour."""
        margins = self._surface.read(point[:, None]).margins[:, 0] / self._scales.margins
        at_limit = self._surface.owners[(np.abs(margins) <= ACTIVE) & bool(self._task.continuous)]
        scores, is_met = self._task.judge(np.column_stack([point, self._neighbours(point)]), self._slack)
        return sorted({*map(int, at_limit), *np.flatnonzero(best_without_each(scores, is_met) < scores[0]).tolist()})

    def _conflict(self, points: Floats, readings: Readings) -> Found:
        task, shortfalls = self._task, self._shortfalls(readings.margins)

        def can_be_met(kept: list[int]) -> bool:
            counts: Mask = np.isin(self._surface.owners, kept)
            best = int((shortfalls[counts].sum(axis=0) + 1e9 * np.isnan(readings.scores)).argmin())
            trials = [points[:, best]]
            if task.continuous and counts.any():
                trials.append(self._polisher.descend(trials[0], readings.states[:, best], 1e-8, counts)[0])
            scores, is_met = task.judge(np.column_stack(trials), self._slack)
            return bool((is_met[kept].all(axis=0) & (scores < np.inf)).any())

        return Found(points[:, :0], [], smallest_conflict(len(task.conditions), can_be_met))
