"""What is to be made as small as possible, over which inputs, and under which conditions."""

from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import columns_of
from fuzzylang.backward.problem import Freedom, admitted_pins, free_inputs, targets_of
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Floats, Mask, slices
from fuzzylang.model.expressions import Expression, conjuncts
from fuzzylang.model.queries import Query

# A search can only come this close to an equation, as a share of its right side.
EQUATION_TOLERANCE = 1e-9


class Condition(NamedTuple):
    """A requirement of the model, or a target of the query."""

    label: str
    parts: list[Expression]
    # An output's default meets no target, though a requirement may read it.
    must_fire: frozenset[str] = frozenset()


class Verdicts(NamedTuple):
    # The objective, negated for `maximize`, and infinite where it has no value.
    scores: Floats
    # A row for each condition.
    is_met: Mask

    @property
    def feasible_scores(self) -> Floats:
        return np.where(self.is_met.all(axis=0), self.scores, np.inf)


def choices_of(freedom: Freedom) -> Floats:
    """The values of a discrete input, and none for a continuous one."""
    is_discrete = freedom.variable.classes or freedom.allowed.size or freedom.low == freedom.high
    return freedom.held if is_discrete else np.empty(0)


class Task:
    def __init__(self, graph: Graph, query: Query) -> None:
        assert query.objective
        definition = graph.definition
        self.objective = query.objective
        self.must_fire = definition.upstream(self.objective.names)
        self.sign = 1.0 if query.verb == "minimize" else -1.0
        self.conditions = [
            Condition(
                each.span.text,
                [Expression(each.relation, (each.left, each.right), each.span)],
                frozenset(definition.upstream(each.names)),
            )
            for each in targets_of(query, definition)
        ]
        self.conditions += [Condition(str(each), list(conjuncts(each.condition))) for each in definition.requirements]
        names = [
            *self.objective.names,
            *(name for each in self.conditions for part in each.parts for name in part.names),
        ]
        self.graph = graph.by_formula.only(names)

        self.pins = admitted_pins(query, definition)
        free = free_inputs(query, definition, uses_allowed=True)
        self.free = {name: free[name] for name in definition.inputs_of(names) if name in free}
        # These have no bearing on the answer, and would only repeat each design.
        self.idle = {name: float(each.held[0]) for name, each in free.items() if name not in self.free}
        self.choices = [choices_of(each) for each in self.free.values()]
        self.continuous = [position for position, values in enumerate(self.choices) if not values.size]
        self.low, self.high = np.array([(each.low, each.high) for each in self.free.values()]).reshape(-1, 2).T

    def is_equation(self, part: Expression) -> bool:
        return part.operator == "=" and not self.graph.definition.classes_of(part.operands[0].name)

    def judge(self, points: Floats, slack: float) -> Verdicts:
        """`points` has a row for each free input."""
        count = points.shape[1]
        verdicts = Verdicts(np.empty(count), np.ones((len(self.conditions), count), dtype=bool))
        for chunk in slices(count, self.graph.chunk_rows):
            given = columns_of(self.pins, self.free, points[:, chunk])
            values, _, defaulted = self.graph.evaluate(given, chunk.stop - chunk.start)
            verdicts.scores[chunk] = np.nan_to_num(
                self.sign * evaluate(self.objective, values), nan=np.inf, posinf=np.inf
            )
            for name in defaulted.keys() & self.must_fire:
                verdicts.scores[chunk][defaulted[name]] = np.inf
            for row, condition in zip(verdicts.is_met, self.conditions, strict=True):
                for part in condition.parts:
                    if self.is_equation(part):
                        left, right = (evaluate(side, values) for side in part.operands)
                        row[chunk] &= np.abs(left - right) <= EQUATION_TOLERANCE * np.where(
                            right == 0, 1, np.abs(right)
                        )
                    else:
                        row[chunk] &= evaluate(part, values, slack) == 1
                for name in defaulted.keys() & condition.must_fire:
                    row[chunk] &= ~defaulted[name]
        return verdicts


class Found(NamedTuple):
    """The best designs, the best first, as columns of the free inputs."""

    points: Floats
    # The conditions that keep the best design from being better.
    governing: list[int]
    # With no design: conditions that cannot all be met, none of which could be left out.
    conflict: list[int]
