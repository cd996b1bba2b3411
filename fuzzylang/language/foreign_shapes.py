"""MATLAB's membership functions, several of which take their numbers in another order."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fuzzylang.language.check_shapes import SHAPES, parameters_of, usage_of
from fuzzylang.model.diagnostics import FuzzyError, Span, error
from fuzzylang.model.expressions import Expression
from fuzzylang.model.wording import listed, nearest


class Form(NamedTuple):
    shape: str
    # For each of the shape's numbers in the language, its position in the other tool.
    order: tuple[int, ...]


MATLAB_SHAPES = {
    "trimf": Form("triangle", (0, 1, 2)),
    "trapmf": Form("trapezoid", (0, 1, 2, 3)),
    "gaussmf": Form("gaussian", (1, 0)),
    "gauss2mf": Form("two_sided_gaussian", (1, 0, 3, 2)),
    "gbellmf": Form("bell", (2, 0, 1)),
    "sigmf": Form("sigmoid", (1, 0)),
    "dsigmf": Form("sigmoid_difference", (1, 0, 3, 2)),
    "psigmf": Form("sigmoid_product", (1, 0, 3, 2)),
    "smf": Form("s_curve", (0, 1)),
    "zmf": Form("z_curve", (0, 1)),
    "pimf": Form("pi_curve", (0, 1, 2, 3)),
    "linsmf": Form("ramp", (0, 1)),
    "linzmf": Form("ramp", (1, 0)),
}
SYNONYMS = {"tri": "triangle", "trap": "trapezoid", "normal": "gaussian", "discrete": "points"}


def unknown_shape(call: Expression) -> FuzzyError:
    name, place = call.name.lower(), call.span._replace(end=call.span.start + len(call.name))
    if name in MATLAB_SHAPES:
        return matlab_shape(call.name, [each.span.text for each in call.operands], place)
    twin = nearest(name, MATLAB_SHAPES) if name.endswith("mf") else None
    meant = MATLAB_SHAPES[twin].shape if twin else nearest(name, SHAPES, SYNONYMS)
    known = f"it is written {usage_of(meant)}" if meant else f"the shapes are {listed(SHAPES, most=7)}"
    hint = f"did you mean `{meant}`?" if meant else ""
    return error(f"there is no shape `{call.name}`", place, hint, known, order_note(meant or ""))


def matlab_shape(name: str, numbers: Sequence[str], span: Span) -> FuzzyError:
    shape, order = MATLAB_SHAPES[name.lower()]
    fits = len(numbers) == len(order)
    call = f"{shape}({', '.join(numbers[at] for at in order)})" if fits else usage_of(shape)
    usage = f"it is written {usage_of(shape)}" * fits
    return error(f"there is no shape `{name}`", span, f"write `{call}`", usage, _other_order(name.lower()))


def order_note(shape: str) -> str:
    return next((_other_order(name) for name, twin in MATLAB_SHAPES.items() if twin.shape == shape), "")


def _other_order(name: str) -> str:
    shape, order = MATLAB_SHAPES[name]
    if list(order) == sorted(order):
        return ""
    theirs = (parameter for _, parameter in sorted(zip(order, parameters_of(shape), strict=True)))
    return f"mind the order: MATLAB's is {name}({', '.join(theirs)})"


def numbers_in(vector: str) -> list[str]:
    """The items of `[4 25]` or `[4, 25]`. There are none if it holds a formula that a space would cut in two."""
    items = re.split(r"\s*,\s*|\s+", vector[1:-1].strip())
    return items if all(re.fullmatch(r"[-+]?[\w.]([\w.*/^+-]*[\w.])?", each) for each in items) else []
