"""Answers as text for a person to read. This is the only format that rounds."""

import math
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from fuzzylang.model.definition import Definition
from fuzzylang.model.queries import Options, Query
from fuzzylang.model.wording import counted, listed, rounded
from fuzzylang.shell.destination import Destination
from fuzzylang.shell.execute import Answer
from fuzzylang.shell.layout import aligned
from fuzzylang.shell.records import formula_error, records, sheet_rows
from fuzzylang.shell.writers import ROWS_ON_A_TERMINAL, write_json, write_sheet

if TYPE_CHECKING:
    from fuzzylang.backward.solve import Solution
    from fuzzylang.optimisation.optimise import Optimum

# Up to this many designs that are too wide for the terminal are shown as columns.
_SIDE_BY_SIDE = 3


def write_answers(
    to: Destination, definition: Definition, answers: Sequence[Answer], names_query: bool = False
) -> None:
    if to.format == "json":
        write_json(to.file, (each for answer in answers for each in records(definition, answer, names_query)))
    elif to.format != "table":
        write_sheet(to, sheet_rows(definition, answers, names_query))
    else:
        for answer in answers:
            to.write_lines(
                answer_lines(definition, answer, to.is_terminal), is_prose=not answer.solution and answer.size == 1
            )


def answer_lines(definition: Definition, answer: Answer, is_summary: bool) -> Iterator[str]:
    if answer.solution:
        return _design_lines(definition, answer, answer.solution, is_summary)
    if answer.optimum:
        return _optimum_lines(definition, answer, answer.optimum)
    if answer.explanation:
        from fuzzylang.shell.explanation import explanation_lines

        return explanation_lines(definition, answer.explanation, is_summary)
    return _value_lines(definition, answer, definition.outputs, definition.lets)


def percent(value: float) -> str:
    return "" if math.isnan(value) else f"{round(value, 2) + 0.0:+.2f}%"


def _value_rows(definition: Definition, answer: Answer, names: Iterable[str]) -> Iterator[list[str]]:
    values, digits = answer.outcome.row(0), answer.optimum.digits if answer.optimum else {}
    for name in names:
        remark = ""
        if name in definition.generated and not math.isnan(exact := answer.outcome.by_formula[name].item(0)):
            remark = f"the formula gives {definition.show(name, exact)}"
            remark += f" ({error})" if (error := percent(formula_error(answer, name, 0))) else ""
        elif name in answer.outcome.degrees:
            degrees = zip(definition.classes_of(name), answer.outcome.degrees[name][:, 0], strict=True)
            remark = "degrees: " + ", ".join(f"{label} {rounded(degree, 3)}" for label, degree in degrees)
        elif name not in definition.outputs:
            remark = (definition.lets.get(name) or definition.inputs[name]).description
        unit = "" if math.isnan(values[name]) else definition.unit_of(name)
        yield [name, f"{definition.show(name, values[name], digits.get(name, 6))} {unit}".rstrip(), remark]


def _value_lines(definition: Definition, answer: Answer, *groups: Collection[str]) -> Iterator[str]:
    for number, names in enumerate(filter(None, groups)):
        yield from [""] * bool(number)
        yield from aligned(_value_rows(definition, answer, names), left=range(3), first_gap=" = ")


def shown_lets(definition: Definition, query: Query, options: Options) -> list[str]:
    """Those that the query names, and those that are ends in themselves, such as a cost."""
    asked = query.names | {(options.sort or "").removeprefix("-")}
    steps = {name for reads in definition.dependencies.values() for name in reads}
    steps.update(name for each in definition.requirements for name in each.condition.names)
    return [name for name in definition.lets if name in asked or not (name in steps or name in definition.constants)]


def _optimum_lines(definition: Definition, answer: Answer, optimum: "Optimum") -> Iterator[str]:
    query = answer.query
    if not answer.size or not query.objective:
        return
    name, pins = query.objective.span.text, definition.show_all(query.pinned)
    value = f"{definition.show(name, optimum.objective[0])} {definition.unit_of(name)}".rstrip()
    yield f"the {'least' if query.verb == 'minimize' else 'greatest'} {name} is {value}" + f", with {pins}" * bool(pins)
    yield (
        f"proven: all {counted(optimum.proof, 'design')} were tried" if optimum.proof else "the best found, not proven"
    )
    yield ""
    results = [*definition.outputs, *shown_lets(definition, query, answer.options)]
    if answer.size == 1:
        yield from _value_lines(definition, answer, [*optimum.free, *results])
    else:
        columns = [(each, each, optimum.outcome.values[each]) for each in (*optimum.free, *results)]
        columns += [(f"{each} formula", each, optimum.outcome.by_formula[each]) for each in definition.generated]
        columns += [(name, name, optimum.objective)] * (name not in optimum.outcome.values)
        units = [definition.unit_of(each) for _, each, _ in columns]
        rows = (
            [definition.show(each, values[row], optimum.digits.get(each, 6)) for _, each, values in columns]
            for row in range(answer.size)
        )
        yield from aligned([[label for label, _, _ in columns], *[units] * any(units), *rows])
    yield ""
    yield "governed by:" if optimum.governing else "no condition governs"
    yield from (f"  {label}" for label in optimum.governing)
    if optimum.at_limit:
        yield f"at an end of the range: {listed(optimum.at_limit)}"


