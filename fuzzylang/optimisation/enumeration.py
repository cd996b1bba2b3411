"""Tries every combination of discrete inputs, which proves the optimum."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from fuzzylang.backward.problem import Progress
from fuzzylang.model.arrays import Floats, Mask, combinations, slices
from fuzzylang.optimisation.task import Found, Task

_BLOCK = 65_536


def space_size(task: Task) -> int:
    return math.prod(values.size for values in task.choices)


def enumerate_all(task: Task, top: int, progress: Progress) -> Found:
    """Among equals, the design with the lower inputs comes first."""
    axes, total = dict(zip(task.free, task.choices, strict=True)), space_size(task)
    best, scores = np.empty((len(axes), 0)), np.empty(0)
    # Each set of conditions that some design better than the best so far meets, and the best score with it.
    patterns: Mask = np.empty((len(task.conditions), 0), dtype=bool)
    pattern_scores = np.empty(0)
    for block in slices(total, _BLOCK):
        columns = combinations(axes, np.arange(block.start, block.stop))
        points = np.array(list(columns.values())).reshape(len(axes), block.stop - block.start)
        verdicts = task.judge(points)
        feasible = verdicts.feasible_scores
        contenders = np.flatnonzero(feasible < (scores[-1] if scores.size == top else np.inf))
        best, scores = np.hstack([best, points[:, contenders]]), np.concatenate([scores, feasible[contenders]])
        order = np.argsort(scores, kind="stable")[:top]
        best, scores = best[:, order], scores[order]
        is_better = verdicts.scores < scores.min(initial=np.inf)
        patterns, pattern_scores = _best_of_each_pattern(
            np.hstack([patterns, verdicts.is_met[:, is_better]]),
            np.concatenate([pattern_scores, verdicts.scores[is_better]]),
        )
        progress(block.stop, total)
    if scores.size:
        return Found(best, ruling_out(patterns[:, pattern_scores < scores[0]]), [])
    return Found(best, [], smallest_conflict(len(patterns), lambda kept: bool(patterns[kept].all(axis=0).any())))


def ruling_out(is_met: Mask, known: Iterable[int] = ()) -> list[int]:
    """Conditions that between them rule out these designs: each that does so alone, then the fewest that overlap."""
    broken = ~is_met[:, ~is_met.all(axis=0)]
    chosen: Mask = np.array(broken[:, broken.sum(axis=0) == 1].any(axis=1))
    chosen[list(known)] = True
    while (broken := broken[:, ~broken[chosen].any(axis=0)]).size:
        counts = broken.sum(axis=0)
        chosen |= broken[:, counts == counts.min()].any(axis=1)
    return [int(number) for number in np.flatnonzero(chosen)]


def _best_of_each_pattern(is_met: Mask, scores: Floats) -> tuple[Mask, Floats]:
    if not is_met.size:
        return is_met[:, :1], scores[:1]
    packed = np.ascontiguousarray(np.packbits(is_met, axis=0).T)
    width = packed.shape[1]
    # Small whole numbers sort many times faster than strings of bytes.
    keys = packed.view(f"u{width}" if width in (1, 2, 4, 8) else f"V{width}").ravel()
    _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
    best = np.full(first.size, np.inf)
    np.minimum.at(best, pattern, scores)
    return is_met[:, first], best


def smallest_conflict(count: int, can_be_met: Callable[[list[int]], bool]) -> list[int]:
    """Leaves out each condition in turn, for good if the rest still cannot be met."""
    kept = list(range(count))
    for condition in reversed(range(count)):
        rest = [each for each in kept if each != condition]
        if not can_be_met(rest):
            kept = rest
    return kept
