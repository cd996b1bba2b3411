"""The rules that fire for one row of input, as rules that a person can read."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.aggregate import Aggregate
from fuzzylang.graph.defuzzify import Mamdani, Weighted, tsukamoto_places
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.diagnostics import Source, Span
from fuzzylang.model.expressions import literal
from fuzzylang.model.rules import Compound, Conclusion, Rule, Term
from fuzzylang.model.shapes import singleton
from fuzzylang.model.variables import FuzzySet
from fuzzylang.model.wording import rounded


class Fired(NamedTuple):
    number: int
    rule: Rule
    concluded: FuzzySet
    strength: float
    # The number that stands for its conclusion: a constant, a formula's value or a set's peak.
    place: float


def rule_count(node: Inference) -> int:
    return (
        node.defuzzifier.numbers.size
        if node.output.formula and isinstance(node.defuzzifier, Weighted)
        else len(node.origins)
    )


def origin_of(graph: Graph, node: Inference, number: int) -> tuple[Rule, FuzzySet]:
    """A generated rule is spelled out from its number, and has the place of its formula."""
    output = node.output
    if not output.formula or not isinstance(node.defuzzifier, Weighted):
        return node.origins[number]
    inputs = [graph.definition.inputs[name] for name in graph.definition.inputs_of([output.name])]
    cell = np.unravel_index(number, [len(each.sets) for each in inputs]) if inputs else ()
    terms = tuple(Term(each.name, list(each.sets)[index]) for each, index in zip(inputs, cell, strict=True))
    value = node.defuzzifier.numbers.item(number)
    text = rounded(value)
    written = Span(Source("", text), 0, len(text))
    rule = Rule(
        Compound("and", terms), (Conclusion(output.name, literal(value, written), written),), 1.0, output.formula.span
    )
    return rule, FuzzySet(text, written, singleton(value), value)


def fired_rules(graph: Graph, node: Inference, values: Mapping[str, float]) -> list[Fired]:
    """The strongest first."""
    if any(math.isnan(values[name]) for name in node.rule_base.variables):
        return []
    with np.errstate(all="ignore"):
        rules, strengths = graph.fire(
            node.rule_base, {name: np.array([values[name]]) for name in node.rule_base.variables}, 1
        )
    fired = []
    for number, strength in zip(rules[strengths > 0].tolist(), strengths[strengths > 0].tolist(), strict=True):
        rule, concluded = origin_of(graph, node, number)
        place = float(evaluate(concluded.formula, values)) if concluded.formula else concluded.peak
        if node.output.settings["defuzzify"] == "tsukamoto" and concluded.shape and not concluded.is_singleton:
            place = tsukamoto_places(concluded.shape, np.array([strength]), node.output.low, node.output.high).item()
        fired.append(Fired(number, rule, concluded, strength, place))
    return sorted(fired, key=lambda each: (-each.strength, each.rule.span.start, each.number))


def aggregate_of(defuzzifier: Mamdani, fired: list[Fired]) -> Aggregate:
    sets = defuzzifier.conclusions[[each.number for each in fired]]
    return Aggregate(defuzzifier.output, sets[:, None], np.array([[each.strength] for each in fired]))
