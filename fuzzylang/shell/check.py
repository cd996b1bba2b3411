"""`check MODEL`: a model that loads has no errors, so what is left is its warnings, notes and expectations."""

from typing import Any

from fuzzylang.analysis.behaviour import describe
from fuzzylang.analysis.expectations import unmet_expectations
from fuzzylang.analysis.flaws import find_flaws
from fuzzylang.backward.problem import admitted_pins, free_inputs, pose
from fuzzylang.graph.generate import count_rules
from fuzzylang.graph.graph import Graph
from fuzzylang.model.diagnostics import Diagnostic, Report
from fuzzylang.model.queries import Options
from fuzzylang.model.wording import counted
from fuzzylang.shell.console import DONE, INCOMPLETE, tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.writers import write_json, write_sheet


def check_model(graph: Graph, to: Destination, strict: bool = False) -> int:
    definition = graph.definition
    _check_queries(graph)
    unmet = [unmet_expectations(graph, query) for query in definition.queries if query.verb == "expect"]
    found = [*definition.warnings, *find_flaws(graph), *describe(graph)]
    warnings, notes = ([each for each in found if each.severity == severity] for severity in ("warning", "note"))
    tell([*warnings, *(each for failures in unmet for each in failures)])

    failed, rules = sum(map(bool, unmet)), count_rules(definition)
    summary: dict[str, Any] = {
        "model": definition.source.name,
        "inputs": len(definition.inputs),
        "outputs": len(definition.outputs),
        "rules": rules,
        "expectations": len(unmet),
        "failed": failed,
    }
    if to.format == "json":
        write_json(to.file, [summary | {"warnings": list(map(_record, warnings)), "notes": list(map(_record, notes))}])
    elif to.format != "table":
        summary["warnings"] = len(warnings)
        write_sheet(to, [list(summary), list(summary.values())])
    else:
        sizes = [
            counted(len(definition.inputs), "input"),
            counted(len(definition.outputs), "output"),
            counted(rules, "rule"),
        ]
        verdicts = [counted(len(warnings), "warning") if warnings else "no warnings"]
        verdicts += [f"{len(unmet) - failed:,} of {counted(len(unmet), 'expectation')} met"] * bool(unmet)
        lines = [line for each in notes for line in str(each).split("\n")]
        to.write_lines([*lines, f"{definition.source.name}: {', '.join(sizes)}; {'; '.join(verdicts)}"], is_prose=True)
    return INCOMPLETE if failed or (strict and warnings) else DONE


def _record(diagnostic: Diagnostic) -> dict[str, Any]:
    line = diagnostic.span.located.line if diagnostic.span else None
    return {"message": diagnostic.message, "line": line, "details": [each for each in diagnostic.notes if each]}


def _check_queries(graph: Graph) -> None:
    """Finds the queries that would be refused, without running them."""
    report = Report()
    for query in graph.definition.queries:
        with report.gathering():
            admitted_pins(query, graph.definition)
            if query.verb == "solve":
                pose(graph, query, Options())
            elif query.objective:
                free_inputs(query, graph.definition, uses_allowed=True)
    report.raise_errors()
