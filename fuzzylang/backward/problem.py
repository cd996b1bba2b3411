"""A `solve` query sorted into what is pinned, what is free and what is aimed at."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import admitted, check_pins
from fuzzylang.model import limits
from fuzzylang.model.arithmetic import RELATIONS, ROUNDING_SLACK
from fuzzylang.model.arrays import Floats
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, error, warning
from fuzzylang.model.queries import Comparison, Options, Query
from fuzzylang.model.variables import SOLVE_METHODS, Variable
from fuzzylang.model.wording import listed, quoted, rounded, suggestion

Progress = Callable[[int, int], None]


class Freedom(NamedTuple):
    """A free input: the range it may be varied in, and the values it is held on meanwhile."""

    variable: Variable
    low: float
    high: float
    held: Floats
    allowed: Floats


@dataclass(frozen=True)
class Problem:
    # With `formula` or rounding, generated outputs are their formulas here.
    graph: Graph
    method: str
    pins: dict[str, float]
    free: dict[str, Freedom]
    # An equation fixes the value of one input. A bound, or a class, only cuts a line short.
    equations: list[Comparison]
    bounds: list[Comparison]
    # The inputs that may be varied. They are varied `together` at a time.
    variable: list[str]
    together: int

    @property
    def targets(self) -> list[Comparison]:
        return self.equations + self.bounds

    def is_result(self, target: Comparison) -> bool:
        return not self.graph.nodes.keys().isdisjoint(set(target.left.names) - self.graph.definition.constants.keys())

    def families(self) -> Iterator[tuple[tuple[str, ...], int]]:
        """Each choice of varied inputs, with the number of ways to hold the others."""
        for varied in combinations(self.variable, self.together):
            yield varied, math.prod(each.held.size for name, each in self.free.items() if name not in varied)

    @property
    def line_count(self) -> int:
        """The sum over `families`, worked out without listing them."""
        ways, variable = [1] + [0] * self.together, set(self.variable)
        for name, each in self.free.items():
            fewer = [0, *ways] if name in variable else [0] * len(ways)
            ways = [held * each.held.size + varied for held, varied in zip(ways, fewer, strict=False)]
        return ways[-1]


def pose(graph: Graph, query: Query, options: Options) -> Problem:
    definition = graph.definition
    targets = targets_of(query, definition)
    if not targets:
        example = definition.results[0]
        raise error("`solve` needs a target: a condition on an output or a `let`", query.span, f"as in `{example} = …`")
    check_options(options, definition)
    method = _method(options, targets, definition)
    free = free_inputs(query, definition, bool(options.rounding))
    if options.rounding and not any(each.allowed.size for each in free.values()):
        hint = "give an input a line such as `allowed 50 to 300 step 10`"
        raise error(f"there is nothing to round to: no `allowed` values for {quoted(free, 'or')}", None, hint)

    equations = [each for each in targets if _is_equation(each, definition)]
    variable_inputs = _variable_inputs(options.vary, free, definition)
    problem = Problem(
        graph.by_formula if method == "formula" or options.rounding else graph,
        "exact" if options.rounding and method == "fil" else method,
        admitted_pins(query, definition),
        free,
        equations,
        [each for each in targets if not _is_equation(each, definition)],
        variable_inputs,
        min(max(len(equations), 1), len(variable_inputs)),
    )
    check_size(problem.line_count, "lines", problem)
    return problem


def _is_equation(target: Comparison, definition: Definition) -> bool:
    return target.relation == "=" and not definition.classes_of(target.subject)


def targets_of(query: Query, definition: Definition) -> list[Comparison]:
    return [each for each in query.conditions if not _narrows(each, definition)]


def admitted_pins(query: Query, definition: Definition) -> dict[str, float]:
    check_pins(definition, query.pins)
    return {name: float(admitted(definition.inputs[name], np.array(value))) for name, value in query.pinned.items()}


def unbuildable_pins(query: Query, definition: Definition) -> Iterator[Diagnostic]:
    for name, (value, span) in query.pins.items():
        allowed = definition.inputs[name].allowed
        if allowed and snapped(value, allowed) not in allowed:
            yield warning(f"`{name}` is pinned to {rounded(value)}, which is not one of its allowed values", span)


def free_inputs(query: Query, definition: Definition, uses_allowed: bool, is_fine: bool = False) -> dict[str, Freedom]:
    """`is_fine` is for a search that tells values apart by their own size, however wide their range."""
    free, needed = {}, {*definition.used_inputs, *query.names}
    narrowings: dict[str, list[Comparison]] = {name: [] for name in definition.inputs}
    for each in query.conditions:
        if _narrows(each, definition):
            narrowings[each.subject].append(each)
    for name, variable in definition.inputs.items():
        narrowing = narrowings[name]
        if name in query.pins:
            _check_pin_meets(query.pins[name].value, narrowing)
        elif name in needed:
            free[name] = _freedom(variable, narrowing, uses_allowed, is_fine)
    if not free:
        message = "every input is pinned, so there is nothing to solve for"
        raise error(message, query.span, "leave one out, or use `run`")
    return free


def check_size(count: int, what: str, problem: Problem) -> None:
    if count <= limits.LINES:
        return
    to_pin, remaining = [], count
    for name, each in sorted(problem.free.items(), key=lambda item: -item[1].held.size)[:-1]:
        if remaining > limits.LINES:
            to_pin.append(name)
            remaining //= each.held.size
    size = f"{count:,}" if count < 10**15 else f"about 10^{math.log10(count):.0f}"
    hint = f"pin {quoted(to_pin)}" if to_pin else "narrow the inputs"
    raise error(f"this search has {size} {what}, and the limit is {limits.LINES:,}", None, hint)


def _narrows(condition: Comparison, definition: Definition) -> bool:
    is_bound = condition.relation != "!=" or bool(definition.classes_of(condition.subject))
    return condition.subject in definition.inputs and condition.right.operator == "number" and is_bound


def check_options(options: Options, definition: Definition) -> None:
    for name, value, choices in (
        ("method", options.method, SOLVE_METHODS),
        ("round", options.rounding, ("above", "below")),
    ):
        if value is not None and value not in choices:
            raise error(f"`{name}` is {listed(choices, 'or')}, not `{value}`", None, suggestion(str(value), choices))
    if options.top is not None and not (isinstance(options.top, int | np.integer) and options.top > 0):
        raise error(f"`top` is a whole number from 1 up, not `{options.top}`")
    names = [*definition.inputs, *definition.dependencies]
    if options.sort is not None and (key := str(options.sort).removeprefix("-")) not in names:
        raise error(f"there is no `{key}` to sort by", None, suggestion(key, names), f"the model has {listed(names)}")


def _method(options: Options, targets: list[Comparison], definition: Definition) -> str:
    upstream = definition.upstream(name for each in targets for name in each.names)
    aimed_at = [definition.outputs[each.subject] for each in targets if each.subject in definition.outputs]
    outputs = aimed_at + [each for name, each in definition.outputs.items() if name in upstream]
    method = options.method or (outputs[0].settings if outputs else definition.settings)["method"]
    if method == "formula" and outputs and not any(each.formula for each in outputs):
        message = f"the method `formula` needs a generated output, and `{outputs[0].name}` has written rules"
        raise error(message, None, "use the method `exact`")
    return method


def snapped(limit: float, marks: Iterable[float]) -> float:
    """The mark that the limit is but for rounding, as 1.1 * 400 is 440, or else the limit."""
    nearest = float(min(marks, key=lambda mark: abs(float(mark) - limit), default=limit))
    return nearest if abs(nearest - limit) <= ROUNDING_SLACK * abs(limit) else limit


def _check_pin_meets(value: float, conditions: list[Comparison]) -> None:
    for each in conditions:
        if not RELATIONS[each.relation](value, snapped(each.right.number, [value])):
            raise error(f"`{each.subject}` is pinned to a value that breaks this condition", each.span)


def _freedom(variable: Variable, conditions: list[Comparison], is_rounded: bool, is_fine: bool) -> Freedom:
    low, high, is_strict = variable.low, variable.high, False
    peaks, allowed = np.array(variable.peaks), np.array(variable.allowed if is_rounded else ())
    for each in conditions:
        limit = snapped(each.right.number, [*allowed.tolist(), *peaks.tolist(), low, high])
        peaks, allowed = (values[RELATIONS[each.relation](values, limit)] for values in (peaks, allowed))
        # A strict end stands clear of its limit, or a design on the limit would pass by rounding.
        length = variable.high - variable.low if variable.has_range else abs(limit) or 1.0
        length = min(length, 10 * abs(limit) or 1.0) if is_fine else length
        clearance = max(5e-11 * length, math.ulp(limit)) * (each.relation in ("<", ">"))
        is_strict |= bool(clearance)
        if each.relation in ("<", "<="):
            high = min(high, limit - clearance)
        elif each.relation in (">", ">="):
            low = max(low, limit + clearance)
        if low > high or (variable.classes and not peaks.size):
            hint = "" if variable.classes else f"its range is {variable.range_text()}"
            raise error(f"no value of `{variable.name}` is left that meets this", each.span, hint)
        if is_rounded and variable.allowed and not allowed.size:
            raise error(f"no allowed value of `{variable.name}` meets this", each.span)
    if allowed.size:
        low, high = (
            end if math.isfinite(end) else float(value) for end, value in ((low, allowed[0]), (high, allowed[-1]))
        )
    if not math.isfinite(high - low):
        hint = f"pin it, narrow it from both sides, or declare it as `input {variable.name} from … to …`"
        raise error(f"input `{variable.name}` has no range to search", variable.span, "", hint)
    if not variable.sets or not peaks.size:
        peaks = np.unique([(low + high) / 2] if is_strict else [low, high])
    return Freedom(variable, low, high, allowed if allowed.size else peaks, allowed)


def _variable_inputs(chosen: tuple[str, ...], free: dict[str, Freedom], definition: Definition) -> list[str]:
    numeric = [name for name, each in free.items() if not each.variable.classes and each.low < each.high]
    for name in chosen:
        if name not in definition.inputs:
            known = f"the inputs are {listed(definition.inputs)}"
            raise error(f"there is no input `{name}` to vary", None, suggestion(str(name), definition.inputs), known)
        if name not in numeric:
            reason = "has classes" if definition.classes_of(name) else "is pinned, or nothing depends on it"
            raise error(f"`{name}` cannot be varied, as it {reason}")
    return [name for name in numeric if name in chosen or not chosen]
