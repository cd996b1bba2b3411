"""Tries every combination of discrete inputs, which proves the optimum."""

import math
from collections.abc import Callable

import numpy as np

from fuzzylang.backward.problem import Progress
from fuzzylang.model.arithmetic import ROUNDING_SLACK
from fuzzylang.model.arrays import Floats, Mask, combinations, slices
from fuzzylang.optimisation.task import Found, Task

_BLOCK = 65_536


def space_size(task: Task) -> int:
    return math.prod(values.size for values in task.choices)


def enumerate_all(task: Task, top: int, progress: Progress) -> Found:
    """Among equals, the design with the lower inputs comes first."""
    axes, total = dict(zip(task.free, task.choices, strict=True)), space_size(task)
    best, scores = np.empty((len(axes), 0)), np.empty(0)
    # For each condition, the best score among the designs that break it and no other.
    without = np.full(len(task.conditions), np.inf)
    patterns: Mask = np.empty((len(task.conditions), 0), dtype=bool)
    for block in slices(total, _BLOCK):
        columns = combinations(axes, np.arange(block.start, block.stop))
        points = np.array(list(columns.values())).reshape(len(axes), block.stop - block.start)
        verdicts = task.judge(points, ROUNDING_SLACK)
        without = np.minimum(without, best_without_each(verdicts.scores, verdicts.is_met))
        feasible = verdicts.feasible_scores
        contenders = np.flatnonzero(feasible < (scores[-1] if scores.size == top else np.inf))
        best, scores = np.hstack([best, points[:, contenders]]), np.concatenate([scores, feasible[contenders]])
        order = np.argsort(scores, kind="stable")[:top]
        best, scores = best[:, order], scores[order]
        if not scores.size:
            patterns = distinct_patterns(np.hstack([patterns, verdicts.is_met[:, verdicts.scores < np.inf]]))
        progress(block.stop, total)
    if scores.size:
        return Found(best, np.flatnonzero(without < scores[0]).tolist(), [])
    return Found(best, [], smallest_conflict(len(patterns), lambda kept: bool(patterns[kept].all(axis=0).any())))


def best_without_each(scores: Floats, is_met: Mask) -> Floats:
    alone = np.flatnonzero(is_met.sum(axis=0) == len(is_met) - 1)
    best: Floats = np.where(is_met[:, alone], np.inf, scores[alone]).min(axis=1, initial=np.inf)
    return best


def distinct_patterns(is_met: Mask) -> Mask:
    if not is_met.size:
        return is_met[:, :1]
    packed = np.ascontiguousarray(np.packbits(is_met, axis=0).T)
    return is_met[:, np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]]


def smallest_conflict(count: int, can_be_met: Callable[[list[int]], bool]) -> list[int]:
    """Leaves out each condition in turn, for good if the rest still cannot be met."""
    kept = list(range(count))
    for condition in reversed(range(count)):
        rest = [each for each in kept if each != condition]
        if not can_be_met(rest):
            kept = rest
    return kept
