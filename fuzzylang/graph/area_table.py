"""The centroid from a table, for min and max on sets of any shape and any overlap.

The sets' outlines cut the plane into regions, each of which lies under the same sets throughout. The aggregate fills
a region up to the greatest level of those sets. So its area and its moment are sums, over the regions, of functions
of one level, which are worked out once as polynomials on bands of height. For straight edges they are exact.
"""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.aggregate import Aggregate, OutputSets
from fuzzylang.graph.area import area_and_moment
from fuzzylang.model.arrays import Floats, Indices, cells_of, slices, totals
from fuzzylang.model.roots import find_roots
from fuzzylang.model.shapes import Polyline

# Past these sizes it is quicker to integrate each row's few fired sets.
MOST_SETS = 40
_MOST_BANDS = 2000
_MOST_ENTRIES = 160_000
_MOST_STRAIGHT_REGIONS = 400

_CURVED_DEGREE = 7
_TOLERANCE = 1e-11
# A curve's table keeps its tolerance down to this level.
_FAINTEST = 1e-6
_BLOCK_VALUES = 262_144


class AreaTable(NamedTuple):
    # The height at which each band starts.
    bands: Floats
    # For each depth of cover, one more of the sets over each region. The deepest regions come first.
    covers: list[Indices]
    # By (area or moment, power of the height into the band, region and band).
    coefficients: Floats
    origin: float
    # A row whose strongest level is below this is not to be looked up.
    faintest: float

    def centroid(self, levels: Floats) -> Floats:
        area, moment = self.area_and_moment(levels)
        centroid: Floats = self.origin + moment / area
        return centroid

    def area_and_moment(self, levels: Floats) -> Floats:
        """`levels` has a row for each set, and none is above 1."""
        regions = self.covers[0].size
        sums = np.empty((2, levels.shape[1]))
        for block in slices(levels.shape[1], _BLOCK_VALUES // regions):
            level = self._greatest(levels[:, block])
            band = self._greatest(cells_of(self.bands[1:], levels[:, block]).astype(np.int16)).astype(np.intp)
            level -= self.bands.take(band)
            band += np.arange(regions)[:, None] * self.bands.size
            for total, powers in zip(sums, self.coefficients, strict=True):
                value = powers[-1].take(band)
                for coefficient in powers[-2::-1]:
                    value *= level
                    value += coefficient.take(band)
                total[block] = value.sum(axis=0)
        return sums

    def _greatest(self, of_sets: np.ndarray) -> np.ndarray:
        greatest: np.ndarray = of_sets[self.covers[0]]
        for sets in self.covers[1:]:
            np.maximum(greatest[: sets.size], of_sets[sets], out=greatest[: sets.size])
        return greatest


class _Widths(NamedTuple):
    """How wide regions are in bands, as Chebyshev series in the height: an entry for each pair that meets."""

    start: Floats
    # A bit for each set over the region.
    cover: Indices
    # By (entry, width or its moment, term).
    series: Floats


def tabulate(output: OutputSets) -> AreaTable | None:
    """None where a table would be too large, or less exact than integrating each row."""
    count, origin = len(output.shapes), output.low / 2 + output.high / 2
    if count > MOST_SETS:
        return None
    # Each set alone, and some blends of all. The table is used only if it gives what integrating these gives.
    blends = np.outer(np.arange(1, count + 1), np.sqrt([2, 3, 5, 7])) % 1
    levels = np.hstack([np.eye(count), blends / blends.max(axis=0)])
    areas, moments = area_and_moment(Aggregate(output, np.where(levels > 0, np.arange(count)[:, None], -1), levels))
    size = max(abs(output.low), abs(output.high))
    if not np.spacing(size) < areas.min() * _TOLERANCE:
        return None
    widths = _fit_widths(output, origin, areas.min(), np.spacing(size))
    table = widths and _integrated(widths, output, origin)
    if not table:
        return None
    area, moment = table.area_and_moment(levels)
    errors = np.abs([area - areas, (moment + origin * area - moments) / size])
    return table if (errors <= 100 * _TOLERANCE * areas).all() else None


def _walls(output: OutputSets) -> Floats:
    """The ends of the range, and the sets' vertical edges."""
    sides = [side for shape in output.shapes if isinstance(shape, Polyline) for side in pairwise(shape.points)]
    walls = [x0 for (x0, y0), (x1, y1) in sides if x0 == x1 and y0 != y1]
    return np.unique(np.clip([output.low, output.high, *walls], output.low, output.high))


def _degrees(output: OutputSets, x: Floats) -> Floats:
    return np.array([shape.degree(x) for shape in output.shapes])


def _band_edges(output: OutputSets) -> Floats:
    """The heights at which outlines bend, end or cross."""
    knots = np.concatenate([[output.low, output.high], *(shape.knots for shape in output.shapes)])
    knots = np.unique(knots.clip(output.low, output.high))
    x = np.linspace(knots[:-1], knots[1:], 2 if output.is_straight else 17, axis=1)
    # A vertical edge may stand on a knot.
    x[:, 0], x[:, -1] = np.nextafter(knots[:-1], np.inf), np.nextafter(knots[1:], -np.inf)
    degrees = _degrees(output, x)
    first, second = np.array([*combinations(range(len(degrees)), 2)], dtype=np.intp).reshape(-1, 2).T
    gaps = degrees[first] - degrees[second]
    pair, stretch, step = np.nonzero(np.sign(gaps[..., :-1]) * np.sign(gaps[..., 1:]) < 0)

    def gap(which: Indices, x: Floats) -> Floats:
        degrees, column = _degrees(output, x), np.arange(x.size)
        gap: Floats = degrees[first[pair[which]], column] - degrees[second[pair[which]], column]
        return gap

    brackets = x[stretch, step], x[stretch, step + 1], gaps[pair, stretch, step], gaps[pair, stretch, step + 1]
    crossings = _degrees(output, find_roots(gap, *brackets)[0])[first[pair], np.arange(pair.size)]
    touches = degrees[first][gaps == 0]
    heights = [np.array([0.0, 1.0]), crossings, touches, _degrees(output, _walls(output))]
    for shape, own in zip(output.shapes, degrees, strict=True):
        if isinstance(shape, Polyline):
            heights.append(np.array([y for _, y in shape.points]))
        else:
            # A curve's width changes ever faster toward its top and its foot.
            top = np.round(own.max(), 14)
            heights += [shape.degree(shape.knots), top * (1 - 0.25 ** np.arange(1, 13)), 0.25 ** np.arange(1, 24)]
    edges = np.unique(np.concatenate(heights, axis=None).clip(0, 1))
    least = 1e-14 if output.is_straight else _FAINTEST * _TOLERANCE
    return np.append(0.0, edges[(np.diff(edges, append=2) > 1e-15 * edges) & (edges > least)])


def _fit_widths(output: OutputSets, origin: float, least_area: float, rounding: float) -> _Widths | None:
    """Halves each band until polynomials fit all the widths in it."""
    degree = 2 if output.is_straight else _CURVED_DEGREE
    nodes = np.polynomial.chebyshev.chebpts1(degree + 1)
    fit = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, degree)).T
    edges = _band_edges(output)
    start, end = edges[:-1], edges[1:]
    finished: list[_Widths] = []
    bands = start.size
    while start.size:
        if bands > _MOST_BANDS:
            return None
        band, cover, widths = _measure(output, start[:, None] + (end - start)[:, None] * (nodes + 1) / 2, origin)
        # Where two outlines run together, rounding leaves slivers between them.
        is_real = (widths[:, 0].max(axis=1) > 4 * rounding) | (cover == 0)
        band, cover, series = band[is_real], cover[is_real], widths[is_real] @ fit
        tail = np.zeros(start.size)
        last_terms = series[:, :1, 2:] if output.is_straight else series[..., -2:] / [[1], [output.high - output.low]]
        np.maximum.at(tail, band, np.abs(last_terms).max(axis=(1, 2)))
        is_rough = (tail * (end - start) > _TOLERANCE * least_area * end.clip(_FAINTEST)) & (tail > 64 * rounding)
        kept = ~is_rough[band]
        finished.append(_Widths(start[band[kept]], cover[kept], series[kept]))
        start, middle, end = start[is_rough], (start + end)[is_rough] / 2, end[is_rough]
        start, end, bands = np.append(start, middle), np.append(middle, end), bands + middle.size
    return _Widths(*map(np.concatenate, zip(*finished, strict=True)))


