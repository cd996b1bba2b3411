"""Notes on how far each generated output is from its formula, and on what would bring it nearer."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fuzzylang.analysis.accuracy import Accuracy
from fuzzylang.analysis.sampling import affordable_rows
from fuzzylang.analysis.validate import against_formula
from fuzzylang.graph.generate import generate
from fuzzylang.graph.graph import Graph
from fuzzylang.model.diagnostics import Diagnostic, note
from fuzzylang.model.wording import rounded

_SMALL_ERROR_PERCENT = 1
_ROUNDING_PERCENT = 1e-10


def formula_errors(graph: Graph) -> Iterator[Diagnostic]:
    definition = graph.definition
    samples = min(affordable_rows(graph.only(definition.generated)), 100_000)
    with_product = _errors_with_product(graph, samples)
    for accuracy in against_formula(graph, {}, samples, lambda done, total: None).accuracies:
        if not accuracy.count:
            continue
        output, largest = definition.outputs[accuracy.name], _largest_percent(accuracy)
        points = f"{accuracy.count:,} random points"
        skipped = [f"it could not be compared at {accuracy.skipped:,} more"] * bool(accuracy.skipped)
        if largest < _ROUNDING_PERCENT:
            yield note(f"`{output.name}` agrees with its formula at {points}", *skipped)
            continue
        size = f"{rounded(accuracy.figures()['largest_error'], 3)} {output.unit}".rstrip()
        notes = [
            f"the worst is at {definition.show_all(accuracy.worst[0].inputs, 4)}",
            f"the largest absolute difference is {size}",
        ]
        if (left := with_product.get(output.name, largest)) < largest / 2:
            rest = "all of it" if left < _ROUNDING_PERCENT else f"most of it: {rounded(left, 3)}% is left"
            notes.append(f"at the same points, `using and = product` cures {rest}")
        elif largest > _SMALL_ERROR_PERCENT and not output.tolerance:
            notes.append("add peaks, or leave them out and let `generate … within 1%` choose them")
        amount = size if math.isinf(largest) else f"{rounded(largest, 3)}%"
        yield note(f"`{output.name}` differs from its formula by up to {amount}, at {points}", *notes, *skipped)


def _largest_percent(accuracy: Accuracy) -> float:
    """Infinite where the formula is zero and the model is not, which the figures in percent leave out."""
    if not accuracy.worst:
        return math.inf
    worst = accuracy.worst[0]
    return 0.0 if worst.model == worst.reference else abs(worst.percent) if worst.reference else math.inf


def _errors_with_product(graph: Graph, samples: int) -> dict[str, float]:
    """The largest error in percent that each output with another `and` would have, on the same peaks."""
    definition = graph.definition
    changed = {
        name: generate(replace(output, settings={**output.settings, "and": "product"}), graph.by_formula.only([name]))
        for name, output in definition.outputs.items()
        if output.formula and output.settings["and"] != "product" and len(definition.inputs_of([name])) > 1
    }
    if not changed:
        return {}
    found = against_formula(Graph(definition, {**graph.nodes, **changed}), {}, samples, lambda done, total: None)
    return {each.name: _largest_percent(each) for each in found.accuracies if each.name in changed}
