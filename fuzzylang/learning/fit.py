"""From a dataset to rules in its own units, with numbers that are short enough to read."""

import math
from typing import NamedTuple

import numpy as np

from fuzzylang.learning.classification import choose_rules, fitted
from fuzzylang.learning.cuts import Cut, Premise, rises, strengths
from fuzzylang.learning.dataset import Column, Dataset
from fuzzylang.learning.regression import conclusions, grow_tree, refined_tree
from fuzzylang.model.arrays import Floats, Indices

# The rules are chosen on this many rows at most, and then tuned on all.
_CHOOSING_ROWS = 2500
_MOST_FEATURES = 64


class Feature(NamedTuple):
    """A numeric input, or whether a class input has one class."""

    input: Column
    label: str | None
    values: Floats


class LearnedRule(NamedTuple):
    premise: Premise
    # A class, or a constant and a factor for each feature.
    conclusion: str | list[float]
    weight: float
    # The sum of its premise's strength over the rows.
    support: float


class Learned(NamedTuple):
    features: list[Feature]
    cuts: list[Cut]
    rules: list[LearnedRule]


def features_of(data: Dataset) -> list[Feature]:
    features = []
    for column in data.inputs:
        labels = [*enumerate(column.classes)][len(column.classes) == 2 :]
        features += [Feature(column, label, (column.values == number) * 1.0) for number, label in labels]
        features += [Feature(column, None, column.values)] * (not column.classes)
    return features


def _promising(features: list[Feature], targets: Floats) -> list[Feature]:
    """Among very many, those whose sixths differ most in the target."""

    def promise(feature: Feature) -> float:
        sixths = np.eye(6)[np.searchsorted(np.quantile(feature.values, np.arange(1, 6) / 6), feature.values)]
        return float((((targets - targets.mean(axis=0)).T @ sixths) ** 2 / sixths.sum(axis=0).clip(1)).sum())

    # No cut fits between numbers that differ only by rounding.
    varying = [each for each in features if np.ptp(each.values) > 1e-14 * abs(each.values).max()]
    return varying if len(varying) <= _MOST_FEATURES else sorted(varying, key=promise, reverse=True)[:_MOST_FEATURES]


def _choosing_rows(data: Dataset) -> Indices:
    """A rare class is not left to chance."""
    order = np.random.default_rng(0).permutation(data.size)
    rare = [order[data.target.values[order] == number][:20] for number in range(len(data.target.classes))]
    return np.unique(np.concatenate([order[:_CHOOSING_ROWS], *rare]))


def _to_within(number: float, error: float) -> float:
    return round(float(number), -math.floor(math.log10(error)))


def _plain_cut(cut: Cut, values: Floats) -> Cut:
    """In the input's own unit, to a twentieth of its width."""
    start, end = (values.mean() + each * values.std() for each in cut[1:])
    ends = [_to_within(each, (end - start) / 20) for each in (start, end)]
    return Cut(cut.column, *np.clip(ends, values.min(), values.max()).tolist())


def learn_rules(data: Dataset, most_rules: int) -> Learned:
    y, classes, rows = data.target.values, data.target.classes, _choosing_rows(data)
    targets = np.eye(len(classes))[y.astype(int)] if classes else ((y - y.mean()) / (y.std() or 1))[:, None]
    features = _promising(features_of(data), targets)
    if not features or y.min() == y.max():
        only: str | list[float] = classes[int(targets.sum(axis=0).argmax())] if classes else [float(y.mean())]
        return Learned([], [], [LearnedRule((), only, 1, data.size)])
    raw = np.column_stack([each.values for each in features])
    means, scales = raw.mean(axis=0), raw.std(axis=0)
    x = (raw - means) / scales

    if classes:
        ballot = choose_rules(x[rows], targets[rows], most_rules)
        ballot = fitted(x, targets, fitted(x, targets, ballot))
        cuts = [_plain_cut(cut, raw[:, cut.column]) for cut in ballot.cuts]
        weights = (ballot.weights / (ballot.weights.max() or 1)).round(3).clip(0.001).tolist()
        supports = strengths(rises(raw, cuts), ballot.premises).sum(axis=0).tolist()
        labels = [classes[each] for each in ballot.classes]
        return Learned(features, cuts, list(map(LearnedRule, ballot.premises, labels, weights, supports)))

    tree = refined_tree(x, targets[:, 0], grow_tree(x[rows], targets[rows, 0], most_rules))
    cuts = [_plain_cut(cut, raw[:, cut.column]) for cut in tree.cuts]
    moved = [Cut(column, *((each - means[column]) / scales[column] for each in ends)) for column, *ends in cuts]
    table = conclusions(x, targets[:, 0], tree._replace(cuts=moved)) * y.std()
    error, rules = y.std() * math.sqrt(tree.noise) / 100, []
    for leaf, row, strength in zip(tree.leaves, table, strengths(rises(raw, cuts), tree.leaves).T, strict=True):
        factors = [_to_within(each / scale, error / scale) for each, scale in zip(row[1:], scales, strict=True)]
        constant = _to_within(y.mean() + row[0] - means @ factors, error)
        rules.append(LearnedRule(leaf, [constant, *factors], 1, float(strength.sum())))
    return Learned(features, cuts, rules)
