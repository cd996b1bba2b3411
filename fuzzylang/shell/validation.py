"""Shows how a model compares with measurements or with its formula."""

import math
from collections.abc import Iterator
from typing import Any

from fuzzylang.analysis.validate import Comparison
from fuzzylang.model.definition import Definition
from fuzzylang.model.wording import counted, rounded
from fuzzylang.shell.writers import Destination, aligned, cell_text, write_csv, write_json


def write_comparisons(to: Destination, definition: Definition, comparisons: list[Comparison], row_name: str) -> None:
    if to.format == "json":
        write_json(to.file, (_summary(definition, each) | _worst(definition, each, row_name) for each in comparisons))
    elif to.format == "csv":
        summaries = [_summary(definition, each) for each in comparisons]
        header = list(dict.fromkeys(key for summary in summaries for key in summary))
        write_csv(to.file, [header, *([cell_text(summary.get(key)) for key in header] for summary in summaries)])
    else:
        for number, each in enumerate(comparisons):
            to.write_lines([*[""] * bool(number), *_lines(definition, each, row_name)])


def _summary(definition: Definition, comparison: Comparison) -> dict[str, Any]:
    summary = {
        "output": comparison.name,
        "against": comparison.against,
        "rows": comparison.count,
        "skipped": comparison.skipped,
    }
    if definition.classes_of(comparison.name):
        return summary | {"accuracy": comparison.equal / (comparison.count or math.nan)}
    return summary | comparison.figures()


def _worst(definition: Definition, comparison: Comparison, row_name: str) -> dict[str, Any]:
    def plain(name: str, value: float) -> Any:
        return definition.show(name, value) if definition.classes_of(name) else value

    rows = [
        {
            row_name: each.row,
            "inputs": {name: plain(name, value) for name, value in each.inputs.items()},
            "model": each.model,
            "reference": each.reference,
            "error_percent": each.percent,
        }
        for each in comparison.worst
    ]
    return {} if definition.classes_of(comparison.name) else {"worst": rows}


def _percent(value: float, sign: str = "+") -> str:
    if math.isnan(value):
        return "undefined"
    return f"{value:{sign}.3f}%" if abs(value) >= 0.0005 else f"{0 if abs(value) < 1e-10 else value:{sign}.2g}%"


def _lines(definition: Definition, comparison: Comparison, row_name: str) -> Iterator[str]:
    name, unit = comparison.name, definition.unit_of(comparison.name)
    against = "its formula" if comparison.against == "formula" else "its column in the table"
    yield f"{name} against {against}, on {counted(comparison.count, 'row' if row_name == 'line' else 'random point')}"
    if not comparison.count:
        return
    if definition.classes_of(name):
        yield f"  the class is right in {comparison.equal:,} ({100 * comparison.equal / comparison.count:.1f}%)"
        return
    figures = comparison.figures()
    sizes = {kind: f"{rounded(figures[f'{kind}_absolute_error'], 4)} {unit}" for kind in ("largest", "mean")}
    yield from aligned(
        [
            *(
                [f"  {kind} error", _percent(figures[f"{kind}_error_percent"]), ""]
                for kind in ("largest", "smallest", "mean")
            ),
            *(
                [f"  {kind} absolute error", _percent(figures[f"{kind}_absolute_error_percent"], ""), sizes[kind]]
                for kind in sizes
            ),
            ["  R²", "undefined" if math.isnan(figures["r2"]) else f"{figures['r2']:.6f}", ""],
        ],
        left=[0, 2],
    )
    yield ""
    yield "worst rows (a positive error means that the model gives more)"
    inputs = list(comparison.worst[0].inputs)
    rows = [
        [
            str(each.row),
            *(definition.show(column, each.inputs[column]) for column in inputs),
            *(definition.show(name, value) for value in (each.model, each.reference)),
            _percent(each.percent),
        ]
        for each in comparison.worst
    ]
    yield from aligned([[f"  {row_name}", *inputs, name, comparison.against, "error"], *rows])
