"""Rules and their conditions."""

from collections.abc import Iterator
from typing import NamedTuple

from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import Expression


class Term(NamedTuple):
    """`variable IS hedges set`. NOT counts as a hedge, and the hedge next to the set applies first."""

    variable: str
    set: str
    hedges: tuple[str, ...] = ()


class Compound(NamedTuple):
    """`and`, `or`, a hedge or a norm by its name, or a fixed `degree`. An `and` of nothing always holds."""

    connective: str
    parts: tuple["Condition", ...]
    degree: float = 1.0


Condition = Term | Compound
ALWAYS = Compound("and", ())


class Conclusion(NamedTuple):
    output: str
    value: str | Expression
    span: Span


class Rule(NamedTuple):
    condition: Condition
    conclusions: tuple[Conclusion, ...]
    weight: float
    span: Span
    name: str = ""


def connectives_of(condition: Condition) -> set[str]:
    found, pending = set(), [condition]
    while pending:
        if isinstance(part := pending.pop(), Compound):
            found.add(part.connective)
            pending += part.parts
    return found


def terms_of(condition: Condition) -> Iterator[Term]:
    pending = [condition]
    while pending:
        part = pending.pop()
        if isinstance(part, Term):
            yield part
        else:
            pending += reversed(part.parts)
