"""Defuzzifies on evenly spaced points, ends included, as MATLAB does."""

import numpy as np

from fuzzylang.graph.aggregate import Aggregate
from fuzzylang.graph.maxima import TIE
from fuzzylang.model.arrays import Floats


def sampled(aggregate: Aggregate, method: str, resolution: int) -> Floats:
    x = np.linspace(aggregate.output.low, aggregate.output.high, resolution)
    heights = aggregate.height(np.arange(aggregate.rows), np.broadcast_to(x[:, None], (x.size, aggregate.rows)))
    heights /= heights.max(axis=0)
    if method == "bisector":
        result = x[(heights.cumsum(axis=0) >= heights.sum(axis=0) / 2 * (1 - TIE)).argmax(axis=0)]
        return np.where(np.isnan(heights[0]), np.nan, result)
    return of_spikes(x, heights, method)


def of_spikes(places: Floats, heights: Floats, method: str) -> Floats:
    """The centroid or a maximum, of heights that are scaled to a greatest of 1."""
    is_top = heights >= 1 - TIE
    if method == "smallest_of_max":
        result = places[is_top.argmax(axis=0)]
    elif method == "largest_of_max":
        result = places[::-1][is_top[::-1].argmax(axis=0)]
    else:
        weights = heights if method == "centroid" else is_top
        result = places @ weights / weights.sum(axis=0)
    return np.where(np.isnan(heights[0]), np.nan, result)
