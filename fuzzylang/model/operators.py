"""The t-norms, s-norms and hedges.

Each is written so that 0 and 1 pass through without rounding: a stray 1e-16 would fire a rule.
"""

from collections.abc import Callable

import numpy as np

from fuzzylang.model.arrays import Floats

Norm = Callable[[Floats, Floats], Floats]


def _quotient(top: Floats, bottom: Floats, at_zero: float) -> Floats:
    return np.where(bottom == 0, at_zero, top / np.where(bottom == 0, 1.0, bottom))


def _excess(a: Floats, b: Floats) -> Floats:
    """a + b - 1. The degrees in two neighbouring triangles add up to 1, but for rounding."""
    larger = np.maximum(a, b)
    excess = np.minimum(a, b) - (1 - larger)
    return np.where((np.abs(excess) < 1e-15) & (larger < 1), 0.0, excess)


T_NORMS: dict[str, Norm] = {
    "min": np.minimum,
    "product": np.multiply,
    "bounded_difference": lambda a, b: np.maximum(_excess(a, b), 0.0),
    "drastic_product": lambda a, b: np.where(np.maximum(a, b) >= 1, np.minimum(a, b), 0.0),
    "einstein_product": lambda a, b: a * b / (1 + (1 - a) * (1 - b)),
    "hamacher_product": lambda a, b: a * _quotient(b, a + b * (1 - a), 0.0),
    "nilpotent_min": lambda a, b: np.where(_excess(a, b) > 0, np.minimum(a, b), 0.0),
}

S_NORMS: dict[str, Norm] = {
    "max": np.maximum,
    "probabilistic_sum": lambda a, b: a + b * (1 - a),
    "bounded_sum": lambda a, b: np.minimum(a + b, 1.0),
    "sum": np.add,
    "drastic_sum": lambda a, b: np.where(np.minimum(a, b) > 0, 1.0, np.maximum(a, b)),
    "einstein_sum": lambda a, b: (a + b) / (1 + a * b),
    "hamacher_sum": lambda a, b: _quotient(a * (1 - b) + b * (1 - a), (1 - b) + b * (1 - a), 1.0),
    "nilpotent_max": lambda a, b: np.where(_excess(a, b) < 0, np.maximum(a, b), 1.0),
}

HEDGES: dict[str, Callable[[Floats], Floats]] = {
    # `or = sum` can take a degree past 1.
    "not": lambda mu: np.maximum(1 - mu, 0.0),
    "very": np.square,
    "somewhat": np.sqrt,
    "extremely": lambda mu: np.where(mu <= 0.5, 2 * mu**2, 1 - 2 * (1 - mu) ** 2),
    "seldom": lambda mu: np.where(mu <= 0.5, np.sqrt(mu / 2), 1 - np.sqrt(np.maximum(1 - mu, 0) / 2)),
}