def _measure(output: OutputSets, heights: Floats, origin: float) -> tuple[Indices, Indices, Floats]:
    """For heights by (band, node): each band and cover that meet, and the width and its moment at the nodes."""
    level = heights.ravel()
    cuts = [np.repeat(_walls(output)[:, None], level.size, axis=1), *(shape.cuts(level) for shape in output.shapes)]
    x = np.sort(np.nan_to_num(np.vstack(cuts), nan=output.low).clip(output.low, output.high), axis=0)
    stretch, column = np.nonzero(x[1:] > x[:-1])
    width = x[stretch + 1, column] - x[stretch, column]
    middle = x[stretch, column] + width / 2
    cover = np.zeros(column.size, dtype=np.int64)
    for number, shape in enumerate(output.shapes):
        cover |= (shape.degree(middle) >= level[column]).astype(np.int64) << number
    band, node = np.divmod(column, heights.shape[1])
    keys, entry = np.unique(band.astype(np.int64) << MOST_SETS | cover, return_inverse=True)
    nodes = heights.shape[1]
    sums = [totals(entry * nodes + node, each, keys.size * nodes) for each in (width, width * (middle - origin))]
    return keys >> MOST_SETS, keys & (2**MOST_SETS - 1), np.reshape(sums, (2, -1, nodes)).swapaxes(0, 1)


