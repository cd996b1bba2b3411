"""Samples a residual along lines, closely enough that it crosses zero at most once between two samples.

Between two knots the residual is smooth. A polynomial through nine of its values shows whether it
keeps clear of zero there, or runs one way, and its last coefficients show whether to believe that.
A panel for which neither is sure is cut at those nine places, and each part is looked at again.
"""

from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import Lines, Stretches
from fuzzylang.backward.residuals import Residual
from fuzzylang.model.arrays import Floats, Indices, Mask, starts_of_runs
from fuzzylang.model.chebyshev import chebyshev

_DEGREE = 8
_MOST_PANELS = 400_000
_FLICKER = 1e-7


class Samples(NamedTuple):
    # The stretch that each sample is on.
    owner: Indices
    x: Floats
    value: Floats
    is_knot: Mask

    def select(self, which: Indices | Mask) -> "Samples":
        return Samples(self.owner[which], self.x[which], self.value[which], self.is_knot[which])


class Knots(NamedTuple):
    """In order along each stretch, its two ends included."""

    owner: Indices
    x: Floats


class TooRough(Exception):
    """The residual turns or jumps too often to be resolved."""


def merge(parts: list[Samples]) -> Samples:
    owner, x, value, is_knot = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Samples(owner, x, value, is_knot).select(np.lexsort((x, owner)))


def at_knots(residual: Residual, lines: Lines, stretches: Stretches, knots: Knots) -> Samples:
    values = residual.on(lines, stretches.line[knots.owner], knots.x)
    return Samples(knots.owner, knots.x, values, np.ones(values.size, dtype=bool))


def panels_of(lines: Lines, stretches: Stretches, knots: Knots) -> tuple[Indices, Floats, Floats]:
    """From knot to knot, stopping just short of each, as the model may jump on it."""
    left = np.flatnonzero(knots.owner[:-1] == knots.owner[1:])
    owner, start, end = knots.owner[left], knots.x[left], knots.x[left + 1]
    nudge = lines.resolution(stretches.line[owner], np.maximum(np.abs(start), np.abs(end)))
    is_wide = end - start > 2 * nudge
    return owner[is_wide], (start + nudge)[is_wide], (end - nudge)[is_wide]


def nodes_of(start: Floats, end: Floats) -> Floats:
    return np.minimum(start + chebyshev(_DEGREE).nodes[:, None] * (end - start), end)


def survey(residual: Residual, lines: Lines, stretches: Stretches, knots: Knots) -> Samples:
    found = [at_knots(residual, lines, stretches, knots)]
    owner, start, end = panels_of(lines, stretches, knots)
    budget = _MOST_PANELS + 8 * owner.size
    depth = 0
    while owner.size:
        line, x = stretches.line[owner], nodes_of(start, end)
        values = residual.on(lines, np.tile(line, len(x)), x.ravel()).reshape(x.shape)
        is_clear, is_settled = _judge(values, residual.noise, 64 if depth < 2 else 4)
        is_settled |= end - start <= 8 * lines.resolution(line, end)
        if depth:
            is_flicker = _is_flicker(is_settled, (end - start) / lines.lengths(line))
            values[:, is_flicker], is_clear[is_flicker], is_settled[is_flicker] = np.nan, False, True

        # Where nothing happens, the knots on either side say it all.
        keep = np.broadcast_to(~is_clear, x.shape).copy()
        keep[[0, -1]] = (depth == 0) | np.isnan(values[[0, -1]])
        node, panel = np.nonzero(keep)
        found.append(Samples(owner[panel], x[node, panel], values[node, panel], np.zeros(panel.size, dtype=bool)))

        x = x[:, ~is_settled]
        owner, start, end = np.tile(owner[~is_settled], _DEGREE), x[:-1].ravel(), x[1:].ravel()
        depth += 1
        budget -= owner.size
        if budget < 0:
            raise TooRough
    samples = merge(found)
    # A place that turned out to flicker was sampled before, as a node of a wider panel.
    is_repeat = ~starts_of_runs(samples.owner) & (samples.x == np.roll(samples.x, 1))
    place = np.cumsum(~is_repeat) - 1
    samples.value[np.isin(place, place[np.isnan(samples.value)])] = np.nan
    return samples


def _is_flicker(is_settled: Mask, share_of_line: Floats) -> Mask:
    """Where the model creeps up to a jump, rounding throws it to and fro for a short way. That is no design.

    A true jump or kink leaves one part of a panel unsettled, and this leaves most of them so.
    """
    is_restless = np.tile((~is_settled).reshape(_DEGREE, -1).sum(axis=0) >= _DEGREE // 2, _DEGREE)
    is_flicker: Mask = is_restless & (share_of_line < _FLICKER)
    return is_flicker


def _judge(values: Floats, noise: float, caution: float) -> tuple[Mask, Mask]:
    """The panels that keep clear of zero, and those that need no closer look for that or another reason."""
    with np.errstate(all="ignore"):
        coefficients = chebyshev(_DEGREE).fit @ values
        sizes = np.abs(coefficients)
        # A bump between two kinks may show only by the faintest trace, so wide panels are trusted least.
        doubt = sizes[-3:].sum(axis=0)
        is_clear = (sizes[0] > sizes[1:].sum(axis=0) + caution * doubt + noise) | np.isnan(values).all(axis=0)
        # The slope of the k-th Chebyshev polynomial is at most k squared.
        bend = np.arange(2, _DEGREE + 1) ** 2 @ sizes[2:]
        is_monotone = sizes[1] > bend + 4 * _DEGREE**2 * doubt
        is_flat = (np.abs(values).max(axis=0) <= noise) | (np.ptp(values, axis=0) <= noise)
    return is_clear, is_clear | is_monotone | is_flat
