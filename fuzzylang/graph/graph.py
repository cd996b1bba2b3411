"""The inference graph: a node for each `let` and output, evaluated a chunk of rows at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.defuzzify import FAINT, Classifier, Defuzzifier, Mamdani, Weighted
from fuzzylang.graph.fire import Firing, Grid, RuleBase
from fuzzylang.graph.inputs import admitted
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Columns, Floats, Mask, slices
from fuzzylang.model.definition import Definition
from fuzzylang.model.expressions import Expression
from fuzzylang.model.rules import Rule
from fuzzylang.model.variables import FuzzySet, Variable

# Chunks are sized so that their widest array stays in the processor's cache, unless that leaves too few
# rows to be worth NumPy's cost for a call. The memory that a chunk takes is bounded either way.
_CACHED_VALUES = 262_144
_MOST_VALUES = 1_000_000
_FEWEST_ROWS = 256
_MOST_ROWS = 4096
# A batch takes longer chunks where they are narrow, as threads wait for each other between short NumPy calls.
_MOST_BATCH_ROWS = 32_768
_BATCH_VALUES = 600_000
_WIDE_GRID = 16

# glibc hands freed memory back to the system unless it has seen a larger block freed, and each chunk would then fault
# its pages in again, at two thirds of a batch's time. This block is never touched, so it costs nothing.
np.empty(3_000_000)


class Inference(NamedTuple):
    output: Variable
    rule_base: RuleBase
    defuzzifier: Defuzzifier
    # The written rule behind each number in the rule base, with what it concludes. Generated rules have none.
    origins: Sequence[tuple[Rule, FuzzySet]] = ()

    @property
    def width(self) -> int:
        return max(self.rule_base.width, self.defuzzifier.width)

    @property
    def wide_grid(self) -> Grid | None:
        """The rules, if they are one grid of which many fire at once, and are only averaged."""
        block, *others = self.rule_base.blocks
        is_averaged = isinstance(self.defuzzifier, Weighted) and self.defuzzifier.is_average
        return block if is_averaged and not others and isinstance(block, Grid) and block.width >= _WIDE_GRID else None


Node = Expression | Inference


class Evaluation(NamedTuple):
    """One chunk's values, by name. A class is its number, and NaN is no value."""

    values: Columns
    # For outputs with classes, a row for each class.
    degrees: dict[str, Floats]
    # For outputs with a default, the rows that took it.
    defaulted: dict[str, Mask]


