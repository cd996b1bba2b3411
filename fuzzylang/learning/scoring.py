"""How well learned rules do on rows that they have not seen, beside a plain linear model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.forward import run_rows
from fuzzylang.learning.dataset import Dataset
from fuzzylang.learning.fit import features_of, learn_rules
from fuzzylang.learning.writing import model_text
from fuzzylang.model.arrays import Floats, Indices
from fuzzylang.model.wording import rounded
from fuzzylang.pipeline import Recipe, graph_of


class Predictions(NamedTuple):
    rules: Floats
    baseline: Floats


def _by_rules(text: str, test: Dataset) -> Floats:
    """By the text itself, so that a score is that of the file, rounded numbers and all."""
    graph = graph_of(Recipe(text, "<learned>"))
    inputs = {each.name: each.values for each in test.inputs if each.name in graph.definition.used_inputs}
    return run_rows(graph, inputs, test.size).values[test.target.name]


def _by_baseline(train: Dataset, test: Dataset) -> Floats:
    """Least squares, or Fisher's linear discriminant."""
    known, asked = (np.column_stack([each.values for each in features_of(data)]) for data in (train, test))
    scales = np.where(np.ptp(known, axis=0) > 0, known.std(axis=0), np.inf)
    known, asked, y = (known - known.mean(axis=0)) / scales, (asked - known.mean(axis=0)) / scales, train.target.values
    if not train.target.classes:
        return np.asarray(y.mean() + asked @ np.linalg.lstsq(known, y - y.mean(), rcond=1e-9)[0])
    labels, members, counts = np.unique(y, return_inverse=True, return_counts=True)
    centres = np.eye(labels.size)[members].T @ known / counts[:, None]
    within = known - centres[members]
    pooled = within.T @ within / max(y.size - labels.size, 1) + 1e-9 * np.eye(known.shape[1])
    directions = np.linalg.solve(pooled, centres.T)
    return np.asarray(
        labels[(asked @ directions - (centres.T * directions).sum(axis=0) / 2 + np.log(counts)).argmax(1)]
    )


def predictions(text: str, train: Dataset, test: Dataset) -> Predictions:
    return Predictions(_by_rules(text, test), _by_baseline(train, test))


def folds_of(data: Dataset, count: int) -> Indices:
    """Each row's fold. They are dealt at random, the same way each time, with each class spread evenly."""
    order = np.random.default_rng(0).permutation(data.size)
    if data.target.classes:
        order = order[np.argsort(data.target.values[order], kind="stable")]
    return np.argsort(order) % count


def cross_validated(data: Dataset, most_rules: int, count: int, progress: Callable[[int, int], None]) -> Predictions:
    folds, found = folds_of(data, count), np.empty((2, data.size))
    for fold in range(count):
        train, test = data.rows(folds != fold), data.rows(folds == fold)
        found[:, folds == fold] = predictions(model_text(train, learn_rules(train, most_rules)), train, test)
        progress(fold + 1, count)
    return Predictions(*found)


def loss(data: Dataset, predicted: Floats) -> float:
    misses = predicted - data.target.values
    with np.errstate(over="ignore"):
        return float((misses != 0 if data.target.classes else misses**2).mean())


def score_text(data: Dataset, predicted: Floats) -> str:
    y = data.target.values
    if data.target.classes:
        return f"{(predicted == y).sum():,} of {y.size:,} right ({(predicted == y).mean():.1%})"
    mean_error = f"{rounded(float(abs(predicted - y).mean()), 3)} {data.target.unit}".strip()
    return f"R² {1 - loss(data, predicted) / float(y.var()):.3f}, mean error {mean_error}"
