"""From samples of a residual to the points and intervals where its condition holds."""

import numpy as np

from fuzzylang.backward.lines import Lines, Stretches
from fuzzylang.backward.residuals import Residual
from fuzzylang.backward.survey import Samples, merge
from fuzzylang.model.arrays import Floats, Indices, Mask, starts_of_runs
from fuzzylang.model.roots import find_roots

# As shares of a line's length.
_POINT = 1e-9
_NEAR_KNOT = 1e-5
_SURELY_FLAT = 1e-2

_APPROACH = 0.25 ** np.arange(1, 24)[:, None]


def where_it_holds(residual: Residual, lines: Lines, stretches: Stretches, samples: Samples) -> Stretches:
    samples = _with_roots(residual, lines, stretches, samples)
    holds, is_new_stretch = residual.holds(samples.value), starts_of_runs(samples.owner)
    opens = holds & (is_new_stretch | ~np.roll(holds, 1))
    closes = holds & (np.roll(is_new_stretch, -1) | ~np.roll(holds, -1))
    first, last = np.flatnonzero(opens), np.flatnonzero(closes)
    within = stretches.select(samples.owner[first])
    if not first.size:
        return within

    width = samples.x[last] - samples.x[first]
    is_point = _is_point(residual, lines, within, samples, first, last)
    centre = samples.x[_best_samples(samples, first, last, is_point)]
    start, end = (
        np.where(is_point, centre, _edge(residual, lines, within.line, samples, inner, outward, is_point))
        for inner, outward in ((first, -1), (last, 1))
    )
    reach = np.where(is_point, width, 0.0)
    start, end = (_tidied(residual, lines, within, samples, x, reach) for x in (start, end))
    return Stretches(within.line, start, np.maximum(start, end))


def _with_roots(residual: Residual, lines: Lines, stretches: Stretches, samples: Samples) -> Samples:
    owner, x, value, _ = samples
    sign = residual.sign(value)
    left = np.flatnonzero((sign[:-1] * sign[1:] < 0) & (owner[:-1] == owner[1:]))
    if not left.size:
        return samples
    line = stretches.line[owner[left]]
    a, b, at_a, at_b = x[left], x[left + 1], value[left], value[left + 1]
    if residual.is_interpolated:
        roots, misses = np.minimum(a + at_a / (at_a - at_b) * (b - a), b), np.zeros(left.size)
    else:
        roots, misses = find_roots(lambda i, x: residual.on(lines, line[i], x), a, b, at_a, at_b, residual.noise / 100)
    is_root = np.abs(misses) <= np.clip(
        1e-6 * np.abs(at_a - at_b), residual.tolerance, max(residual.loosest, residual.tolerance)
    )
    if (near := np.flatnonzero(~is_root & (np.abs(misses) <= 1000 * residual.loosest))).size:
        is_root[near] = _is_slope(residual, lines, line[near], roots[near], misses[near])
    misses = np.where(np.abs(misses) <= residual.noise, misses, 0.0)
    found = Samples(owner[left], roots, misses, np.zeros(left.size, dtype=bool)).select(is_root)
    # A root may fall on a sample, to the last digit. It takes that sample's place.
    is_replaced = np.zeros(x.size, dtype=bool)
    is_replaced[left[is_root & (roots == x[left])]] = True
    is_replaced[left[is_root & (roots == x[left + 1])] + 1] = True
    return merge([samples.select(~is_replaced), found])


def _is_slope(residual: Residual, lines: Lines, line: Indices, x: Floats, misses: Floats) -> Mask:
    """A steep curve can pass its target between two neighbouring numbers. Unlike a jump, it is as steep beside."""
    places = x + np.array([-48, -16, 16, 48])[:, None] * np.spacing(np.abs(x))
    before, across, after = np.diff(residual.on(lines, np.tile(line, 4), places.ravel()).reshape(4, -1), axis=0)
    is_slope: Mask = (np.abs(before + after - 2 * across) < np.abs(across) / 4) & (np.abs(misses) < np.abs(across) / 8)
    return is_slope


def _is_point(
    residual: Residual, lines: Lines, within: Stretches, samples: Samples, first: Indices, last: Indices
) -> Mask:
    """A curve that only touches the target stays within rounding of it for a short way, and is still a point.

    A stretch that is truly flat differs in that the curve leaves it briskly.
    """
    start, end, length = samples.x[first], samples.x[last], lines.lengths(within.line)
    width = end - start
    off_target = np.concatenate([[0], np.cumsum(residual.sign(samples.value) != 0)])
    is_on_target = off_target[last + 1] == off_target[first]
    is_point: Mask = (width == 0) | (is_on_target & (width <= _POINT * length + 4 * lines.resolution(within.line, end)))
    doubtful = np.flatnonzero(is_on_target & ~is_point & (width < _SURELY_FLAT * length))
    for probe in (start - width, end + width) if doubtful.size else ():
        inside = doubtful[((within.start <= probe) & (probe <= within.end))[doubtful]]
        lingers = np.abs(residual.on(lines, within.line[inside], probe[inside])) <= 1000 * residual.noise
        is_point[inside[lingers]] = True
    return is_point


