"""The errors of one output against reference values, gathered a block of rows at a time."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Columns, Floats, Indices

_WORST_ROWS = 5
_PLOTTED_ROWS = 5000


class Deviation(NamedTuple):
    # Its line in the table, or its number among the samples.
    row: int
    inputs: dict[str, float]
    model: float
    reference: float
    # In percent of the reference, and NaN where that is zero.
    percent: float


class _Summary:
    def __init__(self) -> None:
        self.count, self.total, self.least, self.most = 0, 0.0, math.nan, math.nan

    def add(self, values: Floats) -> None:
        values = values[~np.isnan(values)]
        self.count += values.size
        self.total += float(values.sum())
        self.least = float(np.fmin.reduce(values, initial=self.least))
        self.most = float(np.fmax.reduce(values, initial=self.most))

    @property
    def mean(self) -> float:
        return self.total / (self.count or math.nan)


class Accuracy:
    def __init__(self, name: str, against: str, has_classes: bool = False) -> None:
        self.name = name
        self.against = against
        self.count = self.skipped = self.equal = 0
        # For classes: how many rows have each pair of the reference's and the model's.
        self.confusion: Counter[tuple[float, float]] = Counter()
        self._has_classes = has_classes
        self.worst: list[Deviation] = []
        # The first rows' values, the model's and the reference, for a plot.
        self.pairs: Floats = np.empty((2, 0))
        self._sizes, self._squares, self._percents, self._percent_sizes = (_Summary() for _ in range(4))
        # The means are measured from the first row, so that a constant column has no scatter at all.
        self._means: Floats = np.zeros(2)
        self._scatter: Floats = np.zeros((2, 2))

    @property
    def zero_references(self) -> int:
        return self.count - self._percents.count

    def add(self, rows: Indices, inputs: Columns, model: Floats, reference: Floats) -> None:
        usable = np.flatnonzero(np.isfinite(model) & np.isfinite(reference))
        self.skipped += rows.size - usable.size
        if not usable.size:
            return
        model, reference = model[usable], reference[usable]
        pairs = np.array([model, reference])
        self.pairs = np.hstack([self.pairs, pairs[:, : _PLOTTED_ROWS - self.pairs.shape[1]]])
        with np.errstate(all="ignore"):
            errors = model - reference
            percents = 100 * errors / np.where(reference == 0, np.nan, np.abs(reference))
            self._squares.add(errors**2)
            self._add_scatter(pairs - self.pairs[:, :1])
        self._sizes.add(np.abs(errors))
        self._percents.add(percents)
        self._percent_sizes.add(np.abs(percents))
        self.equal += int((errors == 0).sum())
        if self._has_classes:
            self.confusion.update(zip(reference.tolist(), model.tolist(), strict=True))

        found = [*self.worst]
        for index in _worst_first(errors, percents):
            point = {name: float(column[usable[index]]) for name, column in inputs.items()}
            values = (float(each[index]) for each in (model, reference, percents))
            found.append(Deviation(int(rows[usable[index]]), point, *values))
        errors, percents = np.array([(each.model - each.reference, each.percent) for each in found]).T
        self.worst = [found[index] for index in _worst_first(errors, percents)]

    def _add_scatter(self, pairs: Floats) -> None:
        """Sums of products about the means, merged block by block, which loses no digits far from zero."""
        count, means = pairs.shape[1], pairs.mean(axis=1)
        centred, shift, total = pairs - means[:, None], means - self._means, self.count + count
        self._scatter += centred @ centred.T + np.outer(shift, shift) * self.count * count / total
        self._means += shift * count / total
        self.count = total

    def precision_and_recall(self, number: int) -> tuple[float, float]:
        """The share that is right, of the rows that are given this class and of those that have it."""
        having, given = (
            sum(count for pair, count in self.confusion.items() if pair[side] == number) for side in (0, 1)
        )
        right = self.confusion[number, number]
        return right / (given or math.nan), right / (having or math.nan)

    def figures(self) -> dict[str, float]:
        """A signed error is the model's value less the reference. A figure that cannot be worked out is NaN."""
        (of_model, shared), (_, of_reference) = self._scatter.tolist()
        return {
            "largest_error_percent": self._percent_sizes.most,
            "smallest_error_percent": self._percent_sizes.least,
            "mean_error_percent": self._percent_sizes.mean,
            "largest_error": self._sizes.most,
            "smallest_error": self._sizes.least,
            "mean_error": self._sizes.mean,
            "lowest_signed_percent": self._percents.least,
            "highest_signed_percent": self._percents.most,
            "mean_signed_percent": self._percents.mean,
            "r2": 1 - self._squares.total / (of_reference or math.nan),
            "squared_correlation": shared / (of_model or math.nan) * shared / (of_reference or math.nan),
        }


def _worst_first(errors: Floats, percents: Floats) -> Indices:
    badness = np.where(errors == 0, 0, np.nan_to_num(np.abs(percents), nan=np.inf))
    return np.lexsort((-np.abs(errors), -badness))[:_WORST_ROWS]
