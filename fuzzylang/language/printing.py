"""Rules and sets as .fz text, however they were written."""

from collections.abc import Callable

from fuzzylang.language.check_shapes import SHAPE_NAMES
from fuzzylang.model.curves import Adjusted, FormulaCurve
from fuzzylang.model.rules import Compound, Condition, Rule, Term
from fuzzylang.model.shapes import Polyline, Shape
from fuzzylang.model.wording import full, spelled

_BINDING = {"or": 0, "and": 1, "not": 2}


def set_text(name: str) -> str:
    """A set that is named by its peak needs no backticks."""
    try:
        return name if full(float(name)) == name else spelled(name)
    except ValueError:
        return spelled(name)


def condition_text(condition: Condition, outer: int = 0) -> str:
    if isinstance(condition, Term):
        hedges = ("NOT" if hedge == "not" else hedge for hedge in condition.hedges)
        return " ".join([spelled(condition.variable), "IS", *hedges, set_text(condition.set)])
    connective, parts, degree = condition
    if connective not in _BINDING:
        return f"{connective}({', '.join(map(condition_text, parts))})" if parts else full(degree)
    if connective == "not":
        return f"NOT {condition_text(parts[0], _BINDING['not'])}"
    parts = tuple(part for part in parts if connective == "or" or part != Compound("and", ()))
    if len(parts) < 2:
        return condition_text(parts[0], outer) if parts else "anything"
    text = f" {connective.upper()} ".join([condition_text(part, _BINDING[connective]) for part in parts])
    return f"({text})" if _BINDING[connective] < outer else text


def rule_text(rule: Rule, output: str | None = None) -> str:
    """With `output`, only what the rule concludes about that one."""
    conclusions = [
        f"{spelled(name)} IS {set_text(value)}" if isinstance(value, str) else f"{spelled(name)} = {span.text}"
        for name, value, span in rule.conclusions
        if output in (None, name)
    ]
    label, weight = f"rule {spelled(rule.name)}: " * bool(rule.name), f" WITH {full(rule.weight)}" * (rule.weight != 1)
    return f"{label}IF {condition_text(rule.condition)} THEN {' AND '.join(conclusions)}{weight}"


def form_of(shape: Shape) -> tuple[str, list[float]]:
    """A plain shape's name in the language, and its numbers."""
    match shape:
        case Polyline(((a, 0), (b, 1), (c, 1), (d, 0))):
            return ("triangle", [a, b, d]) if b == c else ("trapezoid", [a, b, c, d])
        case Polyline(((a, 0), (b, 1))):
            return ("above", [a]) if a == b else ("ramp", [a, b])
        case Polyline(((a, 1), (b, 0))):
            return ("below", [a]) if a == b else ("ramp", [b, a])
        case Polyline(points):
            return "points", [number for point in points for number in point]
    return SHAPE_NAMES.get(type(shape), ""), [getattr(shape, name) for name in getattr(shape, "__match_args__", ())]


def call_text(name: str, numbers: list[float], show: Callable[[float], str] = full) -> str:
    parts = [show(number) for number in numbers]
    if name == "points":
        parts = [f"({x}, {y})" for x, y in zip(parts[::2], parts[1::2], strict=True)]
    return f"{name}({', '.join(parts)})"


def shape_text(shape: Shape, show: Callable[[float], str] = full) -> str:
    if isinstance(shape, FormulaCurve):
        return f"curve({shape.formula.span.text})"
    if not isinstance(shape, Adjusted):
        return call_text(*form_of(shape), show)
    inner = shape_text(shape.shape, show)
    inner = f"({inner})" if isinstance(shape.shape, Adjusted) else inner
    if shape.power != 1:
        return f"{inner} ^ {show(shape.power)}"
    return f"1 - {inner}" if shape.offset else f"{show(shape.factor)} * {inner}"
