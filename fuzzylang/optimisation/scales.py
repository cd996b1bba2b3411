"""The typical size of each input and each reading, which puts them all on one footing."""

from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.optimisation.surface import Readings, Surface
from fuzzylang.optimisation.task import Task

# A margin this small, for its scale, is at its limit.
ACTIVE = 1e-5
_PROBE = 0.01


class Scales(NamedTuple):
    # Of the continuous inputs.
    units: Floats
    score: float
    margins: Floats
    levers: Floats


def _spread(values: Floats) -> Floats:
    """Of each row: the median distance from the median, or failing that any size that it has."""
    spreads = []
    for row in values:
        known = row[np.isfinite(row)] if np.isfinite(row).any() else np.ones(1)
        distances = np.abs(known - np.median(known))
        spreads.append(np.median(distances) or distances.max() or abs(known[0]) or 1.0)
    return np.array(spreads, dtype=float)


def overall_scales(task: Task, scatter: Readings) -> Scales:
    score = float(_spread(scatter.scores[None])[0])
    return Scales(task.lengths, score, _spread(scatter.margins), _spread(scatter.levers))


def units_at(task: Task, point: Floats) -> Floats:
    """Each continuous input's own size, which may be far less than its range. Zero has none, and takes 1."""
    sizes, default = np.abs(point[task.continuous]), np.minimum(task.lengths, 1)
    return np.where(sizes > 1e-9 * default, np.minimum(sizes, task.lengths), default)


def stepped(task: Task, point: Floats, units: Floats, steps: Floats) -> Floats:
    """The point with each continuous input in turn moved by each step, as far as its range lets it."""
    moves = np.zeros((point.size, units.size * steps.size))
    moves[task.continuous] = np.kron(np.diag(units), steps)
    return np.clip(point[:, None] + moves, task.low[:, None], task.high[:, None])


def scales_at(surface: Surface, point: Floats, states: Floats | None = None) -> Scales:
    """How much each reading changes near the point, for a change of one unit."""
    units = units_at(surface.task, point)
    if states is None:
        states = surface.read(point[:, None]).states[:, 0]
    probes = stepped(surface.task, point, units, np.array([-_PROBE, _PROBE]))
    readings = surface.read(np.column_stack([point, probes]), states)

    def change(rows: Floats) -> Floats:
        changes = np.fmax.reduce(np.abs(rows - rows[:, :1]), axis=1) / _PROBE
        sizes = np.where(changes > 0, changes, np.abs(rows[:, 0]))
        return np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0)

    return Scales(units, float(change(readings.scores[None])[0]), change(readings.margins), change(readings.levers))
