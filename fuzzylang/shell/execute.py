"""The one way that a query is answered, wherever it was asked."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fuzzylang.graph.forward import Outcome, Remarks, run_chunk
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.model.diagnostics import Diagnostic
from fuzzylang.model.queries import Options, Query
from fuzzylang.shell.console import DONE, INCOMPLETE, progress_bar

if TYPE_CHECKING:
    from fuzzylang.analysis.explain import Explanation
    from fuzzylang.backward.solve import Solution
    from fuzzylang.optimisation.optimise import Optimum


class Answer(NamedTuple):
    query: Query
    options: Options
    outcome: Outcome
    messages: list[Diagnostic]
    solution: "Solution | None" = None
    optimum: "Optimum | None" = None
    explanation: "Explanation | None" = None

    @property
    def designs(self) -> "Solution | Optimum | None":
        return self.solution or self.optimum

    @property
    def size(self) -> int:
        return self.designs.size if self.designs else 1

    @property
    def status(self) -> int:
        return INCOMPLETE if any(each.severity == "error" for each in self.messages) else DONE


def execute(graph: Graph, query: Query, options: Options, shows_progress: bool = True) -> Answer:
    with progress_bar("searching", shows_progress) as progress:
        return _execute(graph, query, options, progress)


def _execute(graph: Graph, query: Query, options: Options, progress: Callable[[int, int], None]) -> Answer:
    if query.verb == "solve":
        from fuzzylang.backward.solve import solve

        solution = solve(graph, query, options, progress)
        return Answer(query, options, solution.outcome, solution.messages, solution)
    if query.objective:
        from fuzzylang.optimisation.optimise import optimise

        optimum = optimise(graph, query, options, progress)
        return Answer(query, options, optimum.outcome, optimum.messages, optimum=optimum)

    check_pins(graph.definition, query.pins)
    outcome = run_chunk(graph, {name: np.array([value]) for name, value in query.pinned.items()}, 1)
    remarks = Remarks(graph)
    remarks.add(outcome, 1)
    answer = Answer(query, options, outcome, remarks.diagnostics())
    if query.verb == "explain":
        from fuzzylang.analysis.explain import explain

        return answer._replace(explanation=explain(graph, outcome.row(0)))
    return answer
