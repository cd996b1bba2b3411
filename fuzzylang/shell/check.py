"""`check MODEL`: a model that loads has no errors, so what is left is its expectations."""

from fuzzylang.analysis.expectations import unmet_expectations
from fuzzylang.graph.generate import count_rules
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.model.diagnostics import Report
from fuzzylang.model.queries import Options
from fuzzylang.model.wording import counted
from fuzzylang.shell.console import DONE, INCOMPLETE, tell
from fuzzylang.shell.writers import Destination, cell_text, write_csv, write_json


def check_model(graph: Graph, to: Destination) -> int:
    definition = graph.definition
    _check_queries(graph)
    unmet = [unmet_expectations(graph, query) for query in definition.queries if query.verb == "expect"]
    tell(each for found in unmet for each in found)
    failed = sum(map(bool, unmet))
    summary = {
        "model": definition.source.name,
        "inputs": len(definition.inputs),
        "outputs": len(definition.outputs),
        "rules": count_rules(definition),
        "expectations": len(unmet),
        "failed": failed,
    }
    if to.format == "json":
        write_json(to.file, [summary])
    elif to.format == "csv":
        write_csv(to.file, [list(summary), [cell_text(value) for value in summary.values()]])
    else:
        sizes = [counted(len(definition.inputs), "input"), counted(len(definition.outputs), "output")]
        verdict = f"{len(unmet) - failed:,} of {counted(len(unmet), 'expectation')} met" if unmet else "no errors"
        to.write_lines(
            [f"{definition.source.name}: {', '.join(sizes)}, {counted(count_rules(definition), 'rule')}; {verdict}"]
        )
    return INCOMPLETE if failed else DONE


def _check_queries(graph: Graph) -> None:
    """Finds the queries that would be refused, without running them."""
    report = Report()
    for query in graph.definition.queries:
        with report.gathering():
            check_pins(graph.definition, query.pins)
            if query.verb == "solve":
                from fuzzylang.backward.problem import pose

                pose(graph, query, Options())
    report.raise_errors()
