"""Searches each way of meeting the conditions, and keeps the best designs of them all."""

import numpy as np

from fuzzylang.backward.problem import Progress
from fuzzylang.optimisation.evolution import Evolution
from fuzzylang.optimisation.governing import governing_near, is_unbounded
from fuzzylang.optimisation.scales import units_at
from fuzzylang.optimisation.surface import Surface
from fuzzylang.optimisation.task import Found, Task

# As a share of an input's range.
_SMALL = 0.005


def search(task: Task, top: int, progress: Progress) -> Found:
    # Far out in a wide range, readings overflow. Such a place is no design, and needs no warning.
    with np.errstate(all="ignore"):
        found = [_search_case(case, top, progress) for case in task.cases()]
        designs = np.hstack([each.points for each in found])
        if not designs.size:
            return Found(designs, [], sorted({number for each in found for number in each.conflict}))
        designs = designs[:, np.sort(np.unique(designs, axis=1, return_index=True)[1])]
        designs = designs[:, np.argsort(task.judge(designs).scores, kind="stable")[:top]]
        surface = Surface(task)
        return Found(designs, governing_near(surface, designs[:, 0]), [], is_unbounded(task, designs[:, 0]))


def _search_case(task: Task, top: int, progress: Progress) -> Found:
    """An even search sees little of what lies near zero, so a second one looks there if the answer may."""
    found = _evolve(task, top, progress, by_magnitude=False)
    doubtful = (task.low <= 0)[task.continuous] & (task.high >= 0)[task.continuous]
    if found.points.size:
        doubtful &= units_at(task, found.points[:, 0]) < _SMALL * task.lengths
    if not doubtful.any():
        return found
    designs = np.hstack([found.points, (second := _evolve(task, top, progress, by_magnitude=True)).points])
    if not found.points.size:
        return second
    scores = task.judge(designs).scores
    return second if scores.min() < scores[0] - 1e-9 * abs(scores[0]) else found


def _evolve(task: Task, top: int, progress: Progress, by_magnitude: bool) -> Found:
    evolution = Evolution(task, progress, by_magnitude)
    if pairs := evolution.opposed_pairs():
        found = Evolution(task.pinched(pairs), progress, by_magnitude).search(top)
        if found.points.size:
            return found
    return evolution.search(top)
