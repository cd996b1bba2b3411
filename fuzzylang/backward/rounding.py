"""Moves designs onto the values that can be built."""

from itertools import product

import numpy as np

from fuzzylang.backward.candidates import Candidates, join_candidates
from fuzzylang.backward.problem import Freedom, Problem, check_size
from fuzzylang.backward.residuals import Residual
from fuzzylang.model.arrays import Floats, Mask, groups, slices

_MOST_TRIALS = 65_536
_BLOCK = 200_000


def round_designs(problem: Problem, found: Candidates, equations: list[Residual]) -> Candidates:
    """A point moves to the nearest allowed one on that side of its targets. An interval gives all that it holds."""
    if not found.size or not len(found.varied):
        return found
    freedoms = list(problem.free.values())
    parts = []
    for _, members in groups(np.unique(found.varied, axis=1, return_inverse=True)[1].ravel()):
        family = found.select(members)
        varied = [freedoms[position] for position in family.varied[:, 0]]
        if not any(each.allowed.size for each in varied):
            parts.append(family)
        elif equations:
            parts.append(_allowed_inside(problem, family.select(family.is_interval), varied[0].allowed))
            parts.append(_nearest(family.select(~family.is_interval), varied, equations))
        else:
            parts.append(_allowed_inside(problem, family, varied[0].allowed))
    return join_candidates(parts)


def _allowed_inside(problem: Problem, found: Candidates, allowed: Floats) -> Candidates:
    start = found.x[0]
    first = np.searchsorted(allowed, start)
    counts = np.searchsorted(allowed, np.fmax(start, found.upto), side="right") - first
    check_size(int(counts.sum()), "buildable designs", problem)
    origin = np.repeat(np.arange(found.size), counts)
    points, varied, upto = found.select(origin)
    position = np.arange(origin.size)
    points[varied[0], position] = allowed[position + (first - np.cumsum(counts) + counts)[origin]]
    return Candidates(points, varied, np.full(upto.shape, np.nan))


def _nearest(found: Candidates, varied: list[Freedom], sided: list[Residual]) -> Candidates:
    """Looks at the allowed values next to each design, and further out only where that does not settle it."""
    points = found.points.copy()
    is_placed = np.zeros(found.size, dtype=bool)
    waiting, reach = np.arange(found.size), 1
    longest = max(each.allowed.size for each in varied)
    while waiting.size:
        is_last = reach >= longest or (8 * reach) ** len(varied) > _MOST_TRIALS
        offsets = np.array(list(product(*(range(-reach, reach) if each.allowed.size else [0] for each in varied))))
        for block in slices(waiting.size, _BLOCK // len(offsets)):
            which = waiting[block]
            best, is_found, is_nearest = _try_offsets(found.select(which), varied, sided, offsets.T)
            points[:, which], is_placed[which] = best, is_found & (is_nearest | is_last)
        waiting, reach = waiting[~is_placed[waiting] & (not is_last)], 4 * reach
    return Candidates(points, found.varied, found.upto).select(is_placed)


def _try_offsets(
    found: Candidates, varied: list[Freedom], sided: list[Residual], offsets: np.ndarray
) -> tuple[Floats, Mask, Mask]:
    trials = np.repeat(found.points[:, None], offsets.shape[1], axis=1)
    distance, unexplored = np.zeros(trials.shape[1:]), np.full(found.size, np.inf)
    for each, position, x, offset in zip(varied, found.varied[:, 0], found.x, offsets, strict=True):
        if each.allowed.size:
            after, length = np.searchsorted(each.allowed, x), each.high - each.low
            trials[position] = each.allowed.take(after + offset[:, None], mode="clip")
            distance += ((trials[position] - x) / length) ** 2
            padded = np.concatenate([[-np.inf], each.allowed, [np.inf]])
            for beyond in (offset.min(), offset.max() + 2):
                unexplored = np.minimum(unexplored, ((padded.take(after + beyond, mode="clip") - x) / length) ** 2)
    for residual in sided:
        holds = residual.holds(residual.measure.at(trials.reshape(len(trials), -1)))
        distance[~holds.reshape(distance.shape)] = np.inf
    least = distance.min(axis=0)
    return trials[:, distance.argmin(axis=0), np.arange(found.size)], np.isfinite(least), least <= unexplored
