"""Functions of MATLAB, Excel and NumPy. The nearest name here is often another function, so each has its formula."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.expressions import Expression
from fuzzylang.model.wording import listed, suggestion


class _Recipe(NamedTuple):
    # The values are `a`, `b` and `c`.
    formula: str
    note: str = ""


_RADIANS = "angles are in radians"
_SIGNS = "`fmod` keeps the sign of its first value, so fmod(-1, 3) is -1, where mod(-1, 3) is 2"
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_TOWARD_ZERO = _Recipe("(a - fmod(a, 1))", "this rounds toward 0, and `floor` rounds down")
_RECIPES = {
    **{f"{name}d": _Recipe(f"{name}(a * pi / 180)", _RADIANS) for name in ("sin", "cos", "tan")},
    **{f"a{name}d": _Recipe(f"(a{name}(a) * 180 / pi)", _RADIANS) for name in ("sin", "cos", "tan")},
    **{name: _Recipe(f"(1 / {of}(a))", _RADIANS) for name, of in _RECIPROCALS.items()},
    **{f"{name}d": _Recipe(f"(1 / {of}(a * pi / 180))", _RADIANS) for name, of in _RECIPROCALS.items()},
    **{f"{name}h": _Recipe(f"(1 / {of}h(a))") for name, of in _RECIPROCALS.items()},
    **{f"a{name}": _Recipe(f"a{of}(1 / a)", _RADIANS) for name, of in _RECIPROCALS.items()},
    **{f"a{name}d": _Recipe(f"(a{of}(1 / a) * 180 / pi)", _RADIANS) for name, of in _RECIPROCALS.items()},
    **{f"a{name}h": _Recipe(f"a{of}h(1 / a)") for name, of in _RECIPROCALS.items()},
    **{f"{name}pi": _Recipe(f"{name}(a * pi)") for name in ("sin", "cos", "sqrt")},
    **dict.fromkeys(("deg2rad", "radians"), _Recipe("(a * pi / 180)")),
    **dict.fromkeys(("rad2deg", "degrees"), _Recipe("(a * 180 / pi)")),
    **dict.fromkeys(("pow", "power"), _Recipe("(a ^ b)")),
    **dict.fromkeys(("fix", "trunc"), _TOWARD_ZERO),
    "acot": _Recipe("atan(1 / a)", "Excel's ACOT is greater by pi for a negative value"),
    "atan2d": _Recipe("(atan2(a, b) * 180 / pi)", _RADIANS),
    "sinc": _Recipe("(sin(pi * a) / (pi * a))", "at 0 this has no value"),
    "mod": _Recipe("(a - b * floor(a / b))", _SIGNS),
    "rem": _Recipe("fmod(a, b)", _SIGNS),
    "int": _Recipe("floor(a)", "this rounds down, as Excel's INT does, so -1.5 becomes -2"),
    "rounddown": _Recipe("((a * 10 ^ b - fmod(a * 10 ^ b, 1)) / 10 ^ b)", "this rounds toward 0"),
    "roundup": _Recipe("((if a < 0 then floor(a * 10 ^ b) else ceil(a * 10 ^ b)) / 10 ^ b)", "this rounds away from 0"),
    "mround": _Recipe("(b * round(a / b))"),
    "sign": _Recipe("((a > 0) - (a < 0))"),
    "log2": _Recipe("(ln(a) / ln(2))"),
    "log1p": _Recipe("ln(1 + a)"),
    "exp2": _Recipe("(2 ^ a)"),
    "exp10": _Recipe("(10 ^ a)"),
    "expm1": _Recipe("(exp(a) - 1)"),
    "cbrt": _Recipe("(a ^ (1 / 3))", "for a negative value this has no result"),
    "nthroot": _Recipe("(a ^ (1 / b))", "for a negative value this has no result"),
    "hypot": _Recipe("sqrt(a ^ 2 + b ^ 2)"),
    "minus": _Recipe("(a - b)"),
    "if": _Recipe("(if a then b else c)"),
}
_ADVICE = {
    "log": ("write `ln` for the natural logarithm, or `log10`", "MATLAB's log is `ln`, and Excel's LOG is `log10`"),
    "sqr": ("write `sqrt` for the root, or `^ 2` for the square", ""),
    "and": ("write `a > 0 and b > 0`", ""),
    "or": ("write `a > 0 or b > 0`", ""),
    **dict.fromkeys(("mean", "average"), ("write it out, as in `(a + b) / 2`", "")),
    "sum": ("write it out, as in `a + b`", ""),
}
_SYNONYMS = {
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "arcsinh": "asinh", "arccosh": "acosh",
    "arctanh": "atanh", "ceiling": "ceil", "fabs": "abs", "minimum": "min", "maximum": "max",
}  # fmt: skip
FOREIGN_FUNCTIONS = {*_RECIPES, *_ADVICE, *_SYNONYMS}
_VALUE = re.compile(r"\b[abc]\b")


def unknown_function(call: Expression, names: Sequence[str]) -> FuzzyError:
    name = call.name.lower()
    hint, note = _ADVICE.get(name, ("", ""))
    if name == "log" and len(call.operands) == 2:
        hint, note = f"write `{_filled('(ln(a) / ln(b))', call.operands)}`", ""
    elif name in _RECIPES:
        hint, note = f"write `{_filled(_RECIPES[name].formula, call.operands)}`", _RECIPES[name].note
    hint = hint or suggestion(call.name, names, _SYNONYMS)
    place = call.span._replace(end=call.span.start + len(call.name))
    known = "" if hint else f"the functions are {listed(names, most=30)}"
    return error(f"there is no function `{call.name}`", place, hint, note, known)


def with_second_value(call: Expression) -> str:
    """Excel's rounding functions take a number of digits, or a step."""
    name = call.name.lower()
    if len(call.operands) != 2 or name not in ("round", "floor", "ceil"):
        return ""
    formula = "(round(a * 10 ^ b) / 10 ^ b)" if name == "round" else f"(b * {name}(a / b))"
    return f"to round to {'digits' if name == 'round' else 'a step'}, write `{_filled(formula, call.operands)}`"


def _filled(formula: str, values: Sequence[Expression]) -> str:
    if len(set(_VALUE.findall(formula))) != len(values):
        return formula

    def written(letter: re.Match[str]) -> str:
        value = values["abc".index(letter[0])]
        is_alone = formula[letter.start() - 1] + formula[letter.end()] == "()"
        return value.span.text if is_alone or _holds_together(value) else f"({value.span.text})"

    return _VALUE.sub(written, formula)


def _holds_together(value: Expression) -> bool:
    if value.operator in ("number", "name", "call"):
        return True
    return value.span.text.startswith("(") and value.span.start < value.operands[0].span.start
