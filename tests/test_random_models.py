"""Seeded random models against the plain evaluator, against themselves, and against a dense scan."""

import random

import numpy as np
import pytest
import reference
from random_models import random_model, rows_for, text_of

import fuzzylang

pytestmark = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")


@pytest.mark.parametrize("seed", range(350))
def test_agrees_with_the_plain_evaluator(seed):
    model = random_model(seed)
    inputs = rows_for(model, seed)
    result = fuzzylang.parse(text_of(model)).run(inputs)
    # The evaluator's grid has a step of 0.00025. A bisector or a maximum can magnify that.
    method = model["using"]["defuzzify"]
    tolerance = 1e-9 if method.startswith("weighted") else 1e-3 if method == "centroid" else 5e-3
    for row in range(8):
        # Each output is judged on the product's value for the one before it, so that errors do not compound.
        values = {name: column[row] for name, column in {**inputs, **result}.items()}
        for output in model["outputs"]:
            assert values[output] == pytest.approx(reference.infer(model, output, values), abs=tolerance, nan_ok=True)


@pytest.mark.parametrize("seed", range(140))
def test_the_order_of_rules_changes_no_digit(seed):
    model = random_model(seed)
    inputs = rows_for(model, seed, 30)
    shuffled = random.Random(seed).sample(model["rules"], len(model["rules"]))
    first, second = (fuzzylang.parse(text_of(model, rules)).run(inputs) for rules in (model["rules"], shuffled))
    for output in model["outputs"]:
        np.testing.assert_array_equal(first[output], second[output])


def scanned_crossings(curve, x, target):
    """Where a dense scan meets the target, or changes side and is no jump when bisected."""
    gap = curve(x) - target
    cell = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    low, high = x[cell], x[cell + 1]
    for _ in range(40 if cell.size else 0):
        middle = (low + high) / 2
        is_low_side = (curve(middle) - target) * gap[cell] > 0
        low, high = np.where(is_low_side, middle, low), np.where(is_low_side, high, middle)
    return np.concatenate([x[gap == 0], low[np.abs(curve(low) - target) < 1e-10]])


@pytest.mark.parametrize("seed", range(84))
def test_exact_finds_all_that_a_dense_scan_finds(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    compiled, output = fuzzylang.parse(text_of(model)), model["outputs"][-1]
    pins = {name: rng.uniform(0, 10) for name in model["inputs"][1:]}

    def curve(a):
        return compiled.run(pins, a=a)[output]

    x = np.linspace(0, 10, 1501)[1:-1] + 1e-4
    y = curve(x)
    known = y[~np.isnan(y)] if not np.isnan(y).all() else np.array([5.0])
    between, attained = rng.uniform(known.min(), known.max()), rng.choice(known)
    for relation, target in (("=", between), ("=", attained), ("<=", between)):
        designs = compiled.solve(f"{output} {relation} {float(target)!r}", "a >= 0", pins)
        start, end = np.array([(each.inputs["a"], each.upto or each.inputs["a"]) for each in designs]).reshape(-1, 2).T
        gaps = curve(np.linspace(start, end, 9)) - target
        assert ((np.abs(gaps) if relation == "=" else gaps) <= 1e-9 * 10).all()
        expected = scanned_crossings(curve, x, target) if relation == "=" else x[y < target]
        assert ((start - 1e-6 <= expected[:, None]) & (expected[:, None] <= end + 1e-6)).any(axis=1).all()
