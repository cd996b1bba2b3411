"""Local descent with SLSQP on the continuous inputs, inside one branch of the formulas and then its neighbours."""

import warnings
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from fuzzylang.backward.crossings import round_number
from fuzzylang.model.arrays import Floats, Mask
from fuzzylang.optimisation.scales import ACTIVE, Scales, scales_at, stepped, units_at
from fuzzylang.optimisation.surface import Surface

_STEP = 1e-7
# SLSQP may end a hair outside a condition, so it aims this far inside, and further if that was not enough.
_CLEARANCES = (1e-10, 1e-8, 1e-6)
_MOST_BRANCHES = 12
_MOST_CREEPS = 60
_CREEP = np.outer([-1, 1], 0.9 * 0.4 ** np.arange(26)).ravel()
_MOST_RESCALINGS = 8
# Scales that are out by this factor mislead SLSQP.
_MISMATCH = 30


class Polisher:
    def __init__(self, surface: Surface, scales: Scales) -> None:
        self._surface, self._task, self._scales = surface, surface.task, scales
        self._visited: set[bytes] = set()

    def score(self, point: Floats, is_exact: bool = False) -> float:
        """Infinite unless every condition holds."""
        return float(self._task.judge(point[:, None], is_exact).feasible_scores[0])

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
            point, score = self._settled(point, states)
            found.append(point)
            if score < best or best == np.inf:
                best = score
                pending += [(point, other) for other in self._branches_beyond(point, states)]
        return found

    def _settled(self, start: Floats, states: Floats) -> tuple[Floats, float]:
        point, score = self._inside(start, states, self._scales)
        if (units_at(self._task, point) * _MISMATCH >= self._scales.units).all() and score < np.inf:
            return point, score
        if (units_at(self._task, start) * _MISMATCH >= self._scales.units).all() and score == np.inf:
            return point, score
        return self.refined(start if score == np.inf else point, states)

    def refined(self, point: Floats, states: Floats) -> tuple[Floats, float]:
        """Descends on the scales of the place itself, and again from where that leads, for as long as it helps."""
        is_in_branch = np.array_equal(self._surface.read(point[:, None]).states[:, 0], states, equal_nan=True)
        score = self.score(point) if is_in_branch else np.inf
        for _ in range(_MOST_RESCALINGS):
            scales = scales_at(self._surface, point, states)
            trial, trial_score = self._inside(point, states, scales)
            gain = score - trial_score
            is_far = np.abs(np.log(units_at(self._task, trial) / scales.units)).max() > 1
            if trial_score <= score:
                point, score = trial, trial_score
            if not (gain > 1e-7 * scales.score or (score == np.inf and is_far)):
                break
        return point, score

    def _inside(self, point: Floats, states: Floats, scales: Scales) -> tuple[Floats, float]:
        for clearance in _CLEARANCES:
            point, shortfall = self.descend(point, states, scales, clearance)
            if (score := self.score(point, is_exact=True)) < np.inf or shortfall > ACTIVE:
                return point, score
        # The conditions may leave no room between them.
        point, _ = self.descend(point, states, scales, 0.0)
        return point, self.score(point)

    def _branches_beyond(self, point: Floats, states: Floats) -> list[Floats]:
        levers = self._surface.read(point[:, None], states).levers[:, 0]
        beyond = []
        for limit, change in zip(self._surface.branch_limits(states), (-1, 1), strict=True):
            for switch in np.flatnonzero(np.abs(levers - limit) <= ACTIVE * self._scales.levers):
                beyond.append(states + change * (np.arange(states.size) == switch))
        return beyond

    def descend(
        self, start: Floats, states: Floats, scales: Scales, clearance: float, only: Mask | None = None
    ) -> tuple[Floats, float]:
        """The point reached, and how far it is from its conditions. With `only`, it just seeks to meet those."""
        task, surface = self._task, self._surface
        low, high = task.low[task.continuous], task.high[task.continuous]
        # An input is measured from the place in its range nearest to zero, which loses none of its digits.
        origin, units = np.clip(0, low, high), scales.units
        least, most = (low - origin) / units, (high - origin) / units
        floor, ceiling = surface.branch_limits(states)
        counts = np.ones(surface.owners.size, dtype=bool) if only is None else only
        equations = int((counts & surface.is_equation).sum())

        def points_at(shares: Floats) -> Floats:
            points = np.repeat(start[:, None], shares.shape[1], axis=1)
            values = np.clip(origin + shares.T * units, low, high)
            points[task.continuous] = np.where(least >= shares.T, low, np.where(most <= shares.T, high, values)).T
            return points

        @lru_cache(maxsize=2)
        def sample(key: bytes) -> tuple[Floats, Floats]:
            """The score, the equations and the inequalities, with their slopes, from one call of the model."""
            share = np.frombuffer(key).clip(least, most)
            steps = _STEP * np.maximum(np.abs(share), 1)
            ahead, behind = ((share + sign * np.diag(steps)).clip(least, most).T for sign in (1, -1))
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

        share = (start[task.continuous] - origin) / units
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
                bounds=list(zip(np.maximum(least, share - 1e4), np.minimum(most, share + 1e4), strict=True)),
                constraints=constraints,
                options={"maxiter": 80, "ftol": 1e-14},
            )
        share = np.where(np.isfinite(result.x), result.x, share)
        # An equation such as `x * y = 0` holds only at zero itself.
        share = np.where(np.abs(share) < 1e-13, 0.0, share)
        values = sample(share.tobytes())[0]
        shortfall = np.concatenate([[0], np.abs(values[sizes["eq"]]), -values[sizes["ineq"]]]).max()
        return points_at(share[:, None])[:, 0], float(shortfall)

    def finished(self, point: Floats) -> Floats:
        if not self._task.continuous:
            return point
        point, _ = self.refined(point, self._surface.read(point[:, None]).states[:, 0])
        return self._tidied(self._crept(point))

    def _crept(self, point: Floats) -> Floats:
        """Steps along one input at a time, which gets on where slopes mislead: at a kink, or a formula's edge."""
        task, score, least_gain = self._task, self.score(point), 1e-10 * scales_at(self._surface, point).score
        reach = 0.01 * task.lengths
        for _ in range(_MOST_CREEPS):
            near = np.minimum(units_at(task, point), reach)
            trials = np.hstack([stepped(task, point, units, _CREEP) for units in (near, reach)])
            scores = task.judge(trials, is_exact=True).feasible_scores
            if not scores.min() < score - least_gain:
                break
            point, score = trials[:, scores.argmin()], scores.min()
        return point

    def _tidied(self, point: Floats) -> Floats:
        """600 in place of 599.99999996, where that is no worse to nine digits."""
        task, scales, score = self._task, scales_at(self._surface, point), self.score(point)
        allowed = score + 1e-9 * min(scales.score, self._scales.score)
        for position, length, unit in zip(task.continuous, task.lengths, scales.units, strict=True):
            low, high = task.low[position], task.high[position]
            marks = [low, high, *round_number(point[position], np.minimum([length, unit], 1e300) * 100)]
            for mark in (mark for mark in marks if abs(mark - point[position]) <= 1e-6 * length):
                trial = np.where(np.arange(point.size) == position, np.clip(mark, low, high), point)
                if self.score(trial, is_exact=True) <= allowed:
                    point = trial
                    break
        return point
