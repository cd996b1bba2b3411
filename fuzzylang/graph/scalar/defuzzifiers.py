"""From the rules that fired for one row to an output's value."""

import math
from collections.abc import Callable
from functools import cache
from operator import mul

import numpy as np

from fuzzylang.graph.chain import Chain
from fuzzylang.graph.defuzzify import FAINT, Classifier, Defuzzifier, Mamdani, Weighted
from fuzzylang.graph.fire import Firing
from fuzzylang.graph.scalar.firing import Values, entries, scalar_norm
from fuzzylang.graph.scalar.formulas import scalar_formula
from fuzzylang.model.arrays import Indices
from fuzzylang.model.operators import S_NORMS

# Takes the rules and their strengths. What is not a finite number is left to the array path.
Defuzzify = Callable[[list[int], list[float], Values], float]


def _weighted(weighted: Weighted) -> Defuzzify:
    numbers = entries(weighted.numbers)
    formula_of_rule = None if weighted.formula_of_rule is None else entries(weighted.formula_of_rule)
    formula = cache(lambda number: scalar_formula(weighted.formulas[number]))

    def defuzzify(rules: list[int], strengths: list[float], values: Values) -> float:
        total, places = sum(strengths), list(map(numbers.__getitem__, rules))
        if total < FAINT:
            return math.nan
        if formula_of_rule:
            for slot, rule in enumerate(rules):
                if strengths[slot] and formula_of_rule[rule] >= 0:
                    places[slot] = formula(formula_of_rule[rule])(values)
        moment: float = sum(map(mul, strengths, places))
        return moment / total if weighted.is_average else moment

    return defuzzify


def _chain(chain: Chain, conclusions: Indices) -> Defuzzify:
    set_of_rule = entries(conclusions)
    # For each figure: the area's factors, then the moment's.
    sets, overlaps = (each.transpose(2, 1, 0).reshape(-1, 6).tolist() for each in (chain.sets, chain.overlaps))
    heights = chain.overlap_heights.ravel().tolist()

    def defuzzify(rules: list[int], strengths: list[float], values: Values) -> float:
        levels: dict[int, float] = {}
        for rule, strength in zip(rules, strengths, strict=False):
            number = set_of_rule[rule]
            if strength > levels.get(number, 0.0):
                levels[number] = strength if strength < 1 else 1.0
        if max(levels.values(), default=0) < FAINT:
            return math.nan
        area = moment = 0.0
        for number, level in levels.items():
            a1, a2, _, m1, m2, m3 = sets[number]
            area += level * (a1 + level * a2)
            moment += level * (m1 + level * (m2 + level * m3))
            if number + 1 in levels:
                level = min(level, levels[number + 1], heights[number])
                a1, a2, _, m1, m2, m3 = overlaps[number]
                area -= level * (a1 + level * a2)
                moment -= level * (m1 + level * (m2 + level * m3))
        return chain.origin + moment / area

    return defuzzify


def class_degrees(classifier: Classifier, rules: list[int], strengths: list[float]) -> list[float]:
    degrees, join = [0.0] * classifier.width, scalar_norm(S_NORMS[classifier.aggregation])
    for rule, strength in zip(rules, strengths, strict=True):
        number = classifier.conclusions.item(rule)
        degrees[number] = join(degrees[number], strength)
    return degrees


def scalar_defuzzifier(defuzzifier: Defuzzifier) -> Defuzzify:
    if isinstance(defuzzifier, Weighted) and not defuzzifier.slopes:
        return _weighted(defuzzifier)
    if isinstance(defuzzifier, Mamdani) and defuzzifier.chain:
        return _chain(defuzzifier.chain, defuzzifier.conclusions)

    def on_arrays(rules: list[int], strengths: list[float], values: Values) -> float:
        firing = Firing(np.array(rules or [0])[:, None], np.array(strengths or [0.0])[:, None])
        columns = {name: np.array([x]) for name, x in values.items()} if isinstance(defuzzifier, Weighted) else {}
        return float(defuzzifier.defuzzify(firing, columns)[0])

    return on_arrays
