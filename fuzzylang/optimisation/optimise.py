"""Answers a `minimize` or `maximize` query."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.backward.problem import Progress, check_options
from fuzzylang.backward.solve import run_designs
from fuzzylang.graph.forward import Outcome, Remarks
from fuzzylang.graph.graph import Graph
from fuzzylang.model import limits
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.queries import Options, Query
from fuzzylang.model.wording import counted, quoted, rounded
from fuzzylang.optimisation.enumeration import enumerate_all, space_size
from fuzzylang.optimisation.task import Found, Task


class Optimum(NamedTuple):
    """The best designs, the best first."""

    free: list[str]
    outcome: Outcome
    # By the formulas of any generated outputs.
    objective: Floats
    # The number of designs that were all tried, or 0 where the result is only the best found.
    proof: int
    # For the best design: the conditions that keep it from being better, and the inputs at an end of their ranges.
    governing: list[str]
    at_limit: list[str]
    messages: list[Diagnostic]

    @property
    def size(self) -> int:
        return self.objective.size

    def details(self, row: int) -> dict[str, Any]:
        governing = self.governing if row == 0 else []
        return {"objective": self.objective.item(row), "proven": bool(self.proof), "governing": list(governing)}


def optimise(graph: Graph, query: Query, options: Options, progress: Progress = lambda done, total: None) -> Optimum:
    check_options(options, graph.definition)
    task, top = Task(graph, query), options.top or 1
    proof = space_size(task) if space_size(task) <= limits.ENUMERATED else 0
    if proof:
        found = enumerate_all(task, top, progress)
    else:
        from fuzzylang.optimisation.evolution import Evolution

        found = Evolution(task, progress).search(top)

    count = found.points.shape[1]
    outcome = run_designs(graph, query.pinned | task.idle, task.free, found.points)
    remarks = Remarks(graph, ("adjusted", "missing"))
    remarks.add(outcome, count)
    messages = [each._replace(severity="warning") for each in remarks.diagnostics()]
    messages += _remarks(task, query, count, top, proof) if count else [_no_design(task, found, proof)]
    at_limit = [
        name
        for (name, each), values, x in zip(task.free.items(), task.choices, found.points[:, :1], strict=True)
        if x.size and not each.variable.classes and x[0] in (values[[0, -1]] if values.size else (each.low, each.high))
    ]
    return Optimum(
        [name for name in outcome.inputs if name not in query.pins],
        outcome,
        np.broadcast_to(evaluate(task.objective, outcome.by_formula), count),
        proof,
        [task.conditions[number].label for number in found.governing],
        at_limit,
        messages,
    )


def _remarks(task: Task, query: Query, count: int, top: int, proof: int) -> Iterator[Diagnostic]:
    inputs = task.graph.definition.inputs
    for name, (value, span) in query.pins.items():
        if inputs[name].allowed and value not in inputs[name].allowed:
            yield warning(f"`{name}` is pinned to {rounded(value)}, which is not one of its allowed values", span)
    if task.idle:
        yield note(f"the answer does not depend on {quoted(task.idle)}, so any value would do")
    if count < top and task.continuous and not proof:
        yield note(
            "with continuous inputs, the runners-up are only the best designs of other branches or discrete values"
        )


def _no_design(task: Task, found: Found, proof: int) -> Diagnostic:
    conditions = [task.conditions[number] for number in found.conflict]
    notes = [each.label for each in conditions]
    if not conditions:
        cause = f"`{task.objective.span.text}` has no value: no rule fires, or its formula fails"
    else:
        cause = "this condition cannot be met" if len(conditions) == 1 else "these conditions cannot be met together"
    if proof:
        notes.append(f"all {counted(proof, 'combination')} of allowed values were tried")
    else:
        notes.append("that is what a search found, not a proof")
    if proof and any(task.is_equation(part) for each in conditions for part in each.parts):
        notes.append("allowed values seldom meet an equation exactly; for `at least`, write >=")
    return Diagnostic(f"no design: {cause}", notes=tuple(notes))
