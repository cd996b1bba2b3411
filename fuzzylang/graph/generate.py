"""A rule base from a formula: one rule for every combination of its inputs' peaks."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from fuzzylang.graph.defuzzify import Weighted
from fuzzylang.graph.failures import why_no_value
from fuzzylang.graph.fire import Grid, RuleBase
from fuzzylang.graph.fuzzify import Axis
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model import limits
from fuzzylang.model.arrays import Floats, combinations, slices
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.operators import T_NORMS
from fuzzylang.model.rules import Term
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed

_BLOCK = 65_536
# Outputs share the axis of an input, or each would pay again for all its peaks.
_AXES: WeakKeyDictionary[Variable, tuple[list[Term], Axis, Floats]] = WeakKeyDictionary()


def count_rules(definition: Definition) -> int:
    """Written and generated rules together. Refuses a model that would have too many."""
    total = len(definition.rules)
    for name, formula in definition.generated.items():
        inputs = [definition.inputs[each] for each in definition.inputs_of([name])]
        for each in inputs:
            if not each.sets:
                hint = (
                    f"give `{each.name}` a line such as `peaks 0 to 10 step 2`, or a range and `generate … within 1%`"
                )
                raise error(
                    f"`{name}` is generated at the peaks of `{each.name}`, which has none", formula.span, "", hint
                )
        total += math.prod(len(each.sets) for each in inputs)
        if total > limits.RULES:
            sizes = listed(f"{each.name} has {len(each.sets):,}" for each in inputs)
            message = f"generating `{name}` takes the model past the limit of {limits.RULES:,} rules"
            raise error(message, formula.span, "", f"use fewer peaks: {sizes}")
    return total


def _axis_of(variable: Variable) -> tuple[list[Term], Axis, Floats]:
    if variable not in _AXES:
        terms = [Term(variable.name, name) for name in variable.sets]
        peaks = np.array([variable.peak_of(each) for each in variable.sets.values()])
        _AXES[variable] = terms, Axis(terms, {variable.name: variable}), peaks
    return _AXES[variable]


def generate(output: Variable, formulas: Graph) -> Inference:
    """`formulas` gives the output by its formula."""
    definition = formulas.definition
    inputs = [definition.inputs[name] for name in definition.inputs_of([output.name])]
    axes = [_axis_of(each) for each in inputs]
    peaks = {axis.variable: places for _, axis, places in axes}
    numbers = np.empty(math.prod(axis.size for axis in peaks.values()))
    for block in slices(numbers.size, _BLOCK):
        columns = combinations(peaks, np.arange(block.start, block.stop))
        numbers[block] = formulas.compute(columns, block.stop - block.start, [output.name])[output.name]
        for row in np.flatnonzero(np.isnan(numbers[block]))[:1]:
            point = {name: float(column[row]) for name, column in columns.items()}
            cause = why_no_value(formulas, point, [output.name])[0]
            raise FuzzyError(cause._replace(message=f"cannot generate `{output.name}`: {cause.message}"))

    grid = Grid([axis for _, axis, _ in axes], T_NORMS[output.settings["and"]])
    rule_base = RuleBase([grid], [term for terms, _, _ in axes for term in terms])
    return Inference(output, rule_base, Weighted(numbers, output.settings["defuzzify"] != "weighted_sum"))
