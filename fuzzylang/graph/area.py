"""The centroid and the bisector of an aggregate."""

import numpy as np

from fuzzylang.graph.aggregate import Aggregate, OutputSets, Panels, join
from fuzzylang.model.arrays import Floats, Indices, groups, ranks, totals
from fuzzylang.model.chebyshev import chebyshev
from fuzzylang.model.roots import find_roots

# These aggregations keep straight sets straight, and two Gauss points integrate x times a line exactly.
_STRAIGHT_AGGREGATIONS = ("max", "sum", "bounded_sum", "drastic_sum", "nilpotent_max")
_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_GAUSS_WEIGHTS = np.array([0.5, 0.5])

_DEGREE = 16
_TOLERANCE = 1e-11
_MOST_HALVINGS = 64
# Where rounding makes a curve ragged no polynomial ever fits, and a row's panels would double without end.
_MOST_PANELS = 30_000
_TIE = 1e-14


def is_exact(output: OutputSets) -> bool:
    return output.is_straight and output.aggregation in _STRAIGHT_AGGREGATIONS


def _sample(aggregate: Aggregate, panels: Panels) -> tuple[Floats, Floats, Floats]:
    """Places in each panel, the heights there, and the weights that give their mean."""
    if is_exact(aggregate.output):
        x, weights = panels.at(_GAUSS_NODES), _GAUSS_WEIGHTS
    else:
        rule = chebyshev(_DEGREE)
        x, weights = panels.at(rule.nodes), rule.weights
        x[0], x[-1] = np.nextafter(panels.start, panels.end), np.nextafter(panels.end, panels.start)
    # In units of the strongest rule, the faintest firing loses no digits.
    return x, aggregate.height(panels.row, x) / aggregate.levels.max(axis=0)[panels.row], weights


def _integrate(aggregate: Aggregate) -> tuple[Panels, Floats, Floats]:
    """The area and moment of each panel. A curved panel is halved until a polynomial fits it."""
    pending = [(aggregate.panels(), 0)]
    finished: list[tuple[Panels, Floats, Floats]] = []
    settled_area = np.zeros(aggregate.rows)
    while pending:
        panels, halvings = pending.pop()
        x, heights, weights = _sample(aggregate, panels)
        width = panels.end - panels.start
        area, moment = width * (weights @ heights), width * (weights @ (heights * x))
        if is_exact(aggregate.output):
            return panels, area, moment
        # The error is held against a lower bound, as a first estimate of a narrow set's area is far too large.
        least = settled_area + totals(panels.row, width * heights.min(axis=0), aggregate.rows)
        tail = np.abs(chebyshev(_DEGREE).fit[-3:] @ heights).max(axis=0)
        resolution = 64 * np.spacing(np.abs(x).max(axis=0))
        is_noise = tail * width <= resolution * np.ptp(heights, axis=0)
        done = (tail * width <= _TOLERANCE * least[panels.row]) | is_noise | (halvings == _MOST_HALVINGS)
        done |= (np.bincount(panels.row[~done], minlength=aggregate.rows) > _MOST_PANELS)[panels.row]
        finished.append((panels.select(done), area[done], moment[done]))
        settled_area += totals(panels.row[done], area[done], aggregate.rows)
        pending += [(_halved(part), halvings + 1) for part in _by_rows(panels.select(~done))]
    parts, areas, moments = zip(*finished, strict=True)
    return join(parts), np.concatenate(areas), np.concatenate(moments)


def _by_rows(panels: Panels) -> list[Panels]:
    """Groups of whole rows, each small enough to sample at once."""
    if panels.row.size <= _MOST_PANELS:
        return [panels] if panels.row.size else []
    group = np.bincount(panels.row).cumsum()[panels.row] // _MOST_PANELS
    return [panels.select(which) for _, which in groups(group)]


def _halved(panels: Panels) -> Panels:
    row, start, end = panels
    middle = start + (end - start) / 2
    return join([Panels(row, start, middle), Panels(row, middle, end)])


def area_and_moment(aggregate: Aggregate) -> tuple[Floats, Floats]:
    """In units of each row's strongest rule."""
    panels, area, moment = _integrate(aggregate)
    return totals(panels.row, area, aggregate.rows), totals(panels.row, moment, aggregate.rows)


def centroid(aggregate: Aggregate) -> Floats:
    area, moment = area_and_moment(aggregate)
    return moment / area


def _dividing_place(aggregate: Aggregate, panels: Panels, share: Floats) -> Floats:
    """The place in each straight panel that has that share of its area to the left."""
    near, far = _sample(aggregate, panels)[1]
    # In units of the mean height, the line runs from 1 - tilt to 1 + tilt.
    tilt = np.clip(np.sqrt(3) * (far - near) / (far + near), -1, 1)
    reach = 2 * share / (1 - tilt + np.sqrt((1 - share) * (1 - tilt) ** 2 + share * (1 + tilt) ** 2))
    place: Floats = panels.start + reach * (panels.end - panels.start)
    return place


def bisector(aggregate: Aggregate) -> Floats:
    """Where the halves meet in a gap between sets, this is the middle of the gap."""
    panels, area, _ = _integrate(aggregate)
    order = panels.order()
    panels, area = panels.select(order), area[order]
    slot = ranks(panels.row)
    running = np.zeros((slot.max(initial=0) + 1, aggregate.rows))
    running[slot, panels.row] = area
    running = running.cumsum(axis=0)
    total = running[-1, panels.row]
    after = running[slot, panels.row] / total - 0.5
    before = np.where(slot > 0, running[slot - 1, panels.row], 0) / total - 0.5

    holds_half = np.flatnonzero((before < 0) & (after >= 0))
    row, start, end = panels.select(holds_half)

    def surplus(which: Indices, x: Floats) -> Floats:
        _, heights, weights = _sample(aggregate, Panels(row[which], start[which], x))
        panel = holds_half[which]
        surplus: Floats = before[panel] + (x - start[which]) * (weights @ heights) / total[panel]
        return surplus

    result = np.full(aggregate.rows, np.nan)
    if is_exact(aggregate.output):
        share = before[holds_half] / (before - after)[holds_half]
        result[row] = _dividing_place(aggregate, Panels(row, start, end), share)
    else:
        result[row] = find_roots(surplus, start, end, before[holds_half], after[holds_half])[0]
    tied = panels.select(np.abs(after) <= (_TIE if is_exact(aggregate.output) else _TOLERANCE))
    first, last = np.full(aggregate.rows, np.inf), np.full(aggregate.rows, -np.inf)
    np.minimum.at(first, tied.row, tied.end)
    np.maximum.at(last, tied.row, tied.end)
    return np.where(first <= last, (first + last) / 2, result)
