"""Answers as JSON objects and CSV rows, with every digit."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from fuzzylang.graph.forward import Outcome
from fuzzylang.model.definition import Definition
from fuzzylang.results import Designs, fields_at
from fuzzylang.shell.execute import Answer
from fuzzylang.shell.writers import cell_text, free_name


def record_at(definition: Definition, outcome: Outcome, row: int) -> dict[str, Any]:
    fields = zip(("inputs", "outputs", "lets", "formula", "degrees"), fields_at(definition, outcome, row), strict=True)
    return {key: values for key, values in fields if values or key in ("inputs", "outputs", "lets")}


def formula_error(answer: Answer, name: str, row: int) -> float:
    """How far the formula is, in percent, from the target of an equation, or else from the model's value."""
    promised = answer.outcome.values[name].item(row)
    for target in answer.solution.targets if answer.solution else ():
        if (target.subject, target.relation, target.right.operator) == (name, "=", "number"):
            promised = target.right.number
    return float(100 * (answer.outcome.by_formula[name].item(row) - promised) / (abs(promised) or math.nan))


def records(definition: Definition, answer: Answer, names_query: bool) -> Iterator[dict[str, Any]]:
    designs = answer.solution and Designs(definition, answer.solution)
    for row in range(answer.size):
        record: dict[str, Any] = {"query": answer.query.span.text} if names_query else {}
        record |= record_at(definition, answer.outcome, row)
        if definition.generated:
            record |= {"error_percent": {name: formula_error(answer, name, row) for name in definition.generated}}
        if designs:
            design = designs[row]
            record |= {"varied": design.varied, "upto": design.upto, "broken": design.broken, "missed": design.missed}
        yield record


def csv_rows(definition: Definition, answers: Sequence[Answer], names_query: bool) -> Iterator[list[str]]:
    columns: list[tuple[str, tuple[str, ...]]] = []
    for key, names in (("inputs", definition.inputs), ("outputs", definition.outputs), ("lets", definition.lets)):
        columns += [(name, (key, name)) for name in names]
    for name in definition.generated:
        columns += [(f"{name}_{key}", (key, name)) for key in ("formula", "error_percent")]
    for name, output in definition.outputs.items():
        columns += [(f"{name}_{label}", ("degrees", name, label)) for label in output.classes]
    if any(answer.solution for answer in answers):
        columns += [(key, (key,)) for key in ("varied", "upto", "broken", "missed")]
    columns += [("query", ("query",))] * names_query

    header: list[str] = []
    for name, _ in columns:
        header.append(free_name(name, header))
    yield header
    for answer in answers:
        for record in records(definition, answer, names_query):
            yield [_cell(record, path) for _, path in columns]


def _cell(value: Any, path: tuple[str, ...]) -> str:
    for key in path:
        value = value.get(key)
    return "; ".join(value) if isinstance(value, list) else cell_text(value)
