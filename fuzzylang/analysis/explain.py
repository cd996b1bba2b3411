"""How the values for one row of input came about."""

import heapq
import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.analysis.fired import Fired, aggregate_of, fired_rules
from fuzzylang.graph.area import area_and_moment
from fuzzylang.graph.defuzzify import Classifier, Mamdani, Weighted
from fuzzylang.graph.fire import factors_of
from fuzzylang.graph.fuzzify import Degrees, shape_of
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.graph.maxima import TIE
from fuzzylang.language.printing import condition_text, rule_text
from fuzzylang.model.arrays import Floats
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Source
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import S_NORMS, T_NORMS
from fuzzylang.model.rules import Condition, Term, terms_of
from fuzzylang.model.variables import MAXIMUM_METHODS
from fuzzylang.model.wording import rounded

_NEAREST_RULES = 3
_SAMPLES = (np.arange(64) + 0.5) / 64


class FiredRule(NamedTuple):
    line: int
    text: str
    strength: float
    share: float
    # For a rule that concludes a formula: the formula with its numbers put in, and its value.
    working: str


class NearRule(NamedTuple):
    line: int
    text: str
    stopped_by: list[str]


class Step(NamedTuple):
    """An input, a let or an output."""

    name: str
    role: str
    value: float
    # In each of its sets, for a variable that rules read.
    degrees: dict[str, float]
    fired: list[FiredRule]
    nearest: list[NearRule]
    working: list[str]


class Explanation(NamedTuple):
    steps: list[Step]

    def as_record(self) -> list[dict[str, Any]]:
        return [
            step._asdict() | {key: [each._asdict() for each in getattr(step, key)] for key in ("fired", "nearest")}
            for step in self.steps
        ]


def explain(graph: Graph, values: Mapping[str, float]) -> Explanation:
    definition, steps = graph.definition, []
    read = {name: each for name, each in definition.variables.items() if name in graph.chained or each.role == "input"}
    with np.errstate(all="ignore"):
        for name in (*(name for name in definition.inputs if name in values), *graph.nodes):
            node, value = graph.nodes.get(name), values[name]
            sets = read[name].sets.values() if name in read and not (read[name].classes or math.isnan(value)) else ()
            seen = graph.as_read(name, np.array([value])) if sets else np.empty(0)
            degrees = {each.name: each.shape.degree(seen).item() for each in sets if each.shape}
            if isinstance(node, Inference):
                steps.append(Step(name, "output", value, degrees, *_inference(graph, node, values)))
            else:
                working = _substituted(node, definition, values) if node else []
                steps.append(Step(name, "let" if node else "input", value, degrees, [], [], working))
    return Explanation(steps)


def _substituted(formula: Expression, definition: Definition, values: Mapping[str, float]) -> list[str]:
    """The formula as written, and with each name's value in its place."""
    source, start, end = formula.span
    pieces, position = [], start
    names = {node.span: node.name for node in formula.nodes() if node.operator == "name"}
    for span in sorted(span for span in names if position <= span.start and span.end <= end and span.source is source):
        number = definition.show(names[span], values[names[span]])
        pieces += [source.text[position : span.start], f"({number})" if number[0] == "-" or " " in number else number]
        position = span.end
    text = "".join([*pieces, source.text[position:end]])
    with_numbers = formula.span._replace(source=Source(source.name, text), start=0, end=len(text)).text
    return list(dict.fromkeys([formula.span.text, with_numbers]))


def _inference(
    graph: Graph, node: Inference, values: Mapping[str, float]
) -> tuple[list[FiredRule], list[NearRule], list[str]]:
    definition, output = graph.definition, node.output
    if missing := [name for name in node.rule_base.variables if math.isnan(values[name])]:
        return [], [], [f"its rules read `{missing[0]}`, which has no value"]
    fired = fired_rules(graph, node, values)
    if not fired:
        outcome = "it has no value" if output.default is None else "it takes its default"
        return [], list(_nearest_rules(graph, node, values)), [f"no rule fires, so {outcome}"]

    shares, working = _defuzzification(node, fired)
    if output.formula:
        exact = graph.by_formula.evaluate(
            {name: np.array([values[name]]) for name in definition.inputs if name in values}, 1
        )
        known = {name: column.item() for name, column in exact.values.items()}
        steps = " = ".join([*_substituted(output.formula, definition, known), rounded(known[output.name])])
        working.append(f"the formula itself: {steps}")
    rules = []
    for each, share in zip(fired, shares.tolist(), strict=True):
        formula = each.concluded.formula
        steps = " = ".join([*_substituted(formula, definition, values), rounded(each.place)]) if formula else ""
        rules.append(
            FiredRule(each.rule.span.located.line, rule_text(each.rule, output.name), each.strength, share, steps)
        )
    return rules, [], working


