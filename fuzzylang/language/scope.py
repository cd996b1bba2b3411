"""Looks up the names in formulas."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from fuzzylang.language.functions import Functions
from fuzzylang.model.arithmetic import FUNCTIONS, evaluate, find_failure
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, Span, already_reported, error
from fuzzylang.model.expressions import COMPARISONS, CONNECTIVES, Expression, literal, moved
from fuzzylang.model.wording import listed, suggestion

_MOST_TO_COMPARE = 500


def few(names: Collection[str]) -> Collection[str]:
    """The names to look for a near miss in. Among very many, that would take seconds for each mistake."""
    return names if len(names) <= _MOST_TO_COMPARE else ()


@dataclass
class Scope:
    # Each declared name, as an `input`, an `output` or a `let`.
    roles: dict[str, str] = field(default_factory=dict)
    classes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    lets: dict[str, Expression] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    functions: Functions = field(default_factory=Functions)
    # Names that stand for something else, ahead of the model's own: a function's parameters, or a table's columns.
    bindings: dict[str, Expression] = field(default_factory=dict)
    # Names whose own lines have mistakes. Nothing more is said about their uses.
    doubtful: set[str] = field(default_factory=set)
    # The formulas that are known to be true or false.
    tests: set[Expression] = field(default_factory=set)

    @classmethod
    def of(cls, definition: Definition) -> "Scope":
        variables = definition.variables
        return cls(
            {name: each.role for name, each in variables.items()} | dict.fromkeys(definition.lets, "let"),
            {name: each.classes for name, each in variables.items() if each.classes},
            {name: let.formula for name, let in definition.lets.items()},
            dict(definition.constants),
            Functions(definition.functions),
        )

    def unknown(self, name: str, span: Span, role: str, among: Collection[str]) -> FuzzyError:
        if name in self.doubtful:
            return already_reported()
        hint = suggestion(name, few(among))
        if name[-1:] in "²³":
            hint = f"write `{name[:-1]}^{'²³'.index(name[-1]) + 2}`"
        elif name == "e":
            hint = "for e to a power, write `exp(x)`"
        known = f"the model has {listed(among)}" if among else ""
        return error(f"there is no {role} `{name}`", span, hint, known)

    def formula(self, expression: Expression) -> Expression:
        """The expression with its functions, classes and `pi` resolved."""
        mistakes: list[FuzzyError] = []

        def attempt(step: Callable[[], Expression], span: Span) -> Expression:
            try:
                return step()
            except FuzzyError as mistake:
                mistakes.append(mistake)
                return literal(math.nan, span)

        def as_number(operand: Expression) -> Expression:
            return attempt(lambda: self._number(operand), operand.span)

        def visit(node: Expression, operands: list[Expression]) -> Expression:
            return attempt(lambda: self._resolve(node, operands, as_number), node.span)

        resolved = as_number(expression.fold(visit))
        if mistakes:
            raise FuzzyError(*(each for mistake in mistakes for each in mistake.diagnostics))
        return resolved

    def _number(self, operand: Expression) -> Expression:
        name = operand.name
        if operand.operator != "name" or (name in self.roles and name not in self.classes):
            return operand
        if name in self.classes:
            hint = f"compare it, as in `if {name} = {self.classes[name][0]} then … else …`"
            raise error(f"`{name}` is a class, not a number", operand.span, hint)
        if name in self.functions.defined:
            raise error(f"`{name}` is a function", operand.span, f"call it as `{self.functions.usage(name)}`")
        if name in self.functions.declared and name.lower() != "pi":
            raise error(f"`{name}` is a function", operand.span, f"call it as `{name}(…)`")
        if name.lower() == "pi":
            return Expression("number", (), operand.span, math.pi, "pi")
        raise self.unknown(name, operand.span, "input, output or `let`", self.roles)

    def _resolve(
        self, node: Expression, operands: list[Expression], as_number: Callable[[Expression], Expression]
    ) -> Expression:
        operator = node.operator
        if operator == "name" and node.name in self.bindings:
            bound = self.bindings[node.name]
            return moved(bound, node.span) if bound.operator == "number" else bound
        if operator in ("number", "name"):
            return node
        if operator == "pair":
            raise error("brackets hold one value, not a list", node.span, "a number takes a decimal point")
        if operator in ("=", "!=", "is", "is not"):
            for subject, label in (operands, operands[::-1]):
                if subject.operator == "name" and subject.name in self.classes:
                    sides = (subject, self.class_named(subject.name, label))
                    return Expression("=" if operator in ("=", "is") else "!=", sides, node.span)
        if operator in ("is", "is not"):
            raise error("IS belongs in a rule's condition", node.span, "compare numbers with =, < or >")
        numbers = tuple(as_number(operand) for operand in operands)
        if operator != "call":
            return Expression(operator, numbers, node.span)
        if node.name in self.doubtful and node.name.lower() not in FUNCTIONS:
            raise already_reported()
        if node.name in self.roles and node.name.lower() not in FUNCTIONS:
            raise error(f"`{node.name}` is not a function", node.span, "to multiply, write `*`")
        return self.functions.call(node, numbers)

    def class_named(self, variable: str, label: Expression) -> Expression:
        classes = self.classes[variable]
        name = label.name if label.operator == "name" else label.span.text
        if name not in classes:
            known = f"its classes are {listed(classes)}"
            message = f"{self.roles[variable]} `{variable}` has no class `{name}`"
            raise error(message, label.span, suggestion(name, few(classes)), known)
        return Expression("number", (), label.span, classes.index(name), name)

    def checked(self, expression: Expression) -> Expression:
        """A resolved formula in which every test is true or false, and never a plain number."""
        resolved = self.formula(expression)
        self.check_tests(resolved)
        return resolved

    def check_tests(self, expression: Expression) -> None:
        for node in expression.nodes():
            tests = node.operands if node.operator in CONNECTIVES else ()
            for test in node.operands[:1] if node.operator == "if" else tests:
                self.check_test(test)

    def check_test(self, test: Expression) -> None:
        pending, seen = [test], set()
        while pending:
            if (node := pending.pop()) in seen or node in self.tests:
                continue
            seen.add(node)
            if node.operator == "if":
                pending += node.operands[1:]
            elif node.operator == "name" and self.roles.get(node.name) == "let":
                if node.name in self.lets:
                    pending.append(self.lets[node.name])
            elif node.operator not in (*COMPARISONS, *CONNECTIVES, "parameter"):
                raise error("this is a number, where a comparison is needed", test.span, "compare it with =, < or >")
        self.tests |= seen

    def constant(self, expression: Expression) -> float:
        return self.value_of(self.checked(expression), self.constants)

    def value_of(self, formula: Expression, known: Mapping[str, float], subject: str = "this") -> float:
        for node in formula.nodes():
            if node.operator == "name" and node.name not in known:
                if node.name in self.doubtful:
                    raise already_reported()
                message = f"a fixed number is needed here, and `{node.name}` changes with the inputs"
                raise error(message, node.span)
        value = float(evaluate(formula, known))
        if math.isnan(value) and (failure := find_failure(formula, known)):
            raise error(f"{subject} has no value: {failure.reason}", failure.span)
        return value
