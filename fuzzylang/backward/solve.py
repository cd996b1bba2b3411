"""Answers a `solve` query: searches, applies the requirements, and runs each design forward."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.backward import requirements
from fuzzylang.backward.candidates import Candidates, distinct
from fuzzylang.backward.crossings import round_number
from fuzzylang.backward.lines import Lines, columns_of
from fuzzylang.backward.problem import Problem, Progress, pose, unbuildable_pins
from fuzzylang.backward.reach import explain_no_design
from fuzzylang.backward.residuals import residual_of
from fuzzylang.backward.search import Search
from fuzzylang.backward.sieve import Sieve
from fuzzylang.graph.forward import Outcome, Remarks, run_rows
from fuzzylang.graph.graph import Graph
from fuzzylang.model.arrays import Floats, Indices, Mask
from fuzzylang.model.definition import Requirement
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.queries import Comparison, Options, Query
from fuzzylang.model.wording import counted, quoted, rounded


class Solution(NamedTuple):
    """Arrays with a column for each design."""

    method: str
    targets: list[Comparison]
    free: list[str]
    varied: Indices
    upto: Floats
    # The model run forward at each design, and at the high end of each interval.
    outcome: Outcome
    high: Outcome
    # Whether each end of an interval stops just short of a round number that is no design.
    is_open: Mask
    requirements: tuple[Requirement, ...]
    broken: Mask
    is_missed: Mask
    # The number of designs before `top` chose among them.
    found: int
    messages: list[Diagnostic]

    @property
    def size(self) -> int:
        return self.upto.size

    def details(self, row: int) -> dict[str, Any]:
        upto = self.upto.item(row)
        return {
            "varied": [self.free[position] for position in self.varied[:, row]],
            "upto": None if np.isnan(upto) else upto,
            "broken": [str(self.requirements[number]) for number in np.flatnonzero(self.broken[:, row])],
            "missed": bool(self.is_missed[row]),
        }


def solve(graph: Graph, query: Query, options: Options, progress: Progress = lambda done, total: None) -> Solution:
    problem = pose(graph, query, options)
    search = Search(problem, options.rounding)
    found = search.run(progress)
    messages = list(_remarks(problem, search, query, options))
    if not found.size and search.unrounded:
        reason = (
            f"no allowed value is left that keeps the result {options.rounding} the target and meets every condition"
        )
        messages.append(Diagnostic(f"no design after rounding: {reason}"))
    elif not found.size:
        messages.append(explain_no_design(problem, search.batch, progress))

    sieves = requirements.requirement_sieves(problem)
    verdict = requirements.judge(found, sieves)
    messages += requirements.report(problem, verdict, options.keep_broken)
    broken = verdict.broken
    if not options.keep_broken:
        found = distinct(verdict.kept)
        broken = np.zeros((len(sieves), found.size), dtype=bool)

    if not options.rounding and found.size and (stocked := _off_allowed_values(problem, found)):
        hint = "`--round above` or `--round below` keeps to them (in Python, `round=`)"
        messages.append(note(f"designs are not held to the allowed values of {quoted(stocked)}", hint))

    aims = [each for each in problem.equations if problem.is_result(each)]
    if options.rounding and aims and not found.size:
        wider = f"{aims[0].left.span.text} {'>=' if options.rounding == 'above' else '<='} {aims[0].right.span.text}"
        messages.append(note(f"an equation lists only designs next to its target; `{wider}` lists all on that side"))

    count, chosen = found.size, _ranked(problem, query.pinned, found, options)
    found, broken = found.select(chosen), broken[:, chosen]
    low, high = _run_ends(graph, problem, query.pinned, found)
    remarks = Remarks(graph, ("adjusted", "missing"))
    remarks.add(low, found.size, lambda row: f"design {row + 1}")
    is_missed, warnings = _misses(problem, found, bool(options.rounding))
    is_open = _open_ends(problem, found, search.equations + search.bounds + sieves * (not options.keep_broken))
    messages += [each._replace(severity="warning") for each in remarks.diagnostics()] + warnings
    method = "formula" if options.rounding and graph.definition.generated else problem.method
    return Solution(
        method, problem.targets, list(problem.free), found.varied, found.upto,
        low, high, is_open, graph.definition.requirements, broken, is_missed, count, messages,
    )  # fmt: skip


def _remarks(problem: Problem, search: Search, query: Query, options: Options) -> Iterator[Diagnostic]:
    if search.system and search.system.has_continuum:
        yield note("the targets do not fix every varied input, so some designs stand for a whole curve of them")
    if search.system and search.system.is_incomplete:
        yield warning(
            "designs may be missing: in places the model turns or jumps too often to follow several equations",
            None,
            "narrow the inputs to look closer",
        )
    if options.rounding:
        loose = [name for name, each in problem.free.items() if not each.allowed.size and not each.variable.classes]
        if loose:
            yield note(f"not rounded, for want of `allowed` values: {quoted(loose)}")
        yield from unbuildable_pins(query, problem.graph.definition)


def _off_allowed_values(problem: Problem, found: Candidates) -> list[str]:
    return [
        name
        for (name, each), low, high in zip(problem.free.items(), found.points, found.high_points, strict=True)
        if each.variable.allowed and ((low != high).any() or not np.isin(low, each.variable.allowed).all())
    ]


def _run_ends(graph: Graph, problem: Problem, pins: Mapping[str, float], found: Candidates) -> tuple[Outcome, Outcome]:
    low = run_designs(graph, pins, problem.free, found.points)
    return low, run_designs(graph, pins, problem.free, found.high_points) if found.is_interval.any() else low


def run_designs(graph: Graph, pins: Mapping[str, float], free: Iterable[str], points: Floats) -> Outcome:
    columns = columns_of(pins, free, points)
    return run_rows(
        graph, {name: columns[name] for name in graph.definition.inputs if name in columns}, points.shape[1]
    )


def _ranked(problem: Problem, pins: Mapping[str, float], found: Candidates, options: Options) -> Indices:
    """An interval is ranked by its better end."""
    order = np.arange(found.size)
    if options.sort is not None:
        name, sign = options.sort.removeprefix("-"), -1 if options.sort.startswith("-") else 1
        ends = [end.values.get(name, np.zeros(found.size)) for end in _run_ends(problem.graph, problem, pins, found)]
        order = np.argsort(np.fmin(sign * ends[0], sign * ends[1]), kind="stable")
    return order[: options.top]


def _misses(problem: Problem, found: Candidates, is_rounded: bool) -> tuple[Mask, list[Diagnostic]]:
    """A design by `fil` may miss its target when it is run, and so may one for which a number has too few digits."""
    is_fil = problem.method == "fil"
    is_missed, warnings = np.zeros(found.size, dtype=bool), []
    ends = [found.points, found.high_points][: 1 + int(found.is_interval.any())]
    for target in problem.targets if is_fil else [] if is_rounded or not found.size else problem.equations:
        residual = residual_of(problem, target)
        tolerance = residual.tolerance if is_fil else max(residual.tolerance, residual.loosest)
        gaps = np.array([residual.measure.at(points) for points in ends])
        misses = ~(residual.holds(gaps) | (np.abs(gaps) <= tolerance) & (target.relation != "!="))
        if count := int(misses.any(axis=0).sum()):
            is_missed |= misses.any(axis=0)
            worst, goal = float(np.fmax.reduce(np.abs(gaps[misses]))), abs(target.right.number)
            size = f"{rounded(100 * worst / goal, 3)}%" if goal else rounded(worst, 3)
            subject = f"run forward, {count:,} of {counted(found.size, 'design')} miss{'es' * (count == 1)}"
            warnings.append(
                warning(
                    f"{subject} `{target.span.text}`" + f", by up to {size}" * (not np.isnan(worst)),
                    None,
                    "no rule fires at some of them" * bool(np.isnan(gaps).any()),
                    "`fil` draws straight lines between peaks; the method `exact` meets the target"
                    if is_fil
                    else "the model is so steep there that no input of 16 digits comes nearer",
                )
            )
    return is_missed, warnings


def _open_ends(problem: Problem, found: Candidates, sieves: list[Sieve]) -> Mask:
    is_open = np.zeros((2, found.size), dtype=bool)
    lines, line = Lines(problem, found.points, found.varied), np.flatnonzero(found.is_interval)
    for row, x in zip(is_open, (found.x[0, line], found.upto[line]) if line.size else (), strict=False):
        tidy = round_number(x, lines.lengths(line))
        near = (tidy != x) & (np.abs(tidy - x) <= 1e-10 * lines.lengths(line))
        low, high = (end[0, line[near]] for end in lines.ends())
        row[line[near]] = (tidy[near] < low) | (tidy[near] > high)
        for sieve in sieves:
            row[line[near]] |= ~sieve.residual.accepts(sieve.residual.on(lines, line[near], tidy[near]))
    return is_open
