"""Passes over many combinations of discrete values at once, for designs that no step from a neighbour leads to."""

import math
from collections.abc import Callable

import numpy as np

from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Floats, combinations, slices
from fuzzylang.model.expressions import Expression
from fuzzylang.optimisation.task import Task

_MOST_COMBINATIONS = 4096
_ROUNDS, _TRIALS = 24, 6
_MOST_LINES = 1_000_000
_BLOCK = 65_536


def best_of_each_combination(
    task: Task, centre: Floats, fitness: Callable[[Floats], Floats], random: np.random.Generator
) -> Floats:
    """A rough best for each combination of discrete values around the centre, the best first. All are shares."""
    counts = {position: values.size for position, values in enumerate(task.choices) if values.size}
    widths = dict(counts)
    while math.prod(widths.values()) > _MOST_COMBINATIONS:
        widest = max(widths, key=widths.__getitem__)
        widths[widest] = widths[widest] * 3 // 4
    axes = {}
    for position, width in widths.items():
        first = np.clip(int(centre[position] * counts[position]) - width // 2, 0, counts[position] - width)
        axes[str(position)] = (first + np.arange(width) + 0.5) / counts[position]
    columns = np.arange(math.prod(widths.values()))
    best = np.repeat(centre[:, None], columns.size, axis=1)
    best[list(counts)] = list(combinations(axes, columns).values())
    merits = fitness(best)
    for reach in np.geomspace(1, 1e-4, _ROUNDS):
        trials = np.tile(best, _TRIALS)
        trials[task.continuous] += random.uniform(-reach, reach, (len(task.continuous), trials.shape[1]))
        trials = trials.clip(0, 1)
        every = np.vstack([merits, fitness(trials).reshape(_TRIALS, -1)])
        best, merits = np.hstack([best, trials])[:, every.argmin(axis=0) * columns.size + columns], every.min(axis=0)
    return best[:, np.argsort(merits, kind="stable")]


def designs_on(task: Task, equation: Expression, top: int, random: np.random.Generator) -> Floats:
    """The best designs that bisection finds along one discrete input of the equation, with the others held."""
    names, graph = list(task.free), task.graph.only(equation.names)
    best = np.empty((len(names), 0))
    inputs = [name for name in graph.definition.inputs_of(equation.names) if name in task.free]
    if not inputs:
        return best
    axes = dict(zip(names, task.choices, strict=True))
    varied = max(inputs, key=lambda name: axes[name].size)
    values, axes[varied] = axes[varied], axes[varied][:1]
    lines = math.prod(each.size for each in axes.values())
    gap = Expression("-", equation.operands, equation.span)

    def is_above(held: dict[str, Floats], index: np.ndarray) -> np.ndarray:
        given = held | {name: np.full(index.size, x) for name, x in task.pins.items()} | {varied: values[index]}
        return evaluate(gap, given | graph.compute(given, index.size, equation.names)) > 0

    for block in slices(min(lines, _MOST_LINES), _BLOCK):
        size = block.stop - block.start
        if lines <= _MOST_LINES:
            held = combinations(axes, np.arange(block.start, block.stop))
        else:
            held = {name: random.choice(each, size) for name, each in axes.items()}
        low, high = np.zeros(size, dtype=np.intp), np.full(size, values.size - 1)
        start = is_above(held, low)
        # The first value is kept as well, as a root there shows no change of sign.
        first = low
        for _ in range(values.size.bit_length()):
            middle = (low + high) // 2
            is_before = is_above(held, middle) == start
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        ends = [np.array(list((held | {varied: values[index]}).values())) for index in (first, low, high)]
        best = np.hstack([best, *ends])
        scores = task.judge(best).feasible_scores
        best = np.unique(best[:, scores < np.inf], axis=1)
        best = best[:, np.argsort(task.judge(best).scores, kind="stable")[:top]]
    return best
