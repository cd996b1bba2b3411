"""Rewrites conditions into forms that can be tested with a tolerance, and followed by a search."""

from collections.abc import Callable, Mapping

from fuzzylang.graph.graph import Node
from fuzzylang.model.expressions import COMPARISONS, CONNECTIVES, Expression, literal, rewritten

# A search can only come this close to an equation, as a share of its right side.
EQUATION_TOLERANCE = 1e-9
MOST_CASES = 32


def _formulas(nodes: Mapping[str, Node]) -> dict[str, Expression]:
    return {name: node for name, node in nodes.items() if isinstance(node, Expression)}


def _made(operator: str, *operands: Expression) -> Expression:
    return Expression(operator, operands, operands[0].span)


def truths_of(nodes: Mapping[str, Node]) -> dict[str, Expression]:
    """The lets that are true or false, each written out in full."""
    truths: dict[str, Expression] = {}
    for name, formula in _formulas(nodes).items():
        top = formula
        while top.operator == "if":
            top = top.operands[1]
        if top.operator in (*COMPARISONS, *CONNECTIVES) or top.name in truths:
            truths[name] = written_out(formula, truths)
    return truths


def written_out(test: Expression, truths: Mapping[str, Expression]) -> Expression:
    return rewritten(test, lambda node: truths.get(node.name) or _with_simple_root(node))


def _with_simple_root(node: Expression) -> Expression:
    """`a = 0` for `a^2 = 0`, which a tolerance would let `a` miss by far more."""
    if node.operator != "=" or node.operands[1].operator != "number" or node.operands[1].number:
        return node
    left, zero = node.operands
    while left.operator == "abs" or (left.operator == "^" and left.operands[1].number > 1):
        left = left.operands[0]
    return Expression("=", (left, zero), node.span)


def parts_of(test: Expression) -> list[Expression]:
    """What `and` joins, each once however many lets share it."""
    parts, pending, seen = [], [test], set()
    while pending:
        if (part := pending.pop()) not in seen:
            seen.add(part)
            if part.operator == "and":
                pending += reversed(part.operands)
            else:
                parts.append(part)
    return parts


def sizes_of(nodes: Mapping[str, Node]) -> dict[str, Expression]:
    sizes: dict[str, Expression] = {}
    for name, node in nodes.items():
        if isinstance(node, Expression):
            sizes[name] = _size(node, sizes)
        elif node.output.has_range:
            sizes[name] = literal(max(abs(node.output.low), abs(node.output.high)), node.output.span)
    return sizes


def _size(formula: Expression, known: Mapping[str, Expression]) -> Expression:
    """A formula for how large the terms are that cancel where this one is zero."""

    def visit(node: Expression, sizes: list[Expression]) -> Expression:
        operator, operands, one = node.operator, node.operands, literal(1, node.span)
        if operator in ("+", "-"):
            return _made("max", *sizes)
        if operator in ("negate", "abs"):
            return sizes[0]
        if operator in ("*", "sqrt"):
            return _made(operator, *sizes)
        if operator == "/":
            return _made("/", sizes[0], _made("abs", operands[1]))
        if operator == "^" and operands[1].number > 0:
            return _made("^", sizes[0], operands[1])
        if operator == "if":
            return _made("if", operands[0], *sizes[1:])
        if operator in ("min", "max"):
            chosen = (_made("*", _made("=", each, node), size) for each, size in zip(operands, sizes, strict=True))
            return _made("max", *chosen)
        if operator in ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh"):
            return _made("min", sizes[0], one)
        if operator in ("cos", "acos", "acosh", "ln", "log10"):
            return _made("max", _made("abs", node), one)
        return known.get(node.name) or _made("abs", node)

    return formula.fold(visit)


def tolerant(test: Expression, sizes: Mapping[str, Expression]) -> Expression:
    """The test, with each equation that it asks for met within the tolerance."""

    def visit(node: Expression, loosened: list[Expression]) -> Expression:
        if node.operator in ("and", "or"):
            return _made(node.operator, *loosened)
        if node.operator == "if":
            return _made("if", node.operands[0], *loosened[1:])
        if node.operator != "=":
            return node
        gap, right = _made("-", *node.operands), node.operands[1]
        size = _made("abs", right)
        if not right.number:
            size = _made("if", _made("=", right, literal(0, node.span)), _size(gap, sizes), size)
        return _made("<=", _made("abs", gap), _made("*", size, literal(EQUATION_TOLERANCE, node.span)))

    return test.fold(visit) if test.operator in ("=", "and", "or", "if") else test


def cases_of(test: Expression, is_equation: Callable[[Expression], bool]) -> list[list[Expression]]:
    """The ways to meet a test, each a list of parts, split so that no equation is left inside an `or` or an `if`."""

    def visit(node: Expression, inner: list[list[list[Expression]] | None]) -> list[list[Expression]] | None:
        if node.operator not in ("and", "or", "if"):
            return [[node]] if is_equation(node) else None
        if not any(inner[node.operator == "if" :]):
            return None
        first, *rest = (cases or [[each]] for each, cases in zip(node.operands, inner, strict=True))
        if node.operator == "or":
            cases = first + rest[0]
        elif node.operator == "and":
            cases = [list(dict.fromkeys(one + other)) for one in first for other in rest[0]]
        else:
            choice = node.operands[0]
            cases = [[choice, *each] for each in rest[0]] + [[_made("not", choice), *each] for each in rest[1]]
        return cases if len(cases) <= MOST_CASES else None

    return (test.operator in ("or", "if") and test.fold(visit)) or [[test]]
