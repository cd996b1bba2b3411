"""Warnings about outputs and lets that have no value somewhere in range, other than where no rule fires."""

from collections.abc import Iterator

import numpy as np

from fuzzylang.analysis.gaps import unfired_rows
from fuzzylang.analysis.sampling import affordable_rows, scatter
from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.diagnostics import Diagnostic, warning


def missing_values(graph: Graph) -> Iterator[Diagnostic]:
    """Only where a value is first lost: what depends on it is not told again."""
    definition = graph.definition
    ranged = [each for each in definition.inputs.values() if each.has_range and each.name in definition.used_inputs]
    known = {each.name for each in ranged}
    for name, reads in definition.dependencies.items():
        if known.issuperset(reads):
            known.add(name)
    graph = graph.only(known)
    if not ranged or not graph.nodes:
        return
    count = affordable_rows(graph)
    points = scatter(ranged, count)
    values = points | graph.compute(points, count, graph.nodes)
    for name, node in graph.nodes.items():
        is_lost = np.isnan(values[name])
        for read in definition.dependencies[name]:
            is_lost &= ~np.isnan(values[read])
        if is_lost.any() and isinstance(node, Inference):
            is_lost &= ~unfired_rows(graph, node, values, count)
        if is_lost.any():
            row = int(is_lost.argmax())
            cause = why_no_value(graph, {key: float(column[row]) for key, column in values.items()}, [name])[0]
            yield warning(cause.message, cause.span, "", f"it has none at {is_lost.sum():,} of {count:,} points tried")
