"""`solve`, `minimize` and `maximize` with `--input`: a question for each row, and a row for each design."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fuzzylang.analysis.rows import read_cells
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import refusal
from fuzzylang.language.parser import parse_conditions
from fuzzylang.language.read import read_query
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Source, error, note, warning
from fuzzylang.model.queries import Options, Query
from fuzzylang.model.wording import counted, full, listed, quoted, spelled
from fuzzylang.shell.console import DONE, INCOMPLETE, failed_rows, progress_bar, tell
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.execute import execute
from fuzzylang.shell.records import records, result_columns, value_at
from fuzzylang.shell.render import shown_lets
from fuzzylang.shell.writers import distinct, row_fields, write_json, write_results
from fuzzylang.tables.cells import cell_text
from fuzzylang.tables.reading import Table, open_table
from fuzzylang.tables.sources import TableFile

_CELL = re.compile(r"'?(<=|>=|!=|<|>|=)?\s*(.*)", re.DOTALL)


class Question(NamedTuple):
    """What is asked of every row."""

    verb: str
    objective: str | None
    conditions: Source
    options: Options


class _Schedule:
    def __init__(self, graph: Graph, table: Table, question: Question, mentioned: list[str]) -> None:
        self.graph, self.table, self.question = graph, table, question
        definition = graph.definition
        known = [*definition.inputs, *definition.dependencies]
        found = table.columns_of([name for name in dict.fromkeys([*known, *mentioned]) if name != question.objective])
        if fixed := [name for name in found if name in definition.constants]:
            message = f"`{table.name}` has a column for `{fixed[0]}`, which is a fixed number in the model"
            raise error(
                message, definition.lets[fixed[0]].span, "", "make it an input, or give the column another name"
            )
        if not found:
            hint = f"name a column after one of {listed(known)}, or use its name in a condition"
            raise error(
                f"no column of `{table.name}` bears on the question", None, f"it has {listed(table.names)}", hint
            )
        # A column named as a variable gives a condition on it. Any other may be named in the question.
        self.conditions = {name: column for name, column in found.items() if name in known}
        self.values = {name: column for name, column in found.items() if name not in known}
        self.blocks = list(table.blocks(8192))
        self.rows = [row for block in self.blocks for row in block.rows]
        for name, column in found.items():
            table.numerals.study([_split(row[column])[1] for row in self.rows], table.unit_of(name))
        self.sample = self._query(question.conditions.text, dict.fromkeys(self.values, 1.0))
        self.failures: list[str] = []
        self._warnings: dict[str, Diagnostic] = {}

    def _query(self, conditions: str, values: dict[str, float]) -> Query:
        verb, objective, source, _ = self.question
        return read_query(verb, Source(source.name, conditions), self.graph.definition, objective, values)

    def _number(self, name: str, cell: Any) -> float:
        numerals, unit, text = self.table.numerals, self.table.unit_of(name), cell_text(cell).strip()
        if not math.isfinite(number := numerals.number_in(cell, unit)):
            raise error(
                f"`{name}` "
                + (numerals.doubt_about(cell, unit) or (f"takes a number, not `{text[:60]}`" if text else "is empty"))
            )
        return number

    def _class_condition(self, name: str, cell: Any) -> str:
        """A class may itself start with a sign, as `<5` does."""
        definition = self.graph.definition
        for relation, label in (("", cell), _split(cell)):
            (number,) = read_cells(self.table, definition, name, [label])
            if not math.isnan(number):
                return f"{spelled(name)} {relation or '='} {spelled(definition.classes_of(name)[int(number)])}"
        variable = definition.variables[name]
        raise error(refusal(variable, cell_text(cell).strip()).replace("input", variable.role, 1))

    def _query_of(self, cells: Sequence[Any]) -> Query:
        """An empty cell leaves its variable free."""
        parts = [self.question.conditions.text]
        for name, column in self.conditions.items():
            relation, value = _split(cells[column])
            if self.graph.definition.classes_of(name) and cell_text(cells[column]).strip():
                parts.append(self._class_condition(name, cells[column]))
            elif relation or cell_text(value):
                parts.append(f"{spelled(name)} {relation or '='} {full(self._number(name, value))}")
        values = {name: self._number(name, cells[column]) for name, column in self.values.items()}
        return self._query(", ".join(filter(None, parts)), values)

    def is_always_pinned(self, name: str) -> bool:
        if name not in self.conditions:
            return name in self.sample.pins
        cells = (_split(row[self.conditions[name]]) for row in self.rows)
        return all(relation in ("", "=") and cell_text(value) for relation, value in cells)

    def answers(self, shows_progress: bool) -> Iterator[tuple[list[Any], dict[str, Any], str]]:
        """Each design, with the row that asked for it. A row without one comes with its status."""
        rows = (
            (*row, block.faults.get(index))
            for block in self.blocks
            for index, row in enumerate(zip(block.rows, block.lines, strict=True))
        )
        with progress_bar("answering", shows_progress) as progress:
            for number, (cells, line, fault) in enumerate(rows, 1):
                found, status = ([], fault) if fault else self._answer(cells, line)
                self.failures += [f"line {line}: {status}"] * bool(status)
                yield from ((cells, record, status) for record in found or [{}])
                progress(number, len(self.rows))

    def _answer(self, cells: list[Any], line: int) -> tuple[list[dict[str, Any]], str]:
        try:
            answer = execute(self.graph, self._query_of(cells), self.question.options, shows_progress=False)
        except FuzzyError as failure:
            return [], _status(failure.diagnostics)
        for each in (each for each in answer.messages if each.severity == "warning"):
            self._warnings.setdefault(
                re.sub(r"[0-9.,]+", "", each.message), each._replace(span=None, notes=(f"first on line {line}",))
            )
        return list(records(self.graph.definition, answer, False)), _status(answer.messages)

    def messages(self) -> Iterator[Diagnostic]:
        """A load that was left out by mistake would be chosen like a dimension, so what was free is always said."""
        inputs = self.graph.definition.used_inputs
        free = [name for name in inputs if name not in self.conditions and name not in self.sample.pins]
        yield from self.table.messages
        yield note(
            f"each row gives {quoted([*self.conditions, *self.values])}",
            f"the search chooses {quoted(free)}" * bool(free),
        )
        for name in (name for name in inputs if name in self.conditions):
            if count := sum(not cell_text(row[self.conditions[name]]).strip() for row in self.rows):
                yield warning(f"`{name}` is empty in {counted(count, 'row')}, so the search chooses it there")
        yield from self._warnings.values()
        yield from [failed_rows(len(self.failures), len(self.rows), "design", self.failures)] * bool(self.failures)


def _split(cell: Any) -> tuple[str, Any]:
    match = _CELL.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return (match[1] or "", match[2]) if match else ("", cell)


def _status(diagnostics: Sequence[Diagnostic]) -> str:
    errors = (each for each in diagnostics if each.severity == "error")
    return "; ".join(part for each in errors for part in (each.message, *each.notes) if part)


def answer_schedule(graph: Graph, file: TableFile, question: Question, to: Destination) -> int:
    definition = graph.definition
    is_formula = question.objective and question.objective not in (*definition.inputs, *definition.dependencies)
    texts = [question.conditions, *[Source(question.conditions.name, question.objective or "")] * bool(is_formula)]
    mentioned = [name for text in texts for each in parse_conditions(text) for name in each.names]
    with open_table(file, definition, mentioned) as table:
        schedule = _Schedule(graph, table, question, mentioned)
    answers = schedule.answers(not to.streams_to_terminal)
    if to.format == "json":
        names = distinct(table.header)
        empty: dict[str, Any] = {"inputs": {}, "outputs": {}, "lets": {}}
        write_json(to.file, (empty | record | row_fields(names, cells, status) for cells, record, status in answers))
    else:
        asked = [name for name in schedule.conditions if name in definition.lets]
        lets = dict.fromkeys([*shown_lets(definition, schedule.sample, question.options), *asked])
        columns = result_columns(definition, [question.verb], lets)
        columns = [(name, path) for name, path in columns if path[0] != "inputs" or not schedule.is_always_pinned(name)]
        rows = ([*cells, *(value_at(record, path) for _, path in columns), status] for cells, record, status in answers)
        write_results(to, table, [name for name, _ in columns], rows)
    tell(schedule.messages())
    return INCOMPLETE if schedule.failures else DONE
