"""Runs the graph on one row of Python's numbers and labels."""

import math
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.graph.defuzzify import Classifier
from fuzzylang.graph.fire import Grid, RuleBase
from fuzzylang.graph.forward import Fields
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.graph.maxima import TIE
from fuzzylang.graph.scalar.defuzzifiers import class_degrees, scalar_defuzzifier
from fuzzylang.graph.scalar.firing import Fire, scalar_firing
from fuzzylang.graph.scalar.formulas import scalar_formula
from fuzzylang.model.arithmetic import ROUNDING_SLACK

# With more rules than this to look at, arrays are quicker even for one row.
_MOST_CELLS = 1024
_MOST_LISTED = 20_000
_NUMBERS = (float, int, np.float32, np.int64, np.int32)


class _Remarkable(ArithmeticError):
    """The row calls for a message."""


class _Pass(NamedTuple):
    """What is known of the row so far."""

    values: dict[str, float]
    firings: dict[RuleBase, tuple[list[int], list[float]]]
    degrees: dict[str, dict[str, float]]


def scalar_graph(graph: Graph) -> "ScalarGraph | None":
    is_narrow = all(
        block.width <= (_MOST_CELLS if isinstance(block, Grid) else _MOST_LISTED)
        for node in graph.nodes.values()
        if isinstance(node, Inference)
        for block in node.rule_base.blocks
    )
    return ScalarGraph(graph) if is_narrow else None


class ScalarGraph:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._definition = definition = graph.definition
        self._fires: dict[RuleBase, Fire] = {}
        self._steps = {name: self._step(graph, name) for name in graph.nodes}
        changed = definition.upstream(definition.generated) & definition.approximate
        self._by_formula = {name: self._step(graph.by_formula, name) for name in graph.nodes if name in changed}
        self._requirements = [scalar_formula(test, ROUNDING_SLACK) for test in definition.tests.values()]
        self._classes = {name: each.classes for name, each in definition.variables.items() if each.classes}
        self._bounds = {}
        for name, each in definition.inputs.items():
            is_open = each.settings["outside"] == "extend" and not definition.source.origins
            largest = sys.float_info.max
            self._bounds[name] = (-largest, largest) if is_open else (max(each.low, -largest), min(each.high, largest))

    def run(self, given: Mapping[str, Any]) -> Fields | None:
        """None for a row that is left to the array path."""
        try:
            return self._run(given)
        except (ArithmeticError, ValueError):
            return None

    def _run(self, given: Mapping[str, Any]) -> Fields | None:
        values = {}
        for name, value in given.items():
            if name in self._classes:
                if type(value) is not str:
                    return None
                values[name] = float(self._classes[name].index(value))
            elif isinstance(value, _NUMBERS) and self._bounds[name][0] <= (x := float(value)) <= self._bounds[name][1]:
                values[name] = x
            else:
                return None
        row = _Pass(values, {}, {})
        inputs = values.copy()
        with np.errstate(all="ignore"):
            for name, step in self._steps.items():
                values[name] = step(row)
            if self._requirements and any(holds(values) != 1 for holds in self._requirements):
                return None
            formula = {}
            if self._by_formula:
                exact = _Pass(values.copy(), {}, {})
                for name, step in self._by_formula.items():
                    exact.values[name] = step(exact)
                formula = {name: exact.values[name] for name in self._definition.generated}
        outputs = {name: values[name] for name in self._definition.outputs}
        for name, classes in self._classes.items():
            labelled: dict[str, Any] = outputs if name in outputs else inputs
            if name in labelled:
                labelled[name] = classes[int(values[name])]
        return inputs, outputs, {name: values[name] for name in self._definition.lets}, formula, row.degrees

    def _step(self, graph: Graph, name: str) -> Callable[[_Pass], float]:
        node = graph.nodes[name]
        if not isinstance(node, Inference):
            formula = scalar_formula(node)
            return lambda row: formula(row.values)

        output, rule_base, defuzzifier, _ = node
        fire, defuzzify = self._firing(rule_base), scalar_defuzzifier(defuzzifier)
        is_read = name in graph.chained and output.settings["outside"] != "extend"

        def infer(row: _Pass) -> float:
            if rule_base not in row.firings:
                row.firings[rule_base] = fire(row.values)
            rules, strengths = row.firings[rule_base]
            if isinstance(defuzzifier, Classifier):
                degrees = class_degrees(defuzzifier, rules, strengths)
                row.degrees[name] = dict(zip(output.classes, degrees, strict=True))
                return _leader(degrees)
            value = defuzzify(rules, strengths, row.values)
            if not math.isfinite(value):
                raise _Remarkable
            if output.is_clamped:
                return min(max(value, output.low), output.high)
            if is_read and not output.low <= value <= output.high:
                raise _Remarkable
            return value

        return infer

    def _firing(self, rule_base: RuleBase) -> Fire:
        if rule_base not in self._fires:
            fire = scalar_firing(rule_base)
            chained = [name for name in rule_base.variables if name in self._definition.outputs]

            def fire_on_outputs(values: Mapping[str, float]) -> tuple[list[int], list[float]]:
                read = {name: self._graph.as_read(name, np.array([values[name]])).item() for name in chained}
                return fire({**values, **read})

            self._fires[rule_base] = fire_on_outputs if chained else fire
        return self._fires[rule_base]


def _leader(degrees: list[float]) -> float:
    top = max(degrees)
    if not top or sum(degree >= top * (1 - TIE) for degree in degrees) > 1:
        raise _Remarkable
    return float(degrees.index(top))
