"""The syntax tree: what a text says, before any name is looked up."""

from typing import NamedTuple

from fuzzylang.model.diagnostics import Span
from fuzzylang.model.expressions import Expression


class Word(NamedTuple):
    text: str
    span: Span
    # `name`, `number`, or `any` for the star of a table.
    kind: str = "name"


class Title(NamedTuple):
    text: str


class Declaration(NamedTuple):
    role: str
    name: Word
    unit: str
    range: tuple[Expression, Expression] | None
    description: str


class Let(NamedTuple):
    name: Word
    unit: str
    formula: Expression
    description: str


class Function(NamedTuple):
    name: Word
    parameters: list[Word]
    body: Expression


class Require(NamedTuple):
    condition: Expression
    description: str


class Using(NamedTuple):
    settings: list[tuple[Word, Word]]


class SetDefinition(NamedTuple):
    name: Word
    value: Expression


class Series(NamedTuple):
    first: Expression
    last: Expression | None
    step: Expression | None


class Peaks(NamedTuple):
    """A `sets` line, or a `peaks` line, which has no names."""

    names: list[tuple[Word, Word | None]]
    places: list[Series]


class Classes(NamedTuple):
    names: list[Word]


class Allowed(NamedTuple):
    values: list[Series]


class Default(NamedTuple):
    value: Expression
    warning: str


class Within(NamedTuple):
    amount: Expression
    is_percent: bool


class Generate(NamedTuple):
    formula: Expression
    within: Within | None


class Term(NamedTuple):
    variable: Word
    words: list[Word]


class Compound(NamedTuple):
    connective: str
    parts: list["Condition"]


class NamedOperator(NamedTuple):
    """A hedge or a norm that is applied to whole conditions, as in `very(…)` or `product(…, 0.5)`."""

    name: Word
    parts: list["Condition | Expression"]


Condition = Term | Compound | NamedOperator


class Assignment(NamedTuple):
    variable: Word
    value: Expression


class Rule(NamedTuple):
    name: Word | None
    condition: Condition
    conclusions: list[Term | Assignment]
    weight: Expression | None


class Table(NamedTuple):
    layout: str
    conditions: list[Word]
    conclusions: list[Word]


class Row(NamedTuple):
    cells: list[Word]
    after_arrow: list[Word] | None


class Query(NamedTuple):
    verb: str
    conditions: list[Expression]
    # What is minimised, maximised or expected.
    subject: Expression | None = None
    within: Within | None = None


class Broken(NamedTuple):
    """A line that did not parse. Its first words may be names that other lines rely on."""

    words: list[str]


Node = (
    Title | Declaration | Let | Function | Require | Using | Rule | Table | Query | Broken
    | SetDefinition | Peaks | Classes | Allowed | Default | Generate | Row
)  # fmt: skip


class Line(NamedTuple):
    node: Node
    span: Span
    indented: list["Line"]
