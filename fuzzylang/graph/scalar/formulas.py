"""A formula as a list of steps on floats."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.expressions import COMPARISONS, Expression

Formula = Callable[[Mapping[str, float]], float]

_RELATIONS = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge), strict=True)
)
# These round as NumPy's do. The rest, such as powers and logarithms, need not, and so are left to NumPy.
_PLAIN: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
    "not": lambda a: 1 - a,
    "and": operator.mul,
    "or": max,
    "if": lambda test, a, b: a if test == 1 else b,
}


def _compare(relation: Callable[[float, float], bool], slack: float, a: float, b: float) -> float:
    return float(relation(b if slack and abs(a / 2 - b / 2) <= slack / 2 * abs(b) else a, b))


def _operation(node: Expression, slack: float) -> Callable[..., float]:
    if node.operator in _RELATIONS:
        return partial(_compare, _RELATIONS[node.operator], slack)
    if node.operator in _PLAIN:
        return _PLAIN[node.operator]
    on_arrays: Callable[..., Any] = np.power if node.operator == "^" else FUNCTIONS[node.operator].apply
    return lambda *operands: float(on_arrays(*operands))


def scalar_formula(expression: Expression, slack: float = 0.0) -> Formula:
    """Where any step has no finite value, the formula raises an ArithmeticError or a ValueError."""
    numbers = [node for node in expression.nodes() if node.operator == "number"]
    names = [node for node in expression.nodes() if node.operator == "name"]
    operations = [node for node in expression.nodes() if node.operands]
    slots = {node: slot for slot, node in enumerate([*numbers, *names, *operations])}
    constants, reads = [float(node.number) for node in numbers], [node.name for node in names]
    steps = []
    for node in operations:
        first, *others = (slots[operand] for operand in node.operands)
        pick = operator.itemgetter(first, *others) if others else operator.itemgetter(slice(first, first + 1))
        steps.append((_operation(node, slack), pick))

    def value(values: Mapping[str, float]) -> float:
        results = [*constants, *map(values.__getitem__, reads)]
        for operation, operands in steps:
            results.append(operation(*operands(results)))
        if not math.isfinite(sum(results)):
            raise ArithmeticError
        return results[-1]

    return value
