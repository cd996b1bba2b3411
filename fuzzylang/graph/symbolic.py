"""A formula as SymPy sees it, as a function of one input. It is built node by node, never from text."""

from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy

from fuzzylang.graph.graph import Graph
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import Expression, literal, reference

# Larger or deeper formulas are left to numerical methods, as SymPy could take minutes over them.
_LARGEST = 80
_HIGHEST_DEGREE = 12
_MOST_BENDS = 14
_HIGHEST_EXPANDED = 2

_FUNCTIONS = {
    name: getattr(sympy, name) for name in ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
} | {"ln": sympy.log}
_OPERATIONS: dict[str, Any] = _FUNCTIONS | {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: a**b,
    "negate": lambda a: -a,
    "sqrt": sympy.sqrt,
    "log10": lambda a: sympy.log(a) / sympy.log(10),
}
_OPERATORS = {function: name for name, function in _FUNCTIONS.items()} | {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.Pow: "^",
}


class _Unsuitable(Exception):
    pass


class _Part(NamedTuple):
    formula: Any
    size: int
    degree: float
    # The steps that are not linear in the input. A second derivative grows with the cube of their number.
    bends: int = 0


class Symbolic:
    """Each part that does not depend on the input becomes one symbol, which keeps SymPy's work small."""

    def __init__(self, formula: Expression, name: str, graph: Graph) -> None:
        self.x = sympy.Dummy("x")
        self._span: Span = formula.span
        self._constants = graph.definition.constants
        self._meanings: dict[Any, Expression] = {self.x: reference(name, formula.span)}
        self._parts: dict[str, _Part | None] = {name: _Part(self.x, 1, 1)}
        for step, node in graph.only(formula.names).nodes.items():
            if isinstance(node, Expression):
                self._parts[step] = node.fold(self._visit)
            elif name in graph.definition.upstream([step]):
                raise _Unsuitable
        part = formula.fold(self._visit)
        self.formula = part.formula if part else self._symbol(formula)
        self.degree = part.degree if part else 0

    @classmethod
    def of(cls, formula: Expression, name: str, graph: Graph) -> "Symbolic | None":
        """None for a formula that is too large, is not smooth in the input, or reads it through rules."""
        try:
            return cls(formula, name, graph)
        except _Unsuitable:
            return None

    def _symbol(self, fixed: Expression) -> Any:
        symbol = sympy.Dummy()
        self._meanings[symbol] = fixed
        return symbol

    def _visit(self, node: Expression, operands: list[_Part | None]) -> _Part | None:
        if node.operator == "name":
            return self._parts.get(node.name)
        if not any(operands):
            return None
        if node.operator not in _OPERATIONS:
            raise _Unsuitable
        parts = [part or _Part(self._symbol(fixed), 1, 0) for part, fixed in zip(operands, node.operands, strict=True)]
        degree = sum(part.degree for part in parts)
        if node.operator == "^" and self._constants.keys() >= set(node.operands[1].names):
            exponent = float(evaluate(node.operands[1], self._constants))
            if abs(exponent) <= _HIGHEST_DEGREE and (2 * exponent).is_integer():
                parts[1] = _Part(sympy.Rational(*Fraction(exponent).as_integer_ratio()), 1, 0)
                degree *= max(abs(exponent), 1)
        size = 1 + sum(part.size for part in parts)
        is_scaled = (node.operator == "*" and not all(operands)) or (node.operator == "/" and not operands[1])
        bends = sum(part.bends for part in parts) + (not is_scaled and node.operator not in ("+", "-", "negate"))
        if size > _LARGEST or degree > _HIGHEST_DEGREE**2 or bends > _MOST_BENDS:
            raise _Unsuitable
        return _Part(_OPERATIONS[node.operator](*(part.formula for part in parts)), size, degree, bends)

    def _back(self, formula: Any) -> Expression:
        if formula in self._meanings:
            return self._meanings[formula]
        if formula.is_number:
            return literal(float(formula) if formula.is_real else float("nan"), self._span)
        if formula.func not in _OPERATORS:
            return literal(float("nan"), self._span)
        operator, operands = _OPERATORS[formula.func], [self._back(each) for each in formula.args]
        if len(operands) == 1:
            return Expression(operator, (operands[0],), self._span)
        return reduce(lambda a, b: Expression(operator, (a, b), self._span), operands)

    def curvature(self) -> Expression:
        return self._back(sympy.diff(self.formula, self.x, 2))

    def quadratic(self) -> tuple[list[Expression], int] | None:
        """a, b and c, and a power p, such that the formula is zero only where x = u^p and a u² + b u + c = 0."""
        if self.degree > _HIGHEST_DEGREE:
            return None
        u = sympy.Dummy("u", positive=True)
        has_root = any(each.base == self.x and not each.exp.is_integer for each in self.formula.atoms(sympy.Pow))
        unknown, power = (u, 2) if has_root else (self.x, 1)
        numerator = sympy.fraction(sympy.together(self.formula.subs(self.x, unknown**power)))[0]
        if not numerator.is_polynomial(unknown) or _written_degree(numerator, unknown) > _HIGHEST_EXPANDED:
            return None
        coefficients = sympy.Poly(numerator, unknown).all_coeffs()
        if not 2 <= len(coefficients) <= 3:
            return None
        return [self._back(each) for each in [sympy.S.Zero, *coefficients][-3:]], power


def _written_degree(polynomial: Any, unknown: Any) -> int:
    """Read off without multiplying out, which for a power of a long sum would never end."""
    if not polynomial.has(unknown) or polynomial == unknown:
        return int(polynomial == unknown)
    if polynomial.is_Pow:
        return _written_degree(polynomial.base, unknown) * int(polynomial.exp)
    degrees = [_written_degree(each, unknown) for each in polynomial.args]
    return max(degrees) if polynomial.is_Add else sum(degrees)
