"""The places on a line where the model changes form: corners of sets, switches of min and max, branches."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from fuzzylang.backward.crossings import where_it_holds
from fuzzylang.backward.lines import Lines, Stretches
from fuzzylang.backward.problem import Problem
from fuzzylang.backward.residuals import Measure, Residual, residual_of
from fuzzylang.backward.steps import whole_places
from fuzzylang.backward.survey import Knots, survey
from fuzzylang.graph.defuzzify import Classifier, Mamdani, Singletons, Weighted, gather_levels
from fuzzylang.graph.fuzzify import hedged, shape_of
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arrays import Columns, Floats, Indices, groups, starts_of_runs
from fuzzylang.model.expressions import COMPARISONS, Expression, literal
from fuzzylang.model.queries import Comparison
from fuzzylang.model.roots import find_roots
from fuzzylang.model.rules import Term
from fuzzylang.model.variables import MAXIMUM_METHODS

# Past these, the remaining changes of form are left for the survey to come upon.
_MOST_SWITCHES = 256
_MOST_TERMS = 64
_MOST_LEVELS = 12
_MOST_STAIRCASES = 8


class _Switch(NamedTuple):
    """A residual whose zeros are changes of form, on the lines that vary one of its inputs."""

    residual: Residual
    inputs: list[int]


class Forms:
    def __init__(self, problem: Problem, residual: Residual) -> None:
        self._problem = problem
        self._graph = graph = residual.measure.graph
        # Interpolation reads the model on the peaks alone, so its form does not matter.
        self._parts = [] if residual.is_interpolated else [*graph.nodes.values(), *filter(None, [residual.formula])]
        self._inferences = [part for part in self._parts if isinstance(part, Inference)]
        self._partial: dict[str, list[Term]] = {}
        self.corners = [self._corners(name) for name in problem.free]

    def _terms(self, name: str) -> list[Term]:
        return sorted({term for node in self._inferences for term in node.rule_base.terms if term.variable == name})

    def _corners(self, name: str) -> Floats:
        """The knots that every line which varies this variable has."""
        variables = self._graph.definition.variables
        terms = self._terms(name)
        knots = [shape_of(term, variables).knots for term in terms]
        corners: Floats = np.unique(np.concatenate([variables[name].peaks, *knots]))
        corners = corners[np.isfinite(corners)]
        if 1 < len(terms) <= _MOST_TERMS and any(map(_takes_extremes, self._inferences)):
            return np.union1d(corners, _meeting_places(terms, corners, self._graph))
        return corners

    def knots(self, lines: Lines, stretches: Stretches) -> Knots:
        everyone = np.arange(stretches.line.size)
        owners, places = [everyone, everyone], [stretches.start, stretches.end]
        varied = lines.varied[0, stretches.line]
        for position, owner in groups(varied):
            owners.append(np.repeat(owner, self.corners[position].size))
            places.append(np.tile(self.corners[position], owner.size))
        knots = _in_order(stretches, np.concatenate(owners), np.concatenate(places))
        for position, owner in groups(varied):
            knots = _with_more(knots, lines, stretches, *self._level_cuts(lines, stretches.line, position, owner))

        for residual, inputs in self._switches:
            concerned = np.flatnonzero(np.isin(varied, inputs))
            if concerned.size:
                # Each stretch is made a line of its own, so that a zero can be traced back to it.
                own_lines = lines.select(stretches.line)
                whole = Stretches(everyone, stretches.start, stretches.end)
                is_concerned = np.isin(knots.owner, concerned)
                samples = survey(residual, own_lines, whole, Knots(knots.owner[is_concerned], knots.x[is_concerned]))
                owner, start, end = where_it_holds(residual, own_lines, whole, samples)
                knots = _with_more(knots, lines, stretches, np.tile(owner, 2), np.concatenate([start, end]))
        for operand in self._stepped:
            knots = _with_more(knots, lines, stretches, *whole_places(operand, lines, stretches, knots))
        return knots

    def _level_cuts(self, lines: Lines, line: Indices, position: int, owner: Indices) -> tuple[Indices, Floats]:
        """Where a set of the varied input passes a degree that a held input has, so that a min or max switches."""
        problem, variables = self._problem, self._graph.definition.variables
        name = list(problem.free)[position]
        own = self._terms(name)
        nothing = owner[:0], np.empty(0)
        if not 0 < len(own) <= _MOST_TERMS or not any(map(_takes_extremes, self._inferences)):
            return nothing
        held = {each: np.array([value]) for each, value in problem.pins.items()}
        held |= dict(zip(problem.free, lines.held[:, line[owner]], strict=True))
        levels = []
        with np.errstate(all="ignore"):
            for other in held.keys() - {name}:
                for term in self._partial_terms(other):
                    degree = hedged(shape_of(term, variables).degree(held[other]), term.hedges)
                    levels.append(np.broadcast_to(np.where((degree > 0) & (degree < 1), degree, np.nan), owner.shape))
            if not levels:
                return nothing
            level = np.sort(levels, axis=0)[:_MOST_LEVELS]
            slot, column = np.nonzero(~np.isnan(level))
            cuts = np.vstack(
                [
                    shape_of(term, variables).cuts(1 - level[slot, column] if term.hedges else level[slot, column])
                    for term in own
                    if term.hedges in ((), ("not",))
                ]
                or [np.empty((0, column.size))]
            )
        return np.tile(owner[column], len(cuts)), cuts.ravel()

    def _partial_terms(self, name: str) -> list[Term]:
        """The terms of a held input that are ever partly true."""
        if name not in self._partial:
            problem, variables = self._problem, self._graph.definition.variables
            places = problem.free[name].held if name in problem.free else np.array([problem.pins[name]])
            terms = self._terms(name)
            degrees = (shape_of(term, variables).degree(places) for term in terms)
            self._partial[name] = [term for term, each in zip(terms, degrees, strict=True) if (each % 1 > 0).any()]
        return self._partial[name]

    @cached_property
    def _switches(self) -> list[_Switch]:
        return list(islice(self._all_switches(), _MOST_SWITCHES))

    @cached_property
    def _stepped(self) -> list[Measure]:
        """What `floor` and `ceil` are taken of."""
        problem, formulas = self._problem, []
        for part in self._parts:
            if isinstance(part, Expression):
                formulas.append(part)
            elif isinstance(part.defuzzifier, Weighted):
                formulas += part.defuzzifier.formulas
        operands = [
            node.operands[0] for each in formulas for node in each.nodes() if node.operator in ("floor", "ceil")
        ]
        upstream = self._graph.definition.upstream
        moving = [each for each in operands if upstream(each.names).intersection(problem.variable)]
        return [Measure.of_formula(problem, each) for each in moving[:_MOST_STAIRCASES]]

    def _all_switches(self) -> Iterator[_Switch]:
        """In the order of the graph, so that each is smooth between the knots of those before it."""
        problem, definition = self._problem, self._graph.definition
        for part in self._parts:
            for test in self._tests(part) if isinstance(part, Inference) else _formula_tests(part):
                upstream = definition.upstream(test.names if isinstance(test, Comparison) else test.measure.names)
                inputs = [position for position, name in enumerate(problem.free) if name in upstream]
                if upstream.intersection(problem.variable):
                    if isinstance(test, Residual):
                        yield _Switch(test, inputs)
                    elif not definition.classes_of(test.subject):
                        yield _Switch(residual_of(problem, test), inputs)

    def _tests(self, node: Inference) -> Iterator[Comparison | Residual]:
        rule_base, defuzzifier = node.rule_base, node.defuzzifier
        definition = self._graph.definition
        for name in rule_base.variables:
            if name in definition.outputs and not definition.classes_of(name):
                side = partial(_side_of_corners, name, self._corners(name))
                yield Residual(Measure.of(self._problem, [name], side), "=", None, 1e-13, 1e-8)
        if isinstance(defuzzifier, Weighted):
            for formula in defuzzifier.formulas:
                yield from _formula_tests(formula)
        elif isinstance(defuzzifier, Classifier) or defuzzifier.method in MAXIMUM_METHODS:
            for number in range(defuzzifier.width if defuzzifier.width > 1 else 0):
                lead = partial(_lead, self._graph, node, defuzzifier, number)
                yield Residual(Measure.of(self._problem, rule_base.variables, lead), "=", None, 1e-13, 1e-9)


def _takes_extremes(node: Inference) -> bool:
    return not (node.output.formula and node.output.settings["and"] == "product")


def _side_of_corners(name: str, corners: Floats, values: Columns, rows: int) -> Floats:
    """A smooth function of a chained output that changes sign at each corner of its sets."""
    gaps = np.diff(corners, prepend=-np.inf, append=np.inf)
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), max(np.abs(corners).max(), 1))
    side: Floats = np.tanh((values[name] - corners[:, None]) / room[:, None]).prod(axis=0)
    return side


def _lead(
    graph: Graph,
    node: Inference,
    defuzzifier: Classifier | Singletons | Mamdani,
    number: int,
    values: Columns,
    rows: int,
) -> Floats:
    """How far one conclusion is ahead of the strongest other. The output jumps where this changes sign."""
    firing = graph.fire(node.rule_base, values, rows)
    levels = gather_levels(firing, defuzzifier.conclusions, defuzzifier.width, node.output.settings["aggregation"])
    top = levels.max(axis=0)
    lead: Floats = (levels[number] - np.delete(levels, number, axis=0).max(axis=0)) / top
    return lead


def _formula_tests(formula: Expression) -> Iterator[Comparison]:
    for node in formula.nodes():
        operator, operands, span = node.operator, node.operands, node.span
        zero = literal(0, span)
        if operator in COMPARISONS or operator in ("min", "max"):
            yield from (Comparison(left, "=", right, span) for left, right in combinations(operands, 2))
        elif operator in ("abs", "sqrt", "ln", "log10", "^", "atan2"):
            yield Comparison(operands[0], "=", zero, span)
        elif operator == "/":
            yield Comparison(operands[1], "=", zero, span)
        elif operator in ("asin", "acos"):
            yield from (Comparison(operands[0], "=", literal(end, span), span) for end in (-1, 1))
        elif operator == "tan":
            yield Comparison(Expression("cos", operands, span), "=", zero, span)


def _meeting_places(terms: list[Term], corners: Floats, graph: Graph) -> Floats:
    shapes = [shape_of(term, graph.definition.variables) for term in terms]

    def degrees(x: Floats) -> Floats:
        return np.array([hedged(shape.degree(x), term.hedges) for shape, term in zip(shapes, terms, strict=True)])

    def gap(which: Indices, x: Floats) -> Floats:
        at_x, column = degrees(x), np.arange(x.size)
        gap: Floats = at_x[first[pair[which]], column] - at_x[second[pair[which]], column]
        return gap

    first, second = np.triu_indices(len(terms), 1)
    with np.errstate(all="ignore"):
        at_corners = degrees(corners)
        gaps = at_corners[first] - at_corners[second]
        pair, cell = np.nonzero(np.sign(gaps[:, :-1]) * np.sign(gaps[:, 1:]) < 0)
        places, misses = find_roots(
            gap, corners[cell], corners[cell + 1], gaps[pair, cell], gaps[pair, cell + 1], 1e-15
        )
    return places[np.abs(misses) < 1e-9]


def _in_order(stretches: Stretches, owner: Indices, x: Floats) -> Knots:
    inside = (stretches.start[owner] <= x) & (x <= stretches.end[owner])
    owner, x = owner[inside], x[inside]
    order = np.lexsort((x, owner))
    owner, x = owner[order], x[order]
    is_new = starts_of_runs(owner) | (x != np.roll(x, 1))
    return Knots(owner[is_new], x[is_new])


def _with_more(knots: Knots, lines: Lines, stretches: Stretches, owner: Indices, x: Floats) -> Knots:
    """A computed knot gives way to one that is there already and differs from it only by rounding."""
    owner, x = _in_order(stretches, owner, x)
    if not owner.size:
        return knots
    is_old = np.arange(knots.x.size + x.size) < knots.x.size
    owner, x = np.concatenate([knots.owner, owner]), np.concatenate([knots.x, x])
    order = np.lexsort((x, owner))
    owner, x, is_old = owner[order], x[order], is_old[order]
    follows_closely = ~starts_of_runs(owner) & (x - np.roll(x, 1) <= lines.resolution(stretches.line[owner], x))
    keep = is_old | ~(follows_closely | np.roll(follows_closely & is_old, -1))
    return Knots(owner[keep], x[keep])
