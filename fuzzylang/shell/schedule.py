"""`solve`, `minimize` and `maximize` with `--input`: a question for each row, and a row for each design."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fuzzylang.analysis.rows import square
from fuzzylang.formats.tables import number_in, open_table
from fuzzylang.graph.graph import Graph
from fuzzylang.language.parser import parse_conditions
from fuzzylang.language.read import read_query
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Source, error, note
from fuzzylang.model.queries import Options, Query
from fuzzylang.model.wording import full, listed, nearest, quoted, rounded, spelled
from fuzzylang.shell.console import DONE, INCOMPLETE, failed_rows, progress_bar, tell
from fuzzylang.shell.execute import execute
from fuzzylang.shell.records import records, result_columns, value_at
from fuzzylang.shell.render import shown_lets
from fuzzylang.shell.writers import Destination, cell_text, extended, write_json, write_rows

_CELL = re.compile(r"\s*(<=|>=|!=|<|>|=)?\s*(.*?)\s*", re.DOTALL)


class Question(NamedTuple):
    """What is asked of every row."""

    verb: str
    objective: str | None
    conditions: Source
    options: Options


class _Schedule:
    def __init__(self, graph: Graph, path: Path, question: Question) -> None:
        self.graph, self.question = graph, question
        definition = graph.definition
        known = [*definition.inputs, *(name for name in definition.dependencies if name not in definition.constants)]
        mentioned = {name for each in parse_conditions(question.conditions) for name in each.names}
        with open_table(path) as table:
            self.header = table.header
            found = {name: table.column_of(name) for name in (*known, *mentioned) if name != question.objective}
            self.rows = [row for block in table.blocks(8192) for row in zip(block.rows, block.lines, strict=True)]
        # A column named as a variable gives a condition on it. Any other may be named in the conditions.
        self.conditions = {name: column for name, column in found.items() if column is not None and name in known}
        self.values = {
            name: column
            for name, column in found.items()
            if column is not None and name not in known and name not in definition.constants
        }
        if not self.conditions and not self.values:
            hint = f"name a column after one of {listed(known)}, or use its name in a condition"
            raise error(f"no column of `{path}` bears on the question", None, f"it has {listed(table.names)}", hint)
        # An input whose column is misnamed would be left free, and give a design for the wrong beam.
        for name in table.names:
            bare = re.sub(r"\s*[(\[].*", "", name)
            meant = nearest(bare, [each for each in known if each not in found or found[each] is None])
            if name not in found and meant and meant.casefold() == bare.casefold() and meant != question.objective:
                raise error(
                    f"the column `{name}` of `{path}` is not used",
                    None,
                    f"if it is `{meant}`, name it so; if not, name it otherwise",
                )
        self.sample = self._query(question.conditions.text, dict.fromkeys(self.values, 1.0))

    def _query(self, conditions: str, values: dict[str, float]) -> Query:
        verb, objective, source, _ = self.question
        return read_query(verb, Source(source.name, conditions), self.graph.definition, objective, values)

    def query_of(self, cells: Sequence[str]) -> Query:
        """An empty cell leaves its variable free."""
        parts = [self.question.conditions.text]
        for name, column in self.conditions.items():
            match = _CELL.fullmatch(cells[column])
            assert match
            if self.graph.definition.classes_of(name) and match[2]:
                parts.append(f"{spelled(name)} {match[1] or '='} {spelled(match[2].replace('`', ''))}")
            elif match[1] or match[2]:
                parts.append(f"{spelled(name)} {match[1] or '='} {full(_number(name, match[2]))}")
        values = {name: _number(name, cells[column]) for name, column in self.values.items()}
        return self._query(", ".join(filter(None, parts)), values)

    def is_always_pinned(self, name: str) -> bool:
        column = self.conditions.get(name)
        if column is None:
            return name in self.sample.pins
        return not any(re.fullmatch(r"\s*([<>!].*)?", cells[column]) for cells, _ in self.rows if column < len(cells))


def _number(name: str, cell: str) -> float:
    if not math.isfinite(number := number_in(cell)):
        raise error(f"`{name}` takes a number, not `{cell.strip()}`" if cell.strip() else f"`{name}` is empty")
    return number


def _status(diagnostics: Sequence[Diagnostic]) -> str:
    errors = (each for each in diagnostics if each.severity == "error")
    return "; ".join(part for each in errors for part in (each.message, *each.notes) if part)


def answer_schedule(graph: Graph, path: Path, question: Question, to: Destination) -> int:
    definition, schedule = graph.definition, _Schedule(graph, path, question)
    ragged = square([cells for cells, _ in schedule.rows], len(schedule.header))
    failures: list[str] = []
    warnings: dict[str, Diagnostic] = {}

    def results() -> Iterator[tuple[list[str], dict[str, Any], str]]:
        with progress_bar("answering", not to.streams_to_terminal) as progress:
            for number, (cells, line) in enumerate(schedule.rows):
                found: list[dict[str, Any]] = []
                try:
                    if number in ragged:
                        raise error(ragged[number][0])
                    answer = execute(graph, schedule.query_of(cells), question.options, shows_progress=False)
                    found, status = list(records(definition, answer, False)), _status(answer.messages)
                    for each in (each for each in answer.messages if each.severity == "warning"):
                        warnings.setdefault(
                            re.sub(r"[0-9.,]+", "", each.message),
                            each._replace(span=None, notes=(f"first on line {line}",)),
                        )
                except FuzzyError as refusal:
                    status = _status(refusal.diagnostics)
                failures.extend([f"line {line}: {status}"] * bool(status))
                yield from ((cells, record, status) for record in found or [{}])
                progress(number + 1, len(schedule.rows))

    if to.format == "json":
        names = extended([], schedule.header)
        empty: dict[str, Any] = {"inputs": {}, "outputs": {}, "lets": {}}
        write_json(
            to.file,
            (
                empty | record | {"columns": dict(zip(names, cells, strict=True)), "status": status}
                for cells, record, status in results()
            ),
        )
    else:
        lets = dict.fromkeys(
            [
                *shown_lets(definition, schedule.sample, question.options),
                *(name for name in schedule.conditions if name in definition.lets),
            ]
        )
        columns = [
            (name, path)
            for name, path in result_columns(definition, [question.verb], lets)
            if path[0] != "inputs" or not schedule.is_always_pinned(name)
        ]
        show = cell_text if to.format == "csv" else _rounded_cell
        header = extended(schedule.header, [*(name for name, _ in columns), "status"])
        write_rows(
            to,
            header,
            (
                [*cells, *(show(value_at(record, path)) for _, path in columns), status]
                for cells, record, status in results()
            ),
        )

    messages = [note(f"each row gives {quoted([*schedule.conditions, *schedule.values])}"), *warnings.values()]
    if failures:
        messages.append(failed_rows(len(failures), len(schedule.rows), "design", failures))
    tell(messages)
    return INCOMPLETE if failures else DONE


def _rounded_cell(value: Any) -> str:
    return rounded(value) if isinstance(value, float) and not math.isnan(value) else cell_text(value)
