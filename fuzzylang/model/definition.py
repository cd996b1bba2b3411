"""A checked model: all that its file says, with every name resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fuzzylang.model.diagnostics import Diagnostic, Source, Span
from fuzzylang.model.expressions import COMPARISONS, Expression, rewritten
from fuzzylang.model.queries import Query
from fuzzylang.model.rules import Rule
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed, rounded


class Let(NamedTuple):
    name: str
    span: Span
    unit: str
    description: str
    formula: Expression


class Function(NamedTuple):
    """Calls are written out when a model is checked, so only queries need this afterwards."""

    parameters: tuple[Expression, ...]
    body: Expression


class Requirement(NamedTuple):
    condition: Expression
    description: str

    def __str__(self) -> str:
        text = self.condition.span.text
        return f"{self.description} ({text})" if self.description else text


@dataclass(frozen=True, eq=False)
class Definition:
    source: Source
    title: str
    inputs: Mapping[str, Variable]
    outputs: Mapping[str, Variable]
    lets: Mapping[str, Let]
    functions: Mapping[str, Function]
    rules: tuple[Rule, ...]
    requirements: tuple[Requirement, ...]
    settings: Mapping[str, str]
    # The lets that depend on no input.
    constants: Mapping[str, float]
    # What each output and let reads directly. Each comes after all that it reads.
    dependencies: Mapping[str, tuple[str, ...]]
    queries: tuple[Query, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        return {**self.inputs, **self.outputs}

    @cached_property
    def generated(self) -> Mapping[str, Expression]:
        return {name: output.formula for name, output in self.outputs.items() if output.formula}

    @property
    def results(self) -> list[str]:
        """What the model is for: its outputs, or if it has none, its lets."""
        return list(self.outputs or self.lets)

    @cached_property
    def approximate(self) -> set[str]:
        """The generated outputs, and all that depends on them."""
        found = set(self.generated)
        for name, reads in self.dependencies.items():
            if found.intersection(reads):
                found.add(name)
        return found

    def upstream(self, names: Iterable[str]) -> set[str]:
        """The names, and all that they depend on."""
        found = set(names)
        for name in reversed(list(self.dependencies)):
            if name in found:
                found.update(self.dependencies[name])
        return found

    def inputs_of(self, names: Iterable[str]) -> list[str]:
        upstream = self.upstream(names)
        return [name for name in self.inputs if name in upstream]

    @cached_property
    def used_inputs(self) -> list[str]:
        required = [name for each in self.requirements for name in each.condition.names]
        return self.inputs_of([*self.dependencies, *required])

    def balanced(self, test: Expression) -> Expression:
        """`a <= b` for `a - b <= 0`, also through lets. Rounding is forgiven as a share of a side, and 0 has none."""

        def balance(node: Expression) -> Expression:
            zeros = [each.operator == "number" and not each.number for each in node.operands]
            if node.operator not in COMPARISONS or sum(zeros) != 1:
                return node
            side = node.operands[zeros[0]]
            while side.operator == "name" and side.name in self.lets:
                side = self.lets[side.name].formula
            if side.operator not in ("+", "-"):
                return node
            first, second = side.operands
            sides = first, second if side.operator == "-" else Expression("negate", (second,), second.span)
            return Expression(node.operator, sides[::-1] if zeros[0] else sides, node.span)

        return rewritten(test, balance)

    @cached_property
    def tests(self) -> Mapping[Requirement, Expression]:
        """The form in which each requirement is tested."""
        return {each: self.balanced(each.condition) for each in self.requirements}

    def unit_of(self, name: str) -> str:
        quantity = self.variables.get(name) or self.lets.get(name)
        return quantity.unit if quantity else ""

    def classes_of(self, name: str) -> tuple[str, ...]:
        return self.variables[name].classes if name in self.variables else ()

    def show(self, name: str, value: float, digits: int = 6) -> str:
        return self.variables[name].show(value, digits) if name in self.variables else rounded(value, digits)

    def show_all(self, values: Mapping[str, float], digits: int = 6, most: int = 12) -> str:
        return listed((f"{name} = {self.show(name, value, digits)}" for name, value in values.items()), most=most)
