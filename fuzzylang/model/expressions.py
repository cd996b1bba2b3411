"""Formulas as trees. Nothing here recurses, so a sum of 5,000 terms is no deeper than one of two."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

from fuzzylang.model.diagnostics import Span

Value = TypeVar("Value")

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
CONNECTIVES = ("and", "or", "not")


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """A `number`, a `name`, a function's `parameter`, or an operator applied to operands."""

    operator: str
    operands: tuple["Expression", ...]
    span: Span
    number: float = 0.0
    name: str = ""

    @cached_property
    def _steps(self) -> list[tuple["Expression", list["Expression"]]]:
        """Every node once, operands first, each with the nodes that are not needed after it."""
        steps: dict[Expression, list[Expression]] = {}
        pending = [(self, False)]
        while pending:
            node, ready = pending.pop()
            if ready:
                steps[node] = []
            elif node not in steps:
                pending.append((node, True))
                pending += [(operand, False) for operand in reversed(node.operands)]
        last_user = {operand: node for node in steps for operand in node.operands}
        for operand, node in last_user.items():
            steps[node].append(operand)
        return list(steps.items())

    def nodes(self) -> Iterator["Expression"]:
        return (node for node, _ in self._steps)

    def fold(self, visit: Callable[["Expression", list[Value]], Value]) -> Value:
        """Visit each node with the results of its operands."""
        results: dict[Expression, Value] = {}
        for node, finished in self._steps:
            results[node] = visit(node, [results[operand] for operand in node.operands])
            for operand in finished:
                del results[operand]
        return results[self]

    @cached_property
    def most_held(self) -> int:
        """How many results a fold holds at once."""
        return max(accumulate(1 - len(finished) for _, finished in self._steps))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.name for node in self.nodes() if node.operator == "name"))


def moved(expression: Expression, span: Span) -> Expression:
    return Expression(expression.operator, expression.operands, span, expression.number, expression.name)


def rewritten(expression: Expression, replace: Callable[[Expression], Expression]) -> Expression:
    """A copy in which each node, its operands rewritten first, gives way to what `replace` makes of it."""

    def visit(node: Expression, operands: list[Expression]) -> Expression:
        is_same = all(old is new for old, new in zip(node.operands, operands, strict=True))
        return replace(node if is_same else Expression(node.operator, tuple(operands), node.span))

    return expression.fold(visit)


def conjuncts(condition: Expression) -> Iterator[Expression]:
    """The parts that `and` joins."""
    pending = [condition]
    while pending:
        part = pending.pop()
        if part.operator == "and":
            pending += reversed(part.operands)
        else:
            yield part


def literal(number: float, span: Span) -> Expression:
    return Expression("number", (), span, number)


def reference(name: str, span: Span) -> Expression:
    return Expression("name", (), span, name=name)
