"""Turns a declaration and its indented lines into a variable."""

import math
from collections.abc import Iterator
from itertools import islice, pairwise

from fuzzylang.language import check_series, syntax
from fuzzylang.language.check_settings import DEFAULTS, Chosen, in_force, missing_using
from fuzzylang.language.check_shapes import SHAPES, check_magnitude, check_shape, is_shape
from fuzzylang.language.decimal_commas import BETWEEN_DIGITS, DECIMALS
from fuzzylang.language.lookalikes import GENERATE
from fuzzylang.language.scope import Scope
from fuzzylang.model import limits, shapes
from fuzzylang.model.diagnostics import Diagnostic, Report, Span, already_reported, error, repeated, warning
from fuzzylang.model.variables import FuzzySet, Tolerance, Variable, sets_on_peaks
from fuzzylang.model.wording import counted, listed, rounded

Range = tuple[float, float]

_ONCE_ONLY: dict[type, str] = {
    syntax.Peaks: "`sets` or `peaks`",
    syntax.Classes: "`classes`",
    syntax.Allowed: "`allowed`",
    syntax.Default: "`default`",
    syntax.Generate: "`generate`",
}
_OWNERS: dict[type, str] = {syntax.Allowed: "input", syntax.Default: "output", syntax.Generate: "output"}


def check_variable(
    head: syntax.Declaration, lines: list[syntax.Line], chosen: Chosen, scope: Scope, report: Report
) -> Variable:
    """Reports what it can and goes on, and gives up only where the variable's sets are in doubt."""
    name = head.name.text
    _check_lines(head, lines)
    declared = _declared_range(head, scope)
    sets: dict[str, FuzzySet] = {}
    is_whole = not any(isinstance(line.node, syntax.Broken) for line in lines)
    for line in lines:
        added = None
        with report.gathering():
            added = _add_sets(sets, _sets_of(line, head, declared, scope), head)
        is_whole &= bool(added)
    if not is_whole:
        raise already_reported()

    low, high = declared or _extent(list(sets.values()), head.role)
    default = formula = tolerance = None
    allowed: tuple[float, ...] = ()
    default_warning = ""
    for line in lines:
        with report.gathering():
            match line.node:
                case syntax.Allowed(values):
                    allowed = _allowed(values, (low, high), scope, report)
                case syntax.Default(value, default_warning) if name in scope.classes:
                    default = scope.class_named(name, value).number
                case syntax.Default(value, default_warning):
                    default = scope.constant(value)
                case syntax.Generate(expression, within):
                    formula = scope.checked(expression)
                    tolerance = within and check_tolerance(within, scope)
    # Only with the product is the weighted average of generated rules a straight interpolation.
    settings = in_force(chosen, DEFAULTS | {"and": "product"} if formula else DEFAULTS)
    classes = scope.classes.get(name, ())
    return Variable(
        name, head.name.span, head.role, head.unit, head.description, low, high,
        sets, settings, classes, allowed, default, formula, tolerance, default_warning,
    )  # fmt: skip


def check_tolerance(within: syntax.Within, scope: Scope) -> Tolerance:
    amount = scope.constant(within.amount)
    if amount < 0:
        raise error("a tolerance cannot be negative", within.amount.span)
    return Tolerance(amount, within.is_percent, within.amount.span)


def _check_lines(head: syntax.Declaration, lines: list[syntax.Line]) -> None:
    subject = f"{head.role} `{head.name.text}`"
    seen: dict[type, Span] = {}
    for line in lines:
        kind = type(line.node)
        if kind in _ONCE_ONLY and kind in seen:
            raise repeated(f"{subject} has two {_ONCE_ONLY[kind]} lines", line.span, seen[kind])
        if _OWNERS.get(kind, head.role) != head.role:
            raise error(f"{_ONCE_ONLY[kind]} belongs under an {_OWNERS[kind]}, not under {subject}", line.span)
        seen[kind] = line.span
    if syntax.Classes in seen:
        numeric = [seen.get(kind) for kind in (syntax.Peaks, syntax.SetDefinition, syntax.Allowed, syntax.Generate)]
        if head.range:
            numeric.append(head.range[0].span.through(head.range[1].span))
        if clash := next(filter(None, numeric), None):
            raise error(f"{subject} has classes, so it is not a number", clash, "remove this, or the classes")


def _declared_range(head: syntax.Declaration, scope: Scope) -> Range | None:
    if head.range is None:
        return None
    low, high = (scope.constant(end) for end in head.range)
    span = head.range[0].span.through(head.range[1].span)
    if low >= high:
        hint = f"did you mean `from {rounded(high)} to {rounded(low)}`?" if low > high else ""
        raise error("a range goes from a smaller number to a larger one", span, hint)
    if math.isinf(high - low):
        raise error("overflow: this range is too wide for a number", span)
    return low, high


def _extent(sets: list[FuzzySet], role: str) -> Range:
    """An output with shapes takes its range from them alone, so that an unused number cannot move a centroid."""
    if role == "output":
        sets = [each for each in sets if each.shape and not each.is_singleton] or sets
    extents = [each.shape.extent for each in sets if each.shape]
    if not extents or len(extents) < len(sets):
        return -math.inf, math.inf
    return min(low for low, _ in extents), max(high for _, high in extents)


