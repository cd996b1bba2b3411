"""`run MODEL` with no values: the file's own queries, or else what the model needs."""

import shlex
from collections.abc import Iterator

from fuzzylang.graph.graph import Graph
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, note
from fuzzylang.model.queries import Options
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed
from fuzzylang.shell.console import DONE, REFUSED, tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.execute import execute
from fuzzylang.shell.layout import aligned
from fuzzylang.shell.render import write_answers


def run_file(graph: Graph, to: Destination) -> int:
    definition = graph.definition
    queries = [query for query in definition.queries if query.verb != "expect"]
    if not queries:
        if to.format == "table":
            to.write_lines(_needs(definition))
        else:
            write_answers(to, definition, [])
            tell([note("the model has no queries", f"try: {_command_to_try(definition)}")])
        return DONE

    answers, status = [], DONE
    for number, query in enumerate(queries):
        if to.format == "table":
            to.write_lines([*[""] * bool(number), f"> {query.span.text}"])
        try:
            answer = execute(graph, query, Options())
        except FuzzyError as refusal:
            tell(refusal.diagnostics)
            status = REFUSED
            continue
        status = max(status, answer.status)
        if to.format == "table":
            write_answers(to, definition, [answer])
            tell(answer.messages)
        else:
            answers.append(answer)
            tell(each._replace(notes=(*each.notes, f"in `{query.span.text}`")) for each in answer.messages)
    write_answers(to, definition, answers, names_query=len(queries) > 1)
    return status


def _needs(definition: Definition) -> Iterator[str]:
    yield f"{definition.title or definition.source.name} gives {listed(definition.results, 'and')} from:"
    inputs = [definition.inputs[name] for name in definition.used_inputs]
    yield from aligned(([f"  {each.name}", _values(each), each.description] for each in inputs), left=range(3))
    yield f"Try: {_command_to_try(definition)}"


def _values(variable: Variable) -> str:
    if variable.classes:
        return listed(variable.classes, "or")
    return variable.range_text() if variable.has_range else f"any number {variable.unit}"


def _command_to_try(definition: Definition) -> str:
    words = ["fuzzylang", "run", definition.source.name]
    for name in definition.used_inputs:
        each = definition.inputs[name]
        words.append(f"{name}={each.show(each.low + 0.4 * (each.high - each.low) if each.has_range else 1)}")
    return shlex.join(words)
