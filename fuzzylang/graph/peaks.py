"""`generate … within`: chooses the peaks of inputs that declare only a range.

Straight interpolation over a step h errs by about h² f''/8, so peaks are spaced to give each step an
equal share of the integral of √|f''|. Their numbers are then settled by measuring. Where curvature
does not tell the error, as at a kink, peaks are added where the error is worst.
"""

import math
from collections.abc import Callable, Mapping
from typing import NoReturn

import numpy as np

from fuzzylang.graph.generate import count_rules
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.symbolic import Symbolic
from fuzzylang.graph.tolerance import Gauge, Peaks, Worst, with_peaks
from fuzzylang.model import limits
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.arrays import Floats
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import error
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import quoted

_FINE = 1025
_CROSS_SECTIONS = 48
_MOST_ROUNDS = 60
# Up to these, adding peaks where the error is worst is quick, so it is simply tried.
_FEW_STEPS = 200
_FEW_RULES = 50_000


def choose_peaks(formulas: Graph) -> Definition:
    """The definition with those peaks filled in. `formulas` gives generated outputs by their formulas."""
    definition = formulas.definition
    outputs = [each for each in definition.outputs.values() if each.tolerance]
    open_inputs = [definition.inputs[name] for name in definition.inputs_of(each.name for each in outputs)]
    for each in open_inputs:
        if not each.has_range:
            hint = f"declare it as `input {each.name} from … to …`"
            raise error(f"input `{each.name}` needs a range, so that its peaks can be chosen", each.span, hint)
    open_inputs = [each for each in open_inputs if not each.sets]
    count_rules(with_peaks(definition, {each.name: np.array([each.low, each.high]) for each in open_inputs}))
    # An error that is too large for a number is simply too large.
    with np.errstate(all="ignore"):
        gauges = [Gauge(formulas, output) for output in outputs]
        return with_peaks(definition, _Chooser(open_inputs, gauges).choose())


