"""Answers a `minimize` or `maximize` query."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.backward.problem import Progress, check_options, snapped, unbuildable_pins
from fuzzylang.backward.solve import run_designs
from fuzzylang.graph.forward import Outcome, Remarks
from fuzzylang.graph.graph import Graph
from fuzzylang.model import limits
from fuzzylang.model.arithmetic import RELATIONS, ROUNDING_SLACK, evaluate
from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.queries import Comparison, Options, Query
from fuzzylang.model.wording import counted, quoted
from fuzzylang.optimisation.enumeration import enumerate_all, space_size
from fuzzylang.optimisation.task import Found, Task

# Up to this many designs beyond the bounds on discrete inputs are tried, to tell whether the bounds govern.
_MOST_UNBOUND = 1_000_000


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
    # For inputs just inside a strict limit: the digits that it takes to tell them from it.
    digits: dict[str, int]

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
        from fuzzylang.optimisation.search import search

        found = search(task, top, progress)

    count = found.points.shape[1]
    outcome = run_designs(graph, query.pinned | task.idle, task.free, found.points)
    remarks = Remarks(graph, ("adjusted", "missing"))
    remarks.add(outcome, count)
    messages = [each._replace(severity="warning") for each in remarks.diagnostics()]
    messages += _remarks(task, query, count, top, proof) if count else [_no_design(task, found, proof)]
    messages += _only_by_formula(task, outcome) if count else ()
    if found.is_unbounded:
        extreme = "least" if query.verb == "minimize" else "greatest"
        message = f"`{task.objective.span.text}` seems to have no {extreme} value: it runs away near this design"
        messages.append(warning(message, None, "the value shown is only where the search stopped"))
    best = dict(zip(task.free, found.points[:, 0].tolist(), strict=True)) if count else {}
    bounds, governing = _governing(graph, task, query, found, best, proof)
    at_limit = [
        name
        for (name, each), values in zip(task.free.items(), task.choices, strict=True)
        if count and not each.variable.classes and name not in {bound.subject for bound in bounds}
        if best[name] in (values[[0, -1]] if values.size else (each.low, each.high))
    ]
    return Optimum(
        [name for name in outcome.inputs if name not in query.pins],
        outcome,
        np.broadcast_to(evaluate(task.objective, outcome.by_formula), count),
        proof,
        [each.span.text for each in bounds] + [task.conditions[number].label for number in governing],
        at_limit,
        messages,
        _digits(task, best),
    )


def _governing(
    graph: Graph, task: Task, query: Query, found: Found, best: dict[str, float], proof: int
) -> tuple[list[Comparison], list[int]]:
    """The bounds on inputs that govern, and the other conditions that do."""
    bounds = [each for each in task.bounds if each.subject in best]
    inputs = task.graph.definition.inputs
    discrete = [each for each in bounds if inputs[each.subject].allowed or inputs[each.subject].classes]
    if proof and discrete and space_size(wider := Task(graph, query, discrete)) <= _MOST_UNBOUND:
        numbers, count = enumerate_all(wider, 1, lambda done, total: None).governing, len(task.conditions)
        ruling = [discrete[number - count] for number in numbers if number >= count]
        ruling += [each for each in bounds if each not in discrete]
        return [each for each in bounds if each in ruling], [number for number in numbers if number < count]
    return [each for each in bounds if _is_reached(task, each, best[each.subject])], found.governing


def _is_reached(task: Task, bound: Comparison, value: float) -> bool:
    """Whether the bound is what keeps the input from going further."""
    freedom, limit = task.free[bound.subject], bound.right.number
    if freedom.variable.classes:
        return False
    is_lower, allowed = bound.relation in (">", ">="), np.array(freedom.variable.allowed)
    if allowed.size:
        beyond = allowed[allowed < value][-1:] if is_lower else allowed[allowed > value][:1]
        return any(not RELATIONS[bound.relation](each, snapped(limit, [each])) for each in beyond)
    limits = [each.right.number for each in task.bounds if each.subject == bound.subject]
    ends = [freedom.variable.low, freedom.variable.high]
    is_nearest = abs(value - limit) <= min(abs(value - each) for each in limits + ends) + 1e-12 * abs(limit)
    return is_nearest and value == (freedom.low if is_lower else freedom.high)


def _digits(task: Task, best: dict[str, float]) -> dict[str, int]:
    strict = [(each.left, each.right) for each in task.bounds if each.relation in ("<", ">")]
    sides = [part.operands for each in task.conditions for part in each.parts if part.operator in ("<", ">")]
    show, digits = task.graph.definition.show, dict[str, int]()
    for subject, limit in [*strict, *sides, *(each[::-1] for each in sides)]:
        if (name := subject.name) in best and limit.operator == "number":
            enough = (n for n in range(6, 17) if show(name, best[name], n) != show(name, limit.number, n))
            digits[name] = max(next(enough, 17), digits.get(name, 0))
    return digits


def _remarks(task: Task, query: Query, count: int, top: int, proof: int) -> Iterator[Diagnostic]:
    yield from unbuildable_pins(query, task.graph.definition)
    if task.idle:
        yield note(f"the answer does not depend on {quoted(task.idle)}, so any value would do")
    if count < top and task.continuous and not proof:
        yield note(
            "with continuous inputs, the runners-up are only the best designs of other branches or discrete values"
        )


def _only_by_formula(task: Task, outcome: Outcome) -> Iterator[Diagnostic]:
    """The rules' value is the one that is shown first, and it may seem to break a condition."""
    approximate = task.graph.definition.approximate
    labels = [
        each.label
        for each in task.conditions
        if any(
            not approximate.isdisjoint(test.names) and np.any(evaluate(test, outcome.values, ROUNDING_SLACK) != 1)
            for test in each.tests
        )
    ]
    if labels:
        yield note("these conditions are met by the formula, which the generated rules only approach", *labels)


def _no_design(task: Task, found: Found, proof: int) -> Diagnostic:
    conditions = [task.conditions[number] for number in found.conflict]
    notes = [each.label for each in conditions]
    these = "this condition" if len(conditions) == 1 else "these conditions"
    together = " together" * (len(conditions) > 1)
    if proof:
        notes.append(f"all {counted(proof, 'combination')} of allowed values were tried")
        message = f"no design: {these} cannot be met{together}"
    else:
        notes.append("that is what a search found, not a proof: one may exist")
        message = f"no design was found that meets {these}{together}"
    if not conditions:
        lead = "no design" if proof else "no design was found"
        message = f"{lead}: `{task.objective.span.text}` has no value: no rule fires, or its formula fails"
    if not task.continuous and any(task.is_equation(part) for each in conditions for part in each.parts):
        notes.append("allowed values seldom meet an equation exactly; for `at least`, write >=")
    elif len(conditions) == 1 and conditions[0].must_fire:
        notes.append("`solve` with the same conditions gives the range that can be reached")
    return Diagnostic(message, notes=tuple(notes))