def _design_lines(definition: Definition, answer: Answer, solution: "Solution", is_summary: bool) -> Iterator[str]:
    if not answer.size:
        return
    pins = definition.show_all(answer.query.pinned)
    chosen = f"the first {answer.size:,} of " * (answer.size < solution.found)
    order = f", sorted by {answer.options.sort}" if answer.options.sort else ""
    rounding = f", rounded {answer.options.rounding} the target" if answer.options.rounding else ""
    yield (
        f"{chosen}{counted(solution.found, 'design')} by {solution.method}{rounding}{order}"
        + f", with {pins}" * bool(pins)
    )

    names = [*solution.free, *definition.outputs, *shown_lets(definition, answer.query, answer.options)]
    extras = [("formula", name) for name in definition.generated]
    has_remarks = bool(solution.broken.any() or solution.is_missed.any())
    header, units = list(names), [definition.unit_of(name) for name in names]
    for label, name in extras:
        header += [
            label if len(extras) == 1 else f"{name} {label}",
            "margin" if answer.options.rounding and name in answer.query.names else "error",
        ]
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
                ends = (solution.outcome, solution.high)
                exact = (definition.show(name, end.by_formula[name].item(row)) for end in ends)
                errors = (percent(formula_error(answer, name, row, end)) for end in ends)
                cells += [" to ".join(dict.fromkeys(each)) for each in (exact, errors)]
            yield [*cells, ", ".join(varied), *[_remarks(definition, solution, row)] * has_remarks]

    shown = (
        ROWS_ON_A_TERMINAL
        if is_summary and answer.size > ROWS_ON_A_TERMINAL + 5 and not answer.options.top
        else answer.size
    )
    lines: Iterable[str] = aligned(rows(shown), left=range(len(header) - 1 - has_remarks, len(header)))
    if (
        is_summary
        and shown <= _SIDE_BY_SIDE
        and max(map(len, lines := list(lines))) > shutil.get_terminal_size().columns
    ):
        lines = aligned(zip(*rows(shown), strict=True), left=[0, 1] if any(units) else [0])
    yield from lines
    if not all(map(math.isnan, solution.upto[:shown])):
        yield "for an interval, each result is given at its two ends"
    if shown < answer.size:
        yield f"and {answer.size - shown:,} more: choose with --sort and --top, or save all with --output"


def _span(definition: Definition, solution: "Solution", name: str, row: int, is_varied: bool) -> str:
    """A value, or its values at the two ends of an interval."""
    low, high = (definition.show(name, end.values[name].item(row)) for end in (solution.outcome, solution.high))
    is_fixed = name in definition.inputs or any(
        each.subject == name for each in solution.targets if each.relation == "="
    )
    if low == high and (is_fixed or math.isnan(solution.upto[row])):
        return low
    ends = []
    for sign, end, is_open in zip("><", (solution.outcome, solution.high), solution.is_open[:, row], strict=True):
        value = end.values[name].item(row)
        # Just inside an open end at zero, a number is all rounding.
        length = abs(solution.high.values[name].item(row) - solution.outcome.values[name].item(row))
        is_marked = bool(is_open and is_varied)
        ends.append(
            sign * is_marked + definition.show(name, 0.0 if is_marked and abs(value) < 1e-7 * length else value)
        )
    return " to ".join(ends)


def _remarks(definition: Definition, solution: "Solution", row: int) -> str:
    requirements = zip(definition.requirements, solution.broken[:, row], strict=True)
    broken = [each.description or each.condition.span.text for each, is_broken in requirements if is_broken]
    return "; ".join(["misses"] * int(solution.is_missed[row]) + [f"breaks {listed(broken, 'and')}"] * bool(broken))