def _best_samples(samples: Samples, first: Indices, last: Indices, is_point: Mask) -> Indices:
    """In each run of samples that make one point: a knot, or else the middle of those nearest the target."""
    best = first.copy()
    runs = np.flatnonzero(is_point & (last > first))
    counts = (last - first + 1)[runs]
    run = np.repeat(runs, counts)
    member = first[run] + np.arange(run.size) - np.repeat(np.cumsum(counts) - counts, counts)
    off_centre = np.abs(2 * samples.x[member] - samples.x[first[run]] - samples.x[last[run]])
    order = np.lexsort((off_centre, np.abs(samples.value[member]), ~samples.is_knot[member], run))
    best[runs] = member[order][starts_of_runs(run)]
    return best


def _edge(
    residual: Residual, lines: Lines, line: Indices, samples: Samples, inner: Indices, outward: int, is_point: Mask
) -> Floats:
    """The end of each interval, from its outermost sample."""
    owner, x, value, is_knot = samples
    edge, sign = x[inner], residual.sign(value)

    # Where the curve leaves the target tangentially at a knot, rounding carries the interval a little past it.
    position = np.arange(x.size)
    if outward > 0:
        knot = np.maximum.accumulate(np.where(is_knot, position, 0))[inner]
    else:
        knot = np.minimum.accumulate(np.where(is_knot, position, x.size - 1)[::-1])[::-1][inner]
    failures = np.cumsum(sign != 0)
    is_level = (sign[inner] == 0) & (sign[knot] == 0) & (failures[knot] == failures[inner])
    outer, length = np.clip(inner + outward, 0, x.size - 1), lines.lengths(line)
    is_abrupt = (owner[outer] != owner[inner]) | (np.abs(x[outer] - edge) <= _POINT * length)
    is_near = np.abs(x[knot] - edge) <= np.where(is_abrupt, _POINT, _NEAR_KNOT) * length
    edge = np.where(is_level & is_near, x[knot], edge)

    # A strict inequality fails on the root itself, and holds right up to it.
    strict = np.flatnonzero((owner[outer] == owner[inner]) & (outer != inner) & (sign[outer] == 0))
    if strict.size:
        root = x[outer[strict]]
        trials = np.vstack([edge[strict], root + _APPROACH * (edge[strict] - root)])
        holds = residual.holds(residual.on(lines, np.tile(line[strict], len(trials)), trials.ravel()))
        steps = np.logical_and.accumulate(holds.reshape(trials.shape)[1:]).sum(axis=0)
        edge[strict] = trials[steps, np.arange(strict.size)]

    # The root of a plain inequality may be a rounding error on its wrong side.
    wrong_sign = {"<=": 1, ">=": -1}.get(residual.relation, 0)
    wrong = np.flatnonzero((value[inner] * wrong_sign > 0) & ~is_point & ~is_knot[inner] & (edge == x[inner]))
    for roundings in (4, 256, 16384) if wrong.size else ():
        moved = edge[wrong] - outward * roundings * np.spacing(np.abs(edge[wrong]))
        is_better = residual.on(lines, line[wrong], moved) * wrong_sign <= 0
        edge[wrong[is_better]], wrong = moved[is_better], wrong[~is_better]
    return edge


def round_number(x: Floats, lengths: Floats) -> Floats:
    """The nearest number that takes no more than six digits to place on a line of that length."""
    digits = np.clip(5 - np.floor(np.log10(lengths)), -300, 300)
    scale = 10 ** np.abs(digits)
    with np.errstate(all="ignore"):
        tidy: Floats = np.where(digits >= 0, np.round(x * scale) / scale, np.round(x / scale) * scale) + 0.0
    return tidy


def _tidied(residual: Residual, lines: Lines, within: Stretches, samples: Samples, x: Floats, reach: Floats) -> Floats:
    """2.5 in place of 2.4999999999999996, where the condition holds there as well."""
    lengths = lines.lengths(within.line)
    tidy = round_number(x, lengths)
    is_near = (tidy != x) & (np.abs(tidy - x) <= np.maximum(1e-10 * lengths, reach))
    near = np.flatnonzero(is_near & (within.start <= tidy) & (tidy <= within.end))
    if near.size:
        near = near[~np.isin(x[near], samples.x[samples.is_knot])]
        values = residual.on(lines, within.line[near], tidy[near])
        is_same = (residual.sign(values) == 0) | (np.abs(tidy - x)[near] <= 1e-10 * np.abs(x[near]))
        near = near[residual.holds(values) & is_same]
        x[near] = tidy[near]
    return x
