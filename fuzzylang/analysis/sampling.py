"""Seeded points in the ranges of a model's inputs."""

import math

import numpy as np

from fuzzylang.graph import area
from fuzzylang.graph.defuzzify import Mamdani
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arrays import Columns, combinations
from fuzzylang.model.variables import Variable


def affordable_rows(graph: Graph) -> int:
    """About as many as run in a tenth of a second. It goes by the model's make-up, so that results repeat."""
    cost = 1.0
    for node in graph.nodes.values():
        cost += node.rule_base.width / 32 if isinstance(node, Inference) else 0.05
        if not isinstance(node, Inference) or not isinstance(mamdani := node.defuzzifier, Mamdani) or mamdani.chain:
            continue
        if mamdani.closed_form:
            cost += mamdani.width**2 / 16
        else:
            overlapping = mamdani.width if mamdani.output.aggregation == "max" else min(node.rule_base.width, 200)
            cost += (1 if area.is_exact(mamdani.output) else 8) * (6 + overlapping)
    return int(max(150_000 / cost, 300))


def scatter(inputs: list[Variable], count: int) -> Columns:
    """Up to half of the points lie on the peaks, and between two if there is room. The rest lie anywhere."""
    random = np.random.default_rng(0)
    peaks = {each.name: np.union1d(each.peaks, [each.low, each.high]) for each in inputs}
    if math.prod(2 * axis.size - 1 for axis in peaks.values()) <= count // 2:
        numeric = (each.name for each in inputs if not each.classes)
        peaks |= {name: np.union1d(peaks[name], (peaks[name][:-1] + peaks[name][1:]) / 2) for name in numeric}
    size = math.prod(axis.size for axis in peaks.values())
    if size <= count // 2:
        on_peaks = combinations(peaks, np.arange(size))
    else:
        on_peaks = {name: random.choice(axis, count // 2) for name, axis in peaks.items()}
    rest = count - min(size, count // 2)
    return {
        each.name: np.concatenate(
            [
                on_peaks[each.name],
                random.choice(peaks[each.name], rest) if each.classes else random.uniform(each.low, each.high, rest),
            ]
        )
        for each in inputs
    }
