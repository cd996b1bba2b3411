"""The mean, the smallest and the largest of the places where an aggregate is highest."""

import numpy as np

from fuzzylang.graph.aggregate import Aggregate, OutputSets, Panels, join, panels_between
from fuzzylang.model.arrays import Floats, Indices, groups, starts_of_runs, totals
from fuzzylang.model.operators import T_NORMS
from fuzzylang.model.shapes import Polyline

# Heights this close, relatively, differ only by rounding.
TIE = 1e-12
_SAMPLES = np.linspace(0, 1, 33)
_ZOOMS = 9
# These reach 1 only where one of the sets does, and come within rounding of it some way off.
_STRICT_AGGREGATIONS = ("probabilistic_sum", "einstein_sum", "hamacher_sum")


def of_maximum(aggregate: Aggregate, method: str) -> Floats:
    result = _of_maximum(aggregate, method)
    output = aggregate.output
    if output.aggregation in _STRICT_AGGREGATIONS and (reaches_one := _heights(aggregate).max(axis=0) >= 1).any():
        by_max = _of_maximum(aggregate._replace(output=output._replace(aggregation="max")), method)
        return np.where(reaches_one, by_max, result)
    return result


def _of_maximum(aggregate: Aggregate, method: str) -> Floats:
    row, start, end = _highest_parts(aggregate)
    result = np.full(aggregate.rows, np.nan)
    if method == "smallest_of_max":
        np.fmin.at(result, row, start)
    elif method == "largest_of_max":
        np.fmax.at(result, row, end)
    else:
        # Plateaus count by their lengths. Single points count only where there is no plateau.
        length = end - start
        weight = np.where(totals(row, length, aggregate.rows)[row] > 0, length, 1.0)
        result = totals(row, weight * (start + length / 2), aggregate.rows) / totals(row, weight, aggregate.rows)
    return result


def _highest_parts(aggregate: Aggregate) -> Panels:
    output = aggregate.output
    if output.aggregation == "max":
        heights = _heights(aggregate)
        aggregate = aggregate._replace(sets=np.where(heights >= heights.max(axis=0) * (1 - TIE), aggregate.sets, -1))
    row, knots = aggregate.knots()
    panels = aggregate.panels()
    if not output.is_straight and output.aggregation != "max":
        summit_row, summits = _summits(aggregate, panels)
        row, knots = np.concatenate([row, summit_row]), np.concatenate([knots, summits])
        panels = panels_between(row, knots)

    at_knots = aggregate.height(row, knots[None])[0]
    # A curve can be level to the last digit over most of a panel, and still fall away at its end.
    # Far from zero, the end itself is only known to its rounding.
    _, start, end = panels
    margin = np.maximum(1e-9 * (end - start), 4 * np.spacing(np.maximum(-start, end)))
    margin = np.minimum(np.inf if output.is_straight else margin, (end - start) / 4)
    inside = aggregate.height(panels.row, np.array([start + margin, start + (end - start) / 2, end - margin]))
    top = np.zeros(aggregate.rows)
    np.maximum.at(top, row, at_knots)
    np.maximum.at(top, panels.row, inside.max(axis=0))
    least = np.where(top > 0, top * (1 - _tie(output)), np.inf)
    points = Panels(row, knots, knots).select(at_knots >= least[row])
    plateaus = panels.select(inside.min(axis=0) >= least[panels.row])
    return _merged(points, plateaus, _sliver(aggregate))


def _tie(output: OutputSets) -> float:
    """Where slopes are added, the rounding of a place shows in the height, and far from zero it exceeds TIE."""
    if output.aggregation == "max" or not output.is_straight:
        return TIE
    run = min((np.diff(shape.knots).min() for shape in output.shapes if shape.knots.size > 1), default=np.inf)
    return float(np.clip(8 * np.spacing(max(-output.low, output.high)) / run, TIE, 1e-8))


def _heights(aggregate: Aggregate) -> Floats:
    """How high each implied set gets inside the range."""
    output = aggregate.output
    tops = np.zeros(aggregate.sets.shape)
    for number, where in groups(aggregate.sets):
        shape = output.shapes[number]
        places = np.clip([output.low, *shape.knots, output.high], output.low, output.high)
        tops.put(where, shape.degree(places).max())
    return T_NORMS[output.implication](tops, aggregate.levels)


def _summits(aggregate: Aggregate, panels: Panels) -> tuple[Indices, Floats]:
    """Curves that are added can peak, or reach a ceiling, anywhere. Zoom in on each place where they do."""
    x = panels.at(_SAMPLES)
    heights = aggregate.height(panels.row, x)
    top = np.zeros(aggregate.rows)
    np.maximum.at(top, panels.row, heights.max(axis=0))
    padded = np.pad(heights, ((1, 1), (0, 0)), mode="edge")
    lower, higher = np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:])
    is_crest = (heights >= higher) & (heights * (1 - TIE) > lower) & (heights >= 0.9 * top[panels.row])
    sample, panel = np.nonzero(is_crest)
    row = np.tile(panels.row[panel], 2)
    start = np.tile(x[np.maximum(sample - 1, 0), panel], 2)
    end = np.tile(x[np.minimum(sample + 1, len(x) - 1), panel], 2)
    # Each crest is followed twice, to the two ends of what may be a plateau.
    from_right = np.arange(row.size) >= panel.size
    column = np.arange(row.size)
    for _ in range(_ZOOMS):
        x = Panels(row, start, end).at(_SAMPLES)
        heights = aggregate.height(row, x)
        best = np.where(from_right, len(x) - 1 - heights[::-1].argmax(axis=0), heights.argmax(axis=0))
        start, end = x[np.maximum(best - 1, 0), column], x[np.minimum(best + 1, len(x) - 1), column]
    return row, x[best, column]


def _sliver(aggregate: Aggregate) -> float:
    """The width below which a plateau is only the rounding around a single highest point."""
    output = aggregate.output
    slivers = [
        np.diff(shape.knots).min() * (1e-10 if isinstance(shape, Polyline) else 1e-5)
        for shape in output.shapes
        if shape.knots.size > 1
    ]
    rounding = 4 * np.spacing(max(abs(output.low), abs(output.high)))
    return float(max(min(max(slivers, default=0), 1e-6 * (output.high - output.low)), rounding))


def _merged(points: Panels, plateaus: Panels, sliver: float) -> Panels:
    parts = join([points, plateaus])
    row, start, end = parts.select(parts.order())
    if not row.size:
        return parts
    is_first = starts_of_runs(row)
    is_first[1:] |= start[1:] > end[:-1] + sliver
    firsts = np.flatnonzero(is_first)
    row, start, end = row[firsts], start[firsts], np.maximum.reduceat(end, firsts)
    is_point, middle = end - start <= sliver, start + (end - start) / 2
    return Panels(row, np.where(is_point, middle, start), np.where(is_point, middle, end))
