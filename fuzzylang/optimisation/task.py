"""What is to be made as small as possible, over which inputs, and under which conditions."""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.lines import columns_of
from fuzzylang.backward.problem import Freedom, admitted_pins, free_inputs, targets_of
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arithmetic import ROUNDING_SLACK, evaluate
from fuzzylang.model.arrays import Floats, Mask, slices
from fuzzylang.model.expressions import Expression
from fuzzylang.model.queries import Comparison, Query
from fuzzylang.optimisation.conditions import MOST_CASES, cases_of, parts_of, sizes_of, tolerant, truths_of, written_out


class Condition(NamedTuple):
    """A requirement of the model, or a target of the query."""

    label: str
    # What a search follows, and what a design must pass.
    parts: list[Expression]
    tests: list[Expression]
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
    def __init__(self, graph: Graph, query: Query, lifted: Sequence[Comparison] = ()) -> None:
        """The `lifted` bounds do not narrow their inputs, and are the last of the conditions instead."""
        assert query.objective
        definition = graph.definition
        self.objective = query.objective
        self.must_fire = definition.upstream(self.objective.names)
        self.sign = 1.0 if query.verb == "minimize" else -1.0
        query = query._replace(conditions=tuple(each for each in query.conditions if each not in lifted))
        targets = targets_of(query, definition)
        self.bounds = [each for each in query.conditions if each not in targets]
        wanted = [*targets, *lifted]
        names = [
            *self.objective.names,
            *(name for each in wanted for name in each.names),
            *(name for each in definition.requirements for name in each.condition.names),
        ]
        self.graph = graph.by_formula.only(names)
        truths, self._sizes = truths_of(self.graph.nodes), sizes_of(self.graph.nodes)

        def condition(label: str, test: Expression, must_fire: frozenset[str] = frozenset()) -> Condition:
            parts = parts_of(written_out(test, truths))
            return Condition(label, parts, [self._test(part) for part in parts], must_fire)

        asked = [
            condition(
                each.span.text,
                Expression(each.relation, (each.left, each.right), each.span),
                frozenset(definition.upstream(each.names)),
            )
            for each in wanted
        ]
        required = [condition(str(each), each.condition) for each in definition.requirements]
        self.conditions = asked[: len(targets)] + required + asked[len(targets) :]

        self.pins = admitted_pins(query, definition)
        free = free_inputs(query, definition, uses_allowed=True, is_fine=True)
        self.free = {name: free[name] for name in definition.inputs_of(names) if name in free}
        # These have no bearing on the answer, and would only repeat each design.
        self.idle = {name: float(each.held[0]) for name, each in free.items() if name not in self.free}
        self.choices = [choices_of(each) for each in self.free.values()]
        self.continuous = [position for position, values in enumerate(self.choices) if not values.size]
        self.low, self.high = np.array([(each.low, each.high) for each in self.free.values()]).reshape(-1, 2).T
        self.lengths: Floats = (self.high - self.low)[self.continuous]
        # The names whose values change with a continuous input.
        self._moving = {name for position, name in enumerate(self.free) if position in self.continuous}
        for name, reads in definition.dependencies.items():
            if self._moving.intersection(reads):
                self._moving.add(name)

    def _test(self, part: Expression) -> Expression:
        return self.graph.definition.balanced(tolerant(part, self._sizes))

    def is_equation(self, part: Expression) -> bool:
        return part.operator == "=" and not self.graph.definition.classes_of(part.operands[0].name)

    def is_moving(self, part: Expression) -> bool:
        return not self._moving.isdisjoint(part.names)

    def cases(self) -> Iterator["Task"]:
        """A task for each way to meet the conditions that offer a choice of equations."""
        choices, count = [], 1
        for number, condition in enumerate(self.conditions):
            for part in condition.parts:
                ways = cases_of(part, lambda node: self.is_equation(node) and self.is_moving(node))
                ways = ways if count * len(ways) <= MOST_CASES else [[part]]
                choices.append([(number, way) for way in ways])
                count *= len(ways)
        for choice in product(*choices):
            case = copy(self)
            case.conditions = [each._replace(parts=[]) for each in self.conditions]
            for number, way in choice:
                case.conditions[number].parts.extend(part for each in way for part in parts_of(each))
            yield case

    def pinched(self, pairs: list[tuple[Expression, Expression]]) -> "Task":
        """The task with each pair of opposed inequalities as an equation, which a search follows once."""
        equations = {part: Expression("=", part.operands, part.span) for pair in pairs for part in pair}
        repeats = {second for _, second in pairs}
        task = copy(self)
        task.conditions = [
            each._replace(
                parts=[equations.get(part, part) for part in each.parts if part not in repeats],
                tests=[self._test(equations.get(part, part)) for part in each.parts],
            )
            for each in self.conditions
        ]
        return task

    def neighbours(self, point: Floats) -> Floats:
        """One or two discrete inputs moved to their next values. A class may move to any other."""
        moves = []
        for position, (values, freedom) in enumerate(zip(self.choices, self.free.values(), strict=True)):
            index = int(np.searchsorted(values, point[position]))
            near = values if freedom.variable.classes else values[max(index - 1, 0) : index + 2]
            moves.append([(position, value) for value in near if value != point[position]])
        changes: list[tuple[tuple[int, float], ...]] = [(move,) for each in moves for move in each]
        changes += [pair for first, second in combinations(moves, 2) for pair in product(first, second)]
        neighbours = np.repeat(point[:, None], len(changes), axis=1)
        for column, change in enumerate(changes):
            for position, value in change:
                neighbours[position, column] = value
        return neighbours

    def judge(self, points: Floats, is_exact: bool = False) -> Verdicts:
        """`points` has a row for each free input. `is_exact` lets no continuous input pass a limit by rounding."""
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
                for test in condition.tests:
                    has_slack = not is_exact or test.operator in ("<", ">") or not self.is_moving(test)
                    row[chunk] &= evaluate(test, values, ROUNDING_SLACK * has_slack) == 1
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
    is_unbounded: bool = False
