"""Inputs and outputs, their sets and their settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import S_NORMS, T_NORMS
from fuzzylang.model.shapes import Shape, partition, singleton
from fuzzylang.model.wording import full, rounded

AREA_METHODS = ("centroid", "bisector")
MAXIMUM_METHODS = ("mean_of_max", "smallest_of_max", "largest_of_max")
WEIGHTED_METHODS = ("weighted_average", "weighted_sum", "tsukamoto")
SOLVE_METHODS = ("exact", "fil", "formula")

# The default comes first.
SETTINGS: dict[str, tuple[str, ...]] = {
    "and": tuple(T_NORMS),
    "or": tuple(S_NORMS),
    "aggregation": tuple(S_NORMS),
    "implication": tuple(T_NORMS),
    "defuzzify": AREA_METHODS + MAXIMUM_METHODS + WEIGHTED_METHODS,
    "outside": ("error", "clamp", "extend"),
    "method": SOLVE_METHODS,
    # Or a number of points.
    "resolution": ("none",),
}


class FuzzySet(NamedTuple):
    """A shape, or in an output a formula. A constant is a singleton, and a class a singleton on its number."""

    name: str
    span: Span
    shape: Shape | None
    peak: float = math.nan
    formula: Expression | None = None

    @property
    def is_singleton(self) -> bool:
        return self.shape == singleton(self.peak)


class Tolerance(NamedTuple):
    amount: float
    is_percent: bool
    span: Span

    def __str__(self) -> str:
        return rounded(self.amount) + "%" * self.is_percent


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    span: Span
    role: str
    unit: str
    description: str
    low: float
    high: float
    sets: Mapping[str, FuzzySet]
    settings: Mapping[str, str]
    classes: tuple[str, ...] = ()
    allowed: tuple[float, ...] = ()
    default: float | None = None
    formula: Expression | None = None
    tolerance: Tolerance | None = None
    # A default that is only a stand-in is told each time it is used, in these words.
    default_warning: str = ""
    # For an output with its own `outside = clamp`: its value is kept inside its range.
    is_clamped: bool = False

    @property
    def has_range(self) -> bool:
        return math.isfinite(self.low)

    def peak_of(self, fuzzy_set: FuzzySet) -> float:
        return min(max(fuzzy_set.peak, self.low), self.high)

    @property
    def peaks(self) -> list[float]:
        """The places that stand for the sets. A variable without sets has the ends of its range."""
        peaks = [self.peak_of(each) for each in self.sets.values()]
        return sorted(set(peaks or (self.low, self.high)))

    @cached_property
    def corners(self) -> Floats:
        """The knots of all its sets."""
        return np.array(sorted({x for each in self.sets.values() if each.shape for x in each.shape.knots.tolist()}))

    def range_text(self) -> str:
        return f"{rounded(self.low, 12)} to {rounded(self.high, 12)} {self.unit}".rstrip()

    def show(self, value: float, digits: int = 6) -> str:
        """A range that is narrow for its distance from zero takes more digits."""
        if math.isnan(value) or not self.classes:
            offset = min(abs(self.low), abs(self.high)) / (self.high - self.low or math.inf)
            return rounded(value, min(digits + (int(math.log10(offset)) if offset > 10 else 0), 16))
        return self.classes[int(value)]


def sets_on_peaks(
    peaks: list[float], low: float, high: float, span: Span, names: list[tuple[str, Span]] | None = None
) -> list[FuzzySet]:
    """A partition of triangles. Without names, each set is named by its peak."""
    names = names or [(full(peak), span) for peak in peaks]
    return [
        FuzzySet(name, place, shape, peak)
        for (name, place), shape, peak in zip(names, partition(peaks, low, high), peaks, strict=True)
    ]
