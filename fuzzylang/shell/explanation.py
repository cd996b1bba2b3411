"""An explanation as text."""

import math
from collections.abc import Iterator

from fuzzylang.analysis.explain import Explanation, Step
from fuzzylang.model.definition import Definition
from fuzzylang.model.wording import counted, rounded
from fuzzylang.shell.layout import aligned

_RULES_ON_A_TERMINAL = 12
_SETS_IN_FULL = 6


def explanation_lines(definition: Definition, explanation: Explanation, is_summary: bool) -> Iterator[str]:
    def value(step: Step) -> str:
        unit = "" if math.isnan(step.value) else definition.unit_of(step.name)
        return f"{definition.show(step.name, step.value)} {unit}".rstrip()

    inputs = [step for step in explanation.steps if step.role == "input"]
    yield from aligned(([step.name, value(step), _degrees(step)] for step in inputs), left=range(3), first_gap=" = ")
    previous = "input"
    for step in explanation.steps[len(inputs) :]:
        yield from [""] * (previous != "let" or step.role != "let")
        previous = step.role
        if step.role == "let":
            steps = [each for each in step.working if each != definition.show(step.name, step.value)]
            yield " = ".join([step.name, *steps, value(step)])
            continue
        yield f"{step.name} = {value(step)}"
        yield from _rules(step, is_summary)
        yield from (f"  {line}" for line in step.working)
        for number, each in enumerate(step.nearest):
            yield from ["  the nearest rules:"] * (number == 0)
            yield f"    line {each.line}: {each.text}"
            yield from (f"      {reason}" for reason in each.stopped_by)
        yield from [f"  as other rules read it: {_degrees(step)}"] * bool(step.degrees)


def _degrees(step: Step) -> str:
    shown = {name: degree for name, degree in step.degrees.items() if degree or len(step.degrees) <= _SETS_IN_FULL}
    parts = [f"{name}: {rounded(degree, 3)}" for name, degree in shown.items()]
    if len(shown) < len(step.degrees):
        parts.append("0 in the rest" if shown else "0 in every set")
    return ", ".join(parts)


def _rules(step: Step, is_summary: bool) -> Iterator[str]:
    shown = step.fired[: _RULES_ON_A_TERMINAL if is_summary else None]
    rows = [["  line", "strength", "share", "rule"]] * bool(shown)
    for each in shown:
        rows.append([str(each.line), rounded(each.strength, 3), f"{each.share:.1%}", each.text])
        rows += [["", "", "", f"  {each.working}"]] * bool(each.working)
    yield from aligned(rows, left=[3])
    if rest := step.fired[len(shown) :]:
        yield f"  and {counted(len(rest), 'weaker rule')}, with {sum(each.share for each in rest):.1%} between them"
