"""The task as smooth numbers that a search can follow: a score, and a margin for each condition.

Each comparison, `floor` and `ceil` inside a formula is a switch, and is made a node of its own. Giving
the switches their values freezes the formulas in one branch, where they have no step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import columns_of
from fuzzylang.graph.graph import Graph, Node
from fuzzylang.model.arrays import Floats, Indices, Mask, slices
from fuzzylang.model.expressions import Expression, literal, reference, rewritten
from fuzzylang.optimisation.task import Task

_MOST_SWITCHES = 48
_ORDERS = ("<", "<=", ">", ">=")


class Readings(NamedTuple):
    """A column for each point. A margin is above zero where its part of a condition holds."""

    scores: Floats
    margins: Floats
    # Each switch's value, and the number that decides it.
    states: Floats
    levers: Floats


def _margin(test: Expression, is_equation: Callable[[Expression], bool]) -> Expression:
    def visit(node: Expression, margins: list[Expression]) -> Expression:
        operator, operands, span = node.operator, node.operands, node.span
        if operator in _ORDERS:
            return Expression("-", operands if operator[0] == ">" else operands[::-1], span)
        if is_equation(node):
            return Expression("negate", (Expression("abs", (Expression("-", operands, span),), span),), span)
        if operator in ("and", "or", "not"):
            return Expression({"and": "min", "or": "max", "not": "negate"}[operator], tuple(margins), span)
        if operator == "if":
            return Expression("if", (operands[0], *margins[1:]), span)
        return Expression("-", (node, literal(0.5, span)), span)

    return test.fold(visit)


class Surface:
    def __init__(self, task: Task) -> None:
        self.task = task
        parts = [(number, part) for number, condition in enumerate(task.conditions) for part in condition.parts]
        self.parts = [part for _, part in parts]
        self.owners: Indices = np.array([number for number, _ in parts], dtype=np.intp)
        self.is_equation: Mask = np.array([task.is_equation(part) for _, part in parts], dtype=bool)
        # A backtick keeps these names apart from any that a model can have.
        ends = {"`score": task.objective}
        for index, (_, part) in enumerate(parts):
            is_equation = self.is_equation[index]
            ends[f"`margin {index}"] = (
                Expression("-", part.operands, part.span) if is_equation else _margin(part, self._is_followed)
            )
        self._margins = list(ends)[1:]
        self._must_fire = task.must_fire.union(*(each.must_fire for each in task.conditions))

        needed = task.graph.only(name for each in ends.values() for name in each.names)
        self._moving = {name for position, name in enumerate(task.free) if position in task.continuous}
        self._switches: dict[str, str] = {}
        self._nodes: dict[str, Node] = {}
        definition = task.graph.definition
        for name, node in {**needed.nodes, **ends}.items():
            if isinstance(node, Expression):
                node = rewritten(node, self._extract)
            if self._moving.intersection(node.names if isinstance(node, Expression) else definition.dependencies[name]):
                self._moving.add(name)
            self._nodes[name] = node

        # What depends on no free input is worked out once.
        fixed = [name for name in needed.nodes if task.free.keys().isdisjoint(definition.upstream([name]))]
        known = needed.only(fixed).evaluate({name: np.array([value]) for name, value in task.pins.items()}, 1).values
        self._given = {name: float(column[0]) for name, column in known.items()}
        self._graph = Graph(definition, self._nodes)

    def _is_followed(self, node: Expression) -> bool:
        return self.task.is_equation(node) and self.task.is_moving(node)

    def _extract(self, node: Expression) -> Expression:
        is_switch = node.operator in (*_ORDERS, "floor", "ceil") and len(self._switches) < _MOST_SWITCHES
        if not is_switch or self._moving.isdisjoint(node.names):
            return node
        name, span = f"`switch {len(self._switches)}", node.span
        lever = reference(f"{name} lever", span)
        if node.operator in _ORDERS:
            self._nodes[lever.name] = _margin(node, self._is_followed)
            self._nodes[name] = Expression(node.operator.replace("<", ">"), (lever, literal(0, span)), span)
        else:
            self._nodes[lever.name] = node.operands[0]
            self._nodes[name] = Expression(node.operator, (lever,), span)
        self._switches[name] = node.operator
        self._moving.add(name)
        return reference(name, span)

    def read(self, points: Floats, states: Floats | None = None) -> Readings:
        """With `states`, the switches keep those values, except where one is NaN."""
        frozen = {} if states is None else dict(zip(self._switches, states.tolist(), strict=True))
        given = self._given | {name: state for name, state in frozen.items() if not np.isnan(state)}
        names = ["`score", *self._margins, *self._switches, *(f"{name} lever" for name in self._switches)]
        table = np.empty((len(names), points.shape[1]))
        for chunk in slices(points.shape[1], self._graph.chunk_rows):
            columns = columns_of(given, self.task.free, points[:, chunk])
            values, _, defaulted = self._graph.evaluate(columns, chunk.stop - chunk.start)
            table[:, chunk] = [values[name] for name in names]
            for name in defaulted.keys() & self._must_fire:
                table[0, chunk][defaulted[name]] = np.nan
        margins, states, levers = np.split(table[1:], np.cumsum([len(self._margins), len(self._switches)]))
        return Readings(self.task.sign * table[0], margins, states, levers)

    def branch_limits(self, states: Floats) -> tuple[Floats, Floats]:
        """Between which values each lever keeps its switch in that state."""
        kinds = np.array(list(self._switches.values()), dtype=str)
        low = np.where(
            kinds == "floor", states, np.where(kinds == "ceil", states - 1, np.where(states == 1, 0, -np.inf))
        )
        high = np.where((kinds == "floor") | (kinds == "ceil"), low + 1, np.where(states == 0, 0, np.inf))
        return low, high
