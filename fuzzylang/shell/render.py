"""Answers as text for a person to read. This is the only format that rounds."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fuzzylang.model.definition import Definition
from fuzzylang.model.wording import counted, listed, rounded
from fuzzylang.shell.execute import Answer
from fuzzylang.shell.records import csv_rows, formula_error, records
from fuzzylang.shell.writers import ROWS_ON_A_TERMINAL, Destination, aligned, write_csv, write_json

if TYPE_CHECKING:
    from fuzzylang.backward.solve import Solution


def write_answers(
    to: Destination, definition: Definition, answers: Sequence[Answer], names_query: bool = False
) -> None:
    if to.format == "json":
        write_json(to.file, (each for answer in answers for each in records(definition, answer, names_query)))
    elif to.format == "csv":
        write_csv(to.file, csv_rows(definition, answers, names_query))
    else:
        for answer in answers:
            to.write_lines(answer_lines(definition, answer, to.is_terminal))


def answer_lines(definition: Definition, answer: Answer, is_summary: bool) -> Iterator[str]:
    if answer.solution:
        return _design_lines(definition, answer, answer.solution, is_summary)
    return _result_lines(definition, answer)


def percent(value: float) -> str:
    return "" if math.isnan(value) else f"{round(value, 2) + 0.0:+.2f}%"


def _result_lines(definition: Definition, answer: Answer) -> Iterator[str]:
    values, rows = answer.outcome.row(0), []
    for name in (*definition.outputs, *definition.lets):
        remark = ""
        if name in definition.generated and not math.isnan(exact := answer.outcome.by_formula[name].item(0)):
            remark = f"the formula gives {definition.show(name, exact)}"
            remark += f" ({error})" if (error := percent(formula_error(answer, name, 0))) else ""
        elif name in answer.outcome.degrees:
            degrees = zip(definition.classes_of(name), answer.outcome.degrees[name][:, 0], strict=True)
            remark = "degrees: " + ", ".join(f"{label} {rounded(degree, 3)}" for label, degree in degrees)
        elif name in definition.lets:
            remark = definition.lets[name].description
        unit = "" if math.isnan(values[name]) else definition.unit_of(name)
        rows.append([name, f"{definition.show(name, values[name])} {unit}".rstrip(), remark])
    outputs, lets = rows[: len(definition.outputs)], rows[len(definition.outputs) :]
    yield from aligned(outputs, left=range(3), first_gap=" = ")
    yield from [""] * bool(outputs and lets)
    yield from aligned(lets, left=range(3), first_gap=" = ")


def _shown_lets(definition: Definition, answer: Answer) -> list[str]:
    """Those that the query names, and those that are ends in themselves, such as a cost."""
    asked = {name for each in answer.query.conditions for name in each.names}
    asked.add((answer.options.sort or "").removeprefix("-"))
    steps = {name for reads in definition.dependencies.values() for name in reads}
    steps.update(name for each in definition.requirements for name in each.condition.names)
    return [
        name for name in definition.lets if name not in definition.constants and (name in asked or name not in steps)
    ]


def _design_lines(definition: Definition, answer: Answer, solution: "Solution", is_summary: bool) -> Iterator[str]:
    if not answer.size:
        return
    pins = definition.show_all(answer.query.pinned)
    chosen = f"the first {answer.size:,} of " * (answer.size < solution.found)
    order = f", sorted by {answer.options.sort}" if answer.options.sort else ""
    rounding = f", rounded {answer.options.rounding}" if answer.options.rounding else ""
    yield (
        f"{chosen}{counted(solution.found, 'design')} by {solution.method}{rounding}{order}"
        + f", with {pins}" * bool(pins)
    )

    names = [*solution.free, *definition.outputs, *_shown_lets(definition, answer)]
    extras = [("formula", name) for name in definition.generated]
    has_remarks = bool(solution.broken.any() or solution.is_missed.any())
    header, units = list(names), [definition.unit_of(name) for name in names]
    for label, name in extras:
        header += [label if len(extras) == 1 else f"{name} {label}", "margin" if answer.options.rounding else "error"]
        units += [definition.unit_of(name), ""]
    header += ["varied", *["remarks"] * has_remarks]
    units += [""] * (1 + has_remarks)

    def rows(count: int) -> Iterator[list[str]]:
        yield header
        yield from [units] * any(units)
        for row in range(count):
            varied = [solution.free[position] for position in solution.varied[:, row]]
            cells = [_span(definition, solution, name, row, name in varied) for name in names]
            for _, name in extras:
                ends = (definition.show(name, end.by_formula[name].item(row)) for end in (solution.low, solution.high))
                cells += [" to ".join(dict.fromkeys(ends)), percent(formula_error(answer, name, row))]
            yield [*cells, ", ".join(varied), *[_remarks(definition, solution, row)] * has_remarks]

    shown = (
        ROWS_ON_A_TERMINAL
        if is_summary and answer.size > ROWS_ON_A_TERMINAL + 5 and not answer.options.top
        else answer.size
    )
    yield from aligned(rows(shown), left=range(len(header) - 1 - has_remarks, len(header)))
    if not all(map(math.isnan, solution.upto[:shown])):
        yield "for an interval, each result is given at its two ends"
    if shown < answer.size:
        yield f"and {answer.size - shown:,} more: choose with --sort and --top, or save all with --output"


def _span(definition: Definition, solution: "Solution", name: str, row: int, is_varied: bool) -> str:
    """A value, or its values at the two ends of an interval."""
    low, high = (definition.show(name, end.values[name].item(row)) for end in (solution.low, solution.high))
    is_fixed = name in definition.inputs or any(
        each.subject == name for each in solution.targets if each.relation == "="
    )
    if low == high and (is_fixed or math.isnan(solution.upto[row])):
        return low
    above, below = solution.is_open[:, row] & is_varied
    return f"{'>' * int(above)}{low} to {'<' * int(below)}{high}"


def _remarks(definition: Definition, solution: "Solution", row: int) -> str:
    requirements = zip(definition.requirements, solution.broken[:, row], strict=True)
    broken = [each.description or each.condition.span.text for each, is_broken in requirements if is_broken]
    return "; ".join(["misses"] * int(solution.is_missed[row]) + [f"breaks {listed(broken, 'and')}"] * bool(broken))