class _Chooser:
    def __init__(self, inputs: list[Variable], gauges: list[Gauge]) -> None:
        self._inputs = {each.name: each for each in inputs}
        self._gauges = gauges
        # For each input, places and the integral of √|f''/8| up to them, with f in units of the tolerance.
        self._effort: dict[str, tuple[Floats, Floats]] = {}
        self._is_smooth = True
        for each in inputs:
            self._effort[each.name] = self._integrate_curvature(each)
            if sum(effort[-1] for _, effort in self._effort.values()) > limits.ALL_SETS:
                self._refuse([gauge for gauge in gauges if each.name in gauge.inputs])

    def choose(self) -> Peaks:
        peaks = self._by_curvature()
        worst = self._worst(peaks, Gauge.verify)
        for _ in range(_MOST_ROUNDS):
            if worst.excess <= 1:
                return peaks if self._is_smooth else self._pruned(peaks)
            self._is_smooth = False
            peaks, before = self._refined(peaks, worst), worst.excess
            worst = self._worst(peaks, Gauge.measure)
            if worst.excess > before / 2 and self._is_out_of_reach(peaks, worst):
                self._give_up(worst, "needs too many rules")
            if worst.excess <= 1:
                worst = self._worst(peaks, Gauge.verify)
        return peaks if worst.excess <= 1 else self._give_up(worst)

    def _is_out_of_reach(self, peaks: Peaks, worst: Worst) -> bool:
        """Whether the limit on rules comes first, even if the error fell with the square of the step from here on."""
        sizes = {name: places.size for name, places in peaks.items() if name in worst.gauge.inputs}
        rules, growing = worst.gauge.rules(sizes), sum(size > 8 for size in sizes.values())
        return rules > _FEW_RULES and growing > 1 and worst.excess > 4 * (limits.RULES / rules) ** (2 / growing)

    def _integrate_curvature(self, variable: Variable) -> tuple[Floats, Floats]:
        # The steps shrink towards both ends, where a formula such as 1/x or √x bends most.
        shares = (1 - np.cos(np.linspace(0, np.pi, _FINE))) / 2
        x = np.append(variable.low + shares[:-1] * (variable.high - variable.low), variable.high)
        if variable.low * variable.high > 0:
            x = np.union1d(x, np.geomspace(variable.low, variable.high, _FINE // 2).clip(variable.low, variable.high))
        middles, bend = (x[:-1] + x[1:]) / 2, np.zeros(x.size - 1)
        for gauge in self._gauges:
            if variable.name in gauge.inputs:
                symbolic = Symbolic.of(gauge.formula, variable.name, gauge.graph)
                self._is_smooth &= symbolic is not None
                if symbolic:
                    points = {
                        name: np.repeat(column, middles.size) for name, column in gauge.scatter(_CROSS_SECTIONS).items()
                    }
                    points[variable.name] = np.tile(middles, _CROSS_SECTIONS)
                    curvature = symbolic.curvature()
                    needed = {gauge.output.name, *curvature.names} & gauge.graph.nodes.keys()
                    values = points | gauge.graph.compute(points, middles.size * _CROSS_SECTIONS, needed)
                    ratio = np.abs(evaluate(curvature, values)) / gauge.allowance(values[gauge.output.name])
                    bend = np.fmax(bend, np.fmax.reduce(ratio.reshape(_CROSS_SECTIONS, -1)))
                else:
                    measured = gauge.bend(variable.name, middles)
                    if np.sqrt(measured / 8) @ np.diff(x) > _FEW_STEPS:
                        bend = np.fmax(bend, measured)
                if np.sqrt(bend / 8) @ np.diff(x) > limits.SETS:
                    self._refuse([gauge])
        effort = np.sqrt(np.minimum(bend, 1e300) / 8) * np.diff(x) + 1e-9 * (np.diff(x) / (x[-1] - x[0]))
        return x, np.concatenate([[0], np.cumsum(np.minimum(effort, limits.RULES))])

    def _spaced(self, steps: Mapping[str, int]) -> Peaks:
        peaks = {}
        for name, (x, effort) in self._effort.items():
            places = np.interp(np.linspace(0, effort[-1], steps[name] + 1), effort, x)
            peaks[name] = _tidy(places)
        return peaks

    def _estimate(self, budget: float) -> dict[str, int]:
        """The fewest rules whose errors, estimated from curvature, add up to no more than the budget."""
        totals = {name: float(effort[-1]) for name, (_, effort) in self._effort.items()}
        steps = {name: max(int(total / math.sqrt(budget)), 1) for name, total in totals.items()}

        def gain(name: str) -> float:
            count = steps[name]
            return totals[name] ** 2 * (count**-2 - (count + 1) ** -2) / math.log1p(1 / (count + 1))

        while (
            self._fits(steps) and (miss := sum((totals[name] / count) ** 2 for name, count in steps.items())) > budget
        ):
            best = max(steps, key=gain)
            steps[best] += max(steps[best] // 100, 1) if miss > 1.1 * budget else 1
        return steps

    def _fits(self, steps: Mapping[str, int]) -> bool:
        sizes = {name: count + 1 for name, count in steps.items()}
        return (
            max(sizes.values(), default=0) <= limits.SETS
            and sum(sizes.values()) <= limits.ALL_SETS
            and sum(each.rules(sizes) for each in self._gauges) <= limits.RULES
        )

    def _by_curvature(self) -> Peaks:
        steps = self._estimate(1.0)
        if not self._fits(steps):
            self._refuse(self._gauges)
        if not self._is_smooth or self._worst(self._spaced(steps), Gauge.measure).excess > 1:
            return self._spaced(steps)

        # The estimate adds each input's worst case, though they fall in different places and may cancel.
        def holds(trial: dict[str, int]) -> bool:
            return self._worst(self._spaced(trial), Gauge.measure).excess <= 0.999

        budget = 1.0
        while (fewer := self._estimate(budget := budget * 1.15)) == steps or holds(fewer):
            steps = fewer
            if budget > 8:
                break
        for name in sorted(steps, key=steps.__getitem__):
            stride = max(steps[name] // 4, 1)
            while stride > steps[name] // _FEW_STEPS:
                if steps[name] > stride and holds(steps | {name: steps[name] - stride}):
                    steps[name] -= stride
                else:
                    stride //= 2
        return self._spaced(steps)

    def _worst(self, peaks: Peaks, method: Callable[[Gauge, Peaks], Worst]) -> Worst:
        return max((method(gauge, peaks) for gauge in self._gauges), key=lambda worst: worst.excess)

    def _refined(self, peaks: Peaks, worst: Worst) -> Peaks:
        """Adds a peak at each bad point, on the input that is most to blame for it."""
        added = worst.gauge.remedies(peaks, worst)
        refined = {name: np.union1d(places, added.get(name, ())) for name, places in peaks.items()}
        if all(refined[name].size == places.size for name, places in peaks.items()):
            self._give_up(worst)
        if not self._fits({name: places.size - 1 for name, places in refined.items()}):
            self._give_up(worst, "needs too many rules")
        return refined

    def _pruned(self, peaks: Peaks) -> Peaks:
        """Without the peaks that later ones made needless, where there are few enough to try."""
        pruned = dict(peaks)
        for name, places in peaks.items() if sum(map(np.size, peaks.values())) <= 60 else ():
            for place in places[1:-1]:
                trial = pruned | {name: pruned[name][pruned[name] != place]}
                if self._worst(trial, Gauge.measure).excess <= 0.999:
                    pruned = trial
        return pruned if self._worst(pruned, Gauge.verify).excess <= 1 else peaks

    def _refuse(self, gauges: list[Gauge]) -> NoReturn:
        """Blames the output that is furthest off with no peaks but the ends."""
        ends = {name: np.array([each.low, each.high]) for name, each in self._inputs.items()}
        glances = (gauge.glance({name: ends[name] for name in gauge.inputs if name in ends}) for gauge in gauges)
        worst = max(glances, key=lambda worst: worst.excess)
        # Only a climb finds the place where a formula touches zero, and with many inputs it is slow.
        is_worth_a_climb = worst.gauge.tolerance.is_percent and len(worst.gauge.inputs) <= 6
        self._give_up(worst.gauge.measure(ends) if is_worth_a_climb else worst, "needs too many rules")

    def _give_up(self, worst: Worst, reason: str = "") -> NoReturn:
        gauge, definition = worst.gauge, worst.gauge.graph.definition
        if gauge.is_near_zero(worst.point):
            raise gauge.meets_zero(worst.point)
        declared = [name for name in gauge.inputs if name not in self._inputs and not definition.classes_of(name)]
        notes = []
        if gauge.output.settings["and"] != "product" and len(gauge.inputs) > 1:
            notes.append(f"`and = {gauge.output.settings['and']}` interpolates badly; use `and = product`")
        if reason:
            notes.append(f"the limits are {limits.RULES:,} rules, and {limits.SETS:,} peaks for an input")
            notes += [f"all inputs together may have {limits.ALL_SETS:,} peaks"] * (len(self._inputs) > 2)
            notes.append("widen the tolerance or narrow the ranges; no tolerance can be met at a pole")
        else:
            off = f"{worst.excess * gauge.tolerance.amount:.3g}" + "%" * gauge.tolerance.is_percent
            reason = f"stays {off} off at {definition.show_all(worst.point)}"
            notes += [f"the declared peaks of {quoted(declared)} are kept; add to them, or remove them"] * bool(
                declared
            )
            notes += ["rules cannot follow a formula across a jump or a pole"] * bool(self._inputs)
        raise gauge.unmet(f"it {reason}", *notes)


def _tidy(places: Floats) -> Floats:
    """Peaks that a person can read, moved by no more than a thousandth of a step."""
    steps = np.diff(places)
    room = np.maximum(np.minimum(steps[:-1], steps[1:]), 1e-300)
    inner = [
        round(x, 3 - math.floor(math.log10(step))) for x, step in zip(places[1:-1].tolist(), room.tolist(), strict=True)
    ]
    return np.unique([places[0], *inner, places[-1]])
