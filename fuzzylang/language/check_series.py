"""Writes out `50 to 300 step 25` and `L1 to L12`."""

import re
from fractions import Fraction

from fuzzylang.language import syntax
from fuzzylang.language.scope import Scope
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Span, error
from fuzzylang.model.wording import rounded

_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})")


def evenly_spaced(first: float, step: Fraction, count: int) -> list[float]:
    """Counted in decimals, so that three steps of 0.1 make the number that is written 0.3."""
    start = decimal(first)
    bottom = start.denominator * step.denominator
    top, rise = start.numerator * step.denominator, step.numerator * start.denominator
    return [(top + index * rise) / bottom for index in range(count)]


def decimal(number: float) -> Fraction:
    return Fraction(repr(number))


def expand_numbers(items: list[syntax.Series], scope: Scope, most: int) -> list[tuple[float, Span]]:
    numbers: list[tuple[float, Span]] = []
    for item in items:
        if item.first.operator == "-" and re.fullmatch(r"[-0-9. ]+ -[0-9.]+", item.first.span.text):
            raise error("this would be a subtraction", item.first.span, "is a comma missing?")
        first = scope.constant(item.first)
        if item.last is None:
            numbers.append((first, item.first.span))
            continue
        span = item.first.span.through((item.step or item.last).span)
        if item.step is None:
            raise error("this series has no step", span, f"as in `{span.text} step 1`")
        last, step = scope.constant(item.last), scope.constant(item.step)
        if step <= 0:
            raise error("a step must be above 0", item.step.span)
        if last < first:
            raise error("a series goes from the smaller number to the larger", span)
        steps = (decimal(last) - decimal(first)) / decimal(step)
        count = int(steps + Fraction(1, 10**9)) + 1
        if len(numbers) + count > most:
            raise error(f"this makes more than {most:,} values, which is the limit", span, "take a larger step")
        values = evenly_spaced(first, decimal(step), count)
        if abs(steps - (count - 1)) <= Fraction(1, 10**9):
            values[-1] = last
        numbers += [(value, span) for value in values]
    return numbers


def check_last_step(items: list[syntax.Series], numbers: list[tuple[float, Span]], scope: Scope) -> None:
    """Peaks that stopped short of the stated end would change the model in silence."""
    for item in items:
        if item.last and item.step and (last := scope.constant(item.last)) not in dict(numbers):
            reached = max(number for number, _ in numbers if number < last)
            raise error(
                f"these steps do not land on {rounded(last)}",
                item.first.span.through(item.step.span),
                f"they stop at {rounded(reached)}",
                f"change the step, or end with `to {rounded(reached)} step {item.step.span.text}, {rounded(last)}`",
            )


def expand_names(items: list[tuple[syntax.Word, syntax.Word | None]]) -> list[tuple[str, Span]]:
    names: list[tuple[str, Span]] = []
    for first, last in items:
        if last is None:
            names.append((first.text, first.span))
            continue
        span = first.span.through(last.span)
        start, end = _NUMBERED.fullmatch(first.text), _NUMBERED.fullmatch(last.text)
        if not start or not end or start[1] != end[1] or int(start[2]) >= int(end[2]):
            raise error("a series of names has one stem and a rising number", span, "as in `L1 to L12`")
        numbers = range(int(start[2]), int(end[2]) + 1)
        if len(names) + len(numbers) > limits.SETS:
            raise error(f"this makes more than {limits.SETS:,} sets, which is the limit", span)
        names += [(f"{start[1]}{number:0{len(start[2])}}", span) for number in numbers]
    return names