def _add_sets(sets: dict[str, FuzzySet], new: list[FuzzySet], head: syntax.Declaration) -> bool:
    for each in new:
        if each.name in sets:
            message = f"{head.role} `{head.name.text}` has `{each.name}` twice"
            raise repeated(message, each.span, sets[each.name].span)
        sets[each.name] = each
    return True


def _sets_of(line: syntax.Line, head: syntax.Declaration, declared: Range | None, scope: Scope) -> list[FuzzySet]:
    match line.node:
        case syntax.SetDefinition() as definition:
            return [_single_set(definition, head, declared, scope)]
        case syntax.Peaks() as peaks:
            return _partition(peaks, line.span, head, declared, scope)
        case syntax.Classes(names):
            return [FuzzySet(each.text, each.span, shapes.singleton(i), float(i)) for i, each in enumerate(names)]
    return []


def _single_set(
    definition: syntax.SetDefinition, head: syntax.Declaration, declared: Range | None, scope: Scope
) -> FuzzySet:
    name, value = definition
    if head.role == "output" and value.operator == "number":
        return FuzzySet(name.text, name.span, shapes.singleton(value.number), value.number)
    is_word = value.operator == "name" and value.name not in scope.roles
    if is_word and (refusal := missing_using(name.text, value.name, name.span)):
        raise refusal
    if is_shape(value, scope):
        shape = check_shape(value, scope, head.name.text, declared)
        return FuzzySet(name.text, name.span, shape, shape.peak)
    if head.role == "input" or value.operator == "pair":
        hint = "as in `triangle(0, 5, 10)`" if value.operator == "pair" else "for one value, write `singleton(…)`"
        notes = [f"the shapes are {listed(SHAPES, most=7)}"]
        if value.operator != "pair" and any(each in scope.roles for each in value.names):
            notes += [f"for a crisp value, write `let {name.text} = …`", GENERATE]
        raise error(f"the set `{name.text}` needs a shape", value.span, hint, *notes)
    formula = scope.checked(value)
    if not scope.constants.keys() >= set(formula.names):
        return FuzzySet(name.text, name.span, None, formula=formula)
    number = scope.value_of(formula, scope.constants)
    return FuzzySet(name.text, name.span, shapes.singleton(number), number)


def _partition(
    node: syntax.Peaks, span: Span, head: syntax.Declaration, declared: Range | None, scope: Scope
) -> list[FuzzySet]:
    names = check_series.expand_names(node.names)
    if node.places:
        places = check_series.expand_numbers(node.places, scope, limits.SETS)
        check_series.check_last_step(node.places, places, scope)
    elif declared is None:
        hint = f"give `{head.name.text}` a range, as in `from 0 to 10`, or give the peaks with `at`"
        raise error("evenly spaced sets need a range", span, "", hint)
    elif len(names) < 2:
        raise error("evenly spaced sets need two names or more", span)
    else:
        step = (check_series.decimal(declared[1]) - check_series.decimal(declared[0])) / (len(names) - 1)
        places = [(peak, span) for peak in check_series.evenly_spaced(declared[0], step, len(names))]
    if names and len(names) != len(places):
        raise error(f"there are {counted(len(names), 'set')} but {counted(len(places), 'peak')}", span)
    for (before, _), (peak, place) in pairwise(places):
        if peak <= before:
            raise error("peaks go from smallest to largest", place, f"{rounded(peak)} follows {rounded(before)}")
    peaks = [peak for peak, _ in places]
    low, high = declared or (peaks[0], peaks[-1])
    if math.isinf(high - low):
        raise error("overflow: these peaks are too far apart for a number", span)
    check_magnitude(max(-low, high), span)
    _check_inside(places, (low, high), "peak")
    return sets_on_peaks(peaks, low, high, span, names)


def _allowed(items: list[syntax.Series], extent: Range, scope: Scope, report: Report) -> tuple[float, ...]:
    values = check_series.expand_numbers(items, scope, limits.ALLOWED_VALUES)
    _check_inside(values, extent, "allowed value")
    distinct = tuple(sorted({value for value, _ in values}))
    if len(distinct) < len(values):
        report.warnings += islice(_repeats(items, values), 1)
    return distinct


def _repeats(items: list[syntax.Series], values: list[tuple[float, Span]]) -> Iterator[Diagnostic]:
    """Two series may share values, as where one takes over from the other."""
    single = {item.first.span for item in items if item.last is None}
    seen: dict[float, Span] = {}
    for value, span in values:
        first = seen.setdefault(value, span)
        if first is not span and (span in single or first in single):
            has_comma = BETWEEN_DIGITS.search(span.source.text, values[0][1].start, values[-1][1].end)
            yield warning(f"the allowed value {rounded(value)} is given twice", span, "", DECIMALS * bool(has_comma))


def _check_inside(values: list[tuple[float, Span]], extent: Range, what: str) -> None:
    low, high = extent
    for value, span in values:
        if not low <= value <= high:
            raise error(f"the {what} {rounded(value)} is outside the range, {rounded(low)} to {rounded(high)}", span)