def _defuzzification(node: Inference, fired: list[Fired]) -> tuple[Floats, list[str]]:
    """Each rule's share of the result, and the last step in words."""
    defuzzifier, settings = node.defuzzifier, node.output.settings
    strengths = np.array([each.strength for each in fired])
    method = settings["defuzzify"].replace("_", " ").replace("of max", "of the highest points")
    if isinstance(defuzzifier, Weighted):
        total = f"Σ strength × value = {rounded(strengths @ [each.place for each in fired])}"
        divisor = f", over Σ strength = {rounded(strengths.sum())}" * defuzzifier.is_average
        peaks = "; a set's value is its peak" * any(
            each.concluded.shape and not each.concluded.is_singleton for each in fired
        )
        if defuzzifier.slopes:
            method, peaks = "weighted average", "; a set's value is where it reaches the rule's strength"
        return strengths / strengths.sum(), [f"the {method}: {total}{divisor}{peaks}"]

    is_highest_only = isinstance(defuzzifier, Classifier) or settings["defuzzify"] in MAXIMUM_METHODS
    if isinstance(defuzzifier, Mamdani):
        aggregate = aggregate_of(defuzzifier, fired)
        panels = aggregate.panels()
        x, widths = panels.at(_SAMPLES), np.tile(panels.end - panels.start, _SAMPLES.size)
        x, widths = (np.append(x, aggregate.knots()[1]), np.ones(1)) if is_highest_only else (x.ravel(), widths)
        implied = aggregate.implied(np.zeros(x.size, dtype=np.intp), x[None])[:, 0]
        action = {"min": "clips", "product": "scales"}.get(settings["implication"], "lowers")
        working = [f"each rule {action} its set at its strength, and {settings['aggregation']} joins them"]
        area, moment = (rounded(each.item() * strengths.max()) for each in area_and_moment(aggregate))
        figures = {"centroid": f": moment {moment} over area {area}", "bisector": f", which halves the area of {area}"}
        sampling = f", on {defuzzifier.resolution:,} points" * bool(defuzzifier.resolution)
        working.append(f"the {method}{sampling or figures.get(settings['defuzzify'], '')}")
    else:
        places = np.array([each.place for each in fired])
        implied, widths = strengths[:, None] * (places[:, None] == np.unique(places)), np.ones(1)
        choice = "the class with the greatest degree" if isinstance(defuzzifier, Classifier) else f"the {method}"
        working = [f"{settings['aggregation']} joins the rules with the same conclusion", choice]
    return _shares(implied, widths, settings["aggregation"], is_highest_only), working


def _shares(implied: Floats, widths: Floats, aggregation: str, is_highest_only: bool) -> Floats:
    """At each place, the height goes to the rules on top under `max`, and otherwise to all in proportion."""
    height = reduce(S_NORMS[aggregation], implied)
    if is_highest_only:
        height = height * (height >= height.max(initial=0) * (1 - TIE))
    claims = implied * (implied >= implied.max(axis=0) * (1 - TIE)) if aggregation == "max" else implied
    earned = np.nansum(claims / claims.sum(axis=0) * height * widths, axis=1)
    return np.where(earned > 0, earned / earned.sum(), 0.0)


def _nearest_rules(graph: Graph, node: Inference, values: Mapping[str, float]) -> Iterator[NearRule]:
    """Those with the fewest conditions that fail, and then those whose sets are closest."""
    definition, settings = graph.definition, node.output.settings
    seen = {name: graph.as_read(name, np.array([values[name]])) for name in node.rule_base.variables}
    degrees = Degrees(definition.variables, seen, {"and": T_NORMS[settings["and"]], "or": S_NORMS[settings["or"]]}, 1)

    def failures(condition: Condition) -> list[Condition]:
        return [factor for factor in factors_of(condition) if degrees.of(factor)[0] == 0]

    def distance(term: Term) -> float:
        variable, (low, high) = definition.variables[term.variable], shape_of(term, definition.variables).extent
        return max(low - values[term.variable], values[term.variable] - high, 0) / (variable.high - variable.low or 1)

    def remoteness(condition: Condition) -> tuple[int, float]:
        failed = failures(condition)
        return len(failed), sum(min(map(distance, terms_of(each)), default=0) for each in failed)

    def reason(factor: Condition) -> str:
        names = dict.fromkeys(term.variable for term in terms_of(factor))
        text = f"{condition_text(factor)} is 0 at {definition.show_all({name: values[name] for name in names})}"
        if isinstance(factor, Term) and not factor.hedges and not definition.classes_of(factor.variable):
            text += ", as the set runs from {} to {}".format(
                *map(rounded, shape_of(factor, definition.variables).extent)
            )
        return text

    for rule, _ in heapq.nsmallest(
        _NEAREST_RULES, node.origins, lambda each: (*remoteness(each[0].condition), each[0].span.start)
    ):
        otherwise = (
            f"its parts hold, but `and = {settings['and']}` makes 0 of them" if rule.weight else "its weight is 0"
        )
        reasons = [reason(factor) for factor in failures(rule.condition)]
        yield NearRule(rule.span.located.line, rule_text(rule, node.output.name), reasons or [otherwise])
