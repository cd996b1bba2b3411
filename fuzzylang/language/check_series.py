"""Writes out `50 to 300 step 25` and `L1 to L12`."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

from fuzzylang.language import syntax
from fuzzylang.language.scope import Scope
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, Span, error
from fuzzylang.model.wording import rounded

_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})")
_SLACK = Fraction(1, 10**9)


def evenly_spaced(first: float, step: Fraction, count: int) -> list[float]:
    """Counted in decimals, so that three steps of 0.1 make the number that is written 0.3."""
    start = decimal(first)
    bottom = start.denominator * step.denominator
    top, rise = start.numerator * step.denominator, step.numerator * start.denominator
    return [(top + index * rise) / bottom for index in range(count)]


def decimal(number: float) -> Fraction:
    return Fraction(repr(number))


def check_totals(lines: list[syntax.Line], scope: Scope) -> None:
    """Counts what all the series of a model stand for, before any is written out."""
    sets = allowed = 0
    for node, span, _ in (member for line in lines for member in line.indented):
        if isinstance(node, syntax.Peaks):
            names = _total((_numbering(first, last)[1] for first, last in node.names if last), limits.SETS)
            sets += max(names, _total(_stretches(node.places, scope), limits.SETS))
        elif isinstance(node, syntax.Allowed):
            allowed += _total(_stretches(node.values, scope), limits.ALLOWED_VALUES)
        for total, most, what in ((sets, limits.ALL_SETS, "sets"), (allowed, limits.ALLOWED_VALUES, "allowed values")):
            if total > most:
                message = f"this takes the model past the limit of {most:,} {what}"
                raise error(message, span, "", "the series of all variables count together; take larger steps")


def _stretches(items: list[syntax.Series], scope: Scope) -> Iterator[range]:
    return (range(_count(_steps(item, scope))) for item in items if item.last)


def _total(series: Iterable[range], most: int) -> int:
    """As much as would be written out. A mistake, or a line that is too long by itself, is told then."""
    total = 0
    with suppress(FuzzyError):
        for each in series:
            if total + each.stop - each.start > most:
                break
            total += len(each)
    return total


def _span_of(item: syntax.Series) -> Span:
    return item.first.span.through((item.step or item.last or item.first).span)


def _steps(item: syntax.Series, scope: Scope) -> Fraction:
    first, span = scope.constant(item.first), _span_of(item)
    if item.last is None or item.step is None:
        raise error("this series has no step", span, f"as in `{span.text} step 1`")
    last, step = scope.constant(item.last), scope.constant(item.step)
    if step <= 0:
        raise error("a step must be above 0", item.step.span)
    if last < first:
        raise error("a series goes from the smaller number to the larger", span)
    return (decimal(last) - decimal(first)) / decimal(step)


def _count(steps: Fraction) -> int:
    return int(steps + _SLACK) + 1


def expand_numbers(items: list[syntax.Series], scope: Scope, most: int) -> list[tuple[float, Span]]:
    numbers: list[tuple[float, Span]] = []
    for item in items:
        if item.first.operator == "-" and re.fullmatch(r"[-0-9. ]+ -[0-9.]+", item.first.span.text):
            raise error("this would be a subtraction", item.first.span, "is a comma missing?")
        first, span = scope.constant(item.first), _span_of(item)
        if item.last is None:
            numbers.append((first, span))
            continue
        steps = _steps(item, scope)
        if len(numbers) + _count(steps) > most:
            raise error(f"this makes more than {most:,} values, which is the limit", span, "take a larger step")
        assert item.step
        # A last step that lands on the end is the end itself, and one that lands a hair past it could overflow.
        lands = abs(steps - (_count(steps) - 1)) <= _SLACK
        values = evenly_spaced(first, decimal(scope.constant(item.step)), _count(steps) - lands)
        numbers += [(value, span) for value in values + [scope.constant(item.last)] * lands]
    return numbers


def check_last_step(items: list[syntax.Series], numbers: list[tuple[float, Span]], scope: Scope) -> None:
    """Peaks that stopped short of the stated end would change the model in silence."""
    made = dict(numbers)
    for item in items:
        if item.last and item.step and (last := scope.constant(item.last)) not in made:
            reached = max(number for number, _ in numbers if number < last)
            raise error(
                f"these steps do not land on {rounded(last)}",
                item.first.span.through(item.step.span),
                f"they stop at {rounded(reached)}",
                f"change the step, or end with `to {rounded(reached)} step {item.step.span.text}, {rounded(last)}`",
            )


def _numbering(first: syntax.Word, last: syntax.Word) -> tuple[str, range]:
    start, end = _NUMBERED.fullmatch(first.text), _NUMBERED.fullmatch(last.text)
    if not start or not end or start[1] != end[1] or int(start[2]) >= int(end[2]):
        span = first.span.through(last.span)
        raise error("a series of names has one stem and a rising number", span, "as in `L1 to L12`")
    return start[1], range(int(start[2]), int(end[2]) + 1)


def expand_names(items: list[tuple[syntax.Word, syntax.Word | None]]) -> list[tuple[str, Span]]:
    names: list[tuple[str, Span]] = []
    for first, last in items:
        if last is None:
            names.append((first.text, first.span))
            continue
        span = first.span.through(last.span)
        stem, numbers = _numbering(first, last)
        if len(names) + len(numbers) > limits.SETS:
            raise error(f"this makes more than {limits.SETS:,} sets, which is the limit", span)
        names += [(f"{stem}{number:0{len(first.text) - len(stem)}}", span) for number in numbers]
    return names
