"""From a definition to its inference graph."""

from collections.abc import Sequence

import numpy as np

from fuzzylang.graph.aggregate import OutputSets
from fuzzylang.graph.defuzzify import Classifier, Defuzzifier, Mamdani, Singletons, Weighted
from fuzzylang.graph.fire import Premise, RuleBase, build_rule_base, factors_of
from fuzzylang.graph.generate import count_rules, generate
from fuzzylang.graph.graph import Graph, Inference, Node
from fuzzylang.model import shapes
from fuzzylang.model.definition import Definition
from fuzzylang.model.expressions import Expression
from fuzzylang.model.rules import Rule, Term, terms_of
from fuzzylang.model.variables import WEIGHTED_METHODS, FuzzySet, Variable


def compile_graph(definition: Definition) -> Graph:
    formulas = _formula_graph(definition)
    if any(output.tolerance for output in definition.outputs.values()):
        from fuzzylang.graph.peaks import choose_peaks

        definition = choose_peaks(formulas)
        formulas = Graph(definition, formulas.nodes)
    count_rules(definition)
    generated = {name: generate(definition.outputs[name], formulas.only([name])) for name in definition.generated}
    return Graph(definition, {**formulas.nodes, **generated})


def _formula_graph(definition: Definition) -> Graph:
    rules: dict[str, list[tuple[Rule, FuzzySet]]] = {name: [] for name in definition.outputs}
    for rule in definition.rules:
        for name, value, _ in rule.conclusions:
            concluded = definition.outputs[name].sets[value] if isinstance(value, str) else _unnamed_set(value)
            rules[name].append((rule, concluded))

    nodes: dict[str, Node] = {}
    rule_bases: dict[tuple[tuple[Premise, ...], str, str], RuleBase] = {}
    for name in definition.dependencies:
        if name in definition.lets:
            nodes[name] = definition.lets[name].formula
        elif name in definition.generated:
            nodes[name] = definition.generated[name]
        else:
            output, ordered = definition.outputs[name], sorted(rules[name], key=_canonical_order)
            key = (
                tuple(Premise(rule.condition, rule.weight) for rule, _ in ordered),
                output.settings["and"],
                output.settings["or"],
            )
            if key not in rule_bases:
                rule_bases[key] = build_rule_base(key[0], definition.variables, *key[1:])
            nodes[name] = Inference(
                output, rule_bases[key], _defuzzifier(output, [each for _, each in ordered]), ordered
            )
    return Graph(definition, nodes)


def _unnamed_set(formula: Expression) -> FuzzySet:
    if formula.operator == "number":
        return FuzzySet(formula.span.text, formula.span, shapes.singleton(formula.number), formula.number)
    return FuzzySet(formula.span.text, formula.span, None, formula=formula)


def _canonical_order(origin: tuple[Rule, FuzzySet]) -> tuple[object, ...]:
    """Sums round differently in another order, so the order of the file must not reach the arithmetic."""
    (condition, _, weight, _, _), concluded = origin
    factors = factors_of(condition)
    is_plain = all(isinstance(factor, Term) for factor in factors)
    terms = factors if is_plain else tuple(terms_of(condition))
    return terms, "" if is_plain else repr(condition), weight, concluded.name


def _defuzzifier(output: Variable, concluded: Sequence[FuzzySet]) -> Defuzzifier:
    method, aggregation = output.settings["defuzzify"], output.settings["aggregation"]
    # An output without rules has one that never fires.
    peaks = np.array([each.peak for each in concluded] or [0.0])
    if output.classes:
        return Classifier(peaks.astype(np.intp), len(output.classes), aggregation)
    if method in WEIGHTED_METHODS or not concluded:
        formulas = list(dict.fromkeys(each.formula for each in concluded if each.formula))
        numbering = {formula: number for number, formula in enumerate(formulas)}
        of_rule = np.array([numbering[each.formula] if each.formula else -1 for each in concluded], dtype=np.intp)
        weighted = Weighted(
            np.nan_to_num(peaks, posinf=0, neginf=0), method != "weighted_sum", formulas, of_rule if formulas else None
        )
        if method != "tsukamoto":
            return weighted
        sloped = [None if each.is_singleton else each.shape for each in concluded]
        slopes = list(dict.fromkeys(filter(None, sloped)))
        slope_of_rule = np.array([slopes.index(each) if each else -1 for each in sloped] or [-1], dtype=np.intp)
        return weighted._replace(slopes=(slopes, slope_of_rule, output.low, output.high))
    if all(each.is_singleton for each in concluded):
        places, conclusions = np.unique(peaks, return_inverse=True)
        return Singletons(conclusions, places, aggregation, method)

    resolution = output.settings["resolution"]
    of_rules = [each.shape for each in concluded if each.shape]
    ordered = sorted(dict.fromkeys(of_rules), key=lambda shape: (shape.peak, shape.extent))
    numbers = {shape: number for number, shape in enumerate(ordered)}
    sets = OutputSets(ordered, output.low, output.high, output.settings["implication"], aggregation)
    return Mamdani(
        np.array([numbers[shape] for shape in of_rules], dtype=np.intp),
        sets,
        method,
        0 if resolution == "none" else int(resolution),
    )
