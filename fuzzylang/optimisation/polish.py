"""Local descent with SLSQP on the continuous inputs, inside one branch of the formulas and then its neighbours."""

import warnings
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fuzzylang.backward.crossings import round_number
from fuzzylang.model.arrays import Floats, Mask
from fuzzylang.optimisation.surface import Surface

_STEP = 1e-7
# SLSQP may end a hair outside a condition, so it aims this far inside, and further if that was not enough.
_CLEARANCES = (1e-10, 1e-8, 1e-6)
_MOST_BRANCHES = 12
_MOST_CREEPS = 60
_CREEP = np.outer([-1, 1], 0.6 ** np.arange(8)).ravel()
ACTIVE = 1e-5


class Scales(NamedTuple):
    """The typical spread of each reading, which puts them all on one footing."""

    score: float
    margins: Floats
    levers: Floats


class Polisher:
    def __init__(self, surface: Surface, scales: Scales) -> None:
        self._surface, self._task, self._scales = surface, surface.task, scales
        self._visited: set[bytes] = set()

    def score(self, point: Floats) -> float:
        """Infinite unless every condition holds, with no allowance for rounding."""
        return float(self._task.judge(point[:, None], 0.0).feasible_scores[0])

    def polish(self, start: Floats) -> list[Floats]:
        """The local optima of the start's branch, and of the branches beyond each switch that stops the descent."""
        found: list[Floats] = []
        pending = [(start, self._surface.read(start[:, None]).states[:, 0])] if self._task.continuous else []
        best = np.inf
        for point, states in pending:
            key = states.tobytes() + np.delete(point, self._task.continuous).tobytes()
            if (found and key in self._visited) or len(found) >= _MOST_BRANCHES:
                continue
            self._visited.add(key)
            for clearance in _CLEARANCES:
                point, shortfall = self.descend(point, states, clearance)
                if (score := self.score(point)) < np.inf or shortfall > ACTIVE:
                    break
            found.append(point)
            if score < best or best == np.inf:
                best = score
                pending += [(point, other) for other in self._branches_beyond(point, states)]
        return found

    def _branches_beyond(self, point: Floats, states: Floats) -> list[Floats]:
        levers = self._surface.read(point[:, None], states).levers[:, 0]
        beyond = []
        for limit, change in zip(self._surface.branch_limits(states), (-1, 1), strict=True):
            for switch in np.flatnonzero(np.abs(levers - limit) <= ACTIVE * self._scales.levers):
                beyond.append(states + change * (np.arange(states.size) == switch))
        return beyond

    def descend(
        self, start: Floats, states: Floats, clearance: float, only: Mask | None = None
    ) -> tuple[Floats, float]:
        """The point reached, and how far it is from its conditions. With `only`, it just seeks to meet those."""
        task, surface, scales = self._task, self._surface, self._scales
        low, high = task.low[task.continuous], task.high[task.continuous]
        floor, ceiling = surface.branch_limits(states)
        counts = np.ones(surface.owners.size, dtype=bool) if only is None else only
        equations = int((counts & surface.is_equation).sum())

        def points_at(shares: Floats) -> Floats:
            points = np.repeat(start[:, None], shares.shape[1], axis=1)
            points[task.continuous] = np.clip(
                low[:, None] + shares * (high - low)[:, None], low[:, None], high[:, None]
            )
            return points

        @lru_cache(maxsize=2)
        def sample(key: bytes) -> tuple[Floats, Floats]:
            """The score, the equations and the inequalities, with their slopes, from one call of the model."""
            share = np.frombuffer(key).clip(0, 1)
            ahead, behind = ((share[:, None] + sign * _STEP * np.eye(share.size)).clip(0, 1) for sign in (1, -1))
            scores, margins, _, levers = surface.read(points_at(np.column_stack([share, ahead, behind])), states)
            margins = margins / scales.margins[:, None]
            room = np.vstack([levers - floor[:, None], ceiling[:, None] - levers]) / np.tile(scales.levers, 2)[:, None]
            rows = np.vstack(
                [
                    np.nan_to_num(scores / scales.score * (only is None), nan=1e9),
                    np.nan_to_num(margins[counts & surface.is_equation], nan=-1e3),
                    np.nan_to_num(margins[counts & ~surface.is_equation], nan=-1e3) - clearance,
                    np.nan_to_num(room[np.isfinite(np.concatenate([floor, ceiling]))], nan=1.0) - clearance,
                ]
            )
            at_share, at_ahead, at_behind = np.split(rows, [1, 1 + share.size], axis=1)
            return at_share[:, 0], (at_ahead - at_behind) / np.diag(ahead - behind)

        share = (start[task.continuous] - low) / (high - low)
        sizes = {"eq": slice(1, 1 + equations), "ineq": slice(1 + equations, None)}
        constraints = [
            {
                "type": kind,
                "fun": lambda x, rows=rows: sample(x.tobytes())[0][rows],
                "jac": lambda x, rows=rows: sample(x.tobytes())[1][rows],
            }
            for kind, rows in sizes.items()
            if sample(share.tobytes())[0][rows].size
        ]
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # It warns when a step of its own passes a bound by rounding.
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                lambda x: sample(x.tobytes())[0][0],
                share,
                jac=lambda x: sample(x.tobytes())[1][0].copy(),
                method="SLSQP",
                bounds=[(0, 1)] * share.size,
                constraints=constraints,
                options={"maxiter": 80, "ftol": 1e-14},
            )
        share = np.where(np.isfinite(result.x), result.x, share)
        values = sample(share.tobytes())[0]
        shortfall = np.concatenate([[0], np.abs(values[sizes["eq"]]), -values[sizes["ineq"]]]).max()
        return points_at(share[:, None])[:, 0], float(shortfall)

    def crept(self, point: Floats) -> Floats:
        """Steps along one input at a time, which gets on where slopes mislead: at a kink, or a formula's edge."""
        task, score, reach = self._task, self.score(point), 0.01
        moves = np.kron(np.diag(task.high - task.low)[:, task.continuous], _CREEP)
        for _ in range(_MOST_CREEPS if task.continuous else 0):
            trials = np.clip(point[:, None] + reach * moves, task.low[:, None], task.high[:, None])
            scores = task.judge(trials, 0.0).feasible_scores
            if scores.min() < score - 1e-12 * self._scales.score:
                point, score = trials[:, scores.argmin()], scores.min()
            elif (reach := reach / 50) < 1e-8:
                break
        return point

    def tidied(self, point: Floats) -> Floats:
        """600 in place of 599.99999996, where that is no worse to nine digits."""
        task = self._task
        allowed = self.score(point) + 1e-9 * self._scales.score
        for position in task.continuous:
            length = task.high[position] - task.low[position]
            marks = [
                task.low[position],
                task.high[position],
                float(round_number(point[position], np.array(length * 100))),
            ]
            for mark in (mark for mark in marks if abs(mark - point[position]) <= 1e-6 * length):
                trial = np.where(np.arange(point.size) == position, np.clip(mark, marks[0], marks[1]), point)
                if self.score(trial) <= allowed:
                    point = trial
                    break
        return point
