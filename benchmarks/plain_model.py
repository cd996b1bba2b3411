"""A benchmark model as plain data, from the .fll file that fuzzylang exports, and its results by the definitions.

It needs only NumPy, so that a peer can use it in an environment of its own.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

# The midpoint rule on this many strips is good to about 1e-10 of the range.
_STRIPS = 400_000


class Variable(NamedTuple):
    low: float
    high: float
    # By name: the kind of shape, and its numbers.
    sets: dict


class Rule(NamedTuple):
    # Pairs of a variable and a set, joined by one connective.
    conditions: list
    is_or: bool
    conclusions: list


class PlainModel(NamedTuple):
    inputs: dict
    outputs: dict
    rules: list
    is_sugeno: bool


def read_model(path):
    variables, rules, text = {"InputVariable": {}, "OutputVariable": {}}, [], Path(path).read_text()
    for line in text.splitlines():
        key, _, value = line.strip().partition(": ")
        if key in variables:
            group, name = variables[key], value
        elif key == "range":
            group[name] = Variable(*map(float, value.split()), {})
        elif key == "term":
            label, kind, *numbers = value.split()
            group[name].sets[label] = kind, [float(each) for each in numbers]
        elif key == "rule":
            condition, conclusion = (part.split() for part in value.removeprefix("if ").split(" then "))
            pairs = [list(zip(words[::4], words[2::4], strict=True)) for words in (condition, conclusion)]
            rules.append(Rule(pairs[0], "or" in condition[3::4], pairs[1]))
    inputs, outputs = variables.values()
    is_sugeno = "WeightedAverage" in text
    for name, output in outputs.items() if is_sugeno else ():
        constants = [numbers[0] for _, numbers in output.sets.values()]
        outputs[name] = output._replace(low=min(constants), high=max(constants))
    return PlainModel(inputs, outputs, rules, is_sugeno)


def random_rows(model, count):
    """A longer draw starts with the same rows."""
    shares = np.random.default_rng(0).random((count, len(model.inputs))).T
    return {
        name: low + x * (high - low) for x, (name, (low, high, _)) in zip(shares, model.inputs.items(), strict=True)
    }


def degree(shape, x):
    kind, numbers = shape
    if kind == "Gaussian":
        return np.exp(-((x - numbers[0]) ** 2) / (2 * numbers[1] ** 2))
    a, b, c, d = numbers[0], numbers[1], numbers[-2], numbers[-1]
    rise = (x - a) / (b - a) if a < b else 1.0 * (x >= a)
    fall = (d - x) / (d - c) if c < d else 1.0 * (x <= d)
    return np.clip(np.minimum(rise, fall), 0, 1)


def reference(model, rows):
    """A row for each output."""
    strengths = [
        (np.max if rule.is_or else np.min)([degree(model.inputs[x].sets[s], rows[x]) for x, s in rule.conditions], 0)
        for rule in model.rules
    ]
    results = []
    for name, (low, high, sets) in model.outputs.items():
        concluded = [dict(rule.conclusions)[name] for rule in model.rules]
        if model.is_sugeno:
            results.append(np.array([sets[each][1][0] for each in concluded]) @ strengths / np.sum(strengths, 0))
            continue
        x = low + (np.arange(_STRIPS) + 0.5) / _STRIPS * (high - low)
        shapes = {label: degree(sets[label], x) for label in concluded}
        results.append([])
        for row in np.transpose(strengths):
            heights = np.zeros(_STRIPS)
            for label, strength in zip(concluded, row, strict=True):
                if strength:
                    np.maximum(heights, np.minimum(shapes[label], strength), out=heights)
            results[-1].append(x @ heights / heights.sum())
    return np.array(results)
