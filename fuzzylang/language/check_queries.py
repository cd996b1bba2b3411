"""Checks a query against its model, and sorts its conditions into pins and the rest."""

from collections import deque
from collections.abc import Mapping

from fuzzylang.language import syntax
from fuzzylang.language.arguments import COMMAND_LINE
from fuzzylang.language.check_variables import check_tolerance
from fuzzylang.language.scope import Scope
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, Report, Span, already_reported, error, repeated
from fuzzylang.model.expressions import COMPARISONS, Expression, conjuncts, literal, reference
from fuzzylang.model.queries import Comparison, Pin, Query
from fuzzylang.model.wording import listed, quoted, suggestion

_RELATIONS = (*COMPARISONS, "is", "is not")
_MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
# `pin` is the values that go with a table, which gives the other inputs.
_FORWARD = ("run", "explain", "expect", "pin")


def check_query(
    node: syntax.Query, span: Span, definition: Definition, scope: Scope, standing: Mapping[str, Pin] | None = None
) -> Query:
    """The `standing` pins hold for the inputs that the query says nothing about."""
    report = Report()
    written = [part for condition in node.conditions for part in conjuncts(condition)]
    comparisons = []
    for condition in written:
        with report.gathering():
            if node.verb in _FORWARD:
                _check_is_pin(condition, definition, scope)
            comparisons.append(_comparison(condition, scope))
    report.raise_errors()
    if len(comparisons) < len(written):
        raise already_reported()

    spoken_for = {each.subject for each in comparisons}
    for name, (value, place) in (standing or {}).items():
        if name not in spoken_for:
            comparisons.append(Comparison(reference(name, place), "=", literal(value, place), place))
    pins, known, rest = _find_pins(comparisons, definition, scope)
    if node.verb in _FORWARD and rest:
        scope.value_of(rest[0].right, known)
    if node.verb == "expect" and node.subject:
        rest = [_comparison(part, scope) for part in conjuncts(node.subject)]
    conditions = tuple(_with_fixed_right(each, known, scope) for each in rest)
    objective = scope.checked(node.subject) if node.subject and node.verb != "expect" else None
    if objective and objective.operator in COMPARISONS:
        hint = f"as in `{node.verb} cost`, with the conditions after it"
        raise error(f"`{node.verb}` first takes the name of an output or a `let`", objective.span, hint)
    query = Query(node.verb, pins, conditions, span, node.within and check_tolerance(node.within, scope), objective)
    if node.verb in _FORWARD and node.verb != "pin":
        wanted = [name for each in conditions for name in each.names]
        needed = definition.inputs_of(wanted) if node.verb == "expect" else definition.used_inputs
        if missing := [name for name in needed if name not in pins]:
            raise missing_inputs(missing, definition, span)
    return query


def missing_inputs(names: list[str], definition: Definition, span: Span | None = None) -> FuzzyError:
    inputs = [definition.inputs[name] for name in names]
    notes = [
        f"`{each.name}` is {listed(each.classes, 'or') if each.classes else 'from ' + each.range_text()}"
        for each in inputs[:12]
        if each.has_range
    ]
    return error(f"no value is given for input{'s' * (len(names) > 1)} {quoted(names)}", span, "", *notes)


def _check_is_pin(condition: Expression, definition: Definition, scope: Scope) -> None:
    if condition.operator not in _RELATIONS:
        return
    left = condition.operands[0]
    if condition.operator not in ("=", "is") or left.operator != "name":
        raise error("each input takes one value here", condition.span, "write `NAME = VALUE`")
    if left.name not in scope.roles or left.name in scope.doubtful:
        raise scope.unknown(left.name, left.span, "input", definition.inputs)
    if scope.roles[left.name] != "input":
        kind = "an output" if scope.roles[left.name] == "output" else "a `let`"
        hint = "to find the inputs that give this value, use `solve`"
        raise error(f"`{left.name}` is {kind}, not an input", left.span, "", hint)


def _comparison(condition: Expression, scope: Scope) -> Comparison:
    if condition.operator not in _RELATIONS:
        before = condition.span.source.text[max(condition.span.start - 2, 0) : condition.span.start]
        is_decimals = condition.operator == "number" and before[:1].isdigit() and before[1:] == ","
        hint = "a number takes a decimal point, not a comma" * is_decimals
        if condition.operator == "name" and condition.name not in scope.roles:
            hint = suggestion(condition.name, scope.roles)
        notes = []
        if condition.span.source.name == COMMAND_LINE and condition.names and scope.roles.keys() >= {*condition.names}:
            hint = f'if it had a `<` or `>`, put quotes around it, as in "{condition.span.text}>5"'
            notes.append("without quotes, the shell takes what follows `<` or `>` for a file, and `>` writes that file")
        raise error("a condition is a name, a comparison and a value, as in `x = 3`", condition.span, hint, *notes)
    left, right = condition.operands
    is_numeric = left.operator == "name" and left.name in scope.roles and left.name not in scope.classes
    is_known = any(right.name in names for names in (scope.roles, scope.doubtful, scope.bindings))
    is_known |= right.name.lower() == "pi"
    if is_numeric and right.operator == "name" and not is_known:
        hint = suggestion(right.name, scope.lets)
        raise error(f"`{left.name}` takes a number, not `{right.name}`", right.span, hint)
    resolved = scope.checked(condition)
    left, right = resolved.operands
    if scope.constants.keys() >= set(left.names) and not scope.constants.keys() >= set(right.names):
        return Comparison(right, _MIRRORED[resolved.operator], left, condition.span)
    return Comparison(left, resolved.operator, right, condition.span)


def _find_pins(
    comparisons: list[Comparison], definition: Definition, scope: Scope
) -> tuple[dict[str, Pin], dict[str, float], list[Comparison]]:
    """A pin's value may use other pins, as in `bw = 250, h = 2 * bw`."""
    pins: dict[str, Pin] = {}
    known = dict(scope.constants)
    rest = dict(enumerate(comparisons))
    # Each pin waits for one missing name at a time, so that a long chain of them takes one pass.
    waiting: dict[str, list[int]] = {}
    pending = deque(at for at, each in rest.items() if each.relation == "=" and each.subject in definition.inputs)
    while pending:
        each = rest[at := pending.popleft()]
        if missing := [name for name in each.right.names if name not in known]:
            waiting.setdefault(missing[-1], []).append(at)
        else:
            if each.subject in pins:
                raise repeated(f"`{each.subject}` is given twice", each.span, pins[each.subject].span)
            known[each.subject] = scope.value_of(each.right, known)
            pins[each.subject] = Pin(known[each.subject], each.span)
            pending += waiting.pop(each.subject, ())
            del rest[at]
    return {name: pins[name] for name in definition.inputs if name in pins}, known, list(rest.values())


def _with_fixed_right(comparison: Comparison, known: dict[str, float], scope: Scope) -> Comparison:
    right = comparison.right
    if right.operator == "number" or not known.keys() >= set(right.names):
        return comparison
    return comparison._replace(right=literal(scope.value_of(right, known), right.span))
