"""The places on a line where a `floor` or a `ceil` steps."""

import numpy as np

from fuzzylang.backward.crossings import round_number
from fuzzylang.backward.lines import Lines, Stretches
from fuzzylang.backward.residuals import Measure
from fuzzylang.backward.survey import Knots, Samples, merge, nodes_of, panels_of
from fuzzylang.model.arrays import Floats, Indices, ranks, totals
from fuzzylang.model.roots import find_roots

# The lines of a search share these between them. On a stretch with more, the survey is left to come upon the steps.
_MOST_STEPS = 100_000
_LEAST_SHARE = 16


def whole_places(operand: Measure, lines: Lines, stretches: Stretches, knots: Knots) -> tuple[Indices, Floats]:
    """Where the operand passes a whole number, and the stretch that each place is on."""

    def at(owner: Indices, x: Floats) -> Floats:
        return operand.at(lines.points(stretches.line[owner], x))

    panel_owner, start, end = panels_of(lines, stretches, knots)
    nodes = nodes_of(start, end)
    owner, x = np.tile(panel_owner, len(nodes)), nodes.ravel()
    owner, x, value, _ = merge([Samples(owner, x, at(owner, x), np.zeros(x.size, dtype=bool))])

    floors = np.floor(value)
    counts = np.nan_to_num(np.abs(np.diff(floors))) * (owner[:-1] == owner[1:])
    most = max(_MOST_STEPS // lines.problem.line_count, _LEAST_SHARE)
    counts[totals(owner[:-1], counts, stretches.line.size)[owner[:-1]] > most] = 0
    left = np.repeat(np.arange(counts.size), counts.astype(np.intp))
    whole = np.minimum(floors[left], floors[left + 1]) + 1 + ranks(left)
    places, _ = find_roots(
        lambda which, trial: at(owner[left[which]], trial) - whole[which],
        x[left],
        x[left + 1],
        value[left] - whole,
        value[left + 1] - whole,
    )
    # The step itself may be the only design, so the last digit counts.
    tidy = round_number(places, lines.lengths(stretches.line[owner[left]]))
    trials = np.array([tidy, places, np.nextafter(places, -np.inf), np.nextafter(places, np.inf)])
    misses = np.abs(at(np.tile(owner[left], len(trials)), trials.ravel()).reshape(trials.shape) - whole)
    return owner[left], trials[np.nan_to_num(misses, nan=np.inf).argmin(axis=0), np.arange(left.size)]
