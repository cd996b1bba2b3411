"""Models and results as HTML tables. Every name and description is shown as plain text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from fuzzylang.model.definition import Definition
from fuzzylang.model.wording import listed, printable, rounded

MOST_ROWS = 30


def _escaped(text: str) -> str:
    return escape("\n".join(map(printable, text.split("\n"))))


def _without_mathematics(html: str) -> str:
    """A notebook would typeset what lies between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _text(value: Any) -> str:
    if isinstance(value, float):
        return rounded(value)
    return _escaped("; ".join(value) if isinstance(value, list) else "" if value is None else str(value))


def _table(header: Iterable[str], rows: Iterable[Iterable[Any]], caption: str = "") -> str:
    head = "".join(f"<th>{_escaped(name)}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><caption>{_escaped(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def rows_html(rows: Sequence[Mapping[str, Any]], total: int, messages: Iterable[str]) -> str:
    caption = f"the first {len(rows)} of {total:,}" * (len(rows) < total)
    table = _table(rows[0], (row.values() for row in rows), caption) if rows else ""
    return _without_mathematics(table + "".join(f"<pre>{_escaped(message)}</pre>" for message in messages))


def result_html(values: Mapping[str, Any], messages: Iterable[str]) -> str:
    columns = np.broadcast_arrays(*values.values())
    first = zip(*(column.flat[:MOST_ROWS].tolist() for column in columns), strict=True)
    return rows_html([dict(zip(values, row, strict=True)) for row in first], columns[0].size, messages)


def model_html(definition: Definition) -> str:
    rows = [
        [
            each.role,
            name,
            "" if each.classes or not each.has_range else each.range_text(),
            listed(each.sets),
            each.description,
        ]
        for name, each in definition.variables.items()
    ]
    rows += [["let", name, let.unit, let.formula.span.text, let.description] for name, let in definition.lets.items()]
    return _without_mathematics(_table(["", "name", "range", "sets or formula", "description"], rows, definition.title))
