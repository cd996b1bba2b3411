"""Says why a row has no value."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from fuzzylang.graph.defuzzify import Weighted
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arithmetic import Failure, find_failure
from fuzzylang.model.diagnostics import Diagnostic


def why_no_value(graph: Graph, known: Mapping[str, float], names: Iterable[str]) -> list[Diagnostic]:
    """The first causes of the named values that are missing. `known` holds at least the row's inputs."""
    definition = graph.definition
    values = dict(known)
    if not values.keys() >= graph.nodes.keys():
        columns = graph.evaluate({name: np.array([value]) for name, value in values.items()}, 1).values
        values = {name: float(column[0]) for name, column in columns.items()}

    pending = [name for name in names if math.isnan(values[name])]
    seen, causes = set(pending), []
    for name in pending:
        node = graph.nodes[name]
        failure = _inference_failure(graph, node, values) if isinstance(node, Inference) else find_failure(node, values)
        if failure and failure.missing_name:
            pending += {failure.missing_name} - seen
            seen.add(failure.missing_name)
            continue
        inputs = definition.show_all({each: values[each] for each in definition.inputs_of([name])}, digits=15)
        place = f" at {inputs}" if inputs else ""
        if failure:
            causes.append(Diagnostic(f"`{name}` has no value{place}: {failure.reason}", failure.span))
        else:
            causes.append(Diagnostic(f"no rule fires for `{name}`{place}, so it has no value"))
    return causes


def _inference_failure(graph: Graph, node: Inference, values: Mapping[str, float]) -> Failure | None:
    output, rule_base, defuzzifier, _ = node
    for name in rule_base.variables:
        if math.isnan(values[name]):
            return Failure(output.span, "", name)
    with np.errstate(all="ignore"):
        firing = graph.fire(rule_base, {name: np.array([values[name]]) for name in rule_base.variables}, 1)
    fired = firing.rules[firing.strengths > 0]
    if not fired.size:
        return None
    if not isinstance(defuzzifier, Weighted):
        return Failure(output.span, f"the sets that its rules conclude are empty from {output.range_text()}")
    for number in () if defuzzifier.formula_of_rule is None else defuzzifier.formula_of_rule[fired]:
        if number >= 0 and (failure := find_failure(defuzzifier.formulas[number], values)):
            return failure
    return Failure(output.span, "overflow: the result is too large for a number")