def _integrated(widths: _Widths, output: OutputSets, origin: float) -> AreaTable | None:
    bands, band = np.unique(widths.start, return_inverse=True)
    covers = sorted(set(widths.cover.tolist()) - {0}, key=lambda cover: (-cover.bit_count(), cover))
    if len(covers) * bands.size > _MOST_ENTRIES or (output.is_straight and len(covers) > _MOST_STRAIGHT_REGIONS):
        return None
    terms = widths.series.shape[-1]
    as_powers = np.zeros((terms, terms))
    for term, row in enumerate(as_powers):
        row[: term + 1] = np.polynomial.Chebyshev.basis(term, domain=[0, 1]).convert(kind=np.polynomial.Polynomial).coef
    numbers = {cover: number for number, cover in enumerate(covers)}
    is_covered = widths.cover > 0
    region = [numbers[cover] for cover in widths.cover[is_covered].tolist()]

    # By (region, band, area or moment, power), first in shares of the band and then in heights.
    powers, depth = np.arange(terms + 1), np.diff(bands, append=1.0)[:, None]
    coefficients = np.zeros((2, terms + 1, len(covers), bands.size))
    table = coefficients.transpose(2, 3, 0, 1)
    table[region, band[is_covered], :, 1:] = widths.series[is_covered] @ as_powers / powers[1:]
    table[:, 1:, :, 0] = (table.sum(axis=-1) * depth).cumsum(axis=1)[:, :-1]
    table[..., 1:] /= depth[..., None] ** powers[:-1]
    members = [[number for number in range(len(output.shapes)) if cover >> number & 1] for cover in covers]
    by_depth = [np.array([sets[k] for sets in members if len(sets) > k]) for k in range(len(members[0]))]
    faintest = 0.0 if output.is_straight else _FAINTEST
    return AreaTable(bands, by_depth, coefficients.reshape(2, terms + 1, -1), origin, faintest)
