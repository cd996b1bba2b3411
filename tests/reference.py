"""Fuzzy inference by the textbook's definitions: every rule, one row at a time, on a fine grid.

It shares no code with the product, and reads plain data in place of .fz text.
"""

from functools import reduce

import numpy as np

AND = {
    "min": np.minimum,
    "product": lambda a, b: a * b,
    "bounded_difference": lambda a, b: max(0, a + b - 1) if abs(a + b - 1) > 1e-15 else min(a, b) * (max(a, b) == 1),
    "drastic_product": lambda a, b: min(a, b) if max(a, b) == 1 else 0,
    "einstein_product": lambda a, b: a * b / (2 - (a + b - a * b)),
    "hamacher_product": lambda a, b: a * b / (a + b - a * b) if a + b else 0,
    "nilpotent_min": lambda a, b: min(a, b) if a + b > 1 + 1e-15 or max(a, b) == 1 else 0,
}
OR = {
    "max": np.maximum,
    "probabilistic_sum": lambda a, b: 1 - (1 - a) * (1 - b) if np.max(np.maximum(a, b)) == 1 else a + b - a * b,
    "bounded_sum": lambda a, b: np.minimum(1, a + b),
    "sum": lambda a, b: a + b,
    "drastic_sum": lambda a, b: np.where((a > 0) & (b > 0), 1, a + b),
    "einstein_sum": lambda a, b: (a + b) / (1 + a * b),
    "hamacher_sum": lambda a, b: np.where(
        np.maximum(a, b) == 1, 1, (a + b - 2 * a * b) / np.maximum(1 - a * b, 1e-300)
    ),
    "nilpotent_max": lambda a, b: np.where(a + b < 1 - 1e-15, np.maximum(a, b), 1),
}
HEDGE = {
    "NOT": lambda m: max(1 - m, 0),
    "very": lambda m: m**2,
    "somewhat": lambda m: m**0.5,
    "extremely": lambda m: 2 * m**2 if m <= 0.5 else 1 - 2 * (1 - m) ** 2,
    "seldom": lambda m: (m / 2) ** 0.5 if m <= 0.5 else 1 - ((1 - m) / 2) ** 0.5,
}
GRID = np.arange(40_001) / 4000


def degree(shape, x):
    kind, *p = shape
    if kind == "gaussian":
        return np.exp(-((x - p[0]) ** 2) / (2 * p[1] ** 2))
    if kind == "bell":
        return 1 / (1 + abs((x - p[0]) / p[1]) ** (2 * p[2]))
    if kind == "sigmoid":
        return 1 / (1 + np.exp(-p[1] * (x - p[0])))
    if kind == "points":
        return np.interp(x, *zip(*p, strict=True))
    a, b, c, d = p if kind == "trapezoid" else (p[0], p[1], p[1], p[2])
    rise = (x - a) / (b - a) if a < b else 1.0 * (x >= a)
    fall = (d - x) / (d - c) if c < d else 1.0 * (x <= d)
    return np.clip(np.minimum(rise, fall), 0, 1)


def peak(shape):
    kind, *p = shape
    return {"triangle": p[1], "trapezoid": sum(p[1:3]) / 2}.get(kind, p[0])


def strength(model, condition, values):
    kind, *parts = condition
    if kind == "IS":
        variable, hedges, name = parts
        mu = float(degree(model["sets"][variable][name], values[variable]))
        return reduce(lambda m, hedge: HEDGE[hedge](m), reversed(hedges), mu)
    degrees = [strength(model, part, values) for part in parts]
    if kind == "NOT":
        return HEDGE["NOT"](degrees[0])
    return float(reduce(AND[model["using"]["and"]] if kind == "AND" else OR[model["using"]["or"]], degrees))


def infer(model, output, values):
    """A conclusion is a set's name, or the factors of a linear formula in the inputs, constant last."""
    using, sets = model["using"], model["sets"][output]
    fired = [(w * strength(model, c, values), then[output]) for c, then, w in model["rules"] if output in then]
    fired = [(w, conclusion) for w, conclusion in fired if w > 0]
    if not fired or any(np.isnan(values[name]) for name in model["chained"].get(output, ())):
        return np.nan
    if using["defuzzify"].startswith("weighted"):
        inputs = [*(values[name] for name in model["inputs"]), 1]
        total = sum(w * (peak(sets[z]) if isinstance(z, str) else np.dot(z, inputs)) for w, z in fired)
        return total / sum(w for w, _ in fired) if using["defuzzify"] == "weighted_average" else total

    implied = [AND[using["implication"]](w, degree(sets[name], GRID)) for w, name in fired]
    mu = reduce(OR[using["aggregation"]], implied)
    if not mu.any():
        return np.nan
    if using["defuzzify"] == "centroid":
        return (mu * GRID).sum() / mu.sum()
    if using["defuzzify"] == "bisector":
        share = mu.cumsum() / mu.sum()
        return (GRID[np.argmax(share >= 0.5 - 1e-9)] + GRID[np.argmax(share >= 0.5 + 1e-9)]) / 2
    highest = GRID[mu >= mu.max() * (1 - 1e-13)]
    return {"mean_of_max": np.mean, "smallest_of_max": np.min, "largest_of_max": np.max}[using["defuzzify"]](highest)
