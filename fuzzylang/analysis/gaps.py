"""Finds the inputs at which no rule fires, and says how much of that is proven."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fuzzylang.analysis.coverage import Box, Cells, Gaps, Space, TooIntricate
from fuzzylang.analysis.sampling import affordable_rows, scatter
from fuzzylang.graph.defuzzify import Singletons, Weighted
from fuzzylang.graph.fuzzify import hedged, shape_of
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arrays import Columns, Mask, slices
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Compound, Condition, Rule, Term, connectives_of
from fuzzylang.model.shapes import Polyline
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import counted, full, quoted

_MOST_SHOWN = 5
# Of ten. A strength much below this is zero.
_LEAST_POWER = -300
# Under these, a rule fires wherever its parts allow.
_PLAIN_NORMS = ("min", "product", "einstein_product", "hamacher_product")
_PLAIN_CONORMS = ("max", "probabilistic_sum", "einstein_sum", "hamacher_sum")


class GapChecker:
    """For outputs whose rules have the same conditions."""

    def __init__(self, graph: Graph, nodes: list[Inference]) -> None:
        self._definition, self._node = graph.definition, nodes[0]
        self._names = [node.output.name for node in nodes]
        read = self._node.rule_base.variables
        self._graph = graph.only(read)
        self._inputs = [graph.definition.inputs[name] for name in graph.definition.inputs_of(self._names)]
        self._is_chained = any(name in graph.definition.outputs for name in read)
        variables = [each for name, each in graph.definition.variables.items() if name in read]
        generated = (Term(each.name, name) for each in variables for name in each.sets)
        self._terms = set(generated if self._node.output.formula else self._node.rule_base.terms)
        self._space = Space([cells_of(graph, each, self._terms) for each in variables], graph.definition.variables)
        self.never_firing: list[Rule] = []

    def _find(self) -> Gaps:
        space = self._space
        if self._node.output.formula:
            # Every combination has a rule, so there is a gap only where an input is in none of its sets.
            reach = [0] * len(space.cells)
            for axis, each in enumerate(space.cells):
                for box in space.boxes(_in_any_set(each.variable)):
                    reach[axis] |= box[axis]
            return space.gaps([tuple(reach)] * all(reach))
        covered: list[Box] = []
        try:
            for rule, _ in self._node.origins:
                boxes = space.boxes(rule.condition) if rule.weight else []
                covered += boxes
                self.never_firing += [rule] * (not boxes)
        except TooIntricate:
            return Gaps([], False)
        return space.gaps(list(dict.fromkeys(covered))) if len(space.cells) < 500 else Gaps([], False)

    def _is_unfired(self, points: Columns, count: int) -> Mask:
        read = self._node.rule_base.variables
        return unfired_rows(self._graph, self._node, points | self._graph.compute(points, count, read), count)

    def gaps(self) -> Iterator[Diagnostic]:
        """Every gap that is reported comes with inputs that were run, and fired no rule."""
        regions, is_complete = self._find()
        others = {each.name: each.peaks[0] if each.has_range else 1.0 for each in self._inputs}
        shown = 0
        for box in () if self._is_chained else regions:
            point = others | self._space.inside(box)
            is_gap = bool(self._is_unfired({name: np.array([value]) for name, value in point.items()}, 1)[0])
            shown += is_gap
            if is_gap and shown <= _MOST_SHOWN:
                yield self._gap(f"where {text}" if (text := self._space.text(box)) else "anywhere", point)
        if shown > _MOST_SHOWN or (shown and not is_complete):
            more = counted(shown - _MOST_SHOWN, "more gap") if is_complete else "more gaps, perhaps"
            yield note(f"the rules for {quoted(self._names)} leave {more}")
        if shown or (is_complete and not regions and self._is_logic_exact):
            return

        count = affordable_rows(Graph(self._definition, {**self._graph.nodes, self._names[0]: self._node}))
        points = scatter(self._inputs, count) if all(each.has_range for each in self._inputs) else {}
        unfired = np.flatnonzero(self._is_unfired(points, count)) if points else np.empty(0, dtype=np.intp)
        if unfired.size:
            point = {name: float(column[unfired[0]]) for name, column in points.items()}
            yield self._gap(f"at {unfired.size:,} of {count:,} points that were tried", point)
        else:
            tried = f"some rule fires at each of {count:,} points that were tried" * bool(points)
            yield note(f"it is not proven that the rules for {quoted(self._names)} leave no gap", tried)

    @property
    def _is_logic_exact(self) -> bool:
        settings = self._node.output.settings
        used = {settings.get(each, each) for rule, _ in self._node.origins for each in connectives_of(rule.condition)}
        is_plain = used | {settings["and"]} <= {*_PLAIN_NORMS, *_PLAIN_CONORMS, *HEDGES, "degree"}
        return is_plain and not self._may_underflow()

    def _may_underflow(self) -> bool:
        """Degrees far down the tails of curves can round to zero when they are multiplied or squared."""
        settings, variables = self._node.output.settings, self._definition.variables
        samples = {each.variable.name: each.samples for each in self._space.cells}
        powers: dict[Term, float] = {}
        for term in self._terms:
            if not isinstance(shape := shape_of(term, variables), Polyline):
                with np.errstate(all="ignore"):
                    degrees = hedged(shape.degree(samples[term.variable]), term.hedges)
                    least = degrees[degrees > 0].min(initial=1) if "not" in term.hedges else degrees.min()
                powers[term] = math.log10(max(least, 10.0**_LEAST_POWER))
        if not powers:
            return False

        def least_power(condition: Condition) -> float:
            if isinstance(condition, Term):
                return powers.get(condition, 0.0)
            connective, parts = settings.get(condition.connective, condition.connective), condition.parts
            if connective in _PLAIN_NORMS and connective != "min":
                return sum(map(least_power, parts))
            return min(map(least_power, parts), default=0.0) * (2 if connective in ("very", "extremely") else 1)

        conditions = [rule.condition for rule, _ in self._node.origins]
        if self._node.output.formula:
            conditions = [Compound("and", tuple(_in_any_set(each.variable) for each in self._space.cells))]
        return min(map(least_power, conditions)) < _LEAST_POWER

    def _gap(self, where: str, point: dict[str, float]) -> Diagnostic:
        output, definition = self._node.output, self._definition
        # A gap may be one number wide, so a rounded example could miss it.
        example = "for example at " + ", ".join(
            f"{name} = {definition.show(name, value) if definition.classes_of(name) else full(value)}"
            for name, value in point.items()
        )
        if output.default is not None and not output.default_warning:
            return note(f"the default is used for {quoted(self._names)} {where}", example)
        return warning(
            f"no rule fires for {quoted(self._names)} {where}",
            output.span,
            "",
            example,
            f"it takes {output.show(output.default)} there"
            if output.default is not None
            else "add a rule there, or a `default`",
        )


def _in_any_set(variable: Variable) -> Compound:
    return Compound("or", tuple(Term(variable.name, name) for name in variable.sets))


def unfired_rows(graph: Graph, node: Inference, values: Columns, count: int) -> Mask:
    """Where all that the rules read has a value, and none of them fires."""
    unfired = np.zeros(count, dtype=bool)
    for chunk in slices(count, max(65_536 // node.rule_base.width, 16)):
        part = {name: values[name][chunk] for name in node.rule_base.variables}
        with np.errstate(all="ignore"):
            strengths = graph.fire(node.rule_base, part, chunk.stop - chunk.start).strengths
        unfired[chunk] = (strengths.max(axis=0) == 0) & ~np.isnan(sum(part.values()))
    return unfired


def cells_of(graph: Graph, variable: Variable, terms: Iterable[Term]) -> Cells:
    """Over a range that surely holds the variable's value. An output can leave the one that it declares."""
    node = graph.nodes.get(variable.name)
    ends = [variable.low, variable.high]
    if isinstance(node, Inference) and (variable.settings["outside"] != "clamp" or not variable.has_range):
        defuzzifier = node.defuzzifier
        ends += [] if variable.default is None else [variable.default]
        if isinstance(defuzzifier, Singletons):
            ends += defuzzifier.places[[0, -1]].tolist()
        elif (
            isinstance(defuzzifier, Weighted)
            and defuzzifier.is_average
            and not (defuzzifier.formulas or defuzzifier.slopes)
        ):
            ends += [defuzzifier.numbers.min(), defuzzifier.numbers.max()]
        elif isinstance(defuzzifier, Weighted):
            ends += [-math.inf, math.inf]
    # Past its last corner, a straight set does not change.
    beyond = np.abs([*variable.corners, *filter(math.isfinite, ends)]).max() * 2 + 1
    return Cells(variable, max(min(ends), -beyond), min(max(ends), beyond), terms)
