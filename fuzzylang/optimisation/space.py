"""Lays the free inputs out on the unit cube, where a search runs."""

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.optimisation.task import Task

# A range whose ends differ by this ratio is always searched by orders of magnitude.
_WIDE_RATIO = 1e3


def points_at(task: Task, shares: Floats, by_magnitude: bool) -> Floats:
    """`by_magnitude` gives each power of ten the same room in a range that holds zero, too."""
    points = np.empty(shares.shape)
    for row, share, values, low, high in zip(points, shares, task.choices, task.low, task.high, strict=True):
        near, far = max(low, -high, 0), max(-low, high)
        if values.size:
            row[:] = values.take((share * values.size).astype(np.intp), mode="clip")
            continue
        if near and far >= _WIDE_RATIO * near:
            row[:] = np.sign(high) * abs(low) ** (1 - share) * abs(high) ** share
        elif by_magnitude and not near:
            least = min(max(1e-6 * min(far, 1), 1e-300 * far), 1)
            ends = np.sign([low, high]) * np.log1p(np.abs([low, high]) / least).clip(max=700)
            power = ends[0] * (1 - share) + ends[1] * share
            row[:] = np.sign(power) * least * np.expm1(np.abs(power))
        else:
            row[:] = low + share * (high - low)
        row[:] = np.where(share <= 0, low, np.where(share >= 1, high, row.clip(low, high)))
    return points
