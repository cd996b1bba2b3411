"""The shapes that a set may have, as the language spells them."""

import math
import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from fuzzylang.language.scope import Scope
from fuzzylang.model import shapes
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.diagnostics import error
from fuzzylang.model.expressions import Expression
from fuzzylang.model.wording import counted, listed, nearest, rounded, suggestion


class _Form(NamedTuple):
    build: Callable[..., shapes.Shape]
    parameters: tuple[str, ...]
    is_ordered: bool = False
    positive: tuple[str, ...] = ()
    not_zero: tuple[str, ...] = ()


_FORMS = {
    "triangle": _Form(shapes.triangle, ("left", "peak", "right"), is_ordered=True),
    "trapezoid": _Form(shapes.trapezoid, ("left", "top_left", "top_right", "right"), is_ordered=True),
    "gaussian": _Form(shapes.Gaussian, ("centre", "sigma"), positive=("sigma",)),
    "bell": _Form(shapes.Bell, ("centre", "width", "slope"), positive=("width", "slope")),
    "sigmoid": _Form(shapes.Sigmoid, ("centre", "slope"), not_zero=("slope",)),
    "singleton": _Form(shapes.singleton, ("place",)),
}
SHAPES = (*_FORMS, "points")
_SYNONYMS = {
    "trimf": "triangle", "tri": "triangle", "trapmf": "trapezoid", "trap": "trapezoid", "gaussmf": "gaussian",
    "normal": "gaussian", "gbellmf": "bell", "sigmf": "sigmoid", "discrete": "points",
}  # fmt: skip


def is_shape(value: Expression, scope: Scope) -> bool:
    """A call to anything but a function is taken for a shape, so that a misspelt one is told as such."""
    name = value.name.lower()
    if value.operator != "call" or name in FUNCTIONS or value.name in {*scope.functions.defined, *scope.doubtful}:
        return False
    return nearest(name, SHAPES, _SYNONYMS) is not None or nearest(name, [*FUNCTIONS, *scope.functions.defined]) is None


def check_shape(call: Expression, scope: Scope) -> shapes.Shape:
    name = call.name.lower()
    if name not in SHAPES:
        place = call.span._replace(end=call.span.start + len(call.name))
        meant = nearest(name, _FORMS, _SYNONYMS)
        known = f"it is written {_usage(meant)}" if meant else f"the shapes are {listed(SHAPES)}"
        raise error(f"there is no shape `{call.name}`", place, suggestion(name, SHAPES, _SYNONYMS), known)
    shape = _points(call, scope) if name == "points" else _parametric(name, call, scope)
    if not math.isfinite(shape.extent[1] - shape.extent[0]):
        raise error("overflow: this set is too wide for a number", call.span)
    return shape


def _usage(name: str) -> str:
    return f"{name}({', '.join(_FORMS[name].parameters)})"


def _parametric(name: str, call: Expression, scope: Scope) -> shapes.Shape:
    form, usage = _FORMS[name], f"it is written {_usage(name)}"
    if len(call.operands) != len(form.parameters):
        hint = "did you mean `trapezoid`?" if (name, len(call.operands)) == ("triangle", 4) else ""
        if ", " in call.span.text and re.search(r"[0-9],[0-9]", call.span.text):
            hint = "a number takes a decimal point, not a comma"
        message = f"`{name}` takes {counted(len(form.parameters), 'number')}, not {len(call.operands)}"
        raise error(message, call.span, hint, usage)
    numbers = [scope.constant(operand) for operand in call.operands]
    if form.is_ordered:
        _check_order(numbers, call.operands, f"the corners of a {name}")
    for parameter, number, operand in zip(form.parameters, numbers, call.operands, strict=True):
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
        points.append((x, y))
    if points[0][0] == points[-1][0] and (points[0][1] or points[-1][1]):
        raise error("these points all stand at one place", call.span, "add a point on either side")
    _check_order([x for x, _ in points], call.operands, "points")
    return shapes.Polyline(tuple(points))


def _check_order(numbers: list[float], operands: tuple[Expression, ...], what: str) -> None:
    for (before, after), operand in zip(pairwise(numbers), operands[1:], strict=True):
        if after < before:
            raise error(f"{what} go from left to right", operand.span, f"this is less than {rounded(before)}")
