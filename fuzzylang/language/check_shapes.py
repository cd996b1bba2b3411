"""The shapes that a set may have, as the language spells them."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fuzzylang.language.decimal_commas import BETWEEN_DIGITS
from fuzzylang.language.scope import Scope
from fuzzylang.model import curves, limits, shapes
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.diagnostics import Span, error
from fuzzylang.model.expressions import Expression, literal, rewritten
from fuzzylang.model.wording import counted, nearest, rounded


class _Form(NamedTuple):
    build: Callable[..., shapes.Shape]
    parameters: tuple[str, ...]
    is_ordered: bool = False
    positive: tuple[str, ...] = ()
    not_zero: tuple[str, ...] = ()
    is_apart: bool = False


_TWO_SIGMOIDS = ("first_centre", "first_slope", "second_centre", "second_slope")
_FORMS = {
    "triangle": _Form(shapes.triangle, ("left", "peak", "right"), is_ordered=True),
    "trapezoid": _Form(shapes.trapezoid, ("left", "top_left", "top_right", "right"), is_ordered=True),
    "gaussian": _Form(shapes.Gaussian, ("centre", "sigma"), positive=("sigma",)),
    "bell": _Form(shapes.Bell, ("centre", "width", "slope"), positive=("width", "slope")),
    "sigmoid": _Form(shapes.Sigmoid, ("centre", "slope"), not_zero=("slope",)),
    "singleton": _Form(shapes.singleton, ("place",)),
    "ramp": _Form(shapes.ramp, ("zero", "one"), is_apart=True),
    "rectangle": _Form(
        lambda left, right: shapes.trapezoid(left, left, right, right), ("left", "right"), is_ordered=True
    ),
    "above": _Form(lambda x: shapes.Polyline(((x, 0.0), (x, 1.0))), ("place",)),
    "below": _Form(lambda x: shapes.Polyline(((x, 1.0), (x, 0.0))), ("place",)),
    "s_curve": _Form(curves.SCurve, ("start", "end"), is_ordered=True, is_apart=True),
    "z_curve": _Form(curves.ZCurve, ("start", "end"), is_ordered=True, is_apart=True),
    "pi_curve": _Form(curves.PiCurve, ("left", "top_left", "top_right", "right")),
    "two_sided_gaussian": _Form(
        curves.TwoSidedGaussian,
        ("left_centre", "left_sigma", "right_centre", "right_sigma"),
        positive=("left_sigma", "right_sigma"),
    ),
    "sigmoid_product": _Form(curves.SigmoidProduct, _TWO_SIGMOIDS, not_zero=_TWO_SIGMOIDS[1::2]),
    "sigmoid_difference": _Form(curves.SigmoidDifference, _TWO_SIGMOIDS, not_zero=_TWO_SIGMOIDS[1::2]),
    "cosine": _Form(curves.Cosine, ("centre", "width"), positive=("width",)),
    "spike": _Form(curves.Spike, ("centre", "width"), positive=("width",)),
    "concave": _Form(curves.Concave, ("half", "one"), is_apart=True),
    "arc": _Form(curves.Arc, ("zero", "one"), is_apart=True),
    "semi_ellipse": _Form(curves.SemiEllipse, ("left", "right"), is_ordered=True, is_apart=True),
}
SHAPES = (*list(_FORMS)[:6], "points", *list(_FORMS)[6:], "curve")
SHAPE_NAMES = {form.build: name for name, form in _FORMS.items() if isinstance(form.build, type)}


def is_shape(value: Expression, scope: Scope) -> bool:
    """A call to anything but a function is taken for a shape, so that a misspelt one is told as such."""
    own = {*scope.functions.defined, *scope.doubtful}
    calls = [node for node in value.nodes() if node.operator == "call" and node.name not in own]
    if any(call.name.lower() in SHAPES for call in calls):
        return True
    if all(call.name.lower() in FUNCTIONS for call in calls):
        return False
    from fuzzylang.language.foreign_functions import FOREIGN_FUNCTIONS
    from fuzzylang.language.foreign_shapes import MATLAB_SHAPES, SYNONYMS

    if any(call.name.lower() in MATLAB_SHAPES for call in calls):
        return True
    name = value.name.lower()
    if value not in calls or name in FUNCTIONS or name in FOREIGN_FUNCTIONS:
        return False
    return nearest(name, SHAPES, SYNONYMS) is not None or nearest(name, [*FUNCTIONS, *own]) is None


def check_shape(value: Expression, scope: Scope, variable: str, extent: tuple[float, float] | None) -> shapes.Shape:
    """A shape may be lowered (`0.8 * shape`), turned over (`1 - shape`) or raised to a power."""
    adjustments: list[dict[str, float]] = []
    while value.operator != "call":
        operands = sorted(value.operands, key=lambda each: is_shape(each, scope))
        is_allowed = len(operands) == 2 and not is_shape(operands[0], scope) and len(adjustments) < 8
        number = scope.constant(operands[0]) if is_allowed else math.nan
        is_first = value.operands[0] is operands[0]
        if value.operator == "*" and 0 < number <= 1:
            adjustments.append({"factor": number})
        elif value.operator == "-" and is_first and number == 1:
            adjustments.append({"offset": 1.0, "factor": -1.0})
        elif value.operator == "^" and not is_first and number > 0:
            adjustments.append({"power": number})
        else:
            hint = "it can be `1 - shape`, `shape ^ 3`, or `0.8 * shape` with a height of up to 1"
            raise error("a shape cannot be part of this formula", value.span, "", hint)
        value = operands[1]
    shape = _plain_shape(value, scope, variable, extent)
    if adjustments and value.name.lower() == "singleton":
        raise error("a singleton has only a place", value.span, "to weaken it, give its rules a weight")
    for adjustment in reversed(adjustments):
        shape = curves.adjusted(shape, **adjustment)
    return shape


def _plain_shape(call: Expression, scope: Scope, variable: str, extent: tuple[float, float] | None) -> shapes.Shape:
    name = call.name.lower()
    if name not in SHAPES:
        from fuzzylang.language.foreign_shapes import unknown_shape

        raise unknown_shape(call)
    if name == "curve":
        return _curve(call, scope, variable, extent)
    shape = _points(call, scope) if name == "points" else _parametric(name, call, scope)
    if not math.isfinite(shape.extent[1] - shape.extent[0]):
        raise error("overflow: this set is too wide for a number", call.span)
    return shape


def _curve(call: Expression, scope: Scope, variable: str, extent: tuple[float, float] | None) -> shapes.Shape:
    if len(call.operands) != 1 or extent is None:
        raise error("`curve` takes one formula, for a variable that declares its range", call.span)

    check_magnitude(max(map(abs, extent)), call.span)

    def fixed(node: Expression) -> Expression:
        is_other = node.operator == "name" and node.name != variable
        return literal(scope.value_of(node, scope.constants), node.span) if is_other else node

    curve = curves.FormulaCurve(rewritten(scope.checked(call.operands[0]), fixed), variable, *extent)
    x = np.linspace(*extent, 1025)
    for place in x[np.isnan(curve.unclipped(x))][:1]:
        scope.value_of(curve.formula, {variable: place}, f"at {variable} = {rounded(place)}, this")
    if scope.roles[variable] == "output" and _turns(curve, *extent) > limits.TURNS:
        raise error(f"this curve turns more than {limits.TURNS} times, which is the limit for an output", call.span)
    return curve


def _turns(curve: curves.FormulaCurve, low: float, high: float) -> int:
    # At evenly spaced places, a fast wave could pass for a slow one.
    shares = np.sort(np.sqrt(np.arange(2048)) % 1)
    rises = np.diff(curve.degree(low + shares * (high - low)))
    return int(np.count_nonzero(np.diff(np.sign(rises[np.abs(rises) > 1e-9]))))


def check_magnitude(number: float, span: Span) -> None:
    if abs(number) > limits.MAGNITUDE:
        raise error(f"overflow: a set cannot reach past {limits.MAGNITUDE:g}", span, "", "a `ramp` is flat without end")


def parameters_of(name: str) -> tuple[str, ...]:
    return _FORMS[name].parameters if name in _FORMS else ("formula",) if name == "curve" else ("(x, y)", "…")


def usage_of(name: str) -> str:
    return f"{name}({', '.join(parameters_of(name))})"


def _parametric(name: str, call: Expression, scope: Scope) -> shapes.Shape:
    form, usage = _FORMS[name], f"it is written {usage_of(name)}"
    if len(call.operands) != len(form.parameters):
        hint = "did you mean `trapezoid`?" if (name, len(call.operands)) == ("triangle", 4) else ""
        if ", " in call.span.text and BETWEEN_DIGITS.search(call.span.text):
            hint = "a number takes a decimal point, not a comma"
        message = f"`{name}` takes {counted(len(form.parameters), 'number')}, not {len(call.operands)}"
        raise error(message, call.span, hint, usage)
    numbers = [scope.constant(operand) for operand in call.operands]
    if form.is_ordered:
        _check_order(numbers, call.operands, f"the corners of a {name}")
    if form.is_apart and numbers[0] == numbers[1]:
        raise error(f"the two numbers of `{name}` must differ", call.span, "for a step, use `above` or `below`", usage)
    for parameter, number, operand in zip(form.parameters, numbers, call.operands, strict=True):
        check_magnitude(number, operand.span)
        if parameter in form.positive and number <= 0:
            raise error(f"the {parameter} of a {name} must be above 0", operand.span, "", usage)
        if parameter in form.not_zero and number == 0:
            raise error(f"the {parameter} of a {name} cannot be 0", operand.span, "", usage)
    return form.build(*numbers)


def _points(call: Expression, scope: Scope) -> shapes.Shape:
    usage = "as in `points((0, 0), (5, 1), (10, 0))`"
    if len(call.operands) < 2:
        raise error("`points` takes two points or more", call.span, usage)
    points = []
    for pair in call.operands:
        if pair.operator != "pair" or len(pair.operands) != 2:
            raise error("a point is a place and a degree, in brackets", pair.span, usage)
        x, y = (scope.constant(operand) for operand in pair.operands)
        if not 0 <= y <= 1:
            raise error(f"a degree is from 0 to 1, not {rounded(y)}", pair.operands[1].span)
        check_magnitude(x, pair.span)
        points.append((x, y))
    _check_order([x for x, _ in points], call.operands, "points")
    return shapes.Polyline(tuple(points))


def _check_order(numbers: list[float], operands: tuple[Expression, ...], what: str) -> None:
    for (before, after), operand in zip(pairwise(numbers), operands[1:], strict=True):
        if after < before:
            raise error(f"{what} go from left to right", operand.span, f"this is less than {rounded(before)}")
