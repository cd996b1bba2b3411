"""Runs a model's `expect` lines."""

import math

import numpy as np

from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.forward import run_chunk
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.model.arithmetic import RELATIONS, evaluate, find_failure
from fuzzylang.model.diagnostics import Diagnostic
from fuzzylang.model.queries import Query
from fuzzylang.model.wording import rounded

# With no `within`, a number may differ from what is expected by rounding alone.
_ROUNDING = 1e-9


def unmet_expectations(graph: Graph, query: Query) -> list[Diagnostic]:
    definition = graph.definition
    check_pins(definition, query.pins)
    graph = graph.only(name for each in query.conditions for name in each.names)
    values = run_chunk(graph, {name: np.array([value]) for name, value in query.pinned.items()}, 1).row(0)
    unmet = []
    for expected in query.conditions:
        found, wanted = (float(evaluate(side, values)) for side in (expected.left, expected.right))
        subject = expected.left.span.text
        if math.isnan(found - wanted):
            causes = [each.message for each in why_no_value(graph, values, expected.names)]
            failure = find_failure(expected.left, values) or find_failure(expected.right, values)
            notes = causes or [failure.reason if failure else ""]
            unmet.append(Diagnostic("this expectation has no value to compare", expected.span, notes=tuple(notes)))
            continue
        tolerance = _ROUNDING * (abs(wanted) or 1e-3)
        if query.tolerance and not definition.classes_of(expected.subject):
            tolerance = query.tolerance.amount * (abs(wanted) / 100 if query.tolerance.is_percent else 1)
        gap = 0.0 if abs(found - wanted) <= tolerance + 4 * math.ulp(wanted) else found - wanted
        is_within = gap == 0 and query.tolerance is not None and expected.relation != "!="
        if not (is_within or RELATIONS[expected.relation](gap, 0)):
            is_numeric = expected.relation == "=" and not definition.classes_of(expected.subject)
            allowance = f"{query.tolerance} is allowed" if query.tolerance else "add `within` to allow for rounding"
            label = f"it is off by {rounded(abs(gap), 3)}; {allowance}" if is_numeric else ""
            shown = definition.show(expected.subject, found, 10)
            unmet.append(Diagnostic(f"`{subject}` is {shown}, which is not what is expected", expected.span, label))
    return unmet
