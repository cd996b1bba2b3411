"""The value of a formula.

A step with no finite value gives NaN, which spreads to all that uses it. Only the branch that an
`if` does not take, and the side of an `and` or `or` that does not matter, can hide one.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import COMPARISONS, Expression
from fuzzylang.model.wording import rounded

Operation = Callable[..., Any]

# A requirement is not broken by the rounding of its own arithmetic.
ROUNDING_SLACK = 1e-12


class Function(NamedTuple):
    apply: Operation
    arguments: int = 1
    or_more: bool = False


FUNCTIONS = {
    "sqrt": Function(np.sqrt),
    "exp": Function(np.exp),
    "ln": Function(np.log),
    "log10": Function(np.log10),
    "abs": Function(np.abs),
    "min": Function(lambda *values: reduce(np.minimum, values), 2, or_more=True),
    "max": Function(lambda *values: reduce(np.maximum, values), 2, or_more=True),
    "floor": Function(np.floor),
    "ceil": Function(np.ceil),
    "round": Function(lambda x: np.trunc(x) + np.trunc(2 * (x - np.trunc(x)))),
    "fmod": Function(np.fmod, 2),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, 2),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "asinh": Function(np.arcsinh),
    "acosh": Function(np.arccosh),
    "atanh": Function(np.arctanh),
}

RELATIONS: dict[str, Operation] = dict(
    zip(
        COMPARISONS,
        (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal),
        strict=True,
    )
)


def _unless_missing(result: Any, a: Floats, b: Floats) -> Floats:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, result)


_OPERATIONS: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": lambda a, b: _unless_missing(np.power(a, b), a, b),
    "negate": np.negative,
    "not": lambda a: 1 - a,
    "and": lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b),
    "or": lambda a, b: np.where((a == 1) | (b == 1), 1.0, a + b),
    "if": lambda test, a, b: np.where(np.isnan(test), np.nan, np.where(test == 1, a, b)),
    **{name: function.apply for name, function in FUNCTIONS.items()},
}


def _step(node: Expression, operands: list[Any], values: Mapping[str, Any], slack: float = 0.0) -> Any:
    if node.operator == "number":
        return np.float64(node.number)
    if node.operator == "name":
        return values[node.name]
    if node.operator in RELATIONS:
        a, b = operands
        if slack:
            a = np.where(np.abs(a / 2 - b / 2) <= slack / 2 * np.abs(b), b, a)
        return _unless_missing(RELATIONS[node.operator](a, b), a, b)
    # Only x^0 and 1^x could hide a missing value.
    is_plain_power = node.operator == "^" and node.operands[1].number != 0
    operation = np.power if is_plain_power else _OPERATIONS[node.operator]
    try:
        return operation(*operands)
    except FloatingPointError:
        with np.errstate(all="ignore"):
            result = operation(*operands)
        return np.where(np.isinf(result), np.nan, result)


def _watching_for_infinity() -> np.errstate:
    """The processor's flags tell of an infinite result at no cost."""
    return np.errstate(all="ignore", over="raise", divide="raise")


def evaluate(expression: Expression, values: Mapping[str, Any], slack: float = 0.0) -> Floats:
    """True is 1 and false is 0. Numbers closer than `slack`, relatively, compare as equal."""
    with _watching_for_infinity():
        result = expression.fold(lambda node, operands: _step(node, operands, values, slack))
    return np.asarray(result, dtype=float)


class Failure(NamedTuple):
    span: Span
    reason: str
    # Set when the formula is sound, and uses a name that has no value.
    missing_name: str = ""


def find_failure(expression: Expression, values: Mapping[str, float]) -> Failure | None:
    """The step at which a formula loses its value."""

    def visit(node: Expression, operands: list[tuple[Any, Failure | None]]) -> tuple[Any, Failure | None]:
        numbers = [number for number, _ in operands]
        result = _step(node, numbers, values)
        if not np.isnan(result):
            return result, None
        if node.operator == "name":
            return result, Failure(node.span, f"`{node.name}` has no value", node.name)
        if node.operator == "if" and not np.isnan(numbers[0]):
            return operands[1 if numbers[0] == 1 else 2]
        inherited = next((failure for _, failure in operands if failure), None)
        return result, inherited or Failure(node.span, _reason(node.operator, [float(n) for n in numbers]))

    with _watching_for_infinity():
        return expression.fold(visit)[1]


def _reason(operator: str, numbers: list[float]) -> str:
    first = rounded(numbers[0])
    if operator in ("acosh", "atanh"):
        return f"{operator} of {first}, which has none"
    if (operator in ("/", "fmod") and numbers[1] == 0) or (operator == "^" and numbers[0] == 0):
        return "division by zero"
    if operator == "sqrt":
        return f"the square root of a negative number ({first})"
    if operator in ("ln", "log10"):
        return f"the logarithm of {first}, which is not above zero"
    if operator in ("asin", "acos"):
        return f"{operator} of {first}, which is outside -1 to 1"
    if operator == "^" and numbers[0] < 0 and not numbers[1].is_integer():
        return f"a negative number ({first}) to a fractional power"
    return "overflow: the result is too large for a number"
