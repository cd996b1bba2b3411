"""What a query gives back, to Python and to the command line alike."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from fuzzylang.graph.forward import Fields, Outcome
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError
from fuzzylang.model.wording import counted, listed, suggestion

if TYPE_CHECKING:
    from fuzzylang.backward.solve import Solution
    from fuzzylang.optimisation.optimise import Optimum


class _NoSuchResult(FuzzyError, KeyError):
    pass


@dataclass(frozen=True, eq=False)
class Result(Mapping[str, Any]):
    """The outputs and lets for some inputs, by name: numbers or classes, or arrays of them.

    Where there is no value, a number is NaN and a class is None, and `messages` says why.
    """

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    lets: dict[str, Any]
    # What the formula behind each generated output gives.
    formula: dict[str, Any]
    # For each output with classes, the degree of each class.
    degrees: dict[str, dict[str, Any]]
    messages: tuple[str, ...]

    def __getitem__(self, name: str) -> Any:
        for values in (self.outputs, self.lets):
            if name in values:
                return values[name]
        hint = "it is in `.inputs`" if name in self.inputs else suggestion(str(name), self)
        raise _NoSuchResult(
            Diagnostic(f"there is no output or `let` `{name}`", None, hint, (f"there are {listed(self)}",))
        )

    def __iter__(self) -> Iterator[str]:
        return iter((*self.outputs, *self.lets))

    def __len__(self) -> int:
        return len(self.outputs) + len(self.lets)

    def __repr__(self) -> str:
        return f"Result({dict(self)!r})"

    def _repr_html_(self) -> str:
        from fuzzylang.notebook import result_html

        return result_html(self.inputs | dict(self), self.messages)


@dataclass(frozen=True)
class Design:
    """Inputs that meet the targets, and what the model gives for them. An interval starts here, and ends at `upto`."""

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    lets: dict[str, float]
    formula: dict[str, float]
    degrees: dict[str, dict[str, float]]
    varied: list[str] = field(default_factory=list)
    upto: float | None = None
    # The requirements that it breaks, where such designs are kept.
    broken: list[str] = field(default_factory=list)
    # Whether it misses a target when it is run forward, as a design by `fil` can.
    missed: bool = False
    # For an optimum: its value, whether every design was tried, and the conditions that keep it from being better.
    objective: float | None = None
    proven: bool = False
    governing: list[str] = field(default_factory=list)


def fields_at(definition: Definition, outcome: Outcome, row: int) -> Fields:
    """One row as plain Python values: inputs, outputs, lets, formula and degrees."""

    def plain(columns: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
        values: dict[str, Any] = {name: columns[name].item(row) for name in names}
        for name, value in values.items():
            if classes := definition.classes_of(name):
                values[name] = None if math.isnan(value) else classes[int(value)]
        return values

    return (
        plain(outcome.inputs, outcome.inputs),
        plain(outcome.values, definition.outputs),
        plain(outcome.values, definition.lets),
        plain(outcome.by_formula, definition.generated),
        {
            name: dict(zip(definition.classes_of(name), degrees[:, row].tolist(), strict=True))
            for name, degrees in outcome.degrees.items()
        },
    )


class Designs(Sequence[Design]):
    """The designs of one search. `messages` says what was left out, or why there are none."""

    def __init__(self, definition: Definition, found: "Solution | Optimum") -> None:
        self._definition = definition
        self._found = found
        self.messages = tuple(map(str, found.messages))

    def __len__(self) -> int:
        return self._found.size

    @overload
    def __getitem__(self, index: int) -> Design: ...
    @overload
    def __getitem__(self, index: slice) -> list[Design]: ...
    def __getitem__(self, index: int | slice) -> Design | list[Design]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if not -len(self) <= index < len(self):
            raise IndexError("\n".join([f"the search gave {counted(len(self), 'design')}", *self.messages]))
        row = range(len(self))[index]
        inputs, outputs, lets, formula, degrees = fields_at(self._definition, self._found.outcome, row)
        return Design(inputs, outputs, lets, formula, degrees, **self._found.details(row))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and list(self) == list(other)

    def __repr__(self) -> str:
        shown = [*map(repr, self[:5]), *[f"… {len(self) - 5:,} more"] * (len(self) > 5)]
        return "[" + ",\n ".join(shown) + "]"

    def _repr_html_(self) -> str:
        from fuzzylang.notebook import MOST_ROWS, rows_html

        rows = [
            each.inputs
            | each.outputs
            | each.lets
            | {f"({key})": value for key, value in self._found.details(row).items()}
            for row, each in enumerate(self[:MOST_ROWS])
        ]
        return rows_html(rows, len(self), self.messages)
