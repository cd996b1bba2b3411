"""Tells what keeps the best design from being better."""

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.optimisation.enumeration import ruling_out
from fuzzylang.optimisation.scales import ACTIVE, scales_at, stepped, units_at
from fuzzylang.optimisation.surface import Surface
from fuzzylang.optimisation.task import Task


def governing_near(surface: Surface, point: Floats) -> list[int]:
    """The conditions at their limits, and those that rule out a better neighbour."""
    task = surface.task
    margins = surface.read(point[:, None]).margins[:, 0] / scales_at(surface, point).margins
    at_limit = surface.owners[(np.abs(margins) <= ACTIVE) & bool(task.continuous)].tolist()
    scores, is_met = task.judge(np.column_stack([point, task.neighbours(point)]))
    return ruling_out(is_met[:, scores < scores[0]], at_limit)


def is_unbounded(task: Task, point: Floats) -> bool:
    """Whether the point is beside a pole: each step towards it gains about as much as the last, though far shorter."""
    steps = np.outer([-1, 1], [1e-4, 1e-6, 1e-8]).ravel()
    scores = task.judge(stepped(task, point, units_at(task, point), steps)).feasible_scores.reshape(-1, 3)
    far, near = -np.diff(scores).T
    return bool(((far > 1e-9 * np.abs(scores[:, 0])) & (near > 0.8 * far) & (near < np.inf)).any())
