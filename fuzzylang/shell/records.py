"""Answers as JSON objects and CSV rows, with every digit."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from fuzzylang.graph.forward import Outcome
from fuzzylang.model.definition import Definition
from fuzzylang.results import fields_at
from fuzzylang.shell.execute import Answer
from fuzzylang.shell.writers import extended


def record_at(definition: Definition, outcome: Outcome, row: int) -> dict[str, Any]:
    fields = zip(("inputs", "outputs", "lets", "formula", "degrees"), fields_at(definition, outcome, row), strict=True)
    return {key: values for key, values in fields if values or key in ("inputs", "outputs", "lets")}


def formula_error(answer: Answer, name: str, row: int, outcome: Outcome | None = None) -> float:
    """How far the formula is, in percent, from the target of an equation or a rounding, or else from the model."""
    outcome = outcome or answer.outcome
    promised = outcome.values[name].item(row)
    for target in answer.solution.targets if answer.solution else ():
        is_aim = target.relation == "=" or answer.options.rounding
        if is_aim and (target.subject, target.right.operator) == (name, "number"):
            promised = target.right.number
    return float(100 * (outcome.by_formula[name].item(row) - promised) / (abs(promised) or math.nan))


def records(definition: Definition, answer: Answer, names_query: bool) -> Iterator[dict[str, Any]]:
    for row in range(answer.size):
        record: dict[str, Any] = {"query": answer.query.span.text} if names_query else {}
        record |= record_at(definition, answer.outcome, row)
        if definition.generated:
            record |= {"error_percent": {name: formula_error(answer, name, row) for name in definition.generated}}
        if answer.designs:
            record |= answer.designs.details(row)
        if answer.explanation:
            record |= {"explanation": answer.explanation.as_record()}
        yield record


Column = tuple[str, tuple[str, ...]]


def result_columns(definition: Definition, verbs: Collection[str], lets: Iterable[str]) -> list[Column]:
    """Each column's name, and the path to its value in a record."""
    columns: list[Column] = []
    for key, names in (("inputs", definition.inputs), ("outputs", definition.outputs), ("lets", lets)):
        columns += [(name, (key, name)) for name in names]
    for name in definition.generated:
        columns += [(f"{name}_{key}", (key, name)) for key in ("formula", "error_percent")]
    for name, output in definition.outputs.items():
        columns += [(f"{name}_{label}", ("degrees", name, label)) for label in output.classes]
    details = ["varied", "upto", "broken", "missed"] * ("solve" in verbs)
    details += ["objective", "proven", "governing"] * ("minimize" in verbs or "maximize" in verbs)
    return columns + [(key, (key,)) for key in details]


def sheet_rows(definition: Definition, answers: Sequence[Answer], names_query: bool) -> Iterator[list[Any]]:
    columns = result_columns(definition, {answer.query.verb for answer in answers}, definition.lets)
    columns += [("query", ("query",))] * names_query
    yield extended([], (name for name, _ in columns))
    for answer in answers:
        for record in records(definition, answer, names_query):
            yield [value_at(record, path) for _, path in columns]


def value_at(record: dict[str, Any], path: tuple[str, ...]) -> Any:
    value: Any = record
    for key in path:
        value = None if value is None else value.get(key)
    if value is None and path[0] in ("upto", "objective", "lets", "formula", "error_percent", "degrees"):
        return math.nan
    return "; ".join(value) if isinstance(value, list) else value
