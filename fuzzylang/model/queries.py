"""Questions put to a model."""

from collections.abc import Mapping
from typing import NamedTuple

from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import Expression
from fuzzylang.model.variables import Tolerance


class Comparison(NamedTuple):
    left: Expression
    relation: str
    right: Expression
    span: Span

    @property
    def subject(self) -> str:
        """The name on the left, or nothing where a formula stands there."""
        return self.left.name if self.left.operator == "name" else ""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.left.names + self.right.names))


class Pin(NamedTuple):
    value: float
    span: Span


class Query(NamedTuple):
    """`conditions` is what is left after the pins: targets, narrowed inputs, or what `expect` expects."""

    verb: str
    pins: Mapping[str, Pin]
    conditions: tuple[Comparison, ...]
    span: Span
    tolerance: Tolerance | None = None
    objective: Expression | None = None

    @property
    def names(self) -> set[str]:
        """Those in its conditions and its objective."""
        return {name for each in self.conditions for name in each.names}.union(
            self.objective.names if self.objective else ()
        )

    @property
    def pinned(self) -> dict[str, float]:
        return {name: pin.value for name, pin in self.pins.items()}


class Options(NamedTuple):
    """How to answer a `solve`."""

    method: str | None = None
    vary: tuple[str, ...] = ()
    rounding: str | None = None
    keep_broken: bool = False
    sort: str | None = None
    top: int | None = None
