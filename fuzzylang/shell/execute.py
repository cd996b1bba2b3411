"""The one way that a query is answered, wherever it was asked."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fuzzylang.graph.forward import Outcome, Remarks, run_chunk
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.model.diagnostics import Diagnostic, error
from fuzzylang.model.queries import Options, Query
from fuzzylang.shell.console import DONE, INCOMPLETE, progress_bar

if TYPE_CHECKING:
    from fuzzylang.backward.solve import Solution


class Answer(NamedTuple):
    query: Query
    options: Options
    outcome: Outcome
    messages: list[Diagnostic]
    solution: "Solution | None" = None

    @property
    def size(self) -> int:
        return self.solution.upto.size if self.solution else 1

    @property
    def status(self) -> int:
        return INCOMPLETE if any(each.severity == "error" for each in self.messages) else DONE


def execute(graph: Graph, query: Query, options: Options) -> Answer:
    if query.verb == "solve":
        from fuzzylang.backward.solve import solve

        with progress_bar("searching") as progress:
            solution = solve(graph, query, options, progress)
        return Answer(query, options, solution.low, solution.messages, solution)
    if query.verb != "run":
        raise error(f"this version cannot answer `{query.verb}`", query.span)
    check_pins(graph.definition, query.pins)
    outcome = run_chunk(graph, {name: np.array([value]) for name, value in query.pinned.items()}, 1)
    remarks = Remarks(graph)
    remarks.add(outcome, 1)
    return Answer(query, options, outcome, remarks.diagnostics())