class Graph:
    def __init__(self, definition: Definition, nodes: Mapping[str, Node]) -> None:
        self.definition = definition
        self.nodes = nodes
        inferences = [node for node in nodes.values() if isinstance(node, Inference)]
        # The outputs that other rules read.
        self.chained = sorted(
            {name for node in inferences for name in node.rule_base.variables} & definition.outputs.keys()
        )
        formulas = [node for node in nodes.values() if isinstance(node, Expression)]
        formulas += [*definition.generated.values(), *(each.condition for each in definition.requirements)]
        self._columns = len(nodes) + max((formula.most_held for formula in formulas), default=0)
        width = max([1, self._columns // 16, *(node.width for node in inferences)])
        worth_a_call = min(_FEWEST_ROWS, _MOST_VALUES // width)
        self.chunk_rows = max(min(_CACHED_VALUES // width, _MOST_ROWS), worth_a_call, 1)

    @cached_property
    def batch_rows(self) -> int:
        inferences = (node for node in self.nodes.values() if isinstance(node, Inference))
        widths = (grid.part_width if (grid := node.wide_grid) else node.width for node in inferences)
        return max(min(_BATCH_VALUES // max([1, self._columns // 3, *widths]), _MOST_BATCH_ROWS), self.chunk_rows)

    def only(self, names: Iterable[str]) -> "Graph":
        """The part of the graph that the names depend on."""
        needed = self.definition.upstream(names)
        return Graph(self.definition, {name: node for name, node in self.nodes.items() if name in needed})

    @cached_property
    def by_formula(self) -> "Graph":
        """The graph with each generated output given by its formula, not by its rules."""
        generated = self.definition.generated
        return Graph(self.definition, {name: generated.get(name, node) for name, node in self.nodes.items()})

    def evaluate(self, given: Columns, rows: int) -> Evaluation:
        """One chunk. A node whose value is given is not computed."""
        result = Evaluation(dict(given), {}, {})
        firings: dict[RuleBase, Firing] = {}
        with np.errstate(all="ignore"):
            for name, node in self.nodes.items():
                if name in given:
                    continue
                if isinstance(node, Inference):
                    result.values[name] = self._infer(node, result, firings, rows)
                else:
                    value = evaluate(node, result.values)
                    result.values[name] = value if value.ndim else np.full(rows, value)
        return result

    def _infer(self, node: Inference, result: Evaluation, firings: dict[RuleBase, Firing], rows: int) -> Floats:
        output, rule_base, defuzzifier, _ = node
        chained = {name: result.values[name] for name in rule_base.variables if name in self.definition.outputs}
        if rows > self.chunk_rows and node.wide_grid:
            value, strength = self._average_in_parts(node, result.values, rows)
        else:
            if rule_base not in firings:
                firings[rule_base] = self.fire(rule_base, result.values, rows)
            firing = firings[rule_base]
            value = defuzzifier.defuzzify(firing, result.values)
            strength = firing.strengths
            if isinstance(defuzzifier, Classifier):
                result.degrees[output.name] = defuzzifier.degrees(firing)
        value[np.isinf(value)] = np.nan
        if output.default is not None:
            # Sets that are empty inside the range conclude nothing either.
            unfired = np.isnan(value) if isinstance(defuzzifier, Mamdani) else strength.max(axis=0) == 0
            value[unfired], result.defaulted[output.name] = output.default, unfired
        if output.is_clamped:
            value = np.clip(value, output.low, output.high)
        for upstream in chained.values():
            value[np.isnan(upstream)] = np.nan
        return value

    def _average_in_parts(self, node: Inference, values: Columns, rows: int) -> tuple[Floats, Floats]:
        """The value, and the sum of the strengths as a single slot."""
        _, rule_base, defuzzifier, _ = node
        assert node.wide_grid and isinstance(defuzzifier, Weighted)
        parts = node.wide_grid.fire_in_parts(self._read_by(rule_base, values), rows)
        weighted, total = defuzzifier.sums(parts, values, rows)
        value = weighted / total
        faint = np.flatnonzero((total < FAINT) & (total > 0))
        for block in slices(faint.size, self.chunk_rows):
            part = {name: column[faint[block]] for name, column in values.items()}
            value[faint[block]] = defuzzifier.defuzzify(self.fire(rule_base, part, block.stop - block.start), part)
        return value, total[None]

    def fire(self, rule_base: RuleBase, values: Columns, rows: int) -> Firing:
        return rule_base.fire(self._read_by(rule_base, values), rows)

    def _read_by(self, rule_base: RuleBase, values: Columns) -> Columns:
        return {name: self.as_read(name, values[name]) for name in rule_base.variables}

    def as_read(self, name: str, value: Floats) -> Floats:
        """A variable's value as rules see it."""
        output = self.definition.outputs.get(name)
        return _as_input(value, output) if output else value

    def without_default(self, name: str) -> "Graph":
        node = self.nodes[name]
        assert isinstance(node, Inference)
        return Graph(self.definition, {**self.nodes, name: node._replace(output=replace(node.output, default=None))})

    def compute(self, given: Columns, rows: int, names: Iterable[str]) -> Columns:
        """Any number of rows, keeping only the named values."""
        results: Columns = {name: np.empty(rows) for name in names}
        for chunk in slices(rows, self.chunk_rows):
            part = {name: column[chunk] for name, column in given.items()}
            values = self.evaluate(part, chunk.stop - chunk.start).values
            for name, column in results.items():
                column[chunk] = values[name]
        return results


def _as_input(value: Floats, output: Variable) -> Floats:
    """An output often lands on a corner of its own sets, and rounding must not decide on which side."""
    value, corners = admitted(output, value), output.corners
    nearest = corners[np.searchsorted((corners[:-1] + corners[1:]) / 2, value)]
    rounding = 64 * np.spacing(np.abs(corners).max())
    return np.nan_to_num(np.where(np.abs(nearest - value) <= rounding, nearest, value))
