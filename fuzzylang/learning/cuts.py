"""The conditions of learned rules. Each is a product of ramps, which can be moved to fit the data."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fuzzylang.model.arrays import Floats

# As many as there are words for.
MOST_CUTS = 6
MOST_CONDITIONS = 3
_TWELFTHS = (*((i, i + 1) for i in range(12)), *((i, i + 4) for i in range(0, 9, 2)), (0, 8), (2, 10), (4, 12), (0, 12))


class Cut(NamedTuple):
    """Parts one column into a low and a high side, by a ramp from `start` to `end`."""

    column: int
    start: float
    end: float


class Side(NamedTuple):
    cut: int
    is_high: bool


Premise = tuple[Side, ...]
# From the premises' strengths and other parameters: the loss, and its slopes along both.
Loss = Callable[[Floats, Floats], tuple[float, Floats, Floats]]


def rises(x: Floats, cuts: Sequence[Cut]) -> Floats:
    columns, starts, ends = np.array(cuts, dtype=float).reshape(-1, 3).T
    rise: Floats = ((x[:, columns.astype(int)] - starts) / (ends - starts)).clip(0, 1)
    return rise


def strengths(rise: Floats, premises: Sequence[Premise]) -> Floats:
    result = np.ones((len(premises), len(rise)))
    for row, premise in zip(result, premises, strict=True):
        for cut, is_high in premise:
            row *= rise[:, cut] if is_high else 1 - rise[:, cut]
    return result.T


def candidate_cuts(x: Floats) -> list[Cut]:
    """Narrow and wide ramps between the quantiles of each column."""
    marks = np.quantile(x, np.linspace(0, 1, 13), axis=0, method="nearest").T.tolist()
    cuts = (Cut(column, each[i], each[j]) for column, each in enumerate(marks) for i, j in _TWELFTHS)
    return [cut for cut in dict.fromkeys(cuts) if cut.start < cut.end]


def open_cuts(candidates: Sequence[Cut], cuts: Sequence[Cut], x: Floats) -> list[Cut]:
    """The cuts in use, and then the new ones. A column of two values has only one."""
    used = [cut.column for cut in cuts]
    full = {column for column in set(used) if used.count(column) >= min(MOST_CUTS, np.unique(x[:, column]).size - 1)}
    return [*cuts, *(cut for cut in candidates if cut.column not in full)]


def tuned(
    x: Floats, cuts: Sequence[Cut], premises: Sequence[Premise], loss: Loss, weights: Floats, stiffness: float
) -> tuple[list[Cut], Floats, float]:
    """Moves the ramps' ends, and weights that stay positive. `stiffness` is the price of a steep ramp."""
    columns = [cut.column for cut in cuts]
    values, ends = x[:, columns], np.array([cut[1:] for cut in cuts]).reshape(-1, 2)
    lows, highs = values.min(axis=0), values.max(axis=0)
    # Each end keeps to its own side of the middle, so that the two cannot cross.
    middles, margins = ends.mean(axis=1), np.minimum(0.005, np.diff(ends)[:, 0] / 2)
    is_two_valued = ((values == lows) | (values == highs)).all(axis=0)
    inner = np.where(is_two_valued, [lows, highs], [middles - margins, middles + margins])
    bounds = [
        *zip(lows, np.maximum(inner[0], lows), strict=True),
        *zip(np.minimum(inner[1], highs), highs, strict=True),
    ]

    def objective(point: Floats) -> tuple[float, Floats]:
        start, end, rest = np.split(point, [len(cuts), 2 * len(cuts)])
        width = end - start
        rise = ((values - start) / width).clip(0, 1)
        value, by_strength, by_rest = loss(strengths(rise, premises), rest)
        by_rise = np.zeros_like(rise)
        for premise, pull in zip(premises, by_strength.T, strict=True):
            for side in premise:
                others = strengths(rise, [tuple(each for each in premise if each != side)])[:, 0]
                by_rise[:, side.cut] += pull * others if side.is_high else -pull * others
        by_rise *= ((rise > 0) & (rise < 1)) / width
        by_end = -(by_rise * rise).sum(axis=0) - stiffness / width**2
        return value + stiffness * (1 / width).sum(), np.concatenate([-by_rise.sum(axis=0) - by_end, by_end, by_rest])

    first = np.concatenate([*ends.T, weights])
    if not first.size:
        return [], weights, objective(first)[0]
    bounds += [(0, np.inf)] * weights.size
    options = {"maxfun": 40, "ftol": 1e-5}
    best = minimize(objective, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    starts, stops, weights = np.split(best.x, [len(cuts), 2 * len(cuts)])
    return list(map(Cut, columns, starts.tolist(), stops.tolist())), weights, float(best.fun)


def without_unused(cuts: Sequence[Cut], premises: Sequence[Premise]) -> tuple[list[Cut], list[Premise]]:
    used = sorted({side.cut for premise in premises for side in premise})
    renumbered = [tuple(Side(used.index(cut), is_high) for cut, is_high in premise) for premise in premises]
    return [cuts[each] for each in used], renumbered
