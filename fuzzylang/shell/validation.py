"""Shows how a model compares with measurements or with its formula."""

import math
from collections.abc import Iterator
from typing import Any

from fuzzylang.analysis.accuracy import Accuracy
from fuzzylang.analysis.validate import against_formula, against_table
from fuzzylang.graph.graph import Graph
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import counted, rounded
from fuzzylang.shell.console import DONE, INCOMPLETE, progress_bar, tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.layout import aligned
from fuzzylang.shell.writers import write_json, write_sheet
from fuzzylang.tables.reading import open_table
from fuzzylang.tables.sources import TableFile


def validate_model(graph: Graph, fixed: dict[str, float], file: TableFile | None, samples: int, to: Destination) -> int:
    if to.replaces_input:
        raise error("the figures would replace the table that they come from", None, "name another --output")
    with progress_bar("comparing") as progress:
        if file:
            with open_table(file, graph.definition) as table:
                accuracies, messages = against_table(graph, fixed, table, progress)
        else:
            accuracies, messages = against_formula(graph, fixed, samples, progress)
    _write(to, graph.definition, accuracies, "line" if file else "sample")
    tell(messages)
    return INCOMPLETE if any(each.skipped for each in accuracies) else DONE


def _write(to: Destination, definition: Definition, accuracies: list[Accuracy], row_name: str) -> None:
    if to.format == "json":
        write_json(to.file, (_summary(definition, each) | _details(definition, each, row_name) for each in accuracies))
    elif to.format != "table":
        summaries = [_summary(definition, each) for each in accuracies]
        header = list(dict.fromkeys(key for summary in summaries for key in summary))
        write_sheet(to, [header, *([summary.get(key) for key in header] for summary in summaries)])
    else:
        for number, each in enumerate(accuracies):
            to.write_lines([*[""] * bool(number), *_lines(definition, each, row_name)])


def _summary(definition: Definition, accuracy: Accuracy) -> dict[str, Any]:
    summary = {
        "output": accuracy.name,
        "against": accuracy.against,
        "rows": accuracy.count,
        "skipped": accuracy.skipped,
    }
    if definition.classes_of(accuracy.name):
        return summary | {"accuracy": accuracy.equal / (accuracy.count or math.nan)}
    return summary | accuracy.figures()


def _details(definition: Definition, accuracy: Accuracy, row_name: str) -> dict[str, Any]:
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
        for each in accuracy.worst
    ]
    classes = list(enumerate(definition.classes_of(accuracy.name)))
    if not classes:
        return {"worst": rows}
    return {
        "confusion": {label: {given: accuracy.confusion[i, j] for j, given in classes} for i, label in classes},
        "precision": {label: accuracy.precision_and_recall(number)[0] for number, label in classes},
        "recall": {label: accuracy.precision_and_recall(number)[1] for number, label in classes},
    }


def _confusion_lines(classes: tuple[str, ...], accuracy: Accuracy) -> Iterator[str]:
    yield f"  accuracy {accuracy.equal / accuracy.count:.1%}: the class is right in {accuracy.equal:,}"
    yield from ("", "confusion (a row for each class in the table, and a column for each that the model gives)")
    rows = [
        [
            f"  {label}",
            *(f"{accuracy.confusion[number, given]:,}" for given in range(len(classes))),
            *("undefined" if math.isnan(each) else f"{each:.1%}" for each in accuracy.precision_and_recall(number)),
        ]
        for number, label in enumerate(classes)
    ]
    yield from aligned([["", *classes, "precision", "recall"], *rows], left=[0])


def _percent(value: float, sign: str = "+") -> str:
    if math.isnan(value):
        return "undefined"
    if abs(value) >= 1e9:
        return f"{value:{sign}.3g}%"
    return f"{value:{sign}.3f}%" if abs(value) >= 0.0005 else f"{0 if abs(value) < 1e-10 else value:{sign}.2g}%"


def _lines(definition: Definition, accuracy: Accuracy, row_name: str) -> Iterator[str]:
    name, unit = accuracy.name, definition.unit_of(accuracy.name)
    against = "its formula" if accuracy.against == "formula" else "its column in the table"
    yield f"{name} against {against}, on {counted(accuracy.count, 'row' if row_name == 'line' else 'random point')}"
    if not accuracy.count:
        return
    if definition.classes_of(name):
        yield from _confusion_lines(definition.classes_of(name), accuracy)
        return
    figures = accuracy.figures()
    sizes = [
        [
            f"  {kind} error",
            _percent(figures[f"{kind}_error_percent"], ""),
            f"{rounded(figures[f'{kind}_error'], 4)} {unit}",
        ]
        for kind in ("largest", "smallest", "mean")
    ]
    lowest, highest, mean = (_percent(figures[f"{kind}_signed_percent"]) for kind in ("lowest", "highest", "mean"))
    r2, correlation = (
        "undefined" if math.isnan(figures[key]) else f"{figures[key]:.6f}" for key in ("r2", "squared_correlation")
    )
    signed = ["  mean, with signs", mean, f"from {lowest} to {highest}"]
    yield from aligned([*sizes, signed, ["  R²", r2, f"the squared correlation is {correlation}"]], left=[0, 2])
    yield ""
    yield "worst rows (a positive error means that the model gives more)"
    inputs = list(accuracy.worst[0].inputs)
    rows = [
        [
            str(each.row),
            *(definition.show(column, each.inputs[column]) for column in inputs),
            *(definition.show(name, value) for value in (each.model, each.reference)),
            _percent(each.percent),
        ]
        for each in accuracy.worst
    ]
    yield from aligned([[f"  {row_name}", *inputs, name, accuracy.against, "error"], *rows])
