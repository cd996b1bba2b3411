"""Warnings about a rule base: gaps, rules that conflict, repeat or never fire, and sets outside their ranges."""

from collections.abc import Container, Iterator

import numpy as np

from fuzzylang.analysis.coverage import Space, TooIntricate
from fuzzylang.analysis.gaps import GapChecker, cells_of
from fuzzylang.analysis.undefined import missing_values
from fuzzylang.graph.fire import factors_of
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.language.printing import rule_text
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, Span, warning
from fuzzylang.model.rules import Condition, Rule, Term, terms_of
from fuzzylang.model.shapes import Polyline
from fuzzylang.model.variables import FuzzySet

_MOST_OF_A_KIND = 5


def find_flaws(graph: Graph) -> list[Diagnostic]:
    """The warnings, and notes on what could not be proved."""
    definition = graph.definition
    nodes = [node for node in graph.nodes.values() if isinstance(node, Inference)]
    alike: dict[tuple[object, ...], list[Inference]] = {}
    for node in nodes:
        if node.origins or (node.output.formula and node.rule_base.variables):
            alike.setdefault((node.rule_base, node.output.default, node.output.default_warning), []).append(node)
    flaws: list[Diagnostic] = []
    idle: dict[Span, Diagnostic] = {}
    for group in alike.values():
        checker = GapChecker(graph, group)
        flaws += checker.gaps()
        idle |= {rule.span: _never_fires(rule) for rule in checker.never_firing}
    conflicts, repeats = _clashes(graph, nodes, idle)
    kinds = {
        "outputs and lets that lack a value somewhere": list(missing_values(graph)),
        "sets outside their ranges": list(_stray_sets(definition)),
        "rules that never fire": list(idle.values()),
        "conflicts": conflicts,
        "repeated rules": repeats,
    }
    for kind, found in kinds.items():
        found.sort(key=lambda each: each.span.start if each.span else 0)
        flaws += found[:_MOST_OF_A_KIND]
        flaws += [warning(f"there are {len(found) - _MOST_OF_A_KIND:,} more {kind}")] * (len(found) > _MOST_OF_A_KIND)
    return flaws


def _never_fires(rule: Rule) -> Diagnostic:
    reason = "no values inside the ranges meet all of its conditions" if rule.weight else "its weight is 0"
    return warning("this rule can never fire", rule.span, "", reason)


def _key(condition: Condition) -> object:
    """The same for conditions that differ only in the order of their parts."""
    if isinstance(condition, Term):
        return condition
    parts = factors_of(condition) if condition.connective == "and" else condition.parts
    keys = frozenset(map(_key, parts))
    if len(keys) == 1 and condition.connective in ("and", "or"):
        return next(iter(keys))
    return condition.connective, keys, condition.degree


def _clashes(graph: Graph, nodes: list[Inference], idle: Container[Span]) -> tuple[list[Diagnostic], list[Diagnostic]]:
    """Rules that merely overlap are what fuzzy rules are for. Only the same condition twice is a clash."""
    conflicts: dict[Span, Diagnostic] = {}
    repeats: dict[Span, Diagnostic] = {}
    keys = {rule.span: _key(rule.condition) for rule in graph.definition.rules}
    for node in nodes:
        name = node.output.name
        earlier: dict[object, list[tuple[Rule, FuzzySet]]] = {}
        for rule, concluded in sorted(node.origins, key=lambda each: each[0].span.start):
            if not rule.weight or rule.span in idle:
                continue
            rivals = earlier.setdefault(keys[rule.span], [])
            if rivals:
                twins = [
                    first
                    for first, other in rivals
                    if (other.shape or other.name) == (concluded.shape or concluded.name)
                ]
                first = twins[0] if twins else rivals[0][0]
                related = ((first.span, "the other is here"),) * (first is not rule)
                place = _strongest_at(graph, rule.condition)
                notes: tuple[str, ...] = (f"both fire at {place}",) * bool(place)
                if twins:
                    repeats[rule.span] = warning("this rule repeats another", rule.span)._replace(
                        related=related, notes=notes
                    )
                else:
                    message = f"the same condition has two conclusions for `{name}`"
                    notes = (*dict.fromkeys([rule_text(first, name), rule_text(rule, name)]), *notes)
                    conflicts[rule.span] = warning(message, rule.span)._replace(related=related, notes=notes)
            rivals += [(rule, concluded)] * (len(rivals) < 8)
    return list(conflicts.values()), [each for span, each in repeats.items() if span not in conflicts]


def _strongest_at(graph: Graph, condition: Condition) -> str:
    definition = graph.definition
    names = {term.variable for term in terms_of(condition)}
    variables = [each for name, each in definition.variables.items() if name in names]
    factors = factors_of(condition)
    if len(names) == len(factors) and all(isinstance(each, Term) and not each.hedges for each in factors):
        peaks = {term.variable: definition.variables[term.variable].sets[term.set] for term in terms_of(condition)}
        return definition.show_all({each.name: each.peak_of(peaks[each.name]) for each in variables}) or "any input"
    space = Space([cells_of(graph, each, terms_of(condition)) for each in variables], definition.variables)
    try:
        boxes = space.boxes(condition)
    except TooIntricate:
        return "the same inputs"
    return definition.show_all(space.inside(boxes[0])) if boxes else ""


def _stray_sets(definition: Definition) -> Iterator[Diagnostic]:
    for variable in definition.variables.values():
        low, high = variable.low, variable.high
        for each in variable.sets.values() if variable.has_range and variable.settings["outside"] != "extend" else ():
            if each.shape and not (low <= each.peak <= high):
                with np.errstate(all="ignore"):
                    top = each.shape.degree(np.clip([low, *each.shape.knots, high], low, high)).max()
                if top <= (0 if isinstance(each.shape, Polyline) else 1e-4):
                    message = (
                        f"the set `{each.name}` lies outside the range of `{variable.name}`, {variable.range_text()}"
                    )
                    yield warning(message, each.span)
